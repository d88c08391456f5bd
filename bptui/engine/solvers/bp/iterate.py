"""Whole iterations of a fixed list, many in one call, for one run or for four side by side.

Both loops stop when their records are used up, or at a residual below ε. They fill a record for
each iteration that the trace keeps except their last, which the caller must first judge.
"""

from bptui.engine.metrics import Records
from bptui.engine.solvers.base import is_kept
from bptui.engine.solvers.bp.change import distance, per_edge, residual
from bptui.engine.solvers.bp.observe import Observer, observe
from bptui.engine.solvers.bp.tables import Tables
from bptui.engine.solvers.bp.update import Number, belief_ratio, fetch_ahead, run_list, send
from bptui.numerics.arrays import Floats, Indices
from bptui.numerics.compiled import inlined, kernel
from bptui.numerics.simd import LANES, lane, load, store, zeros

_SAMPLE = 128  # slots


@kernel
def run_iterations(
    t: Tables,
    o: Observer,
    before: Floats,
    messages: Floats,
    order: Indices,
    synchronous: bool,
    damping: float,
    iteration: int,
    epsilon: float,
    trace: tuple[int, int],
    records: Records,
) -> tuple[int, float, int]:
    """See Solver.run_iterations."""
    last, written = iteration + records.size, 0
    while True:
        for slot in range(messages.size):
            before[slot] = messages[slot]
        run_list(t, before if synchronous else messages, messages, order, damping)
        moved = residual(t, before, messages) / (1.0 - damping)
        iteration += 1
        if moved < epsilon or iteration == last:
            return iteration, moved, written
        if is_kept(iteration, trace):
            records[written]["iteration"], records[written]["residual"] = iteration, moved
            observe(t, o, before, messages, records, written)
            written += 1


@inlined
def _lane_residuals(t: Tables, before: Floats, messages: Floats, slots: int) -> Number:
    # Four partial sums, joined as `residual` joins its lanes, so that the bits agree.
    a = b = c = d = zeros()
    for slot in range(0, slots, LANES):
        a = a + distance(load(before, slot), load(messages, slot))
        b = b + distance(load(before, slot + 1), load(messages, slot + 1))
        c = c + distance(load(before, slot + 2), load(messages, slot + 2))
        d = d + distance(load(before, slot + 3), load(messages, slot + 3))
    return per_edge(t, (a + b) + (c + d))


@kernel
def run_lanes(
    t: Tables,
    before: Floats,
    messages: Floats,
    runs: tuple[tuple[Tables, Observer, Floats, Floats], ...],
    order: Indices,
    damping: float,
    epsilon: float,
    iterations: Indices,
    busy: Indices,
    trace: tuple[int, int],
    records: Records,
    written: Indices,
    residuals: Floats,
) -> None:
    """`run_iterations` for four runs without log nodes, until the first of them stops.

    The arrays of `t`, `before` and `messages` have a column a lane. `runs` holds each lane's own
    tables, observer and two message arrays, which are filled for `observe`. Lanes that are not
    `busy` are ignored. `iterations`, `records`, `written` and `residuals` have a row a lane.
    """
    count = records.shape[1]
    for done in range(1, count + 1):
        for slot in range(len(messages)):
            store(before, slot, load(messages, slot))
        for entry in range(order.size):
            fetch_ahead(t, messages, order, entry)
            node = load(order, entry)
            send(t, messages, messages, node, belief_ratio(t, messages, node), damping)
        # Most iterations are neither logged nor the last, as a few messages are enough to show.
        least = _lane_residuals(t, before, messages, min(_SAMPLE, len(messages)))
        stop = needed = done == count
        for k in range(LANES):
            iterations[k] += 1
            needed |= busy[k] and (lane(least, k) < epsilon or is_kept(iterations[k], trace))
        if not needed:
            continue
        moved = _lane_residuals(t, before, messages, len(messages)) / (1.0 - damping)
        for k in range(LANES):
            residuals[k] = lane(moved, k)
            stop = stop or (busy[k] and residuals[k] < epsilon)
        if stop:
            return
        for k in range(LANES):
            if busy[k] and is_kept(iterations[k], trace):
                tables, observer, own_before, own_messages = runs[k]
                for slot in range(len(messages)):
                    own_before[slot], own_messages[slot] = before[slot, k], messages[slot, k]
                record = records[k, written[k]]
                record["iteration"], record["residual"] = iterations[k], residuals[k]
                observe(tables, observer, own_before, own_messages, records[k], written[k])
                written[k] += 1
