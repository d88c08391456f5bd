"""The Ising model on a network."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from bptui.errors import InputError, ReadOnlyError, warn
from bptui.model import conversions
from bptui.model.checks import check_size, checked_edges, checked_numbers, checked_spins
from bptui.model.naming import Naming, labels_of
from bptui.model.terms import NO_TERMS, Terms, checked_beta, checked_states
from bptui.numerics.arrays import Floats, Indices, frozen

if TYPE_CHECKING:
    import networkx as nx


class IsingModel(Naming):
    """P(s) ∝ exp(−βH) with H = −Σ J_ij s_i s_j − Σ h_i s_i − constant, and s_i = ±1.

    `n` is the number of nodes. `edges` is (E, 2) node indices, kept in the order and direction
    given. `couplings` is (E,) and `fields` is (n,); a single number serves for all. `names` labels
    the nodes. `constant` changes no probability but adds β·constant to ln Z. `pins` (n,) is +1 or
    −1 for a spin that is fixed, and 0 for a free one. `original` (n,) holds the true spins of a
    picture to which noise was added. `states` says what −1 and +1 are called, for all nodes or
    for each, and `beta` is the model's own β. The arrays are copied and read-only.
    """

    n: int
    edges: Indices
    couplings: Floats
    fields: Floats
    names: tuple[str, ...] | None
    constant: float
    pins: Indices
    original: Indices | None
    terms: Terms

    def __init__(
        self,
        n: int,
        edges: ArrayLike,
        couplings: ArrayLike,
        fields: ArrayLike | None = None,
        *,
        names: Iterable[object] | None = None,
        constant: float = 0.0,
        pins: ArrayLike = 0,
        original: ArrayLike | None = None,
        states: Any = None,
        beta: float | None = None,
        terms: Terms = NO_TERMS,
    ) -> None:
        if isinstance(n, bool) or not isinstance(n, int | np.integer) or n < 1:
            raise InputError(f"a model needs a whole number of nodes, at least 1; got {n!r}")
        n = int(n)
        check_size(n)
        pairs = checked_edges(edges, n)
        labels = None if names is None else tuple(names)
        texts = None if labels is None else tuple(map(str, labels))
        if labels is not None and len(labels) != n:
            raise InputError(f"got {len(labels)} names for {n} nodes; give one per node")
        if labels is not None and labels != texts and terms.labels is None:
            terms = replace(terms, labels=_own_labels(labels, texts))
        if states is not None:
            terms = replace(terms, states=checked_states(states, n))
        if beta is not None:
            terms = replace(terms, beta=checked_beta(beta))
        if not math.isfinite(float(constant)):
            raise InputError(f"constant must be finite; got {constant}")
        self.__dict__.update(
            n=n,
            edges=pairs,
            couplings=checked_numbers(couplings, len(pairs), "couplings", "edge"),
            fields=checked_numbers(0.0 if fields is None else fields, n, "fields", "node"),
            names=texts,
            constant=float(constant),
            pins=checked_spins(pins, n, "pins"),
            original=None if original is None else checked_spins(original, n, "original"),
            terms=terms,
        )

    def __setattr__(self, name: str, value: object) -> None:
        # Runs, thresholds and the log all keep what they have worked out from a model.
        if name in IsingModel.__annotations__ or hasattr(IsingModel, name):
            raise ReadOnlyError(f"IsingModel.{name} cannot be changed; make a new IsingModel")
        super().__setattr__(name, value)

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Earlier releases pickled fewer.
        state = {"pins": np.zeros(state["n"], np.int8), "original": None, "terms": NO_TERMS} | state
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
        return cls(**conversions.from_networkx(graph, weight, field))

    @classmethod
    def from_matrix(
        cls, J: Any, h: ArrayLike | None = None, *, names: Iterable[object] | None = None
    ) -> IsingModel:
        """The model with H = −Σ_{i<j} J[i, j] s_i s_j − Σ h[i] s_i.

        `J` is an (n, n) NumPy array, SciPy sparse matrix or pandas DataFrame. It is symmetric or
        triangular, and its diagonal is 0. Each nonzero pair is one edge. `h` is (n,), or one
        number. `names` labels the nodes; by default a DataFrame's labels do.
        """
        return cls(**conversions.from_matrix(J, h, names))

    @classmethod
    def from_qubo(cls, Q: Any, offset: float = 0.0) -> IsingModel:
        """The model whose H is offset + Σ Q[i, j] x_i x_j, for variables x of 0 and 1.

        `Q` is an (n, n) array, sparse matrix or DataFrame, or a dictionary from pairs of labels to
        numbers. Every entry counts: Q[i, j] and Q[j, i] add up, and Q[i, i] is a linear term.
        """
        return cls(**conversions.from_qubo(Q, offset))

    @classmethod
    def from_dimod(cls, bqm: Any) -> IsingModel:
        """The model whose H is the energy of a dimod BinaryQuadraticModel, offset included.

        So J and h are minus its biases. For BINARY variables, 0 is spin −1.
        """
        return cls(**conversions.from_dimod(bqm))

    def to_dimod(self, vartype: str = "SPIN") -> Any:
        """A dimod BinaryQuadraticModel whose energy is H, in SPIN or BINARY variables.

        Pinned nodes are left out.
        """
        return conversions.to_dimod(self, vartype)

    def to_networkx(self) -> nx.Graph[Any]:
        """A graph with J as each edge's `weight`, and each node's `field`, `pin` and attributes."""
        return conversions.to_networkx(self)

    def pinned(self, pins: Mapping[Any, int | None]) -> IsingModel:
        """A new model in which these nodes, given by label or name, are fixed.

        A value is +1, −1 or one of the node's own states. None frees a node. So does 0, unless it
        is a state of a model that is no QUBO. Other pins stay. A pinned spin is exactly ±1, and
        ln Z sums over the other spins.
        """
        if not hasattr(pins, "items"):
            raise InputError('pins go by name, as in pinned({"Jon": +1}); give a dictionary')
        spins = self.resolved(pins)
        if notice := self.idle_pins(
            {name: spins[name] for name, v in pins.items() if v is not None}
        ):
            warn(notice)
        return self.with_pins(spins)

    def with_pins(self, spins: Mapping[Any, int]) -> IsingModel:
        """`pinned` for spins that are +1, −1 or 0 whatever the states are called."""
        values = self.pins.copy()
        for name, spin in spins.items():
            values[self.index(name)] = spin
        return self.with_evidence(self.fields, values) if spins else self

    def with_terms(self, **changes: Any) -> IsingModel:
        """The same model, with these fields of its `terms` changed."""
        new = self.with_evidence(self.fields, self.pins)
        new.__dict__["terms"] = replace(self.terms, **changes)
        return new

    def with_evidence(self, fields: ArrayLike, pins: ArrayLike) -> IsingModel:
        """A new model of the same network and couplings, with these (n,) fields and pins."""
        new = object.__new__(IsingModel)
        new.__dict__.update(
            {name: getattr(self, name) for name in IsingModel.__annotations__},
            fields=checked_numbers(fields, self.n, "fields", "node"),
            pins=checked_spins(pins, self.n, "pins"),
            degrees=self.degrees,
            _network=self.network,
        )
        new.__dict__["terms"] = self.terms.with_added_fields(self.fields, new.fields)
        return new

    def with_couplings(self, couplings: ArrayLike) -> IsingModel:
        """A new model of the same edges, fields and pins, with these (E,) couplings."""
        new = self.with_terms(linear=None, offset=0.0)
        new.__dict__["couplings"] = checked_numbers(couplings, len(self.edges), "couplings", "edge")
        del new.__dict__["_network"]
        return new

    def with_added_fields(self, fields: Floats | float) -> IsingModel:
        """The model with these (n,) fields, or this one number, added to its own."""
        return self.with_evidence(self.fields + fields, self.pins) if np.any(fields) else self

    def conditioned(self) -> IsingModel:
        """The same distribution of the free spins, in a model without pins.

        A pinned node's edges become fields on its neighbours. The node stays, alone and without a
        field, so that indices do not change; that adds ln 2 to ln Z for each one.
        """
        return self._conditioned if self.pins.any() else self

    @cached_property
    def _conditioned(self) -> IsingModel:
        ends = self.pins[self.edges]
        pull = self.couplings[:, None] * ends[:, ::-1]
        fields = self.fields + np.bincount(self.edges.ravel(), pull.ravel(), self.n)
        constant = -self.mean_energy(self.pins, ends[:, 0] * ends[:, 1])
        free = ~ends.any(axis=1)
        return IsingModel(
            self.n,
            self.edges[free],
            self.couplings[free],
            np.where(self.pins, 0.0, fields),
            names=self.names,
            constant=constant,
        )

    def with_pins_restored(self, spins: Floats, correlations: Floats) -> tuple[Floats, Floats]:
        """This model's (n,) ⟨s_i⟩ and (E,) ⟨s_i s_j⟩, from those of `conditioned()`."""
        spins = np.where(self.pins, self.pins, spins)
        every = spins[self.edges].prod(axis=1)
        every[~self.pins[self.edges].any(axis=1)] = correlations
        return spins, every

    @property
    def network(self) -> IsingModel:
        """A model that stands for all those that differ from this one only in fields and pins."""
        return self.__dict__.get("_network", self)

    @property
    def has_evidence(self) -> bool:
        """Whether any node has a field or a pin."""
        return bool(self.largest_field or self.pins.any())

    @property
    def is_mirrored(self) -> bool:
        """Whether flipping every spin gives the same solution. For a QUBO it is another."""
        return not (self.has_evidence or self.terms.is_qubo)

    @cached_property
    def grid_width(self) -> int | None:
        """The width of the square lattice, numbered row by row, that this network is, if it is."""
        steps, low = (
            np.abs(self.edges[:, 0] - self.edges[:, 1]),
            self.edges.min(axis=1, initial=self.n),
        )
        width = int(steps.max(initial=0))
        across = self.n - -(-self.n // max(width, 1))
        if not 2 <= width <= self.n // 2 or len(steps) != across + self.n - width:
            return None
        fits = (steps == width) | ((steps == 1) & (low % width < width - 1))
        return width if fits.all() else None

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

    @cached_property
    def is_forest(self) -> bool:
        """Whether no loop is free of pins, so that BP is exact."""
        free = self.conditioned()
        return len(free.edges) < free.n and len(free.edges) == free.n - free.component_sizes.size

    @property
    def mean_degree(self) -> float:
        """Twice the number of edges, divided by the number of nodes."""
        return 2 * len(self.edges) / self.n

    def hubs(self, count: int) -> Indices:
        """The `count` nodes of highest degree, highest first; ties go to the lower index."""
        cut = self.n - min(count, self.n)
        if cut == self.n:
            return np.empty(0, dtype=np.int64)
        candidates = np.flatnonzero(self.degrees >= np.partition(self.degrees, cut)[cut])
        return candidates[np.argsort(-self.degrees[candidates], kind="stable")[:count]]

    def mean_energy(self, magnetizations: ArrayLike, correlations: ArrayLike) -> float:
        """⟨H⟩ from the (n,) ⟨s_i⟩ and the (E,) ⟨s_i s_j⟩."""
        pairs, singles = (
            np.multiply(self.couplings, correlations),
            np.multiply(self.fields, magnetizations),
        )
        return 0.0 - float(pairs.sum() + singles.sum() + self.constant)

    def mean_over_free_nodes(self, values: Floats) -> float:
        """The mean of (n,) values over the nodes that are not pinned, or 0 if there are none."""
        return _mean(values[self.pins == 0])

    def mean_over_free_edges(self, values: Floats) -> float:
        """The mean of (E,) values over the edges with a free end, or 0 if there are none."""
        return _mean(values[~self.pins[self.edges].all(axis=1)] if self.pins.any() else values)

    def energy_of(self, spins: ArrayLike) -> float:
        """H of one configuration of (n,) spins, each +1 or −1. Only the total is rounded."""
        spins = np.asarray(spins)
        (left, right), linear = spins.take(self.edges.T), self.terms.linear
        if linear is None or (np.abs(spins) != 1).any():
            terms = [-self.couplings * (left * right), -self.fields * spins, [-self.constant]]
        else:
            both = (left > 0) & (right > 0)
            terms = [-4.0 * self.couplings[both], linear[spins > 0], [self.terms.offset]]
        return 0.0 + math.fsum(np.concatenate(terms).data)

    def cut_of(self, spins: ArrayLike) -> float:
        """The weight of the edges whose spins differ, where an edge weighs −J as in MaxCut."""
        ends = np.asarray(spins)[self.edges]
        return 0.0 - math.fsum(self.couplings[ends[:, 0] != ends[:, 1]].tolist())

    def __repr__(self) -> str:
        pinned = f", {count:,} pinned" if (count := np.count_nonzero(self.pins)) else ""
        return f"<IsingModel: {self.n:,} nodes, {len(self.edges):,} edges{pinned}>"


def _mean(values: Floats) -> float:
    return float(values.mean()) if values.size else 0.0


def _own_labels(labels: tuple[Any, ...], names: Any) -> tuple[Any, ...] | None:
    """None if the names give them, or if they could not be keys."""
    labels = tuple(
        each.item() if isinstance(each, np.number | np.str_) else each for each in labels
    )
    if not all(isinstance(each, Hashable) for each in labels):
        return None
    return None if labels == labels_of(names, len(labels)) else labels
