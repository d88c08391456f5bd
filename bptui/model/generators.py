"""Random graphs, couplings and fields. Each takes its own stream of one seed."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from bptui.errors import InputError
from bptui.model.checks import check_size
from bptui.model.ties import OPPOSED, SCALED
from bptui.numerics.arrays import Floats, Indices
from bptui.settings import Setting

if TYPE_CHECKING:
    from bptui.numerics.stream import Stream


def _barabasi_albert(n: int, degree: float, stream: Stream) -> Indices:
    from bptui.model.attachment import attach

    # A fractional number of links per node is met on average, by rounding its running total.
    star = math.ceil(degree / 2)
    links = np.diff(np.floor(np.arange(n - star) * (degree / 2))).astype(np.int64)
    edges = np.zeros((star + links.sum(), 2), dtype=np.int32)
    edges[:star, 1] = np.arange(1, star + 1)
    attach(edges, star, links, np.zeros(n, dtype=np.int32), stream.state)
    return edges


def _erdos_renyi(n: int, degree: float, stream: Stream) -> Indices:
    count = round(n * degree / 2)
    if 4 * count > n * (n - 1):  # so dense that drawing would mostly find edges already drawn
        pairs = np.column_stack(np.triu_indices(n, 1))
        return pairs[np.sort(stream.shuffled(np.arange(len(pairs)))[:count])]
    keys = np.empty(0, dtype=np.int64)
    while keys.size < count:
        i, j = stream.integers(n, 2 * (count - keys.size)).reshape(2, -1)
        keys = np.sort(np.concatenate([keys, (np.minimum(i, j) * n + np.maximum(i, j))[i != j]]))
        keys = keys[np.diff(keys, prepend=-1) > 0]
    return np.column_stack(np.divmod(keys, n))


def _power_law(n: int, degree: float, stream: Stream, exponent: float) -> Indices:
    from bptui.model.powerlaw import power_law_edges

    return power_law_edges(n, degree, stream, exponent)


def _watts_strogatz(n: int, degree: float, stream: Stream, rewiring: float) -> Indices:
    import networkx as nx

    graph = nx.watts_strogatz_graph(n, int(degree), rewiring, seed=int(stream.state[0]))
    return np.array(list(graph.edges))


def _regular(n: int, degree: float, stream: Stream) -> Indices:
    import networkx as nx

    # Pairing stubs rarely succeeds near the complete graph, so there the missing edges are drawn.
    sparse = min(int(degree), n - 1 - int(degree))
    graph = nx.random_regular_graph(sparse, n, seed=int(stream.state[0]))
    return np.array(sorted((graph if sparse == degree else nx.complement(graph)).edges))


def _grid(n: int, degree: float, stream: Stream) -> Indices:
    return lattice(n, math.isqrt(n - 1) + 1)


def lattice(n: int, width: int) -> Indices:
    """The edges of a square lattice with open borders, numbered row by row."""
    nodes = np.arange(n)
    across, down = nodes[:-1][nodes[1:] % width > 0], nodes[: max(n - width, 0)]
    return np.vstack([np.column_stack([across, across + 1]), np.column_stack([down, down + width])])


def _torus(n: int, degree: float, stream: Stream, dimension: int) -> Indices:
    nodes = np.arange(n).reshape([round(n ** (1 / dimension))] * dimension)
    ends = (np.roll(nodes, -1, axis).ravel() for axis in reversed(range(dimension)))
    return np.vstack([np.column_stack([nodes.ravel(), each]) for each in ends])


def _check_torus(n: int, dimension: int) -> None:
    # With a side of 2, a node's two neighbours along it would be the same.
    side = max(round(n ** (1 / dimension)), 3)
    if side**dimension != n:
        below = max(side - (side**dimension > n), 3)
        raise InputError(
            f"a torus of dimension {dimension} has L^{dimension} nodes, with L at least 3; "
            f"got {n}, so try --nodes {below**dimension} or {(below + 1) ** dimension}"
        )
    check_size(n, n * dimension)


def _tree(n: int, degree: float, stream: Stream) -> Indices:
    children = np.arange(1, n)
    return np.column_stack([(stream.uniform(n - 1) * children).astype(np.int64), children])


@dataclass(frozen=True)
class GraphKind:
    make: Callable[..., Indices]  # takes nodes, degree and stream, then the options as keywords
    has_degree: bool = True
    accepts: Callable[[int, float], bool] = lambda n, degree: True
    needs: str = ""  # says in words what `accepts` asks
    options: Mapping[str, Setting] = field(default_factory=dict)
    check_nodes: Callable[..., None] | None = None  # takes nodes, then the options as keywords


_REWIRING = Setting(
    float,
    "The chance that an edge of graph ws is rewired.",
    default=0.1,
    valid=lambda x: 0 <= x <= 1,
    needs="a number from 0 to 1",
    group="model",
)
_EXPONENT = Setting(
    float,
    "Degrees of graph powerlaw are distributed as k^-G.",
    default=3.0,
    valid=lambda x: 2 <= x <= 100,
    needs="a number from 2 to 100",
    group="model",
    metavar="G",
)
_DIMENSION = Setting(
    int,
    "The dimension of graph torus, a periodic lattice of L^D nodes.",
    default=2,
    valid=lambda x: 1 <= x <= 4,
    needs="1, 2, 3 or 4",
    group="model",
    metavar="D",
)

GRAPHS = {
    "ba": GraphKind(_barabasi_albert, True, lambda n, k: k >= 2, "a degree of at least 2"),
    "er": GraphKind(_erdos_renyi),
    "ws": GraphKind(
        _watts_strogatz,
        True,
        lambda n, k: k >= 2 and k % 2 == 0,
        "an even degree",
        {"rewiring": _REWIRING},
    ),
    "regular": GraphKind(
        _regular,
        True,
        lambda n, k: k % 1 == 0 and n * k % 2 == 0,
        "a whole degree, and an even one if the number of nodes is odd",
    ),
    "grid": GraphKind(_grid, has_degree=False),
    "tree": GraphKind(_tree, has_degree=False),
    "powerlaw": GraphKind(_power_law, options={"exponent": _EXPONENT}),
    "torus": GraphKind(
        _torus, has_degree=False, options={"dimension": _DIMENSION}, check_nodes=_check_torus
    ),
}

COUPLINGS: dict[str, Callable[[Stream, int], Floats]] = {
    "gaussian": lambda stream, count: stream.normal(count),
    "pm": lambda stream, count: np.where(stream.uniform(count) < 0.5, -1.0, 1.0),
    "ferro": lambda stream, count: np.ones(count),
    # These two are then divided by the degrees.
    SCALED: lambda stream, count: np.ones(count),
    OPPOSED: lambda stream, count: -np.ones(count),
}


def check_graph(graph: str, nodes: int, degree: float | None) -> None:
    """Refuse a graph that cannot be made, before anything is built."""
    check_size(nodes)
    if degree is None:
        return
    if degree > nodes - 1:
        raise InputError(
            f"degree {degree:g} is too high for {nodes} nodes, which allow at most {nodes - 1}; "
            "lower the degree or add nodes"
        )
    if not GRAPHS[graph].accepts(nodes, degree):
        raise InputError(f"graph {graph} needs {GRAPHS[graph].needs}; got degree {degree:g}")
    check_size(nodes, nodes * degree / 2)


def random_graph(
    graph: str, nodes: int, degree: float | None, seed: int, **options: Any
) -> Indices:
    """(E, 2) edges."""
    from bptui.numerics.stream import Stream

    return GRAPHS[graph].make(nodes, degree or 0.0, Stream(seed, "graph"), **options)


def random_couplings(kind: str, count: int, seed: int, mean: float = 0.0) -> Floats:
    """`mean` is added to each."""
    from bptui.numerics.stream import Stream

    drawn = COUPLINGS[kind](Stream(seed, "couplings"), count)
    return drawn + mean if mean else drawn


def random_fields(mean: float, std: float, count: int, seed: int) -> Floats:
    from bptui.numerics.stream import Stream

    if not std:
        return np.full(count, mean)
    with np.errstate(over="ignore"):  # the model refuses what is not finite
        return mean + std * Stream(seed, "fields").normal(count)
