"""Keeping what users have added to a log, when a later format wants the same names."""

import re
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from sqlite_utils import Database

from bptui.errors import LogError
from bptui.store import schema
from bptui.store.schema import quoted


def renamed_columns(db: Database, version: int, table: str) -> dict[str, str]:
    """For each column of a table in a log of this format, its name once the log is migrated."""
    names = [name for _, name, *_ in db.execute(f"PRAGMA main.table_xinfo({table})")]
    wanted = schema.columns_after(version).get(table, {})
    return {
        name: schema.free_name(name, [*names, *wanted]) if name.lower() in wanted else name
        for name in names
    }


def renamed_objects(db: Database, version: int) -> list[tuple[str, str, str]]:
    """The kind, name and new name of each table, view or index that is in a later format's way."""
    found = db.execute("SELECT type, name, sql FROM main.sqlite_master").fetchall()
    return [
        (kind, name, schema.free_name(name, [name for _, name, _ in found]))
        for kind, name, sql in found
        if kind != "trigger"  # whose names are apart from all others
        and name.lower() in schema.views_after(version)
        and not schema.is_released(sql)
    ]


@contextmanager
def kept(db: Database, version: int, path: Path) -> Iterator[list[str]]:
    """Around a migration, in its transaction. The list gets sentences on what that has changed."""
    faulty = _faults(db)
    db.execute("PRAGMA writable_schema = ON")  # or any view that does not work stops a rename
    try:
        notes = list(_make_room(db, version)) if version else []
    finally:
        db.execute("PRAGMA writable_schema = OFF")
    yield notes
    for (kind, name), error in _faults(db).items():
        if (kind, name) in faulty:
            continue
        if kind == "table":
            raise LogError(
                f"cannot upgrade {path}: your trigger on {name} would then fail ({error}); make "
                "it name its columns and their tables, or drop it. The log is unchanged"
            )
        notes.append(f"Your view {name} is kept, but does not work with the new format ({error}).")


def _make_room(db: Database, version: int) -> Iterator[str]:
    for kind, name, new in renamed_objects(db, version):
        _rename(db, kind, name, new)
        yield f"Your {kind} {name} is now {new}, since bptui needs its name."
    for table in schema.columns_after(version):
        for name, new in renamed_columns(db, version, table).items():
            if new != name:
                db.execute(f"ALTER TABLE {table} RENAME COLUMN {name} TO {new}")
                yield f"Your column {table}.{name} is now {new}, since bptui needs its name."


def _rename(db: Database, kind: str, name: str, new: str) -> None:
    if kind == "table":
        db.execute(f"ALTER TABLE {name} RENAME TO {new}")
        return
    query = "SELECT sql FROM sqlite_master WHERE type = ? AND name = ?"
    (sql,), triggers = db.execute(query, [kind, name]).fetchone(), schema.attached_to(db, name)
    columns = ["stand_in"]
    with suppress(sqlite3.OperationalError):  # a view that does not work has none
        columns = _columns(db, name)
    db.execute(f"DROP {kind} {name}")
    if kind == "view":
        # SQLite renames only tables. Renaming a stand-in makes the view's users follow it.
        db.execute(f"CREATE TABLE {name} ({', '.join(columns)})")
        db.execute(f"ALTER TABLE {name} RENAME TO {new}")
        db.execute(f"DROP TABLE {new}")
    db.execute(sql.replace(name, new, 1))
    for trigger in triggers:
        db.execute(re.sub(rf"(?i)(\bON\W+(?:main\W+)?){name}\b", rf"\g<1>{new}", trigger, count=1))


def _columns(db: Database, name: str) -> list[str]:
    return [quoted(row[1]) for row in db.execute(f"PRAGMA table_info({quoted(name)})")]


def _faults(db: Database) -> dict[tuple[str, str], str]:
    """SQLite's error for each view that cannot be read, and each table whose triggers fail."""
    faults = {}
    for kind, name in db.execute(
        "SELECT type, name FROM sqlite_master WHERE type = 'view' OR type = 'table' AND name "
        "COLLATE NOCASE IN (SELECT tbl_name FROM sqlite_master WHERE type = 'trigger')"
    ).fetchall():
        target = quoted(name)
        try:
            columns = _columns(db, name)
            if kind == "table":
                unchanged = ", ".join(f"{column} = {column}" for column in columns)
                db.execute(f"EXPLAIN UPDATE {target} SET {unchanged}").close()
                db.execute(f"EXPLAIN INSERT INTO {target} DEFAULT VALUES").close()
                db.execute(f"EXPLAIN DELETE FROM {target}").close()
        except sqlite3.OperationalError as error:
            faults[kind, name] = str(error)
    return faults
