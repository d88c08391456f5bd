"""Which nodes of a network to draw, and where. The app and the figures both use this.

Ties pull like springs, and all nodes repel each other in proportion to their degrees, as in
ForceAtlas2 (Jacomy and others, 2014). That sets camps apart. networkx's own version moves by small
steps; solving for the springs exactly in each round needs far fewer of them.
"""

import heapq
import itertools

import numpy as np

from bptui.model.adjacency import adjacency
from bptui.model.ising import IsingModel
from bptui.numerics.arrays import Floats, Indices, over_largest

HOSTILE_PULL = 0.15  # of a friendly tie's

_GRAVITY = 0.03  # which holds components together, and reins in long chains
_WORK, _FEWEST_ROUNDS, _MOST_ROUNDS = 3e8, 50, 200  # the first in pairs of nodes
_BLOCK = 2**16  # pairs that stay in the cache


def part_of(model: IsingModel, room: int) -> tuple[Indices, Indices, Indices]:
    """Up to `room` nodes, hubs first; the edges among them; and the places of their ends."""
    nodes = model.hubs(model.n) if model.n <= room else _core(model, room)
    place = np.full(model.n, -1)
    place[nodes] = np.arange(nodes.size)
    links = place[model.edges]
    edges = np.flatnonzero((links >= 0).all(axis=1))
    return nodes, edges, links[edges]


def _core(model: IsingModel, room: int) -> Indices:
    """Grow from pins and hubs, always by the largest neighbour, so that it hangs together."""
    hubs, degrees, graph = model.hubs(room), model.degrees, adjacency(model)
    age, seeds = itertools.count(), iter(hubs.tolist())
    frontier = [(-model.n, next(age), k) for k in np.flatnonzero(model.pins)[: room // 4].tolist()]
    true_hubs = [hub for hub in hubs[:8].tolist() if degrees[hub] > 2 * model.mean_degree]
    frontier += [(-degrees[hub], next(age), hub) for hub in true_hubs]
    chosen: dict[int, None] = {}
    while len(chosen) < room:
        node = heapq.heappop(frontier)[2] if frontier else next(seeds)
        if node not in chosen:
            chosen[node] = None
            around = graph.neighbour[graph.offsets[node] : graph.offsets[node + 1]]
            for other in around[np.argsort(-degrees[around], kind="stable")[:room]].tolist():
                heapq.heappush(frontier, (-degrees[other], next(age), other))
    nodes = np.array(list(chosen))
    return nodes[np.argsort(-degrees[nodes], kind="stable")]


def pulls_of(couplings: Floats) -> Floats:
    """(E,) how hard ties pull. Their sizes are evened out, so that no pair collapses to a point."""
    sizes = np.abs(over_largest(couplings))
    return np.sqrt(sizes) * np.where(couplings < 0, HOSTILE_PULL, 1.0)


def positions(count: int, links: Indices, pulls: Floats) -> Floats:
    """(count, 2) points from 0 to 1, for these (L, 2) links. One network always gets the same."""
    pulls = pulls / (pulls.mean() if pulls.any() else 1.0)
    strengths = np.bincount(links.ravel(), pulls.repeat(2), count)
    masses = strengths + 0.5 * strengths.mean() + 0.5
    springs = np.diag(strengths + _GRAVITY * masses)
    springs[links[:, 0], links[:, 1]] = springs[links[:, 1], links[:, 0]] = -pulls
    settle = np.linalg.inv(springs).astype(np.float32)  # from forces to where they balance
    masses = masses.astype(np.float32)[:, None]

    noise = np.random.Generator(np.random.PCG64(0)).random((count, 2), np.float32) - 0.5
    points = noise
    for _ in range(30 if count > 2 else 0):  # towards the network's two slowest modes
        points = settle @ (masses * points)
        points = np.linalg.qr(points - (masses * points).sum(axis=0) / masses.sum())[0]
    points = points * count**0.5 + 0.3 * noise
    for _ in range(int(np.clip(_WORK / count**2, _FEWEST_ROUNDS, _MOST_ROUNDS))):
        points += 0.6 * (settle @ _repulsion(points, masses) - points)
    return _squared_up(points.astype(np.float64))


def _repulsion(points: Floats, masses: Floats) -> Floats:
    count, (x, y) = len(points), np.ascontiguousarray(points.T)
    soft = 0.3 * points.var() / count + 1e-9  # so that two close nodes do not fly apart
    weighted, forces = np.column_stack([masses * points, masses]), np.empty_like(points)
    for start in range(0, count, step := max(_BLOCK // count, 1)):
        rows = slice(start, start + step)
        squares = np.square(x[rows, None] - x)
        squares += np.square(y[rows, None] - y)
        squares += soft
        sums = np.reciprocal(squares, out=squares) @ weighted
        forces[rows] = points[rows] * sums[:, 2:] - sums[:, :2]
    return forces * masses / masses.sum()


def _squared_up(points: Floats) -> Floats:
    """Turned so that its box is smallest, which sets a grid straight, and laid flat."""
    turned = (points @ [1, 1j]) * np.exp(1j * np.linspace(0, np.pi / 2, 46))[:, None]
    best = turned[np.argmin(np.ptp(turned.real, axis=1) * np.ptp(turned.imag, axis=1))]
    plane = np.column_stack(sorted([best.real, best.imag], key=np.ptp, reverse=True))
    size = np.ptp(plane, axis=0)
    return np.where(size > 1e-6, (plane - plane.min(axis=0)) / np.maximum(size, 1e-6), 0.5)


def kept_apart(points: Floats, gap: tuple[float, float]) -> Floats:
    """Moved a little within 0 to 1, so that few are closer than this gap across and up."""
    spots, (right, top) = (points / gap) @ [1, 1j], 1 / np.array(gap)
    spots += 1e-3 * np.exp(2.4j * np.arange(spots.size))  # parts those that coincide
    for _ in range(int(np.clip(1e7 / spots.size**2, 0, 60))):
        apart = spots[:, None] - spots
        lengths = np.maximum(np.abs(apart), 1e-9)
        spots += 0.4 * (apart / lengths * np.maximum(1 - lengths, 0)).sum(axis=1)
        spots = spots.real.clip(0, right) + 1j * spots.imag.clip(0, top)
    return (np.column_stack([spots.real, spots.imag]) * gap).clip(0, 1)
