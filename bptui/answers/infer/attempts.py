"""Runs that go on side by side in threads, until they finish or their time is up."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import Any

from bptui.engine.metrics import TRACES, Records, joined
from bptui.engine.parameters import Parameters, defaults_for
from bptui.engine.simulation import Simulation
from bptui.engine.trust.outlook import outlook_of
from bptui.errors import CancelledError, TooLargeError
from bptui.model.ising import IsingModel
from bptui.numerics.compiled import work_clock
from bptui.numerics.threads import in_background, stoppable

TRACE = "thin"
# Its error or the clock ends a sampler, and never its number of iterations.
SAMPLING: dict[str, Any] = {
    "solver": "monte-carlo",
    "max_iterations": 10**9,
    "marginals_only": True,
}

_TICK = 0.05  # seconds
_PATIENCE = 100  # iterations, before a run whose residual is flat is given up


class Attempt:
    """One run, which starts at once. Time spent compiling does not count against its `seconds`."""

    def __init__(self, model: IsingModel, parameters: Parameters, seconds: float) -> None:
        self.parameters = parameters
        self.sim: Simulation | None = None  # once it has done an iteration
        self.cut_short, self.compiling = False, 0.0  # seconds
        self._parts: list[Records] = []
        self._stop = threading.Event()
        self._future: Future[None] = in_background("infer", lambda: self._work(model, seconds))

    @property
    def records(self) -> Records:
        return joined(self._parts)

    def stop(self) -> None:
        self._stop.set()

    def wait(self, tick: Callable[[], object] = lambda: None) -> Simulation | None:
        """The run once it has ended, or None if it never got going."""
        while wait([self._future], _TICK).not_done:
            tick()
        self._future.result()
        return self.sim

    def _work(self, model: IsingModel, seconds: float) -> None:
        deadline, compiled = work_clock() + seconds, time.perf_counter() - work_clock()

        def is_over() -> bool:
            self.cut_short = self._stop.is_set() or work_clock() > deadline
            return self.cut_short

        try:
            with stoppable(is_over):
                self._run(Simulation.from_parameters(model, self.parameters), is_over)
        except (CancelledError, TooLargeError):
            self.sim = None
        self.compiling = time.perf_counter() - work_clock() - compiled

    def _run(self, sim: Simulation, is_over: Callable[[], bool]) -> None:
        trace, looked = TRACES[TRACE], _PATIENCE
        while not sim.finished and not (sim.iteration and is_over()):
            if len(records := sim.run_batch(trace)):
                self._parts.append(records)
            self.sim = sim
            if sim.iteration >= looked:
                looked *= 2
                if outlook_of(sim.parameters, self.records).trend == "stuck":
                    break
        usual = defaults_for(sim.parameters.solver)["max_iterations"]
        if sim.converged and sim.max_iterations > usual:
            sim.parameters = sim.parameters.replace(max_iterations=max(usual, sim.iteration))
        elif not sim.finished:
            # With this as its limit, it is an ordinary run, which replays and can be repeated.
            sim.parameters = sim.parameters.replace(max_iterations=sim.iteration)
            if not trace.keeps(sim.iteration):
                self._parts.append(sim.record())
