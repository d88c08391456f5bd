"""What the user said about a file: --file-format, --columns and --header."""

import csv
import io
import os
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import Any

from bptui.errors import InputError
from bptui.files.readers.file_limits import MAX_DIGITS
from bptui.files.readers.wording import quoted
from bptui.model.conversions import how_to_convert
from bptui.model.ising import IsingModel

Column = str | int  # a name, or a number from 1


@dataclass(frozen=True)
class Request:
    """None leaves a thing to be found from the file."""

    file_format: str | None = None
    columns: tuple[Column, ...] | None = None
    header: bool | None = None


def is_frame(thing: object) -> bool:
    return hasattr(type(thing), "to_csv") and hasattr(type(thing), "columns")


def is_table_of_edges(thing: Any) -> bool:
    """A DataFrame, or a Series that has a pair of nodes for each value."""
    return is_frame(thing) or (hasattr(type(thing), "to_frame") and thing.index.nlevels == 2)


def checked_path(path: object, *, picture: bool = False) -> str:
    """The path as text. For data in its place, the error says what takes that data."""
    if isinstance(path, str | bytes | os.PathLike):
        return os.fsdecode(path)
    if hasattr(type(path), "read"):
        fix = "pass the file's name, or save its content first"
    elif picture:
        fix = "save the picture as a PNG, and pass that file's name"
    elif isinstance(path, IsingModel):
        fix = "it is a model already, so use it as it is"
    else:
        fix = how_to_convert(path)
    raise InputError(f"expected the path of a file, got {type(path).__name__}; {fix}")


def checked_request(
    file_format: str | None, columns: str | Sequence[Column] | None, header: bool | None
) -> Request:
    if header not in (True, False, None):
        raise InputError(f"header must be True, False or None; got {header!r}")
    chosen = None if columns is None else _columns(columns)
    if header is False and chosen and any(isinstance(column, str) for column in chosen):
        raise InputError("with --no-header the columns have no names; give --columns as numbers")
    return Request(file_format, chosen, None if header is None else bool(header))


def columns_as_text(given: str | Sequence[Column]) -> str:
    """As --columns takes them."""
    line = io.StringIO()
    csv.writer(line, lineterminator="").writerow(_columns(given))
    return line.getvalue()


def _columns(given: str | Sequence[Column]) -> tuple[Column, ...]:
    try:
        items = (
            next(csv.reader([given], skipinitialspace=True)) if isinstance(given, str) else given
        )
        columns = tuple(map(_column, items))
    except (csv.Error, TypeError):
        columns = ()
    if len(columns) not in (2, 3) or "" in columns or len(set(columns)) < len(columns):
        raise InputError(
            "--columns takes two different columns of nodes and perhaps one of weights, such as "
            f"source,target,weight or 2,3; got {quoted(str(given))}"
        )
    if any(isinstance(column, int) and column < 1 for column in columns):
        raise InputError("--columns counts from 1, so the first two columns are 1,2")
    return columns


def _column(item: object) -> Column:
    if isinstance(item, str):
        name = item.strip()
        return int(name) if name.isdecimal() and len(name) <= MAX_DIGITS else name
    if isinstance(item, Integral) and not isinstance(item, bool):
        return int(item)
    raise TypeError(item)
