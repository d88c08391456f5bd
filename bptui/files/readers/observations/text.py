"""The columns of a table of observations in a text file."""

import re
from array import array
from collections import defaultdict
from collections.abc import Sequence
from itertools import chain, count, islice

import numpy as np

from bptui.files.readers.observations.columns import (
    Observations,
    check_size,
    check_values,
    observations,
)
from bptui.files.readers.observations.options import TableOptions
from bptui.files.readers.observations.shape import find_layout, refuse_lists
from bptui.files.readers.observations.variable import Column
from bptui.files.readers.source import COMMENT_MARKS, SAMPLE_LINES, FileError, Source
from bptui.files.readers.tables.rows import SplitRows, find_separator
from bptui.text import counted


def read_text(source: Source, options: TableOptions) -> Observations:
    separator = find_separator(source)
    splitter = SplitRows(source, separator)
    rows = iter(splitter)
    head = list(islice(rows, 2))
    if head:  # before more of a very wide table is split
        check_size(1, options.width_of(sum(map(bool, head[-1][1]))))
    head += islice(rows, SAMPLE_LINES)
    refuse_lists([cells for _, cells in head])
    layout = find_layout(source, separator, head)
    names, width = layout.names, len(layout.names)
    places = options.places(names)
    check_size(source.last_line - head[0][0] + 1 - layout.start, len(places))

    numbers: dict[str, int] = defaultdict(count().__next__)
    cells_read, lines, repeats = array("I"), array("q"), 0

    def columns() -> list[Column]:
        texts = list(numbers)
        table = np.array(cells_read).reshape(len(lines), len(places)).T.copy()
        found = [_column(names[at], texts, codes) for at, codes in zip(places, table, strict=True)]
        # Spreadsheets add empty columns without a name.
        pairs = zip(places, found, strict=True)
        return [c for at, c in pairs if c.name != str(at) or any(c.values) or not lines]

    for line, cells in chain(head[layout.start :], rows):
        if cells == layout.header and not any(name.isdecimal() for name in cells):
            repeats += 1
            continue
        if len(cells) < width or any(cells[width:]):
            raise FileError(
                f"{counted(len(cells), 'cell')} where the table has {width}; give every row a cell "
                "for each column, with ? for a missing answer",
                line,
            )
        kept = cells if len(cells) == len(places) else map(cells.__getitem__, places)
        cells_read.fromlist(list(map(numbers.__getitem__, kept)))
        lines.append(line)
        if len(lines) == SAMPLE_LINES:  # so that a large table of measurements is refused at once
            check_values(columns(), options)

    notes = [*layout.notes, *splitter.notes, *source.notes]
    if repeats:
        notes.append(f"skipped {counted(repeats, 'repeat')} of the header")
    if (comments := _rows_in_comments(source, separator, width, lines) - layout.is_commented) > 0:
        notes.append(f"skipped {counted(comments, 'row')} with #, % or // first, as comments")
    found = columns()
    if empty := len(places) - len(found):
        notes.append(f"left out {counted(empty, 'empty column')} without a name")
    above = head[layout.start - 1][0] if layout.start else 0
    return observations(found, options, notes, _blank_rows(source, separator, width, above))


def _blank_rows(source: Source, separator: str | None, width: int, above: int) -> int:
    """How many rows below this line have nothing but empty cells."""
    if separator is None:
        return 0
    blank = re.compile(rf'^[ "]*(?:[{separator}][ "]*){{{max(width - 1, 1)},}}\r?$', re.MULTILINE)
    return len(blank.findall("".join(source.text.split("\n", above)[above:])))


def _column(name: str, texts: list[str], numbers: np.ndarray) -> Column:
    """From each cell's place among the texts of the whole table."""
    present = np.flatnonzero(np.bincount(numbers))
    codes = np.searchsorted(present, numbers).astype(np.min_scalar_type(present.size))
    return Column(name, [texts[k] for k in present.tolist()], codes)


def _rows_in_comments(
    source: Source, separator: str | None, width: int, read: Sequence[int]
) -> int:
    """A row whose first cell starts with a comment mark must not vanish unnoticed."""
    if not any(mark in source.text for mark in "#%/"):
        return 0
    marked = (each for each in source.lines() if each[1].lstrip().startswith(COMMENT_MARKS))
    return len({k for k, line in marked if len(line.split(separator)) >= width}.difference(read))
