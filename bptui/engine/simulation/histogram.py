"""One iteration's Δm, counted by the sender's degree and by size."""

import numpy as np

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
