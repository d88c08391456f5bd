"""BP on all cores, for a large model and a list in rounds whose nodes are not neighbours.

Sums are cut into pieces of a fixed size, so that the number of cores changes no bit.
"""

from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np

from bptui.engine.metrics import Records, Trace
from bptui.engine.solvers.base import SolverSettings
from bptui.engine.solvers.bp import change, observe
from bptui.engine.solvers.bp.observe import Observer
from bptui.engine.solvers.bp.solver import BeliefPropagation
from bptui.engine.solvers.bp.tables import Logs, Tables
from bptui.engine.solvers.bp.update import run_list
from bptui.engine.solvers.features import Stretch
from bptui.model.adjacency import all_nodes
from bptui.model.ising import IsingModel
from bptui.numerics.arrays import Floats, Indices, frozen
from bptui.numerics.compiled import inlined, kernel
from bptui.numerics.simd import signed
from bptui.numerics.threads import available_cores, side_by_side

_PIECES, _LEAST_PIECE = 32, 2**15
_BLOCK, _DEGREES = 256, 32
_LEAST_SHARE = 10_000  # messages of a round for one core


class Threaded(BeliefPropagation):
    def __init__(self, model: IsingModel, settings: SolverSettings) -> None:
        self._piece = max(model.edges.size // (4 * _PIECES) * 4, _LEAST_PIECE)
        super().__init__(model, settings)
        self._shares: list[list[Indices]] = []  # of each round

    def begin_iteration(self) -> None:
        before, messages = self._before, self._messages
        self._each(messages.size, lambda part: np.copyto(before[part], messages[part]))

    def residual(self) -> float:
        return self._changes(self._before, self._messages)[0]

    def fixed_point_error(self) -> float:
        return self._changes(self._messages, self._after_a_pass(self._messages))[0]

    def measure(self, record: Records) -> None:
        t, o, logs, messages = self._tables, self._observer, self._logs, self._messages
        if t.strong.size:  # whose terms need every cavity
            return super().measure(record)

        def of_nodes(part: slice) -> tuple[float, float, float]:
            own: Any = {"log_field": o.log_field[part], "beliefs": o.beliefs[part]}
            some = t.of_nodes(part.start, part.stop)
            return _node_sums(some, logs, o._replace(**own, block=o.block.copy()), messages)

        def of_edges(part: slice) -> float:
            own: Any = {"edges": o.edges[part], "slots": o.slots[part], "block": o.block.copy()}
            return _edge_sum(t, o._replace(**own), messages)

        squares, spins, terms = map(sum, zip(*self._each(self.model.n, of_nodes), strict=True))
        record["log_z"] = terms + sum(self._each(len(o.edges), of_edges)) + o.constant
        record["q_ea"], record["magnetization"] = squares / self.model.n, spins / self.model.n
        record["max_change"] = self._changes(self._before, messages)[1]
        record["hub_change"] = self.node_changes(np.array([o.hub]))[0]

    def run_iterations(
        self, order: Indices, iteration: int, epsilon: float, trace: Trace, records: Records
    ) -> Stretch:
        self._shares = self._shares or self._share_out(order)
        last, written = iteration + len(records), 0
        while True:
            self.begin_iteration()
            for shares in self._shares:
                side_by_side(self.update, shares)
            moved, iteration = self.residual() / (1.0 - self.settings.damping), iteration + 1
            if moved < epsilon or iteration == last:
                return Stretch(iteration, moved, written)
            if trace.keeps(iteration):
                record, written = records[written : written + 1], written + 1
                self.measure(record)
                record["iteration"], record["residual"] = iteration, moved

    def fits_a_lane(self) -> bool:
        return False

    def _share_out(self, order: Indices) -> list[list[Indices]]:
        """Each round, in parts that have about as many messages as each other."""
        assert self.settings.rounds is not None
        work, rounds = np.append(0, np.cumsum(self.model.degrees.take(order))), []
        for start, stop in pairwise([0, *self.settings.rounds.tolist()]):
            count = min(available_cores(), max((work[stop] - work[start]) // _LEAST_SHARE, 1))
            cuts = np.searchsorted(work, np.linspace(work[start], work[stop], count + 1)[1:-1])
            rounds.append(np.split(order[start:stop].copy(), (cuts - start).clip(0)))
        shares = [share for each in rounds for share in each]
        side_by_side(
            lambda share: _sort_by_degree(self._tables, share, np.empty((2, _BLOCK), np.uint32)),
            shares,
        )
        return [[frozen(share) for share in each] for each in rounds]

    def _each(self, size: int, work: Callable[[slice], Any]) -> list[Any]:
        piece = self._piece * (1 if size <= len(self.model.edges) else 4)
        return side_by_side(work, [slice(at, at + piece) for at in range(0, size, piece)])

    def _changes(self, before: Floats, after: Floats) -> tuple[float, float]:
        t = self._tables
        before, after = before[: t.weight.size], after[: t.weight.size]
        parts = self._each(before.size, lambda part: _changes(t, before[part], after[part]))
        return sum(total for total, _ in parts), max(most for _, most in parts)

    def _magnetizations(self, messages: Floats) -> Floats:
        t, spins = self._tables, np.empty(self.model.n)

        def fill(part: slice) -> None:
            ratios = spins[part]
            observe.belief_ratios(t.of_nodes(part.start, part.stop), self._logs, messages, ratios)
            np.divide(ratios - 1.0, ratios + 1.0, out=ratios)

        self._each(spins.size, fill)
        return spins

    def _after_a_pass(self, messages: Floats) -> Floats:
        t, after, nodes = self._tables, np.empty_like(messages), all_nodes(self.model)
        after[t.reverse.size :] = messages[t.reverse.size :]  # the pass writes all the others
        self._each(
            nodes.size, lambda part: run_list(t, self._logs, messages, after, nodes[part], 0.0)
        )
        return after


@kernel
def _changes(t: Tables, before: Floats, after: Floats) -> tuple[float, float]:
    return change.changes(t, before, after, before.size)


@kernel
def _node_sums(t: Tables, logs: Logs, o: Observer, messages: Floats) -> tuple[float, float, float]:
    observe.belief_ratios(t, logs, messages, o.beliefs)
    return observe.node_sums(t, o)


@kernel
def _edge_sum(t: Tables, o: Observer, messages: Floats) -> float:
    return observe.weak_edge_sum(t, None, o, messages)


@kernel
def _sort_by_degree(t: Tables, nodes: Indices, scratch: Indices) -> None:
    """So that the processor can predict its loops; in blocks, so that it reads memory in order."""
    copy, places = scratch[0], scratch[1]
    for start in range(0, nodes.size, _BLOCK):
        block = nodes[start : start + _BLOCK]
        for degree in range(_DEGREES + 1):
            places[degree] = 0
        for k in range(block.size):
            copy[k] = block[k]
            places[_degree(t, block[k]) + 1] += 1
        for degree in range(_DEGREES):
            places[degree + 1] += places[degree]
        for k in range(block.size):
            block[places[_degree(t, copy[k])]] = copy[k]
            places[_degree(t, copy[k])] += 1


@inlined
def _degree(t: Tables, node: int) -> int:
    return min(signed(t.offsets[node + 1]) - signed(t.offsets[node]), _DEGREES - 1)
