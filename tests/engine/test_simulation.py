import hashlib

import numpy as np
import pytest

from bptui import InputError, IsingModel, Simulation, generate_model
from bptui.engine.metrics import TRACES, Metrics, joined
from bptui.engine.schedules import SCHEDULES
from bptui.engine.simulation.lanes import run_alone, run_together
from tests.engine.literal import LiteralBP

GLASS = generate_model(nodes=120, field_std=0.05, seed=4)


@pytest.mark.parametrize("method", SCHEDULES)
@pytest.mark.parametrize(
    "options", [{"beta": 0.9}, {"beta": 0.9, "redraw": True, "damping": 0.2}, {"beta": 40.0}]
)
def test_any_mix_of_stepping_gives_the_bits_of_an_unbroken_run(method, options):
    whole, mixed = (
        Simulation(GLASS, method=method, seed=1, max_iterations=40, **options) for _ in range(2)
    )
    rng = np.random.default_rng(0)
    while mixed.iteration < 25 and not mixed.finished:
        moves = [mixed.step, mixed.iterate, lambda: mixed.advance(70, work=200), mixed.log_z]
        moves[rng.integers(4)]()
    assert mixed.run() == whole.run()
    assert np.array_equal(mixed.messages(), whole.messages())


@pytest.mark.parametrize("trace", TRACES)
def test_batches_report_the_metrics_of_single_iterations(trace):
    batched, single = (Simulation(GLASS, 0.9, seed=1, max_iterations=75) for _ in range(2))
    rows = joined([rows for _, rows in run_alone(batched, TRACES[trace])])
    expected = [single.iterate() for _ in range(75)]
    if trace == "thin":
        expected = [expected[k - 1] for k in [*range(1, 51), 60, 70, 75]]
    assert [Metrics.of(row) for row in rows] == expected


@pytest.mark.parametrize("trace", TRACES)
@pytest.mark.parametrize("options", [{}, {"damping": 0.4}, {"method": "A"}, {"redraw": True}])
def test_lanes_give_the_bits_of_separate_runs(trace, options):
    first = Simulation(GLASS, seed=3, max_iterations=130, **options)
    betas = [50.0, 1.0, 0.8, 0.6, 0.45, 0.4, 0.3, 0.2, 0.1, 0.0]

    def fresh():
        each = [first.parameters.replace(beta=beta) for beta in betas]
        return [Simulation.from_parameters(GLASS, parameters, first.order) for parameters in each]

    together = fresh()
    batches = list(run_together(together, TRACES[trace]))
    for shared, alone in zip(together, fresh(), strict=True):
        expected = joined([rows for _, rows in run_alone(alone, TRACES[trace])])
        found = joined([rows for run, rows in batches if run is shared])
        assert found.tobytes() == expected.tobytes()
        assert np.array_equal(shared.messages(), alone.messages())


def test_a_chaotic_run_keeps_its_bits():
    # Stored runs replay only while this holds, on every machine and in every release.
    digest = hashlib.sha256()
    for method in ["A", "B", "sequential", "parallel", "hubs", "residual", "thrifty"]:
        for options in [{"beta": 1.0}, {"beta": 35.0, "damping": 0.3, "bias": 1.5, "redraw": True}]:
            sim = Simulation(GLASS, method=method, seed=1, max_iterations=60, **options)
            sim.run()
            digest.update(sim.messages().astype("<f8").tobytes())
    assert digest.hexdigest()[:16] == "0189d9f881b6d745"


def test_one_seed_gives_every_method_the_same_uniform_start():
    model = generate_model(nodes=4000, seed=1)
    a, b = (Simulation(model, 0.3, method, seed=9).messages() for method in "AB")
    assert np.array_equal(a, b)
    assert not np.array_equal(a, Simulation(model, 0.3, seed=10).messages())
    # For u and v uniform, P(u / (u + v) < x) = x / (2 − 2x) up to x = ½.
    for x in (0.1, 0.25, 0.5):
        assert np.mean(a < x) == pytest.approx(x / (2 - 2 * x), abs=0.01)


@pytest.mark.parametrize("method", SCHEDULES)
@pytest.mark.parametrize("damping", [0.0, 0.5, 0.95])
def test_a_converged_run_barely_moves_in_an_undamped_pass(method, damping):
    sim = Simulation(GLASS, 0.3, method, seed=2, damping=damping, max_iterations=20_000)
    assert sim.run().converged
    paper = LiteralBP(GLASS, 0.3, sim.messages())
    for node in range(GLASS.n):
        paper.update(node)
    assert paper.residual() < 3e-6


def test_heavy_damping_does_not_pass_for_convergence():
    result = Simulation(GLASS, 0.3, seed=1, damping=1 - 1e-8, max_iterations=20).run()
    assert not result.converged
    assert result.residual > 0.1


def test_messages_that_cycle_within_an_iteration_are_not_converged():
    # On a rigid frustrated ring each lap flips the messages, so two laps bring them back.
    ring = IsingModel(3, [(0, 1), (1, 2), (2, 0)], [1.0, 1.0, -1.0])
    sim = Simulation(ring, 1e5, seed=1, update_list=[0, 1, 2] * 4, max_iterations=10)
    result = sim.run()
    assert sim.message_changes().max() < 1e-9
    assert not result.converged


def test_a_run_stops_at_its_limit_and_can_be_pushed_on():
    sim = Simulation(GLASS, 1.0, seed=1, max_iterations=7)
    result = sim.run()
    assert (result.converged, result.iterations) == (False, 7)
    assert sim.run() == result
    assert sim.iterate().iteration == 8


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"beta": -1}, "beta must be"),
        ({"beta": float("nan")}, "beta must be"),
        ({"beta": 1e300}, "overflow"),
        ({"method": "C"}, "unknown method 'C'"),
        ({"method": "custom"}, "needs update_list"),
        ({"epsilon": 0}, "epsilon must be"),
        ({"max_iterations": 2.5}, "max-iterations must be"),
        ({"damping": 1}, "damping must be"),
        ({"seed": -1}, "seed must be"),
        ({"update_list": [0, 1]}, "leaves out node 2"),
        ({"update_list": [0, 999]}, "node 999"),
        ({"weights": [1, 2]}, "one number per node"),
        ({"weights": -np.ones(120)}, "negative"),
        ({"weights": np.ones(120), "method": "A"}, "takes no weights"),
    ],
)
def test_bad_values_are_refused_by_name(options, words):
    with pytest.raises(InputError, match=words):
        Simulation(GLASS, **options)


@pytest.mark.parametrize("settings", [{"method": "A"}, {"damping": 0.2}, {"solver": "tap"}])
def test_the_rearranged_list_of_a_large_network_gives_the_same_bits(settings):
    model = generate_model(nodes=3000, field_std=0.1, seed=1)
    whole, stepped = (Simulation(model, 0.6, seed=1, max_iterations=9, **settings) for _ in "12")
    whole.run()
    while not stepped.finished:
        stepped.iterate()
    assert not np.array_equal(whole.order.quick_list, whole.order.first_list)
    assert np.array_equal(whole.magnetizations(), stepped.magnetizations())
