"""GEXF of any version. networkx knows only some of their namespaces."""

from bptui.files.readers.formats.declared import DeclaredGraph
from bptui.files.readers.formats.markup import Path, walk
from bptui.files.readers.network import RawGraph
from bptui.files.readers.source import FileError, Source
from bptui.files.readers.values import is_number
from bptui.files.readers.written import constant_in_xml, terms_in_xml, with_terms

TITLE = "GEXF"


def read(source: Source) -> RawGraph:
    reader = _Reader(constant_in_xml(source))
    walk(source, "gexf", reader.close)
    network = reader.graph.network()
    return with_terms(network, terms_in_xml(source) or "{}") if network.ordered else network


class _Reader:
    def __init__(self, constant: float | None) -> None:
        self.graph = DeclaredGraph(constant)
        # Each is kept apart for nodes and edges.
        self._titles: dict[str, dict[str, str]] = {"node": {}, "edge": {}}  # by id
        self._defaults: dict[str, dict[str, str]] = {"node": {}, "edge": {}}
        self._values: dict[str, str] = {}  # of the edge being read
        self._weights: list[str] = []  # the same edge's, one for each period of time

    def close(self, path: Path, text: str, line: int) -> None:
        tag, own = path[-1]
        if len(path) < 3:
            if tag == "graph" and "dynamic" in (own.get("mode"), own.get("type")):
                self.graph.notes.append("dynamic, so all times are taken together")
        elif tag == "edge":
            self._add_edge(own, line)
        elif tag == "node":
            self.graph.add_node(own.get("id"), own.get("label"), line)
            self.graph.add_evidence(own["id"], self._defaults["node"] | own, line)
        elif tag == "attvalue" and path[-3][0] in self._titles:
            self._add_value(*path[-3], own, line)
        elif tag == "default":
            path[-2][1]["default"] = text
        elif tag == "attribute" and (owner := path[-2][1].get("class", "")) in self._titles:
            key = own.get("id", "")
            title = self._titles[owner][key] = own.get("title", key).lower()
            if owner == "node":
                self.graph.declared[title] = own.get("title", key), own.get("type", "")
            if own.get("default"):
                self._defaults[owner][title] = own["default"]

    def _add_value(self, owner: str, held: dict[str, str], own: dict[str, str], line: int) -> None:
        key = own.get("for") or own.get("id", "")  # version 1.0 says `id`
        title, value = self._titles[owner].get(key, key.lower()), own.get("value", "")
        if owner == "edge":
            self._values[title] = value
            if title == "weight":
                self._weights.append(value)
        elif title not in ("id", "label"):
            if title == "field" and held.get(title, value) != value and is_number(value):
                raise FileError("a node's field changes with time; export one moment", line)
            held[title] = value

    def _add_edge(self, edge: dict[str, str], line: int) -> None:
        attributes = self._defaults["edge"] | self._values
        for weight in self._weights or [edge.get("weight", "")]:
            found = attributes | {"weight": weight} if weight else attributes
            text = self.graph.attributes.weight(found, line)
            self.graph.add_edge(edge.get("source"), edge.get("target"), text, line)
        self._values.clear()
        self._weights.clear()
