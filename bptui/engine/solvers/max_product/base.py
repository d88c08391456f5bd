"""What is common to the solvers that keep the best configuration that they have seen."""

import math
from abc import abstractmethod
from typing import Any

import numpy as np

from bptui.engine.metrics import Records
from bptui.engine.solvers.base import SolverSettings
from bptui.engine.solvers.magnetization_solver import MagnetizationSolver
from bptui.engine.solvers.max_product import check_room
from bptui.engine.solvers.warm_start import WarmStart
from bptui.errors import InputError
from bptui.model.ising import IsingModel
from bptui.numerics.arrays import Floats, Indices


class Optimiser(MagnetizationSolver):
    """It works on `free`, in which the pins have become fields."""

    _given: Indices | None = None  # the spins that it started from

    def __init__(self, model: IsingModel, settings: SolverSettings) -> None:
        check_room(model)
        super().__init__(model, settings)
        self.free = model.conditioned()

    @abstractmethod
    def start_from(self, spins: Floats) -> None:
        """Take these (n,) magnetizations as the state, and their signs as the best so far."""

    @abstractmethod
    def best(self) -> tuple[float, Any]:
        """The lowest energy seen, and its spins, in which pinned nodes have any value."""

    def resume(self, start: WarmStart) -> WarmStart:
        if start.magnetizations is None:
            raise InputError("max-product cannot start from messages; drop them")
        self.start_from(start.magnetizations)
        if self.settings.rules_version >= 3:
            self._given = self.with_pins(np.where(start.magnetizations < 0, -1, 1)).astype(np.int8)
        self.spins[:] = self.before[:] = self.with_pins(start.magnetizations)
        return WarmStart(magnetizations=start.magnetizations, parent=start.parent)

    def with_pins(self, spins: Any) -> Any:
        return np.where(self.model.pins, self.model.pins, spins)

    def configuration(self) -> Indices:
        found = self.with_pins(self.best()[1]).astype(np.int8)
        # The search compares rounded energies, which must not lose a start that is better.
        if self._given is None:
            return found
        energy, given = map(self.model.energy_of, (found, self._given))
        is_better = energy < given or (energy == given and self.settings.rules_version < 4)
        return found if is_better else self._given.copy()

    def energy(self) -> float:
        exactly = self.settings.rules_version >= 3
        return (self.model.energy_of if exactly else self.rounded_energy)(self.configuration())

    def rounded_energy(self, spins: Any) -> float:
        edges = self.model.edges
        return self.model.mean_energy(spins, spins[edges[:, 0]] * spins[edges[:, 1]])

    def measure(self, record: Records) -> None:
        super().measure(record)
        record["best_energy"] = lowest if math.isfinite(lowest := self.best()[0]) else math.nan
