"""A model as the search sees it: bare arrays, since it makes thousands of small ones."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bptui.model.ising import IsingModel
from bptui.numerics.arrays import Floats, Indices
from bptui.numerics.compiled import inlined, kernel
from bptui.numerics.disjoint_sets import root_of
from bptui.numerics.simd import signed

Spins = NDArray[np.int8]  # (n,), or (k, n) for k configurations


class Graph(NamedTuple):
    """H = −Σ J s s − Σ h s, without a constant. No bond is 0."""

    offsets: Indices  # (n + 1,) as in Adjacency
    neighbour: Indices  # (2E,)
    bonds: Floats  # (2E,) J by slot
    fields: Floats  # (n,)

    @property
    def n(self) -> int:
        return self.fields.size

    @property
    def size(self) -> int:
        """The work of one sweep. A node costs as much as a few slots."""
        return self.bonds.size + 4 * self.n

    @property
    def owners(self) -> Indices:
        """(2E,) the node of each slot."""
        return np.arange(self.n).repeat(np.diff(self.offsets))

    def as_model(self) -> IsingModel:
        once = (owners := self.owners) < self.neighbour
        edges = np.column_stack([owners[once], self.neighbour[once]])
        return IsingModel(self.n, edges, self.bonds[once], self.fields)

    def part(self, chosen: Any) -> "Graph":
        """Of the components in which these (n,) flags are set."""
        slots, degrees = chosen[self.owners], np.diff(self.offsets)[chosen]
        places = (np.cumsum(chosen) - 1).astype(np.uint32)
        offsets = np.append(0, np.cumsum(degrees, dtype=np.int64)).astype(np.uint32)
        return Graph(offsets, places[self.neighbour[slots]], self.bonds[slots], self.fields[chosen])

    def energies(self, configurations: Spins) -> Floats:
        """(k,) rounded as they are summed, so only good for steering the search."""
        found = np.empty(len(configurations))
        _energies(self, np.ascontiguousarray(configurations), found)
        return found


def twos_of(model: IsingModel) -> int:
    """Dividing by this power of two brings every term below 1, and rounds nothing."""
    free = model.conditioned()
    return int(np.frexp(max(free.largest_coupling, free.largest_field))[1])


def graph_of(model: IsingModel) -> Graph:
    """With pins as fields, and divided by 2 to the power of `twos_of`."""
    free, twos = model.conditioned(), -twos_of(model)
    couplings, fields = np.ldexp(free.couplings, twos), np.ldexp(free.fields, twos)
    return from_terms(free.edges.astype(np.int32, order="C"), couplings, fields)


def from_terms(ends: Indices, weights: Floats, fields: Floats) -> Graph:
    """From (terms, 2) int32 pairs of different nodes. The terms of one pair add up."""
    n, slots = fields.size, 2 * len(weights)
    graph = Graph(np.zeros(n + 1, np.uint32), np.empty(slots, np.uint32), np.empty(slots), fields)
    used = _fill(graph, ends, weights, np.empty(n, np.int64))
    return graph._replace(neighbour=graph.neighbour[:used], bonds=graph.bonds[:used])


def groups_of(graph: Graph, colours: Indices) -> Indices:
    """(n,) numbers from 0 for the connected groups of nodes that have one int64 colour."""
    groups = np.arange(graph.n, dtype=np.int32)
    _group(graph, colours, groups)
    return groups


@inlined
def local_field(graph: Graph, spins: Any, node: int) -> float:
    total = graph.fields[node]
    for slot in range(graph.offsets[node], graph.offsets[node + 1]):
        total += graph.bonds[slot] * spins[graph.neighbour[slot]]
    return total


@kernel
def _group(graph: Graph, colours: Indices, groups: Indices) -> None:
    for node in range(len(groups)):
        for slot in range(graph.offsets[node], graph.offsets[node + 1]):
            other = signed(graph.neighbour[slot])
            if other < node and colours[other] == colours[node]:
                one, two = root_of(groups, node), root_of(groups, other)
                groups[max(one, two)] = min(one, two)
    count = 0
    for node in range(len(groups)):  # a node's parent comes before it, so has its number already
        if groups[node] == node:
            groups[node] = count
            count += 1
        else:
            groups[node] = groups[groups[node]]


@kernel
def _fill(graph: Graph, ends: Indices, weights: Floats, places: Indices) -> int:
    offsets, n = graph.offsets, len(places)
    for term in range(len(weights)):
        offsets[ends[term, 0] + 1] += 1
        offsets[ends[term, 1] + 1] += 1
    for node in range(n):
        places[node] = offsets[node]
        offsets[node + 1] += offsets[node]
    for term in range(len(weights)):
        for side in range(2):
            node = ends[term, side]
            graph.neighbour[places[node]] = ends[term, 1 - side]
            graph.bonds[places[node]] = weights[term]
            places[node] += 1

    for node in range(n):
        places[node] = -1  # from here on, the slot that the present node has for this neighbour
    used = 0
    for node in range(n):
        first = end = used
        for slot in range(offsets[node], offsets[node + 1]):
            other = graph.neighbour[slot]
            if places[other] >= 0:
                graph.bonds[places[other]] += graph.bonds[slot]
            else:
                places[other], graph.neighbour[end] = end, other
                graph.bonds[end] = graph.bonds[slot]
                end += 1
        for kept in range(first, end):
            places[graph.neighbour[kept]] = -1
            if graph.bonds[kept] != 0.0:
                graph.neighbour[used], graph.bonds[used] = graph.neighbour[kept], graph.bonds[kept]
                used += 1
        offsets[node] = first
    offsets[n] = used
    return used


@kernel
def _energies(graph: Graph, configurations: Spins, energies: Floats) -> None:
    for row in range(len(energies)):
        spins, total = configurations[row], 0.0
        for node in range(len(spins)):
            total -= spins[node] * (local_field(graph, spins, node) + graph.fields[node])
        energies[row] = total / 2
