"""The best configurations that a search has seen, and the next best near them."""

from __future__ import annotations

import heapq
import math
from itertools import count
from typing import Any

import numpy as np

from bptui.answers.solve.settling import Remainder
from bptui.engine.search.graph import Spins, graph_of, twos_of
from bptui.engine.search.kicks import Walker
from bptui.engine.search.pace import Pace
from bptui.model.ising import IsingModel
from bptui.model.problem import in_its_terms
from bptui.model.rounding import rounding_of
from bptui.numerics.arrays import Floats, Indices
from bptui.text import exactly

_WORK = 5e7  # slots of all the configurations whose kicks are tried


def key_of(spins: Indices, mirrored: bool) -> bytes:
    """The same for the same (n,) spins, and if `mirrored` for their mirror image too."""
    return np.packbits(spins != (spins[0] if mirrored else 1)).tobytes()


class Best:
    """Up to `room` distinct configurations, the lowest score first, and of equals the older."""

    def __init__(self, room: int, mirrored: bool) -> None:
        self._room, self._mirrored = room, mirrored
        self._kept: dict[bytes, tuple[float, Spins]] = {}

    def __len__(self) -> int:
        return len(self._kept)

    def add(self, configurations: Spins, scores: Floats) -> None:
        kept = self._kept
        for score, spins in zip(scores.tolist(), configurations, strict=True):
            if (key := key_of(spins, self._mirrored)) not in kept or score < kept[key][0]:
                kept[key] = score, spins.copy()
        self._kept = dict(sorted(kept.items(), key=lambda item: item[1][0])[: self._room])

    @property
    def lowest(self) -> float:
        return next(iter(self._kept.values()))[0] if self._kept else math.inf

    def items(self) -> list[tuple[float, Spins]]:
        return list(self._kept.values())

    def configurations(self) -> Spins:
        return np.array([spins for _, spins in self.items()])


class Scoring:
    """Scores rank configurations of the remainder as the model's own energy does."""

    def __init__(self, model: IsingModel, rest: Remainder, exactly: bool) -> None:
        self._model, self._rest, self._exactly = model, rest, exactly
        self._twos, self._offset, self.tolerance = 0, 0.0, 0.0
        if not exactly:  # the usual case, and much the quicker
            self._twos = twos_of(model)
            self.tolerance = math.ldexp(rounding_of(model), -self._twos)
            any_one = np.ones((1, rest.graph.n), np.int8)
            energy = model.energy_of(rest.expanded(any_one)[0])
            self._offset = energy - self.energy(self.scores(any_one)[0])

    def scores(self, configurations: Spins) -> Floats:
        if not self._exactly:
            return self._rest.graph.energies(configurations)
        return np.array([self._model.energy_of(s) for s in self._rest.expanded(configurations)])

    def energy(self, score: float) -> float:
        """The model's H, to within rounding."""
        return math.ldexp(score, self._twos) + self._offset

    def in_words(self, energy: float) -> str:
        name, value = in_its_terms(self._model, energy)
        return f"{name} {exactly(value)}"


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
