"""One node close up: its belief, and what its last update did to each of its messages."""

from dataclasses import dataclass

import numpy as np

from bptui.model.adjacency import adjacency
from bptui.numerics.arrays import Floats, Indices
from bptui.playback.timeline import Timeline

LOOK_BACK = 20  # iterations; only a queue can leave a node alone for longer than one


@dataclass(frozen=True)
class Inspection:
    """The arrays run over the node's neighbours; messages are m(+1)."""

    node: int
    magnetization: float
    neighbours: Indices
    couplings: Floats
    incoming_now: Floats
    updated_at: int | None  # the position of its last update; if None, the rest is as now
    incoming: Floats  # what that update read
    outgoing_before: Floats
    outgoing_after: Floats


def inspect(timeline: Timeline, node: int) -> Inspection:
    sim, model = timeline.sim, timeline.sim.model
    graph = adjacency(model)
    incoming_now, after = sim.node_messages(node)
    incoming, before = incoming_now, after
    position = _last_update(timeline, node)
    if position is not None:
        iteration, entry = divmod(position, timeline.length)
        past = timeline.copy_at(iteration)
        incoming = past.node_messages(node)[0]
        past.advance(entry)
        read, before = past.node_messages(node)
        if not sim.plan.schedule.synchronous:
            incoming = read
    return Inspection(
        node,
        float(sim.magnetizations()[node]),
        graph.neighbour[graph.offsets[node] : graph.offsets[node + 1]],
        model.couplings[(model.edges[:, 0] == node) | (model.edges[:, 1] == node)],
        incoming_now,
        position,
        incoming,
        before,
        after,
    )


def _last_update(timeline: Timeline, node: int) -> int | None:
    sim = timeline.sim
    for iteration in range(sim.iteration, max(sim.iteration - LOOK_BACK, 0) - 1, -1):
        if iteration == sim.iteration:
            order = sim.known_entries()[: sim.cursor]
        elif sim.plan.urgency is None:
            order = sim.plan.list_after(iteration)
        else:
            order = timeline.copy_at(iteration).update_list
        entries = np.flatnonzero(order == node)
        if entries.size:
            return iteration * timeline.length + int(entries[-1])
    return None
