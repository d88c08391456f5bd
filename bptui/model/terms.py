"""What a model keeps of how its user gave it."""

from __future__ import annotations

import json
import math
import re
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from bptui.errors import InputError, warn
from bptui.numerics.arrays import Floats, Indices, frozen

MAXCUT, QUBO, MAXIMISED_QUBO = PROBLEMS = "maxcut", "qubo", "max-qubo"
# The couplings state an energy; or they are the ties of a network; or bptui drew them at random.
ENERGY, TIES, DRAWN = "energy", "ties", "drawn"

States = tuple[Any, Any]  # what a variable's −1 and +1 are called
SPINS, BINARY = (-1, 1), (0, 1)

_NOTICEABLE = 1e-3  # of a typical term
# The words of a title that speak of how far apart two nodes are.
_FAR = re.compile(
    r"dist|.*(?:distan[cz]|dissimilar|divergence|kilomet|entfernung|abstand).*"
    r"|(?:edge|path|route)?(?:length|len|cost)s?|traveltime|travel|km|miles?|met(?:er|re)s?"
    r"|euclid(?:ean|ian)?|latency|resistance"
)
_NEAR = re.compile(r"inv|inverse|reciprocal|over|per|similarity|closeness|proximity")


@dataclass(frozen=True, eq=False)
class Terms:
    """None of this changes the distribution."""

    labels: tuple[Hashable, ...] | None = None  # None if they follow from the names
    attributes: Mapping[str, tuple[Any, ...]] = field(default_factory=dict)  # None where missing
    states: tuple[States, ...] = (SPINS,)  # one pair for all nodes, or one for each
    problem: str | None = None  # one of PROBLEMS, or None for the lowest energy
    beta: float | None = None  # at which the model gives the distribution that it stands for
    # For variables of 0 and 1, H = offset + Σ linear x − 4 Σ J x x. The fields and the constant say
    # the same, but they mix small costs with large penalties, and so can round the costs away.
    linear: Floats | None = None
    offset: float = 0.0
    origin: str = ENERGY  # it only guides the choice of β, and is not stored

    @property
    def is_qubo(self) -> bool:
        return self.problem in (QUBO, MAXIMISED_QUBO)

    def reordered(self, order: Sequence[int]) -> Terms:
        """For a model whose node k is the present node order[k]."""

        def take(values: Sequence[Any]) -> tuple[Any, ...]:
            return tuple(map(values.__getitem__, order))

        return replace(
            self,
            labels=self.labels and take(self.labels),
            attributes={name: take(values) for name, values in self.attributes.items()},
            states=take(self.states) if len(self.states) > 1 else self.states,
            linear=None if self.linear is None else frozen(self.linear[np.asarray(order)]),
        )

    def as_data(self) -> dict[str, Any]:
        """What is not at its default, for JSON."""
        data = {
            "labels": self.labels,
            "attributes": dict(self.attributes) or None,
            "states": None if self.states == (SPINS,) else self.states,
            "problem": self.problem,
            "beta": self.beta,
            "linear": None if self.linear is None else self.linear.tolist(),
            "offset": self.offset or None,
        }
        return {name: value for name, value in data.items() if value is not None}

    @classmethod
    def from_data(cls, data: Mapping[str, Any], n: int) -> Terms:
        """Raises ValueError or TypeError unless it is what `as_data` gave for n nodes."""
        terms = cls(
            _tuples(data.get("labels")),
            {name: _tuples(values) for name, values in dict(data.get("attributes", {})).items()},
            checked_states(_tuples(data.get("states", [SPINS])), n),
            data.get("problem"),
            checked_beta(data.get("beta")),
            frozen(np.array(data["linear"], np.float64)) if "linear" in data else None,
            float(data.get("offset", 0.0)),
        )
        columns = terms.labels, terms.linear, *terms.attributes.values()
        if any(len(each) != n for each in columns if each is not None):
            raise ValueError(f"they are not for {n} nodes")
        if terms.problem not in (None, *PROBLEMS):
            raise ValueError(f"there is no problem {terms.problem!r}")
        hash(terms.labels)
        return terms

    def agrees_with(
        self, edges: Indices, couplings: Floats, fields: Floats, constant: float
    ) -> bool:
        """Whether `linear` and `offset` give these terms of the spins, to within rounding."""
        if self.linear is None:
            return True
        pulls, sizes = (
            _by_node(edges, each, fields.size) for each in (couplings, np.abs(couplings))
        )
        gaps = np.abs(2.0 * (pulls - fields) - self.linear) - 1e-12 * (sizes + np.abs(fields))
        lowest = -couplings.sum() + fields.sum() - constant  # H with every variable at 0
        scale = sizes.sum() + np.abs(fields).sum() + abs(constant)
        return bool(gaps.max() <= 0 and abs(lowest - self.offset) <= 1e-12 * scale)

    def lost_in(self, edges: Indices, couplings: Floats, fields: Floats) -> str | None:
        """A phrase, if these fields have lost a noticeable part of the linear terms."""
        if self.linear is None or not self.linear.any():
            return None
        kept = 2.0 * (_by_node(edges, couplings, fields.size) - fields)
        lost = np.abs(kept - self.linear).max()
        if lost <= _NOTICEABLE * np.median(np.abs(self.linear[self.linear != 0])):
            return None
        return (
            f"the penalties are so large that converting to spins rounded the costs by up to "
            f"{lost:.2g}, so probabilities will be wrong (make the penalties smaller)"
        )

    def with_added_fields(self, old: Floats, new: Floats) -> Terms:
        if self.linear is None or np.array_equal(old, new):
            return self
        added = new - old
        return replace(
            self, linear=frozen(self.linear - 2.0 * added), offset=self.offset + float(added.sum())
        )


NO_TERMS = Terms()


def checked_states(states: Any, n: int) -> tuple[States, ...]:
    """From one pair for all nodes, or from a pair for each."""
    try:
        items = [] if isinstance(states, str | Mapping) else list(states)
        nested = all(isinstance(each, tuple | list | np.ndarray) for each in items)
        pairs = [(_plain(low), _plain(high)) for low, high in (items if nested else [items])]
        if len(pairs) in (1, n) and all(
            len({*map(str, pair)}) == len({*pair}) == 2 for pair in pairs
        ):
            return tuple(pairs[:1] if len(set(map(repr, pairs))) == 1 else pairs)
    except (TypeError, ValueError):
        pass
    raise InputError(
        'states must be two different values for −1 and +1, such as ("no", "yes"), or a list '
        "with such a pair for each node"
    )


def checked_beta(beta: Any) -> float | None:
    if beta is not None and not (isinstance(beta, int | float) and 0 <= beta < math.inf):
        raise InputError(f"beta must be a finite number, 0 or more; got {beta!r}")
    return None if beta is None else float(beta)


def distance_caution(title: object) -> str | None:
    """A phrase, if weights with this title seem to be distances, which J would read backwards."""
    words = re.findall("[a-z]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", str(title)[:100]).lower())
    if not any(map(_FAR.fullmatch, words)) or any(map(_NEAR.fullmatch, words)):
        return None
    return (
        f"{str(title)[:40]!r} sounds like a distance, but a larger weight pulls harder, so the "
        "farthest nodes agree the most (if that is wrong, give weights such as 1/distance)"
    )


def as_json(data: Mapping[str, Any]) -> str:
    """Numbers, text and tuples of them are kept. Anything else becomes its text, with a warning."""

    def simple(value: Any) -> Any:
        if isinstance(value, np.generic | np.ndarray) and value.dtype.kind in "biufU":
            return value.tolist()
        kinds.add(type(value).__name__)
        return str(value)

    kinds: set[str] = set()
    text = json.dumps(data, default=simple, skipkeys=True)
    if kinds:
        warn(f"Labels or attributes of the type {' and '.join(sorted(kinds))} are saved as text.")
    return text


def _by_node(edges: Indices, values: Floats, n: int) -> Any:
    return np.bincount(edges.ravel(), values.repeat(2), n)


def _plain(value: Any) -> Any:
    return value.item() if isinstance(value, np.generic) else value


def _tuples(value: Any) -> Any:
    return tuple(map(_tuples, value)) if isinstance(value, list) else value
