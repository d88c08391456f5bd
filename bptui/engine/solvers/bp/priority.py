"""Residual scheduling: a priority queue picks the node whose incoming messages moved most."""

from typing import NamedTuple

import numpy as np

from bptui.engine.solvers.bp.change import shift
from bptui.engine.solvers.bp.tables import Tables
from bptui.engine.solvers.bp.update import signed, update_node
from bptui.numerics.arrays import Floats, Indices
from bptui.numerics.compiled import inlined, kernel

_UNVISITED = 1e30  # above any sum of changes


class Heap(NamedTuple):
    """A binary max-heap of nodes."""

    nodes: Indices  # (n,) by place in the heap
    priorities: Floats  # (n,) by place in the heap
    places: Indices  # (n,) by node


def opening_heap(order: Indices) -> Heap:
    """A heap that first gives every node once, in this order."""
    places = np.empty(order.size, dtype=np.uint32)
    places[order] = np.arange(order.size)
    return Heap(order.copy(), np.arange(order.size, 0, -1, dtype=np.float64) * _UNVISITED, places)


@inlined
def _put(heap: Heap, place: int, node: int, priority: float) -> None:
    heap.nodes[place], heap.priorities[place], heap.places[node] = node, priority, place


@inlined
def _promote(heap: Heap, node: int, amount: float) -> None:
    place = signed(heap.places[node])
    priority = heap.priorities[place] + amount
    while place > 0 and heap.priorities[(place - 1) >> 1] < priority:
        parent = (place - 1) >> 1
        _put(heap, place, heap.nodes[parent], heap.priorities[parent])
        place = parent
    _put(heap, place, node, priority)


@inlined
def _demote_top(heap: Heap, priority: float) -> None:
    node, place, last = heap.nodes[0], signed(0), heap.nodes.size - 1
    while 2 * place < last:
        left = 2 * place + 1
        child = left + (heap.priorities[min(left + 1, last)] > heap.priorities[left])
        if heap.priorities[child] < priority:
            break
        _put(heap, place, heap.nodes[child], heap.priorities[child])
        place = child
    _put(heap, place, node, priority)


@kernel
def run_queue(
    t: Tables,
    neighbour: Indices,
    urgency: Floats,
    damping: float,
    messages: Floats,
    heap: Heap,
    budget: int,
    chosen: Indices,
    old: Floats,
) -> tuple[int, int]:
    """Fill `chosen` with updated nodes, within `budget` message updates. Returns entries and work.

    A change adds to its receiver's priority in proportion to the receiver's `urgency`. `old` is
    scratch, as long as the largest degree.
    """
    work = 0
    for entry in range(chosen.size):
        node = heap.nodes[0]
        first, degree = signed(t.offsets[node]), signed(t.offsets[node + 1] - t.offsets[node])
        if work + degree > budget:
            return entry, work
        for k in range(degree):
            old[k] = messages[t.reverse[first + k]]
        update_node(t, messages, messages, node, damping)
        # A damped update goes only part of the way, so that share of the node's claim remains.
        claim = heap.priorities[0] if heap.priorities[0] < _UNVISITED else urgency[node] * degree
        _demote_top(heap, damping * claim)
        for k in range(degree):
            receiver = neighbour[first + k]
            moved = abs(shift(old[k], messages[t.reverse[first + k]]))
            _promote(heap, receiver, moved * urgency[receiver])
        chosen[entry] = node
        work += degree
    return chosen.size, work
