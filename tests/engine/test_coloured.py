import pickle

import numpy as np
import pytest

from bptui import IsingModel, Simulation, generate_model
from bptui.engine.schedules.colouring import coloured
from bptui.engine.solvers.bp import threaded
from bptui.numerics import threads
from tests.helpers import brute_force, random_model, with_pins


@pytest.fixture(scope="module")
def large():
    return with_pins(generate_model(nodes=30_000, field_std=0.1, seed=1), 1, 20)


@pytest.mark.parametrize("edges", [0, 9, 20, 45])
def test_no_edge_joins_two_nodes_of_one_colour(edges):
    model = random_model(edges, 10, edges)
    order, ends = coloured(model)
    assert sorted(order) == list(range(10))
    colours = np.searchsorted(ends, np.argsort(order), side="right")
    assert (colours[model.edges[:, 0]] != colours[model.edges[:, 1]]).all()
    assert len(ends) <= model.degrees.max() + 1


def test_it_is_exact_on_a_tree_under_either_spelling():
    model = random_model(1, 12)
    sim = Simulation(model, 0.8, "colored", seed=1, epsilon=1e-13)
    assert sim.run().converged
    assert sim.parameters.method == "coloured"
    assert sim.magnetizations() == pytest.approx(brute_force(model, 0.8)[1])


@pytest.mark.parametrize("damping", [0.0, 0.3])
def test_any_number_of_cores_gives_the_same_bits(large, monkeypatch, damping):
    found = []
    for cores in (1, 2, 5):
        for module in (threads, threaded):
            monkeypatch.setattr(module, "available_cores", lambda cores=cores: cores)
        sim = Simulation(large, 0.2, "coloured", seed=1, damping=damping)
        assert isinstance(sim.solver, threaded.Threaded)
        found.append((sim.run(), sim.messages().tobytes(), sim.magnetizations().tobytes()))
    assert found[0][0].converged
    assert found[0] == found[1] == found[2]


@pytest.mark.parametrize("strongest", [1.0, 500.0])
def test_it_gives_the_messages_of_the_plain_list(large, strongest):
    couplings = np.append(large.couplings[:-1], strongest)
    model = IsingModel(large.n, large.edges, couplings, large.fields, pins=large.pins)
    shared = Simulation(model, 0.25, "coloured", seed=1, max_iterations=4)
    plain = Simulation(model, 0.25, seed=1, max_iterations=4, update_list=shared.update_list)
    one, other = shared.run(), plain.run()
    assert np.array_equal(shared.messages(), plain.messages())
    for name in ("residual", "q_ea", "magnetization", "log_z", "message_updates"):
        assert getattr(one, name) == pytest.approx(getattr(other, name), rel=1e-9)


def test_stepping_pickling_and_the_log_change_nothing(large, log):
    whole, stepped = (Simulation(large, 0.15, "coloured", seed=1) for _ in range(2))
    assert log.verify(log.run(whole)).ok
    for _ in range(5):
        stepped.step()
    stepped = pickle.loads(pickle.dumps(stepped))
    assert stepped.run().iterations == whole.iteration
    assert np.array_equal(stepped.messages(), whole.messages())
