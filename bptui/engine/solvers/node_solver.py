"""The base of solvers whose whole state is one magnetization for each node."""

from abc import abstractmethod

import numpy as np

from bptui.engine.solvers.base import SolverSettings
from bptui.engine.solvers.magnetization_solver import MagnetizationSolver
from bptui.engine.solvers.warm_start import WarmStart
from bptui.errors import InputError
from bptui.model.adjacency import adjacency, all_nodes, by_slot
from bptui.model.ising import IsingModel
from bptui.numerics.arrays import Floats, Indices, frozen
from bptui.numerics.stream import Stream

# Magnetizations start random, to break symmetry, but small, so that any fields choose the branch.
_START = 0.01


class NodeSolver(MagnetizationSolver):
    """A subclass gives `new_magnetization`. Damping, queues, metrics and rewinding follow."""

    def __init__(self, model: IsingModel, settings: SolverSettings) -> None:
        super().__init__(model, settings)
        self.graph = adjacency(model)
        self.bonds = by_slot(model, model.couplings)
        self.spins = _START * (2.0 * Stream(settings.seed, "beliefs").uniform(model.n) - 1.0)
        self.spins = np.where(model.pins, model.pins, self.spins)
        self.before = self.spins.copy()

    def resume(self, start: WarmStart) -> WarmStart:
        """Go on from another run's magnetizations."""
        if start.magnetizations is None:
            raise InputError("this solver has no messages to start from; use bp, or drop them")
        self.spins[:] = np.where(self.model.pins, self.model.pins, start.magnetizations)
        self.start()
        return WarmStart(magnetizations=start.magnetizations, parent=start.parent)

    def start(self) -> None:
        # A list may leave out the nodes that have no edges, so they start at their answer.
        isolated = frozen(np.flatnonzero(self.model.degrees == 0).astype(np.uint32))
        self.sweep(self.spins, self.spins, isolated, 0.0)
        self.before[:] = self.spins

    @abstractmethod
    def new_magnetization(self, node: int, spins: Floats) -> float:
        """A node's next ⟨s⟩, before damping, when all nodes have these (n,) magnetizations."""

    def neighbours(self, node: int) -> tuple[Indices, Floats]:
        """A node's neighbours, and its coupling J to each."""
        slots = slice(self.graph.offsets[node], self.graph.offsets[node + 1])
        return self.graph.neighbour[slots], self.bonds[slots]

    def sweep(self, source: Floats, target: Floats, nodes: Indices, damping: float) -> None:
        """Update `nodes` in `target`, reading `source`. A faster one must keep the pins too."""
        for node in nodes[self.model.pins[nodes] == 0].tolist():
            new = self.new_magnetization(node, source)
            target[node] = (1.0 - damping) * new + damping * target[node]

    def update(self, nodes: Indices) -> None:
        source = self.before if self.settings.synchronous else self.spins
        self.sweep(source, self.spins, nodes, self.settings.damping)

    def residual(self) -> float:
        return self.distance(self.before, self.spins)

    def fixed_point_error(self) -> float:
        after = self.spins.copy()
        self.sweep(self.spins, after, all_nodes(self.model), 0.0)
        return self.distance(self.spins, after)

    def distance(self, before: Floats, after: Floats) -> float:
        """The mean over nodes of |Δp(+)| + |Δp(−)|, which is |Δ⟨s⟩|."""
        return float(np.abs(after - before).mean())
