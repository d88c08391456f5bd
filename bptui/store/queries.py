"""Questions about runs."""

from __future__ import annotations

import json
import os
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, timedelta
from numbers import Number
from typing import Any

from bptui.answers.purposes import MARKS, PURPOSES, RUN, SWEEP
from bptui.engine.parameters import SETTINGS
from bptui.engine.parameters.differences import differing, settings_of
from bptui.errors import InputError, warn
from bptui.store.arguments import command_on, expect, wrong_kind
from bptui.store.connection import Connection
from bptui.store.opening import casefold
from bptui.store.rows import Row, Rows, RowStream
from bptui.text import counted, storable

STATUSES = ("running", "converged", "not_converged", "stopped", "interrupted")
LAST = "last"

_PURPOSE = " ".join(
    ["CASE", *(f"WHEN {c} IS NOT NULL THEN '{p}'" for p, c in MARKS.items()), f"ELSE '{RUN}' END"]
)
_PAGE = 1000  # runs
_FILE = "coalesce(file, json_extract(runs.options, '$.image'), json_extract(fit, '$.file'))"
_NOT_GROUPED = ("method", "beta", "seed", "tag", "file_format")  # among the settings that differ
_VARIED = "graph, variant, degree, couplings, field, field_std, options"  # within a sweep
_RANGED = ("id", "nodes", "beta")
_OPTION_NAME = re.compile("[a-z][a-z0-9_]*")

RunId = int | str
Names = str | Sequence[str]  # a comma list, or a sequence


@dataclass(frozen=True)
class Filter:
    """Which runs. Dates are UTC and inclusive.

    `graph`, `method`, `solver`, `status` and `purpose` take comma lists, and `option` one of
    NAME=VALUE.
    """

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
    solver: Names | None = None
    option: Names | None = None
    file: str | os.PathLike[str] | None = None  # a model's or a picture's, by its name or its path
    purpose: Names | None = None  # what the run was for: run, infer, solve, fit or sweep

    def where(self) -> tuple[str, list[Any]]:
        expect(self.tag or "", str, "give the tag as text")
        expect(self.words, Iterable, "give words as a list of text")
        expect(self.ids, Iterable | None, "give ids as a list, such as [1, 2]")
        choices = ("status", self.status, STATUSES), ("kind", self.purpose, PURPOSES)
        for noun, names, known in choices:
            for name in sorted(set(_items(names)) - set(known)):
                raise InputError(f"unknown {noun} {name!r}; choose from {', '.join(known)}")
        among = "IN (SELECT value FROM json_each(?))"
        sweep = None if self.sweep is None else _parse_id(self.sweep, "sweep")
        named_file = (
            "(graph IN ('file', 'image') OR fit IS NOT NULL) "
            "AND EXISTS (SELECT 1 FROM json_each(?) "
            f"WHERE substr(casefold({_FILE}), -length(value) - 1) IN ('/' || value, '\\' || value))"
        )
        methods = json.dumps(_items(self.method))
        fold = "lower" if "\\u" not in methods else "casefold"  # lower is much the faster
        chosen_ids = [] if self.ids is None else list(map(_integer, self.ids))
        tests: list[tuple[Any, str, list[Any]]] = [
            (self.ids, f"id {among}", [json.dumps(chosen_ids)]),
            (self.graph, f"(graph {among} OR {named_file})", [json.dumps(_items(self.graph))] * 2),
            (
                self.file,
                f"({named_file} OR ? = {_FILE})",
                _file_values(self.file),
            ),
            (self.method, f"({fold}(method) {among} OR {fold}(variant) {among})", [methods] * 2),
            (self.solver, f"casefold(solver) {among}", [json.dumps(_items(self.solver))]),
            (self.status, f"status {among}", [json.dumps(_items(self.status))]),
            (self.purpose, f"{_PURPOSE} {among}", [json.dumps(_items(self.purpose))]),
            (self.beta, "beta BETWEEN ? AND ?", _range(self.beta)),
            (self.beta_min, "beta >= ?", _range(self.beta_min)[:1]),
            (self.beta_max, "beta <= ?", _range(self.beta_max)[:1]),
            (self.tag, "tag = ?", [storable(self.tag or "")]),
            (self.sweep, "sweep_id = coalesce(?, (SELECT max(id) FROM sweeps))", [sweep]),
            (self.since, "started_at >= ?", [_moment(self.since, after=False)]),
            (self.until, "started_at < ?", [_moment(self.until, after=True)]),
        ]
        tests += [(term, *_option_test(term)) for term in _items(self.option)]
        for given in self.words:
            expect(given, str, "give words as a list of text")
            word = storable(given)
            # A status or a method matches whole, so that "converged" leaves out not_converged.
            columns = ("id", "status", "method", "variant", "graph", "solver", "verdict", _PURPOSE)
            whole = " OR ".join(f"{column} = ? COLLATE NOCASE" for column in columns)
            fold = "lower" if word.isascii() else "casefold"
            part = f"instr({fold}(coalesce(tag, '') || ' ' || coalesce({_FILE}, '')), {fold}(?))"
            if len(word) == 1:
                part = "tag = ?"
            tests.append((word, f"({whole} OR {part})", [word] * (len(columns) + 1)))
        used = [(sql, values) for given, sql, values in tests if given is not None]
        return " AND ".join(sql for sql, _ in used) or "1", [v for _, each in used for v in each]


def _file_values(file: Any) -> list[str]:
    """The end of a path, and the whole of it."""
    path = storable(str(file or ""))
    return [
        json.dumps([os.path.normpath(path).casefold()]),
        os.path.abspath(os.path.expanduser(path)),
    ]


def resolve(connection: Connection, run: RunId, table: str = "runs") -> int:
    """The id of a run or a sweep, given as a number or as `last`."""
    what = table.removesuffix("s")
    wanted = _parse_id(run, what)
    latest = f"(SELECT max(id) FROM {table})"
    found = connection.value(f"SELECT id FROM {table} WHERE id = coalesce(?, {latest})", [wanted])
    if found is None and wanted is None:
        raise InputError(f"{connection.path} has no {table} yet; make one with `bptui {what}`")
    if found is None:
        listing = command_on(connection.path, "list" if table == "runs" else "sweeps")
        raise InputError(f"no {what} {run} in {connection.path}; see `{listing}`")
    return int(found)


def one(connection: Connection, run: RunId) -> Row:
    def fetch() -> Row:
        return select(connection, Filter(ids=[resolve(connection, run)])).collected()[0]

    return connection.read(fetch)


def select(
    connection: Connection, chosen: Filter, sort: Names = "-id", limit: int | None = None
) -> RowStream:
    """`sort` is a comma list of columns or options, each descending if it starts with -."""
    # Sorting ids alone, and fetching whole rows afterwards, is several times quicker.
    wanted = ids(connection, chosen, sort, limit)
    names = [name for name in _columns(connection) if name != "writer"]
    columns = ", ".join(f'"{name}"' for name in names)
    sql = f"SELECT {columns} FROM runs WHERE id IN (SELECT value FROM json_each(?))"

    def rows() -> Iterator[Row]:
        for start in range(0, len(wanted), _PAGE):
            page = wanted[start : start + _PAGE]
            found = {row["id"]: row for row in connection.rows(sql, [json.dumps(page)])}
            for row in filter(None, map(found.get, page)):
                row["redraw"] = bool(row["redraw"])
                yield row

    return RowStream(names, rows())


def ids(
    connection: Connection, chosen: Filter, sort: Names = "id", limit: int | None = None
) -> list[int]:
    where, values = chosen.where()
    sql = f"SELECT id FROM runs WHERE {where} {_order(connection, sort)} LIMIT ?"
    values.append(-1 if limit is None else _integer(limit))
    return connection.read(lambda: [run for (run,) in connection.execute(sql, values)])


def job_ids(
    connection: Connection, chosen: Filter, sort: Names = "-id", limit: int | None = None
) -> list[int]:
    """Like `ids`, but a sweep has only its first run, unless the filter names it."""
    if chosen.sweep is not None:
        return ids(connection, chosen, sort, limit)
    where, values = chosen.where()
    sql = f"SELECT id, sweep_id FROM runs WHERE {where} {_order(connection, sort)}"

    def fetch() -> list[int]:
        firsts: dict[int, int] = {}
        with closing(connection.execute(sql, values)) as rows:
            for run, sweep in rows:
                if len(firsts) == limit:
                    break
                firsts.setdefault(run if sweep is None else -sweep, run)
        return list(firsts.values())

    return connection.read(fetch)


def job_count(connection: Connection, chosen: Filter) -> int:
    where, values = chosen.where()
    key = "coalesce(-sweep_id, id)" if chosen.sweep is None else "id"
    return int(connection.value(f"SELECT count(DISTINCT {key}) FROM runs WHERE {where}", values))


def jobs(connection: Connection, chosen: Filter, wanted: list[int]) -> list[Row]:
    """The rows of these `job_ids`. One that stands for a sweep has its chosen runs in `members`."""
    rows = {row["id"]: row for row in select(connection, Filter(ids=wanted))}
    for row in rows.values() if chosen.sweep is None else ():
        if row["sweep_id"] is not None:
            where, values = replace(chosen, sweep=row["sweep_id"]).where()
            row["members"] = connection.rows(
                f"SELECT {_VARIED}, count(*) AS runs, sum(status = 'converged') AS converged, "
                + ", ".join(f"min({n}) AS min_{n}, max({n}) AS max_{n}" for n in _RANGED)
                + f" FROM runs WHERE {where} GROUP BY {_VARIED} ORDER BY min(id)",
                values,
            )
    return [rows[run] for run in wanted if run in rows]


def id_of(connection: Connection, uid: str) -> int | None:
    run_id: int | None = connection.value("SELECT id FROM runs WHERE uid = ?", [uid])
    return run_id


def count(connection: Connection, chosen: Filter) -> int:
    where, values = chosen.where()
    return int(connection.value(f"SELECT count(*) FROM runs WHERE {where}", values))


def stats(connection: Connection, by: Names | None, chosen: Filter) -> Rows:
    """Counts by group, and means over the group's converged runs, as in the paper."""
    averaged = ("iterations", "message_updates", "q_ea", "log_z", "seconds")
    where, values = _plain_runs(connection, chosen).where()
    if by is None:  # runs with different settings are never pooled unless that is asked for
        every, its_values = chosen.where()  # so that leaving answers out takes no column away
        columns = ", ".join(name for name in SETTINGS if name not in _NOT_GROUPED)
        kinds = connection.rows(
            f"SELECT DISTINCT {columns}, options FROM runs WHERE {every}", its_values
        )
        names = differing([settings_of(kind) for kind in kinds])
        by = [*(name for name in names if name not in ("example", "check")), "method", "beta"]
    groups = dict(_column(connection, key) for key in _items(by))
    if not groups:
        raise InputError("nothing to group by; name columns, as in --by method,beta")
    named = ", ".join(f'{sql} AS "{name}"' for name, sql in groups.items())
    keys = ", ".join(groups.values())
    # CASE rather than FILTER, which SQLite lacks before 3.30.
    counted_in = dict.fromkeys(averaged, "status = 'converged'")
    counted_in |= dict.fromkeys(averaged[:2], "status = 'converged' AND solver != 'exact'")
    means = (f"avg(CASE WHEN {test} THEN {n} END) AS mean_{n}" for n, test in counted_in.items())
    return connection.rows(
        f"SELECT {named}, count(*) AS runs, sum(status = 'converged') AS converged, "
        "100.0 * sum(status = 'converged') / sum(status IN ('converged', 'not_converged')) "
        f"AS percent_converged, {', '.join(means)} "
        f"FROM runs WHERE {where} GROUP BY {keys} ORDER BY {keys}",
        values,
    )


def _plain_runs(connection: Connection, chosen: Filter) -> Filter:
    asked = _items(chosen.purpose) or list(PURPOSES)
    total = count(connection, chosen)
    plain = replace(chosen, purpose=[name for name in asked if name in (RUN, SWEEP)])
    if others := total - count(connection, plain):
        listing = command_on(connection.path, "list", "--for", "infer,solve,fit")
        warn(
            f"Left out {counted(others, 'answer')} of infer, solve or fit, since iterations say "
            f"nothing of those; see `{listing}`."
        )
    return plain


def _order(connection: Connection, sort: Names) -> str:
    terms = []
    for key in _items(sort):
        _, column = _column(connection, key.lstrip("-"))
        # NULL sorts lowest, and SQLite lacks NULLS LAST before 3.30.
        nulls_last = "" if column == '"id"' else f"{column} IS NULL, "
        terms.append(f"{column} DESC" if key[0] == "-" else f"{nulls_last}{column}")
    return f"ORDER BY {', '.join([*terms, 'id DESC'])}"


def _columns(connection: Connection) -> list[str]:
    return [name for name in connection.columns("runs") if name.isidentifier()]


def _column(connection: Connection, name: str) -> tuple[str, str]:
    """A name and its SQL. A user's word becomes SQL only by naming a column or a logged option."""
    name = {"sweep": "sweep_id", "date": "started_at"}.get(name, name.replace("-", "_"))
    columns = _columns(connection)
    if name in columns:
        return name, f'"{name}"'
    options = [option for (option,) in connection.tuples("SELECT DISTINCT name FROM run_options")]
    if name in options and _OPTION_NAME.fullmatch(name):
        return name, f"json_extract(options, '$.{name}')"
    known = ", ".join(map(str, [*(column for column in columns if column != "writer"), *options]))
    raise InputError(f"unknown column {name!r}; choose from {known}")


def _option_test(term: str) -> tuple[str, list[Any]]:
    name, equals, text = (part.strip() for part in term.partition("="))
    name = name.replace("-", "_")
    if not equals or not _OPTION_NAME.fullmatch(name):
        raise InputError(
            f"{term!r} does not choose an option; write NAME=VALUE, as in rewiring=0.2"
        )
    try:
        value: Any = float({"true": "1", "false": "0"}.get(text, text))
    except ValueError:
        value = None
    option = f"json_extract(options, '$.{name}')"
    return f"({option} = ? OR casefold({option}) = ?)", [value, text]


def _items(names: Names | None) -> list[str]:
    given = names.split(",") if isinstance(names, str) else names or ()
    items = list(given) if isinstance(given, Iterable) else [given]
    for item in items:
        expect(item, str, 'give names as text, such as "a,b" or ["a", "b"]')
    return [str(casefold(storable(item.strip()))) for item in items if item.strip()]


def _integer(value: int) -> int:
    try:
        return min(int(value), 2**63 - 1)
    except (TypeError, ValueError, OverflowError):
        raise wrong_kind(value, "give a whole number") from None


def _parse_id(given: RunId, what: str) -> int | None:
    """None stands for the last."""
    text = str(given).strip().lower()
    if text != LAST and not text.isdecimal():
        shown = repr(given) if isinstance(given, str | Number) else f"this {type(given).__name__}"
        raise InputError(f"{shown} is not a {what} id; give a number, or `last`")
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
    expect(text, str, 'give a date as text, such as "2026-03-31"')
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
