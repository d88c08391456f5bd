"""The nonzero entries of a matrix, from text or from a NumPy file."""

import io
import re
from array import array
from dataclasses import dataclass

import numpy as np

from bptui.files.readers.matrices.grid import TRUTH, Grid, counts_up, find_grid
from bptui.files.readers.network import check_declared
from bptui.files.readers.source import FileError, Source
from bptui.files.readers.tables.rows import SplitRows, find_separator
from bptui.files.readers.values import MISSING, is_whole, parse_weights
from bptui.files.readers.wording import Description, listed, quoted
from bptui.numerics.arrays import Floats, Indices
from bptui.text import counted

# Most of a matrix is these, and they need no parsing.
_ZEROS = frozenset(
    ["0", "0.0", "0,0", "0.000000000000000000e+00", "0.0000000e+00", "FALSE", "False"]
)
_GAPS = frozenset([*MISSING, "nan"])
_WORD = re.compile("|".join(map(re.escape, [*_GAPS, *TRUTH])), re.IGNORECASE)


@dataclass
class Entries:
    """`places` is (entries, 2) rows and columns. A matrix of booleans has no `values`."""

    height: int
    width: int
    places: Indices
    values: Floats | None
    row_labels: list[str] | None
    column_labels: list[str] | None
    notes: list[str]

    @property
    def numbers(self) -> Floats:
        return np.ones(len(self.places)) if self.values is None else self.values

    def cell(self, entry: int) -> str:
        """Its row and column, by label or else counted from 1."""
        row, column = self.places[entry]
        down = quoted(self.row_labels[row]) if self.row_labels else row + 1
        across = quoted(self.column_labels[column]) if self.column_labels else column + 1
        return f"row {down}, column {across}"


def read_entries(source: Source) -> Entries:
    if source.request.columns:
        raise FileError("a matrix has no columns of nodes; drop --columns or --file-format")
    if source.npy is None:
        return _from_text(source)
    matrix = read_npy(source.npy)
    check_declared(0, int(np.count_nonzero(matrix)), None)
    places = np.argwhere(matrix)
    values = None if matrix.dtype == bool else matrix[tuple(places.T)].astype(np.float64)
    if values is not None and not np.isfinite(values).all():
        place = places[np.argmin(np.isfinite(values))].tolist()
        raise FileError(f"the entry {place} is not finite; replace it, by 0 for no edge")
    return Entries(matrix.shape[0], matrix.shape[1], places, values, None, None, [])


def read_npy(data: bytes) -> np.ndarray:
    """The header is checked first: loading would trust its size, or need pickles."""
    file = io.BytesIO(data)
    try:
        version = np.lib.format.read_magic(file)
        old, new = np.lib.format.read_array_header_1_0, np.lib.format.read_array_header_2_0
        shape, by_column, kind = (old if version == (1, 0) else new)(file)
    except Exception:  # NumPy parses the header as Python, and lets many kinds of error through
        raise FileError("the .npy header is damaged; save the array again") from None
    if kind.kind not in "biuf" or len(shape) != 2 or min(shape) < 1:
        raise FileError(
            f"the array holds {kind.name} in the shape {shape}; save a matrix of real numbers"
        )
    if len(data) - file.tell() != shape[0] * shape[1] * kind.itemsize:
        raise FileError("the .npy file is cut short or holds more than one array; save one again")
    values = np.frombuffer(data, kind, offset=file.tell())
    return values.reshape(shape, order="F" if by_column else "C")


def _from_text(source: Source) -> Entries:
    separator = find_separator(source)
    grid = find_grid(source, separator)
    if grid is None:
        first = next((cells for _, cells in SplitRows(source, separator)), [])
        raise FileError(
            f"expected a matrix of numbers, but the first row splits into {listed(first, 8)}; "
            "check --file-format"
        )
    check_declared(grid.width, 0, grid.body[0][0])
    labels: list[str] = []
    texts: list[str] = []
    lines, columns, sizes, blanks = array("q"), array("q"), [], 0
    splitter = SplitRows(source, separator)
    for line, row in splitter:
        if line < grid.body[0][0]:
            continue
        cells = _fitted(row, grid, line)
        filled = [at for at, cell in enumerate(cells) if cell not in _ZEROS and cell]
        blanks += cells.count("")
        labels.append(row[0])
        texts += map(cells.__getitem__, filled)
        columns.extend(filled)
        sizes.append(len(filled))
        lines.extend([line] * len(filled))
        check_declared(0, len(texts) // 2, line)
    places = np.column_stack([np.repeat(np.arange(len(sizes)), sizes), columns]).astype(np.int64)
    found = Entries(len(labels), grid.width, places, None, None, grid.column_labels, splitter.notes)
    found.row_labels = labels if grid.labelled else None
    _check_frame(found, grid, blanks, source.request.header)
    _parse(found, texts, lines, separator == ";")
    return found


def _fitted(row: list[str], grid: Grid, line: int) -> list[str]:
    cells = row[grid.labelled :]
    if len(cells) < grid.width or any(cells[grid.width :]):
        fix = "fill in the row, with 0 for no edge, or fetch the file again if it is cut short"
        if len(cells) > grid.width:
            fix = "remove what is extra, or put quotes around a cell that holds the separator"
        raise FileError(
            f"{counted(len(cells), 'number')} in a matrix with {grid.width} columns; {fix}", line
        )
    return cells[: grid.width]


def _check_frame(found: Entries, grid: Grid, blanks: int, header: bool | None) -> None:
    """Check what stands around the numbers, and tell of it."""
    for line, cells in grid.titles:
        sizes = [int(cell) for cell in cells if is_whole(cell)]
        if len(sizes) == len(cells) and sizes not in ([found.height], [found.height, found.width]):
            raise FileError(
                f"this line does not give the size of the {found.height:,} × {found.width:,} "
                "matrix below it; correct it, or fetch the file again if it is cut short",
                line,
            )
    if grid.titles:
        found.notes.append(f"skipped {counted(len(grid.titles), 'line')} above the matrix")
    if grid.header and len(found.column_labels or ()) != found.width:
        raise FileError(
            f"the header does not name {found.width} columns; put quotes around names with spaces",
            grid.header[0],
        )
    if grid.header and header is None and all(map(is_whole, grid.header[1])) and not grid.labelled:
        note = f"took line {grid.header[0]} as labels (give --no-header if it is a row)"
        found.notes.append(Description(note) if grid.is_square else note)
    top, side = grid.body[0][1][: grid.length], [row[0] for _, row in grid.body]
    is_open = header is None and not grid.labelled and not grid.is_square and found.height > 2
    if is_open and counts_up(side):
        raise FileError(
            "the first column may only number the rows; if so, add a header that is empty "
            f"above it, and if not, give --{'' if grid.header else 'no-'}header",
            grid.body[0][0],
        )
    if header is None and not grid.header and grid.width > 3 and counts_up(top) and counts_up(side):
        raise FileError(
            "the first row and column count up; give --header if they are labels, or --no-header",
            grid.body[0][0],
        )
    # A row or last column of blanks is lost without a trace, unless a label holds its place.
    lost = not grid.header and len(grid.body[0][1]) > grid.length
    if blanks and (lost or not (grid.labelled or grid.is_square)):
        raise FileError("a matrix with blank cells needs labels; add them, or write 0 for no edge")
    if blanks:
        found.notes.append(f"took {counted(blanks, 'blank cell')} as 0")


def _parse(found: Entries, texts: list[str], lines: "array[int]", comma_locale: bool) -> None:
    """NA or a dash may stand on the diagonal, or fill one triangle. Elsewhere it is an error."""
    words = set(filter(_WORD.fullmatch, set(texts)))
    if words:
        gaps = np.array([text.lower() in _GAPS for text in texts])
        side = np.sign(found.places[:, 0] - found.places[:, 1])
        half = found.width * (found.width - 1) // 2
        spare = [0, *(each for each in (1, -1) if (gaps & (side == each)).sum() == half)]
        gaps &= np.isin(side, spare[:2]) & (found.height == found.width)
        texts = [
            "0" if gap else TRUTH.get(t.lower(), t) for t, gap in zip(texts, gaps, strict=True)
        ]
        if gaps.any():
            found.notes.append(f"took {counted(int(gaps.sum()), 'missing value')} as 0")
    fix = "give a number, or 0 for no edge"
    values = parse_weights(
        texts, lines, comma_locale=comma_locale, what="entry", fix=fix, place=found.cell
    )
    found.places, found.values = found.places[values != 0], values[values != 0]
    if any(word.lower() == "true" for word in words) and (found.values == 1).all():
        found.values = None
