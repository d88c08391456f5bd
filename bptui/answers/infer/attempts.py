"""Runs that go on side by side in threads, until they finish or their time is up."""

from __future__ import annotations

import copy
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from typing import Any

from bptui.answers.control import now
from bptui.engine.metrics import TRACES, Records, joined
from bptui.engine.parameters import Parameters, defaults_for
from bptui.engine.simulation import Simulation
from bptui.engine.trust.outlook import outlook_of
from bptui.errors import CancelledError, TooLargeError
from bptui.model.ising import IsingModel
from bptui.numerics.threads import in_background, stoppable

TRACE = "thin"
# Its error or the clock ends a sampler, and never its number of iterations.
SAMPLING: dict[str, Any] = {
    "solver": "monte-carlo",
    "max_iterations": 10**9,
    "marginals_only": True,
}

_PATIENCE = 100  # iterations, before a run whose residual is flat is given up


class Attempt:
    """One run, which starts at once. It ends by itself after these `seconds`."""

    def __init__(self, model: IsingModel, parameters: Parameters, seconds: float) -> None:
        self.parameters = parameters
        self.sim: Simulation | None = None  # once it has done an iteration
        self._parts: list[Records] = []
        self._stop = threading.Event()
        # A lock that is let go and taken again at once gives nobody a turn, so there is a gate.
        self._gate, self._busy = threading.Lock(), threading.Lock()
        self.future: Future[None] = in_background("infer", lambda: self._work(model, seconds))

    def outcome(self) -> tuple[Simulation, Records] | None:
        """Once it is done, or while it is `paused`: a run that ends here, and its metrics.

        With this as its limit, it is an ordinary run, which replays and can be repeated.
        """
        if self.sim is None:
            return None
        sim, parts = copy.copy(self.sim), self._parts
        usual = defaults_for(sim.parameters.solver)["max_iterations"]
        if sim.converged and sim.max_iterations > usual:
            sim.parameters = sim.parameters.replace(max_iterations=max(usual, sim.iteration))
        elif not sim.finished:
            sim.parameters = sim.parameters.replace(max_iterations=sim.iteration)
            parts = parts if TRACES[TRACE].keeps(sim.iteration) else [*parts, sim.record()]
        return sim, joined(parts)

    @contextmanager
    def paused(self) -> Iterator[None]:
        """Between two iterations, which changes nothing in its course."""
        with self._gate, self._busy:
            yield

    def stop(self) -> None:
        self._stop.set()

    def wait(self) -> Simulation | None:
        """The run once it has ended, or None if it never got going."""
        self.future.result()
        return self.sim

    def _work(self, model: IsingModel, seconds: float) -> None:
        deadline = now() + seconds

        def is_over() -> bool:
            return self._stop.is_set() or now() > deadline

        try:
            with stoppable(is_over):
                self._run(Simulation.from_parameters(model, self.parameters), is_over)
        except (CancelledError, TooLargeError):
            self.sim = None

    def _run(self, sim: Simulation, is_over: Callable[[], bool]) -> None:
        trace, looked = TRACES[TRACE], _PATIENCE
        # BP's own loop would take longer to compile than it saves in a few dozen iterations.
        is_brief = sim.parameters.solver == "bp" and sim.order.rounds is None
        while not sim.finished and not (sim.iteration and is_over()):
            with self._gate:
                self._busy.acquire()
            try:
                if len(records := sim.run_iteration(trace) if is_brief else sim.run_batch(trace)):
                    self._parts.append(records)
                self.sim = sim
            finally:
                self._busy.release()
            if sim.iteration >= looked:
                looked *= 2
                if outlook_of(sim.parameters, joined(self._parts)).trend == "stuck":
                    break
