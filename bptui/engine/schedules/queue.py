"""The queue of a method that picks each node as it goes."""

import sys

import numpy as np

from bptui.engine.solvers.bp.priority import Heap, opening_heap, run_queue
from bptui.engine.solvers.bp.tables import Tables
from bptui.model.adjacency import adjacency
from bptui.model.ising import IsingModel
from bptui.numerics.arrays import Floats, Indices


class NodeQueue:
    def __init__(
        self, model: IsingModel, tables: Tables, opening: Indices, urgency: Floats, damping: float
    ) -> None:
        self.heap = opening_heap(opening)
        self._fixed = tables, adjacency(model).neighbour, urgency, damping
        self._scratch = np.empty(model.degrees.max())

    @property
    def next_node(self) -> int:
        return int(self.heap.nodes[0])

    def run(self, messages: Floats, chosen: Indices, work: int) -> tuple[int, int]:
        """Fill `chosen` with the nodes updated, within this much work. Returns entries and work."""
        return run_queue(*self._fixed, messages, self.heap, work, chosen, self._scratch)

    def foresee(self, messages: Floats, chosen: Indices) -> None:
        """Fill `chosen` as `run` would, but change nothing."""
        heap = Heap._make(array.copy() for array in self.heap)
        run_queue(*self._fixed, messages.copy(), heap, sys.maxsize, chosen, self._scratch)
