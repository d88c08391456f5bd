"""Tell the user which rows and columns of a table were used, and which were not."""

import numpy as np

from bptui.files.readers.network import RawGraph
from bptui.files.readers.source import SAMPLE_LINES, Source
from bptui.files.readers.tables.columns import Columns, counts_rows, is_default_header
from bptui.files.readers.values import could_be_weights, is_number, is_whole
from bptui.files.readers.wording import Description, quoted
from bptui.text import counted


def layout_notes(
    source: Source, separator: str | None, columns: Columns, network: RawGraph
) -> list[str]:
    notes = []
    header, used = columns.header, list(columns.ends)
    if network.weights is not None:
        used += [at for at in (columns.weight, columns.sign) if at is not None]
    if titles := [line for line, row in columns.skipped if not header or row[-2:] != header[-2:]]:
        notes.append(f"skipped {counted(len(titles), 'line')} above the edges")
    if header and is_default_header(header) and header[0] and source.request.header is None:
        notes.append(f"took line {columns.skipped[-1][0]} as a header (--no-header if an edge)")
    if header or columns.chosen:
        notes.append(Description("used columns " + _titles(columns, used)))
    elif columns.source:
        notes.append("took the first column for times and the next two for nodes")
    if unused := [at for at in _filled(columns) if at not in used]:
        note = f"ignored {counted(len(unused), 'other column')}: {_titles(columns, unused)}"
        weights = [at for at in unused if at and could_be_weights(columns.cells(at))]
        if weights and network.weights is None and not columns.chosen:
            note += f" ({columns.without_weights},{weights[-1] + 1} takes weights from there)"
        notes.append(Description(note) if columns.chosen else note)
    if not header and source.request.header is None:
        line, first = columns.body[0]
        # Nearly every list of numbers with spaces may start with `0 1`, and pandas adds no comment.
        by_pandas = is_default_header(first) and not (source.comments or columns.skipped)
        if (by_pandas and (separator or len(first) > 2)) or _stands_apart(first, columns, network):
            notes.append(f"read line {line} as an edge (give --header if it is a header)")
    if not header and not columns.chosen and _may_be_numbered(columns):
        notes.append("took column 1 for nodes (give --columns 2,3 if it numbers the rows)")
    return notes


def _titles(columns: Columns, places: list[int]) -> str:
    """Columns by name, or by number if they have none."""
    named = dict(enumerate(columns.header or ()))
    return ", ".join(quoted(named[at]) if named.get(at) else str(at + 1) for at in places)


def _filled(columns: Columns) -> list[int]:
    filled = {at for _, row in columns.body for at, cell in enumerate(row) if cell}
    if len(columns.body) + len(columns.skipped) >= SAMPLE_LINES - 1:  # more may come further down
        filled |= {at for at, cell in enumerate(columns.header or ()) if cell}
        filled |= set(range(columns.width - 1))
    return sorted(filled)


def _stands_apart(first: list[str], columns: Columns, network: RawGraph) -> bool:
    """Whether the first row is all words that no other row has, as an unknown header would be."""
    if len(network.ends) < 2 or any(map(is_number, first)) or network.weights is not None:
        return False
    return not np.isin(network.ends[1:], network.ends[0]).any()


def _may_be_numbered(columns: Columns) -> bool:
    """`0 1 2`, `1 2 3`, … is a weighted path, or a path with numbered rows."""
    if columns.width < 3 or not counts_rows(columns.rows, 3):
        return False
    second, third = set(columns.cells(1)), set(columns.cells(2))
    return all(map(is_whole, third)) and 2 * len(second & third) >= len(second | third)
