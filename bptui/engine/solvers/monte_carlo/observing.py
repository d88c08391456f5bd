"""Monte Carlo that measures the observables too, and does not stop while they are noise."""

import copy
import json
import math
from typing import Any

import numpy as np

from bptui.engine.observables import OBSERVABLES, Distribution, Measured
from bptui.engine.solvers.base import Saved, SolverSettings
from bptui.engine.solvers.monte_carlo import observables
from bptui.engine.solvers.monte_carlo.rounds import SWEEPS
from bptui.engine.solvers.monte_carlo.shared import SharedLadder
from bptui.engine.solvers.monte_carlo.solver import MonteCarlo
from bptui.model.ising import IsingModel
from bptui.numerics.arrays import Indices
from bptui.numerics.portable import LN2

_LOOSER = 2.0  # an observable may have this many ε of error, times its size if that is over 1


def sampler(model: IsingModel, settings: SolverSettings) -> MonteCarlo:
    if settings.rules_version < 3 or settings.options["marginals_only"]:
        return MonteCarlo(model, settings)
    return Observing(model, settings)


class Observing(MonteCarlo):
    """One rung of a ladder that runs at other β may share. Those must go on in step."""

    _sweeps, _mirrors = SWEEPS, False

    def _betas(self) -> list[float]:
        return [self.settings.beta, *map(float, (self.settings.options["ladder"] or "").split())]

    def _make_ladder(self, unit: float, room: int) -> None:
        self._unit, wanted = unit, [self._scaled(beta, unit) for beta in self._betas()]
        shared = SharedLadder(self.model, self._net, unit, wanted, room, self.settings.seed)
        self._shared, self._chains, self._memory = shared, shared.chains, shared.memory
        self.ladder = (shared.chains.betas / unit).tolist()

    def _start_averages(self) -> None:
        super()._start_averages()
        betas = self._chains.betas.tolist()
        self._rung = betas.index(self._scaled(self.settings.beta, self._unit))
        self._observed = np.full((len(OBSERVABLES), 2), math.nan)
        self._noise = np.ones(1)
        self._is_symmetric = not self.model.has_evidence

    def beside(self, settings: SolverSettings) -> "Observing":
        other = copy.copy(self)
        other.settings, other.spins, other.before = settings, self.spins.copy(), self.before.copy()
        other._start_averages()
        return other

    @property
    def _leads(self) -> bool:
        """False if another run has already moved the ladder in this iteration."""
        return bool(self._shared.done[0] == self._counts[0])

    def update(self, nodes: Indices) -> None:
        if self._leads:
            super().update(nodes)

    def _move(self, done: int) -> None:
        if self._shared.done[0] == done:
            self._shared.end_iteration()

    def end_iteration(self, epsilon: float) -> None:
        super().end_iteration(epsilon)
        if self._is_symmetric:  # or rounding errors would be drawn as a curve
            self.spins[:] = 0.0
        done = int(self._counts[0])
        # Eight times in each doubling. It is slow, and more looks would stop on a lucky low error.
        if done == 1 or done % max(1 << done.bit_length() >> 4, 4) == 0:
            self._observe()
        self._error[0] = max(self._error[0], self._noise[0])

    def _trips(self) -> list[float] | None:
        tempered = self._rung < self._shared.plan.tempered - 1
        return self._chains.trips["lanes"][self._rung].tolist() if tempered else None

    def _observe(self) -> None:
        model, free, beta = self.model, self._free, self.settings.beta
        unseen = 1.0 / self._independent_samples(self._memory / SWEEPS)
        found = observables.of_rung(self._shared, self._rung, unseen)
        ratio = observables.log_ratio(self._shared, self._rung, unseen)
        if self._chains.betas[self._rung] < beta * self._unit:  # too cold to be represented
            ratio = observables.UNKNOWN
        log_z, heat = observables.of_spectators(beta * free.fields[self._known])
        log_z += ratio.value + int((model.pins == 0).sum()) * LN2 + beta * free.constant
        found["log_z"] = Measured(log_z / model.n, ratio.error / model.n)
        value, error = found["specific_heat"]
        found["specific_heat"] = Measured(value + heat / model.n, error)
        if not self._is_symmetric:  # then q_ea says the same
            found["abs_overlap"] = observables.UNKNOWN

        table = np.array([found[name] for name in OBSERVABLES])
        self._noise[0] = np.nanmax(table[:, 1] / np.maximum(np.abs(table[:, 0]), 1.0)) / _LOOSER
        factors = {"susceptibility": beta, "log_z": model.n}
        self._observed[:] = table * [[factors.get(name, 1.0)] for name in OBSERVABLES]

    def observables(self) -> dict[str, Measured]:
        pairs = zip(OBSERVABLES, self._observed.tolist(), strict=True)
        return {name: Measured(*each) for name, each in pairs if not math.isnan(each[0])}

    def distributions(self) -> tuple[Distribution, Distribution]:
        of_m, of_q = self._histograms()
        return Distribution.of(of_m, self.model.n), Distribution.of(of_q, self.model.n)

    def log_z(self) -> float:
        return float(self._observed[OBSERVABLES.index("log_z"), 0])

    def entropy(self, log_z: float, energy: float) -> float:
        return float(np.maximum(super().entropy(log_z, energy), 0.0))  # only noise is below 0

    def susceptibility(self) -> float:
        return float(self._observed[OBSERVABLES.index("susceptibility"), 0])

    def results(self) -> dict[str, Any]:
        columns, counts = super().results(), self._histograms()[1]
        for name, (value, error) in self.observables().items():
            columns |= {name: value, f"{name}_se": error}
        shares = [round(each, 5) for each in (counts / counts.sum()).tolist()]
        return columns | {"overlap_histogram": json.dumps(shares, separators=(",", ":"))}

    def state(self) -> Saved:
        own = self.spins, self.before, self._sums, self._older, self._counts, self._error
        return *own, self._observed, self._noise, *self._shared.state()

    def _histograms(self) -> Indices:
        return self._shared.older.histograms[self._rung] + self._shared.newer.histograms[self._rung]
