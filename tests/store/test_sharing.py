"""A log that is shared between machines or users, renamed, or opened with an old SQLite."""

import builtins
import ctypes
import fcntl
import os
import platform
import re
import shutil
import socket
import sqlite3
import subprocess
import sys
from pathlib import Path, PurePosixPath, PureWindowsPath
from types import SimpleNamespace

import pytest

from bptui import BptuiWarning, InputError, LogError, RunLog, Simulation, generate_model, run_sweep
from bptui.store import liveness, opening
from bptui.study.sweeps.running import Watcher
from tests.helpers import sql

MODEL = generate_model(nodes=30, seed=1)


def simulation(beta=0.2):
    return Simulation(MODEL, beta, seed=1, max_iterations=300)


@pytest.fixture
def become(monkeypatch):
    """Be a Mac with this host name, which sees the current folder on this kind of disk."""

    def without_proc(file, *arguments, **options):
        if str(file).startswith("/proc"):
            raise FileNotFoundError(file)
        return real_open(file, *arguments, **options)

    def change(name, disk="nfs", boot=None):
        def statfs(_, answer):
            answer[72 : 72 + len(disk)] = disk.encode()
            return 0

        def sysctlbyname(_, answer, *__):
            answer.value = (boot or name).encode()
            return 0

        libc = SimpleNamespace(statfs=statfs, sysctlbyname=sysctlbyname)
        monkeypatch.setattr(ctypes, "CDLL", lambda file, **_: real_library(file) if file else libc)
        monkeypatch.setattr(socket, "gethostname", lambda: name)

    simulation().run()  # so that numba has started on the true system
    real_open, real_library = open, ctypes.CDLL
    monkeypatch.setattr(builtins, "open", without_proc)
    monkeypatch.setattr(platform, "system", lambda: "Darwin")
    return change


def claim_as_release_1_1(host, pid=999999999):
    path = Path(f"runs.db-in-use/on-{host}/0a1b2c3d-{os.stat('.').st_dev}-{pid}-{host}")
    path.parent.mkdir(parents=True)
    path.touch()
    return path


@pytest.mark.parametrize("disk", ["apfs", "smbfs"])
def test_a_laptop_that_changes_network_keeps_its_log(cli, become, disk):
    become("home", disk, boot="monday")
    with RunLog() as app:
        app.run(simulation())
        shutil.copytree("runs.db-in-use", "as-a-kill-leaves-it")
        become("office", disk, boot="monday")
        assert [cli(words).code for words in ("list", "run --nodes 20")] == [0, 0]
        app.run(simulation())
    os.rename("as-a-kill-leaves-it", "runs.db-in-use")
    become("train", disk, boot="tuesday" if disk == "apfs" else "monday")
    assert (len(cli("list --json").json), os.listdir()) == (3, ["runs.db"])


def test_this_system_knows_its_own_disk_or_its_own_processes(cli, monkeypatch):
    with RunLog():
        monkeypatch.setattr(socket, "gethostname", lambda: "renamed")
        assert cli("run --nodes 20").code == 0


@pytest.mark.parametrize("source", ["apfs", "nfs"])
@pytest.mark.parametrize("target", ["apfs", "nfs"])
def test_a_folder_that_was_copied_while_in_use_opens(cli, become, source, target):
    become("first", source)
    os.mkdir("original")
    with RunLog("original/runs.db") as log, log.record(simulation()):
        subprocess.run(["cp", "-R", "original", "copy"], check=True)
        become("second", target)
        assert [run["status"] for run in cli("list --json --db copy/runs.db").json] == [
            "interrupted"
        ]
        assert cli("run --nodes 20 --db copy/runs.db").code == 0


@pytest.mark.parametrize(
    ("first", "second"),
    [
        (("server", "apfs"), ("client", "nfs")),
        (("client", "nfs"), ("server", "apfs")),
        (("twin", "nfs", "one"), ("twin", "nfs", "another")),
    ],
)
def test_a_disks_owner_or_a_namesake_is_a_second_machine_too(cli, become, first, second):
    become(*first)
    with RunLog():
        become(*second)
        cli("run --nodes 20").fails(f"is in use on {first[0]}", code=1)


def test_a_disk_with_made_up_inodes_is_never_taken_for_a_copy(cli, become):
    become("first", "smbfs")
    os.mkdir("original")
    with RunLog("original/runs.db"):
        subprocess.run(["cp", "-R", "original", "copy"], check=True)
    become("server", "apfs")
    cli("list --db copy/runs.db").fails("or this log is a copy, delete the folder", code=1)


@pytest.mark.parametrize("disk", ["apfs", "nfs"])
def test_release_1_1_is_respected_on_another_machine_and_joined_on_this_one(cli, become, disk):
    become("here", disk)
    cli("run --nodes 20")
    claim_as_release_1_1("there")
    cli("list").fails("is in use on there", code=1)
    shutil.rmtree("runs.db-in-use")
    held = liveness.HeldFile(claim_as_release_1_1("here"), patience=1)
    with RunLog():
        names = os.listdir("runs.db-in-use/on-here")
    held.release()
    # That release sees only names of this pattern.
    assert [bool(re.fullmatch(r"[0-9a-f]+-\d+-\d+-here", name)) for name in names] == [True] * 2


def test_a_second_mount_is_refused_without_proc(cli, become, monkeypatch):
    become("here")
    cli("run --nodes 20")
    claim = claim_as_release_1_1("here")
    claim.rename(claim.with_name("0a-1-999999999-here"))
    monkeypatch.setattr(os, "kill", lambda *_: None)  # which finds that process alive
    cli("list").fails("is in use on here", code=1)


def test_a_run_follows_its_log_to_another_folder_without_proc(become, monkeypatch):
    def get_path(number, *_):
        return os.readlink(b"/proc/self/fd/%d" % number) + bytes(9)

    become("laptop", "apfs")
    os.mkdir("elsewhere")
    glob = Path.glob
    monkeypatch.setattr(Path, "glob", lambda at, text: () if "proc" in at.parts else glob(at, text))
    monkeypatch.setattr(fcntl, "fcntl", get_path)
    with RunLog() as log, pytest.warns(BptuiWarning, match="renamed while in use"):
        os.rename("runs.db", "elsewhere/runs.db")
        log.run(simulation())


def test_a_second_machine_is_refused_until_the_first_has_finished(cli, become):
    become("node-1")
    with RunLog() as first, RunLog() as also_first:
        first.run(simulation())
        become("login/2")
        before = sorted(Path().rglob("*"))
        for words in ("run --nodes 20", "list", "tag 1 x", "merge runs.db --db mine.db"):
            outcome = cli(words)
            outcome.fails(f"is in use on node-1 (process {os.getpid()})", code=1)
            assert "--db" in outcome.err
        assert sorted(Path().rglob("*")) == before
        become("node-1")
        also_first.run(simulation())
    become("login/2")
    assert cli("run --nodes 20").code == 0
    assert (cli("verify --all").code, os.listdir()) == (0, ["runs.db"])


def test_an_idle_reader_keeps_no_machine_out_and_is_told_when_one_comes(cli, become):
    become("login")
    cli("run --nodes 20")
    with RunLog(create=False) as reader:
        assert reader.count() == 1
        become("node")
        with RunLog() as writer:
            writer.run(simulation())
            become("login")
            with pytest.raises(LogError, match="in use on node"):
                reader.count()
        assert reader.count() == 2


def test_a_dead_process_is_cleared_only_by_its_own_machine(cli, become):
    become("node")
    cli("run --nodes 20")
    left = Path("runs.db-in-use/on-node/0a-1-999999999-node")
    left.parent.mkdir(parents=True)
    left.touch()
    become("login")
    cli("list").fails("delete the folder", code=1)
    become("node")
    assert (cli("list").code, os.listdir()) == (0, ["runs.db"])


@pytest.mark.slow
def test_a_script_that_never_closes_its_log_leaves_no_claim():
    subprocess.run([sys.executable, "-c", "import bptui; log = bptui.RunLog()"], check=True)
    assert os.listdir() == ["runs.db"]


@pytest.mark.parametrize("name", ["SQLITE_IOERR_LOCK", "SQLITE_BUSY"])
def test_a_file_system_without_locks_is_named_and_can_still_be_read(cli, monkeypatch, name):
    connect = sqlite3.connect

    def refuse(path, *more, **keywords):
        if "runs.db-" not in str(path):  # the locks lie beside the log
            return connect(path, *more, **keywords)
        error = sqlite3.OperationalError("no locks available")
        error.sqlite_errorname = name
        raise error

    cli("run --nodes 20")
    monkeypatch.setattr(sqlite3, "connect", refuse)
    cli("run --nodes 20").fails("no working file locks", code=1)
    assert len(cli("sql --json", "SELECT id FROM runs").json) == 1
    assert os.listdir() == ["runs.db"]


def test_a_reader_without_write_access_sees_what_the_owner_writes_meanwhile(monkeypatch):
    access = os.access

    def owner_writes():
        with monkeypatch.context() as patch:
            patch.setattr(os, "access", access)
            with RunLog() as owner:
                owner.delete(owner.ids()[:-1])
                for _ in range(4):
                    owner.run(simulation(1.5))

    owner_writes()
    monkeypatch.setattr(os, "access", lambda path, mode: not mode & os.W_OK and access(path, mode))
    with RunLog(create=False) as reader:
        assert reader.count() == 4
        owner_writes()
        assert [reader.verify(run).ok for run in reader.ids()] == [True] * 5

        interruptions = [owner_writes]

        def long_read():
            cursor = reader.connection.execute("SELECT run_id FROM iterations")
            first = cursor.fetchmany(10)
            while interruptions:
                interruptions.pop()()
            return first + cursor.fetchall()

        assert list(reader.connection.stream(long_read)) == sql("SELECT run_id FROM iterations")


@pytest.mark.parametrize("new_name", ["renamed.db", "elsewhere/runs.db"])
def test_a_run_follows_its_log_to_a_new_name(new_name):
    os.mkdir("elsewhere")
    sim = simulation(1.5)
    with RunLog() as log:
        log.run(simulation())
        with pytest.warns(BptuiWarning, match="renamed while in use"), log.record(sim):
            sim.iterate()
            os.rename("runs.db", new_name)
            sim.run()
    with RunLog(new_name) as log:
        assert [(run["status"], log.verify(run["id"]).ok) for run in log.runs()] == [
            *[("not_converged", True), ("converged", True)]
        ]
    assert [str(path) for path in Path().rglob("*.db*")] == [new_name]


def test_neither_name_of_a_renamed_log_gets_a_second_journal(cli, monkeypatch):
    monkeypatch.setattr("bptui.store.handle.SHORT_PATIENCE", 0.05)
    cli("run --nodes 20")
    with pytest.warns(BptuiWarning), RunLog() as log:
        log.run(simulation())
        os.rename("runs.db", "renamed.db")
        cli("run --nodes 20").fails("was renamed or deleted while another", code=1)
        cli("run --nodes 20 --db renamed.db").fails("under a name that it had before", code=1)
    assert "2 of 2" in cli("verify --all --db renamed.db").out


def test_deleting_the_log_during_a_run_is_an_error():
    sim = simulation()
    with RunLog() as log, pytest.raises(LogError, match="was deleted"), log.record(sim):
        os.unlink("runs.db")
        sim.run()


def test_a_running_sweep_cannot_be_deleted(log):
    class Tidier(Watcher):
        def logged(self, runs):
            with RunLog() as other, pytest.raises(InputError, match="sweep 1 is still running"):
                other.delete(other.ids())

    run_sweep(log, nodes=20, realizations=2, watcher=Tidier())
    log.delete(log.ids())
    assert sql("SELECT count(*) FROM sweeps") == [(0,)]


def test_no_statement_needs_more_than_sqlite_3_26(cli, monkeypatch):
    statements, connect = [], sqlite3.connect

    def traced(*arguments, **options):
        connection = connect(*arguments, **options)
        connection.set_trace_callback(statements.append)
        return connection

    monkeypatch.setattr(sqlite3, "connect", traced)
    for words in ("run --graph ws", "stats --by rewiring", "list --sort q_ea,-beta", "delete 1 -y"):
        assert cli(words).code == 0
    newer = r"\bFILTER \(|NULLS (LAST|FIRST)|RETURNING|\biif\(|->>|DROP COLUMN|sqlite_schema"
    assert [each for each in statements if re.search(newer, each, re.IGNORECASE)] == []


def test_a_windows_network_path_leaves_the_uris_authority_empty():
    # SQLite accepts no authority but localhost: https://sqlite.org/uri.html
    assert opening.uri(PureWindowsPath(r"\\lab\home\a b.db"), "x") == "file:////lab/home/a%20b.db?x"
    assert opening.uri(PureWindowsPath(r"C:\runs.db"), "x") == "file:///C:/runs.db?x"
    assert opening.uri(PurePosixPath("/a?b"), "x") == "file:///a%3Fb?x"
