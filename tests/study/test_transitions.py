import itertools
import json
import shlex

import numpy as np
import pytest

from benchmarks.coverage import enumerated
from bptui import generate_model, resume_sweep, run_sweep, sweep_figures, sweep_report
from bptui.cli.printing.reporting import print_crossings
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


@pytest.mark.slow
def test_a_coarse_range_gives_only_a_bracket_and_a_command_that_narrows_it(cli):
    flags = "--graph torus --couplings ferro --nodes 16,64 --solver monte-carlo --seed 1"
    told = cli(
        f"sweep {flags} --beta 0.2:0.8:0.2 --realizations 1 --epsilon 0.02 --db", "a b.db"
    ).out
    assert "cross between β = 0.4 and 0.6" in told
    row = cli("report --json --db", "a b.db").json[-1]
    assert [row[f"crossing_beta{end}"] for end in ("", "_se", "_low", "_high")] == [
        None,
        None,
        0.4,
        0.6,
    ]
    finer = cli("", *shlex.split(told.splitlines()[-1])[1:], "--json").json
    assert cli("sweeps --json --db", "a b.db").json[0]["id"] == 2
    assert {(row["nodes"], row["epsilon"]) for row in finer} == {(16, 0.02), (64, 0.02)}
    # Lattices this small cross at about 0.45.
    assert abs(finer[-1]["crossing_beta"] - 0.45) < 3 * finer[-1]["crossing_beta_se"] < 0.06


def exact_crossing(betas, sizes=(64, 256), error=1e-4):
    """Of smooth cumulants with a magnet's shape, which cross at 0.44."""
    rows, cells = [], []
    for nodes, beta in itertools.product(sizes, betas):
        cell = Cell.empty(1)
        cell.logged[:] = cell.converged[:] = 1
        cell.binder[:] = value = 2 / 3 / (1 + 0.09 * np.exp(-2.2 * nodes**0.5 * (beta - 0.44)))
        cell.binder_se[:] = error
        row = {"graph": "torus", "variant": "", "nodes": nodes, "beta": beta, "binder": value}
        rows.append(row | {"binder_se": error, "overlap_binder": 0.0, "abs_magnetization": 1.0})
        cells.append(cell)
    return crossings.find(rows, cells, ["nodes"])[0]


def test_a_crossing_is_near_the_truth_or_only_bracketed_whatever_the_step():
    given = 0
    for step, shift in itertools.product(np.arange(0.005, 0.2, 0.005), np.arange(0.05, 1, 0.1)):
        found = exact_crossing((0.44 + step * (np.arange(-2, 2) + shift)).tolist())
        assert found.low is None or found.low < 0.44 < found.high
        assert found.beta is None or abs(found.beta - 0.44) < 3 * found.error < step
        assert found.beta is None or step < 0.05
        given += found.beta is not None
    assert given > 50
    three = exact_crossing([0.43, 0.445, 0.45])
    assert (three.beta, three.low, three.high) == (None, 0.43, 0.445)
    assert exact_crossing([0.42, 0.43, 0.45, 0.46]).beta == pytest.approx(0.44, abs=5e-4)


@pytest.mark.parametrize(
    "field", [{"field": 0.1}, {"field_std": 0.3}, {"pin": {0: 1}}, {"field": "0,0.1"}, {}]
)
def test_a_magnet_in_a_field_is_given_no_transition(log, cli, field):
    run_sweep(log, **MAGNET, **field, nodes="9,16", beta="0.2,0.6", realizations=1, epsilon=0.05)
    report, some_lack_it = sweep_report(log), field in ({"field": "0,0.1"}, {})
    assert [each.rows[0]["field"] for each in report.crossings] == [0] * some_lack_it
    assert (crossings.IN_A_FIELD in report.cautions) == bool(field)
    assert ("The transition" in cli("report").out) == some_lack_it


def test_curves_that_are_apart_on_one_side_only_do_not_cross():
    assert exact_crossing([0.45, 0.46, 0.47, 0.48]).low is None
    assert exact_crossing([0.4, 0.41, 0.42, 0.43]).low is None


@pytest.mark.parametrize(
    ("found", "converged", "said"),
    [
        ({"beta": 0.44, "error": 0.01, "low": 0.4, "high": 0.5}, 1, {"cross at", "drift"}),
        ({"beta": None, "low": 0.4, "high": 0.5}, 1, {"cross between", "narrow it"}),
        ({"beta": None, "low": None}, 0, {"no crossing", "did not converge"}),
    ],
)
@pytest.mark.parametrize(("quantity", "name"), [("binder", "m"), ("overlap_binder", "the overlap")])
def test_a_crossing_comes_with_its_own_cautions(
    log, capsys, found, converged, said, quantity, name
):
    run_sweep(log, **MAGNET, nodes="9,16", beta="0.2,0.6", realizations=1, epsilon=0.05)
    report = sweep_report(log)
    report.crossings[0].rows[0]["converged"] = converged
    report.__dict__["crossings"] = [report.crossings[0]._replace(quantity=quantity, **found)]
    print_crossings(report, log.path)
    told = capsys.readouterr().out
    phrases = ("cross at", "cross between", "no crossing", "drift", "narrow it", "did not converge")
    assert {each for each in phrases if each in told} == said
    assert f"cumulants of {name}:" in told
