"""Which nodes of a network to draw, and where."""

import heapq
import itertools
from dataclasses import dataclass

import numpy as np

from bptui.model.adjacency import adjacency
from bptui.model.ising import IsingModel
from bptui.numerics.arrays import Floats, Indices

_SMALL = 36  # so few nodes all get their names, and their messages are drawn
_CELLS_A_NODE = 14
_FEWEST, _MOST = 12, 450
_LEGIBLE_EDGES = 2.05  # a node; with more, a terminal's dots run together
_SQUEEZE = 1.25  # a little crowding is better than leaving out a few nodes
_EVENING = 0.5  # how far points move toward an even spread
_ROUNDS = 80


@dataclass(frozen=True)
class NetworkLayout:
    model: IsingModel
    nodes: Indices  # (k,) highest degree first
    points: Floats  # (k, 2) from 0 to 1
    links: Indices  # (L, 2) the edges to draw, as places in `nodes`
    edges: Indices  # (L,) their indices in the model
    all_links: bool  # or else a spanning tree that favours hubs

    @property
    def is_small(self) -> bool:
        return self.nodes.size == self.model.n <= _SMALL


def room_for(cells: int) -> int:
    """In coarse steps, so that a small resize needs no new layout."""
    return min(max(cells // _CELLS_A_NODE // 20 * 20, _FEWEST), _MOST)


def lay_out(model: IsingModel, room: int) -> NetworkLayout:
    nodes = _core(model, room)
    place = np.full(model.n, -1)
    place[nodes] = np.arange(nodes.size)
    links = place[model.edges]
    edges = np.flatnonzero((links >= 0).all(axis=1))
    links = links[edges]
    all_links = len(links) <= max(_LEGIBLE_EDGES * nodes.size, room)
    if not all_links:
        # A real network's weights show its groups. Random ones would only hide the hubs.
        kept = _backbone(nodes.size, links, np.abs(model.couplings[edges]) * bool(model.names))
        links, edges = links[kept], edges[kept]
    points = _spread(_distances(nodes.size, links))
    return NetworkLayout(model, nodes, points, links, edges, all_links)


def _core(model: IsingModel, room: int) -> Indices:
    """Grow from the hubs, always by the largest neighbour, so that the core hangs together."""
    hubs, degrees, graph = model.hubs(room), model.degrees, adjacency(model)
    if model.n <= _SQUEEZE * room:
        return model.hubs(model.n)
    age = itertools.count()
    true_hubs = [hub for hub in hubs[:8].tolist() if degrees[hub] > 2 * model.mean_degree]
    frontier = [(-degrees[hub], next(age), hub) for hub in true_hubs]
    frontier[:0] = [
        (-model.n, next(age), pin) for pin in np.flatnonzero(model.pins)[: room // 4].tolist()
    ]
    seeds, chosen = iter(hubs.tolist()), dict[int, None]()
    while len(chosen) < room:
        node = heapq.heappop(frontier)[2] if frontier else next(seeds)
        if node not in chosen:
            chosen[node] = None
            around = graph.neighbour[graph.offsets[node] : graph.offsets[node + 1]]
            for other in around[np.argsort(-degrees[around], kind="stable")[:room]].tolist():
                heapq.heappush(frontier, (-degrees[other], next(age), other))
    nodes = np.array(list(chosen))
    return nodes[np.argsort(-degrees[nodes], kind="stable")]


def _backbone(count: int, links: Indices, strengths: Floats) -> Indices:
    """The places of a spanning forest's links: the strongest first, then those of large nodes."""
    group, kept = np.arange(count), []
    ends = np.sort(links, axis=1)
    for link in np.lexsort((ends[:, 0], ends[:, 1], -strengths)).tolist():
        first, second = group[ends[link]]
        if first != second:
            group[group == second] = first
            kept.append(link)
    return np.array(kept)


def _distances(count: int, links: Indices) -> Floats:
    """Distances between all pairs, by Floyd and Warshall; separate components lie just beyond."""
    steps = np.full((count, count), np.inf, dtype=np.float32)
    # A node claims room for its links, which keeps hubs and their followers apart.
    claims = np.sqrt(np.maximum(np.bincount(links.ravel(), minlength=count) - 1, 0.25))
    steps[links[:, 0], links[:, 1]] = steps[links[:, 1], links[:, 0]] = claims[links].sum(axis=1)
    np.fill_diagonal(steps, 0)
    for middle in range(count):
        np.minimum(steps, steps[:, middle, None] + steps[middle], out=steps)
    apart = np.isinf(steps)
    return np.where(apart, steps[~apart].max() * 0.6 + 1.5, steps).astype(np.float64)


def _spread(distances: Floats) -> Floats:
    """Stress majorisation from a classical scaling; unlike springs, it unfolds grids and trees."""
    squares = distances**2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1)[:, None] + squares.mean()
    values, vectors = np.linalg.eigh(-0.5 * centred)
    axes = (vectors * np.sqrt(np.abs(values)))[:, ::-1]
    rng = np.random.default_rng(0)  # parts nodes that have the same neighbours
    points = axes[:, 0] + 1j * axes[:, min(1, len(axes) - 1)]
    points += 0.1 * (rng.normal(size=points.size) + 1j * rng.normal(size=points.size))
    weights = np.where(distances > 0, 1 / np.maximum(squares, 1), 1e-9)
    for _ in range(_ROUNDS):
        gaps = points[:, None] - points
        pulls = points + distances * gaps / np.maximum(np.abs(gaps), 1e-9)
        points = (weights * pulls).sum(axis=1) / weights.sum(axis=1)

    # Turn the drawing so that its box is smallest, which sets a grid straight, and lay it flat.
    turned = points * np.exp(1j * np.linspace(0, np.pi / 2, 46))[:, None]
    points = turned[np.argmin(np.ptp(turned.real, axis=1) * np.ptp(turned.imag, axis=1))]
    plane = np.column_stack(sorted([points.real, points.imag], key=np.ptp, reverse=True))
    size = np.ptp(plane, axis=0)
    plane = np.where(size > 0, (plane - plane.min(axis=0)) / np.maximum(size, 1e-9), 0.5)
    # A smoothed rank opens up crowded stretches, and leaves a grid's rows in line.
    ranks = np.tanh((plane[:, None] - plane) * 12).mean(axis=1)
    ranks = (ranks - ranks.min(axis=0) + 1e-9) / (np.ptp(ranks, axis=0) + 2e-9)
    return (1 - _EVENING) * plane + _EVENING * ranks
