"""The Ising model on a network."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Set
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from bptui.errors import InputError
from bptui.model.size import check_size
from bptui.numerics.arrays import Floats, Indices, frozen

if TYPE_CHECKING:
    import networkx as nx


class IsingModel:
    """P(s) ∝ exp(−βH) with H = −Σ J_ij s_i s_j − Σ h_i s_i − constant, and s_i = ±1.

    `edges` is (E, 2) node indices, kept in the order and direction given; `couplings` is (E,);
    `fields` is (n,); a single number serves for all. `names` labels the nodes. `constant` changes
    no probability but adds β·constant to ln Z. The arrays are copied and read-only.
    """

    def __init__(
        self,
        n: int,
        edges: ArrayLike,
        couplings: ArrayLike,
        fields: ArrayLike | None = None,
        *,
        names: Iterable[object] | None = None,
        constant: float = 0.0,
    ) -> None:
        if isinstance(n, bool) or not isinstance(n, int | np.integer) or n < 1:
            raise InputError(f"a model needs a whole number of nodes, at least 1; got {n!r}")
        self.n = int(n)
        check_size(self.n)
        self.edges = _checked_edges(edges, self.n)
        self.couplings = checked_numbers(couplings, len(self.edges), "couplings", "edge")
        self.fields = checked_numbers(0.0 if fields is None else fields, self.n, "fields", "node")
        self.names = None if names is None else tuple(map(str, names))
        if self.names is not None and len(self.names) != self.n:
            raise InputError(f"got {len(self.names)} names for {self.n} nodes; give one per node")
        self.constant = float(constant)
        if not math.isfinite(self.constant):
            raise InputError(f"constant must be finite; got {constant}")

    @classmethod
    def from_networkx(
        cls, graph: nx.Graph[Any], weight: str | None = "weight", field: str | None = "field"
    ) -> IsingModel:
        """Nodes and edges in the graph's order, with J and h from the attributes named.

        A missing weight is 1 and a missing field 0. Self loops are dropped; parallel and opposite
        edges become one edge with their mean weight.
        """
        carried = (weight in data for *_, data in graph.edges(data=True))
        if weight not in (None, "weight") and graph.number_of_edges() and not any(carried):
            raise InputError(f"no edge has the attribute {weight!r}; correct it, or pass None")
        index = {node: position for position, node in enumerate(graph)}
        found: dict[tuple[int, int], list[Any]] = {}
        for source, target, data in graph.edges(data=True):
            i, j = index[source], index[target]
            if i != j:
                pair = (j, i) if (j, i) in found else (i, j)
                found.setdefault(pair, []).append(1.0 if weight is None else data.get(weight, 1.0))
        try:
            couplings = [math.fsum(map(float, each)) / len(each) for each in found.values()]
        except (TypeError, ValueError) as error:
            raise InputError(f"edge attribute {weight!r} must hold numbers: {error}") from None
        fields = [0.0 if field is None else graph.nodes[node].get(field, 0.0) for node in graph]
        return cls(len(index), list(found), couplings, fields, names=index)

    @cached_property
    def degrees(self) -> Indices:
        """(n,) number of neighbours."""
        return frozen(np.bincount(self.edges.ravel(), minlength=self.n))

    @cached_property
    def largest_coupling(self) -> float:
        """The largest |J|."""
        return float(np.abs(self.couplings).max(initial=0.0))

    @cached_property
    def largest_field(self) -> float:
        """The largest |h|."""
        return float(np.abs(self.fields).max())

    @property
    def mean_degree(self) -> float:
        return 2 * len(self.edges) / self.n

    def hubs(self, count: int) -> Indices:
        """The `count` nodes of highest degree, highest first; ties go to the lower index."""
        cut = self.n - min(count, self.n)
        if cut == self.n:
            return np.empty(0, dtype=np.int64)
        candidates = np.flatnonzero(self.degrees >= np.partition(self.degrees, cut)[cut])
        return candidates[np.argsort(-self.degrees[candidates], kind="stable")[:count]]

    def mean_energy(self, magnetizations: Floats, correlations: Floats) -> float:
        """⟨H⟩ from the (n,) ⟨s_i⟩ and the (E,) ⟨s_i s_j⟩."""
        pairs, singles = self.couplings * correlations, self.fields * magnetizations
        return 0.0 - float(pairs.sum() + singles.sum() + self.constant)

    def name(self, node: int) -> str:
        """The node's name, which is its index if the model has no names."""
        return str(node) if self.names is None else self.names[node]

    def find(self, name: object) -> int:
        """The index of the node with this name, or else of the largest whose name contains it."""
        name = str(name)
        if self.names is None:
            if name.isdecimal() and len(name) < 20 and int(name) < self.n:
                return int(name)
            raise InputError(f"no node {name!r}; nodes are numbered 0 to {self.n - 1}")
        if name in self.names:
            return self.names.index(name)
        like = [node for node, each in enumerate(self.names) if name.lower() in each.lower()]
        if not like or name.isdecimal():
            raise InputError(f"no node is named {name!r}; names look like {self.names[0]!r}")
        return max(like, key=lambda node: (len(self.name(node)) == len(name), self.degrees[node]))

    def __repr__(self) -> str:
        return f"<IsingModel: {self.n:,} nodes, {len(self.edges):,} edges>"


def checked_numbers(values: ArrayLike, count: int, what: str, each: str) -> Floats:
    """A read-only copy of `count` finite numbers, one for `each` node or edge."""
    try:
        array = np.array(values, dtype=np.float64)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{what} must be numbers: {error}") from None
    if array.ndim == 0:
        array = np.full(count, array)
    if array.shape != (count,):
        raise InputError(f"{what} has shape {array.shape}; give one number per {each} ({count})")
    if not np.isfinite(array).all():
        bad = int(np.argmin(np.isfinite(array)))
        raise InputError(f"{what} must be finite; {each} {bad} has {array[bad]}")
    return frozen(array)


def checked_nodes(values: ArrayLike, n: int, what: str) -> Indices:
    """A copy of an array of node indices."""
    try:
        array = np.asarray(list(values) if isinstance(values, Iterator | Set) else values)
    except ValueError:
        raise InputError(f"{what} must be a regular array of node indices") from None
    if array.size:
        whole = array.dtype.kind in "iu" or (
            array.dtype.kind == "f" and np.array_equal(array, np.floor(array))
        )
        if not whole:
            raise InputError(f"{what} must hold whole numbers, the indices of nodes")
        for extreme in (array.min(), array.max()):
            if not 0 <= extreme < n:
                raise InputError(f"{what} names node {extreme}, but indices run from 0 to {n - 1}")
    return array.astype(np.int32, order="C")


def _checked_edges(edges: ArrayLike, n: int) -> Indices:
    array = checked_nodes(edges, n, "edges")
    if array.size == 0:
        array = array.reshape(0, 2)
    if array.ndim != 2 or array.shape[1] != 2:
        raise InputError(f"edges has shape {array.shape}; give pairs of node indices, (E, 2)")
    check_size(n, len(array))
    low = np.minimum(array[:, 0], array[:, 1]).astype(np.int64)
    high = np.maximum(array[:, 0], array[:, 1])
    if (low == high).any():
        raise InputError(f"node {low[np.argmax(low == high)]} has an edge to itself; remove it")
    keys = np.sort(low * n + high)
    repeated = keys[1:][keys[1:] == keys[:-1]]
    if repeated.size:
        i, j = divmod(int(repeated[0]), n)
        raise InputError(f"nodes {i} and {j} are joined twice; merge the edges into one")
    return frozen(array)
