"""Finding a model's nodes and their states by what the user calls them."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Hashable, Mapping
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np

from bptui.errors import InputError
from bptui.model.terms import SPINS, States, Terms
from bptui.numerics.arrays import Indices
from bptui.settings import pin_pairs, spin_word
from bptui.text import plain, suggestion


class Naming:
    """The part of IsingModel that speaks the user's language."""

    n: int
    names: tuple[str, ...] | None
    pins: Indices
    terms: Terms
    degrees: Any

    @cached_property
    def labels(self) -> tuple[Hashable, ...]:
        """The nodes as the user gave them. A file's are whole numbers if all its names are."""
        return self.terms.labels or labels_of(self.names, self.n)

    @property
    def attributes(self) -> dict[str, tuple[Any, ...]]:
        """The nodes' other attributes by name, each with a value or None for every node."""
        return dict(self.terms.attributes)

    @property
    def problem(self) -> str | None:
        """The problem that it poses: maxcut, qubo, max-qubo, or None for the lowest energy."""
        return self.terms.problem

    @property
    def beta(self) -> float | None:
        """The model's own β, if it has one."""
        return self.terms.beta

    @property
    def has_own_states(self) -> bool:
        """Whether its variables' values are called anything but −1 and +1."""
        return self.terms.states != (SPINS,)

    def states_of(self, node: int) -> States:
        """What this node's spins −1 and +1 are called."""
        return self.terms.states[node % len(self.terms.states)]

    def values_of(self, spins: Any) -> list[Any]:
        """(n,) spins, or magnetizations, as the variables' own values. 0 counts as +1."""
        ups = (np.asarray(spins) >= 0).tolist()
        return [self.states_of(node)[up] for node, up in enumerate(ups)]

    def state_name(self, node: int, spin: int) -> str:
        """A spin of this node as text: +1, 0 or wet, for example."""
        states = self.states_of(node)
        return f"{spin:+d}" if states == SPINS else str(states[int(spin > 0)])

    def name(self, node: int) -> str:
        """The node's name, which is its index if the model has no names."""
        return str(node) if self.names is None else self.names[node]

    def index(self, name: object) -> int:
        """The index of the node with exactly this label or name. An error gives near matches."""
        if self.terms.labels and isinstance(name, Hashable) and name in self._by_label:
            return self._by_label[name]
        name = str(name)
        if self.names is None:
            if name.isdecimal() and len(name) < 20 and int(name) < self.n:
                return int(name)
            raise InputError(f"no node {name!r}; nodes are numbered 0 to {self.n - 1}")
        found = self._by_name.get(name, self._by_name.get(unicodedata.normalize("NFC", name)))
        if found is None:
            raise InputError(f"no node is named {name!r}; {suggestion(name, self.names)}")
        if found < 0:
            raise InputError(f"several nodes are named {name!r}; give them different names")
        return found

    def find(self, name: object) -> int:
        """The index of the node with this name, or else of the largest whose name contains it."""
        name, names = str(name), self.names or ()
        if name in names:
            return names.index(name)
        like = [node for node, each in enumerate(names) if name.lower() in each.lower()]
        if not like or name.isdecimal():
            return self.index(name)
        return max(like, key=lambda node: (len(self.name(node)) == len(name), self.degrees[node]))

    def spin_for(self, node: int, value: Any) -> int:
        """+1 or −1 for one of the node's own values or a spin, and 0 for None or "free"."""
        states, text = self.states_of(node), str(value).strip().casefold()
        # A QUBO's 0 has always meant "free".
        if states != SPINS and not self.terms.is_qubo:
            for matches in (lambda s: s == value, lambda s: str(s).casefold() == text):
                if sum(found := [bool(matches(state)) for state in states]) == 1:
                    return 1 if found[1] else -1
        if (spin := spin_word(value)) is None:
            name, own = self.name(node), f"{states[0]} or {states[1]}, "
            own = "" if states == SPINS or self.terms.is_qubo else own
            fix = f"{name} has {value!r}, so write it as in NAME=+1"
            if not self.has_own_states:
                fix += ", or give labels of your own as evidence (--evidence FILE)"
            raise InputError(plain(f"a pin is {own}+1 or -1, or free; {fix}"))
        return spin

    def resolved(self, pins: Any) -> dict[Any, int]:
        """Pins in the user's words, as a mapping or as the text of --pin, turned into spins."""
        spins: dict[Any, int] = {}
        for name, value in (
            pins.items() if hasattr(pins, "items") else pin_pairs(pins, self.has_node)
        ):
            spin = self.spin_for(self.index(name), value)
            if spins.setdefault(name, spin) != spin:
                raise InputError(f"{name!r} is pinned at two values; pin it once")
        return spins

    def idle_pins(self, pins: Mapping[Any, int]) -> str | None:
        """A sentence, if some of these spins would free a node that is free already."""
        idle = [name for name, spin in pins.items() if not spin and not self.pins[self.index(name)]]
        if not idle:
            return None
        which = plain(idle[0]) + (f" and {len(idle) - 1:,} more" if idle[1:] else "")
        return (
            f"A pin of 0 did nothing to {which}: it frees a node that is pinned. "
            "To fix a node, give +1 or -1."
        )

    def knows(self, name: object) -> bool:
        """Whether one node or more have this label or name. It looks for no near matches."""
        if self.terms.labels and isinstance(name, Hashable) and name in self._by_label:
            return True
        if self.names is None:
            return self.has_node(str(name))
        return (
            unicodedata.normalize("NFC", str(name)) in self._by_name or str(name) in self._by_name
        )

    def has_node(self, name: str) -> bool:
        """Whether a node has this name."""
        with suppress(InputError):
            return self.index(name) >= 0
        return False

    @cached_property
    def _by_name(self) -> dict[str, int]:
        indices: dict[str, int] = {}
        for node, name in enumerate(self.names or ()):
            indices[name] = -1 if name in indices else node
        return indices

    @cached_property
    def _by_label(self) -> dict[Hashable, int]:
        indices = {label: node for node, label in enumerate(self.labels)}
        return indices if len(indices) == self.n else {}


def labels_of(names: tuple[str, ...] | None, n: int) -> tuple[Hashable, ...]:
    """The labels that follow from the names alone."""
    if names is None:
        return tuple(range(n))
    whole = re.compile("0|-?[1-9][0-9]{0,17}").fullmatch
    return tuple(map(int, names)) if all(map(whole, names)) else names
