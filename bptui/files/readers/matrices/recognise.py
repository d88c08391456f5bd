"""Tell a matrix from a table of edges that holds only numbers."""

from enum import Enum

import numpy as np

from bptui.files.readers.matrices.grid import MADE_UP, Grid, counts_up, find_grid
from bptui.files.readers.source import FileError, Source
from bptui.files.readers.tables import names
from bptui.files.readers.tables.ambiguity import question
from bptui.files.readers.tables.columns import MOST_UNNAMED_COLUMNS
from bptui.files.readers.tables.rows import find_separator
from bptui.files.readers.tables.table import KONECT, last_comment, table_columns
from bptui.files.readers.values import are_unix_times, is_number
from bptui.files.readers.wording import listed
from bptui.numerics.arrays import Floats


class Shape(Enum):
    EDGES = "edges"
    MATRIX = "matrix"
    EITHER = "either"


def could_be_terms(grid: Grid) -> bool:
    """Whether the rows could be `i j value`, in a file that is said to hold terms or a matrix."""
    if grid.width != 3 or (grid.is_square and grid.is_hollow and grid.is_mirrored):
        return False
    return not grid.is_square or (are_ids(grid.values[:, :2]) and not grid.labelled)


def find_shape(source: Source) -> tuple[Shape, Grid | None]:
    if source.request.columns or any(map(KONECT.match, source.comments[:1])):
        return Shape.EDGES, None
    separator = find_separator(source)
    grid = find_grid(source, separator)
    if grid is None:
        return Shape.EDGES, None
    comment = last_comment(source, separator)
    if not grid.header and len(comment) == grid.length and names.names_the_ends(comment):
        return Shape.EDGES, grid
    shape = _shape(grid)
    # The table's reader refuses these with the better message.
    is_odd = (grid.height == 1 and grid.width > MOST_UNNAMED_COLUMNS) or any(
        any(row[grid.length :]) for _, row in grid.body
    )
    return Shape.EDGES if shape is Shape.EITHER and is_odd else shape, grid


def matrix_or_edges(source: Source, grid: Grid, matrix_format: str = "matrix") -> FileError:
    cause = "this could be an adjacency matrix or a table of edges"
    flags = f"--file-format {matrix_format} for a matrix"
    if matrix_format == "matrix" and grid.is_square and not grid.is_hollow:
        flags += " with fields on its diagonal, or --file-format qubo-matrix for a QUBO"
    head = [*grid.titles, *([grid.header] if grid.header else []), *grid.body]
    try:
        columns = table_columns(source, find_separator(source), head)
    except FileError:
        line, first = head[len(grid.titles)]
        fix = f"give --columns A,B for edges, or {flags}"
        return FileError(f"{cause}. The first row splits into {listed(first, 8)}; {fix}", line)
    return question(cause, columns, f", or {flags}")


def _shape(grid: Grid) -> Shape:
    header = grid.header[1] if grid.header else []
    labels = grid.row_labels or []
    named_rows = not all(map(is_number, labels))
    if grid.labels_agree and (named_rows or (grid.is_square and grid.width != 3)):
        return Shape.MATRIX
    if len(set(labels)) < len(labels) or names.source_and_target(header):
        return Shape.EDGES
    mirrored = grid.is_square and grid.width > 2 and grid.is_mirrored
    if mirrored and grid.is_hollow:
        return Shape.MATRIX
    names_weight = any(names.is_weight(cell) and len(cell) > 1 for cell in header)
    has_weight = names_weight and grid.width < 6
    has_ends = names.names_the_ends(header) and grid.width <= MOST_UNNAMED_COLUMNS
    if named_rows and grid.has_corner:
        is_open = (has_ends or has_weight) and could_be_edges(grid.values)
        return Shape.EITHER if is_open else Shape.MATRIX
    if has_ends and not MADE_UP.fullmatch((grid.column_labels or [""])[0]):
        return Shape.EITHER if mirrored and not any(map(names.is_weight, header)) else Shape.EDGES
    if named_rows:
        return _shape_beside_names(grid, header, names_weight)
    if mirrored and grid.width > 3:
        return Shape.MATRIX
    return Shape.EDGES if has_weight else _shape_of_numbers(grid)


def _shape_of_numbers(grid: Grid) -> Shape:
    values = grid.values
    like_edges = could_be_edges(values)
    if grid.is_square and grid.width == 2:
        if not like_edges:
            return Shape.MATRIX if grid.is_mirrored else Shape.EITHER
        one_edge = values.tolist() == [[0, 1], [1, 0]] and not grid.header
        return Shape.EITHER if grid.is_hollow and not one_edge else Shape.EDGES
    timed = any(
        are_unix_times(column.min(), column.max()) for column in values.T[:MOST_UNNAMED_COLUMNS]
    )
    suspect = grid.is_square and (
        grid.is_mirrored or grid.is_hollow or (grid.width > 4 and not timed)
    )
    if like_edges:
        one_edge = values.tolist() == [[0, 1, 1], [1, 0, 1]] and not grid.header
        binary = grid.width > 2 and grid.height > 1 and np.isin(values, (0, 1)).all()
        return Shape.EITHER if suspect or (binary and not one_edge) else Shape.EDGES
    # A few terms on the nodes 0 and 1 have three columns too.
    few_terms = grid.width == 3 and grid.height < 5 and are_ids(values[:, :2])
    index = counts_up([row[0] for _, row in grid.body]) and not grid.labelled and grid.height > 2
    too_small = grid.width < 3 or grid.height < 2
    is_open = few_terms or too_small or _has_two_ids(values) or (index and not suspect)
    return Shape.EITHER if is_open else Shape.MATRIX


def _shape_beside_names(grid: Grid, header: list[str], names_weight: bool) -> Shape:
    """As edges, each name would be joined to the number after it."""
    if grid.is_square and grid.is_mirrored and (grid.is_hollow or grid.width > 2):
        return Shape.MATRIX if grid.width > 1 else Shape.EDGES
    if grid.width < 2 or names_weight:
        return Shape.EDGES
    first = grid.values[:, 0]
    if are_ids(first) and first.max() > 1 and not (grid.width > 2 and _are_alike(grid.values)):
        usual = any(names.NO_WEIGHT.fullmatch(names.key(cell)) for cell in header[1:])
        is_open = (first == 0).sum() > 1 or (header and not usual)
        return Shape.EITHER if is_open and grid.width > 2 else Shape.EDGES
    if grid.width < 3 or grid.height < 2 or _has_two_ids(grid.values):
        return Shape.EITHER
    return Shape.MATRIX


def could_be_edges(values: Floats) -> bool:
    """Whether the first two columns could be nodes, and the others differ from them."""
    ends = values[:, :2][~np.isnan(values[:, :2]).any(axis=1)]
    height, width = values.shape
    if not len(ends):
        return True  # the table's reader has the better message for this
    if not are_ids(ends):
        # Names such as 1.1 or -1 are nodes only if they recur, and nothing looks like a matrix.
        recur = np.intersect1d(ends[:, 0], ends[:, 1]).size > 0 or (
            width == 2 and len(np.unique(ends)) < ends.size
        )
        return recur and bool(ends.all()) and bool((ends[:, 0] != ends[:, 1]).all())
    empty = int((~ends.any(axis=1)).sum())
    if width > MOST_UNNAMED_COLUMNS or (ends.max() < 2 and height > (2 if width < 4 else 1)):
        return False
    if 10 * empty >= height and empty > (1 if width < 4 else 0):
        return False
    return width < 4 or not _are_alike(values)


def are_ids(values: Floats) -> bool:
    return bool((np.isfinite(values) & (values >= 0) & (values == np.floor(values))).all())


def _are_alike(values: Floats) -> bool:
    """Whether every column holds whole numbers of about one size, as a table of counts does."""
    most = values.max(axis=0)
    varied = (values.min(axis=0) < most).all()
    return are_ids(values) and bool(varied and most.max() <= 3 * most.min())


def _has_two_ids(values: Floats) -> bool:
    """Whether any two columns could be the nodes of edges, with other columns before them."""
    if values.shape[1] > MOST_UNNAMED_COLUMNS:
        return False
    ids = [each for each in values.T if are_ids(each) and 2 * (each == 0).sum() <= len(each)]
    return len(ids) > 1 and any(column.max() > 1 for column in ids)
