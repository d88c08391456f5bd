"""GraphML. networkx ignores the defaults of keys and most nested graphs."""

from bptui.files.readers.formats.declared import DeclaredGraph, find_label, first_of
from bptui.files.readers.formats.markup import Path, walk
from bptui.files.readers.network import RawGraph
from bptui.files.readers.source import FileError, Source
from bptui.files.readers.written import constant_in_xml, terms_in_xml, with_terms

TITLE = "GraphML"

_DRAWN_LABEL = "drawn label"


def read(source: Source) -> RawGraph:
    reader = _Reader(constant_in_xml(source))
    walk(source, "graphml", reader.close)
    reader.graph.notes += first_of(reader.graphs, "graph")
    if reader.nested:
        reader.graph.notes.append("flattened nested graphs, keeping each group as a node")
    network = reader.graph.network()
    return with_terms(network, terms_in_xml(source) or "{}") if network.ordered else network


class _Reader:
    """Stores the data of a node or an edge among the attributes of its element, until it ends."""

    def __init__(self, constant: float | None) -> None:
        self.graph = DeclaredGraph(constant)
        self.graphs = 0
        self.nested = False
        self._key_names: dict[str, str] = {}
        self._defaults: dict[str, dict[str, str]] = {"node": {}, "edge": {}}

    def close(self, path: Path, text: str, line: int) -> None:
        tag, own = path[-1]
        if tag == "graph" and len(path) == 2:
            self.graphs += 1
            self.graph.attributes.ignore(
                "graph", {k: v for k, v in own.items() if "parse." not in k}
            )
        if self.graphs or len(path) < 2:
            return
        parent, outer = path[-2]
        if tag == "data":
            key = own.get("key", "")
            name = self._key_names.get(key) or key.lower()
            if text and name not in ("id", "source", "target"):
                outer[name] = text
        elif tag == "edge" and parent == "graph":
            weight = self.graph.attributes.weight(self._defaults["edge"] | own, line)
            self.graph.add_edge(own.get("source"), own.get("target"), weight, line)
        elif tag == "node" and parent == "graph":
            label = find_label(own) or own.get(_DRAWN_LABEL) or find_label(self._defaults["node"])
            self.graph.add_node(own.get("id"), label, line)
            self.graph.add_evidence(own["id"], self._defaults["node"] | own, line)
        elif tag == "default" and parent == "key":
            outer["default"] = text
        elif tag == "key":
            self._add_key(own)
        elif tag in ("NodeLabel", "Label.Text") and text:  # yEd
            owner = next((each for name, each in reversed(path) if name in ("node", "edge")), {})
            owner.setdefault(_DRAWN_LABEL, text)
        elif tag == "graph":
            self.nested = True
        elif tag == "hyperedge":
            raise FileError("a hyperedge has no pairwise coupling; replace it by edges", line)

    def _add_key(self, key: dict[str, str]) -> None:
        name = (key.get("attr.name") or key.get("id", "")).strip().lower()
        self._key_names[key.get("id", "")] = name
        if key.get("for", "all") in ("node", "all"):
            self.graph.declared[name] = key.get("attr.name", name), key.get("attr.type", "")
        for kind, defaults in self._defaults.items():
            if key.get("for", "all") in (kind, "all") and key.get("default"):
                defaults[name] = key["default"]
