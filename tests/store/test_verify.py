"""`verify` finds each way in which a log can be wrong, and passes every log that is right."""

from dataclasses import replace

import numpy as np
import pytest

from bptui import IsingModel, LogError, Simulation, generate_model, ground_state, infer, run_sweep
from bptui.answers.solve.result import Solution
from bptui.engine.metrics import new_records
from bptui.store import iterations, replay
from tests.helpers import sql

MODEL = generate_model(nodes=30, field_std=0.1, seed=1)
CHAIN = IsingModel(3, [(0, 1), (1, 2)], [1.0, 2.0])
UP, DOWN, SECOND, THIRD = [1, 1, 1], [-1, -1, -1], [1, -1, -1], [1, 1, -1]  # H = −3, −3, −1, 1


def simulation(**options):
    return Simulation(MODEL, 0.3, seed=1, **options)


def assert_verdict(verification, words):
    """It fails with these words, or passes if there are none."""
    assert verification.ok == (words is None), verification.problem
    assert verification.ok or words in verification.problem


@pytest.mark.parametrize(
    ("tampering", "words"),
    [
        ("UPDATE iterations SET q_ea = q_ea * (1 + 1e-12)", None),
        ("UPDATE runs SET energy = NULL, rules_version = 1", None),  # which did not record it
        ("UPDATE runs SET energy = 1, rules_version = 1", "energy is 1.0 in the log"),
        ("UPDATE runs SET energy = NULL", "energy is NULL in the log"),
        ("UPDATE iterations SET best_energy = 1", "best_energy is 1.0 in the log, but None"),
        ("UPDATE runs SET iterations = 999", "999"),
        ("UPDATE runs SET iterations = 4", "in the log, but"),
        ("DELETE FROM iterations WHERE iteration > 5", "iteration 6 is missing"),
    ],
)
def test_a_run_is_compared_with_all_that_its_release_recorded(log, tampering, words):
    log.run(simulation())
    sql(tampering)
    assert_verdict(log.verify(), words)


@pytest.mark.parametrize(
    ("status", "problem"),
    [("running", None), ("interrupted", "the log has 3 iterations, but 2 are due")],
)
def test_only_a_running_run_may_have_more_iterations_than_its_row_says(log, status, problem):
    for limit in (2, 3):
        log.run(simulation(max_iterations=limit))
    sql("UPDATE iterations SET run_id = 1 WHERE iteration = 3")
    sql("UPDATE runs SET status = ?", status)
    assert log.verify(1).problem == problem


@pytest.mark.parametrize(("iteration", "is_due"), [(51, False), (60, True), (63, True)])
def test_a_thin_trace_must_have_every_tenth_iteration_and_the_last(log, iteration, is_due):
    log.run(simulation(max_iterations=63, damping=0.9))
    sql("UPDATE runs SET trace = 'thin'")
    computed, logged = new_records(1), new_records(0)
    computed["iteration"] = iteration
    problem = replay.load(log.connection, 1).difference(computed[0], logged)
    assert problem == (f"iteration {iteration} is missing from the log" if is_due else None)


def test_a_thin_trace_verifies_across_stretches_that_keep_no_iteration(log, monkeypatch):
    monkeypatch.setattr(replay, "COMPARED_AT_ONCE", 4)
    run_sweep(
        log, model=MODEL, method="A", beta=0.3, damping=0.9, realizations=1, trace="thin", seed=1
    )
    assert (log.get()["iterations"] > 60, log.verify().problem) == (True, None)


def test_an_iteration_differs_if_it_converges_before_the_log_ends(log):
    log.run(simulation())
    sql("UPDATE runs SET epsilon = 1")
    stored, logged = replay.load(log.connection, 1), iterations.records(log.connection, 1, 0, 1)
    computed = logged[0].copy()
    assert "it converges here, but the log goes on" in stored.difference(computed, logged)
    computed["q_ea"] = 0.5
    assert "q_ea" in stored.difference(computed, logged)


def test_a_run_that_comes_out_otherwise_is_not_loaded(log):
    log.run(simulation())
    sql("UPDATE runs SET iterations = 999")
    with pytest.raises(LogError, match="iterations is 999 in the log"):
        log.load()


def test_a_sampler_that_has_not_converged_verifies_with_its_own_susceptibility(log):
    run = log.get(log.run(simulation(solver="monte-carlo", max_iterations=4)))
    assert (run["susceptibility"] > 0, log.verify().problem) == (True, None)


@pytest.mark.parametrize("done", [0, 2])
def test_a_stopped_run_verifies_and_is_loaded_where_it_stopped(log, done):
    with log.record(sim := simulation()):
        sim.advance(done * sim.order.length + 5)
    assert log.verify().problem is None
    assert np.array_equal(log.load().messages(), sim.messages())


def test_the_magnetizations_that_a_log_keeps_are_checked(log):
    answer = infer(MODEL, beta=0.3, seed=1)
    assert log.verify(log.save(answer)).ok
    wrong = log.save(replace(answer, magnetizations=answer.magnetizations + 1e-6))
    assert "magnetizations differ" in log.verify(wrong).problem
    sql("UPDATE runs SET q_ea = 0.5")
    assert "q_ea" in log.verify(wrong).problem  # the first problem is the one that is told


@pytest.mark.parametrize(
    ("model", "solutions", "change", "words"),
    [
        (CHAIN, [UP, SECOND, THIRD], {}, None),
        (CHAIN, [UP, THIRD, SECOND], {}, "not in order"),
        (CHAIN, [SECOND, THIRD], {}, "not in order"),
        (CHAIN, [UP, DOWN], {}, "are the same"),
        (CHAIN.with_added_fields(np.ones(3)), [UP, DOWN], {}, None),
        (CHAIN.pinned({1: 1}), [UP, SECOND], {}, "solution 2 goes against a pin"),
        (CHAIN, [UP], {"start_energy": -3}, None),
        (CHAIN, [UP], {"start_energy": -4}, "worse than the start"),
        (CHAIN, [UP], {"curve": [(0, 1), (1, -3)]}, None),
        (CHAIN, [UP], {"curve": [(0, 1), (1, -1)]}, "curve"),
        (CHAIN, [UP], {"curve": [(1, 1), (0, -3)]}, "curve"),
        (CHAIN, [UP], {"curve": [(0, -4), (1, -3)]}, "curve"),
    ],
)
def test_the_solutions_of_a_search_are_checked(log, model, solutions, change, words):
    best = ground_state(model, 1, start=UP)
    first, *others = (Solution(s, model.energy_of(s), model) for s in np.array(solutions))
    best = replace(best, spins=first.spins, energy=first.energy, runners_up=tuple(others))
    best = replace(best, report=best.report | change, curve=change.get("curve", best.curve))
    assert_verdict(log.verify(log.save(best)), words)


def test_a_search_may_have_been_stopped_but_its_run_is_still_checked(log):
    assert_verdict(log.verify(log.save(replace(ground_state(CHAIN, 1), stopped=True))), None)
    sql("UPDATE runs SET energy = -5")
    assert_verdict(log.verify(), "energy is -5.0 in the log")
