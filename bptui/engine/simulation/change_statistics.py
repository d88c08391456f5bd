"""The paper's statistics of message changes: ⟨Δm⟩_k and the distribution of Δm."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from bptui.engine.simulation.simulation import Simulation
from bptui.model.adjacency import adjacency
from bptui.model.ising import IsingModel
from bptui.numerics.arrays import Floats, Indices, frozen
from bptui.numerics.compiled import kernel

BIN_EDGES = frozen(np.logspace(-12, 0, 121))  # ten to a decade
BINS = BIN_EDGES.size - 1

# A double's leading bits place it to within a factor of 1.25, less than a bin's width. So a table
# and one comparison find its bin, several times faster than a logarithm.
_SHIFT = np.uint64(50)
_FIRST, _LAST = (int(edge.view(np.uint64) >> _SHIFT) for edge in BIN_EDGES[[0, -1]])
_FLOORS = (np.arange(_FIRST, _LAST + 1, dtype=np.uint64) << _SHIFT).view(np.float64)
_LOWEST_BIN = np.clip(np.searchsorted(BIN_EDGES, _FLOORS, side="right") - 1, 0, BINS - 1)


@dataclass(frozen=True)
class ChangeStatistics:
    """Message changes pooled over iterations, and over runs by adding."""

    degrees: Indices  # (K,) the distinct degrees, ascending
    sums: Floats  # (K,) Σ Δm over messages from nodes of that degree
    messages: Floats  # (K,) how many changes went into each sum
    counts: Indices  # (BINS,) how many fell between BIN_EDGES

    def __add__(self, other: ChangeStatistics) -> ChangeStatistics:
        degrees, places = np.unique(np.append(self.degrees, other.degrees), return_inverse=True)
        sums = np.bincount(places, np.append(self.sums, other.sums), degrees.size)
        messages = np.bincount(places, np.append(self.messages, other.messages), degrees.size)
        return ChangeStatistics(degrees, sums, messages, self.counts + other.counts)  # type: ignore[arg-type]

    def by_degree(self) -> tuple[Indices, Floats]:
        """k and ⟨Δm⟩_k."""
        seen = self.messages > 0
        return self.degrees[seen], self.sums[seen] / self.messages[seen]

    def density(self) -> tuple[Floats, Floats]:
        """Δm at the middle of each occupied bin, and P(Δm) there."""
        seen = self.counts > 0
        middles = np.sqrt(BIN_EDGES[:-1] * BIN_EDGES[1:])
        return middles[seen], self.counts[seen] / np.diff(BIN_EDGES)[seen] / self.messages.sum()


class ChangeCounter:
    """Counts the changes in iterations of runs on one model."""

    def __init__(self, model: IsingModel) -> None:
        nodes = np.bincount(model.degrees)
        degrees = np.flatnonzero(nodes)
        # Small indices keep this table in the cache; no model has 65,536 distinct degrees.
        self._classes = np.searchsorted(degrees, model.degrees).astype(np.uint16)
        self._messages = degrees * nodes[degrees]
        zeros = np.zeros(degrees.size)
        self.empty = ChangeStatistics(degrees, zeros, zeros, np.zeros(BINS, dtype=np.int64))

    def add_iteration(self, statistics: ChangeStatistics, run: Simulation) -> ChangeStatistics:
        """`statistics` with the iteration that `run` has just ended."""
        sums, counts = statistics.sums.copy(), statistics.counts.copy()
        changes = run.solver.changes_by_receiver()
        senders = adjacency(run.model).neighbour
        count_changes(changes, senders, self._classes, sums, counts)
        return ChangeStatistics(
            statistics.degrees, sums, statistics.messages + self._messages, counts
        )


@kernel
def count_changes(
    changes: Floats,
    neighbour: Indices,
    degree_class: Indices,
    sums: Floats,
    counts: Indices,
) -> None:
    """Add each Δm to the sum of its sender's degree class, and count it in its bin."""
    for slot in range(neighbour.size):
        moved = changes[slot]
        sums[degree_class[neighbour[slot]]] += moved
        if BIN_EDGES[0] <= moved < 1.0:
            low = _LOWEST_BIN[np.int64(np.float64(moved).view(np.uint64) >> _SHIFT) - _FIRST]
            counts[low + (moved >= BIN_EDGES[low + 1])] += 1
