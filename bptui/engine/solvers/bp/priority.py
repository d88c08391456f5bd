"""BP in the order that a priority queue picks."""

from bptui.engine.schedules.queue import Queue, requeue
from bptui.engine.solvers.bp.change import shift
from bptui.engine.solvers.bp.tables import Logs, Tables
from bptui.engine.solvers.bp.update import update_node
from bptui.numerics.arrays import Floats, Indices
from bptui.numerics.compiled import kernel
from bptui.numerics.simd import signed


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
