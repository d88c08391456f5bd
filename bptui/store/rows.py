"""Rows of the log as Python sees them. This module imports nothing heavy."""

import json
from collections.abc import Iterable, Iterator
from typing import Any

from bptui.errors import LogError

Row = dict[str, Any]


def report_of(run: Row) -> dict[str, Any]:
    """Empty for a run that is not of `solve`, or is of release 1.1.0's."""
    if run["solve_report"] is None:
        return {}
    try:
        report = dict(json.loads(run["solve_report"]))
        report["energies"] = [float(each) for each in report["energies"]]
        report["curve"] = [(float(when), float(value)) for when, value in report["curve"]]
        if report["energies"] and report["curve"]:
            return report
    except (ValueError, TypeError, KeyError):
        pass
    raise LogError(f"the solve_report of run {run['id']} was altered; restore a backup")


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


def fit_of(run: Row) -> dict[str, Any] | None:
    """What `Fit.as_data` gave, if this run records a fit."""
    return json.loads(run["fit"]) if run.get("fit") else None


def cautions_of(run: Row) -> list[str]:
    """Those of an answer of `infer`."""
    return list(json.loads(run["cautions"] or "[]"))
