"""Disjoint sets of nodes, kept as a forest in an array of parents."""

from bptui.numerics.arrays import Indices
from bptui.numerics.compiled import inlined


@inlined
def root_of(parents: Indices, node: int) -> int:
    """The node that stands for this one's set. It shortens the path on the way."""
    while parents[node] != node:
        parents[node] = parents[parents[node]]
        node = parents[node]
    return node
