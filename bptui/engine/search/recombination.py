"""One better configuration from several, after Houdayer and Martin's genetic renormalisation.

Two neighbours whose product is the same in every parent are joined, and each group then acts as one
spin. That smaller model contains all the parents. It is reduced and annealed, and what comes out is
recombined in the same way, until nothing is left to decide.
"""

import numpy as np

from bptui.engine.search.annealing import anneal
from bptui.engine.search.graph import Graph, Spins, from_terms, groups_of
from bptui.engine.search.pace import Pace
from bptui.engine.search.reduction import reduced
from bptui.numerics.arrays import Floats, Indices
from bptui.numerics.compiled import kernel
from bptui.numerics.stream import Stream

_SHRINK = 0.5  # a joined model is at most this share of the last, so that the recursion ends
_MOST_JOINS = 4  # if the parents differ too much to be joined all at once


def recombined(
    graph: Graph, parents: Spins, sweeps: int, stream: Stream, pace: Pace, joins: int = _MOST_JOINS
) -> Spins:
    """(n,) spins that are at least as good as the best of these (k, n), to within rounding."""
    parents = parents[np.argsort(graph.energies(parents), kind="stable")]
    best, others, count = parents[0], parents[1:], len(parents) - 1
    room = _SHRINK * graph.n  # for the nodes of all joined models together, which bounds the work
    while len(others) and joins and pace.can_set_up(graph.size):
        joined, groups = joined_by(graph, np.vstack([best, others[:count]]))
        reduction = reduced(joined)
        core = reduction.core
        if core.n > room and count == 1:
            break
        if core.n > room:
            count = (min(count, len(others)) + 1) // 2
            continue
        flips = np.ones((1, core.n), np.int8)  # which stands for `best` itself
        if core.n:
            tries = np.vstack([flips, anneal(core, sweeps, stream, pace.part(0.5))])
            flips = recombined(core, tries, sweeps, stream, pace, 1)[None]
        best, others = best * reduction.expanded(flips)[0, groups], others[count:]
        room, joins = room - core.n, joins - (core.n > 0)
    return best


def joined_by(graph: Graph, parents: Spins) -> tuple[Graph, Indices]:
    """The groups' model, in which +1 is as the first parent has it, and each node's group."""
    patterns = np.zeros(graph.n, np.int64)  # a bit for each parent, so there can be 64
    for other in parents[1:]:
        patterns = 2 * patterns + (other != parents[0])
    groups = groups_of(graph, patterns)
    fields = np.zeros(groups.max() + 1)
    ends, weights = np.empty((graph.bonds.size // 2, 2), np.int32), np.empty(graph.bonds.size // 2)
    count = _between(graph, parents[0], groups, ends, weights, fields)
    return from_terms(ends[:count], weights[:count], fields), groups


@kernel
def _between(
    graph: Graph, spins: Spins, groups: Indices, ends: Indices, weights: Floats, fields: Floats
) -> int:
    count = 0
    for node in range(len(groups)):
        fields[groups[node]] += graph.fields[node] * spins[node]
        for slot in range(graph.offsets[node], graph.offsets[node + 1]):
            other = graph.neighbour[slot]
            if groups[other] > groups[node]:
                ends[count, 0], ends[count, 1] = groups[node], groups[other]
                weights[count] = graph.bonds[slot] * spins[node] * spins[other]
                count += 1
    return count
