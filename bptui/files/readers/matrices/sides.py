"""The nodes that the rows and the columns of a matrix stand for."""

import re

import numpy as np

from bptui.files.readers.matrices.entries import Entries
from bptui.files.readers.matrices.grid import MADE_UP, counts_up
from bptui.files.readers.network import (
    BIPARTITE_NOTE,
    RawGraph,
    check_declared,
    is_symmetric,
    unique_names,
)
from bptui.files.readers.source import FileError
from bptui.files.readers.wording import Description, quoted
from bptui.text import counted


def one_set_of_nodes(found: Entries, stated: bool) -> RawGraph | None:
    """Every entry as an edge or a loop, if rows and columns are the same nodes.

    `stated` is whether the user gave a format that says so.
    """
    rows, columns = found.row_labels, found.column_labels
    if found.height != found.width:
        return None
    ends = found.places
    if rows and columns and rows != columns and set(rows) == set(columns):
        _refuse_repeats(rows)
        place = {label: at for at, label in enumerate(rows)}
        ends = np.column_stack([ends[:, 0], np.array([place[c] for c in columns])[ends[:, 1]]])
    elif rows and columns and list(map(_stem, rows)) != list(map(_stem, columns)):
        down, across = (counts_up(side) and MADE_UP.fullmatch(side[0]) for side in (rows, columns))
        if not (down or across):
            return None
        # Made-up labels on one side say nothing, so the numbers must show that the sides match.
        if not ((down and across) or stated or has_pattern(found)):
            raise FileError(
                "only one side of this square matrix has names; give --file-format matrix if rows "
                "and columns are the same nodes, or --file-format bipartite if they are not"
            )
        rows = rows if across else columns
    labels = rows or columns
    if labels is None:
        found.notes.append(Description("nodes are numbered from 0"))
        labels = list(map(str, range(found.height)))
    return RawGraph(_names(labels, found.notes), ends, found.values, found.notes)


def two_sets_of_nodes(found: Entries) -> RawGraph:
    check_declared(found.height + found.width, 0, None)
    rows = found.row_labels or [f"r{at + 1}" for at in range(found.height)]
    columns = found.column_labels or [f"c{at + 1}" for at in range(found.width)]
    note = f"bipartite, with {counted(found.height, 'row')} and {counted(found.width, 'column')}"
    if not found.row_labels and not found.column_labels:
        note = BIPARTITE_NOTE
    elif set(rows) & set(columns):
        rows = [f"r{label}" for label in rows] if found.row_labels else rows
        columns = [f"c{label}" for label in columns]
        note += ", whose names get r and c in front"
    ends = found.places + np.array([0, found.height])
    return RawGraph(_names(rows + columns, found.notes), ends, found.values, [*found.notes, note])


def has_pattern(found: Entries, hollow: bool = False) -> bool:
    """Whether the largest square at either end is symmetric or triangular, and perhaps hollow."""
    side = min(found.height, found.width)
    for corner in {(0, 0), (found.height - side, found.width - side)}:
        places = found.places - corner
        inside = ((places >= 0) & (places < side)).all(axis=1)
        rows, columns = places[inside].T
        triangular = (rows <= columns).all() or (rows >= columns).all()
        mirrored = triangular or is_symmetric(places[inside], found.numbers[inside])
        if mirrored and not (hollow and (rows == columns).any()):
            return True
    return False


def _stem(label: str) -> str:
    """R and MATLAB respell the names of columns: `Ann Lee` as Ann.Lee, and 7 as X7."""
    return re.sub(r"^[xX](?=[\W\d_])|[\W_]", "", label).casefold()


def _refuse_repeats(labels: list[str]) -> None:
    seen: set[str] = set()
    for label in labels:
        if not label or label in seen:
            cause = f"the label {quoted(label)} is there twice" if label else "a label is missing"
            raise FileError(f"{cause}; give every row and column its own, and each file one matrix")
        seen.add(label)


def _names(labels: list[str], notes: list[str]) -> list[str]:
    _refuse_repeats(labels)
    return unique_names(labels, labels, notes)
