"""Ways to say how much a node matters. Each gives (n,) finite weights, none negative."""

import numpy as np

from bptui.engine.schedules.counting import add_dependencies, count_triangles
from bptui.engine.schedules.louvain import merge_communities, move_nodes
from bptui.model.adjacency import adjacency
from bptui.model.ising import IsingModel
from bptui.numerics.arrays import Floats, Indices
from bptui.numerics.stream import Stream

# A search from one source visits every node and slot. This many visits take about two seconds.
BETWEENNESS_VISITS = 150_000_000
MIN_SOURCES = 32


def betweenness(model: IsingModel, seed: int) -> Floats:
    """The pairs of other nodes whose shortest paths pass through a node, ignoring couplings.

    Exact on small networks. On large ones, an unbiased estimate from a sample of sources.
    """
    sources: Indices = np.flatnonzero(model.degrees).astype(np.uint32)
    candidates = len(sources)
    affordable = max(BETWEENNESS_VISITS // (model.n + model.edges.size), MIN_SOURCES)
    if affordable < candidates:
        sources = Stream(seed, "betweenness").shuffled(sources)[:affordable]
    totals = np.zeros(model.n)
    add_dependencies(adjacency(model), sources, totals)
    # Every pair was counted from both of its ends.
    return totals * (candidates / max(len(sources), 1) / 2)


def community(model: IsingModel, seed: int) -> Floats:
    """The number of a node's edges that leave its community."""
    ends = communities(model, seed)[model.edges]
    return _sum_at_ends(model, (ends[:, 0] != ends[:, 1]).astype(np.float64))


def communities(model: IsingModel, seed: int) -> Indices:
    """(n,) community numbers from 0, by the Louvain method, ignoring couplings."""
    stream = Stream(seed, "community")
    graph = adjacency(model)
    weights: Indices = np.ones(model.edges.size, dtype=np.uint32)
    links = graph.offsets, graph.neighbour, weights
    volumes = model.degrees.astype(np.float64)
    labels = np.arange(model.n)
    while True:
        count = len(volumes)
        groups = np.arange(count, dtype=np.uint32)
        move_nodes(*links, volumes, stream.shuffled(groups), groups)
        kept, numbers = np.unique(groups, return_inverse=True)
        if len(kept) == count:
            return labels
        labels = numbers[labels]
        links = merge_communities(*links, numbers, np.argsort(numbers, kind="stable"), len(kept))
        volumes = np.bincount(numbers, volumes).astype(np.float64)


def triangles(model: IsingModel) -> Floats:
    """The number of triangles through a node."""
    counts = np.zeros(model.n)
    count_triangles(adjacency(model), model.degrees * model.n + np.arange(model.n), counts)
    return counts


def coupling(model: IsingModel, beta: float) -> Floats:
    """Σ tanh² βJ over a node's edges."""
    with np.errstate(over="ignore"):
        return _sum_at_ends(model, np.tanh(beta * model.couplings) ** 2)


def _sum_at_ends(model: IsingModel, values: Floats) -> Floats:
    """(n,) sums over each node's edges of the (E,) values."""
    return np.bincount(model.edges.ravel(), np.repeat(values, 2), model.n).astype(np.float64)
