"""The base of solvers that show their progress by magnetizations, and not by messages."""

import numpy as np

from bptui.aliases import old_names
from bptui.engine.metrics import Records
from bptui.engine.solvers.base import Saved, Solver, SolverSettings
from bptui.model.ising import IsingModel
from bptui.numerics.arrays import Floats, Indices


class MagnetizationSolver(Solver):
    """A subclass keeps its (n,) magnetizations in `spins`, and adds its own arrays to `state`."""

    takes_pins = True

    def __init__(self, model: IsingModel, settings: SolverSettings) -> None:
        super().__init__(model, settings)
        self.hub = int(model.degrees.argmax())
        self.spins = model.pins.astype(np.float64)
        self.before = self.spins.copy()

    def begin_iteration(self) -> None:
        self.before[:] = self.spins

    def magnetizations(self) -> Floats:
        return self.spins.copy()

    def outgoing(self, node: int) -> Floats:
        return np.full(self.model.degrees[node], 0.5 + 0.5 * self.present_spin(node))

    def present_spin(self, node: int) -> float:
        """A node's ⟨s⟩ as its last update left it, if `spins` changes only between iterations."""
        return float(self.spins[node])

    def node_changes(self, nodes: Indices, saved: Saved | None = None) -> Floats:
        spins, before = (saved or self.state())[:2]
        return 0.5 * np.abs(spins[nodes] - before[nodes])

    def measure(self, record: Records) -> None:
        own, spins, changes = record[0], self.spins, np.abs(self.spins - self.before)
        own["max_change"], own["hub_change"] = 0.5 * changes.max(), 0.5 * changes[self.hub]
        own["q_ea"], own["magnetization"] = (spins**2).sum() / spins.size, spins.sum() / spins.size
        if hasattr(self, "log_z"):
            own["log_z"] = self.log_z()

    def state(self) -> Saved:
        return self.spins, self.before


__getattr__ = old_names(__name__)
