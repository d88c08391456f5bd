"""Removing the spins whose best value follows from their neighbours', which loses no optimum.

A spin that takes its best value adds −|h + Σ J s| to the energy. That is again a sum of couplings
and fields if it has at most three terms, as in leaves and chains, or if one outweighs the others.
"""

from typing import NamedTuple

import numpy as np

from bptui.engine.search.graph import Graph, Spins, from_terms, local_field
from bptui.numerics.arrays import Floats, Indices
from bptui.numerics.compiled import inlined, kernel
from bptui.numerics.simd import signed

# A pass that removes no more than this share of the nodes is not worth its time.
_LEAST_SHARE, _LEAST_SHARE_IF_LARGE = 0.002, 0.05
_LARGE = 1_000_000  # slots
_GONE, _FIELD = -1, -2


class Reduction(NamedTuple):
    core: Graph  # what is left
    passes: list[tuple[Graph, Indices]]  # a graph, and each node's index in the next or _GONE

    def restricted(self, configurations: Spins) -> Spins:
        """(k, n) spins as the core's. Expanding them again gives no higher energy."""
        for _, places in self.passes:
            configurations = configurations[:, places != _GONE]
        return np.ascontiguousarray(configurations)

    def expanded(self, configurations: Spins) -> Spins:
        """The core's (k, n) spins as the whole graph's, with the others at their best."""
        for graph, places in reversed(self.passes):
            whole = np.empty((len(configurations), graph.n), np.int8)
            _expand(graph, places, np.ascontiguousarray(configurations), whole)
            configurations = whole
        return configurations


def reduced(graph: Graph, sure_passes: int = 0) -> Reduction:
    """The first `sure_passes` are made however few nodes they remove."""
    passes: list[tuple[Graph, Indices]] = []
    while graph.n:
        places = np.zeros(graph.n, np.int32)
        left = _choose(graph, places)
        least = _LEAST_SHARE_IF_LARGE if graph.size > _LARGE else _LEAST_SHARE
        if graph.n - left <= least * graph.n * (len(passes) >= sure_passes):
            break
        room, fields = graph.bonds.size // 2, np.zeros(left)
        ends, weights = np.empty((room, 2), np.int32), np.empty(room)
        count = _remove(graph, places, ends, weights, fields)
        passes.append((graph, places))
        graph = from_terms(ends[:count], weights[:count], fields)
    return Reduction(graph, passes)


@inlined
def _dominant(graph: Graph, node: int) -> int:
    """The slot, or _FIELD, whose term is at least all the others together; else _GONE."""
    which, largest, others = _FIELD, abs(graph.fields[node]), 0.0
    for slot in range(graph.offsets[node], graph.offsets[node + 1]):
        size = abs(graph.bonds[slot])
        others += min(size, largest)
        if size > largest:
            which, largest = signed(slot), size
    return which if largest >= others else _GONE


@kernel
def _choose(graph: Graph, places: Indices) -> int:
    """Mark nodes to remove, of which no two are neighbours, and number the others."""
    left = 0
    for node in range(len(places)):
        terms = graph.offsets[node + 1] - graph.offsets[node] + (graph.fields[node] != 0.0)
        if places[node] == 0 and (terms <= 3 or _dominant(graph, node) != _GONE):
            places[node] = _GONE
            for slot in range(graph.offsets[node], graph.offsets[node + 1]):
                if graph.neighbour[slot] > node:
                    places[graph.neighbour[slot]] = 1
        else:
            places[node] = left
            left += 1
    return left


@inlined
def _add(terms: tuple[Indices, Floats, Floats], count: int, i: int, j: int, weight: float) -> int:
    """A coupling of i and j, which is a field on i if j is _FIELD."""
    ends, weights, fields = terms
    if j == _FIELD:
        fields[i] += weight
        return count
    ends[count, 0], ends[count, 1], weights[count] = i, j, weight
    return count + 1


@inlined
def _side(a: float, b: float, c: float) -> float:
    """The factor of xy in |ax + by + cz|, where no term outweighs the other two."""
    size = (abs(a) + abs(b) - abs(c)) / 2
    return size if (a > 0) == (b > 0) else -size


@kernel
def _remove(graph: Graph, places: Indices, ends: Indices, weights: Floats, fields: Floats) -> int:
    """Write the terms of the graph without the marked nodes, and return how many there are."""
    terms, count = (ends, weights, fields), 0
    for node in range(len(places)):
        first, end = signed(graph.offsets[node]), signed(graph.offsets[node + 1])
        field = graph.fields[node]
        top = _dominant(graph, node) if places[node] == _GONE else _GONE
        if places[node] != _GONE:
            fields[places[node]] += field
            for slot in range(first, end):
                other = places[graph.neighbour[slot]]
                if other > places[node]:
                    count = _add(terms, count, places[node], other, graph.bonds[slot])
        elif top != _GONE:
            leader = _FIELD if top == _FIELD else places[graph.neighbour[top]]
            sign = 1.0 if (field if top == _FIELD else graph.bonds[top]) > 0 else -1.0
            if top != _FIELD:
                fields[leader] += sign * field
            for slot in range(first, end):
                if slot != top:
                    other = places[graph.neighbour[slot]]
                    count = _add(terms, count, other, leader, sign * graph.bonds[slot])
        else:  # a star of three terms becomes a triangle
            i, j = places[graph.neighbour[first]], places[graph.neighbour[first + 1]]
            k = _FIELD if field else places[graph.neighbour[first + 2]]
            a, b = graph.bonds[first], graph.bonds[first + 1]
            c = field if field else graph.bonds[first + 2]
            count = _add(terms, count, i, j, _side(a, b, c))
            count = _add(terms, count, i, k, _side(a, c, b))
            count = _add(terms, count, j, k, _side(b, c, a))
    return count


@kernel
def _expand(graph: Graph, places: Indices, parts: Spins, wholes: Spins) -> None:
    for row in range(len(wholes)):
        spins = wholes[row]
        for node in range(len(places)):
            if places[node] != _GONE:
                spins[node] = parts[row, places[node]]
        for node in range(len(places)):
            if places[node] == _GONE:
                spins[node] = -1 if local_field(graph, spins, node) < 0 else 1
