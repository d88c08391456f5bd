"""Find the block of numbers in a table, and any labels above and beside it."""

import re
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress, count, islice

import numpy as np

from bptui.files.readers.source import SAMPLE_LINES, Source
from bptui.files.readers.tables import names
from bptui.files.readers.tables.columns import MOST_TITLE_ROWS, is_default_header, usual_width
from bptui.files.readers.tables.rows import SplitLine, SplitRows
from bptui.files.readers.values import MISSING, is_number, is_whole, rough_number
from bptui.model.symmetry import equal_to_rounding
from bptui.numerics.arrays import Floats

TRUTH = {"true": "1", "false": "0"}  # as R, pandas and spreadsheets write a matrix of booleans
MADE_UP = re.compile(r"(?i:V|X|Var|Column ?|Row ?|)[01]")  # the first label that programs give

_MATRICES = ("matrix", "adjacency", "bipartite", "qubo-matrix")  # as --file-format names them
_MOST_CELLS = 40_000  # in the sample, unless that would be under `_FEWEST_ROWS`
_FEWEST_ROWS = 50
_MOST_COLUMNS = 200  # that are looked at to tell words from numbers
_COUNTING = re.compile(r"(.*?)([01])")


@dataclass(frozen=True)
class Grid:
    """`body` is the first rows of numbers, each with its label if the rows are `labelled`."""

    titles: list[SplitLine]
    header: SplitLine | None
    body: list[SplitLine]
    labelled: bool
    length: int  # of a row, with its label
    height: int  # exact if the grid could be square

    @property
    def width(self) -> int:
        return self.length - self.labelled

    @property
    def is_square(self) -> bool:
        return self.width == self.height

    @property
    def column_labels(self) -> list[str] | None:
        if self.header is None:
            return None
        cells = self.header[1]
        start = 1 if self.labelled and len(cells) >= self.length else 0
        return cells[start : start + self.width]

    @property
    def row_labels(self) -> list[str] | None:
        return [row[0] for _, row in self.body] if self.labelled else None

    @property
    def has_corner(self) -> bool:
        """Whether the header leaves the place above the row labels empty."""
        return bool(self.header and (len(self.header[1]) < self.length or not self.header[1][0]))

    @property
    def labels_agree(self) -> bool:
        """Whether the rows are named as the columns are."""
        rows, columns = self.row_labels, self.column_labels
        return bool(rows and columns and len(set(rows) & set(columns)) == len(rows) > 1)

    @cached_property
    def values(self) -> Floats:
        """The sample as numbers, with 0 for a blank and NaN for any other text."""
        values = np.zeros((len(self.body), self.width))
        for at, (_, row) in enumerate(self.body):
            cells = row[self.labelled : self.length]
            try:
                values[at, : len(cells)] = list(map(float, cells))
            except ValueError:
                values[at, : len(cells)] = list(map(_value, cells))
        return values

    @property
    def is_hollow(self) -> bool:
        return not np.nan_to_num(self.values.diagonal()).any()

    @property
    def is_mirrored(self) -> bool:
        """Whether the largest square in the top left corner is symmetric or triangular."""
        side = min(self.values.shape)
        square = np.nan_to_num(self.values[:side, :side])
        upper, lower = np.triu(square, 1), np.tril(square, -1)
        with np.errstate(over="ignore"):  # a layout shows even if a file has few digits
            close = np.isclose(upper, lower.T, 1e-5, 0) | equal_to_rounding(upper, lower.T)
        return not upper.any() or not lower.any() or bool(close.all())


def counts_up(labels: list[str]) -> bool:
    """Whether these are labels that a program made up: 0, 1, … or V1, V2, …"""
    found = _COUNTING.fullmatch(labels[0])
    return bool(found and labels == [f"{found[1]}{int(found[2]) + k}" for k in range(len(labels))])


def find_grid(source: Source, separator: str | None) -> Grid | None:
    """None unless the table is a block of numbers, with or without labels."""
    rows = iter(SplitRows(source, separator))
    head = list(islice(rows, _FEWEST_ROWS))
    if not head:
        return None
    length = usual_width([row for _, row in head])
    head += islice(rows, max(min(_MOST_CELLS // length, SAMPLE_LINES) - _FEWEST_ROWS, 0))
    # Only a wide table can be square beyond the sample, so only then are its lines counted.
    rest = (
        sum(1 for line, text in source.content() if line > head[-1][0] and text.strip(",; \t"))
        if len(head) <= length + MOST_TITLE_ROWS
        else int(next(rows, None) is not None)
    )
    start = 0
    while start < min(MOST_TITLE_ROWS, len(head) - 1) and _is_title(head[start][1], length):
        start += 1
    titles, head = head[:start], head[start:]
    # Every line may end with separators. No row is all blank, so each has a last filled cell.
    length = min(length, max(max(compress(count(1), row)) for _, row in head))
    bare = Grid(titles, None, head, False, length, len(head) + rest)
    if length < 2:
        return None
    inner = [row[1:length] for _, row in head[len(head) > 1 :]]
    if not _are_numbers(inner):
        # In a small matrix one bad cell is half of a column, so the labels or the user must tell.
        strays = sum(not _is_entry(cell) for row in inner for cell in row)
        framed = Grid(titles, head[0], head[1:], True, length, bare.height - 1)
        stated = source.request.file_format in _MATRICES
        if strays > 1 or not (stated or (framed.is_square and framed.labels_agree)):
            return None
    return _with_labels(bare, source.request.header)


def _with_labels(bare: Grid, header: bool | None) -> Grid:
    """Words are labels. Numbers are labels only if they count up, or frame a clear matrix."""
    first, later = bare.body[0][1], [row for _, row in bare.body[1:]]
    named_rows = not _are_numbers([row[:1] for row in later or [first]])
    beside = replace(bare, labelled=True)
    if header is False or not later:
        return beside if named_rows else bare
    below = replace(bare, header=bare.body[0], body=bare.body[1:], height=bare.height - 1)
    both = replace(below, labelled=True)
    above = first[named_rows:_MOST_COLUMNS]
    words_above = 2 * sum(not _is_entry(cell) for cell in above) > len(above)
    labels = both.column_labels or [""]
    if both.has_corner and (words_above or counts_up(labels)):
        return both
    # A symmetric matrix repeats its first row down the side too, but has no special corner.
    is_corner = both.has_corner or not is_number(first[0]) or first[0].lower() == "nan"
    agree = both.labels_agree and (named_rows or words_above or _are_ids(labels))
    if agree and is_corner and (named_rows or first[:1] != later[0][1:2]):
        return both
    if header or words_above or (named_rows and (counts_up(labels) or _is_clear(both))):
        indexed = names.ROW_NUMBERS.fullmatch(names.key(first[0])) or not _is_entry(first[0])
        numbered = indexed and _are_ids(both.row_labels or []) and both.is_square
        return both if named_rows or agree or (numbered and both.is_mirrored) else below
    if named_rows:
        return beside
    if agree and _is_clear(both) and not bare.is_hollow:
        return both
    if is_default_header(first[: bare.length]):
        return bare if bare.is_square and (bare.is_mirrored or bare.is_hollow) else below
    if _are_ids(first[: bare.length]) and _is_clear(below):
        return below
    labels = beside.row_labels or []
    is_pair = counts_up(labels) and beside.is_square and beside.is_hollow
    return beside if _are_ids(labels) and (is_pair or _is_clear(beside)) else bare


def _are_ids(labels: list[str]) -> bool:
    return all(map(is_whole, labels)) and len(set(labels)) == len(labels)


def _is_clear(grid: Grid) -> bool:
    """Whether it has a pattern that no table of edges would have by chance."""
    return grid.is_square and grid.width > (2 if grid.is_hollow else 3) and grid.is_mirrored


def _is_title(cells: list[str], length: int) -> bool:
    """A line of text, or of sizes, that does not span the table."""
    filled = list(filter(None, cells))
    if len(filled) == 1 and cells[0] and not is_number(cells[0]):
        return True
    if all(map(is_whole, filled)) and len(filled) < min(3, length) and filled[0] != "0":
        return len(cells) < length and (len(filled) != length - 1 or filled != ["1", "2"])
    return not (0 <= length - len(cells) <= 1 or all(map(_is_entry, cells[1:]))) and bool(cells[-1])


def _is_entry(cell: str) -> bool:
    return is_number(cell) or cell.lower() in MISSING or cell.lower() in TRUTH


def _are_numbers(rows: list[list[str]]) -> bool:
    """Whether no column is mostly text. The reader points out a few stray cells."""
    rows = rows[:_FEWEST_ROWS]
    texts = [
        at for row in rows for at, cell in enumerate(row[:_MOST_COLUMNS]) if not _is_entry(cell)
    ]
    return 2 * np.bincount(texts, minlength=1).max() < len(rows)


def _value(cell: str) -> float:
    return rough_number(TRUTH.get(cell.lower(), cell)) if cell else 0.0
