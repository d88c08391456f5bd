"""The inner loop of Barabási and Albert's preferential attachment."""

from bptui.numerics.arrays import Indices
from bptui.numerics.compiled import kernel
from bptui.numerics.stream import next_below


@kernel
def attach(edges: Indices, star: int, links: Indices, linked_by: Indices, state: Indices) -> None:
    """After the `star` edges at the start, add nodes with `links[k]` edges each.

    A random end of a random edge is a node drawn in proportion to its degree. `linked_by` is zeroed
    scratch that keeps a new node from choosing one neighbour twice.
    """
    count = star
    for added in range(links.size):
        node, ends = star + 1 + added, 2 * count
        while count < ends // 2 + links[added]:
            end = next_below(state, ends)
            other = edges[end >> 1, end & 1]
            if linked_by[other] != node:
                linked_by[other] = node
                edges[count, 0], edges[count, 1] = other, node
                count += 1
