"""The cheapest way to an answer within a tolerance."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import Any

import numpy as np

from bptui.answers.control import Control
from bptui.answers.infer.attempts import SAMPLING, Attempt
from bptui.answers.infer.judging import UNSETTLED, Judgement, confirms, is_exact, judge_runs
from bptui.answers.infer.short_check import ShortCheck, short_check
from bptui.engine import exact
from bptui.engine.metrics import Records
from bptui.engine.parameters import Parameters
from bptui.engine.simulation import Simulation
from bptui.engine.thresholds import critical_beta
from bptui.model.ising import IsingModel
from bptui.numerics.arrays import Floats

# Costs are judged from sizes and not from the clock, so that one seed gives one answer.
_EXACT_SHARE, _CHECK_SHARE = 0.6, 0.7  # of the time that is left
_LONG = 1.0  # seconds
_LARGE = 50_000  # edges, from which BP runs on all cores
_LEAST_SAMPLING = 1.5e-5  # seconds for each node and edge, on a model that is easy to sample
_BRANCH_ITERATIONS, _BRANCH_SECONDS = 60, 2.0
_SECONDS_A_BRANCH = 6e-9 * _BRANCH_ITERATIONS  # for each edge
_FEWEST_HUBS, _MOST_HUBS = 3, 8


class Strategy:
    """`run` once. Then `attempts` holds every run that was tried."""

    def __init__(
        self,
        model: IsingModel,
        parameters: Parameters,
        tolerance: float,
        control: Control,
        is_warm: bool = False,
    ) -> None:
        """`is_warm` says that β is known to be below β_c."""
        self._is_warm = is_warm
        self._check: ShortCheck | None = None
        self._model, self._parameters, self._tolerance = model, parameters, tolerance
        self._control = control
        self.attempts: dict[str, Attempt] = {}
        self._critical: float | None = None

    def run(self, exactly: bool = True) -> None:
        try:
            with self._control.until_stopped():
                if not (exactly and self._eliminate()):
                    self._approximate()
                self._end()
            self._end()  # again, since a stop skips the first
        except BaseException:
            self._stop()
            raise

    @property
    def was_cut_short(self) -> bool:
        """Whether the sampler has not reached its goal."""
        sampler = self.attempts["sampler"].sim if "sampler" in self.attempts else None
        return bool(sampler and not sampler.converged)

    @property
    def progress(self) -> list[int]:
        """It changes whenever the best so far may have."""
        return [each.sim.iteration for each in self.attempts.values() if each.sim]

    def beliefs_of_bp(self) -> Floats | None:
        """(n,) if it has settled, with 0 for those that its random start could have decided."""
        bp = self.attempts["bp"].sim if "bp" in self.attempts else None
        if bp is None or not bp.converged:
            return None
        return np.where(np.abs(spins := bp.magnetizations()) > UNSETTLED, spins, 0.0)

    def best(self) -> tuple[Judgement, Records]:
        """After `run`: the run to believe, and its metrics."""
        return self._best(self.attempts)

    @contextmanager
    def paused(self) -> Iterator[tuple[Judgement, Records] | None]:
        """The best so far, if there is any yet."""
        begun = {name: each for name, each in self.attempts.items() if each.sim}
        with ExitStack() as stack:
            for each in begun.values():
                stack.enter_context(each.paused())
            yield self._best(begun) if begun.keys() - {"second"} else None

    def _best(self, attempts: dict[str, Attempt]) -> tuple[Judgement, Records]:
        runs = {name: run for name, each in attempts.items() if (run := each.outcome())}
        sims = {name: sim for name, (sim, _) in runs.items()}
        approximations = [sims[name] for name in ("exact", "bp", "conditioned") if name in sims]
        # A run that was called off has gone as far as chance took it, so it must not count.
        second = sims.get("second")
        second = second if second and second.converged else None
        found = judge_runs(
            approximations,
            sims.get("sampler"),
            second,
            self._tolerance,
            self._critical_beta,
            self._check,
        )
        return found, next(records for sim, records in runs.values() if sim is found.sim)

    def _critical_beta(self) -> float:
        if self._critical is None:
            self._critical = self._control.spend(
                0.5, lambda hurried: critical_beta(self._model, hurried=hurried)
            )
        return self._critical

    def _stop(self) -> None:
        for attempt in self.attempts.values():
            attempt.stop()

    def _end(self) -> None:
        self._stop()
        if not [name for name, each in self.attempts.items() if each.wait() and name != "second"]:
            self._start("bp", 1.0, solver="bp").wait()  # there must be something to give

    def _eliminate(self) -> bool:
        self._control.report(None, "Seeing whether it can be solved exactly")
        seconds = self._control.spend(1.0, lambda _: exact.seconds_needed(self._model))
        if seconds > _EXACT_SHARE * self._control.left:
            return False
        if seconds > _LONG:  # so that a kill leaves an answer
            self._wait(self._pass_messages(), "Passing messages")
        return bool(self._wait(self._start("exact", solver="exact"), "Solving exactly"))

    def _approximate(self) -> None:
        model, epsilon = self._model, float(f"{0.8 * self._tolerance:.3g}")
        bp = self._wait(self._pass_messages(), "Passing messages")
        if is_exact(bp) or (bp and bp.converged and self._passes_short_check(bp)):
            return
        sampler = None
        if _LEAST_SAMPLING * (model.n + len(model.edges)) <= self._control.left:
            sampler = self._start("sampler", **SAMPLING, epsilon=epsilon)

        # On the other core, a method that is right more often than plain BP.
        branches = min(_BRANCH_SECONDS, self._control.limit) / _SECONDS_A_BRANCH
        hubs = min(int(math.log2(branches / (len(model.edges) + 1))), _MOST_HUBS)
        conditioned = None
        if hubs >= _FEWEST_HUBS and self._control.left > 0:
            own = {"condition": hubs, "max_iterations": _BRANCH_ITERATIONS}
            conditioned = self._wait(
                self._start("conditioned", solver="conditioned", **own), "Conditioning"
            )
        if sampler is None or is_exact(conditioned):
            return
        seed = (self._parameters.seed + 2**62) % 2**63
        second = self._start("second", **SAMPLING, epsilon=2 * epsilon, seed=seed)
        sampled = self._wait(sampler, "Sampling")
        approximations = filter(None, (bp, conditioned))
        if sampled and not any(confirms(each, sampled, self._tolerance) for each in approximations):
            self._wait(second, "Sampling again")

    def _passes_short_check(self, bp: Simulation) -> bool:
        """Above β_c there may be a state that no replica finds, so only a full sampler will do."""
        control = self._control
        control.report(None, "Checking by a short sample")
        self._check = control.spend(_CHECK_SHARE, partial(short_check, bp, self._tolerance))
        control.report(None, "Checking by a short sample")
        if self._check is None or self._check.error > self._tolerance:
            return False
        return self._is_warm or bp.beta <= self._critical_beta()

    def _pass_messages(self) -> Attempt:
        large = len(self._model.edges) >= _LARGE
        method = "coloured" if large else None
        return self.attempts.get("bp") or self._start("bp", solver="bp", method=method)

    def _start(self, name: str, seconds: float | None = None, **settings: Any) -> Attempt:
        parameters = self._parameters.replace(**settings)
        self.attempts[name] = Attempt(self._model, parameters, seconds or self._control.left)
        return self.attempts[name]

    def _wait(self, attempt: Attempt, doing: str) -> Simulation | None:
        def state() -> tuple[float, str]:
            sim = attempt.sim
            error = f": error {sim.residual:.3f}" if sim and sim.has("error_bars") else ""
            return self._control.seconds / self._control.limit, doing + error

        self._control.wait(attempt.future, state)
        return attempt.sim
