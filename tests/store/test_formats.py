"""Logs written by every release. These files never change; a new format adds one."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from bptui import Metrics, RunLog
from bptui.playback.launch import Replay
from bptui.store.schema import VERSION
from tests.helpers import BPTUI, obeying_permissions, sql
from tests.tui.driver import opened

FOLDER = Path(__file__).parent / "formats"
RELEASED = sorted(int(path.stem.removeprefix("format-")) for path in FOLDER.glob("format-*.db"))
METRICS = ", ".join(["run_id", *Metrics._fields])  # the columns of format 1


@pytest.mark.parametrize("version", RELEASED)
def test_a_released_log_opens_whole_and_replays(version, cli):
    shutil.copyfile(FOLDER / f"format-{version}.db", "runs.db")
    runs = cli("list --json").json
    methods = {"A", "B", "sequential", "parallel", "hubs", "residual", "thrifty", "custom"}
    assert {run["method"] for run in runs} - {"coloured"} == methods
    assert {run["status"] for run in runs} == {
        "converged",
        "not_converged",
        "stopped",
        "interrupted",
    }
    verdicts = cli("verify --all --json").json
    assert [verdict["ok"] for verdict in verdicts] == [True] * len(runs)
    variants = {"A", "B" if version == 1 else "hubs:solver=conditioned:condition=2"}
    assert {row["variant"] for row in cli("report --json").json} == variants

    assert cli("sweep --resume --jobs 1").code == 0
    assert cli("sweeps --json").json[0]["done"] == 8
    with RunLog("new.db") as new:
        assert new.merge("runs.db") == len(runs) + 1


def test_format_2_keeps_every_solvers_answers_with_pins_and_warm_starts():
    shutil.copyfile(FOLDER / "format-2.db", "runs.db")
    with RunLog() as log:
        solvers = {"bp", "conditioned", "monte-carlo", "mean-field", "tap", "max-product"}
        assert {run["solver"] for run in log.runs()} == solvers
        (pinned,), warm = log.runs(tag="pinned"), log.runs(tag="warm", solver="bp")[0]
        assert (warm["parent"], pinned["reference"]) == (pinned["uid"], "exact")
        assert log.load(warm["id"]).magnetizations()[[3, 7, 9]].tolist() == [1, -1, 1]
        solved = [run for run in log.runs() if run["optimal"] is not None]
        assert [run["optimal"] for run in solved] == [0, 1]
        for run in solved:
            again = log.load(run["id"])
            assert again.model.energy_of(again.configuration()) == pytest.approx(run["energy"])


def test_format_3_keeps_what_infer_solve_fit_and_the_sampler_found(cli):
    shutil.copyfile(FOLDER / "format-3.db", "runs.db")
    with RunLog() as log:
        runs = {run["tag"]: run for run in log.runs()}
        shown = {tag: " ".join(cli("show", runs[tag]["id"]).out.split()) for tag in runs if tag}
        assert log.load(runs["infer-labels"]["id"]).model.labels[0] == ("a", 1)
        assert log.solutions(runs["solve-search"]["id"]).shape == (2, 150)
    assert "likeliest tea" in shown["infer-labels"]
    assert "verdict estimated" in shown["infer-sampled"]
    assert runs["infer-timed"]["status"] == "not_converged"
    assert shown["solve-maximum"].startswith("objective 3 (maximised")
    assert "rain=yes wet=yes together +0.60 none verdict estimated" in shown["fit"]
    assert 0.5 < runs["observables"]["binder"] < 2 / 3
    assert {row["nodes"] for row in cli("report 1 --json").json if row["binder_se"]} == {16, 36}


def test_format_4_keeps_chances_intervals_and_what_pins_changed(cli):
    shutil.copyfile(FOLDER / "format-4.db", "runs.db")
    with RunLog() as log:
        tags = ("chances", "intervals", "what-if", "cut")
        shown = [" ".join(cli("show", log.runs(tag=tag)[0]["id"]).out.split()) for tag in tags]
    assert "least sure Birchby=bun (74%)" in shown[0]
    assert "With 16 labels the chances are rough" in shown[0]
    assert "fever=yes chills=yes together +0.83 +0.74 to +0.92" in shown[1]
    assert shown[2].startswith("moved most chills=yes from 42% to 77%")
    assert "verdict optimal" in shown[3]


READING = [
    *("list", "show 19", "metrics 4", "compare 1 2", "stats --by solver", "sweeps", "report"),
    *("verify --all", "export --csv", "export --out copy.db", "list --solver bp --sort energy"),
]


def old_log(journal="wal", version=1):
    folder = Path("archive")
    folder.mkdir()
    shutil.copyfile(FOLDER / f"format-{version}.db", folder / "runs.db")
    sql(f"PRAGMA journal_mode = {journal}", db=folder / "runs.db")
    return folder / "runs.db"


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def format_of(path):
    return sql("PRAGMA user_version", db=path)[0][0]


@pytest.mark.slow
@pytest.mark.parametrize("journal", ["wal", "delete"])
def test_reading_an_older_log_or_merging_from_it_changes_no_byte(cli, journal):
    path = old_log(journal)
    sql("UPDATE runs SET status = 'running', writer = 'dead' WHERE id = 28", db=path)
    before = contents(path.parent)
    for words in READING:
        assert cli(f"{words} --db", path).code == 0, words
    query = "SELECT DISTINCT solver, options, energy FROM results"
    assert cli("sql --json --db", path, query).json == [
        {"solver": "bp", "options": "{}", "energy": None}
    ]
    with RunLog(path) as log:
        assert (log.get(28)["status"], log.replay(1).run().converged) == ("interrupted", True)
    assert "added 27 runs" in cli("merge", path).err
    assert contents(path.parent) == before

    assert (format_of("runs.db"), format_of("copy.db")) == (VERSION, VERSION)
    assert [cli("verify --all --db", db).code for db in ("runs.db", "copy.db")] == [0, 0]


@pytest.mark.parametrize("version", [each for each in RELEASED if each < VERSION])
def test_a_released_log_has_the_columns_of_a_new_one_before_and_after_its_first_write(cli, version):
    def columns(db):
        tables = ("runs", "iterations", "models", "plans", "sweeps", "results", "run_options")
        with RunLog(db) as log:
            return [log.sql(f"SELECT * FROM {table} LIMIT 0").columns for table in tables]

    path = old_log(version=version)
    before = contents(path.parent)
    assert cli("sql --json --db", path, "SELECT DISTINCT cautions FROM runs").json == [
        {"cautions": None}
    ]
    assert (columns(path), contents(path.parent)) == (columns("new.db"), before)
    assert f"from log format {version} to {VERSION}" in cli("tag 1 x --db", path).err
    assert (columns(path), format_of(path)) == (columns("new.db"), VERSION)


def test_a_merge_source_of_this_format_is_not_mended_either(cli):
    Path("theirs").mkdir()
    cli("run --nodes 20 --db theirs/runs.db")
    sql("UPDATE runs SET status = 'running', writer = 'dead'", db="theirs/runs.db")
    before = contents(Path("theirs"))
    assert cli("merge theirs/runs.db").code == 0
    assert contents(Path("theirs")) == before
    assert sql("SELECT status FROM runs") == [("interrupted",)]


@pytest.mark.slow
async def test_the_app_replays_and_browses_an_older_log_as_it_is():
    path = old_log()
    before = contents(path.parent)
    async with opened(Replay((4,)), db=path) as app:
        await app.press("end", "o")
        app.shows("21 rows")
        assert app.snapshot.warning is None
    assert contents(path.parent) == before


@pytest.mark.slow
def test_an_older_log_that_is_read_only_opens():
    path = old_log()
    for each in (path, path.parent):
        each.chmod(0o555)
    for words in (["verify", "--all"], ["report"], ["merge", str(path), "--db", "mine.db"]):
        command = [*BPTUI, *words, *(["--db", str(path)] * (words[0] != "merge"))]
        done = subprocess.run(command, capture_output=True, preexec_fn=obeying_permissions)
        assert done.returncode == 0, done.stderr
    path.parent.chmod(0o755)


def test_the_first_write_migrates_and_keeps_everything(cli):
    path = old_log()
    for statement in (
        "ALTER TABLE runs ADD COLUMN energy TEXT DEFAULT 'mine'",
        "ALTER TABLE iterations ADD COLUMN note TEXT DEFAULT 'kept'",
        "CREATE INDEX own_index ON iterations (residual)",
        "CREATE VIEW own_view AS SELECT count(*) FROM iterations",
    ):
        sql(statement, db=path)
    questions = [
        f"SELECT {METRICS}, note FROM iterations",
        "SELECT * FROM own_view",
        f"SELECT {METRICS} FROM curves",
    ]
    answers = [sql(question, db=path) for question in questions]
    runs = cli("list --json --db", path).json
    assert runs[0]["user_energy"] == "mine"

    with RunLog(path, create=False) as reader:
        assert reader.count(solver="tap") == 0
        outcome = cli("run --nodes 20 --solver tap --db", path)
        assert f"from log format 1 to {VERSION}" in outcome.err
        assert reader.count(solver="tap") == 1  # it has noticed the new format
    assert cli("verify --all --db", path).code == 0
    cli("delete last --yes --db", path)
    assert format_of(path) == VERSION
    assert [sql(question, db=path) for question in questions] == answers
    assert cli("list --json --db", path).json == runs
    assert sql("SELECT 1 FROM sqlite_master WHERE name = 'own_index'", db=path)
    assert sql("PRAGMA integrity_check", db=path) == [("ok",)]


def test_a_run_is_checked_on_what_its_release_recorded(cli):
    path = old_log()
    cli("run --nodes 20 --db", path)
    assert sql("SELECT rules_version, count(energy) FROM runs GROUP BY 1", db=path) == [
        *[(1, 0), (4, 1)]
    ]
    sql("UPDATE runs SET energy = NULL", db=path)
    failed = [row for row in json.loads(cli("verify --all --json --db", path).out) if not row["ok"]]
    assert [(row["id"], row["problem"][:14]) for row in failed] == [(29, "energy is NULL")]


def test_an_older_sweep_is_found_by_its_flags_and_a_newer_design_is_refused(cli):
    path = old_log()
    flags = "--nodes 24 --beta 0.2,1.6 --max-iterations 75 --realizations 2 --trace thin"
    assert cli(f"sweep --resume {flags} --db", path).code == 0
    assert [(row["id"], row["done"]) for row in cli("sweeps --json --db", path).json] == [(1, 8)]
    sql("UPDATE sweeps SET design = json_set(design, '$.version', 99)", db=path)
    cli("report --db", path).fails("upgrade bptui")


_KILLER = """
import os, shutil, signal, sys
from bptui import RunLog
from bptui.store import opening
connect = opening.connect

def die_at(fatal):
    def traced(*arguments):
        db, version = connect(*arguments)
        db.execute("PRAGMA cache_size = 1")  # so that unfinished changes reach the disk
        def trace(_):
            seen.append(None)
            if len(seen) == fatal:
                os.kill(os.getpid(), signal.SIGKILL)
        db.conn.set_trace_callback(trace)
        return db, version
    seen, opening.connect = [], traced

for fatal in range(1, 1000, 2):
    shutil.copyfile(sys.argv[1], f"{fatal}.db")
    if os.fork() == 0:
        log = RunLog(f"{fatal}.db", create=False)
        die_at(fatal)
        with log.connection.write():
            pass
        os._exit(0)
    if os.wait()[1] == 0:
        break
"""


@pytest.mark.slow
@pytest.mark.parametrize("journal", ["wal", "delete"])
def test_a_kill_at_any_point_of_the_migration_leaves_one_whole_format(cli, journal):
    path = old_log(journal)
    runs, iterations = (
        cli("list --json --db", path).json,
        sql(f"SELECT {METRICS} FROM iterations", db=path),
    )
    subprocess.run([sys.executable, "-W", "ignore", "-c", _KILLER, path], check=True)
    copies, formats = list(Path().glob("*.db")), []
    for copy in copies:
        assert cli("list --json --db", copy).json == runs
        formats.append(format_of(copy))
        new_column = sql("SELECT 1 FROM pragma_table_info('runs') WHERE name = 'solver'", db=copy)
        assert bool(new_column) == (formats[-1] == VERSION)
        assert cli("tag 1 --clear --db", copy).code == 0
        assert sql(f"SELECT {METRICS} FROM iterations", db=copy) == iterations
        assert sql("PRAGMA integrity_check", db=copy) == [("ok",)]
    assert formats.count(1) > 10
    assert VERSION in formats
    assert cli("verify --all --db 21.db").code == 0
