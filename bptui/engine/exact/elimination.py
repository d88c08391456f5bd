"""Finding an order in which to sum the spins out. Its width w means tables of 2^w entries."""

import heapq
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from bptui.engine.exact.junction import Tree, depth_first, find_scopes
from bptui.engine.exact.ordering import OUT_OF_ROOM, Buckets, FilledGraph, greedy_order
from bptui.model.adjacency import adjacency
from bptui.model.ising import IsingModel
from bptui.model.search import breadth_first, peel
from bptui.numerics.arrays import Indices
from bptui.numerics.stream import Stream

MAX_FILL_TRIALS = 64
_FILL_EFFORT = 20_000_000  # roughly, edge look-ups over all trials of least fill
_LOOKUPS_PER_EDGE = 200
_ENTRIES_PER_EDGE = 200  # filling this many table entries takes as long as trying one more order
_SWEEPS = 3

# Networks with more edges are first tried in miniature, which refuses most of them at once.
_LARGE = 50_000
_CONTRACTED = 15_000  # edges, up to which plain Python can refuse one sooner than the kernels
_MINIATURE_NODES = 2048
_MINIATURE_MARGIN = 8


class Elimination(NamedTuple):
    tree: Tree
    width: int
    entries: float  # in all tables together


def best_elimination(model: IsingModel, cap: int, trials: int) -> Elimination | None:
    """The cheapest of several orders, among those of width up to `cap`; always the same one.

    `trials` limits the tries of least fill. Each subtree's steps are consecutive in the result.
    """
    if len(model.edges) > _LARGE and _miniature_is_too_wide(model, cap):
        return None
    if model.n + cap**2 // 2 < len(model.edges) <= _CONTRACTED and _is_surely_too_wide(model, cap):
        return None
    best = None
    for tried, order in enumerate(_orders(model, cap, trials), start=1):
        found = None if order is None else _eliminate(model, order, cap)
        if found is not None and (best is None or found.entries < best.entries):
            best = found
        if best is not None and best.entries <= tried * _ENTRIES_PER_EDGE * (
            len(model.edges) + model.n
        ):
            break
    if best is None:
        return None
    order = np.empty(model.n, dtype=np.uint32)
    depth_first(best.tree, np.empty(model.n, dtype=np.int32), order)
    return _eliminate(model, order, cap)


def _orders(model: IsingModel, cap: int, trials: int) -> Iterator[Indices | None]:
    """Least degree is quickest, sweeps suit lattices, and least fill suits most other networks."""
    fair = np.zeros(model.n, dtype=np.int64)
    yield _greedy(model, cap, fair, by_fill=False)
    yield from _sweeps(model)
    lookups = model.degrees[model.edges].min(axis=1).sum() + _LOOKUPS_PER_EDGE * len(model.edges)
    for trial in range(min(trials, _FILL_EFFORT // int(lookups + model.n))):
        handicap = Stream(0, "elimination", trial).integers(2 + trial % 6, model.n)
        yield _greedy(model, cap, handicap if trial else fair, by_fill=True)


def _greedy(model: IsingModel, cap: int, handicap: Indices, by_fill: bool) -> Indices | None:
    n, order = model.n, np.empty(model.n, dtype=np.uint32)
    room = 1 << math.ceil(math.log2(2 * len(model.edges) + cap * cap))
    while True:
        graph = FilledGraph(
            np.zeros(2 * room, dtype=np.int64),
            np.full(n, -1, dtype=np.int32),
            np.empty((2 * room, 2), dtype=np.int32),
            np.zeros(n, dtype=np.int64),
            np.zeros(n, dtype=np.int64),
        )
        alone = np.arange(n + cap * cap // 2, dtype=np.int32)
        buckets, clique = Buckets(alone, alone.copy()), np.empty(cap, dtype=np.int32)
        done = greedy_order(model.edges, by_fill, handicap, cap, graph, buckets, clique, order)
        if done != OUT_OF_ROOM:
            return order if done == n else None
        room *= 4


def _sweeps(model: IsingModel) -> Iterator[Indices]:
    """Trees first, then the rest as a front that crosses it, each from where the last one ended."""
    graph = adjacency(model)
    trees = np.empty(model.n, dtype=np.uint32)
    live = np.ones(model.edges.size, dtype=np.bool_)
    trees = trees[: peel(graph, live, np.empty(model.n, dtype=np.int32), trees)]
    starts = np.argsort(model.degrees, kind="stable").astype(np.uint32)
    for _ in range(_SWEEPS):
        labels = np.full(model.n, -1, dtype=np.int32)
        labels[trees] = 0
        core = np.empty(model.n - len(trees), dtype=np.uint32)
        breadth_first(graph, starts, 1, labels, core)
        starts = core[::-1].copy()
        yield np.concatenate([trees, core])
        yield np.concatenate([trees, starts])


def _eliminate(model: IsingModel, order: Indices, cap: int) -> Elimination | None:
    n = model.n
    step_of = np.empty(n, dtype=np.int32)
    step_of[order] = np.arange(n)
    first, scopes = np.empty(n + 1, dtype=np.int64), np.empty(n * (cap + 1), dtype=np.int32)
    child, sibling, seen_by = (np.full(n, -1, dtype=np.int32) for _ in range(3))
    tree = Tree(order, step_of, first, scopes, child, sibling)
    width = find_scopes(adjacency(model), tree, cap, seen_by)
    if width > cap:
        return None
    entries = float(np.ldexp(1.0, np.diff(first).astype(np.int32)).sum())
    return Elimination(tree._replace(scopes=scopes[: first[n]].copy()), width, entries)


def _miniature_is_too_wide(model: IsingModel, cap: int) -> bool:
    """Try the network with connected regions shrunk to nodes, which never adds to treewidth."""
    size = _MINIATURE_NODES
    centres = Stream(0, "miniature").integers(model.n, size).astype(np.uint32)
    regions = np.full(model.n, -1, dtype=np.int32)
    breadth_first(adjacency(model), centres, size, regions, np.empty(model.n, dtype=np.uint32))
    # Components without a centre keep the label −1, and so land on the diagonal.
    joined = np.zeros((size, size), dtype=np.bool_)
    joined[regions[model.edges[:, 0]], regions[model.edges[:, 1]]] = True
    miniature = IsingModel(size, np.argwhere(np.triu(joined | joined.T, 1)), 0.0)
    fair = np.zeros(size, dtype=np.int64)
    return _greedy(miniature, cap + _MINIATURE_MARGIN, fair, by_fill=False) is None


def _is_surely_too_wide(model: IsingModel, cap: int) -> bool:
    """Contracting edges never adds to treewidth, which is at least the least degree.

    This is Bodlaender and Koster's bound: the smallest node joins the neighbour least like it.
    """
    around: list[set[int]] = [set() for _ in range(model.n)]
    for i, j in model.edges.tolist():
        around[i].add(j)
        around[j].add(i)
    waiting = sorted((len(own), node) for node, own in enumerate(around))
    while waiting:
        degree, node = heapq.heappop(waiting)
        if not degree or degree != len(own := around[node]):
            continue
        if degree > cap:
            return True
        _, _, target = min((len(own & around[k]), len(around[k]), k) for k in own)
        around[node] = set()
        around[target] |= own - {target}
        for other in own:
            around[other].discard(node)
            around[other].update([target] * (other != target))
            heapq.heappush(waiting, (len(around[other]), other))
    return False
