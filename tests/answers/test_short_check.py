"""A few sweeps measure BP's error, and do not vouch for it where it is wrong."""

import itertools

import numpy as np
import pytest

from benchmarks import verdicts
from bptui import IsingModel, Simulation, generate_model, infer, solve_exact
from bptui.answers.infer import attempts, find_answer, strategy
from bptui.answers.infer.short_check import short_check
from bptui.engine.spec.question import question_of
from tests.helpers import with_pins


def checked(model, beta, tolerance=0.01, seed=1, is_over=lambda: False):
    bp = Simulation(model, beta, seed=seed)
    assert bp.run().converged
    return short_check(bp, tolerance, is_over), bp


def copies(model, count):
    edges = np.vstack([model.edges + k * model.n for k in range(count)])
    couplings, fields, pins = (
        np.tile(each, count) for each in (model.couplings, model.fields, model.pins)
    )
    return IsingModel(count * model.n, edges, couplings, fields, pins=pins)


@pytest.mark.parametrize("beta", [0.25, 0.3, 0.35])
def test_it_measures_a_known_error(beta):
    small = with_pins(
        generate_model("ws", 40, degree=4, couplings="ferro", field_std=1.0, seed=1), 1, 3
    )
    bp, truth = Simulation(small, beta, seed=1), solve_exact(small, beta)
    bp.run()
    error = np.sqrt(
        2 / np.pi * np.mean((bp.magnetizations() - truth.magnetizations)[small.pins == 0] ** 2)
    )
    check, _ = checked(copies(small, 200), beta, tolerance=0.8 * error)
    assert 0.8 * error < check.least < error < 1.05 * check.error < 1.25 * error
    pairs = np.mean(bp.correlations() - truth.correlations)
    assert check.energy_gap == pytest.approx(abs(pairs), abs=0.006)


def test_where_bp_is_right_few_sweeps_show_it_and_no_other_run_is_started(monkeypatch):
    model = generate_model("regular", 5000, degree=4, field_std=0.3, seed=1)
    check, _ = checked(model, 0.2)
    assert (check.least, check.sweeps < 100, check.energy_gap < 0.003) == (0, True, True)
    monkeypatch.setitem(attempts.SAMPLING, "solver", "no sampler may start")
    answer = infer(model, beta=0.2, seed=1)
    assert (answer.verdict, answer.solver, answer.error) == ("estimated", "bp", check.error)
    assert answer.log_z is not None


@pytest.mark.parametrize("seed", range(6))
def test_a_well_that_most_replicas_share_with_bp_is_not_vouched_for(seed):
    clique = IsingModel(12, list(itertools.combinations(range(12), 2)), 1.0, 0.02)
    assert checked(clique, 1.0, seed=seed)[0].error > 0.1


def test_above_the_critical_beta_it_does_not_take_the_samplers_place(monkeypatch):
    model = generate_model("regular", 300, degree=4, couplings="ferro", field=2.0, seed=1)
    assert checked(model, 0.5)[0].error < 0.01
    assert "short" not in infer(model, beta=0.5, seed=1).reason
    monkeypatch.setattr(strategy, "_LEAST_SAMPLING", np.inf)  # unless there is no time for that
    assert "short" in infer(model, beta=0.5, seed=1).reason


def test_it_gives_nothing_without_time_or_beyond_single_precision():
    model = generate_model("er", 50, field_std=0.3, seed=1)
    assert checked(model, 0.2, is_over=lambda: True)[0] is None
    assert checked(model.with_added_fields(np.eye(50)[0] * 1e6), 0.2)[0] is None
    assert checked(with_pins(model, 1, 49), 0.2)[0] is None


@pytest.mark.slow
def test_verdicts_hold_on_models_built_to_fool_it():
    runs = [verdicts.answered(verdicts.hidden, seed, 600) for seed in range(2, 8)]
    assert verdicts.shortcomings(runs) == []


def test_a_samplers_noise_decides_no_side_that_bp_knows(monkeypatch):
    monkeypatch.setattr(strategy, "short_check", lambda *_: None)
    monkeypatch.setattr(strategy, "judge_runs", sampled)
    model = generate_model("grid", 64, couplings="ferro").pinned({0: 1})
    answer = find_answer(question_of(model, None, beta=0.3, seed=1), 0.02, exactly=False)
    truth = solve_exact(model, 0.3).magnetizations
    assert (answer.magnetizations[truth > 1e-3] < 0).any()
    assert {row["state"] for row in answer.marginals()} <= {1, None}
    assert answer.leading[1] == answer.magnetizations[1]


def sampled(_, sampler, *rest):
    return strategy.Judgement(sampler, "estimated", 0.01, "Sampled.")
