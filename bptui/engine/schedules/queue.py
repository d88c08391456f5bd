"""The queue of a method that picks as it goes: next is the node whose inputs moved most."""

from typing import NamedTuple

import numpy as np

from bptui.model.adjacency import adjacency
from bptui.model.ising import IsingModel
from bptui.numerics.arrays import Floats, Indices
from bptui.numerics.compiled import inlined, kernel
from bptui.numerics.simd import signed

_UNVISITED = 1e30  # above any sum of changes


class Queue(NamedTuple):
    """A binary max-heap of nodes, and what is needed to keep it in order."""

    nodes: Indices  # by place in the heap
    priorities: Floats  # by place in the heap
    places: Indices  # (n,) by node
    urgency: Floats  # (n,) what a change in a node's inputs adds to its priority
    offsets: Indices  # as in Adjacency
    neighbour: Indices
    damping: float
    changes: Floats  # scratch: how far an update moved what a node tells each of its neighbours


def new_queue(model: IsingModel, opening: Indices, urgency: Floats, damping: float) -> Queue:
    """A queue that first gives the nodes of `opening`, in that order."""
    graph, places = adjacency(model), np.zeros(model.n, dtype=np.uint32)
    heap = np.empty_like(opening), np.empty(opening.size), places
    scratch = np.empty(model.degrees.max())
    queue = Queue(*heap, urgency, graph.offsets, graph.neighbour, damping, scratch)
    reopen(queue, opening)
    return queue


def reopen(queue: Queue, opening: Indices) -> None:
    queue.nodes[:] = opening
    queue.priorities[:] = np.arange(opening.size, 0, -1, dtype=np.float64) * _UNVISITED
    queue.places[opening] = np.arange(opening.size)


def changing_arrays(queue: Queue) -> tuple[np.ndarray, ...]:
    return queue.nodes, queue.priorities, queue.places


@inlined
def _put(queue: Queue, place: int, node: int, priority: float) -> None:
    queue.nodes[place], queue.priorities[place], queue.places[node] = node, priority, place


@inlined
def _promote(queue: Queue, node: int, amount: float) -> None:
    place = signed(queue.places[node])
    priority = queue.priorities[place] + amount
    while place > 0 and queue.priorities[(place - 1) >> 1] < priority:
        parent = (place - 1) >> 1
        _put(queue, place, queue.nodes[parent], queue.priorities[parent])
        place = parent
    _put(queue, place, node, priority)


@inlined
def _demote_top(queue: Queue, priority: float) -> None:
    node, place, last = queue.nodes[0], signed(0), queue.nodes.size - 1
    while 2 * place < last:
        left = 2 * place + 1
        child = left + (queue.priorities[min(left + 1, last)] > queue.priorities[left])
        if queue.priorities[child] < priority:
            break
        _put(queue, place, queue.nodes[child], queue.priorities[child])
        place = child
    _put(queue, place, node, priority)


@inlined
def requeue(queue: Queue) -> None:
    """After an update of the top node has filled `changes`: lower it, and raise its neighbours."""
    node = queue.nodes[0]
    first = signed(queue.offsets[node])
    degree = signed(queue.offsets[node + 1]) - first
    # A damped update goes only part of the way, so that share of the node's claim remains.
    claim = queue.priorities[0]
    if not claim < _UNVISITED:
        claim = queue.urgency[node] * degree
    _demote_top(queue, queue.damping * claim)
    for k in range(degree):
        receiver = queue.neighbour[first + k]
        _promote(queue, receiver, queue.changes[k] * queue.urgency[receiver])


@kernel
def requeue_from_python(queue: Queue) -> None:
    requeue(queue)
