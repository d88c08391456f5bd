"""Users' own SQL, which may read and nothing else."""

import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

from bptui.errors import InputError
from bptui.store import faults
from bptui.store.arguments import expect
from bptui.store.connection import Connection
from bptui.store.rows import RowStream
from bptui.text import storable

_READING = {
    sqlite3.SQLITE_SELECT,
    sqlite3.SQLITE_READ,
    sqlite3.SQLITE_FUNCTION,
    sqlite3.SQLITE_RECURSIVE,
}
_DESCRIBING_PRAGMAS = {
    *("table_info", "table_xinfo", "table_list", "index_list", "index_info", "index_xinfo"),
    *("foreign_key_list", "foreign_key_check", "integrity_check", "quick_check"),
}
# These only report when they are given no value.
_SETTING_PRAGMAS = {"user_version", "application_id", "journal_mode", "page_count", "page_size"}


def query(connection: Connection, sql: str) -> RowStream:
    expect(sql, str, "give one statement as text, such as SELECT * FROM runs")
    results = connection.stream(lambda: _results(connection, sql))
    columns = next(results)
    return RowStream(columns, (dict(zip(columns, row, strict=True)) for row in results))


def _results(connection: Connection, sql: str) -> Iterator[Sequence[Any]]:
    """The names of the columns, then each row."""
    # Two guards: query_only alone would let ATTACH and VACUUM INTO make files.
    raw = connection.db.conn
    refused: list[int] = []

    def authorize(action: int, name: str | None, value: str | None, *_: str | None) -> int:
        if _reads_only(action, (name or "").lower(), value):
            return sqlite3.SQLITE_OK
        refused.append(action)
        return sqlite3.SQLITE_DENY

    raw.execute("PRAGMA query_only = ON")
    raw.set_authorizer(authorize)
    raw.set_progress_handler(lambda: 0, 100_000)  # lets Python see Ctrl-C during a long query
    try:
        cursor = raw.execute(storable(sql))
        if cursor.description is None:
            raise InputError("expected a read-only query, such as SELECT * FROM runs")
        yield _distinct([column[0] for column in cursor.description])
        yield from cursor
    except sqlite3.Error as error:
        name = faults.error_name(error)
        if name == "SQLITE_INTERRUPT":
            raise KeyboardInterrupt from None
        if refused or name.startswith("SQLITE_READONLY"):
            raise InputError("sql is read-only; use SELECT, or `bptui tag` and `delete`") from None
        if name.startswith(("SQLITE_CORRUPT", "SQLITE_IOERR", "SQLITE_BUSY")):
            raise faults.explain(error, connection.path) from None
        raise InputError(
            f"SQL error: {str(error).rstrip('.')}; the main tables are runs, iterations and sweeps"
        ) from None
    finally:
        with suppress(sqlite3.ProgrammingError):  # the log was closed before the last row was read
            raw.set_progress_handler(None, 0)
            raw.set_authorizer(None)
            raw.execute("PRAGMA query_only = OFF")


def _reads_only(action: int, name: str, value: str | None) -> bool:
    if action == sqlite3.SQLITE_PRAGMA:
        return name in _DESCRIBING_PRAGMAS or (name in _SETTING_PRAGMAS and value is None)
    # SQLite asks for this when it first sets up a function such as json_each. It writes nothing.
    return action in _READING or (action == sqlite3.SQLITE_UPDATE and name == "sqlite_master")


def _distinct(names: list[str]) -> list[str]:
    """A join can give two columns one name, and a JSON object would then lose one."""
    result: list[str] = []
    for name in names:
        candidate, copy = name, 1
        while candidate in result:
            copy += 1
            candidate = f"{name}_{copy}"
        result.append(candidate)
    return result
