"""Rows of the log as Python sees them. This module imports nothing heavy."""

from collections.abc import Iterable
from typing import Any

Row = dict[str, Any]


class Rows(list[Row]):
    """Rows that know their columns even when there are none."""

    def __init__(self, columns: Iterable[str], rows: Iterable[Row] = ()) -> None:
        super().__init__(rows)
        self.columns = list(columns)
