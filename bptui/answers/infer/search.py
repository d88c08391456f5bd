"""The cheapest way to an answer within a tolerance."""

from __future__ import annotations

import math
from typing import Any

from bptui.answers.infer.attempts import SAMPLING, Attempt
from bptui.answers.infer.weighing import Finding, confirms, weigh
from bptui.engine import exact
from bptui.engine.parameters import Parameters
from bptui.engine.simulation import Simulation
from bptui.engine.solvers.adviser import EXACT
from bptui.engine.thresholds import critical_beta
from bptui.model.ising import IsingModel
from bptui.numerics.compiled import work_clock
from bptui.numerics.threads import interruptibly
from bptui.progress import Tell

# Costs are judged from sizes and not from the clock, so that one seed gives one answer.
_EXACT_SHARE = 0.6  # of the time limit
_LARGE = 50_000  # edges, from which BP runs on all cores
_LEAST_SAMPLING = 1.5e-5  # seconds for each node and edge, on a model that is easy to sample
_BRANCH_ITERATIONS, _BRANCH_SECONDS = 60, 2.0
_SECONDS_A_BRANCH = 6e-9 * _BRANCH_ITERATIONS  # for each edge
_FEWEST_HUBS, _MOST_HUBS = 3, 8


class Search:
    """`run` once. Then `attempts` holds every run that was tried, and `stopped` tells of Ctrl-C."""

    def __init__(
        self,
        model: IsingModel,
        parameters: Parameters,
        tolerance: float,
        seconds: float,
        tell: Tell,
    ) -> None:
        self._model, self._parameters, self._tolerance = model, parameters, tolerance
        self._seconds, self._tell, self._started = seconds, tell, work_clock()
        self.attempts: dict[str, Attempt] = {}
        self.stopped = False

    def run(self, exactly: bool = True) -> Finding:
        try:
            if exactly and (finding := self._eliminate()):
                return finding
            self._approximate()
        except KeyboardInterrupt:
            self.stopped = True
        finally:
            for attempt in self.attempts.values():
                attempt.stop()
        if not self.sim("bp") and not self.sim("sampler"):  # there must be something to give
            self._start("bp", 1.0, solver="bp").wait()
        passers = [sim for name in ("bp", "conditioned") if (sim := self.sim(name))]
        # A run that was called off has gone as far as chance took it, so it must not count.
        second = self.sim("second")
        second = second if second and second.converged and not second.solver.caveat() else None
        return weigh(passers, self.sim("sampler"), second, self._tolerance)

    def sim(self, name: str) -> Simulation | None:
        return self.attempts[name].wait() if name in self.attempts else None

    def messages(self) -> Simulation | None:
        """The run of plain BP, which is done now if it was not needed before."""
        if "bp" not in self.attempts:
            self._pass_messages()
        return self.sim("bp")

    def _eliminate(self) -> Finding | None:
        self._tell(None, "Seeing whether it can be solved exactly")
        if interruptibly(lambda: exact.seconds_needed(self._model)) > _EXACT_SHARE * self._left():
            return None
        sim = self._wait(self._start("exact", solver="exact"), "Solving exactly")
        return Finding(sim, EXACT, 0.0, sim.trust().reason, True) if sim else None

    def _approximate(self) -> None:
        model, epsilon = self._model, float(f"{0.8 * self._tolerance:.3g}")
        bp = self._wait(self._pass_messages(), "Passing messages")
        if bp and bp.trust().verdict == EXACT:
            return
        sampler = None
        if _LEAST_SAMPLING * (model.n + len(model.edges)) <= self._left():
            sampler = self._start("sampler", **SAMPLING, epsilon=epsilon)
        elif len(model.edges) > _LARGE and bp and bp.converged:
            self._tell(None, "Finding the critical β")
            interruptibly(lambda: critical_beta(model))  # on which the verdict now rests

        # On the other core, a method that is right more often than plain BP.
        hubs = min(
            int(math.log2(_BRANCH_SECONDS / _SECONDS_A_BRANCH / (len(model.edges) + 1))), _MOST_HUBS
        )
        conditioned = None
        if hubs >= _FEWEST_HUBS and self._left() > 0:
            own = {"condition": hubs, "max_iterations": _BRANCH_ITERATIONS}
            conditioned = self._wait(
                self._start("conditioned", solver="conditioned", **own), "Conditioning"
            )
        if sampler is None or (conditioned and conditioned.trust().verdict == EXACT):
            return
        seed = (self._parameters.seed + 2**62) % 2**63
        second = self._start("second", **SAMPLING, epsilon=2 * epsilon, seed=seed)
        sampled = self._wait(sampler, "Sampling")
        passers = filter(None, (bp, conditioned))
        if sampled and not any(confirms(each, sampled, self._tolerance) for each in passers):
            self._wait(second, "Sampling again")

    def _pass_messages(self) -> Attempt:
        large = len(self._model.edges) >= _LARGE
        return self._start("bp", solver="bp", method="coloured" if large else None)

    def _start(self, name: str, seconds: float | None = None, **settings: Any) -> Attempt:
        parameters = self._parameters.replace(**settings)
        self.attempts[name] = Attempt(self._model, parameters, seconds or self._left())
        return self.attempts[name]

    def _wait(self, attempt: Attempt, doing: str) -> Simulation | None:
        def tick() -> None:
            sim, text = attempt.sim, doing
            if sim and sim.has("error_bars"):
                text += f": error {sim.residual:.3f}"
            self._tell(1.0 - self._left() / self._seconds, f"{text}; Ctrl-C gives the best so far")

        sim = attempt.wait(tick)
        self._started += attempt.compiling
        return sim

    def _left(self) -> float:
        return self._seconds - (work_clock() - self._started)
