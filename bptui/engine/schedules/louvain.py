"""The two steps of the Louvain method, on a CSR graph whose links have whole-number weights."""

import numpy as np

from bptui.numerics.arrays import Floats, Indices
from bptui.numerics.compiled import allocating_kernel

# Where there are no real communities, nodes drift for long and gain almost nothing.
MAX_VISITS_PER_NODE = 16


@allocating_kernel
def move_nodes(
    offsets: Indices,
    neighbour: Indices,
    weights: Indices,
    volumes: Floats,
    queue: Indices,
    groups: Indices,
) -> None:
    """Move nodes to the neighbouring group that gains most modularity, until none wants to move.

    `groups` (n,) starts with every node alone, `volumes` (n,) holds the degree that each node
    stands for, and `queue` (n,) the order of first visits. A node is visited again only after a
    neighbour has moved.
    """
    n = len(groups)
    group_volume, pull = np.empty(n), np.empty(n)
    nearby = np.empty(n, dtype=np.uint32)
    waiting = np.empty(n, dtype=np.uint32)
    total = 0.0
    for node in range(n):
        group_volume[node], pull[node], waiting[node] = volumes[node], 0.0, 1
        total += volumes[node]
    head, tail = 0, n
    while head < min(tail, MAX_VISITS_PER_NODE * n):
        node = queue[head % n]
        head += 1
        waiting[node] = 0
        count = 0
        for slot in range(offsets[node], offsets[node + 1]):
            group = groups[neighbour[slot]]
            nearby[count] = group
            count += pull[group] == 0.0
            pull[group] += weights[slot]
        home = best = groups[node]
        group_volume[home] -= volumes[node]
        # Gains are whole numbers, so ties are exact on every machine.
        best_gain = pull[home] * total - group_volume[home] * volumes[node]
        for index in range(count):
            group = nearby[index]
            gain = pull[group] * total - group_volume[group] * volumes[node]
            pull[group] = 0.0
            if gain > best_gain:
                best, best_gain = group, gain
        group_volume[best] += volumes[node]
        groups[node] = best
        if best != home:
            for slot in range(offsets[node], offsets[node + 1]):
                other = neighbour[slot]
                if not waiting[other] and groups[other] != best:
                    queue[tail % n], waiting[other] = other, 1
                    tail += 1


@allocating_kernel
def merge_communities(
    offsets: Indices,
    neighbour: Indices,
    weights: Indices,
    groups: Indices,
    members: Indices,
    count: int,
) -> tuple[Indices, Indices, Indices]:
    """The graph with one node for each of `count` groups. `members` (n,) is sorted by group."""
    new_offsets = np.empty(count + 1, dtype=np.uint32)
    new_neighbour = np.empty(len(neighbour), dtype=np.uint32)
    new_weights = np.empty(len(neighbour), dtype=np.uint32)
    latest_slot = np.empty(count, dtype=np.int32)
    for group in range(count):
        latest_slot[group] = -1
    size = new_offsets[0] = 0
    for node in members:
        group = groups[node]
        for slot in range(offsets[node], offsets[node + 1]):
            other = groups[neighbour[slot]]
            if other == group:
                continue
            if latest_slot[other] < new_offsets[group]:
                latest_slot[other], new_neighbour[size], new_weights[size] = size, other, 0
                size += 1
            new_weights[latest_slot[other]] += weights[slot]
        new_offsets[group + 1] = size
    return new_offsets, new_neighbour, new_weights
