"""Walks over the network that the exact solver and the thresholds share."""

import numpy as np
from numpy.typing import NDArray

from bptui.model.adjacency import Adjacency
from bptui.numerics.arrays import Indices
from bptui.numerics.compiled import kernel

Flags = NDArray[np.bool_]


@kernel
def peel(graph: Adjacency, live: Flags, degrees: Indices, removed: Indices) -> int:
    """Strip leaves until only the 2-core is left, and return how many nodes went.

    `live` (2E,) says which slots count, and is cleared for stripped edges. `degrees` (n,) receives
    the degrees in the core and `removed` (n,) the stripped nodes, in order.
    """
    end = 0
    for node in range(len(degrees)):
        degrees[node] = 0
        for slot in range(graph.offsets[node], graph.offsets[node + 1]):
            degrees[node] += live[slot]
        if degrees[node] < 2:
            removed[end] = node
            end += 1
    place = 0
    while place < end:
        node = removed[place]
        place += 1
        degrees[node] = 0
        for slot in range(graph.offsets[node], graph.offsets[node + 1]):
            if live[slot]:
                other = graph.neighbour[slot]
                live[slot] = live[graph.reverse[slot]] = False
                degrees[other] -= 1
                if degrees[other] == 1:
                    removed[end] = other
                    end += 1
    return end


@kernel
def breadth_first(
    graph: Adjacency, starts: Indices, together: int, labels: Indices, order: Indices
) -> int:
    """Visit the nodes whose label is negative, write them to `order`, and return their number.

    The search spreads from `together` of the `starts` at once, and takes the next ones when it
    runs dry. `labels` (n,) receives the place in `starts` from which each node was reached.
    """
    place = end = 0
    for batch in range(0, len(starts), together):
        for index in range(batch, min(batch + together, len(starts))):
            if labels[starts[index]] < 0:
                labels[starts[index]], order[end] = index, starts[index]
                end += 1
        while place < end:
            node = order[place]
            place += 1
            for slot in range(graph.offsets[node], graph.offsets[node + 1]):
                other = graph.neighbour[slot]
                if labels[other] < 0:
                    labels[other], order[end] = labels[node], other
                    end += 1
    return end


@kernel
def can_satisfy(graph: Adjacency, signs: Indices, spins: Indices, stack: Indices) -> bool:
    """Whether some state satisfies every bond. `signs` (2E,) is −1, 0 or 1; `spins` starts at 0."""
    for start in range(len(spins)):
        if spins[start]:
            continue
        spins[start], stack[0], height = 1, start, 1
        while height:
            height -= 1
            node = stack[height]
            for slot in range(graph.offsets[node], graph.offsets[node + 1]):
                other, wanted = graph.neighbour[slot], spins[node] * signs[slot]
                if wanted * spins[other] < 0:
                    return False
                if wanted and not spins[other]:
                    spins[other], stack[height] = wanted, other
                    height += 1
    return True
