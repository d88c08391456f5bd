"""A run that says it has converged has settled, and one that has not gets true advice."""

from pathlib import Path

import numpy as np
import pytest

from bptui import IsingModel, Schedule, Simulation, generate_model
from bptui.engine.metrics import new_records
from bptui.engine.schedules import SCHEDULES
from bptui.engine.solvers.adviser import Standing
from bptui.engine.trust.advice import diagnose
from bptui.engine.trust.outlook import outlook
from tests.helpers import brute_force, random_model

CHAIN = IsingModel(3, [(0, 1), (1, 2)], [10.0, 8.0], [20.0, 0.0, -20.0])


def test_damping_does_not_pass_saturated_messages_as_settled(cli):
    Path("chain.ising").write_text("0 1 10\n1 2 8\n0 0 20\n2 2 -20\n")
    run = cli("run --file chain.ising --beta 1 --damping 0.3 --seed 1 --exact --json").json
    assert (run["status"], run["exact_max_error"] < 1e-5) == ("converged", True)
    assert run["log_z"] == pytest.approx(run["exact_log_z"], abs=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("method", SCHEDULES)
@pytest.mark.parametrize("damping", [0.0, 0.1, 0.3, 0.7, 0.9])
def test_a_converged_run_on_a_tree_is_exact(method, damping):
    rng, converged = np.random.default_rng(0), 0
    for seed in range(60):
        model, beta = random_model(seed, n=8), float(np.exp(rng.uniform(-1, 6)))
        sim = Simulation(model, beta, method, seed, damping=damping)
        if sim.run().converged:
            converged += 1
            log_z, spins, correlations = brute_force(model, beta)
            assert sim.magnetizations() == pytest.approx(spins, abs=2e-4)
            assert sim.correlations() == pytest.approx(correlations, abs=2e-4)
            assert sim.log_z() == pytest.approx(log_z, rel=1e-5)
    assert converged >= 45


def test_an_undamped_run_waits_for_a_change_that_is_crossing_saturated_messages():
    model = IsingModel(9, [(k, k + 1) for k in range(8)], [40, 39, 38, 37, 36, 35, 34, 60], 0.0)
    fields = np.array([50.0, *[3.0] * 7, -52.0])
    model = IsingModel(9, model.edges, model.couplings, fields)
    for method in ("parallel", "sequential", "A"):
        sim = Simulation(model, 1.0, method, seed=1)
        assert sim.run().converged
        assert sim.magnetizations() == pytest.approx(brute_force(model, 1.0)[1], abs=1e-4)


def test_a_logged_run_replays_under_the_rule_that_it_ran_with(log):
    new = Simulation(CHAIN, 1.0, seed=1, damping=0.3)
    old = Simulation.from_parameters(CHAIN, new.parameters, rules_version=1)
    for sim in (old, new):
        run_id = log.run(sim)
        assert log.replay(run_id).run().iterations == sim.iteration
        assert log.verify(run_id).ok
    assert old.iteration < new.iteration


def test_a_queue_may_leave_out_an_isolated_node(monkeypatch):
    ends = Schedule("ends", "", lambda *_: [2, 1], urgency=lambda model: np.ones(model.n))
    monkeypatch.setitem(SCHEDULES, "ends", ends)
    model = IsingModel(3, [(1, 2)], 1.0, [0.3, 0.2, 0.1])
    sim = Simulation(model, 0.5, "ends", seed=1)
    assert sim.run().converged
    assert sim.magnetizations() == pytest.approx(brute_force(model, 0.5)[1])


def curve(residuals):
    records = new_records(len(residuals))
    records["iteration"], records["residual"] = np.arange(len(residuals)) + 1, residuals
    return records


def test_the_outlook_of_a_geometric_fall_is_exact():
    ahead = outlook(curve(10.0 ** -(1 + 0.11 * np.arange(21))), 1e-6, 1000)
    assert (ahead.trend, ahead.iterations_left) == ("converging", 26)
    assert ahead.progress == pytest.approx(2.2 / 5)


def test_a_diagnosis_tells_oscillation_from_too_few_iterations():
    parameters = Simulation(generate_model(seed=1), 1.2, max_iterations=30).parameters
    noisy = curve(np.random.default_rng(0).uniform(0.05, 0.1, 30))
    assert outlook(noisy, 1e-6, 30).trend == "stuck"
    assert (
        "above β_c ≈ 0.36"
        in diagnose(Standing(parameters, generate_model(), lambda: 0.36), noisy)[0]
    )
    falling = curve(0.9 ** np.arange(30))
    assert (
        "--max-iterations"
        in diagnose(Standing(parameters, generate_model(), lambda: 0.36), falling)[1]
    )


def test_a_slow_run_that_wobbles_is_given_enough_iterations(cli):
    advice = cli("run --seed 342278746").err
    assert ("still falling" in advice, "oscillate" in advice) == (True, False)
    flags = advice.partition("Try ")[2].rstrip(".\n")
    assert cli(f"run --seed 342278746 {flags} --json").json["iterations"] == 4502


def test_a_stalled_tree_is_not_blamed_on_loops_nor_heavy_damping_on_beta(cli):
    Path("path.txt").write_text("".join(f"{k} {k + 1} 9\n" for k in range(3000)))
    advice = cli("run --file path.txt --beta 1 --method parallel --max-iterations 100").err
    assert "has no loops" in advice
    assert "a lower --damping" in cli("run --damping 0.99999 --beta 0.35 --seed 1").err
