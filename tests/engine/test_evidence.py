"""Pins, fields and warm starts, against sums over all states."""

import csv
import itertools
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from bptui import InputError, IsingModel, Simulation, critical_beta, generate_model, solve_exact
from bptui.engine.schedules import SCHEDULES
from tests.helpers import random_model


def truth(model, beta):
    """ln Z, ⟨s⟩, ⟨s s⟩, ⟨H⟩ and the entropy, over the states that agree with the pins."""
    spins = np.array(list(itertools.product(*([pin] if pin else [-1, 1] for pin in model.pins))))
    pairs = spins[:, model.edges[:, 0]] * spins[:, model.edges[:, 1]]
    energies = -(pairs @ model.couplings + spins @ model.fields + model.constant)
    log_z = np.logaddexp.reduce(-beta * energies)
    log_p = -beta * energies - log_z
    p = np.exp(log_p)
    return log_z, p @ spins, p @ pairs, p @ energies, -p @ log_p


def pinned_at_random(model, seed, count):
    rng = np.random.default_rng(seed)
    return model.pinned({node: rng.choice([-1, 1]) for node in rng.permutation(model.n)[:count]})


def answers(sim):
    return sim.log_z(), sim.magnetizations(), sim.correlations(), sim.energy(), sim.entropy()


def assert_answers(found, expected, atol=1e-9):
    for one, other in zip(found, expected, strict=False):
        assert_allclose(one, other, rtol=1e-9, atol=atol)


@pytest.mark.parametrize("method", SCHEDULES)
@pytest.mark.parametrize("beta", [0.0, 0.7, 6.0, 400.0])
def test_on_a_tree_with_pins_every_answer_is_exact(method, beta):
    for seed, count in enumerate([0, 1, 3, 6, 11]):
        model = pinned_at_random(random_model(seed, n=11), seed, count)
        sim = Simulation(model, beta, method, seed, epsilon=1e-13, max_iterations=200)
        while sim.iteration < 15:  # a queue may stop early among saturated messages
            sim.iterate()
        if beta < 100 or not sim.parameters.is_queued:
            assert_answers(answers(sim), truth(model, beta), atol=1e-7)
        assert_array_equal(sim.magnetizations()[model.pins != 0], model.pins[model.pins != 0])


def test_a_pin_outweighs_any_field_or_coupling():
    model = IsingModel(3, [(0, 1), (1, 2)], [1e3, 0.5], [-1e4, 0.0, 0.0]).pinned({0: 1, 1: -1})
    sim = Simulation(model, 1.0, seed=1, epsilon=1e-13)
    assert sim.run().converged
    assert sim.magnetizations()[:2].tolist() == [1.0, -1.0]
    assert_answers(answers(sim), truth(model, 1.0), atol=1e-6)


@pytest.mark.parametrize("seed", range(6))
def test_the_exact_solver_holds_pins_among_loops(seed):
    model = pinned_at_random(random_model(seed, n=10, edges=22), seed, 2 * seed)
    exact = solve_exact(model, 0.9)
    assert_answers((exact.log_z, exact.magnetizations), truth(model, 0.9))


def test_a_pin_that_cuts_the_only_loop_makes_bp_exact():
    ring = IsingModel(6, [(k, (k + 1) % 6) for k in range(6)], [1, -0.5, 1, 2, 1, 1], 0.1)
    cut = ring.pinned({2: -1})
    assert (ring.is_forest, cut.is_forest) == (False, True)
    sim = Simulation(cut, 1.2, seed=1, epsilon=1e-13)
    sim.run()
    assert_answers(answers(sim), truth(cut, 1.2))


def test_the_critical_point_is_that_of_the_free_spins():
    five = IsingModel(5, list(itertools.combinations(range(5), 2)), 1.0)
    assert critical_beta(five.pinned({0: 1})) == pytest.approx(np.arctanh(1 / 2))


def test_pinned_gives_a_new_model_and_an_unknown_name_gets_its_nearest_matches():
    model = IsingModel(3, [(0, 1)], 1.0, names=["Jon", "Joan", "Cersei"])
    both = model.pinned({"Jon": 1}).pinned({"Cersei": -1})
    assert (model.pins.tolist(), both.pins.tolist()) == ([0, 0, 0], [1, 0, -1])
    assert both.pinned({"Jon": 0}).pins.tolist() == [0, 0, -1]
    with pytest.raises(InputError, match=r"no node is named 'Cercei'.*Cersei"):
        model.pinned({"Cercei": 1})
    with pytest.raises(InputError, match="a pin is"):
        model.pinned({"Jon": 0.5})


def test_from_the_command_line_pins_and_fields_give_the_exact_answer_on_a_tree(cli):
    Path("tree.csv").write_text("source,target,weight\na,b,1\nb,c,-0.7\nb,d,0.4\nd,e,2\nd,f,1\n")
    Path("h.csv").write_text("node,field,spin\nc,0.3,\ne,-0.9,\nf,,-1\n")
    flags = "--file tree.csv --fields h.csv --pin a=+1 --field 0.1 --beta 0.8 --epsilon 1e-13"
    run = cli(f"run {flags} --exact --marginals m.csv --json").json
    edges, fields = [(0, 1), (1, 2), (1, 3), (3, 4), (3, 5)], [0.1, 0.1, 0.4, 0.1, -0.8, 0.1]
    model = IsingModel(6, edges, [1, -0.7, 0.4, 2, 1], fields, pins=[1, 0, 0, 0, 0, -1])
    log_z, spins, _, energy, entropy = truth(model, 0.8)
    found = [run[key] for key in ("log_z", "exact_log_z", "energy", "entropy")]
    assert_allclose(found, [log_z, log_z, energy, entropy])
    with open("m.csv") as file:
        rows = list(csv.DictReader(file))
    assert [row["node"] for row in rows] == list("abcdef")
    assert_allclose([float(row["magnetization"]) for row in rows], spins)


def test_marginals_are_rows_by_name():
    sim = Simulation(IsingModel(2, [(0, 1)], 1.0, names="xy").pinned({"x": -1}), 0.5, seed=1)
    sim.run()
    pinned, free = sim.marginals()
    assert pinned == {"node": "x", "magnetization": -1.0, "p_minus": 1.0, "p_plus": 0.0}
    assert (free["node"], free["p_plus"]) == ("y", pytest.approx(1 / (1 + np.e)))


def test_a_run_starts_from_the_messages_given():
    model = generate_model(nodes=60, field_std=0.3, seed=2)
    first = Simulation(model, 0.25, seed=1, epsilon=1e-12)
    first.run()
    again = Simulation(model, 0.25, seed=2, messages=first.messages())
    assert_allclose(again.messages(), first.messages(), atol=1e-15)
    assert again.run().iterations == 1

    warm, cold = (Simulation(model, 0.251, seed=1, messages=m) for m in (first.messages(), None))
    assert warm.run().iterations < cold.run().iterations
    assert_allclose(warm.magnetizations(), cold.magnetizations(), atol=1e-4)


def test_certain_messages_are_a_start_like_any_other():
    model = random_model(1, n=8)
    sim = Simulation(model, 0.8, seed=1, epsilon=1e-13, messages=[[0.0, 1.0]] * 7)
    sim.run()
    assert_answers(answers(sim), truth(model, 0.8))


@pytest.mark.parametrize(
    ("messages", "words"),
    [([[0.5, 0.5]], r"needs \(7, 2\)"), ([[2, 0]] * 7, "probabilities"), ("no", "numbers")],
)
def test_messages_that_do_not_fit_are_refused(messages, words):
    with pytest.raises(InputError, match=words):
        Simulation(random_model(1, n=8), messages=messages)
