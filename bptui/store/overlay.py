"""Showing a log as it would be if it were migrated and mended, without changing a byte of it.

Temporary views belong to one connection, and SQLite finds them before the tables of the same names.
"""

from collections.abc import Sequence

from sqlite_utils import Database

from bptui.store.schema import ADDED_COLUMNS, OWN_PREFIX, VERSION, VIEWS


def overlay(db: Database, version: int, dead_writers: Sequence[str]) -> None:
    added: dict[str, dict[str, str]] = {"runs": {}}
    for later in range(version + 1, VERSION + 1):
        for table, columns in ADDED_COLUMNS[later].items():
            added.setdefault(table, {}).update({name: old for name, (_, old) in columns.items()})
    for table, values in added.items():
        shown = {}
        for _, name, *_ in db.execute(f"PRAGMA main.table_info({table})").fetchall():
            shown[OWN_PREFIX + name if name.lower() in values else name] = _quoted(name)
        if table == "runs":
            dead = ", ".join(map(db.quote, dead_writers))
            shown["status"] = f"CASE WHEN writer IN ({dead}) THEN 'interrupted' ELSE status END"
        select = ", ".join(f"{sql} AS {_quoted(name)}" for name, sql in (shown | values).items())
        db.execute(f"CREATE TEMP VIEW {table} AS SELECT {select} FROM main.{table}")
    for name, query in VIEWS.items() if version < VERSION else ():
        db.execute(f"CREATE TEMP VIEW {name} AS {query}")


def _quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'
