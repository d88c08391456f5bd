"""The tree of tables that an elimination order gives, and the two passes over it.

Step t sums out one spin. Its scope is the later steps that the sum depends on, and its table has
an entry for each of their states. The earliest of them, the parent, takes the table in; it is the
top bit of the index, and the latest is bit 0. A set bit is spin +1.
"""

import math
from typing import NamedTuple

import numpy as np

from bptui.model.adjacency import Adjacency
from bptui.numerics.arrays import Floats, Indices
from bptui.numerics.compiled import inlined, kernel
from bptui.numerics.portable import exp, log
from bptui.numerics.stream import next_uniform

BLOCK_BITS = 10  # a child's index is looked up for this many low bits, and computed for the rest

_NEGLIGIBLE = 1e-20  # smaller odds count as 0, which avoids slow subnormal products


class Tree(NamedTuple):
    order: Indices  # (n,) the node of each step
    step_of: Indices  # (n,) the step of each node
    first: Indices  # (n + 1,) step t's scope is scopes[first[t]:first[t + 1]], latest step first
    scopes: Indices
    child: Indices  # (n,) the latest child, or −1
    sibling: Indices  # (n,) the child before this one, or −1


@kernel
def find_scopes(graph: Adjacency, tree: Tree, cap: int, seen_by: Indices) -> int:
    """Fill in a tree from its order and return the width, stopping at the first above `cap`.

    `tree.child` and `seen_by` (n,) start at −1; `tree.scopes` has room for n·(cap + 1) entries.
    """
    width = end = tree.first[0] = 0
    for step in range(len(tree.order)):
        node, start = tree.order[step], end
        for slot in range(graph.offsets[node], graph.offsets[node + 1]):
            later = tree.step_of[graph.neighbour[slot]]
            end = _include(tree.scopes, start, end, later, step, seen_by)
            if end - start > cap:
                return end - start
        child = tree.child[step]
        while child >= 0:
            for index in range(tree.first[child], tree.first[child + 1]):
                end = _include(tree.scopes, start, end, tree.scopes[index], step, seen_by)
                if end - start > cap:
                    return end - start
            child = tree.sibling[child]
        tree.first[step + 1], tree.sibling[step] = end, -1
        if end > start:
            parent = tree.scopes[end - 1]
            tree.sibling[step], tree.child[parent] = tree.child[parent], step
        width = max(width, end - start)
    return width


@inlined
def _include(scopes: Indices, start: int, end: int, other: int, step: int, seen_by: Indices) -> int:
    """Insert `other` into the falling run scopes[start:end] if it belongs; return the new end."""
    if other <= step or seen_by[other] == step:
        return end
    seen_by[other] = step
    place = end
    while place > start and scopes[place - 1] < other:
        scopes[place] = scopes[place - 1]
        place -= 1
    scopes[place] = other
    return end + 1


@kernel
def depth_first(tree: Tree, stack: Indices, order: Indices) -> None:
    """An order with the same tables in which each subtree's steps are consecutive."""
    place = len(order)
    for root in range(len(order)):
        stack[0], height = root, int(tree.first[root] == tree.first[root + 1])
        while height:
            height -= 1
            place -= 1
            order[place], child = tree.order[stack[height]], tree.child[stack[height]]
            while child >= 0:
                stack[height] = child
                height += 1
                child = tree.sibling[child]


@kernel
def sum_out(
    graph: Adjacency,
    tree: Tree,
    bonds: Floats,
    fields: Floats,
    heights: Indices,
    start: int,
    stop: int,
    stack: Floats,
    chances: Floats,
    lookup: Indices,
    log_scales: Floats,
    maximise: bool,
) -> None:
    """Run steps start:stop. Each replaces its children's log tables on `stack` with its own.

    `bonds` (2E,) is βJ by slot and `fields` (n,) is βh; the stack is heights[t] high before step t.
    The tables of P(spin = +1 | scope) go to `chances`, end to end. Every term and table is shifted
    to a maximum of 0, so that strong couplings do not round weak ones away; log_scales (n,)
    receives the shifts of the tables. To `maximise` is to keep only each spin's better state, so
    that all chances are 0 or 1.
    """
    used = 0
    for step in range(start, stop):
        node, width = tree.order[step], _width(tree, step)
        size = 1 << width
        down, up = stack[heights[step] : heights[step] + size], chances[used : used + size]
        used += size
        down[0], up[0] = min(-2 * fields[node], 0.0), min(2 * fields[node], 0.0)
        for bit in range(width):
            bond, other = 0.0, tree.order[tree.scopes[tree.first[step] + bit]]
            for slot in range(graph.offsets[node], graph.offsets[node + 1]):
                if graph.neighbour[slot] == other:
                    bond = bonds[slot]
            alike, unlike = min(2 * bond, 0.0), min(-2 * bond, 0.0)
            _double(down, 1 << bit, alike, unlike)
            _double(up, 1 << bit, unlike, alike)
        _exchange(tree, step, heights, stack, down, up, lookup, True)
        if maximise:
            for index in range(size):
                down[index], up[index] = (
                    max(down[index], up[index]),
                    1.0 * (up[index] >= down[index]),
                )
        else:
            _add_states(down, up)
        largest = down[0]
        for index in range(size):
            largest = max(largest, down[index])
        table = stack[heights[step + 1] - size : heights[step + 1]]
        for index in range(size):
            table[index] = down[index] - largest
        log_scales[step] = largest


@kernel
def spread_back(
    graph: Adjacency,
    tree: Tree,
    heights: Indices,
    start: int,
    stop: int,
    stack: Floats,
    chances: Floats,
    lookup: Indices,
    magnetizations: Floats,
    correlations: Floats,
) -> None:
    """Undo steps start:stop. Each replaces its scope's distribution on `stack` with its children's.

    `chances` holds exactly what `sum_out` wrote for these steps. Probabilities need no logarithms
    here: they are only multiplied and added, and those that underflow do not matter.
    `correlations` (2E,) is filled at the slot of whichever end is summed out first.
    """
    used = len(chances)
    for step in range(stop - 1, start - 1, -1):
        size = 1 << _width(tree, step)
        used -= size
        down, up = stack[heights[step] : heights[step] + size], chances[used : used + size]
        bottom = heights[step + 1] - size
        distribution, balance = stack[bottom : bottom + size], 0.0
        # Backwards, because `down` may overlap the distribution from above.
        for back in range(size):
            index = np.uint32(size - 1 - back)
            probability = distribution[index]
            plus = probability * up[index]
            down[index], up[index] = probability - plus, plus
            balance += 2 * plus - probability
        magnetizations[tree.order[step]] = balance
        _correlate(graph, tree, step, down, up, correlations)
        children = stack[bottom : heights[step]]
        for entry in range(len(children)):
            children[entry] = 0.0
        _exchange(tree, step, heights, stack, down, up, lookup, False)


@kernel
def draw_back(
    tree: Tree, start: int, stop: int, chances: Floats, random: Indices, spins: Indices
) -> None:
    """As `spread_back`, but draw each step's (n, count) `spins`, given those drawn before."""
    used = len(chances)
    for step in range(stop - 1, start - 1, -1):
        used -= 1 << _width(tree, step)
        for sample in range(spins.shape[1]):
            index = 0
            for bit in range(_width(tree, step)):
                other = tree.order[tree.scopes[tree.first[step] + bit]]
                index |= (spins[other, sample] > 0) << bit
            up = next_uniform(random) < chances[used + index]
            spins[tree.order[step], sample] = 1 if up else -1


@inlined
def _correlate(
    graph: Adjacency, tree: Tree, step: int, down: Floats, up: Floats, correlations: Floats
) -> None:
    node = tree.order[step]
    for bit in range(_width(tree, step)):
        other = tree.order[tree.scopes[tree.first[step] + bit]]
        for slot in range(graph.offsets[node], graph.offsets[node + 1]):
            if graph.neighbour[slot] == other:
                total, low = 0.0, (1 << bit) - 1
                for pair in range(len(down) // 2):
                    clear = np.uint32((pair & ~low) << 1 | pair & low)
                    raised = np.uint32(clear + low + 1)
                    total += (up[raised] - down[raised]) - (up[clear] - down[clear])
                correlations[slot] = total


@inlined
def _width(tree: Tree, step: int) -> int:
    return tree.first[step + 1] - tree.first[step]


@inlined
def _double(table: Floats, size: int, if_clear: float, if_set: float) -> None:
    """Give table[:size] one more bit, and add a term that depends on it."""
    upper = table[size : 2 * size]
    for index in range(size):
        upper[index] = table[index] + if_set
        table[index] += if_clear


@inlined
def _add_states(down: Floats, up: Floats) -> None:
    """From the log weights of a spin's two states to the log of their sum, and the chance of +1."""
    # Two short loops run faster than one long one. The sign carries the likelier state across.
    for index in range(len(down)):
        lead = up[index] - down[index]
        down[index] = max(down[index], up[index])
        up[index] = math.copysign(exp(-abs(lead)), lead)
    for index in range(len(down)):
        odds = abs(up[index]) if abs(up[index]) > _NEGLIGIBLE else 0.0
        down[index] += log(1.0 + odds)
        up[index] = (1.0 if up[index] > 0.0 else odds) / (1.0 + odds)


@inlined
def _exchange(
    tree: Tree,
    step: int,
    heights: Indices,
    stack: Floats,
    down: Floats,
    up: Floats,
    lookup: Indices,
    inward: bool,
) -> None:
    """Add the children's tables into the step's two, or else sum those into the children's."""
    child = tree.child[step]
    while child >= 0:
        half, top = 1 << (_width(tree, child) - 1), heights[child + 1]
        child_down, child_up = stack[top - 2 * half : top - half], stack[top - half : top]
        mask, block = _shared_bits(tree, step, child, lookup)
        for begin in range(0, len(down), block):
            base = _gather_bits(begin, mask)
            for low in range(block):
                ours, theirs = np.uint32(begin + low), np.uint32(base + lookup[low])
                if inward:
                    down[ours] += child_down[theirs]
                    up[ours] += child_up[theirs]
                else:
                    child_down[theirs] += down[ours]
                    child_up[theirs] += up[ours]
        child = tree.sibling[child]


@inlined
def _shared_bits(tree: Tree, step: int, child: int, lookup: Indices) -> tuple[int, int]:
    """The mask of the step's bits that the child has too, and how much of `lookup` was filled."""
    mask, found, block = 0, 0, 1
    lookup[0] = 0
    for bit in range(_width(tree, step)):
        shared = int(tree.scopes[tree.first[step] + bit] == tree.scopes[tree.first[child] + found])
        if bit < BLOCK_BITS:
            for low in range(block):
                lookup[block + low] = lookup[low] + (shared << found)
            block *= 2
        mask |= shared << bit
        found += shared
    return mask, block


@inlined
def _gather_bits(index: int, mask: int) -> int:
    """The bits of `index` that `mask` selects, moved together."""
    gathered, found = 0, 0
    while index:
        gathered |= (index & mask & 1) << found
        found += mask & 1
        index >>= 1
        mask >>= 1
    return gathered
