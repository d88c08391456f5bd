"""Counts of the shortest paths and the triangles that pass through each node."""

import numpy as np

from bptui.model.adjacency import Adjacency
from bptui.numerics.arrays import Floats, Indices
from bptui.numerics.compiled import allocating_kernel

# Path counts overflow on large grids, so they are kept relative to the largest at their distance.
_FEWEST_PATHS = 1e-280
_UNSEEN = 2**31 - 1


@allocating_kernel
def add_dependencies(graph: Adjacency, sources: Indices, totals: Floats) -> None:
    """Brandes' algorithm: add to totals (n,) each node's share of the paths from `sources`."""
    n = len(totals)
    distance = np.empty(n, dtype=np.int32)
    queue = np.empty(n + 1, dtype=np.uint32)
    arriving = np.empty(n)  # paths into a node, on the scale of the level before
    leaving = np.empty(n)  # the same on the scale of its own level, by place in the queue
    onward = np.empty(len(graph.neighbour) + 1, dtype=np.uint32)  # neighbours one level further
    first = np.empty(n + 1, dtype=np.uint32)  # where each queued node's part of `onward` starts
    for source in sources:
        for node in range(n):
            distance[node], arriving[node] = _UNSEEN, 0.0
        queue[0], distance[source], arriving[source] = source, 0, 1.0
        start, end, links, level = 0, 1, 0, 0
        while start < end:
            stop, most = end, 0.0
            level += 1
            for place in range(start, stop):
                most = max(most, arriving[queue[place]])
            for place in range(start, stop):
                node = queue[place]
                paths = max(arriving[node] / most, _FEWEST_PATHS)
                leaving[place], first[place] = paths, links
                # Written without branches, which would be mispredicted half of the time.
                for slot in range(graph.offsets[node], graph.offsets[node + 1]):
                    other = graph.neighbour[slot]
                    found = distance[other]
                    queue[end], onward[links] = other, other
                    end += found == _UNSEEN
                    links += found >= level
                    distance[other] = min(found, level)
                    arriving[other] += paths * (found >= level)
            start = stop
        first[end] = links
        # On the way back `arriving` is reused for the dependency that each arriving path carries.
        for place in range(end - 1, 0, -1):
            node, carried = queue[place], 0.0
            for link in range(first[place], first[place + 1]):
                carried += arriving[onward[link]]
            dependency = leaving[place] * carried
            totals[node] += dependency
            arriving[node] = (1.0 + dependency) / arriving[node]


@allocating_kernel
def count_triangles(graph: Adjacency, rank: Indices, counts: Floats) -> None:
    """Add to counts (n,) the triangles at each node. `rank` (n,) is distinct and rises with degree.

    Edges are followed only towards the higher rank, so no hub's neighbours are ever paired.
    """
    n = len(counts)
    first = np.empty(n + 1, dtype=np.uint32)
    higher = np.empty(len(graph.neighbour) // 2, dtype=np.uint32)
    marked_by = np.empty(n, dtype=np.int32)
    size = 0
    for node in range(n):
        first[node], marked_by[node] = size, -1
        for slot in range(graph.offsets[node], graph.offsets[node + 1]):
            if rank[graph.neighbour[slot]] > rank[node]:
                higher[size] = graph.neighbour[slot]
                size += 1
    first[n] = size
    for node in range(n):
        for link in range(first[node], first[node + 1]):
            marked_by[higher[link]] = node
        for link in range(first[node], first[node + 1]):
            second = higher[link]
            for closing in range(first[second], first[second + 1]):
                third = higher[closing]
                if marked_by[third] == node:
                    counts[node] += 1
                    counts[second] += 1
                    counts[third] += 1
