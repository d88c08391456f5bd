"""One node close up: its belief, and what its last update did to each of its messages."""

from dataclasses import dataclass

import numpy as np

from bptui.engine.simulation import Simulation
from bptui.model.adjacency import adjacency
from bptui.numerics.arrays import Floats, Indices
from bptui.playback.timeline import Timeline

LOOK_BACK = 20  # iterations; only a queue can leave a node alone for longer than one


@dataclass(frozen=True)
class Inspection:
    """The arrays run over the node's neighbours; messages are m(+1).

    With a solver that has no messages, what a node tells its neighbours is its own p(+1).
    """

    node: int
    magnetization: float
    neighbours: Indices
    couplings: Floats
    incoming_now: Floats
    updated_at: int | None  # the position of its last update; if None, the rest is as now
    incoming: Floats  # what that update read
    outgoing_before: Floats
    outgoing_after: Floats


def inspect(timeline: Timeline, node: int | None) -> Inspection:
    """By default the largest hub that is free, since a pinned node ignores what it hears."""
    sim, model = timeline.sim, timeline.sim.model
    if node is None:
        node = int(np.where(model.pins, -1, model.degrees).argmax())
    graph = adjacency(model)
    neighbours = graph.neighbour[graph.offsets[node] : graph.offsets[node + 1]]
    incoming_now, after = _exchanged(sim, node, neighbours)
    incoming, before = incoming_now, after
    position = _last_update(timeline, node)
    if position is not None:
        iteration, entry = divmod(position, timeline.length)
        past = timeline.copy_at(iteration)
        incoming = _exchanged(past, node, neighbours)[0]
        past.advance(entry)
        read, before = _exchanged(past, node, neighbours)
        if not sim.order.synchronous:
            incoming = read
    return Inspection(
        node,
        float(sim.magnetizations()[node]),
        neighbours,
        model.couplings[(model.edges[:, 0] == node) | (model.edges[:, 1] == node)],
        incoming_now,
        position,
        incoming,
        before,
        after,
    )


def _exchanged(sim: Simulation, node: int, neighbours: Indices) -> tuple[Floats, Floats]:
    """What a node hears from its neighbours, and what it tells them."""
    if sim.has("messages"):
        return sim.node_messages(node)
    return 0.5 + 0.5 * sim.magnetizations()[neighbours], sim.solver.outgoing(node)


def _last_update(timeline: Timeline, node: int) -> int | None:
    sim = timeline.sim
    for iteration in range(sim.iteration, max(sim.iteration - LOOK_BACK, 0) - 1, -1):
        if iteration == sim.iteration:
            order = sim.known_entries()[: sim.cursor]
        elif sim.order.urgency is None:
            order = sim.order.list_after(iteration)
        else:
            order = timeline.copy_at(iteration).update_list
        entries = np.flatnonzero(order == node)
        if entries.size:
            return iteration * timeline.length + int(entries[-1])
    return None
