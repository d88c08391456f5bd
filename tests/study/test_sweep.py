import signal
import subprocess
import sys
import tracemalloc
from pathlib import Path

import numpy as np
import pytest

from bptui import InputError, RunLog, generate_model, run_sweep
from bptui.study.sweeps.design import Design
from bptui.study.sweeps.running import Watcher
from tests.helpers import BPTUI, ROOT, comparable, logged, sql, wait_for

SETTINGS = {"graph": "ba,er", "nodes": 150, "beta": "0.2:0.8:0.1", "seed": 5, "trace": "thin"}
SETTINGS |= {"method": "A,B,hubs:damping=0.5", "realizations": 30}
FLAGS = [word for name, value in SETTINGS.items() for word in (f"--{name}", str(value))]
MEMBERS = 2 * 7 * 3 * 30


@pytest.fixture(scope="module")
def one_job(tmp_path_factory):
    path = tmp_path_factory.mktemp("sweep") / "runs.db"
    with RunLog(path) as log:
        run_sweep(log, jobs=1, **SETTINGS)
    return comparable(path)


@pytest.mark.slow
def test_two_jobs_give_the_rows_of_one(one_job, log):
    run_sweep(log, jobs=2, **SETTINGS)
    assert len(one_job[0]) == MEMBERS
    assert comparable("runs.db") == one_job


@pytest.mark.slow
def test_kill_then_resume_gives_the_rows_of_an_unbroken_sweep(one_job, cli):
    process = subprocess.Popen([*BPTUI, "sweep", *FLAGS, "--jobs", "1"], stderr=subprocess.DEVNULL)
    wait_for(lambda: logged("SELECT count(*) FROM runs"))
    process.kill()
    process.wait()
    assert 0 < logged("SELECT count(*) FROM runs") < MEMBERS
    assert "--resume 1" in cli("report").err
    for _ in range(2):
        assert cli("sweep --resume", *FLAGS).code == 0
    assert comparable("runs.db") == one_job


@pytest.mark.slow
def test_ctrl_c_keeps_what_has_finished_and_says_how_to_go_on(cli):
    process = subprocess.Popen([*BPTUI, "sweep", *FLAGS], stderr=subprocess.PIPE, text=True)
    wait_for(lambda: logged("SELECT count(*) FROM runs"))
    process.send_signal(signal.SIGINT)
    assert "bptui sweep --resume 1" in process.communicate()[1]
    assert cli("sweep --resume 1").code == 0
    distinct = "SELECT count(*), count(DISTINCT graph || beta || variant || realization) FROM runs"
    assert sql(distinct) == [(MEMBERS, MEMBERS)]


def test_the_manuals_local_cluster_gives_every_server_a_loopback_address():
    manual = (ROOT / "docs/reports.md").read_text().replace("\\\n", "")
    commands = [line for line in manual.splitlines() if line.startswith("dask ")]
    assert len(commands) == 2
    for command in commands:
        assert "--host 127.0.0.1 " in command
        assert "--dashboard-address 127.0.0.1:" in command


@pytest.mark.slow
def test_dask_gives_the_same_rows_though_a_worker_is_lost(one_job, log):
    distributed = pytest.importorskip("distributed")
    loopback = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_port": 0}
    with distributed.LocalCluster(
        n_workers=0, processes=True, silence_logs=50, **loopback
    ) as cluster:
        command = [sys.executable, "-m", "distributed.cli.dask_worker", cluster.scheduler_address]
        command += ["--nthreads", "1", "--no-nanny", "--no-dashboard", "--host", "127.0.0.1"]
        command += ["--dashboard-address", "127.0.0.1:0"]
        Path("elsewhere").mkdir()
        workers = [
            subprocess.Popen(command, cwd="elsewhere", stderr=subprocess.DEVNULL) for _ in "ab"
        ]

        class Saboteur(Watcher):
            def logged(self, runs):
                workers[0].kill()

        try:
            wait_for(lambda: len(cluster.scheduler.workers) == 2)
            run_sweep(log, scheduler=cluster.scheduler_address, watcher=Saboteur(), **SETTINGS)
            assert len(cluster.scheduler.workers) == 1
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()
    assert comparable("runs.db") == one_job
    assert not list(Path("elsewhere").glob("*.db*"))


def test_members_are_paired_ordinary_runs(log, cli):
    run_sweep(
        log,
        nodes=40,
        beta=[0.2, 0.9],
        method="A,B,residual",
        prefer="degree,coupling",
        realizations=3,
    )
    assert (
        sql(
            "SELECT count(DISTINCT model_id), count(DISTINCT seed), count(*) FROM runs "
            "GROUP BY realization"
        )
        == [(1, 1, 8)] * 3
    )
    assert cli("verify --all").code == 0
    member = log.runs(method="B:prefer=coupling", beta=0.9)[0]
    alone = cli(cli("show", member["id"]).out.splitlines()[-1].removeprefix("bptui"), "--json").json
    assert (alone["model_id"], alone["log_z"]) == (member["model_id"], member["log_z"])


def test_a_thin_trace_keeps_the_first_fifty_every_tenth_and_the_last(log):
    run_sweep(log, beta=0.9, method="A", realizations=1, max_iterations=85, trace="thin", seed=1)
    assert [row["iteration"] for row in log.metrics()] == [*range(1, 51), 60, 70, 80, 85]


def test_a_file_sweep_redraws_couplings_and_resumes_without_the_file(log, cli):
    Path("ring.txt").write_text("a b\nb c\nc d\nd a\na c\n")
    assert cli("sweep --file ring.txt --realizations 3 --beta 0.5").code == 0
    assert sql("SELECT count(DISTINCT model_id) FROM runs") == [(3,)]
    last = log.get()
    log.delete(last["id"])
    Path("ring.txt").unlink()
    assert cli("sweep --resume").code == 0
    assert log.get()["log_z"] == last["log_z"]


def test_a_model_from_python_is_swept_as_it_is(log):
    model = generate_model(nodes=30, field=0.1, seed=1)
    run_sweep(log, model=model, beta=np.array([0.1, 0.2]), realizations=np.int64(3))
    assert sql("SELECT count(*), count(DISTINCT model_id), count(DISTINCT seed) FROM runs") == [
        (12, 1, 3)
    ]
    assert np.array_equal(log.replay().model.couplings, model.couplings)
    with pytest.raises(InputError, match="nodes does not apply"):
        run_sweep(log, model=model, nodes=5)


@pytest.mark.slow
def test_memory_is_flat_in_the_number_of_realizations(log, monkeypatch):
    monkeypatch.setattr("bptui.study.sweeps.running.FLUSH_SECONDS", 0)

    def peak(realizations):
        tracemalloc.start()
        run_sweep(log, nodes=200, beta=0.9, max_iterations=100, realizations=realizations, jobs=2)
        try:
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    peak(2)
    assert peak(150) < 2 * peak(15)


def test_lists_and_ranges():
    design = Design.of(beta="0.5,0.1:0.16:0.02,0.1", method="a,B,b:bias=2", damping="0,0.5")[0]
    assert design.betas == [0.1, 0.12, 0.14, 0.16, 0.5]
    assert list(design.variants)[:3] == ["A", "A:damping=0.5", "B"]
    assert len(Design.of(beta="0.1:0.6:0.02")[0].betas) == 26
    assert list(Design.of(bias="1,2")[0].variants) == ["A", "B", "B:bias=2"]
    assert Design.of(graph="tree,er", degree=3)[0].base["degree"] == 3


@pytest.mark.parametrize(
    "beta", ["0.6:0.1:0.1", "0:1:0", "0:1", "0:1:1e-9", "0.1,-1", "nan:1:1", ","]
)
def test_a_bad_list_is_refused(beta):
    with pytest.raises(InputError, match="beta"):
        Design.of(beta=beta)
