"""GML. networkx refuses the classic files that have no labels or that repeat an edge."""

import html
import re
from collections.abc import Iterator

from bptui.files.readers import file_limits
from bptui.files.readers.formats.declared import DeclaredGraph, find_label, first_of
from bptui.files.readers.network import RawGraph
from bptui.files.readers.source import FileError, Source
from bptui.files.readers.wording import quoted

TITLE = "GML"

_REPORT_EVERY = 2**20  # characters
_GAP = r"(?:\s++|#[^\n]*+)*+"
# An escaped quote is no part of GML, but some programs write it; a path may end in a backslash.
_STRING = r'"(?:[^"\\]++|\\"(?=[^\n"]*")(?![ \t]*+(?:\]|\w+ +"))|\\)*+"'
_ITEM = re.compile(
    rf'{_GAP}(?:(\])|([^\W\d][\w.:-]*+){_GAP}(?:(\[)|({_STRING}|[^\s\[\]"]++))|(\S+)|\Z)'
)
_ENTITY = re.compile(r"&(?:#\d{1,7}|#x[0-9a-fA-F]{1,6}|\w{1,32});")


def read(source: Source) -> RawGraph:
    graph = DeclaredGraph()
    graphs = 0
    for kind, values, line in _lists(source):
        if kind == "graph":
            graphs += 1
            graph.attributes.ignore("graph", values)
        elif graphs:
            continue
        elif kind == "node":
            key = values.get("id") or values.get("name", "")
            graph.add_node(key, find_label(values), line)
            graph.add_evidence(key, values, line)
        else:
            weight = graph.attributes.weight(values, line)
            graph.add_edge(values.get("source"), values.get("target"), weight, line)
    if not graphs:
        raise FileError("found no 'graph [ … ]'; check the file, or give --file-format")
    graph.notes += first_of(graphs, "graph")
    return graph.network()


def _lists(source: Source) -> Iterator[tuple[str, dict[str, str], int]]:
    """Each graph, node and edge as it closes, with its plain values and its first line."""
    text = source.text
    opened: list[tuple[str, dict[str, str], int]] = []
    values: dict[str, str] = {}
    line, counted_to = 1, 0
    for item in _ITEM.finditer(text):
        closing, key, opening, value, stray = item.groups()
        if value:
            values[key.lower()] = _unquoted(value) if value[0] == '"' else value
        elif opening:
            line += text.count("\n", counted_to, item.start(2))
            if item.start(2) // _REPORT_EVERY > counted_to // _REPORT_EVERY:
                source.progress.report(counted_to, len(text))
            counted_to = item.start(2)
            if len(opened) >= file_limits.MAX_NESTING:
                raise FileError(
                    f"lists nest over {file_limits.MAX_NESTING} deep; flatten them", line
                )
            opened.append((key.lower(), values, line))
            values = {}
        elif closing and opened:
            kind, outer, start = opened.pop()
            in_graph = len(opened) == 1 and opened[0][0] == "graph"
            if kind in ("node", "edge") if in_graph else kind == "graph" and not opened:
                yield kind, values, start
            values = outer
        elif closing or stray:
            raise FileError(
                f"expected a key and its value, found {quoted(closing or stray)}; "
                "correct it, or fetch the file again if it is cut short",
                source.line_at(item.end()),
            )
    if opened:
        kind, _, start = opened[-1]
        raise FileError(f"{quoted(kind)} is never closed; fetch the whole file again", start)


def _unquoted(value: str) -> str:
    text = value[1:-1].replace('\\"', '"')
    return _ENTITY.sub(lambda entity: html.unescape(entity[0]), text) if "&" in text else text
