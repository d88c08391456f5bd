"""A table of observations that was given as a network is pointed to `bptui fit`."""

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from typing import Any

from bptui.errors import InputError
from bptui.files.readers.observations.columns import FEWEST_ROWS
from bptui.files.readers.observations.shape import answers_in
from bptui.files.readers.source import FileError, Source
from bptui.files.readers.tables import names
from bptui.files.readers.tables.rows import SplitRows, find_separator
from bptui.model.ising import IsingModel

_GLANCE, _WIDEST = 200, 20_000  # rows, and characters in one
_FEW_NODES = 4  # the values of two columns of answers
_LOOKS = "this looks like a table of yes/no observations"
_FIX = "learn a model from it with `bptui fit TABLE --out MODEL`"


@contextmanager
def pointing_to_fit(source: Source) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        if not _has_rows_of_answers(source):
            raise
        line = error.line if isinstance(error, FileError) else None
        raise FileError(f"{_LOOKS}; {_FIX}. As a network: {error}", line) from None


def note_on_observations(source: Source, file_format: str, model: IsingModel) -> list[str]:
    """For a file that could be read. Rows of 0 and 1 are a bipartite network too."""
    if file_format not in ("edgelist", "csv", "matrix") or not _has_rows_of_answers(source):
        return []
    if model.n <= _FEW_NODES:
        raise FileError(f"{_LOOKS}; {_FIX}, or give --file-format edgelist if its rows are edges")
    return [f"if its rows are yes/no observations, {_FIX} instead"]


def _has_rows_of_answers(source: Source) -> bool:
    if source.request.file_format or source.request.columns:
        return False
    if len(source.sample) < FEWEST_ROWS or len(source.sample[-1]) > _WIDEST:
        return False
    try:
        rows = [cells for _, cells in islice(SplitRows(source, find_separator(source)), _GLANCE)]
    except FileError:
        return False
    if len(rows) < FEWEST_ROWS or names.source_and_target(rows[0]):
        return False
    width = len(rows[-1])
    full = [row for row in rows[1:] if len(row) == width]
    counts = list(map(len, answers_in(full, width)))
    varied = sum(count > 2 for count in counts[1:])  # the first may hold ids
    if counts.count(2) < max(2, width / 2) or varied > width // 4 or 2 * len(full) < len(rows):
        return False
    return abs(source.last_line - len(source.comments) - width) > 1  # else it is square


def check_frame(frame: Any, model: IsingModel) -> None:
    """For a DataFrame that was read as edges."""
    header = list(map(str, [*frame.index.names, *getattr(frame, "columns", ())]))
    if model.n <= _FEW_NODES and len(frame) >= FEWEST_ROWS and not names.source_and_target(header):
        raise InputError(f"{_LOOKS}; learn a model from it with fit(table)")
