import csv
import io
import json
import os
import shlex
import subprocess
from pathlib import Path

import pytest

from tests.helpers import BPTUI, HOSTILE, sql


@pytest.fixture
def four_runs(cli):
    cli("run --nodes 40 --seed 1 --beta 0.1 --method A --tag first")
    cli("run --nodes 40 --seed 1 --beta 0.3 --method B --bias 2")
    cli("run --nodes 40 --seed 1 --beta 0.3 --method a --graph er")
    cli("run --nodes 40 --seed 1 --beta 2 --method A --max-iterations 3")
    sql("UPDATE runs SET started_at = '2020-02-29T23:59:59Z' WHERE id = 1")


@pytest.mark.parametrize(
    "words",
    [
        *("list", "show 1", "metrics 1", "compare 1 2", "stats", "sql x", "replay", "verify --all"),
        *("tag 1 x", "delete 1", "export --csv", "report", "sweeps", "sweep --resume"),
    ],
)
def test_a_query_never_creates_a_database(cli, words):
    cli(words).fails("no log at")
    assert os.listdir() == []


@pytest.mark.usefixtures("four_runs")
class TestWithRuns:
    def test_list_filters_sorts_and_limits(self, cli):
        for flags, ids in {
            "": [4, 3, 2, 1],
            "--graph ER": [3],
            "--method b": [2],
            "--method B:bias=2,hubs": [2],
            "--status not_converged,stopped": [4],
            "--beta 0.3": [3, 2],
            "--beta :0.3 --method A": [3, 1],
            "--beta-min 0.2 --beta-max 1": [3, 2],
            "--tag first": [1],
            "--tag firs": [],
            "--sweep last": [],
            "--until 2020-02-29": [1],
            "--until 2020-02-28": [],
            "--since 2020-03-01": [4, 3, 2],
            "--sort beta,-graph --limit 3": [1, 3, 2],
        }.items():
            assert [run["id"] for run in cli(f"list --json {flags}").json] == ids, flags

    def test_bad_questions_get_one_line(self, cli):
        for words, message in {
            "show 99": "no run 99",
            "show 999999999999999999999999": "no run",
            "metrics first": "not a run id",
            "replay 99": "no run 99",
            "compare 1": "two or more",
            "list --sort beta;drop": "unknown column",
            "list --status done": "unknown status",
            "list --since yesterday": "not a date",
            "list --beta x": "not a β",
            "stats --by colour": "unknown column",
            "sql selec": "SQL error",
            "verify": "no runs are chosen",
            "delete": "no runs are chosen",
            "tag 1": "needs a run and a text",
            "export": "give --out",
            "export --out x.xls": "cannot tell the format",
            "export --out runs.db --force": "already used",
            "merge gone.db": "no such file",
            "report": "no sweeps yet",
        }.items():
            cli(words).fails(message)

    def test_stats_averages_over_converged_runs(self, cli):
        rows = cli("stats --by method --json").json
        mean = sql("SELECT avg(iterations) FROM runs WHERE id IN (1, 3)")[0][0]
        assert [(r["method"], r["runs"], r["converged"]) for r in rows] == [
            ("A", 3, 2),
            ("B", 1, 1),
        ]
        assert rows[0]["mean_iterations"] == mean
        assert "66.7" in cli("stats --by method").out

    def test_show_draws_the_curve_and_its_command_repeats_the_run(self, cli):
        flags = (
            "--graph ws --nodes 14 --degree 4 --couplings pm --field -0.1 --field-std 0.3 --redraw"
        )
        first = cli(
            f"run {flags} --damping 0.25 --prefer triangles --epsilon 1e-9 --exact --json --tag",
            "it's",
        ).json
        shown = cli("show last").out
        assert "ε = 1e-9" in shown
        assert "└" in shown
        second = cli("", *shlex.split(shown.splitlines()[-1])[1:], "--json").json
        assert {name for name in first if first[name] != second[name]} <= {
            "id",
            "uid",
            "seconds",
            "started_at",
        }

    def test_compare_shows_what_differs(self, cli):
        first, second = cli("compare 1 2 --json").json
        assert (first["beta"], second["bias"], "seed" in first) == (0.1, 2, False)
        assert all(
            words in cli("compare 1 2").out for words in ("● run 1 (A)", "× run 2 (B:bias=2)")
        )

    def test_tables_json_and_csv_hold_the_same_rows(self, cli):
        rows = cli("metrics 4 --json").json
        assert [row["iteration"] for row in rows] == [1, 2, 3]
        parsed = csv.DictReader(io.StringIO(cli("metrics 4 --csv").out))
        assert [{name: float(value) for name, value in row.items()} for row in parsed] == rows
        assert f"{rows[-1]['message_updates']}" in cli("metrics 4").out.splitlines()[-1]
        assert cli("list --csv --tag none").out.startswith("id,started_at,status")
        assert cli("sql --json", "SELECT x'ff' b, 1e999 i").json == [{"b": "ff", "i": None}]

    def test_a_tag_stays_text_everywhere(self, cli):
        cli("tag 1 last", HOSTILE)
        assert [run["id"] for run in cli("list --json --tag", HOSTILE).json] == [4, 1]
        visible = HOSTILE.replace("\x1b", "\\x1b")
        for words in ("list", "show", "compare 1 2", "stats --by tag"):
            assert visible in cli(words).out
        assert next(csv.DictReader(io.StringIO(cli("list --csv").out)))["tag"] == "'" + visible
        cli("tag 1 4 --clear")
        assert sql("SELECT count(tag) FROM runs") == [(0,)]

    def test_the_list_stays_a_table_in_a_narrow_terminal(self, cli, monkeypatch):
        cli("run --nodes 40 --method residual:damping=0.3 --tag", "a long tag " * 9)
        monkeypatch.setenv("FORCE_COLOR", "1")
        lines = cli("list").out.splitlines()
        assert (len(lines), "a long ta" in lines[2], "…" in lines[2]) == (7, True, True)

    def test_delete_asks_first(self, cli, monkeypatch):
        for answer, left in (("", 4), ("n\n", 4), ("y\n", 3)):
            monkeypatch.setattr("sys.stdin", io.StringIO(answer))
            assert "Delete 1 run (4)" in cli("delete last").err
            assert len(cli("list --json").json) == left
        cli("delete 1 99 --yes").fails("no run 99")
        cli("delete --method A --yes")
        assert sql("SELECT id FROM runs") == [(2,)]

    def test_export_and_merge(self, cli):
        for name in ("a.csv", "a.json", "a.db"):
            assert cli(f"export --beta 0.3 --out {name}").code == 0
        assert json.loads(Path("a.json").read_text()) == cli("list --json --sort id --db a.db").json
        assert [row["id"] for row in csv.DictReader(io.StringIO(Path("a.csv").read_text()))] == [
            "2",
            "3",
        ]
        assert cli("export 4 --metrics --json").json == cli("metrics 4 --json").json
        cli("export --out a.csv").fails("--force")
        assert "added 2 runs" in cli("merge a.db --db b.db").err
        assert "added 0 runs" in cli("merge a.db --db b.db").err
        assert cli("verify --all --db b.db").code == 0

    def test_verify_exits_with_1_on_a_mismatch(self, cli):
        sql("UPDATE iterations SET log_z = 0 WHERE run_id = 2 AND iteration = 2")
        assert cli("verify 1 last").code == 0
        outcome = cli("verify --all")
        assert (outcome.code, "iteration 2: log_z" in outcome.out) == (1, True)


@pytest.mark.slow
def test_the_shell_completes_commands_and_choices():
    def complete(line):
        words = {"COMP_WORDS": line, "COMP_CWORD": str(line.count(" "))}
        variables = {**os.environ, **words, "_BPTUI_COMPLETE": "complete_bash"}
        return subprocess.run(BPTUI, env=variables, capture_output=True, text=True).stdout.split()

    assert complete("bptui sw") == ["sweep", "sweeps"]
    assert complete("bptui run --method re") == ["residual"]
