"""Annealing whose move crosses the barriers of penalties.

A kick flips one spin and holds it, while the others repair the damage by steepest descent. That
swaps two cities of a tour, or recolours a region, without knowing of either. The whole move is
accepted or undone, so its temperature has the scale of the costs, not of the penalties.
"""

from typing import NamedTuple

import numpy as np

from bptui.engine.search.graph import Graph, Spins, local_field
from bptui.engine.search.pace import Pace
from bptui.numerics.arrays import Floats, Indices
from bptui.numerics.compiled import inlined, kernel
from bptui.numerics.portable import log
from bptui.numerics.simd import signed
from bptui.numerics.stream import Stream, next_below, next_uniform

# Temperatures, in units of a cheap kick's cost. Restarts differ in the first, as models do in need.
_HOT, _COLD = (0.4, 0.2, 0.4, 0.8), 0.03
_CHEAP = 0.2  # the quantile of the costs that counts as cheap

_PAIRS = 0.2  # the share of kicks that flip a neighbour too, such as two items of a knapsack

_LONGEST = 64  # flips in one kick
_SAMPLED = 200  # kicks, to find their costs
_MOST_DESCENTS = 50  # sweeps
_FLIP_WORK = 12  # beside its slots


class Walker(NamedTuple):
    spins: Floats  # (n,)
    felt: Floats  # (n,) local fields
    unhappy: Indices  # (n,) nodes that may gain by a flip
    listed: Indices  # (n,) whether a node is among those
    flipped: Indices  # by the last kick
    work: Indices  # (1,) slots visited
    noise: float  # smaller changes of energy are rounding

    @classmethod
    def at(cls, graph: Graph, spins: Spins | Floats) -> "Walker":
        n, largest = graph.n, np.abs(graph.bonds).max(initial=0.0)
        lists = np.empty(n, np.uint32), np.zeros(n, np.uint8), np.empty(_LONGEST, np.uint32)
        work = np.zeros(1, np.int64)
        walker = cls(spins.astype(np.float64), np.empty(n), *lists, work, 2.0**-46 * largest)
        _feel(graph, walker)
        return walker

    def costs(self, graph: Graph, nodes: Indices) -> Floats:
        """By how much a kick at each of these nodes would raise the energy."""
        found = np.empty(len(nodes))
        _costs(graph, self, nodes, found)
        return found

    def flips(self, graph: Graph, node: int) -> Indices:
        """The nodes that a kick at this one would flip, some perhaps twice."""
        return self.flipped[: _costs(graph, self, np.array([node]), np.empty(1))].copy()


def kick_around(graph: Graph, restarts: int, work: int, stream: Stream, pace: Pace) -> Spins:
    """(restarts, n) spins, or fewer if time runs out. Each restart visits about `work` slots."""
    found: list[Spins] = []
    while len(found) < restarts and not (found and pace.is_over):
        own, first = pace.part(1 / (restarts - len(found))), _HOT[len(found) % len(_HOT)]
        found.append(_restart(graph, work, first, stream, own))
    return np.array(found)


def _restart(graph: Graph, work: int, first: float, stream: Stream, pace: Pace) -> Spins:
    walker = Walker.at(graph, (2 * stream.integers(2, graph.n) - 1).astype(np.int8))
    _descend(graph, walker)
    best, energies = walker.spins.copy(), np.zeros(2)  # the present one, and that of `best`
    for count, _, _ in pace.part(0.1).pieces(min(work // 20, 50 * graph.size), 1):
        _walk(graph, walker, stream.state, count, 0.0, 0.0, best, energies)
    costs = np.sort(walker.costs(graph, stream.integers(graph.n, min(_SAMPLED, graph.n))))
    costs = costs[costs > 16 * walker.noise]
    unit = float(costs[int(_CHEAP * len(costs))]) if costs.size else 0.0
    for count, *shares in pace.pieces(work, 4):
        hot, cold = (unit * (first + (_COLD - first) * share) for share in shares)
        _walk(graph, walker, stream.state, count, hot, cold, best, energies)
    if energies[1] < energies[0]:
        walker = Walker.at(graph, best)
    _descend(graph, walker)
    return walker.spins.astype(np.int8)


@kernel
def _feel(graph: Graph, w: Walker) -> None:
    for node in range(w.spins.size):
        w.felt[node] = local_field(graph, w.spins, node)


@inlined
def _flip(graph: Graph, w: Walker, node: int) -> None:
    w.spins[node] = -w.spins[node]
    change = 2.0 * w.spins[node]
    for slot in range(graph.offsets[node], graph.offsets[node + 1]):
        w.felt[graph.neighbour[slot]] += change * graph.bonds[slot]


@kernel
def _descend(graph: Graph, w: Walker) -> None:
    for _ in range(_MOST_DESCENTS):
        moved = False
        for node in range(w.spins.size):
            if w.spins[node] * w.felt[node] < -w.noise:
                _flip(graph, w, node)
                moved = True
        if not moved:
            return


@inlined
def _kick(graph: Graph, w: Walker, held: int, second: int) -> tuple[float, int]:
    """Flip both, which may be one node. Returns the change of energy and the number of flips."""
    node, cost, count, waiting = held, 0.0, 0, 0
    w.listed[held] = w.listed[second] = 1
    while node >= 0 and count < _LONGEST:
        cost += 2.0 * w.spins[node] * w.felt[node]
        w.flipped[count], w.spins[node] = node, -w.spins[node]
        count += 1
        change = 2.0 * w.spins[node]
        for slot in range(graph.offsets[node], graph.offsets[node + 1]):
            other = graph.neighbour[slot]
            felt = w.felt[other] = w.felt[other] + change * graph.bonds[slot]
            if felt * w.spins[other] < -w.noise and not w.listed[other]:
                w.listed[other], w.unhappy[waiting] = 1, other
                waiting += 1
        w.work[0] += signed(graph.offsets[node + 1] - graph.offsets[node]) + _FLIP_WORK
        node, steepest, kept = -1, 0.0, 0
        for place in range(waiting):
            other = w.unhappy[place]
            slope = w.felt[other] * w.spins[other]
            if slope < -w.noise:
                w.unhappy[kept] = other
                kept += 1
                if slope < steepest:
                    node, steepest = signed(other), slope
            else:
                w.listed[other] = 0
        waiting = kept
        if count == 1 and second != held:
            node = second
    for place in range(waiting):
        w.listed[w.unhappy[place]] = 0
    w.listed[held] = w.listed[second] = 0
    return cost, count


@inlined
def _undo(graph: Graph, w: Walker, count: int) -> None:
    for place in range(count):
        _flip(graph, w, w.flipped[place])


@kernel
def _costs(graph: Graph, w: Walker, nodes: Indices, costs: Floats) -> int:
    """Returns the length of the last kick."""
    count = 0
    for place in range(len(nodes)):
        costs[place], count = _kick(graph, w, nodes[place], nodes[place])
        _undo(graph, w, count)
    return count


@kernel
def _walk(
    graph: Graph,
    w: Walker,
    random: Indices,
    work: int,
    hot: float,
    cold: float,
    best: Floats,
    energies: Floats,
) -> None:
    n, copied = w.spins.size, 0
    w.work[0] = 0
    while w.work[0] < work:
        node = second = next_below(random, n)
        degree = signed(graph.offsets[node + 1] - graph.offsets[node])
        if degree and next_uniform(random) < _PAIRS:
            second = signed(graph.neighbour[graph.offsets[node] + next_below(random, degree)])
        cost, count = _kick(graph, w, node, second)
        temperature = hot + (cold - hot) * min(w.work[0] / work, 1.0)
        if cost > w.noise and cost > -temperature * log(next_uniform(random)):
            _undo(graph, w, count)
            continue
        energies[0] += cost
        # Copying must not take longer than the search between two copies.
        if energies[0] < energies[1] and w.work[0] - copied >= n:
            energies[1], copied = energies[0], w.work[0]
            for each in range(n):
                best[each] = w.spins[each]
