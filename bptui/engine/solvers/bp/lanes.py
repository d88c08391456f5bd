"""BP runs that differ only in β, side by side in the lanes of vector registers."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from bptui.engine.metrics import Records, Trace
from bptui.engine.solvers.bp.change import changes, node_change
from bptui.engine.solvers.bp.observe import Observer, node_sums, plain_belief, weak_edge_sum
from bptui.engine.solvers.bp.tables import Tables
from bptui.engine.solvers.bp.update import belief_ratio, fetch_ahead, send
from bptui.engine.solvers.features import Stretch
from bptui.engine.solvers.loop import is_kept
from bptui.numerics.arrays import Floats, Indices
from bptui.numerics.compiled import inlined, kernel
from bptui.numerics.simd import Vectors, lane, load, new_vectors, store

_SAMPLE = 64  # slots
_LONGEST_WAIT = 10  # iterations

_LANE = np.dtype(
    [
        ("busy", np.bool_),
        ("iteration", np.int64),
        ("residual", np.float64),
        ("written", np.int64),  # records
        ("constant", np.float64),  # as in Observer
    ],
    align=True,
)


class BpLanes:
    """The runs must have no log nodes."""

    def __init__(self, solvers: Sequence[Any], width: int) -> None:
        self._solvers, self._damping = solvers, solvers[0].settings.damping
        tables, observer, _, _ = solvers[0].arrays
        slots, nodes = tables.weight.size, tables.field.size

        def ones(shape: int | tuple[int, int]) -> Vectors:
            return new_vectors(shape, width, np.float64, 1.0)

        self._tables = tables._replace(weight=ones(slots), field=ones(nodes))
        self._observer = observer._replace(
            log_field=ones(nodes), beliefs=ones(nodes), block=ones(observer.block.shape)
        )
        self._state = _State(ones(slots), ones(slots), np.empty((width, 2, slots)))
        self._lanes = np.zeros(width, _LANE)
        for k, run in enumerate(solver.arrays for solver in solvers):
            self._tables.weight["lanes"][:, k] = run.tables.weight  # type: ignore[call-overload]
            self._tables.field["lanes"][:, k] = run.tables.field  # type: ignore[call-overload]
            self._observer.log_field["lanes"][:, k] = run.observer.log_field  # type: ignore[call-overload]
            self._state.messages["lanes"][:, k] = run.messages
            self._lanes["constant"][k] = run.observer.constant

    def run_iterations(
        self,
        order: Indices,
        iterations: Sequence[int],
        epsilon: float,
        trace: Trace,
        records: Records,
        fewest: int,
    ) -> list[Stretch]:
        lanes = self._lanes[: len(iterations)]
        lanes["busy"], lanes["iteration"], lanes["written"] = True, iterations, 0
        rules = self._damping, epsilon, (trace.first, trace.every), fewest
        _run(self._tables, self._observer, self._state, self._lanes, order, *rules, records)
        for solver, (before, messages) in zip(self._solvers, self._state.ends, strict=False):
            solver.arrays.before[:], solver.arrays.messages[:] = before, messages
        return [Stretch(*each[1:4]) for each in lanes.tolist()]


class _State(NamedTuple):
    before: Vectors
    messages: Vectors
    ends: Floats  # (lanes, 2, slots): the two above, as they were when each lane stopped


@kernel
def _run(
    t: Tables,
    o: Observer,
    state: _State,
    lanes: Any,
    order: Indices,
    damping: float,
    epsilon: float,
    trace: tuple[int, int],
    fewest: int,
    records: Records,
) -> None:
    """See FitsLanes."""
    before, messages, count = state.before, state.messages, records.shape[1]
    for done in range(1, count + 1):
        for slot in range(messages.size):
            store(before, slot, load(messages, slot))
        for entry in range(order.size):
            fetch_ahead(t, messages, order, entry)
            node = load(order, entry)
            send(t, messages, messages, node, belief_ratio(t, messages, node), damping)

        # Most iterations are neither logged nor the last, as a few messages are enough to show.
        least = changes(t, before, messages, min(_SAMPLE, messages.size))[0]
        busy, kept, close, in_step = 0, False, False, True
        for k in range(lanes.size):
            if lanes[k].busy:
                lanes[k].iteration += 1
                busy += 1
                kept |= is_kept(lanes[k].iteration, trace)
                close |= lane(least, k) < epsilon
                in_step &= lanes[k].iteration % min(trace[1], _LONGEST_WAIT) == 0
        # Runs that pause in step with the trace can share their measurements in any later group.
        last = done == count or (busy < fewest and in_step)
        if not busy:
            return
        if not (kept or close or last):
            continue
        (moved, most), stopping = changes(t, before, messages, messages.size), 0
        for k in range(lanes.size):
            if lanes[k].busy:
                lanes[k].residual = lane(moved, k) / (1.0 - damping)
                if last or lanes[k].residual < epsilon:
                    lanes[k].busy = False
                    stopping |= 1 << k
        if stopping:
            _hand_over(state, stopping)
        if last:
            return
        if kept:
            _record(t, o, state, lanes, most, trace, records)


@inlined
def _hand_over(state: _State, chosen: int) -> None:
    """Copy the lanes whose bits are set in `chosen` to `state.ends`."""
    for slot in range(state.messages.size):
        for k in range(len(state.ends)):
            if chosen >> k & 1:
                state.ends[k, 0, slot] = state.before[slot].lanes[k]
                state.ends[k, 1, slot] = state.messages[slot].lanes[k]


@inlined
def _record(
    t: Tables,
    o: Observer,
    state: _State,
    lanes: Any,
    most: Any,
    trace: tuple[int, int],
    records: Records,
) -> None:
    """What `observe` does for one run, with the same bits."""
    for node in range(t.field.size):
        store(o.beliefs, node, plain_belief(t, state.messages, node))
    squares, spins, node_terms = node_sums(t, o)
    edge_terms = weak_edge_sum(t, None, o, state.messages)
    hub = node_change(t, state.before, state.messages, o.hub)
    for k in range(lanes.size):
        if lanes[k].busy and is_kept(lanes[k].iteration, trace):
            record = records[k, lanes[k].written]
            lanes[k].written += 1
            record["iteration"], record["residual"] = lanes[k].iteration, lanes[k].residual
            record["max_change"], record["hub_change"] = lane(most, k), lane(hub, k)
            record["q_ea"] = lane(squares, k) / t.field.size
            record["magnetization"] = lane(spins, k) / t.field.size
            record["log_z"] = lane(node_terms, k) + (lane(edge_terms, k) + lanes[k].constant)
