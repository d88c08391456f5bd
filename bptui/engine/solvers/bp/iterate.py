"""Whole iterations of a fixed list, many in one call, for one run or for four side by side.

Both loops stop after `count` iterations or at a residual below ε. They write a row of metrics for
each iteration that the trace keeps except their last, which the caller must first judge.
"""

from bptui.engine.solvers.bp.change import distance, per_edge, residual
from bptui.engine.solvers.bp.observe import Observer, observe
from bptui.engine.solvers.bp.tables import Tables
from bptui.engine.solvers.bp.update import Number, belief_ratio, fetch_ahead, run_list, send
from bptui.numerics.arrays import Floats, Indices
from bptui.numerics.compiled import inlined, kernel
from bptui.numerics.simd import LANES, lane, load, store, zeros

_SAMPLE = 128  # slots


@inlined
def _kept(iteration: int, trace: tuple[int, int]) -> bool:
    first, every = trace
    return iteration <= first or iteration % every == 0


@kernel
def run_iterations(
    t: Tables,
    o: Observer,
    before: Floats,
    messages: Floats,
    order: Indices,
    synchronous: bool,
    damping: float,
    epsilon: float,
    iteration: int,
    count: int,
    trace: tuple[int, int],
    rows: Floats,
) -> tuple[int, float, int]:
    """Go on from `iteration`. Returns the iteration reached, its residual and the rows written."""
    last, written = iteration + count, 0
    while True:
        for slot in range(messages.size):
            before[slot] = messages[slot]
        run_list(t, before if synchronous else messages, messages, order, damping)
        moved = residual(t, before, messages) / (1.0 - damping)
        iteration += 1
        if moved < epsilon or iteration == last:
            return iteration, moved, written
        if _kept(iteration, trace):
            rows[written, 0], rows[written, 1] = iteration, moved
            observe(t, o, before, messages, rows[written])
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
    count: int,
    trace: tuple[int, int],
    rows: Floats,
    written: Indices,
    residuals: Floats,
) -> None:
    """`run_iterations` for four runs without log nodes, until the first of them stops.

    The arrays of `t`, `before` and `messages` have a column a lane. `runs` holds each lane's own
    tables, observer and two message arrays, which are filled for `observe`. Lanes that are not
    `busy` are ignored. `iterations`, `rows`, `written` and `residuals` are results, one a lane.
    """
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
            needed |= busy[k] and (lane(least, k) < epsilon or _kept(iterations[k], trace))
        if not needed:
            continue
        moved = _lane_residuals(t, before, messages, len(messages)) / (1.0 - damping)
        for k in range(LANES):
            residuals[k] = lane(moved, k)
            stop = stop or (busy[k] and residuals[k] < epsilon)
        if stop:
            return
        for k in range(LANES):
            if busy[k] and _kept(iterations[k], trace):
                tables, observer, own_before, own_messages = runs[k]
                for slot in range(len(messages)):
                    own_before[slot], own_messages[slot] = before[slot, k], messages[slot, k]
                row = rows[k, written[k]]
                row[0], row[1] = iterations[k], residuals[k]
                observe(tables, observer, own_before, own_messages, row)
                written[k] += 1
