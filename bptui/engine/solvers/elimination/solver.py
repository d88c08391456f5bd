"""The whole answer arrives at the end of the first iteration."""

import math

import numpy as np

from bptui.engine import exact
from bptui.engine.solvers.base import LARGEST_ENERGY, Saved, SolverSettings, check_scale, pairs_from
from bptui.engine.solvers.magnetization_solver import MagnetizationSolver
from bptui.model.ising import IsingModel
from bptui.numerics.arrays import Floats, Indices


class VariableElimination(MagnetizationSolver):
    _solution: exact.ExactSolution | None = None  # kept apart from the state, for rewinding

    def __init__(self, model: IsingModel, settings: SolverSettings) -> None:
        check_scale(model, settings.beta, LARGEST_ENERGY)
        exact.bytes_needed(model)  # which refuses a wide network before anything is logged
        super().__init__(model, settings)
        self._correlations, self._log_z = np.zeros(len(model.edges)), np.full(1, math.nan)

    def update(self, nodes: Indices) -> None:
        pass

    def end_iteration(self, epsilon: float) -> None:
        found = self._solution = self._solution or exact.solve_exact(self.model, self.settings.beta)
        self.spins[:], self._correlations[:] = found.magnetizations, found.correlations
        self._log_z[0] = found.log_z

    def residual(self) -> float:
        return float(math.isnan(self.log_z()))

    def fixed_point_error(self) -> float:
        return self.residual()

    def state(self) -> Saved:
        return *super().state(), self._correlations, self._log_z

    def log_z(self) -> float:
        return float(self._log_z[0])

    def energy(self) -> float:
        return self.model.mean_energy(self.spins, self._correlations)

    def pair_marginals(self) -> Floats:
        return pairs_from(self.model, self.spins, self._correlations)
