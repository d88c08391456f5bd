"""Showing a log as it would be if it were migrated and mended, without changing a byte of it.

Temporary views belong to one connection, and SQLite finds them before the tables of the same names.
"""

from collections.abc import Sequence

from sqlite_utils import Database

from bptui.store.own_objects import renamed_columns, renamed_objects
from bptui.store.schema import columns_after, quoted, views_after


def overlay(db: Database, version: int, dead_writers: Sequence[str]) -> None:
    for table, added in {"runs": {}, **columns_after(version)}.items():
        shown = {new: quoted(name) for name, new in renamed_columns(db, version, table).items()}
        if table == "runs":
            dead = ", ".join(map(db.quote, dead_writers))
            shown["status"] = f"CASE WHEN writer IN ({dead}) THEN 'interrupted' ELSE status END"
        select = ", ".join(f"{sql} AS {quoted(name)}" for name, sql in (shown | added).items())
        db.execute(f"CREATE TEMP VIEW {table} AS SELECT {select} FROM main.{table}")
    for kind, name, new in renamed_objects(db, version):
        if kind != "index":
            db.execute(f"CREATE TEMP VIEW {new} AS SELECT * FROM main.{name}")
    for name, query in views_after(version).items():
        db.execute(f"CREATE TEMP VIEW {name} AS {query}")
