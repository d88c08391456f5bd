import itertools
import statistics
from pathlib import Path

import numpy as np
import pytest

from bptui import InputError, generate_model, resume_sweep, run_sweep, sweep_figures, sweep_report
from bptui.display.canvas import Look
from bptui.display.sweep_charts import chart_groups
from bptui.engine.parameters import all_settings
from bptui.study.reports.layout import layout
from bptui.study.reports.quantities import QUANTITIES
from bptui.study.sweeps.design import Design
from bptui.study.sweeps.lists import takes_a_list
from bptui.study.sweeps.running import create
from tests.helpers import comparable, sql

SMALL = {"nodes": 20, "realizations": 3, "seed": 1, "jobs": 1}


def test_every_number_but_the_seed_takes_a_list():
    numbers = [name for name, each in all_settings().items() if each.kind in (int, float)]
    assert [name for name in numbers if not takes_a_list(name)] == ["seed"]


def test_rows_views_and_stats_keep_every_combination_apart(log):
    lists = {"nodes": [20, 30], "field": [0, 0.2], "coupling_mean": [0, 0.3], "beta": [0.1, 0.2]}
    lists |= {"epsilon": [1e-6, 1e-3]}
    run_sweep(log, **SMALL | lists, method="A")
    rows = sweep_report(log).rows
    keys = [tuple(row[name] for name in lists) for row in rows]
    assert sorted(keys) == sorted(itertools.product(*lists.values()))
    summary = log.sql(
        "SELECT *, json_extract(options, '$.coupling_mean') AS coupling_mean FROM sweep_summary"
    )
    runs = log.sql("SELECT *, json_extract(options, '$.coupling_mean') AS coupling_mean FROM runs")
    stats = log.stats()
    for row in rows:
        own, (view,), (group,) = (
            [each for each in table if all(each[name] == row[name] for name in lists)]
            for table in (runs, summary, stats)
        )
        energies = [run["energy"] / run["nodes"] for run in own]
        assert row["runs"] == view["runs"] == group["runs"] == len(own) == 3
        assert row["energy_per_node"] == pytest.approx(statistics.mean(energies))
        assert row["energy_per_node"] == pytest.approx(view["energy_per_node"])
        assert row["energy_per_node_se"] == pytest.approx(statistics.stdev(energies) / 3**0.5)
    last = log.replay()
    expected = generate_model(nodes=30, field=0.2, coupling_mean=0.3, seed=last.seed)
    assert np.array_equal(last.model.couplings, expected.couplings)
    assert np.array_equal(last.model.fields, expected.fields)

    whole = comparable("runs.db")[0]
    log.delete([5, 40, 41])
    assert sum(row["runs"] for row in sweep_report(log).rows) == len(whole) - 3
    resume_sweep(log, jobs=1)
    assert sorted(run["log_z"] for run in log.runs()) == sorted(run["log_z"] for run in whole)


def test_a_graph_is_not_repeated_for_a_setting_that_it_does_not_use(log):
    run_sweep(log, **SMALL, graph="tree,powerlaw", exponent="2.5,3", method="A")
    report = sweep_report(log)
    kinds = [(row["graph"], row["exponent"]) for row in report.rows]
    assert kinds == [("tree", None), ("powerlaw", 2.5), ("powerlaw", 3)]
    tree = layout(report).panels[0].curves[0]
    assert tree.values("exponent").middle.tolist() == [2.5, 3]
    assert np.ptp(tree.values("iterations").middle) == 0


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"nodes": "400,5"}, "too high for 5 nodes"),
        ({"graph": "regular", "nodes": "20,21", "degree": 3}, "an even one"),
        ({"nodes": "20,30", "fields": "h.csv"}, "one number of nodes"),
        ({"nodes": "20,30", "pin": "25=+1"}, "25"),
        ({"nodes": "10:20:2.5"}, "whole number"),
        ({"field": "0:1:0.001", "degree": "2:20:1"}, "over the limit of 10,000"),
        ({"anneal": True}, "two or more values"),
        ({"anneal": True, "beta": "0.1,0.5,0.1"}, "each once"),
    ],
)
def test_a_bad_combination_is_refused_before_anything_runs(given, words):
    with pytest.raises(InputError, match=words):
        Design.of(**given)


def test_figures_draw_the_rows_along_any_axis(log):
    run_sweep(log, **SMALL, beta=[0.1, 0.2], field=[0, 0.1, 0.2], method="A")
    report = sweep_report(log)
    q, error = (np.reshape([row[n] for row in report.rows], (3, 2)) for n in ("q_ea", "q_ea_se"))

    (ax,) = sweep_figures(report, x="field", y="q_ea")["q_ea-vs-field"].axes
    assert len(ax.containers) == 2
    for k, (line, _, (bars,)) in enumerate(ax.containers):
        assert line.get_xydata().T.tolist() == [[0, 0.1, 0.2], q[:, k].tolist()]
        assert [np.ptp(bar[:, 1]) for bar in bars.get_segments()] == pytest.approx(2 * error[:, k])

    (heat,) = sweep_figures(report, y="q_ea", heat="field").values()
    assert np.array_equal(heat.axes[0].collections[0].get_array(), q)
    (measured,) = sweep_figures(report, x="seconds", y="q_ea").values()
    seconds = [row["seconds"] for row in report.rows]
    assert measured.axes[0].containers[0][0].get_xdata().tolist() == seconds[:2]

    (group,) = chart_groups(layout(report, y="q_ea", heat="field"))
    lines = [line.plain for line in group.charts[0].lines(30, 7, Look(colours=False))]
    assert (lines[2][:4], lines[2].rstrip()[-1], lines[4][:5]) == ("0.2┤", "█", "  0┤▁")


def test_an_option_of_a_variant_can_be_the_axis(log):
    run_sweep(log, **SMALL, beta=0.2, bias="0,1,2")
    (panel,) = layout(sweep_report(log)).panels
    assert [(curve.label, curve.values("bias").middle.tolist()) for curve in panel.curves] == [
        ("A", [0, 1, 2]),
        ("B", [0, 1, 2]),
    ]
    assert [row["variant"] for row in panel.curves[1].rows] == ["B:bias=0", "B", "B:bias=2"]


def test_report_follows_its_flags_and_refuses_what_it_cannot_draw(cli):
    cli("sweep --nodes 20,40 --beta 0.2,0.3 --field 0.1 --method A --realizations 3 --seed 1")
    shown = cli("report --x nodes --y iterations").out
    assert all(words in shown for words in ("field=0.1", "● β = 0.2", "× β = 0.3", "┴"))
    assert "N ↑" in cli("report --heat nodes --y q_ea").out
    cli("report --x field").fails("choose from beta, nodes")
    cli("report --y heat").fails("unknown quantity")
    cli("report --x beta --heat beta").fails("two different settings")
    cli("report --y paired_work_ratio").fails("only one")


def test_an_unfinished_sweep_is_drawn_as_far_as_it_got(log):
    create(log, *Design.of(1, nodes=20, beta="0.1,0.2", field="0,1", method="A", seed=1))
    assert chart_groups(layout(sweep_report(log))) == []
    resume_sweep(log, jobs=1)
    log.delete(4)
    arranged = layout(sweep_report(log), heat="field")
    missing = np.isnan(arranged.grid(arranged.panels[0], QUANTITIES["iterations"]))
    assert missing.tolist() == [[False, False], [False, True]]


def test_narrow_terminals_get_tables_in_parts_and_whole_settings(cli, monkeypatch):
    flags = "--field 0.125,0.25 --max-iterations 12345 --beta 0.125 --realizations 2 --seed 1"
    cli(f"sweep --nodes 20,1000 --method A {flags}")
    cli("sweep --nodes 20 --realizations 1")
    monkeypatch.setenv("FORCE_COLOR", "1")
    assert cli("stats").out.count("nodes") == 2
    assert "max-iterations=12345" in cli("sweeps").out
    assert "max-iterations" not in cli("list").out  # rather than a part of its number
    monkeypatch.setenv("COLUMNS", "110")
    assert "max-iterations=12345" in cli("list").out


def test_listings_show_what_differs(cli):
    for flags in ("--nodes 20", "--nodes 30 --field 0.1", "--nodes 20 --degree 3,4"):
        cli(f"sweep {flags} --beta 0.1 --method A --realizations 1 --seed 1")
    assert all(word in cli("sweeps").out for word in (" 30 ", "field=0.1", "degree=3,4"))
    assert [row["degree"] for row in cli("sweeps --json").json] == ["3,4", 6, 6]
    assert all(word in cli("list").out for word in ("field=0.1", "degree=3,4"))
    assert all(word in cli("list --sweep 3").out for word in ("degree=3", "degree=4"))
    assert "field" not in cli("list --sweep 3").out
    assert [row["runs"] for row in cli("stats --json").json] == [1] * 4
    for spin in ("+1", "-1"):
        cli(f"run --nodes 20 --pin 2={spin} --seed 1")
    for words in ("compare 5 6", "stats", "list"):
        assert ("2=-1" in cli(words).out, "{" in cli(words).out) == (True, False)


def test_a_sweep_from_a_run_keeps_its_model_and_can_vary_the_field(cli, log):
    Path("g.txt").write_text("a b 1\nb c -1\nc a 1\n")
    cli("run --file g.txt --field 0.5 --seed 1")
    Path("g.txt").unlink()
    assert cli("sweep --from 1 --field 0,0.25 --method A --realizations 1").code == 0
    assert sql("SELECT DISTINCT graph, file IS NULL FROM runs") == [("file", 0)]
    assert [log.replay(run).model.fields[0] for run in (2, 3)] == [0, 0.25]
    assert cli("verify --all").code == 0
    cli("sweep --from 1 --field-std 0,1").fails("only --field takes a list")
