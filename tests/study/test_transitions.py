import json

import numpy as np
import pytest

from benchmarks.coverage import enumerated
from bptui import generate_model, resume_sweep, run_sweep, sweep_figures, sweep_report
from bptui.study.reports import crossings
from bptui.study.reports.cell import Cell

MAGNET = {"graph": "torus", "couplings": "ferro", "solver": "monte-carlo", "seed": 1, "jobs": 1}


def test_members_share_a_ladder_and_each_has_the_truth_at_its_own_beta(log):
    model = generate_model("torus", 16, couplings="pm", seed=5)
    betas = [0.0, 0.3, 1.0, 1.6]
    run_sweep(log, model=model, solver="monte-carlo", beta=betas, realizations=1, seed=1)
    for row in sweep_report(log).rows:
        truth = enumerated(model, row["beta"])[0]
        truth["q_ea"] = truth.pop("abs_overlap")
        log_z = truth.pop("log_z")
        truth |= {"free_energy_per_node": -log_z / 16 / row["beta"]} if row["beta"] else {}
        for name, value in truth.items():
            assert abs(row[name] - value) <= 4 * row[f"{name}_se"] < 0.1, name
    runs = [log.get(run) for run in log.ids()]
    assert {json.loads(run["options"])["ladder"] for run in runs} == {"0.0 0.3 1.0 1.6"}
    assert {run["variant"] for run in runs} == {"sequential:solver=monte-carlo"}
    assert [log.verify(run["id"]).problem for run in runs] == [None] * 4


def test_a_resumed_member_is_the_same_and_a_run_from_it_has_its_own_ladder(log, cli):
    run_sweep(log, **MAGNET, nodes=16, beta="0.3,0.4,0.5", realizations=1, epsilon=0.05)
    before = log.get(2)
    with log.connection.write() as db:
        db.execute("DELETE FROM runs WHERE id = 2")
    resume_sweep(log)
    names = ("beta", "iterations", "binder", "log_z", "overlap_histogram", "options")
    assert [log.get("last")[name] for name in names] == [before[name] for name in names]
    assert "bptui replay" in cli("show last --db", str(log.path)).out
    assert "ladder" not in cli("run --from last --json --db", str(log.path)).json["options"]


def test_an_ordered_magnet_shares_its_columns_with_bp(log):
    settings = MAGNET | {"solver": "bp,monte-carlo", "method": "sequential"}
    run_sweep(log, **settings, nodes=36, beta=0.7, realizations=2)
    report = sweep_report(log)
    bp, sampled = report.rows
    for name in ("abs_magnetization", "q_ea"):
        assert sampled[name] == pytest.approx(bp[name], abs=0.01)
        assert sampled[name] > 0.95
    assert (sampled["magnetization"], sampled["mixed_fixed_points"]) == (0, False)


@pytest.mark.slow
def test_a_report_finds_onsagers_point(log, cli):
    run_sweep(log, **MAGNET, nodes="36,144", beta="0.39:0.49:0.025", realizations=2)
    report = sweep_report(log)
    (crossing,) = report.crossings
    assert (crossing.quantity, crossing.nodes) == ("binder", (36, 144))
    assert abs(crossing.beta - 0.4407) < 3 * crossing.error < 0.015
    assert [row["crossing_beta"] for row in report.rows] == [None] * 5 + [crossing.beta] * 5
    told = cli("report --db", str(log.path)).out
    assert all(words in told for words in ("cross at β = 0.4", "β_c ≈ 0.3466", "P(q)"))
    assert {"order", "overlap", "overlap-distribution"} <= sweep_figures(report).keys()


def made_up(rng, betas, realizations, disorder):
    """Glassy cumulants that cross at 0.9, with noise that one realization has at every β."""
    rows, cells = [], []
    for nodes, slope in ((64, 1.0), (512, 2.5)):
        offsets = disorder * rng.normal(size=realizations)
        for beta in betas:
            cell = Cell.empty(realizations)
            cell.logged[:] = cell.converged[:] = 1
            cell.overlap_binder_se[:] = 0.01
            noise = offsets + 0.01 * rng.normal(size=realizations)
            cell.overlap_binder[:] = 0.3 + 0.3 * np.tanh(slope * (beta - 0.9) + 0.3) + noise
            spread = cell.overlap_binder.std() / np.sqrt(max(realizations - 1, 1))
            row = {"graph": "torus", "variant": "", "nodes": nodes, "beta": beta, "binder": 0.0}
            row |= {"abs_magnetization": nodes**-0.5, "overlap_binder": cell.overlap_binder.mean()}
            rows.append(row | {"overlap_binder_se": max(spread, 0.01 / np.sqrt(realizations))})
            cells.append(cell)
    return crossings.find(rows, cells, ["nodes"])[0]


@pytest.mark.parametrize(
    ("points", "realizations", "disorder"), [(6, 1, 0), (15, 1, 0), (8, 40, 0.05)]
)
def test_a_crossings_error_covers_the_truth(points, realizations, disorder):
    rng, betas = np.random.default_rng(0), np.linspace(0.6, 1.25, points).tolist()
    found = [made_up(rng, betas, realizations, disorder) for _ in range(100)]
    assert {each.quantity for each in found} == {"overlap_binder"}
    distances = np.array([abs(each.beta - 0.9) / each.error for each in found if each.beta])
    assert distances.size > 90
    assert 0.55 < np.mean(distances < 1) < 0.9
    assert np.mean(distances < 2) > 0.88


def test_curves_that_only_touch_within_their_errors_do_not_cross():
    rng = np.random.default_rng(0)
    for betas in ([0.5, 0.6, 0.7], [0.899, 0.9, 0.901], [0.9]):
        assert made_up(rng, betas, 1, 0).beta is None
