"""Memory stays bounded, limits come first, and Ctrl-C is heard."""

import os
import signal
import sys
import threading
import tracemalloc

import pytest

from bptui import InputError, Parameters, RunLog, Simulation, generate_model, run_sweep
from bptui.cli.main import execute
from bptui.engine.schedules import centrality
from bptui.store import iterations, recorder
from bptui.study.sweeps import design
from bptui.study.sweeps.running import Watcher
from tests.helpers import wait_for

# Four nodes on which BP never converges.
FRUSTRATED = "0 1 5\n1 2 5\n0 2 -5\n2 3 5\n1 3 -5\n0 3 5\n"


@pytest.mark.slow
def test_memory_does_not_grow_with_the_iterations_or_the_output(monkeypatch, tmp_path):
    monkeypatch.setattr(recorder, "FLUSH_SECONDS", 0)
    for name, value in (("PAGE", 200), ("CURVE_POINTS", 200)):
        monkeypatch.setattr(iterations, name, value)
    monkeypatch.setattr("bptui.store.replay.COMPARED_AT_ONCE", 200)
    monkeypatch.setattr("bptui.engine.simulation.BATCH_ITERATIONS", 200)
    (tmp_path / "four.txt").write_text(FRUSTRATED)
    commands = [
        ["show"],
        ["verify", "last"],
        ["metrics", "--json"],
        ["export", "--metrics", "--csv"],
        ["sql", "--csv", "SELECT * FROM curves"],
    ]

    def peaks(count):
        monkeypatch.setenv("BPTUI_DB", f"{count}.db")
        run = f"run --file four.txt --beta 1 --method parallel --seed 1 --max-iterations {count}"
        for words in [run.split(), *commands]:
            tracemalloc.start()
            assert execute(words) == 0
            yield tracemalloc.get_traced_memory()[1]
            tracemalloc.stop()
        with RunLog() as log:
            assert log.get()["iterations"] == count

    with open(os.devnull, "w") as nowhere:
        monkeypatch.setattr(sys, "stdout", nowhere)
        list(peaks(10))
        for short, long in zip(list(peaks(600)), list(peaks(6000)), strict=True):
            assert long < short + 500_000  # keeping the rows would take 2 MB


def test_a_long_curve_keeps_its_ends_and_extremes(log, monkeypatch):
    monkeypatch.setattr(iterations, "CURVE_POINTS", 40)
    log.run(Simulation(generate_model(seed=1), 0.6, seed=1))
    whole, curve = (
        iterations.records(log.connection, 1),
        iterations.curve(log.connection, log.get()),
    )
    assert (len(whole), len(curve) <= 42) == (1000, True)
    assert curve["iteration"][[0, -1]].tolist() == [1, 1000]
    assert curve["residual"].min() == whole["residual"].min()
    assert curve.tobytes() == whole[curve["iteration"].astype(int) - 1].tobytes()


@pytest.mark.parametrize("realizations", [1, 200])
def test_a_huge_sweep_is_refused_before_it_is_built(monkeypatch, realizations):
    monkeypatch.setattr(Parameters, "of", lambda **_: pytest.fail("it was built"))
    with pytest.raises(InputError, match="over the limit"):
        design.Design.of(realizations, method="B", bias="0:999.9:0.1", damping="0:0.999:0.001")


def test_ctrl_c_does_not_wait_for_node_weights(monkeypatch):
    released = threading.Event()

    def kernel(*_):  # which, like a real one, hears no signal
        signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
        signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
        assert released.wait(20)
        signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGINT])

    monkeypatch.setattr(centrality, "community", kernel)
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
    with pytest.raises(KeyboardInterrupt):
        Simulation(generate_model(nodes=20), prefer="community")
    released.set()


@pytest.mark.slow
def test_dask_workers_stop_with_the_sweep_and_their_absence_is_mentioned(log, caplog):
    distributed = pytest.importorskip("distributed")
    loopback = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_port": 0}
    endless = {"beta": 0.9, "max_iterations": 10**9, "trace": "thin", "realizations": 3, "seed": 1}
    heard = []

    class Impatient(Watcher):
        def notice(self, text):
            heard.append(text)
            if len(heard) == 1:
                cluster.scale(1)
            else:
                wait_for(lambda: worker().state.executing_count)
                raise KeyboardInterrupt

    def worker():
        return next(iter(cluster.workers.values()))

    with distributed.LocalCluster(
        n_workers=0, threads_per_worker=1, processes=False, protocol="tcp", **loopback
    ) as cluster:
        with pytest.raises(KeyboardInterrupt):
            run_sweep(log, scheduler=cluster.scheduler_address, watcher=Impatient(), **endless)
        wait_for(lambda: not worker().state.executing_count, seconds=30)
    assert ["has no workers" in heard[0], heard[1]] == [True, "A worker has joined."]
    assert "Traceback" not in caplog.text
