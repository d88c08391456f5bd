"""An answer that has cost time survives a kill, Ctrl-C, a full disk and a failing --out."""

import json
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

from bptui import BptuiWarning, RunLog, generate_model, ground_state, infer
from bptui.answers.infer import strategy
from bptui.answers.solve.settling import Remainder
from bptui.cli import signals
from bptui.model.ising import IsingModel
from bptui.store import faults, recorder, searches
from tests.helpers import BPTUI, ROOT, in_private_mounts, logged, sql, wait_for

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="uses Linux's signals and devices")

GLASS = "--graph er --nodes 100 --degree 12 --field-std 0.3 --seed 1"
QUICK = {
    "infer": "infer --example karate",
    "solve": "solve --nodes 12 --seed 1",
    "fit": f"fit {ROOT / 'examples/symptoms.csv'}",
}
ANSWER = {"infer": "likeliest", "solve": "energy ", "fit": "learnt"}


def glass():
    return generate_model("er", 100, degree=12, field_std=0.3, seed=1)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("words", "condition", "shown"),
    [
        (
            "solve",
            "json_extract(solve_report, '$.searched')",
            "best found why The search was stopped",
        ),
        ("infer --beta 0.5 --tolerance 1e-6", "solver = 'monte-carlo'", "stopped early"),
    ],
)
def test_a_killed_search_leaves_its_best_so_far(cli, words, condition, shown):
    command = [*BPTUI, *words.split(), *GLASS.split(), "--time-limit", "600", "--tag", "mine"]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as process:
        try:
            wait_for(lambda: logged(f"SELECT id FROM runs WHERE {condition}"))
            assert "running" in cli("list").out
        finally:
            process.kill()
    assert shown in " ".join(cli("show").out.split())
    assert sql("SELECT id, status, tag FROM runs") == [(1, "interrupted", "mine")]
    assert cli("verify 1").code == 0
    assert cli("show --out best.csv").code == 0


@pytest.fixture
def drafts(monkeypatch):
    """A search logs its best at every chance, and each such row is verified from outside."""
    seen, usual = [], searches.SearchRecorder.keep

    def keep(self, best):
        is_kept = usual(self, best)
        with RunLog() as other:
            seen.append((other.get(), other.verify().problem))
            other.tag("last", "meanwhile")
        return is_kept

    monkeypatch.setattr(searches.SearchRecorder, "is_due", lambda _: True)
    monkeypatch.setattr(searches.SearchRecorder, "keep", keep)
    return seen


@pytest.mark.parametrize(
    "words",
    ["solve --restarts 64 --max-iterations 20 --solutions 3", "infer --beta 0.3 --evidence e.csv"],
)
def test_logging_as_it_goes_changes_nothing_and_leaves_one_run(cli, request, tmp_path, words):
    (tmp_path / "e.csv").write_text("node,spin\n1,1\n2,-1\n")
    plain = cli(f"{words} {GLASS} --json --db plain.db").json
    seen = request.getfixturevalue("drafts")
    found = cli(f"{words} {GLASS} --json").json
    assert {(row["id"], row["status"], problem) for row, problem in seen} == {(1, "running", None)}
    assert (
        len({(row["energy"], row["iterations"], row["solver"]) for row, _ in seen})
        > len(seen) / 2 - 1
    )
    names = "id", "status", "energy", "q_ea", "verdict", "cautions"
    assert [found.get(name) for name in names] == [plain.get(name) for name in names]
    assert sql("SELECT tag, writer, (SELECT count(*) FROM plans) FROM runs") == [
        ("meanwhile", None, 1)
    ]
    assert cli("verify 1").code == 0


def test_a_long_elimination_leaves_an_answer_too_and_a_failure_ends_the_run(
    log, drafts, monkeypatch
):
    usual = strategy.Strategy._start

    def start(self, name, *more, **settings):
        if name == "exact":
            self._control.meanwhile()  # as while it is waited for
            raise MemoryError
        return usual(self, name, *more, **settings)

    monkeypatch.setattr(strategy, "_LONG", 0.0)
    monkeypatch.setattr(strategy.Strategy, "_start", start)
    with pytest.raises(MemoryError):
        infer(generate_model("grid", 16, field_std=0.3, seed=1), beta=0.2, log=log)
    assert (log.get()["status"], log.get()["verdict"]) == ("interrupted", "unchecked")


def test_a_busy_log_delays_no_search_and_a_slow_one_is_written_less_often(log, monkeypatch):
    now, best = [0.0], ground_state(generate_model(nodes=12, seed=1))
    monkeypatch.setattr(searches, "time", type("Clock", (), {"monotonic": lambda: now[0]}))
    keeper = log.searching()
    assert not keeper.is_due()
    with closing(sqlite3.connect("runs.db", isolation_level=None)) as other:
        other.execute("BEGIN IMMEDIATE")
        assert not keeper.keep(best)
    now[0] = recorder.FLUSH_SECONDS
    assert keeper.is_due()
    now[0] += 2  # for making the answer
    assert keeper.keep(best)
    now[0] += 17
    assert not keeper.is_due()
    now[0] += 2
    assert keeper.is_due()


def interrupting(monkeypatch, owner, name, when=lambda *_: True):
    """Ctrl-C comes once, as this is called."""
    usual, calls = getattr(owner, name), []

    def interrupted(*arguments, **settings):
        if not calls and when(*arguments):
            calls.append(name)
            signal.raise_signal(signal.SIGINT)
        return usual(*arguments, **settings)

    monkeypatch.setattr(owner, name, interrupted)
    return calls


@pytest.mark.parametrize("step", ["expanded", "Holder"])
def test_ctrl_c_just_after_the_search_loses_nothing(monkeypatch, step):
    model = glass()
    undisturbed = ground_state(model, 1, restarts=16, max_iterations=50)
    if step == "expanded":
        calls = interrupting(monkeypatch, Remainder, step, lambda _, spins: (spins < 0).any())
    else:
        module = sys.modules[ground_state.__module__]
        calls = interrupting(monkeypatch, module, step, lambda m, *_: m is model)
    try:
        assert ground_state(model, 1, restarts=16, max_iterations=50).energy == undisturbed.energy
    except KeyboardInterrupt:
        pytest.fail("the answer was lost")
    assert calls


def test_infer_returns_its_answer_despite_ctrl_c_or_a_full_log(log, monkeypatch):
    model = IsingModel(2, [(0, 1)], 1.0)
    interrupting(monkeypatch, searches.iterations, "insert")
    assert infer(model, log=log).id == 1

    def full(*_):
        raise faults.LogFullError("the disk is full")

    monkeypatch.setattr(searches.iterations, "insert", full)
    with pytest.warns(BptuiWarning, match="not logged: the disk is full"):
        answer = infer(model, log=log)
    assert (answer.verdict, answer.id) == ("exact", None)


@pytest.mark.parametrize("command", QUICK)
def test_ctrl_c_while_the_answer_is_logged_waits_until_it_is_safe(cli, monkeypatch, command):
    monkeypatch.setattr(signals, "received", [])
    before = signal.signal(signal.SIGINT, signals._receive)
    try:
        calls = interrupting(monkeypatch, recorder.blobs, "pack_model")
        outcome = cli(f"{QUICK[command]} --out out.json")
    finally:
        signal.signal(signal.SIGINT, before)
    assert calls
    assert ANSWER[command] in outcome.out
    assert "Wrote out.json" in outcome.err
    assert sql("SELECT status FROM runs") == [("converged",)]


@pytest.mark.parametrize("command", QUICK)
def test_the_answer_and_its_id_are_printed_though_out_fails(cli, tmp_path, command):
    (tmp_path / "out.json").symlink_to("/dev/full")
    outcome = cli(f"{QUICK[command]} --out out.json --json")
    assert (outcome.code, json.loads(outcome.out)["id"]) == (1, 1)
    assert outcome.err.splitlines()[-1] == "Error: cannot write out.json: No space left on device"
    rescue = outcome.err.split("`")[1].replace("FILE", "again.json")
    assert "Wrote again.json" in cli(rescue.removeprefix("bptui")).err


@pytest.mark.parametrize("command", QUICK)
def test_the_answer_is_printed_and_written_though_the_log_fails(cli, monkeypatch, command):
    def full(*_):
        raise faults.LogFullError("the disk is full")

    whole = cli(f"{QUICK[command]} --json").json
    monkeypatch.setattr(recorder.blobs, "pack_model", full)
    outcome = cli(f"{QUICK[command]} --out out.json")
    assert (outcome.code, outcome.err.splitlines()[-1]) == (1, "Error: the disk is full")
    assert ANSWER[command] in outcome.out
    assert "not logged" in outcome.out
    assert "Wrote out.json" in outcome.err
    unlogged = json.loads(cli(f"{QUICK[command]} --json").out)
    assert (unlogged["id"], whole.keys() - unlogged.keys()) == (None, {"answer_id"} & whole.keys())


@pytest.mark.slow
def test_a_disk_that_is_full_from_the_start_still_gives_the_answer():
    script = f"""mkdir disk; mount -t tmpfs -o size=100k none disk; cd disk
        cat /dev/zero >rest 2>/dev/null; "$@" {QUICK["solve"]} --out best.csv; echo $?; ls -A"""
    done = in_private_mounts(script)
    assert "optimal" in done.stdout
    assert done.stdout.split("\n1\n")[1].split()[0] == "rest"
    assert done.stderr.count("Error:") == 2
    assert "Traceback" not in done.stderr


def test_an_answer_never_replaces_what_its_model_was_read_from(cli, tmp_path):
    (tmp_path / "n.csv").write_text(text := "source,target,weight\na,b,1\n")
    cli("solve n.csv --out m.uai.evid").fails("cannot write")
    cli("solve n.csv")
    cli("show --out n.csv").fails("n.csv")
    assert (tmp_path / "n.csv").read_text() == text


def test_no_samples_are_drawn_after_a_stop(cli, monkeypatch):
    interrupting(monkeypatch, strategy.Strategy, "_eliminate", lambda *_: True)
    outcome = cli("infer --nodes 30 --field 0.1 --samples draws.csv")
    assert ("likeliest" in outcome.out, "No samples were drawn" in outcome.err) == (True, True)
    assert not Path("draws.csv").exists()
