"""Cytoscape's SIF: a node, a relation and any number of other nodes, or a node alone."""

from bptui.files.readers.formats.declared import DeclaredGraph
from bptui.files.readers.network import RawGraph
from bptui.files.readers.source import FileError, Source
from bptui.files.readers.tables.names import find_ends
from bptui.files.readers.tables.rows import SplitRows
from bptui.files.readers.values import is_value
from bptui.files.readers.wording import Description, listed

TITLE = "SIF"

_RELATION_TITLES = ("interaction", "interaction_type", "relation", "predicate", "type")


def read(source: Source) -> RawGraph:
    graph, relations = DeclaredGraph(), set[str]()
    rows = SplitRows(source, _separator(source))
    for line, cells in rows:
        cells = cells[: max(at for at, cell in enumerate(cells) if cell) + 1]
        if len(cells) == 2 or not all(cells):
            raise FileError(
                f"expected a node, a relation and other nodes, found {listed(cells, 8)}; "
                "correct the line, or give --file-format edgelist",
                line,
            )
        if not graph.labels and _is_header(cells):
            graph.notes.append(f"took line {line} as a header")
            continue
        graph.labels.update(dict.fromkeys([cells[0], *cells[2:]]))
        relations.update(cells[1:2])
        for target in cells[2:]:
            graph.add_edge(cells[0], target, None, line)
    note = f"every relation is an edge: {listed(sorted(relations), 8)}"
    if any(map(is_value, relations)):
        graph.notes.append(f"{note} (--file-format edgelist --columns 1,3,2 makes them weights)")
    elif relations:
        graph.notes.append(Description(note))
    graph.notes += rows.notes
    return graph.network()


def _separator(source: Source) -> str | None:
    """With a tab anywhere, spaces belong to the names. A spreadsheet may have put in others."""
    if "\t" in source.text and any("\t" in line for _, line in source.content()):
        return "\t"
    marks = [mark for mark in ";,|" if any(line.count(mark) > 1 for line in source.sample)]
    # A name may hold commas, but then other lines show that spaces separate the cells.
    spaced = [line for line in source.sample if len(line.split()) > 2]
    return marks[0] if marks and all(line.count(marks[0]) > 1 for line in spaced) else None


def _is_header(cells: list[str]) -> bool:
    return len(cells) == 3 and cells[1].lower() in _RELATION_TITLES and find_ends(cells) == (0, 2)
