"""A pandas DataFrame of edges. Its columns mean what a CSV file's do, and every row is an edge."""

import csv
import unicodedata
from collections.abc import Hashable
from dataclasses import replace
from typing import Any

import numpy as np

from bptui.errors import InputError, warn
from bptui.files.readers.mistaken_table import check_frame
from bptui.files.readers.progress import Progress
from bptui.files.readers.reading import Reading, known_format, read_source
from bptui.files.readers.request import Request, checked_request
from bptui.files.readers.source import FileError, Source
from bptui.files.readers.tables import names
from bptui.files.readers.tables.nodes import LARGEST_FLOAT_ID
from bptui.files.readers.wording import listed, one_line
from bptui.model.ising import IsingModel
from bptui.text import plain

NAME = "DataFrame"

_OF_ROWS = ("edgelist", "csv", "gset", "ising", "dimod", "qubo", "biqmac-qubo", "mqlib-qubo")


def read_frame(
    frame: Any, file_format: str | None = None, columns: Any = None, header: bool | None = None
) -> Reading:
    """As `read_file` does. The model's labels are the frame's own cells."""
    if frame.ndim == 1:  # a Series, as groupby's size() gives
        frame = frame.to_frame("weight" if frame.name is None else frame.name)
    request = checked_request(known_format(file_format or "csv"), columns, header)
    if _is_matrix(frame, request):
        raise InputError(
            "this DataFrame looks like a matrix; call IsingModel.from_matrix(J), or pass "
            "frame.stack() for its entries as edges. If its rows are edges, "
            "name their columns, as in read_model(frame, columns=(1, 2, 3))"
        )
    source = Source(NAME, "", [], Progress(NAME), request)
    if request.file_format in _OF_ROWS:
        frame = _with_its_index(frame, request)
        titles = [_title(each) for each in frame.columns]
        if len(titles) == 2 and not request.columns and names.is_weight(titles[1]):
            raise InputError(
                plain(
                    f"this DataFrame has one column of nodes beside {titles[1]!r}; if the index "
                    "holds the other end of each edge, pass frame.reset_index()"
                )
            )
        cells = [_texts(column) for _, column in frame.items()]
        if header is False:  # pandas took the first edge for the titles
            cells = [[title, *column] for title, column in zip(titles, cells, strict=True)]
        source = replace(source, table=(titles, cells))
    else:  # a matrix or lists of neighbours, whose labels may be in the index
        text = frame.to_csv(
            index=not _only_numbers_rows(frame), quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n"
        )
        source = replace(source, text=text, request=replace(request, header=header is not False))
    try:
        reading = read_source(source)
    except InputError as error:
        line = (
            error.line
            if isinstance(error, FileError) and source.table and header is not False
            else None
        )
        place = f", row {line - 1} (counted from 0)" if line else ""
        how = " (in Python, read_model takes such flags as keywords)" * ("--" in str(error))
        raise InputError(plain(f"{NAME}{place}: {error}{how}")) from None
    if not (file_format or columns):
        check_frame(frame, reading.model)
    return replace(reading, model=_with_labels_of(frame, reading.model))


def _is_matrix(frame: Any, request: Request) -> bool:
    titles = list(map(str, frame.columns))
    is_pivot = frame.index.name is not None and frame.columns.name is not None
    if is_pivot and request.file_format in _OF_ROWS and not request.columns:
        return True
    if len(frame) != len(titles) or titles != list(map(str, frame.index)):
        return False
    if len(titles) > 3 or titles != list(map(str, range(len(titles)))):
        return not request.columns
    # pandas labels any two pairs or three triples like this.
    if request.columns or not all(each.kind in "biuf" for each in frame.dtypes):
        return False
    values = frame.to_numpy(np.float64)
    ends = values[:, :2]
    are_edges = (ends >= 0).all() and not (ends % 1).any() and np.ptp(ends, axis=1).all()
    is_mirrored = np.array_equal(values, values.T) and (len(values) > 2 or not values.trace())
    return not are_edges or is_mirrored


def _with_its_index(frame: Any, request: Request) -> Any:
    """With the index as further columns if it holds nodes, as after a groupby."""
    titles, levels = list(map(_title, frame.columns)), list(map(_title, frame.index.names))
    ends = (request.columns or ())[:2]
    if request.columns:
        is_wanted = any(each not in titles and each in levels for each in request.columns)
        if not is_wanted or not all(isinstance(each, str) for each in ends):
            return frame
    elif names.names_the_ends(titles) or _only_numbers_rows(frame):
        return frame
    elif (len(levels) != 2 or len(titles) > 1) and not names.names_the_ends([*levels, *titles]):
        which = f" {listed(levels)}" if any(levels) else ""
        raise InputError(
            plain(
                f"this DataFrame's index{which} may hold nodes; pass frame.reset_index() if it "
                "does, or frame.reset_index(drop=True) if it does not"
            )
        )
    given = [level or f"node{place}" for place, level in enumerate(levels, 1)]
    return frame.reset_index(names=given, allow_duplicates=True)


def _only_numbers_rows(frame: Any) -> bool:
    """Whether the index says nothing. Sorting and filtering leave its numbers in any order."""
    index = frame.index
    if index.nlevels > 1 or index.dtype.kind not in "iu":
        return False
    could_be_ends = [title for title in map(_title, frame.columns) if not names.is_weight(title)]
    is_needed = len(could_be_ends) < 2 and index.tolist() != list(range(len(index)))
    # Ids that occur among the cells are those of nodes, as in a table of staff and their bosses.
    is_linked = index.name is not None and index.tolist() != list(range(len(index)))
    is_needed |= is_linked and frame.shape[1] == 2 and frame.iloc[:, 0].isin(index).mean() > 0.5
    return bool(names.ROW_NUMBERS.fullmatch(names.key(_title(index.name)))) and not is_needed


def _title(label: Any) -> str:
    if isinstance(label, tuple):  # as agg gives
        return " ".join(map(str, label)).strip()
    return "" if label is None else str(label).strip()


def _texts(column: Any) -> list[str]:
    cells = column.tolist()
    if column.dtype == np.float32:  # its shortest digits are what the user wrote
        cells = list(map(float, column.to_numpy().astype(str)))
    texts = list(map(str if column.dtype.kind in "iu" else _text, cells))
    for row in np.flatnonzero(column.isna()).tolist():
        texts[row] = ""
    return texts


def _text(cell: Any) -> str:
    """A gap turns a column of whole numbers into floats, so 3.0 is the node 3."""
    if isinstance(cell, list | set):
        raise InputError("a cell of this DataFrame holds a list; call frame.explode(column) first")
    if isinstance(cell, float):
        return str(int(cell) if cell.is_integer() and abs(cell) < LARGEST_FLOAT_ID else cell)
    return unicodedata.normalize("NFC", one_line(str(cell).strip()))


def _with_labels_of(frame: Any, model: IsingModel) -> IsingModel:
    known, cells, twins = set(model.names or ()), dict[str, Any](), []
    for _, column in frame.items():
        hashable = (cell for cell in column.tolist() if isinstance(cell, Hashable))
        distinct = {cell: _text(cell) for cell in dict.fromkeys(hashable)}
        if known.issuperset(distinct.values()):
            twins += [
                (cells[name], cell)
                for cell, name in distinct.items()
                if cells.setdefault(name, cell) != cell
            ]
    if twins:
        warn(
            plain(
                "Took cells that print alike, such as {!r} and {!r}, for one node.".format(
                    *twins[0]
                )
            )
        )
    labels = tuple(
        label if isinstance(cell := cells.get(name, label), float) and cell.is_integer() else cell
        for name, label in zip(model.names or (), model.labels, strict=True)
    )
    return model if labels == model.labels else model.with_terms(labels=labels)
