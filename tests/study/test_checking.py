import numpy as np
import pytest

from bptui import InputError, run_sweep, sweep_report
from bptui.answers import check
from bptui.engine import exact
from tests.helpers import brute_force

SMALL = {"nodes": 12, "degree": 4, "field_std": 0.2, "seed": 1, "realizations": 3}


def test_a_report_has_the_mean_error_of_all_runs_and_each_truth_is_found_once(log, monkeypatch):
    calls, real = [], exact.solve_exact
    monkeypatch.setattr(check, "MOST_KEPT", 2)  # as if every task had a worker of its own
    monkeypatch.setattr(exact, "solve_exact", lambda *given: calls.append(1) or real(*given))
    run_sweep(
        log,
        method="B,conditioned,tap",
        beta="0.3,1.5",
        max_iterations=12,
        check=True,
        jobs=1,
        **SMALL | {"field_std": 0.21},  # models whose truth no other test has found
    )
    assert len(calls) == 2 * 3
    rows = sweep_report(log).rows
    assert any(0 < row["converged"] < 3 or not row["converged"] for row in rows)
    for row in rows:
        runs = log.runs(beta=row["beta"], solver=row["solver"])
        sims = [log.load(run["id"]) for run in runs]
        errors = [np.abs(s.magnetizations() - brute_force(s.model, s.beta)[1]).mean() for s in sims]
        assert row["magnetization_error"] == pytest.approx(np.mean(errors))
        assert (row["correlation_error"] is None) == (row["solver"] == "tap")


def test_each_solver_keeps_its_own_defaults_unless_a_flag_is_given(log):
    def settings():
        names = ("solver", "method", "damping", "epsilon", "max_iterations")
        return {tuple(run[name] for name in names) for run in log.runs(sweep="last")}

    run_sweep(log, solver="bp,conditioned,monte-carlo", beta=0.1, **SMALL)
    assert settings() == {
        *(("bp", method, 0, 1e-6, 1000) for method in "AB"),
        ("conditioned", "hubs", 0.3, 1e-6, 1000),
        ("monte-carlo", "sequential", 0, 0.008, 20_000),
    }
    assert {row["epsilon"] for row in sweep_report(log).rows} == {1e-6, 0.008}
    run_sweep(log, method="A:solver=conditioned,monte-carlo", damping=0, epsilon=0.05, **SMALL)
    assert settings() == {
        ("conditioned", "A", 0, 0.05, 1000),
        ("monte-carlo", "sequential", 0, 0.05, 20_000),
    }
    with pytest.raises(InputError, match="drop --anneal"):
        run_sweep(log, solver="conditioned", beta="0.1,0.2", anneal=True, **SMALL)


@pytest.mark.slow
def test_one_command_draws_error_against_beta_and_against_seconds(cli):
    flags = "--nodes 12 --method A,conditioned --beta 0.3,0.6 --field-std 0.1 --realizations 2"
    told = cli(f"sweep {flags} --check --out figures")
    assert "of ⟨s_i s_j⟩" in told.out
    assert ("  conditioned  " in told.out, "solver=" in told.out) == (True, False)
    assert "error.png, " in told.err
    assert "error-vs-seconds.png" in told.err
