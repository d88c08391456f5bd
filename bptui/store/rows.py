"""Rows of the log as Python sees them. This module imports nothing heavy."""

from collections.abc import Iterable, Iterator
from typing import Any

Row = dict[str, Any]


class Rows(list[Row]):
    """Rows that know their columns even when there are none."""

    def __init__(self, columns: Iterable[str], rows: Iterable[Row] = ()) -> None:
        super().__init__(rows)
        self.columns = list(columns)


class RowStream:
    """Rows that can be gone through once, and are never all in memory."""

    def __init__(self, columns: Iterable[str], rows: Iterable[Row]) -> None:
        self.columns, self._rows = list(columns), iter(rows)

    def __iter__(self) -> Iterator[Row]:
        return self._rows

    def collected(self) -> Rows:
        return Rows(self.columns, self)
