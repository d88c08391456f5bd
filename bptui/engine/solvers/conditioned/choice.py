"""Choosing the nodes to condition on, one at a time: always the one on the most strong loops."""

import numpy as np

from bptui.model.adjacency import Adjacency, adjacency, by_slot
from bptui.model.ising import IsingModel
from bptui.model.search import peel
from bptui.numerics.arrays import Floats, Indices
from bptui.numerics.compiled import kernel
from bptui.numerics.portable import tanh_in_place

_STEPS = 4  # how far along the loops a score looks. At β = 0.5 that removes a third of the error
_WEAKEST = 1e-30  # so that loops count even at β = 0


def choose_nodes(model: IsingModel, beta: float, most: int) -> list[int]:
    """Up to `most` nodes of a model without pins; fewer if those leave no loop."""
    strengths = by_slot(model, beta * np.abs(model.couplings))
    tanh_in_place(strengths)
    strengths = np.maximum(strengths * strengths, _WEAKEST)
    # Breaking every loop makes the answer exact, and the plain hubs are often better at that.
    nodes, exact = _choose(model, strengths, most, 0)
    return nodes if exact else _choose(model, strengths, most, _STEPS)[0]


def _choose(model: IsingModel, strengths: Floats, most: int, steps: int) -> tuple[list[int], bool]:
    """The nodes, and whether they break every loop."""
    graph, live = adjacency(model), np.ones(strengths.size, np.bool_)
    left, stripped = np.empty(model.n, np.int32), np.empty(model.n, np.uint32)
    scores, flows = np.empty(model.n), np.empty((2, strengths.size))
    chosen: list[int] = []
    while True:
        peel(graph, live, left, stripped)
        if len(chosen) == most or not left.any():
            return chosen, not left.any()
        _score(graph, strengths, left, flows, scores, steps)
        chosen.append(node := int(scores.argmax()))
        slots = slice(*graph.offsets[node : node + 2])
        live[slots] = live[graph.reverse[slots]] = False


@kernel
def _score(
    graph: Adjacency, strengths: Floats, left: Indices, flows: Floats, scores: Floats, steps: int
) -> None:
    """Add up the products of tanh² βJ along the walks to each node that never turn back."""
    arriving, onward = flows[0], flows[1]
    for slot in range(strengths.size):
        arriving[slot] = strengths[slot] * (left[graph.neighbour[slot]] > 0)
    for _ in range(steps + 1):
        for node in range(left.size):
            slots = range(graph.offsets[node], graph.offsets[node + 1])
            total = 0.0
            for slot in slots:
                total += arriving[slot]
            for slot in slots:
                passed = strengths[slot] * max(total - arriving[slot], 0.0)
                onward[graph.reverse[slot]] = passed if left[node] else 0.0
            scores[node] = total if left[node] else -1.0
        arriving, onward = onward, arriving
