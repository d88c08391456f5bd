"""GEXF of any version. networkx knows only some of their namespaces."""

from bptui.model.readers.formats.declared import WEIGHT_NAMES, DeclaredGraph
from bptui.model.readers.formats.markup import Path, walk
from bptui.model.readers.network import Network
from bptui.model.readers.source import Source
from bptui.model.readers.written import constant_in_xml

TITLE = "GEXF"


def read(source: Source) -> Network:
    reader = _Reader(constant_in_xml(source))
    walk(source, "gexf", reader.close)
    return reader.graph.network()


class _Reader:
    def __init__(self, constant: float | None) -> None:
        self.graph = DeclaredGraph(constant)
        self._titles: dict[str, str] = {}  # of the edges' attributes, by id
        self._defaults: dict[str, str] = {}
        self._values: dict[str, str] = {}  # of the edge being read
        self._weights: list[str | None] = []  # the same edge's, one for each period of time

    def close(self, path: Path, text: str, line: int) -> None:
        tag, own = path[-1]
        if len(path) < 3:
            if tag == "graph" and "dynamic" in (own.get("mode"), own.get("type")):
                self.graph.notes.append("dynamic, so all times are taken together")
        elif tag == "edge":
            self._add_edge(own, line)
        elif tag == "node":
            self.graph.add_node(own.get("id"), own.get("label"), line)
            self.graph.add_evidence(own["id"], own)
        elif tag == "attvalue" and path[-3][0] == "node" and own.get("for") in ("field", "pin"):
            path[-3][1][own["for"]] = own.get("value", "")
        elif tag == "attvalue" and path[-3][0] == "edge":
            key = own.get("for") or own.get("id", "")  # version 1.0 says `id`
            title = self._titles.get(key, key.lower())
            self._values[title] = own.get("value", "")
            if title == "weight":
                self._weights.append(self._values[title])
        elif tag == "default":
            path[-2][1]["default"] = text
        elif tag == "attribute" and path[-2][1].get("class") == "edge":
            title = self._titles[own.get("id", "")] = own.get("title", own.get("id", "")).lower()
            if title in WEIGHT_NAMES and own.get("default"):
                self._defaults[title] = own["default"]

    def _add_edge(self, edge: dict[str, str], line: int) -> None:
        static = edge.get("weight") or self.graph.find_weight(self._defaults | self._values)
        for weight in self._weights or [static]:
            self.graph.add_edge(edge.get("source"), edge.get("target"), weight, line)
        self._values.clear()
        self._weights.clear()
