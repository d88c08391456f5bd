"""Graphs whose files declare nodes by id and join those ids: GML, GraphML, GEXF and Pajek."""

import re
from array import array
from collections import defaultdict
from contextlib import suppress
from itertools import count
from typing import Any

import numpy as np

from bptui.files.readers.attributes import Attributes
from bptui.files.readers.network import RawGraph, pairs, unique_names
from bptui.files.readers.source import FileError
from bptui.files.readers.values import is_number, number, parse_weights
from bptui.files.readers.wording import quoted
from bptui.model.terms import Terms
from bptui.numerics.arrays import Floats
from bptui.text import counted

_NOT_KEPT = ("id", "label", "pid", "drawn label")
_CODE = re.compile(r"0\d|.*_")


class DeclaredGraph:
    """Collects nodes and edges in any order."""

    def __init__(self, constant: float | None = None) -> None:
        """A file that bptui wrote has a `constant`, and its nodes have a `pin`."""
        self._constant = constant
        self._fields: dict[str, tuple[str, int]] = {}  # each one's text and line
        self._pins: dict[str, float] = {}
        self._others: dict[str, dict[str, str]] = defaultdict(dict)  # by attribute and node
        self.declared: dict[str, tuple[str, str]] = {}  # a node attribute's own spelling and type
        self.attributes = Attributes()
        self.labels: dict[str, str | None] = {}
        self.notes: list[str] = []
        self._ids: dict[str, int] = defaultdict(count().__next__)
        self._ends = array("q")
        self._lines = array("q")
        self._weights: list[str | None] = []

    def add_node(self, key: str | None, label: str | None, line: int) -> None:
        if not key:
            raise FileError("a node has no id; give it one", line)
        if key in self.labels:
            raise FileError(f"two nodes have the id {quoted(key)}; make the ids differ", line)
        self.labels[key] = label

    def add_evidence(self, key: str, attributes: dict[str, str], line: int) -> None:
        """Take a node's `field`, and keep its other attributes, which change no probability."""
        for name, text in attributes.items():
            if name not in _NOT_KEPT and not name.startswith("parse."):
                self._others[name][key] = text
        if field := attributes.get("field"):
            self._fields[key] = field, line
        if self._constant is None:
            self.attributes.ignore("node", attributes, "field")
        else:
            self._pins[key] = number(attributes.get("pin", "0"))
            _ = self._ids[key]  # numbers it now, so that the nodes keep their order

    def add_edge(
        self, source: str | None, target: str | None, weight: str | None, line: int
    ) -> None:
        if not source or not target:
            raise FileError("an edge lacks its source or target; give it both", line)
        self._ends.append(self._ids[source])
        self._ends.append(self._ids[target])
        self._weights.append(weight or None)
        self._lines.append(line)

    def network(self) -> RawGraph:
        keys = list(self._ids) + [key for key in self.labels if key not in self._ids]
        if undeclared := len(keys) - len(self.labels):
            self.notes.append(f"added {counted(undeclared, 'node')} that only edges mention")
        names = unique_names(keys, [self.labels.get(key) for key in keys], self.notes)
        network = RawGraph(names, pairs(self._ends), None, self.notes)
        network.fields = self._parsed_fields(keys)
        if network.fields is not None:
            self._others.pop("field", None)
        network.terms = Terms(attributes=dict(self._column(name, keys) for name in self._others))
        if self._constant is not None:
            network.pins = np.array([self._pins.get(key, 0.0) for key in keys])
            network.ordered = True
            network.constant, network.weights = self._constant, np.ones(len(self._weights))
        missing = self._weights.count(None)
        if missing < len(self._weights):
            network.weights = parse_weights([text or "1" for text in self._weights], self._lines)
            if missing:
                self.notes.append(f"gave weight 1 to {counted(missing, 'edge')} without one")
        self.notes += self.attributes.notes
        return network

    def _column(self, name: str, keys: list[str]) -> tuple[str, tuple[Any, ...]]:
        title, kind = self.declared.get(name, (name, ""))
        values: dict[str, Any] = self._others[name]
        if kind == "boolean":
            values = {key: text.lower() in ("true", "1") for key, text in values.items()}
        elif kind != "string":
            for convert in (float,) if kind in ("float", "double") else (int, float):
                with suppress(ValueError):
                    numbers = {key: convert(text) for key, text in values.items()}
                    # Without a declared type, a code such as 007 must stay text.
                    values = (
                        values if not kind and any(map(_CODE.match, values.values())) else numbers
                    )
                    break
        return title, tuple(map(values.get, keys))

    def _parsed_fields(self, keys: list[str]) -> Floats | None:
        # In a network of scholars, `field` is text.
        if not any(is_number(text) for text, _ in self._fields.values()):
            return None
        found, lines = zip(*(self._fields.get(key, ("0", 0)) for key in keys), strict=True)
        fix = "give a number, or rename the attribute if it is no magnetic field"
        return parse_weights(list(found), lines, what="field", fix=fix)


def find_label(attributes: dict[str, str]) -> str | None:
    return attributes.get("label") or attributes.get("name") or None


def first_of(count: int, noun: str) -> list[str]:
    """The note for a file that holds several graphs."""
    return [f"used the first of {counted(count, noun)}"] if count > 1 else []
