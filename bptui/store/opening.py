"""The ways to open a log's file with SQLite."""

import os
import random
import sqlite3
import time
import unicodedata
from collections.abc import Sequence
from contextlib import closing, suppress
from pathlib import Path, PurePath
from typing import Any

from sqlite_utils import Database

from bptui.errors import LogError
from bptui.store import faults, system
from bptui.store.schema import APPLICATION_ID, VERSION

PATIENCE = 120.0  # seconds to wait for another writer

CREATE, WRITE, READ = "mode=rwc", "mode=rw", "mode=ro"
# These two take no locks, so what they read counts only if the files have not changed meanwhile.
READ_FILE_ALONE, READ_WITHOUT_LOCKS = "immutable=1", "mode=ro&vfs=unix-none"

_BUSY_TIMEOUT = 0.25  # SQLite's own wait cannot be interrupted, so it is short and repeated


def uri(path: PurePath, mode: str) -> str:
    # For \\\\server\\share Python makes the server the URI's authority, which SQLite refuses.
    rest = path.as_uri().removeprefix("file://")
    return f"file://{rest if rest.startswith('/') else '//' + rest}?{mode}"


def connect(path: Path, mode: str, patience: float = PATIENCE) -> tuple[Database, int]:
    """A connection, and the version of the log's format, which is 0 for an empty database."""
    connection = sqlite3.connect(
        uri(path, mode),
        uri=True,
        timeout=_BUSY_TIMEOUT,
        isolation_level=None,
        check_same_thread=False,
    )
    try:
        if mode == READ_WITHOUT_LOCKS:  # as the only user, SQLite keeps WAL's index in memory
            connection.execute("PRAGMA locking_mode = EXCLUSIVE")
        connection.create_function("casefold", 1, casefold)
        db = Database(connection, recursive_triggers=False, execute_plugins=False)
        return db, format_version(db, path, patience)
    except BaseException:
        connection.close()
        raise


def format_version(db: Database, path: Path, patience: float = PATIENCE) -> int:
    application, version, tables = patiently(
        db,
        "SELECT *, (SELECT count(*) FROM sqlite_master) "
        "FROM pragma_application_id, pragma_user_version",
        patience=patience,
    ).fetchone()
    if application != APPLICATION_ID and (application or version or tables):
        raise LogError(
            f"{path} is another program's SQLite database, not a bptui log; choose another file"
        )
    if version > VERSION:
        raise LogError(
            f"{path} has format version {version}, newer than this bptui reads ({VERSION}); "
            "upgrade bptui"
        )
    return int(version)


def patiently(
    db: Database, sql: str, values: Sequence[Any] = (), patience: float = PATIENCE
) -> sqlite3.Cursor:
    deadline = time.monotonic() + patience
    while True:
        try:
            return db.conn.execute(sql, values)
        except sqlite3.OperationalError as error:
            if not faults.is_busy(error) or time.monotonic() > deadline:
                raise
            time.sleep(0.005)


def casefold(text: Any) -> Any:
    """SQLite's own lower() knows only ASCII. É may also be one character, or E and an accent."""
    return unicodedata.normalize("NFC", text.casefold()) if isinstance(text, str) else text


def file_states(path: Path) -> dict[str, tuple[int, int, int]]:
    """The identity, size and time of the log and of its journals, by the ending of their names."""
    states = {}
    for ending in ("", "-wal", "-journal"):
        with suppress(OSError):
            stat = os.stat(f"{path}{ending}")
            states[ending] = stat.st_ino, stat.st_size, stat.st_mtime_ns
    return states


def wait_for_former_users(path: Path, patience: float) -> None:
    """Wait while a program has the log open under another name, as it has after a rename.

    Its journal lies under that name, and two journals for one file would corrupt it. So when there
    is no journal under this name, nobody may have the file open.
    """
    deadline = time.monotonic() + patience
    while os.path.exists(path) and not os.path.exists(f"{path}-wal"):
        try:
            with closing(sqlite3.connect(uri(path, WRITE), uri=True, timeout=0)) as probe:
                probe.execute("PRAGMA locking_mode = EXCLUSIVE")
                probe.execute("BEGIN EXCLUSIVE")
            return
        except sqlite3.OperationalError as error:
            if not faults.is_busy(error):
                raise
        if time.monotonic() > deadline:
            raise faults.LogBusyError(
                f"another program has {path} open, perhaps under a name that it had before; "
                "close that program and try again"
            )
        time.sleep(random.uniform(0.001, 0.02))  # so that two waiting here fall out of step


def find_moved(path: Path, identity: os.stat_result) -> Path | None:
    """The present name of a file that this process has open, if it still has one."""
    for candidates in (system.open_files(), path.parent.glob("*")):
        for candidate in candidates:
            with suppress(OSError):
                if os.path.samestat(os.stat(real := os.path.realpath(candidate)), identity):
                    return Path(real)
    return None
