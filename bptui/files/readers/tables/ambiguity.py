"""Check that a table's content confirms which columns hold the nodes. If not, ask for flags."""

import re
from collections.abc import Iterable
from itertools import combinations

from bptui.files.readers.source import FileError
from bptui.files.readers.tables import names
from bptui.files.readers.tables.columns import MOST_UNNAMED_COLUMNS, Columns, counts_rows
from bptui.files.readers.values import (
    MISSING,
    could_be_weights,
    is_number,
    is_value,
    is_whole,
    rough_number,
)
from bptui.files.readers.wording import listed, quoted

LIST_MARKS = re.compile(r"[,;|\s]+")

_DATE = re.compile(r"\d{1,4}[-/.:]\d\d?[-/.:]\d")


def confirm(columns: Columns, spaced: bool) -> None:
    """Raise the question that the user must settle, if there is one."""
    for line, row in columns.body:
        for cell in (row[at] for at in columns.ends if at < len(row)):
            if cell[:1] in ("(", "[", "{") and _depth(cell) > 0 and _depth("".join(row)) == 0:
                raise FileError(
                    f"a separator inside brackets splits the row into {listed(row, 8)}; "
                    "put quotes around such names",
                    line,
                )
    if columns.ends_are_named:
        return
    if _is_cytoscape(columns):
        raise FileError(
            "there are no source and target columns: Cytoscape's edge table has both nodes in one "
            "cell, as 'a (pp) b'; export the network itself as GraphML or SIF"
        )
    is_pair = ("," in cell and cell[0] in "([" for cell in columns.cells(0))
    if columns.width == 2 and all(is_pair) and _are_numbers(_values(columns, 1)):
        raise FileError(
            f"a column of pairs such as {quoted(columns.cells(0)[0])} is not read; give each of "
            "the two nodes a column, or give --columns 1,2 if such a pair is one node"
        )
    if cause := _doubt(columns, spaced):
        raise question(cause, columns)


def question(cause: str, columns: Columns, other: str = "") -> FileError:
    """A refusal that shows the first row, and the flags that would read the table."""
    line, first = columns.top
    best = _likeliest(columns)
    flags = "--columns " + ",".join(str(at + 1) for at in best)
    parts = "two nodes and a weight" if len(best) == 3 else "the two nodes"
    if not columns.header and best == [0, 2] and not any(map(is_number, columns.cells(1))):
        other += ", or --file-format sif for Cytoscape's SIF"
    elif not columns.header and (
        (columns.width > 2 and _lists_neighbours(columns)) or _joins_neighbours(columns)
    ):
        other += ", or --file-format adjlist for an adjacency list"
    return FileError(
        f"{cause}. The first row splits into {listed(first, 8)}; "
        f"give {flags} if those hold {parts}{other}",
        line,
    )


def ragged_hint(columns: Columns) -> str:
    """What else rows of different lengths could be."""
    rows = columns.rows
    if columns.width == 1 and any("," in row[0] for row in rows):  # too few lines have a comma
        rows = [row[0].split(",") for row in rows]
    if columns.header or len(set(map(len, rows))) == 1:
        return ""
    seconds = [row[1] for row in rows if len(row) > 1]
    if 2 * len(set(seconds)) <= len(seconds) and not set(seconds) & set(columns.cells(0)):
        return "" if any(map(is_number, seconds)) else " (for SIF, give --file-format sif)"
    if len(set(columns.cells(0))) == len(rows):
        return " (for an adjacency list, give --file-format adjlist)"
    return ""


def could_be_ids(cells: Iterable[str]) -> bool:
    """Whether no cell is a fraction or below zero."""
    values = [rough_number(cell) for cell in cells if is_number(cell)]
    return all(value >= 0 and value.is_integer() for value in values)


def _doubt(columns: Columns, spaced: bool) -> str | None:
    if columns.width < 2:
        return None
    ends = columns.ends
    first, second = (_values(columns, at) for at in ends)
    linked = bool(first & second)
    for at, own, other in zip(ends, (first, second), (second, first), strict=True):
        if not linked and _are_numbers(own) and not could_be_ids(own) and could_be_ids(other):
            return f"column {at + 1} holds values, not nodes"
    if columns.header and columns.width > 3 and _are_entries(first | second, len(columns.body)):
        return "this looks like a matrix with other columns beside it, which must be removed"
    if columns.source == 0 and (_has_row_numbers(columns) or _has_row_names(columns)):
        return "the first column may only number the rows"
    if not columns.header and (_is_symmetric_list(columns) or _joins_neighbours(columns)):
        return "each row may be a node and its neighbours"
    third = _values(columns, 2) if spaced and not columns.header else set()
    if third and not any(map(is_value, third)) and not _are_numbers(first | second):
        return (
            f"expected a weight, found {quoted(next(filter(None, columns.cells(2))))}: either "
            "the second column is not a node, or names with spaces lack quotes"
        )
    for at in range(min(columns.width, MOST_UNNAMED_COLUMNS)):
        if at not in ends and _may_hold_nodes(columns, at, first, second):
            return f"no source and target columns are named, and column {at + 1} may hold nodes"
    return None


def _are_entries(cells: set[str], rows: int) -> bool:
    """Zeros among fractions, or row after row of only 0 and 1."""
    values = set(map(rough_number, cells))
    binary = values <= {0, 1} and rows > 2
    return _are_numbers(cells) and 0 in values and (binary or not could_be_ids(cells))


def _may_hold_nodes(columns: Columns, at: int, first: set[str], second: set[str]) -> bool:
    """Whether another column has as good a claim as the two that would be taken."""
    third, linked = _values(columns, at), not first.isdisjoint(second)
    if columns.header:
        title = columns.header[at]
        if linked or names.is_weight(title) or names.NO_WEIGHT.fullmatch(names.key(title)):
            return False
    if all(map(_DATE.match, third - {"-"})):
        return False
    if any(map(is_value, third)):
        pairs = set(zip(columns.cells(columns.source), columns.cells(columns.target), strict=True))
        repeats = 4 * len(pairs) <= 3 * len(columns.body) and len(third) > len(pairs)
        is_first = len(first) <= 3 and 3 * len(third) > len(second)
        return _is_relation(second, first, third, repeats) or (
            is_first and _is_relation(first, second, third, repeats)
        )
    shared = len(third & (first | second))
    after_weights = columns.weight is not None and columns.weight < at and columns.source == 0
    is_extra = after_weights and could_be_weights(columns.cells(columns.weight or 0))
    if linked or _are_numbers(first | second) or is_extra:
        return 2 * shared > len(third)
    return shared > 0 or len(third) >= len(second)


def _is_relation(words: set[str], ids: set[str], other_ids: set[str], repeats: bool) -> bool:
    """As in `1 pp 2`: a few words beside two columns of whole numbers.

    Those share nodes, or else the first two columns alone would give the same edge again and again.
    """
    numbered = all(map(is_whole, ids | other_ids)) and (repeats or not ids.isdisjoint(other_ids))
    return numbered and not any(map(is_number, words)) and len(words) < len(ids | other_ids)


def _is_cytoscape(columns: Columns) -> bool:
    titled = (at for at, title in enumerate(columns.header or ()) if title.endswith("name"))
    return any(all(" (" in cell and ") " in cell for cell in columns.cells(at)) for at in titled)


def _values(columns: Columns, at: int) -> set[str]:
    cells = set(columns.cells(at))
    return {cell for cell in cells if cell.lower() not in MISSING} or cells & {"-"}


def _are_numbers(cells: set[str]) -> bool:
    return bool(cells) and all(map(is_number, cells))


def _depth(text: str) -> int:
    return sum(map(text.count, "([{")) - sum(map(text.count, ")]}"))


def _has_row_numbers(columns: Columns) -> bool:
    """A path or a tree also counts up in its first column, so the next two must look like edges."""
    rows = [row for _, row in columns.body if len(row) > 2]
    if not counts_rows(rows, 2) or columns.weight_is_named:
        return False
    second, third = {row[1] for row in rows}, {row[2] for row in rows}
    if not any(map(is_value, second | third)):
        return True
    has_weights = not could_be_ids(columns.cells(3))
    has_loops = any(row[1] == row[2] for row in rows[:50])
    if not all(map(is_whole, second | third)) or (has_loops and not has_weights):
        return False
    if any(row[0] == row[1] for row in rows):
        return len(third) > 1 or len(second) > 1
    is_path = all(int(row[1]) == int(row[0]) + 1 for row in rows[:-1]) and len(rows) > 2
    if is_path and not has_weights:
        return False
    return len(rows) > 2 and bool(second & third) and 2 * len(third) >= len(second)


def _has_row_names(columns: Columns) -> bool:
    """R and pandas may write a header that is one cell short, since it skips the row names."""
    above = columns.skipped[-1][1] if columns.skipped and not columns.header else []
    firsts = columns.cells(0)
    if len(above) < 2 or len(above) != columns.width - 1 or len(set(firsts)) < len(firsts):
        return False
    numbered = counts_rows(columns.rows, 1, starts=[0]) and columns.width > 3
    return numbered or bool(names.find_ends(above))


def _lists_neighbours(columns: Columns) -> bool:
    """Whether each row has a node of its own, followed by more of those nodes."""
    nodes = set(columns.cells(0))
    within = all(nodes.issuperset(filter(None, row)) for _, row in columns.body)
    return within and len(nodes) == len(columns.body)


def _joins_neighbours(columns: Columns) -> bool:
    """Whether the second cell holds several nodes of the first column."""
    nodes = set(columns.cells(0))
    parts = [LIST_MARKS.split(cell) for cell in columns.cells(1) if cell not in nodes]
    several = [each for each in parts if len(each) > 1]
    unique = len(nodes) == len(columns.body) and columns.width == 2
    return unique and any(nodes.issuperset(each) for each in several)


def _is_symmetric_list(columns: Columns) -> bool:
    if columns.width < 3 or not _lists_neighbours(columns):
        return False
    arcs = {(row[0], cell) for _, row in columns.body for cell in row[1:]}
    return all(a != b and (b, a) in arcs for a, b in arcs)


def _likeliest(columns: Columns) -> list[int]:
    """Two columns that share the most names, and a column of weights if there is one."""
    cells = [columns.cells(at) for at in range(min(columns.width, MOST_UNNAMED_COLUMNS))]
    values = list(map(set, cells))
    free = [at for at, column in enumerate(cells) if could_be_ids(column)]
    if len(free) > 2 and _has_row_names(columns):
        del free[0]
    elif len(free) > 2 and counts_rows(columns.rows, 2):
        words = [at for at in free if not any(map(is_number, values[at]))]
        free = free if words[:1] == [1] and 2 not in words else free[1:]

    def fit(pair: tuple[int, int]) -> tuple[int, int]:
        a, b = values[pair[0]], values[pair[1]]
        return len(a & b), len(a | b)

    ends = max(combinations(free, 2), key=fit, default=(0, 1))
    if free[:2] == [0, 1] and all(map(_are_numbers, values)):
        ends = (0, 1)
    weights = [
        at
        for at, column in enumerate(cells)
        if at not in ends and could_be_weights(column) and (at > ends[1] or at not in [0, *free])
    ]
    if 0 not in ends and not could_be_ids(cells[0]):
        weights.append(0)
    weights.sort(key=lambda at: could_be_ids(cells[at]))
    return [*ends, *weights[:1]]
