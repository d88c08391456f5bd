"""Greedy elimination orders: least degree first, or least fill first."""

from typing import NamedTuple

import numpy as np

from bptui.numerics.arrays import Indices
from bptui.numerics.compiled import inlined, kernel

OUT_OF_ROOM = -1

_NONE = -1
_GONE = -2
_HASH = np.uint64(0x9E3779B97F4A7C15)


class FilledGraph(NamedTuple):
    """A graph that gains edges as its nodes are eliminated."""

    keys: Indices  # (a power of two,) hash set of the edges; 0 is empty
    head: Indices  # (n,) each node's first link, or −1
    links: Indices  # (2·room, 2) a neighbour, perhaps eliminated since, and the next link
    degree: Indices  # (n,)
    triangles: Indices  # (n,) edges among a node's neighbours; kept only when fill is scored


class Buckets(NamedTuple):
    """Nodes filed by score in circular lists. Entry n + s is the anchor of score s."""

    following: Indices  # (n + scores,)
    preceding: Indices  # (n + scores,)


@kernel
def greedy_order(
    edges: Indices,
    by_fill: bool,
    handicap: Indices,
    cap: int,
    graph: FilledGraph,
    buckets: Buckets,
    clique: Indices,
    order: Indices,
) -> int:
    """Fill `order` (n,) by always eliminating the node of least degree, or of least fill.

    `handicap` (n,) is added to the scores. Nodes with more than `cap` neighbours wait. Returns the
    number eliminated, which is short of n if all that remain must wait, or OUT_OF_ROOM.
    """
    n, anchors = len(order), len(buckets.following)
    for edge in range(len(edges)):
        _join(graph, edges[edge, 0], edges[edge, 1], 2 * edge, by_fill, buckets, handicap, cap)
    used = 2 * len(edges)
    for node in range(n):
        _refile(graph, node, by_fill, buckets, handicap, cap)
    for step in range(n):
        anchor = n
        while anchor < anchors and buckets.following[anchor] == anchor:
            anchor += 1
        if anchor == anchors:
            return step
        node = order[step] = buckets.following[anchor]
        size, link = 0, graph.head[node]
        while link != _NONE:
            if graph.degree[graph.links[link, 0]] != _GONE:
                clique[size] = graph.links[link, 0]
                size += 1
            link = graph.links[link, 1]
        if used + size * size > len(graph.links):
            return OUT_OF_ROOM
        for first in range(size):
            for second in range(first):
                i, j = clique[first], clique[second]
                if not graph.keys[_place(graph.keys, i, j)]:
                    _join(graph, i, j, used, by_fill, buckets, handicap, cap)
                    used += 2
        graph.degree[node] = _GONE
        _unfile(buckets, node)
        for index in range(size):
            graph.degree[clique[index]] -= 1
            graph.triangles[clique[index]] -= size - 1
            _refile(graph, clique[index], by_fill, buckets, handicap, cap)
    return n


@inlined
def _key(i: int, j: int) -> int:
    return np.int64(min(i, j)) << 32 | max(i, j)  # type: ignore[return-value]


@inlined
def _place(keys: Indices, i: int, j: int) -> int:
    """Where the edge is in the hash set, or where it would go."""
    key, mask = _key(i, j), len(keys) - 1
    place = np.int64(np.uint64(key) * _HASH >> np.uint64(36)) & mask
    while keys[place] and keys[place] != key:
        place = (place + 1) & mask
    return place  # type: ignore[return-value]


@inlined
def _join(
    graph: FilledGraph,
    i: int,
    j: int,
    free: int,
    by_fill: bool,
    buckets: Buckets,
    handicap: Indices,
    cap: int,
) -> None:
    if by_fill:
        small, large = (i, j) if graph.degree[i] < graph.degree[j] else (j, i)
        previous, link = _NONE, graph.head[small]
        while link != _NONE:
            other, after = graph.links[link, 0], graph.links[link, 1]
            if graph.degree[other] != _GONE:
                previous = link
                if graph.keys[_place(graph.keys, other, large)]:
                    graph.triangles[i] += 1
                    graph.triangles[j] += 1
                    graph.triangles[other] += 1
                    _refile(graph, other, by_fill, buckets, handicap, cap)
            elif previous == _NONE:
                graph.head[small] = after
            else:
                graph.links[previous, 1] = after
            link = after
    graph.keys[_place(graph.keys, i, j)] = _key(i, j)
    for link, node, other in ((free, i, j), (free + 1, j, i)):
        graph.links[link, 0], graph.links[link, 1] = other, graph.head[node]
        graph.head[node] = link
        graph.degree[node] += 1


@inlined
def _unfile(buckets: Buckets, node: int) -> None:
    before, after = buckets.preceding[node], buckets.following[node]
    buckets.following[before], buckets.preceding[after] = after, before
    buckets.following[node] = buckets.preceding[node] = node


@inlined
def _refile(
    graph: FilledGraph, node: int, by_fill: bool, buckets: Buckets, handicap: Indices, cap: int
) -> None:
    _unfile(buckets, node)
    degree = graph.degree[node]
    if degree <= cap:
        score = degree * (degree - 1) // 2 - graph.triangles[node] if by_fill else degree
        # A node that adds no edge, or has two neighbours at most, is always safe to take.
        score = 0 if score == 0 or degree < 2 else score + handicap[node] * (degree > 2)
        anchor = min(len(handicap) + score, len(buckets.following) - 1)
        last = buckets.preceding[anchor]
        buckets.following[last] = buckets.preceding[anchor] = node
        buckets.preceding[node], buckets.following[node] = last, anchor
