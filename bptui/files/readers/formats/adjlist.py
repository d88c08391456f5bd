"""Adjacency lists as networkx writes them: a node, and then its neighbours."""

from bptui.files.readers.formats.declared import DeclaredGraph
from bptui.files.readers.network import RawGraph
from bptui.files.readers.source import FileError, Source
from bptui.files.readers.tables.ambiguity import LIST_MARKS, could_be_ids
from bptui.files.readers.tables.rows import SplitRows
from bptui.files.readers.wording import quoted

TITLE = "an adjacency list"


def read(source: Source) -> RawGraph:
    # The rows differ in length, so the usual search for a separator does not apply.
    marks = (mark for mark in "\t;|," if _separates(mark, source.sample))
    splitter = SplitRows(source, None if source.opening.startswith("(") else next(marks, None))
    graph, rows = DeclaredGraph(), []
    for line, cells in splitter:
        node, *others = filter(None, cells)
        node, _, first = (node + " ").partition(": ")  # `a: b, c`
        graph.labels[node.strip()] = None
        rows.append((line, node.strip(), [first.strip(), *others]))
    for line, node, cells in rows:
        for cell in filter(None, cells):
            for name in _neighbours(cell, graph, line):
                graph.add_edge(node, name, None, line)
    graph.notes += splitter.notes
    return graph.network()


def _separates(mark: str, lines: list[str]) -> bool:
    """Whether more lines have this mark than have only spaces. In `a: b` a space says nothing."""
    spaced = sum(mark not in line and " " in line.replace(": ", "") for line in lines)
    return sum(mark in line for line in lines) > spaced


def _neighbours(cell: str, graph: DeclaredGraph, line: int) -> list[str]:
    """A cell is one node, unless it is a list of nodes that have rows."""
    if cell in graph.labels:
        return [cell]
    parts = LIST_MARKS.split(cell)
    if any(mark in cell for mark in ":[{") or not could_be_ids(parts):
        raise FileError(f"{quoted(cell)} is no plain node; write weights as an edge list", line)
    return parts if any(part in graph.labels for part in parts) else [cell]
