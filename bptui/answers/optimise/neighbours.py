"""The next best solutions near those that a search has found. Restarts seldom end on them."""

import heapq
import math
from itertools import count
from typing import Any

import numpy as np

from bptui.answers.optimise.pool import key_of
from bptui.engine.search.graph import Spins, graph_of
from bptui.engine.search.kicks import Walker
from bptui.engine.search.pace import Pace
from bptui.model.ising import IsingModel
from bptui.numerics.arrays import Floats, Indices

_WORK = 5e7  # slots of all the configurations whose kicks are tried


def with_neighbours(model: IsingModel, found: Spins, wanted: int, pace: Pace) -> Spins:
    """The best `wanted` of these (k, n) spins and of what flips and kicks make of the best ones."""
    graph, free, order = graph_of(model), np.flatnonzero(model.pins == 0), count()
    if not (model.has_evidence or model.is_mirrored):  # each one's complement is as good
        found = np.vstack([found, -found])
    # An energy, a number that breaks ties, spins, and the nodes to flip in them.
    waiting = sorted(
        zip(graph.energies(found), order, found, [free[:0]] * len(found), strict=False)
    )
    taken: dict[bytes, Spins] = {}
    bound, room = math.inf, 4 * wanted  # which allows for moves that lead to one place

    def cheapest(costs: Floats) -> Indices:
        places = np.flatnonzero(energy + costs < bound)
        return places[np.argsort(costs[places], kind="stable")[:room]]

    while waiting and len(taken) < wanted:
        energy, _, spins, flips = heapq.heappop(waiting)
        spins = spins.copy()
        np.negative.at(spins, flips)
        if taken.setdefault(key_of(spins, model.is_mirrored), spins) is not spins:
            continue
        if pace.is_over and len(taken) > 1:
            continue
        walker = Walker.at(graph, spins)
        costs = 2 * (walker.spins * walker.felt)[free]
        moves: list[tuple[Any, Any]] = [(costs[k], free[k : k + 1]) for k in cheapest(costs)]
        if len(taken) * graph.size < _WORK:
            costs = walker.costs(graph, free)
            moves += [(costs[k], walker.flips(graph, free[k])) for k in cheapest(costs)]
        for cost, flips in moves:
            heapq.heappush(waiting, (energy + cost, next(order), spins, flips))
        if len(waiting) > 2 * room:
            waiting = heapq.nsmallest(room, waiting)
            bound = waiting[-1][0]
    return np.array(list(taken.values()))
