"""Tables of yes/no observations: a row for each observation, and a column for each variable."""

import hashlib
import os
from dataclasses import replace
from itertools import count
from typing import Any

import numpy as np

from bptui.errors import InputError
from bptui.files.readers.matrices.entries import read_npy
from bptui.files.readers.observations.columns import (
    Observations,
    check_size,
    check_values,
    observations,
)
from bptui.files.readers.observations.options import TableOptions
from bptui.files.readers.observations.text import read_text
from bptui.files.readers.observations.variable import Column
from bptui.files.readers.request import checked_path, checked_request, is_frame
from bptui.files.readers.source import SAMPLE_LINES, FileError, load, located
from bptui.text import counted, plain


def read_observations(table: Any, **given: Any) -> Observations:
    """From a path, a DataFrame or a two-dimensional array. The keywords are of TableOptions."""
    options = TableOptions.of(**given)
    if not isinstance(table, str | os.PathLike):
        data = observations(_columns_in_memory(table, options), options, [])
        origin: dict[str, Any] = {"file": None, "sha256": None}
    else:
        path = checked_path(table)
        data = _read_file(path, options)
        origin = {"file": os.path.abspath(path), "sha256": fingerprint(path)}
    return replace(data, source=origin | options.as_data() | {"left_out": list(data.left_out)})


def fingerprint(path: str) -> str | None:
    """Tells whether a file has changed. None for a pipe, and for a file that cannot be read."""
    if not os.path.isfile(path) or not os.access(path, os.R_OK):
        return None
    with open(path, "rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _read_file(path: str, options: TableOptions) -> Observations:
    request = checked_request(None, None, options.header)
    try:
        source = load(path, request)
        if source.npy is None:
            return read_text(source, options)
        return observations(_columns_in_memory(read_npy(source.npy), options), options, [])
    except InputError as error:
        raise located(path, error) from None


def reading_notice(data: Observations) -> str:
    """One line on what was read, left out and assumed."""
    rows, variables = data.spins.shape
    name = os.path.basename(data.source["file"] or "the table")
    summary = f"Read {name}: {counted(rows, 'row')} of {counted(variables, 'variable')}"
    return plain("; ".join([summary, *data.notes]) + ".")


def _columns_in_memory(table: Any, options: TableOptions) -> list[Column]:
    if options.header:
        raise FileError("only a text file has a header; name the columns in a DataFrame")
    if not is_frame(table):
        table = _as_array(table)
    labels = table.columns.tolist() if is_frame(table) else range(table.shape[1])
    check_size(0, options.width_of(len(labels)))
    places = options.places(list(map(str, labels)))
    check_size(len(table), len(places))

    def columns(rows: slice) -> list[Column]:
        if is_frame(table):
            return [_of_series(labels[at], table.iloc[rows, at]) for at in places]
        return [_of_cells(labels[at], table[rows, at]) for at in places]

    check_values(columns(slice(SAMPLE_LINES)), options)
    return columns(slice(None))


def _as_array(table: Any) -> np.ndarray:
    if hasattr(table, "toarray"):  # SciPy's sparse matrices
        check_size(table.shape[0], table.shape[-1])
        table = table.toarray()
    if np.ma.is_masked(table):
        table = np.where(table.mask, None, table.data)
    # Objects, since NumPy would turn True and 1 beside a word into text.
    array = np.asarray(table, None if isinstance(table, np.ndarray) else object)
    if array.ndim != 2:
        raise FileError(
            "the table must be a path, a DataFrame, or rows of one length with a column for each "
            f"variable; got {type(table).__name__} of shape {array.shape}"
        )
    return array


def _of_series(label: Any, series: Any) -> Column:
    cells = series.to_numpy()
    if cells.dtype.kind not in "biuf":
        cells = np.where(series.isna().to_numpy(), None, series.to_numpy(dtype=object))
    order = series.dtype.categories.tolist() if getattr(series.dtype, "ordered", False) else ()
    return replace(_of_cells(label, cells), order=order)


def _of_cells(label: Any, cells: np.ndarray) -> Column:
    if cells.dtype.kind in "biuf":
        cells = np.ascontiguousarray(cells)
        distinct = np.unique(cells)
        values, codes = distinct.tolist(), np.searchsorted(distinct, cells)
    else:
        items = (cells.astype(str) if cells.dtype.kind == "S" else cells).tolist()
        texts = list(map(str, items))
        own = dict(zip(texts, items, strict=True))
        numbers = dict(zip(own, count(), strict=False))
        values, codes = list(own.values()), np.array([numbers[text] for text in texts], np.int64)
    return Column(label, values, codes.astype(np.min_scalar_type(len(values))))
