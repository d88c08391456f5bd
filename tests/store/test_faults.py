"""What goes wrong in a year of work, with real processes and files."""

import json
import os
import random
import resource
import shutil
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

from bptui import RunLog
from tests.helpers import BPTUI, ROOT, in_private_mounts, logged, obeying_permissions, sql, wait_for
from tests.terminal import Terminal

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="uses Linux's signals and limits")

ENDLESS = "--nodes 3000 --beta 0.8 --seed 1 --max-iterations 100000000".split()  # noqa: SIM905


def start(*words, **options):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen([*BPTUI, *words], **pipes, **options)


def finish(process):
    out, err = process.communicate(timeout=120)
    assert "Traceback" not in err
    return process.returncode, out, err


def until_it_has_logged():
    wait_for(lambda: logged("SELECT iterations FROM runs WHERE status = 'running'"))


@pytest.mark.slow
def test_fifty_kills_at_random_moments_lose_no_finished_run(cli):
    killer = [sys.executable, str(ROOT / "tests/store/killer.py"), "50"]
    finished = subprocess.run(killer, stdout=subprocess.PIPE, text=True, check=True).stdout.split()

    assert sql("PRAGMA integrity_check") == [("ok",)]
    assert sql("PRAGMA foreign_key_check") == []
    runs = {run["id"]: run for run in cli("list --json").json}
    assert {runs[int(run_id)]["status"] for run_id in finished} <= {"converged", "not_converged"}
    assert {run["status"] for run in runs.values()} == {"converged", "not_converged", "interrupted"}
    assert any(run["iterations"] for run in runs.values() if run["status"] == "interrupted")
    assert cli("verify --all").code == 0


@pytest.mark.slow
def test_a_live_run_is_never_dead_and_a_killed_one_replays_as_far_as_it_got(cli):
    process = start("run", *ENDLESS)
    until_it_has_logged()
    assert cli("show --json").json["status"] == "running"
    Path("alias.db").symlink_to("runs.db")
    assert cli("show --json --db alias.db").json["status"] == "running"
    process.send_signal(signal.SIGSTOP)
    assert cli("show --json").json["status"] == "running"
    process.kill()
    finish(process)

    assert cli("sql --json", "SELECT status FROM runs").json == [{"status": "interrupted"}]
    assert cli("verify 1 --json").json[0]["iterations"] == logged("SELECT count(*) FROM iterations")
    assert not list(Path().glob("*writer*"))


@pytest.mark.slow
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_a_signal_stops_a_headless_run(cli, number):
    process = start("run", *ENDLESS)
    until_it_has_logged()
    process.send_signal(number)
    assert finish(process)[0] == 128 + number
    assert sql("SELECT status FROM runs") == [("stopped",)]
    assert cli("verify 1").code == 0


@pytest.mark.slow
@pytest.mark.parametrize("ending", ["q", "ctrl-c", "sigterm", "closed terminal"])
def test_every_way_out_of_the_app_stops_its_run(cli, ending):
    with Terminal([*BPTUI, "watch", *ENDLESS], ".") as terminal:
        terminal.expect("iteration [1-9]")
        if ending == "closed terminal":
            terminal.hang_up()
        elif ending == "sigterm":
            terminal.process.terminate()
        else:
            terminal.send({"q": "q", "ctrl-c": "\x03"}[ending])
        terminal.wait()
    assert "Traceback" not in terminal.text
    assert sql("SELECT status, iterations > 0 FROM runs") == [("stopped", 1)]
    assert cli("verify 1").code == 0


_WRITER = """
import sys
from bptui import RunLog, Simulation, generate_model
model = generate_model(nodes=100, seed=1)
Simulation(model).run()
print(flush=True), input()
for seed in range(25):
    with RunLog() as log:
        log.run(Simulation(model, 0.4, seed=seed, max_iterations=200), tag=sys.argv[1])
"""


@pytest.mark.slow
def test_eight_writers_a_sweep_and_an_app_share_a_new_log(cli):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    commands = [[sys.executable, "-c", _WRITER, f"w{k}"] for k in range(8)]
    writers = [subprocess.Popen(command, **pipes, text=True) for command in commands]
    for writer in writers:
        writer.stdout.readline()
    sweep = start("sweep", "--nodes", "100", "--beta", "0.1:0.5:0.1", "--realizations", "60")
    with Terminal([*BPTUI, "watch", *ENDLESS], ".") as terminal:
        terminal.expect("Starting")
        for writer in writers:
            print(file=writer.stdin, flush=True)  # all at once
        terminal.expect("iteration [1-9]")
        for process in [*writers, sweep]:
            wait_for(lambda process=process: terminal.read(0) or process.poll() is not None)
            code, _, err = finish(process)
            assert (code, "locked" in err) == (0, False)
        assert "ogging" not in terminal.text
        terminal.send("q")
        assert terminal.wait() == 0

    counts = dict(
        sql("SELECT coalesce(tag, status), count(*) FROM runs WHERE sweep_id IS NULL GROUP BY 1")
    )
    assert counts == {"stopped": 1, **{f"w{k}": 25 for k in range(8)}}
    assert logged("SELECT count(*) FROM runs WHERE sweep_id = 1") == 600
    assert cli("verify --all").code == 0


def make_foreign():
    sql("CREATE TABLE runs (athlete, miles)")


def make_newer():
    RunLog().close()
    sql("PRAGMA user_version = 999")


def make_truncated():
    RunLog().close()
    os.truncate("runs.db", 6000)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (make_foreign, "another program's SQLite database"),
        (make_newer, "newer than this bptui"),
        (make_truncated, "corrupt"),
        (lambda: Path("runs.db").write_text("my thesis\n" * 99), "not a SQLite database"),
    ],
)
def test_a_file_that_is_no_usable_log_is_named_and_left_alone(cli, make, words):
    make()
    before = Path("runs.db").read_bytes()
    for command in ("run --nodes 20", "list", "sweep --nodes 20 --realizations 1", "tag 1 x"):
        cli(command).fails(words, code=1)
    cli("merge runs.db --db new.db").fails(words, code=1)
    assert Path("runs.db").read_bytes() == before
    assert os.listdir() == ["runs.db"]


def test_damage_deep_in_a_log_is_named(cli):
    cli("run --beta 0.8 --seed 1")
    with open("runs.db", "r+b") as file:
        file.seek(-5 * 4096, os.SEEK_END)
        file.write(random.Random(0).randbytes(4 * 4096))
    cli("metrics 1").fails("corrupt", code=1)


@pytest.mark.slow
@pytest.mark.parametrize("killed", [False, True])
def test_a_read_only_log_can_be_queried_and_replayed_but_not_written(cli, killed):
    folder = Path("archive")
    folder.mkdir()
    cli("run --nodes 30 --seed 1")
    if killed:  # which leaves committed rows in the journal, and a run marked as running
        process = start("run", *ENDLESS)
        until_it_has_logged()
        process.kill()
        finish(process)
        shutil.copy("runs.db-wal", folder)
    shutil.copy("runs.db", folder)
    before = {path: path.read_bytes() for path in folder.iterdir()}
    for path in [*before, folder]:
        path.chmod(0o555)

    def run(*words):
        return finish(start(*words, "--db", "archive/runs.db", preexec_fn=obeying_permissions))

    statuses = [row["status"] for row in json.loads(run("list", "--json")[1])]
    assert statuses == ["interrupted"] * killed + ["converged"]
    assert run("verify", "--all")[0] == 0
    for words in (["run"], ["tag", "1", "x"]):
        code, _, err = run(*words)
        assert (code, "its folder is read-only" in err) == (1, True)
    assert {path: path.read_bytes() for path in folder.iterdir()} == before
    folder.chmod(0o755)


@pytest.mark.slow
def test_a_file_size_limit_is_named_and_damages_nothing(cli):
    cli("run --nodes 30 --seed 1")

    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (400_000, 400_000))

    code, _, err = finish(start("run", *ENDLESS[2:], preexec_fn=limit))
    assert (code, "full disk" in err) == (1, True)
    assert [run["status"] for run in cli("list --json").json] == ["interrupted", "converged"]
    assert cli("verify --all").code == 0


@pytest.mark.slow
def test_a_full_disk_is_named_and_damages_nothing(cli):
    os.mkdir("disk")
    cli("run --nodes 30 --seed 1")
    script = f"""mount -t tmpfs -o size=500k none disk; cp runs.db disk
        export BPTUI_DB=disk/runs.db
        "$@" run {" ".join(ENDLESS[2:])}; cat /dev/zero >disk/rest 2>/dev/null
        "$@" list --json; rm runs.db; cp disk/runs.db* ."""
    done = in_private_mounts(script)
    assert "the disk is full" in done.stderr
    assert json.loads(done.stdout)[-1]["status"] == "converged"
    assert sql("PRAGMA integrity_check") == [("ok",)]
    assert cli("verify --all").code == 0


@pytest.mark.slow
def test_a_long_transaction_elsewhere_delays_rows_but_loses_none(cli):
    process = start("run", *ENDLESS)
    until_it_has_logged()
    with closing(sqlite3.connect("runs.db", timeout=30, isolation_level=None)) as other:
        other.execute("BEGIN IMMEDIATE")
        assert cli("show --json").json["status"] == "running"
        process.terminate()
        with pytest.raises(subprocess.TimeoutExpired):
            process.wait(1)
    finish(process)
    assert sql("SELECT status FROM runs") == [("stopped",)]
    assert cli("verify 1").code == 0


@pytest.mark.slow
def test_a_closed_pipe_prints_no_traceback(cli):
    cli("run --beta 0.8 --seed 1 --max-iterations 2000")
    for words in (["metrics"], ["metrics", "--csv"], ["export", "--json", "--metrics"], ["--help"]):
        process = start(*words)
        process.stdout.close()
        assert process.stderr.read() == ""
        process.wait()
