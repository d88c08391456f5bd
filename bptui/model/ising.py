"""The Ising model on a network."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Set
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from bptui.errors import InputError, ReadOnlyError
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

    n: int
    edges: Indices
    couplings: Floats
    fields: Floats
    names: tuple[str, ...] | None
    constant: float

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
        n = int(n)
        check_size(n)
        pairs = _checked_edges(edges, n)
        labels = None if names is None else tuple(map(str, names))
        if labels is not None and len(labels) != n:
            raise InputError(f"got {len(labels)} names for {n} nodes; give one per node")
        if not math.isfinite(float(constant)):
            raise InputError(f"constant must be finite; got {constant}")
        self.__dict__.update(
            n=n,
            edges=pairs,
            couplings=checked_numbers(couplings, len(pairs), "couplings", "edge"),
            fields=checked_numbers(0.0 if fields is None else fields, n, "fields", "node"),
            names=labels,
            constant=float(constant),
        )

    def __setattr__(self, name: str, value: object) -> None:
        # Runs, thresholds and the log all keep what they have worked out from a model.
        if name in IsingModel.__annotations__ or hasattr(IsingModel, name):
            raise ReadOnlyError(f"IsingModel.{name} cannot be changed; make a new IsingModel")
        super().__setattr__(name, value)

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Copying and pickling would leave the arrays open to writing.
        self.__dict__.update(
            {name: frozen(v) if isinstance(v, np.ndarray) else v for name, v in state.items()}
        )

    @classmethod
    def from_networkx(
        cls, graph: nx.Graph[Any], weight: str | None = "weight", field: str | None = "field"
    ) -> IsingModel:
        """Nodes and edges in the graph's order, with J and h from the attributes named.

        A missing weight is 1 and a missing field 0. Self loops are dropped; parallel and opposite
        edges become one edge with their mean weight. A BptuiWarning tells of each of these, and of
        numbers under other attributes that were left unused.
        """
        from bptui.model.conversions import networkx_arrays

        names, edges, couplings, fields = networkx_arrays(graph, weight, field)
        return cls(len(names), edges, couplings, fields, names=names)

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

    @cached_property
    def component_sizes(self) -> Indices:
        """The number of nodes in each connected component."""
        # Each round hangs every tree's root under its smallest neighbour, then flattens the trees.
        root, ends = np.arange(self.n), self.edges.astype(np.int64)
        while len(ends):
            np.minimum.at(root, ends.max(axis=1), ends.min(axis=1))
            while not np.array_equal(root, higher := root[root]):
                root = higher
            ends = root[ends]
            ends = ends[ends[:, 0] != ends[:, 1]]
        sizes = np.bincount(root)
        return frozen(sizes[sizes > 0])

    @property
    def is_forest(self) -> bool:
        """Whether the network has no loops, so that BP is exact on it."""
        return len(self.edges) < self.n and len(self.edges) == self.n - self.component_sizes.size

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
