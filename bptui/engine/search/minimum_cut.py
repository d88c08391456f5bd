"""Ground states without frustration, as minimum cuts (Picard and Ratliff, 1975).

If flipping some spins' signs makes every coupling positive, couplings are capacities, and fields
join nodes to a source or a sink. The flow is found by Boykov and Kolmogorov's method (2004): a tree
grows from each terminal, flow is pushed where the two meet, and the trees are then mended.

Capacities are whole numbers of 61 bits, so the flow adds no rounding to that of the terms. SciPy's
`maximum_flow` has only 32.
"""

import math
from typing import NamedTuple

import numpy as np

from bptui.engine.search.graph import Spins
from bptui.errors import Cancelled, raise_if
from bptui.model.adjacency import Adjacency, adjacency, by_slot
from bptui.model.ising import IsingModel
from bptui.numerics.arrays import Indices
from bptui.numerics.compiled import inlined, kernel
from bptui.numerics.simd import signed

_ROOT, _ORPHAN = -1, -2  # in place of the slot that leads to a parent
_FAR = 2**30
_STEPS = 500_000  # between two looks at the stop signal
_FIRST_ACTIVE, _ACTIVE, _FIRST_ORPHAN, _ORPHANS, _TIME = range(5)


class _Flow(NamedTuple):
    graph: Adjacency
    room: Indices  # (2E,) for more flow from a slot's owner to its neighbour
    terminal: Indices  # (n,) likewise from the source, or if negative to the sink
    side: Indices  # (n,) +1 in the source's tree, −1 in the sink's, and 0 in neither
    parent: Indices  # (n,)
    depth: Indices  # (n,) in its tree, as of `seen`
    seen: Indices  # (n,)
    is_active: Indices  # (n,) whether it may still reach a new neighbour
    active: Indices  # (n,) a ring of those nodes
    orphans: Indices  # (n,) a ring of the nodes that have lost their parent
    counts: Indices


def gauge_of(model: IsingModel) -> Spins:
    """(n,) spins that satisfy every coupling, with 0 in components where none do."""
    if model.couplings.min(initial=0.0) >= 0:
        return np.ones(model.n, np.int8)
    signs, spins = by_slot(model, np.sign(model.couplings).astype(np.int8)), np.zeros(model.n, "i1")
    _satisfy(adjacency(model), signs, spins, np.empty(model.n, np.uint32))
    return np.where(np.abs(spins) == 1, spins, 0).astype(np.int8)


def best_by_cut(model: IsingModel, gauge: Spins, cancelled: Cancelled = None) -> Spins:
    """(n,) the best spins of a model without pins, and 0 where its `gauge` is 0."""
    sizes = np.abs(model.couplings)
    twos = -math.frexp(max(model.largest_coupling, model.largest_field))[1]  # sums stay finite
    total = np.ldexp(sizes, twos).sum() + np.ldexp(np.abs(model.fields), twos).sum()
    twos += 61 - math.frexp(total)[1]
    room, terminal = (
        np.rint(np.ldexp(each, twos)).astype(np.int64) for each in (sizes, gauge * model.fields)
    )
    n, side = model.n, np.sign(terminal).astype(np.int8)
    flow = _Flow(
        adjacency(model),
        by_slot(model, room),
        terminal,
        side,
        parent=np.full(n, _ROOT, np.int32),
        depth=np.ones(n, np.int32),
        seen=np.zeros(n, np.int64),
        is_active=np.ones(n, np.int8),
        active=np.arange(n, dtype=np.int32),
        orphans=np.empty(n, np.int32),
        counts=np.array([0, n, 0, 0, 0]),
    )
    while flow.counts[_ACTIVE]:
        raise_if(cancelled)
        _grow(flow, _STEPS)
    return np.where(side < 0, -gauge, gauge)


@kernel
def _satisfy(graph: Adjacency, signs: Indices, spins: Spins, queue: Indices) -> None:
    """The spins of a frustrated component are doubled."""
    for start in range(len(spins)):
        if spins[start]:
            continue
        spins[start], queue[0], done, found, factor = 1, start, 0, 1, 1
        while done < found:
            node = queue[done]
            done += 1
            for slot in range(graph.offsets[node], graph.offsets[node + 1]):
                other, wanted = graph.neighbour[slot], spins[node] * signs[slot]
                if wanted * spins[other] < 0:
                    factor = 2
                elif wanted and not spins[other]:
                    spins[other], queue[found] = wanted, other
                    found += 1
        for place in range(found):
            spins[queue[place]] *= factor


@inlined
def _push(f: _Flow, ring: Indices, first: int, node: int) -> None:
    """The ring's first place and its length are at `first` in `counts`."""
    place = f.counts[first] + f.counts[first + 1]
    ring[place if place < len(ring) else place - len(ring)] = node
    f.counts[first + 1] += 1


@inlined
def _pop(f: _Flow, ring: Indices, first: int) -> int:
    place = f.counts[first]
    f.counts[first] = place + 1 if place + 1 < len(ring) else 0
    f.counts[first + 1] -= 1
    return signed(ring[place])


@inlined
def _activate(f: _Flow, node: int) -> None:
    if not f.is_active[node]:
        f.is_active[node] = 1
        _push(f, f.active, _FIRST_ACTIVE, node)


@inlined
def _orphan(f: _Flow, node: int) -> None:
    f.parent[node] = _ORPHAN
    _push(f, f.orphans, _FIRST_ORPHAN, node)


@inlined
def _outward(f: _Flow, slot: int, side: int) -> int:
    """The slot whose room counts, if this side's tree is to grow from the owner along `slot`."""
    return signed(slot) if side > 0 else signed(f.graph.reverse[slot])


@kernel
def _grow(f: _Flow, steps: int) -> None:
    graph = f.graph
    while steps > 0 and f.counts[_ACTIVE]:
        steps -= 1
        node, bridge = signed(f.active[f.counts[_FIRST_ACTIVE]]), -1
        side = f.side[node]
        for slot in range(graph.offsets[node], graph.offsets[node + 1]):
            other = graph.neighbour[slot]
            if not side or not f.room[_outward(f, slot, side)]:
                continue
            if f.side[other] == -side:
                bridge = _outward(f, slot, side)
                break
            is_nearer = f.seen[other] <= f.seen[node] and f.depth[other] > f.depth[node]
            if not f.side[other]:
                _activate(f, other)
            if not f.side[other] or is_nearer:
                f.side[other], f.parent[other] = side, graph.reverse[slot]
                f.seen[other], f.depth[other] = f.seen[node], f.depth[node] + 1
        if bridge < 0:
            f.is_active[_pop(f, f.active, _FIRST_ACTIVE)] = 0
            continue
        f.counts[_TIME] += 1
        _augment(f, bridge)
        while f.counts[_ORPHANS]:
            steps -= 1
            _adopt(f, _pop(f, f.orphans, _FIRST_ORPHAN))


@inlined
def _augment(f: _Flow, bridge: int) -> None:
    """Push all that fits from the source, over this slot, to the sink."""
    graph, amount = f.graph, f.room[bridge]
    for is_pushing in range(2):  # the first walk finds the narrowest place
        for side in range(-1, 2, 2):
            node = graph.neighbour[graph.reverse[bridge] if side > 0 else np.uint32(bridge)]
            while f.parent[node] != _ROOT:
                up = f.parent[node]
                along = _outward(f, up, -side)
                if not is_pushing:
                    amount = min(amount, f.room[along])
                else:
                    f.room[along] -= amount
                    f.room[graph.reverse[along]] += amount
                    if not f.room[along]:
                        _orphan(f, node)
                node = graph.neighbour[up]
            if not is_pushing:
                amount = min(amount, side * f.terminal[node])
            else:
                f.terminal[node] -= side * amount
                if not f.terminal[node]:
                    _orphan(f, node)
    f.room[bridge] -= amount
    f.room[graph.reverse[bridge]] += amount


@inlined
def _depth(f: _Flow, start: int) -> int:
    """In its tree, or _FAR if its way to the root is broken. The way is marked for next time."""
    node, depth, now = start, 0, f.counts[_TIME]
    while f.seen[node] != now and f.parent[node] >= 0:
        node, depth = signed(f.graph.neighbour[f.parent[node]]), depth + 1
    if f.seen[node] != now:
        if f.parent[node] == _ORPHAN:
            return _FAR
        f.seen[node], f.depth[node] = now, 1
    depth += f.depth[node]
    node, left = start, depth
    while f.seen[node] != now:
        f.seen[node], f.depth[node] = now, left
        node, left = signed(f.graph.neighbour[f.parent[node]]), left - 1
    return depth


@inlined
def _adopt(f: _Flow, node: int) -> None:
    """Give an orphan the parent that is nearest to its root, or else take it out of the tree."""
    graph, side, best, least = f.graph, f.side[node], -1, _FAR
    for slot in range(graph.offsets[node], graph.offsets[node + 1]):
        other = signed(graph.neighbour[slot])
        if f.side[other] == side and f.room[_outward(f, slot, -side)]:
            depth = _depth(f, other)
            if depth < least:
                best, least = signed(slot), depth
    if best >= 0:
        f.parent[node], f.seen[node], f.depth[node] = best, f.counts[_TIME], least + 1
        return
    f.side[node] = 0
    for slot in range(graph.offsets[node], graph.offsets[node + 1]):
        other = signed(graph.neighbour[slot])
        if f.side[other] == side:
            if f.room[_outward(f, slot, -side)]:
                _activate(f, other)
            if f.parent[other] == graph.reverse[slot]:
                _orphan(f, other)
