"""Graphs whose files declare nodes by id and join those ids: GML, GraphML, GEXF and Pajek."""

from array import array
from collections import defaultdict
from itertools import count

import numpy as np

from bptui.model.readers.network import Network, pairs, unique_names
from bptui.model.readers.source import FileError
from bptui.model.readers.values import is_number, number, parse_weights
from bptui.model.readers.wording import quoted
from bptui.text import counted

# Attribute names, in lower case and in order of preference.
WEIGHT_NAMES = ("weight", "edge weight", "edge_weight", "coupling", "value")
LABEL_NAMES = ("label", "name")


class DeclaredGraph:
    """Collects nodes and edges in any order."""

    def __init__(self, constant: float | None = None) -> None:
        """A file that bptui wrote has a `constant`, and its nodes have a `field` and a `pin`."""
        self._constant = constant
        self._evidence: dict[str, tuple[float, float]] = {}
        self.labels: dict[str, str | None] = {}
        self.notes: list[str] = []
        self._ids: dict[str, int] = defaultdict(count().__next__)
        self._ends = array("q")
        self._lines = array("q")
        self._weights: list[str | None] = []
        self._unused: str | None = None

    def add_node(self, key: str | None, label: str | None, line: int) -> None:
        if not key:
            raise FileError("a node has no id; give it one", line)
        if key in self.labels:
            raise FileError(f"two nodes have the id {quoted(key)}; make the ids differ", line)
        self.labels[key] = label

    def add_evidence(self, key: str, attributes: dict[str, str]) -> None:
        if self._constant is not None:
            field, pin = (number(attributes.get(name, "0")) for name in ("field", "pin"))
            self._evidence[key] = field, pin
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

    def find_weight(self, attributes: dict[str, str]) -> str | None:
        """The weight among an edge's attributes, whose names are in lower case."""
        for name in WEIGHT_NAMES:
            # `value` is a weight by custom only, and some files put text in it.
            if (text := attributes.get(name)) and (name != "value" or is_number(text)):
                return text
        if self._unused is None:
            others = attributes.keys() - {"id", "source", "target", "key", "label"}
            self._unused = min((key for key in others if is_number(attributes[key])), default=None)
        return None

    def network(self) -> Network:
        keys = list(self._ids) + [key for key in self.labels if key not in self._ids]
        if undeclared := len(keys) - len(self.labels):
            self.notes.append(f"added {counted(undeclared, 'node')} that only edges mention")
        names = unique_names(keys, [self.labels.get(key) for key in keys], self.notes)
        network = Network(names, pairs(self._ends), None, self.notes)
        if self._constant is not None:
            evidence = np.array([self._evidence.get(key, (0.0, 0.0)) for key in keys])
            network.fields, network.pins = evidence.reshape(-1, 2).T
            network.ordered = True
            network.constant, network.weights = self._constant, np.ones(len(self._weights))
        missing = self._weights.count(None)
        if missing < len(self._weights):
            network.weights = parse_weights([text or "1" for text in self._weights], self._lines)
            if missing:
                self.notes.append(f"gave weight 1 to {counted(missing, 'edge')} without one")
        elif self._unused:
            self.notes.append(f"ignored {quoted(self._unused)} on edges (name it weight to use it)")
        return network


def find_label(attributes: dict[str, str]) -> str | None:
    return next(filter(None, map(attributes.get, LABEL_NAMES)), None)


def first_of(count: int, noun: str) -> list[str]:
    """The note for a file that holds several graphs."""
    return [f"used the first of {counted(count, noun)}"] if count > 1 else []
