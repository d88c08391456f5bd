"""The method `coloured`: nodes of one colour are not neighbours, so cores can share them out."""

from weakref import WeakKeyDictionary

import numpy as np

from bptui.model.adjacency import Adjacency, adjacency
from bptui.model.ising import IsingModel
from bptui.numerics.arrays import Indices, frozen
from bptui.numerics.compiled import kernel

_known: WeakKeyDictionary[IsingModel, tuple[Indices, Indices]] = WeakKeyDictionary()


def coloured(model: IsingModel) -> tuple[Indices, Indices]:
    """The nodes by colour and then by index, and the place at which each colour ends."""
    model = model.network
    if model not in _known:
        colours, order = np.empty(model.n, np.uint16), np.empty(model.n, np.uint32)
        # k colours need k(k − 1)/2 edges, so every model has fewer than 2^16.
        taken, ends = np.full(2**16, -1, np.int32), np.zeros(2**16, np.int64)
        count = _colour(adjacency(model), colours, taken, ends, order)
        _known[model] = frozen(order), frozen(ends[:count].copy())
    return _known[model]


@kernel
def _colour(
    graph: Adjacency, colours: Indices, taken: Indices, ends: Indices, order: Indices
) -> int:
    """A node takes the first colour that no earlier neighbour has. Returns how many there are."""
    count = 0
    for node in range(colours.size):
        for slot in range(graph.offsets[node], graph.offsets[node + 1]):
            if graph.neighbour[slot] < node:
                taken[colours[graph.neighbour[slot]]] = node
        colour = 0
        while taken[colour] == node:
            colour += 1
        colours[node], count = colour, max(count, colour + 1)
        ends[colour + 1] += 1
    for colour in range(count):
        ends[colour + 1] += ends[colour]
    for node in range(colours.size):  # which moves each colour's start to its end
        order[ends[colours[node]]] = node
        ends[colours[node]] += 1
    return count
