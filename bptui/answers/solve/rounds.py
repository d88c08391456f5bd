"""The search: rounds of restarts, whose method and length follow from how the last round went.

A short trial of each method comes first. In each round the best method of the last one makes most
batches, and another challenges it. Every batch is recombined, and then the result is recombined
with the best earlier ones. Restarts grow longer unless that was what helped. Only the clock makes
any choice depend on time or on the number of threads.
"""

from __future__ import annotations

import math
from collections import Counter
from concurrent.futures import Future, ThreadPoolExecutor
from itertools import count
from typing import NamedTuple

import numpy as np

from bptui.answers.control import Control
from bptui.answers.solve.best import Best, Scoring
from bptui.answers.solve.methods import BATCH, METHODS, SWEEPS
from bptui.answers.solve.request import SearchRequest
from bptui.engine.search.graph import Graph, Spins
from bptui.engine.search.recombination import recombined
from bptui.numerics.arrays import Floats
from bptui.numerics.stream import Stream

_WORK = 1.5e8  # slots times iterations in a batch of the usual length: about a quarter of a second
_SHORTEST, _LONGEST = 300, 20_000  # of the usual length
_FIRST_SHARE, _FIRST_LEAST = 1 / 27, 30  # the first round's length, beside the usual one
_GROWTH = 3
_FEWEST = 10  # iterations that are worth a round
_LARGE = 500_000  # slots; a larger graph gets half as many batches
_BUDGET = 1.5  # by default, the work of this many rounds of the usual length
_COUNTED_WIDTH = 16  # batches in a round, if the user has said how many there are to be
_PARENTS = 12
_JOINED_SWEEPS = 200  # at least
_BYTES_AT_ONCE = 4e9
_SLOT_SECONDS = 4e-9  # of an iteration, roughly; only for the first round of a timed search


class _Batch(NamedTuple):
    method: str
    spins: Spins  # the restarts, and last what recombining them gave
    scores: Floats
    finished: bool


class Rounds:
    def __init__(
        self, graph: Graph, scoring: Scoring, request: SearchRequest, seed: int, control: Control
    ) -> None:
        self._graph, self._scoring, self._request = graph, scoring, request
        self._seed, self._control, self._model = seed, control, graph.as_model()
        mirrored = not graph.fields.any()
        self.best, self._parents = Best(request.solutions, mirrored), Best(_PARENTS, mirrored)
        self.curve: list[tuple[float, float]] = []  # seconds, and the lowest energy by then
        self.restarts: Counter[str] = Counter()  # that ran to their end, by method
        self.longest = 0
        self._near_best: Floats = np.empty(0)  # the scores of such restarts
        self._numbers, self._share = count(), 0.0  # the second is of the work that is done

        self._jobs = min(request.jobs, max(int(_BYTES_AT_ONCE / (6 * BATCH * graph.size)), 1))
        self._width = 2 if graph.size > _LARGE else 4
        usual = int(np.clip(_WORK / graph.size, _SHORTEST, _LONGEST))
        self._usual = request.max_iterations or usual
        self._first = min(max(int(_FIRST_SHARE * usual), _FIRST_LEAST), self._usual)
        self._pending: list[Future[_Batch]] = []
        # What the search may spend: batches if the user has counted, else iterations, or time.
        self._batches, self._budget, self._spent = math.inf, math.inf, 0
        if request.restarts or (request.max_iterations and not request.time_limit):
            self._batches = -(-(request.restarts or BATCH * self._width) // BATCH)
            self._budget = self._batches * self._usual
            self._width = _COUNTED_WIDTH
        elif request.time_limit:
            self._width = -(-self._width // self._jobs) * self._jobs
        else:
            self._budget = int(_BUDGET * self._width * self._usual)

    @property
    def restarts_at_best(self) -> int:
        return int((self._near_best <= self.best.lowest + self._scoring.tolerance).sum())

    def offer(self, configurations: Spins) -> None:
        """Take solutions that came from elsewhere."""
        scores = self._scoring.scores(configurations)
        self._parents.add(configurations, scores)
        self._keep(configurations, scores)

    def run(self) -> None:
        """After a stop it takes in what the unfinished batches have, and passes the stop on."""
        with ThreadPoolExecutor(self._jobs, "solve") as self._threads:
            try:
                self._rounds()
            except BaseException:
                self._control.stop.set()
                for future in self._pending:
                    if not future.cancel() and not future.exception():
                        self._keep(future.result().spins, future.result().scores)
                raise

    def _rounds(self) -> None:
        is_set = self._request.max_iterations or self._request.restarts
        methods = list(METHODS)
        in_time = self._control.left / (_SLOT_SECONDS * self._graph.size) / self._waves(methods)
        length = int(min(self._first, max(in_time, _FEWEST)))
        for number in count():
            lowest, began = self._parents.lowest, self._control.seconds
            batches = self._round(methods, length, is_trial=not number)
            seconds = max(self._control.seconds - began, 1e-6)
            speed = self._waves(methods) * length / seconds  # iterations a second
            self._batches -= len(methods) if number else 0
            self._spent += len(methods) * length if number or not is_set else 0
            if len(batches) < len(methods) or self._batches <= 0 or self._control.pace.is_over:
                return

            methods = _next_methods(batches, self._width)[: int(min(self._batches, self._width))]
            plain = min(lowest, *(batch.scores.min() for batch in batches))
            helped = self._parents.lowest < plain - self._scoring.tolerance
            if is_set:
                length = self._usual
            elif not (length := self._next_length(length, helped and number > 0, speed)):
                return

    def _waves(self, methods: list[str]) -> int:
        """How many batches each thread makes."""
        return -(-len(methods) // self._jobs)

    def _next_length(self, length: int, helped: bool, speed: float) -> int:
        """0 if nothing is left to spend."""
        in_time = 0.85 * self._control.left * speed / (self._width / self._jobs)
        room = min((self._budget - self._spent) / self._width, in_time, 1e9)
        wanted = length if helped else _GROWTH * length
        if room < 2 * wanted:  # one long round is better than a shorter one and a stub
            wanted = int(room)
        return wanted if wanted >= _FEWEST else 0

    def _round(self, methods: list[str], length: int, is_trial: bool) -> list[_Batch]:
        numbers = [next(self._numbers) for _ in methods]
        for place, (method, number) in enumerate(zip(methods, numbers, strict=True)):
            # Of the time that is left when it starts.
            share = 1 / (self._waves(methods) - place // self._jobs)
            self._pending.append(self._threads.submit(self._batch, method, number, length, share))
        batches: list[_Batch] = []
        for _ in numbers:
            self._share = (self._spent + len(batches) * length) / self._budget
            batch = self._control.wait(self._pending[0], self._state)
            if len(batch.spins):
                self._take(batch, length, is_trial)
                batches.append(batch)
            del self._pending[0]
        for batch, number in zip(batches, numbers, strict=False):
            self._control.wait(
                self._threads.submit(self._cross, batch, number, length), self._state
            )
        return batches

    def _state(self) -> tuple[float, str]:
        best = f"Best {self._scoring.in_words(self.curve[-1][1])}" if self.curve else "Searching"
        return max(self._share, self._control.seconds / self._control.limit), best

    def _batch(self, method: str, number: int, length: int, share: float) -> _Batch:
        graph, stream = self._graph, Stream(self._seed, "restarts", number)
        pace = self._control.pace.part(0.95 * share)
        if pace.stop.is_set() or (number and not pace.can_set_up(graph.size)):
            return _Batch(method, np.empty((0, graph.n), np.int8), np.empty(0), False)
        spins = METHODS[method](graph, self._model, length, stream, pace)
        finished = not pace.is_over
        child = recombined(graph, spins, _sweeps(length), stream, self._control.pace)
        spins = np.vstack([spins, child])
        return _Batch(method, spins, self._scoring.scores(spins), finished)

    def _take(self, batch: _Batch, length: int, is_trial: bool) -> None:
        self._keep(batch.spins, batch.scores)
        if batch.finished and not is_trial:
            self.restarts[batch.method] += len(batch.spins) - 1
            self.longest = max(self.longest, length)
            scores = np.append(self._near_best, batch.scores[:-1])
            self._near_best = scores[scores <= self.best.lowest + self._scoring.tolerance]

    def _cross(self, batch: _Batch, number: int, length: int) -> None:
        """Recombine a batch's result with the best of the earlier ones."""
        self._parents.add(batch.spins[-1:], batch.scores[-1:])
        if len(self._parents) < 2 or self._control.pace.is_over:
            return
        others = [s for _, s in self._parents.items() if not np.array_equal(s, batch.spins[-1])]
        parents, stream = np.array([*others, batch.spins[-1]]), Stream(self._seed, "cross", number)
        child = recombined(self._graph, parents, _sweeps(length), stream, self._control.pace)[None]
        if (scores := self._scoring.scores(child))[0] < self._parents.lowest:
            self._parents.add(child, scores)
        self._keep(child, scores)

    def _keep(self, configurations: Spins, scores: Floats) -> None:
        before = self.best.lowest
        self.best.add(configurations, scores)
        if self.best.lowest < before:
            energy = self._scoring.energy(self.best.lowest)
            self.curve.append((self._control.seconds, energy))


def _next_methods(batches: list[_Batch], width: int) -> list[str]:
    """The leader's, but for every fourth batch or the last. Rivals that were left out go first."""
    results = {
        method: float(np.mean([batch.scores[-1] + batch.scores.mean() for batch in own]))
        for method in METHODS
        if (own := [batch for batch in batches if batch.method == method])
    }
    leader = min(results, key=results.__getitem__)
    rivals = sorted(set(METHODS) - {leader}, key=lambda m: (results.get(m, -math.inf), m))
    step = min(width, 4)
    return [
        rivals[k // step % len(rivals)] if k % step == step - 1 else leader for k in range(width)
    ]


def _sweeps(length: int) -> int:
    """For a joined model."""
    return max(_JOINED_SWEEPS, SWEEPS * length // 10)
