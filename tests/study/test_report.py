import csv
import statistics
from pathlib import Path

import numpy as np
import pytest

from bptui import run_sweep, sweep_report
from bptui.study.paper import message_changes
from bptui.study.paper.claims import NOT_REPRODUCED, REPRODUCED, TOO_FEW, PaperClaim, judge
from bptui.study.reports.estimates import Estimate, jackknife, ratio_of_sums
from tests.helpers import ROOT


def test_the_report_equals_a_plain_calculation_from_the_runs(log):
    run_sweep(log, nodes=100, beta="0,0.45", realizations=25, seed=3, max_iterations=200)
    a, b = (log.runs("realization", method=method, beta=0.45) for method in "AB")
    good_a, good_b = ([run for run in runs if run["status"] == "converged"] for runs in (a, b))
    pairs = [(x, y) for x, y in zip(a, b, strict=True) if x in good_a and y in good_b]
    assert 2 < len(pairs) < len(good_b) < 25

    def mean(runs, name):
        return statistics.mean(run[name] for run in runs)

    at_zero, _, _, row = sweep_report(log).rows
    assert at_zero["free_energy_per_node"] is None
    expected = {
        "percent_converged": 4 * len(good_b),
        "iterations": mean(good_b, "iterations"),
        "iterations_se": statistics.stdev(r["iterations"] for r in good_b) / len(good_b) ** 0.5,
        "q_ea": mean(good_b, "q_ea"),
        "free_energy_per_node": -mean(good_b, "log_z") / 0.45 / 100,
        "iteration_ratio": mean(good_b, "iterations") / mean(good_a, "iterations"),
        "pairs": len(pairs),
        "median_work_ratio": statistics.median(
            y["message_updates"] / x["message_updates"] for x, y in pairs
        ),
    }
    for name, column in (("iteration", "iterations"), ("work", "message_updates")):
        first, second = zip(*pairs, strict=True)
        expected[f"paired_{name}_ratio"] = mean(second, column) / mean(first, column)
    assert {name: row[name] for name in expected} == pytest.approx(expected)
    assert row["paired_work_ratio_low"] < row["paired_work_ratio"] < row["paired_work_ratio_high"]
    flipped = sweep_report(log, baseline="b").rows[2]
    assert flipped["paired_work_ratio"] == pytest.approx(1 / row["paired_work_ratio"])


def test_the_interval_of_a_mean_is_students():
    values = np.arange(1.0, 11.0)
    margin = 2.262 * values.std(ddof=1) / 10**0.5
    assert jackknife(np.divide, values, np.ones(10)) == pytest.approx(
        (5.5, 5.5 - margin, 5.5 + margin), abs=0.003 * margin
    )


def test_intervals_of_ratios_cover_the_truth_as_often_as_they_claim():
    rng, covered = np.random.default_rng(0), 0
    for _ in range(600):
        hardness = rng.lognormal(size=100)
        _, low, high = ratio_of_sums(
            *(hardness * scale * rng.gamma(4, size=100) for scale in (0.7, 1))
        )
        covered += low < 0.7 < high
    assert 0.91 < covered / 600 < 0.98


@pytest.mark.parametrize(
    ("interval", "realizations", "verdict"),
    [
        ((0.6, 0.8), 200, REPRODUCED),
        ((0.8, 0.84), 200, NOT_REPRODUCED),
        ((0.6, 1.1), 200, TOO_FEW),
        ((0.6, 0.7), 3, TOO_FEW),
        ((np.nan, np.nan), 200, TOO_FEW),
    ],
)
def test_a_verdict_follows_the_interval(interval, realizations, verdict):
    claim = PaperClaim("", "", Estimate(0.7, *interval), (0.55, 0.75), (0.45, 0.85))
    assert claim.verdict(realizations) == verdict


@pytest.mark.slow
def test_the_papers_experiment_agrees_with_an_independent_implementation(log):
    betas, count = [0.1, 0.2, 0.3, 0.32, 0.34, 0.36, 0.4, 0.44, 0.48, 0.5, 0.6], 60
    run_sweep(log, graph="er,ba", beta=betas, realizations=count, seed=1, trace="thin")
    report = sweep_report(log)
    ours = {(row["graph"], row["beta"], row["method"]): row for row in report.rows}
    scores = []
    for theirs in csv.DictReader(
        (ROOT / "tests/reference/paper-curves.csv").read_text().splitlines()
    ):
        for method in "ab":
            if row := ours.get((theirs["graph"], float(theirs["beta"]), method.upper())):
                share = float(theirs[f"converged_{method}"])
                spread = (share * (1 - share) / count) ** 0.5 + 0.005
                scores.append((row["percent_converged"] / 100 - share) / spread)
                # Their error, scaled to our sample; 0.05 is the rounding of their table.
                spread = float(theirs[f"stderr_{method}"]) * (1000 / count + 1) ** 0.5 + 0.05
                scores.append((row["iterations"] - float(theirs[f"iterations_{method}"])) / spread)
    assert len(scores) == 64
    assert np.abs(scores).max() < 4
    assert np.sqrt(np.mean(np.square(scores))) < 1.5
    assert report.critical == pytest.approx({"ba": 0.363, "er": 0.490}, abs=0.012)

    changes = message_changes(log, report)
    for method, expected in (("A", 0.0196), ("B", 0.0225)):
        degrees, means = sum(changes["ba", method][1:], changes["ba", method][0]).by_degree()
        assert means[degrees == 3] == pytest.approx(expected, rel=0.05)
    verdicts = {row["claim"]: row["verdict"] for row in judge(report, changes)}
    assert verdicts["BA: B changes messages more"] == verdicts["BA: P(Δm) ~ 1/Δm"] == REPRODUCED
    assert [
        claim
        for claim in verdicts
        if verdicts[claim] == NOT_REPRODUCED and "not measured" not in claim
    ] == []


@pytest.mark.slow
def test_paper_draws_every_figure_and_admits_too_few_runs(cli):
    claims = cli("paper --quick --realizations 2 --seed 1 --json --out art").json
    assert {claim["verdict"] for claim in claims} == {TOO_FEW}
    names = "change-by-degree change-distribution convergence-ba convergence-er cost free-energy"
    assert sorted(path.stem for path in Path("art").iterdir()) == names.split()


def test_paper_judges_its_headline_on_further_networks_and_resumes_both(cli, log, monkeypatch):
    monkeypatch.setattr("bptui.study.paper.BETAS", "0.2,0.32:0.36:0.01")
    monkeypatch.setattr("bptui.study.reports.figures.figures_of", lambda *_: {})
    monkeypatch.setattr("bptui.study.paper.change_figures.change_figures", lambda *_: {})
    claims = cli("paper --realizations 2 --seed 1 --jobs 1 --json").json
    runs = log.runs(graph="ba", beta="0.32:0.36")
    assert len({run["model_id"] for run in runs}) == 6
    a, b = (
        statistics.mean(
            run["iterations"] for run in runs if (run["method"], run["status"]) == (m, "converged")
        )
        for m in "AB"
    )
    assert claims[1]["value"] == pytest.approx(b / a)
    assert {row["runs"] for row in cli("report --json").json} == {2}
    log.delete([3, "last"])
    assert cli("paper --realizations 2 --resume --jobs 1 --json").json == claims
    assert len(cli("sweeps --json").json) == 2


@pytest.mark.slow
def test_report_prints_tables_and_charts_and_writes_each_format(cli):
    cli("sweep --nodes 60 --beta 0,0.3,3 --realizations 3 --seed 1 --max-iterations 50")
    shown = cli("report --out art").out
    names = "convergence-ba cost free-energy thermodynamics"
    assert sorted(path.stem for path in Path("art").iterdir()) == names.split()
    cli("report --y q_ea --out art --format png,svg,pdf")
    assert all(words in shown for words in ("against A", "BA: Converged, %", "β_c≈"))
    starts = {"png": b"\x89PNG", "svg": b"<?xml", "pdf": b"%PDF"}
    for ending, start in starts.items():
        assert Path(f"art/q_ea-vs-beta.{ending}").read_bytes().startswith(start)
    assert len(list(csv.DictReader(cli("report --csv").out.splitlines()))) == 6
    cli("report --out art --format gif").fails("choose from png")
    cli("report --baseline hubs").fails("choose from A, B")
