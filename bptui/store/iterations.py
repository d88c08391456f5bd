"""The `iterations` table. A run may have millions of rows, so they are read a page at a time."""

import json
import sys
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from bptui.engine.metrics import METRIC_NAMES, RECORD, Records, joined
from bptui.errors import InputError
from bptui.store.connection import Connection
from bptui.store.rows import Row, RowStream

COLUMNS = ("run_id", *METRIC_NAMES)

PAGE = 5000  # rows
CURVE_POINTS = 4000
_ROWS_PER_STATEMENT = (100, 10, 1)  # a statement costs as much as several rows


def insert(connection: Connection, run_ids: Any, records: Records) -> None:
    """Within a write. `run_ids` is one id, or one for each record."""
    # Most solvers lack the last metric, and every value costs time.
    columns = COLUMNS[:-1] if np.isnan(records[COLUMNS[-1]]).all() else COLUMNS
    table, metrics = np.empty((len(records), len(columns))), records.view(np.float64)
    table[:, 0] = run_ids
    table[:, 1:] = metrics.reshape(-1, len(METRIC_NAMES))[:, : len(columns) - 1]
    one = f"({', '.join('?' * len(columns))})"
    for size in _ROWS_PER_STATEMENT:
        whole = len(table) // size * size
        if whole:
            # REPLACE, since a signal just after a commit makes the recorder write it again.
            connection.db.conn.executemany(
                f"REPLACE INTO iterations ({', '.join(columns)}) VALUES {', '.join([one] * size)}",
                map(np.ndarray.tolist, table[:whole].reshape(whole // size, -1)),
            )
            table = table[whole:]


def rows(connection: Connection, run_ids: Sequence[int]) -> RowStream:
    """The last metric is a column only if one of these runs has it, as few do."""
    sql = (
        f"SELECT 1 FROM iterations WHERE iteration = 1 AND {COLUMNS[-1]} IS NOT NULL "
        "AND run_id IN (SELECT value FROM json_each(?)) LIMIT 1"
    )
    columns = COLUMNS if connection.value(sql, [json.dumps(list(run_ids))]) else COLUMNS[:-1]
    found = (
        dict(zip(columns, (run_id, *row), strict=False))
        for run_id in run_ids
        for page in _pages(connection, run_id, 0, sys.maxsize)
        for row in page
    )
    return RowStream(columns, found)


def records(
    connection: Connection, run_id: int, after: int = 0, through: int = sys.maxsize
) -> Records:
    """The metrics of the iterations in this range, with NaN for NULL."""
    pages = _pages(connection, run_id, after, through)
    return joined([_as_records(page, run_id) for page in pages])


def count(connection: Connection, run_id: int) -> int:
    return int(connection.value("SELECT count(*) FROM iterations WHERE run_id = ?", [run_id]))


def curve(connection: Connection, run: Row) -> Records:
    """Enough to draw a residual curve: of a long run, its ends and each stretch's extremes."""
    stretch = run["iterations"] // (CURVE_POINTS // 2) + 1
    if stretch <= 2:
        return records(connection, run["id"])
    # Beside a lone min or max, SQLite gives the other columns of the row that has it.
    names = ", ".join(METRIC_NAMES)
    parts = [
        f"SELECT {names} FROM (SELECT {names}, {extreme} FROM iterations WHERE run_id = ?1{group})"
        for extreme, group in (
            ("min(residual)", " GROUP BY iteration / ?2"),
            ("max(residual)", " GROUP BY iteration / ?2"),
            ("min(iteration)", ""),
            ("max(iteration)", ""),
        )
    ]
    sql = f"{' UNION '.join(parts)} ORDER BY iteration"
    return _as_records(connection.tuples(sql, [run["id"], stretch]), run["id"])


def _pages(
    connection: Connection, run_id: int, after: int, through: int
) -> Iterator[list[tuple[Any, ...]]]:
    sql = (
        f"SELECT {', '.join(METRIC_NAMES)} FROM iterations WHERE run_id = ? "
        f"AND iteration > ? AND iteration <= ? ORDER BY iteration LIMIT {PAGE}"
    )
    while page := connection.tuples(sql, [run_id, after, through]):
        yield page
        if len(page) < PAGE:
            return
        after = page[-1][METRIC_NAMES.index("iteration")]


def _as_records(page: list[tuple[Any, ...]], run_id: int) -> Records:
    try:
        return np.array(page, dtype=np.float64).reshape(-1).view(RECORD)
    except ValueError:
        raise InputError(f"run {run_id} has metrics that are not numbers") from None
