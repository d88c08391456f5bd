"""Questions about runs."""

from __future__ import annotations

import json
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from typing import Any

from bptui.engine.metrics import Metrics
from bptui.errors import InputError
from bptui.store.connection import Connection
from bptui.store.rows import Row, Rows
from bptui.text import storable

STATUSES = ("running", "converged", "not_converged", "stopped", "interrupted")
LAST = "last"

RunId = int | str
Names = str | Sequence[str]  # a comma list, or a sequence


@dataclass(frozen=True)
class Filter:
    """Which runs. `graph`, `method` and `status` take comma lists; dates are UTC and inclusive."""

    ids: Sequence[int] | None = None
    graph: Names | None = None
    method: Names | None = None
    status: Names | None = None
    beta: float | str | None = None  # a value, or LOW:HIGH
    beta_min: float | None = None
    beta_max: float | None = None
    tag: str | None = None
    sweep: int | str | None = None
    since: str | None = None
    until: str | None = None
    words: Sequence[str] = ()  # each is the id, or occurs in the graph, method, status, tag or file

    def where(self) -> tuple[str, list[Any]]:
        for status in _items(self.status):
            if status not in STATUSES:
                raise InputError(f"unknown status {status!r}; choose from {', '.join(STATUSES)}")
        among = "IN (SELECT value FROM json_each(?))"
        sweep = None if self.sweep is None else _parse_id(self.sweep, "sweep")
        named_file = (
            "file NOT NULL AND EXISTS (SELECT 1 FROM json_each(?) "
            "WHERE lower(substr(file, -length(value) - 1)) = '/' || value)"
        )
        methods = json.dumps(_items(self.method))
        tests: list[tuple[Any, str, list[Any]]] = [
            (
                self.ids,
                f"id {among}",
                [json.dumps([] if self.ids is None else list(map(int, self.ids)))],
            ),
            (self.graph, f"(graph {among} OR {named_file})", [json.dumps(_items(self.graph))] * 2),
            (self.method, f"(lower(method) {among} OR lower(variant) {among})", [methods] * 2),
            (self.status, f"status {among}", [json.dumps(_items(self.status))]),
            (self.beta, "beta BETWEEN ? AND ?", _range(self.beta)),
            (self.beta_min, "beta >= ?", _range(self.beta_min)[:1]),
            (self.beta_max, "beta <= ?", _range(self.beta_max)[:1]),
            (self.tag, "tag = ?", [storable(self.tag or "")]),
            (self.sweep, "sweep_id = coalesce(?, (SELECT max(id) FROM sweeps))", [sweep]),
            (self.since, "started_at >= ?", [_moment(self.since, after=False)]),
            (self.until, "started_at < ?", [_moment(self.until, after=True)]),
        ]
        for word in map(storable, self.words):
            # A status or a method matches whole, so that "converged" leaves out not_converged.
            columns = ("id", "status", "method", "graph")
            whole = " OR ".join(f"{column} = ? COLLATE NOCASE" for column in columns)
            part = "instr(lower(coalesce(tag, '') || ' ' || coalesce(file, '')), lower(?))"
            if len(word) == 1:
                part = "tag = ?"
            tests.append((word, f"({whole} OR {part})", [word] * 5))
        used = [(sql, values) for given, sql, values in tests if given is not None]
        return " AND ".join(sql for sql, _ in used) or "1", [v for _, each in used for v in each]


def resolve(connection: Connection, run: RunId, table: str = "runs") -> int:
    """The id of a run or a sweep, given as a number or as `last`."""
    what = table.removesuffix("s")
    wanted = _parse_id(run, what)
    latest = f"(SELECT max(id) FROM {table})"
    found = connection.value(f"SELECT id FROM {table} WHERE id = coalesce(?, {latest})", [wanted])
    if found is None and wanted is None:
        raise InputError(f"{connection.path} has no {table} yet; make one with `bptui {what}`")
    if found is None:
        listing = "list" if table == "runs" else "sweeps"
        raise InputError(f"no {what} {run} in {connection.path}; see `bptui {listing}`")
    return int(found)


def one(connection: Connection, run: RunId) -> Row:
    return select(connection, Filter(ids=[resolve(connection, run)]))[0]


def select(
    connection: Connection, chosen: Filter, sort: Names = "-id", limit: int | None = None
) -> Rows:
    """`sort` is a comma list of columns, each descending if it starts with -."""
    # Sorting ids alone, and fetching whole rows afterwards, is several times quicker.
    page, values = _ids_query(connection, chosen, sort, limit)
    columns = ", ".join(f'"{name}"' for name in _columns(connection) if name != "writer")
    order = _order(connection, sort)
    rows = connection.rows(f"SELECT {columns} FROM runs WHERE id IN ({page}) {order}", values)
    for row in rows:
        row["redraw"] = bool(row["redraw"])
    return rows


def ids(connection: Connection, chosen: Filter, sort: Names = "id") -> list[int]:
    return [run_id for (run_id,) in connection.tuples(*_ids_query(connection, chosen, sort, None))]


def count(connection: Connection, chosen: Filter) -> int:
    where, values = chosen.where()
    return int(connection.value(f"SELECT count(*) FROM runs WHERE {where}", values))


def metrics(connection: Connection, run_id: int) -> Rows:
    columns = ", ".join(Metrics._fields)
    sql = f"SELECT run_id, {columns} FROM iterations WHERE run_id = ? ORDER BY iteration"
    return connection.rows(sql, [run_id])


def stats(connection: Connection, by: Names, chosen: Filter) -> Rows:
    """Counts by group, and means over the group's converged runs, as in the paper."""
    averaged = ("iterations", "message_updates", "q_ea", "log_z", "seconds")
    keys = ", ".join(dict.fromkeys(_column(connection, key) for key in _items(by)))
    if not keys:
        raise InputError("nothing to group by; name columns, as in --by method,beta")
    means = (f"avg({name}) FILTER (WHERE status = 'converged') AS mean_{name}" for name in averaged)
    where, values = chosen.where()
    return connection.rows(
        f"SELECT {keys}, count(*) AS runs, sum(status = 'converged') AS converged, "
        "100.0 * sum(status = 'converged') / sum(status IN ('converged', 'not_converged')) "
        f"AS percent_converged, {', '.join(means)} "
        f"FROM runs WHERE {where} GROUP BY {keys} ORDER BY {keys}",
        values,
    )


def _ids_query(
    connection: Connection, chosen: Filter, sort: Names, limit: int | None
) -> tuple[str, list[Any]]:
    where, values = chosen.where()
    sql = f"SELECT id FROM runs WHERE {where} {_order(connection, sort)} LIMIT ?"
    return sql, [*values, -1 if limit is None else _integer(limit)]


def _order(connection: Connection, sort: Names) -> str:
    terms = []
    for key in _items(sort):
        column = _column(connection, key.lstrip("-"))
        terms.append(
            f"{column}{' DESC' if key[0] == '-' else ''}{' NULLS LAST' * (column != 'id')}"
        )
    return f"ORDER BY {', '.join([*terms, 'id DESC'])}"


def _columns(connection: Connection) -> list[str]:
    names = connection.tuples("SELECT name FROM pragma_table_info('runs', 'main')")
    return [name for (name,) in names if name.isidentifier()]


def _column(connection: Connection, name: str) -> str:
    """The only way in which a user's word becomes SQL: by being a column's name."""
    name = {"sweep": "sweep_id", "date": "started_at"}.get(name, name.replace("-", "_"))
    columns = _columns(connection)
    if name not in columns:
        raise InputError(f"unknown column {name!r}; choose from {', '.join(columns[:-1])}")
    return name


def _items(names: Names | None) -> list[str]:
    items = names.split(",") if isinstance(names, str) else names or ()
    return [item.strip().lower() for item in items if item.strip()]


def _integer(value: int) -> int:
    return min(int(value), 2**63 - 1)


def _parse_id(given: RunId, what: str) -> int | None:
    """None stands for the last."""
    text = str(given).strip().lower()
    if text != LAST and not text.isdecimal():
        raise InputError(f"{given!r} is not a {what} id; give a number, or `last`")
    return None if text == LAST else _integer(int(text[:30]))


def _range(given: float | str | None) -> list[float]:
    if given is None:
        return []
    low, colon, high = str(given).partition(":")
    try:
        return [float(low or "-inf"), float(high or "inf")] if colon else [float(low)] * 2
    except ValueError:
        raise InputError(f"{given!r} is not a β or a range; write 0.3, or 0.3:0.4") from None


def _moment(text: str | None, after: bool) -> str | None:
    """The start of a day or second, or with `after` that of the next one."""
    if text is None:
        return None
    try:
        try:
            day = date.fromisoformat(text)
            moment = datetime(day.year, day.month, day.day) + timedelta(days=after)
        except ValueError:
            moment = datetime.fromisoformat(text) + timedelta(seconds=after)
        if moment.tzinfo is not None:
            moment = moment.astimezone(UTC).replace(tzinfo=None)
    except (ValueError, OverflowError):
        raise InputError(f"{text!r} is not a date; write 2026-03-31 or 2026-03-31T14:00") from None
    return moment.isoformat(timespec="seconds")
