"""The memory limit holds for a whole sweep. The solver here only claims to be large."""

import threading
import time
import weakref

import numpy as np
import pytest

from bptui import NodeSolver, RunLog, SolverKind, run_sweep
from bptui.engine.solvers import SOLVERS
from bptui.study.sweeps.running import Watcher
from tests.helpers import comparable

SETTINGS = {"solver": "large", "method": "sequential", "nodes": 8, "max_iterations": 1, "seed": 1}


class Listener(Watcher):
    def __init__(self):
        self.heard = []

    def notice(self, text):
        self.heard.append(text)


@pytest.fixture
def large(monkeypatch):
    alive = weakref.WeakSet()

    class Large(NodeSolver):
        gigabytes, most = 0.7, 0
        pause = staticmethod(lambda: time.sleep(0.01))  # so that other threads get their turn

        def __init__(self, model, settings):
            super().__init__(model, settings)
            self.ballast = np.broadcast_to(np.int8(0), int(self.gigabytes * 1e9))
            alive.add(self)
            Large.most = max(Large.most, len(alive))

        def state(self):
            return *super().state(), self.ballast

        def end_iteration(self, epsilon):
            self.pause()

        def new_magnetization(self, node, spins):
            return 0.5 * self.settings.beta * spins[node]

    monkeypatch.setitem(SOLVERS, "large", SolverKind("large", "claims memory", Large))
    return Large


@pytest.mark.slow
@pytest.mark.parametrize(("gigabytes", "most"), [(0.7, 2), (1.9, 1)])
def test_fewer_large_runs_go_at_once_and_give_the_same_rows(large, gigabytes, most):
    large.gigabytes, heard = gigabytes, {}
    for jobs in (6, 1):
        with RunLog(f"{jobs}.db") as log:
            watcher = heard[jobs] = Listener()
            run_sweep(log, jobs=jobs, beta="0.1,0.2", realizations=6, watcher=watcher, **SETTINGS)
        assert large.most <= most
    assert (["within 2 GB" in text for text in heard[6].heard], heard[1].heard) == ([True], [])
    assert comparable("6.db") == comparable("1.db")


@pytest.mark.parametrize("anneal", [False, True])
def test_one_run_is_let_go_before_the_next_is_made(large, log, anneal):
    run_sweep(log, jobs=1, beta="0.1,0.2,0.3", realizations=1, anneal=anneal, **SETTINGS)
    assert large.most == 1


def test_runs_that_fit_go_together_without_a_word(large, log):
    meeting, watcher = threading.Barrier(2), Listener()
    large.pause = staticmethod(lambda: meeting.wait(60))
    run_sweep(log, jobs=2, realizations=4, beta=0.1, watcher=watcher, **SETTINGS)
    assert watcher.heard == []


def test_a_failed_sweep_gives_its_memory_back(large, log):
    large.gigabytes, large.pause = 1.9, staticmethod(lambda: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        run_sweep(log, jobs=3, realizations=3, beta=0.1, **SETTINGS)
    large.pause = staticmethod(lambda: None)
    assert run_sweep(log, jobs=1, realizations=1, beta=0.1, **SETTINGS) == 2
