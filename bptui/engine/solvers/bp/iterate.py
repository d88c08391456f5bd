"""BP's compiled loops: whole iterations of a fixed list, or the nodes that a queue picks."""

from typing import Any

from bptui.engine.metrics import Records
from bptui.engine.schedules.queue import Queue, requeue
from bptui.engine.solvers.bp.change import residual, shift
from bptui.engine.solvers.bp.observe import observe
from bptui.engine.solvers.bp.tables import Logs, Tables
from bptui.engine.solvers.bp.update import run_list, update_node
from bptui.engine.solvers.loop import iterate_until
from bptui.numerics.arrays import Floats, Indices
from bptui.numerics.compiled import inlined, kernel
from bptui.numerics.simd import signed


@inlined
def _iterate(state: Any) -> float:
    t, logs, _, before, messages, order, synchronous, damping = state
    for slot in range(messages.size):
        before[slot] = messages[slot]
    run_list(t, logs, before if synchronous else messages, messages, order, damping)
    return residual(t, before, messages) / (1.0 - damping)


@inlined
def _measure(state: Any, records: Records, place: int) -> None:
    observe(state[0], state[1], state[2], state[3], state[4], records, place)


@kernel
def run_iterations(state: Any, iteration: int, epsilon: float, trace: Any, records: Records) -> Any:
    return iterate_until(_iterate, _measure, state, iteration, epsilon, trace, records)


@kernel
def run_queue(
    t: Tables, logs: Logs, messages: Floats, queue: Queue, chosen: Indices, budget: int
) -> tuple[int, int]:
    """See Fallbacks.update_by_priority."""
    work, changes = 0, queue.changes
    for entry in range(chosen.size):
        node = queue.nodes[0]
        first, degree = signed(t.offsets[node]), signed(t.offsets[node + 1] - t.offsets[node])
        if work + degree > budget:
            return entry, work
        for k in range(degree):
            changes[k] = messages[t.reverse[first + k]]
        update_node(t, logs, messages, messages, node, queue.damping)
        for k in range(degree):
            changes[k] = abs(shift(changes[k], messages[t.reverse[first + k]]))
        requeue(queue)
        chosen[entry] = node
        work += degree
    return chosen.size, work
