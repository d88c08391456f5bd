"""Opening a log safely, and its transactions."""

from __future__ import annotations

import os
import sqlite3
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from sqlite_utils import Database

from bptui.errors import InputError, LogError
from bptui.store import faults, liveness
from bptui.store.rows import Row, Rows
from bptui.store.schema import APPLICATION_ID, VERSION, migrations

PATIENCE = 120.0  # seconds to wait for another writer
_BUSY_TIMEOUT = 0.25  # SQLite's own wait cannot be interrupted, so it is short and repeated


class Connection:
    """One connection, for one thread at a time. Nothing is changed in a file that is not ours."""

    def __init__(self, path: str | os.PathLike[str], create: bool) -> None:
        self.path = Path(os.path.realpath(os.path.expanduser(path)))
        self._lock: liveness.WriterLock | None = None
        self._check_place(create)
        self.writable = faults.is_writable(self.path)
        if create and not self.writable:
            raise faults.read_only(self.path)
        with self._explained():
            version = self._connect(create)
            try:
                self._prepare(version, create)
            except BaseException:
                self.db.close()
                raise

    def close(self) -> None:
        self.db.close()
        if self._lock is not None:
            self._lock.release()

    @contextmanager
    def write(self, patience: float = PATIENCE) -> Iterator[Database]:
        """A transaction. It takes the lock first: one that reads first cannot wait for it."""
        if not self.writable:
            raise faults.read_only(self.path)
        with self._explained():
            try:
                self._patiently("BEGIN IMMEDIATE", patience=patience)
                yield self.db
                self.db.conn.commit()
            finally:
                self.db.conn.rollback()

    @contextmanager
    def snapshot(self) -> Iterator[None]:
        """Let several reads see the log at one moment."""
        with self._explained():
            self.db.conn.execute("BEGIN")
            try:
                yield
            finally:
                self.db.conn.rollback()

    def tuples(self, sql: str, values: Sequence[Any] = ()) -> list[tuple[Any, ...]]:
        return list(self.stream(sql, values))

    def stream(self, sql: str, values: Sequence[Any] = ()) -> Iterator[tuple[Any, ...]]:
        with self._explained():
            yield from self._patiently(sql, values)

    def rows(self, sql: str, values: Sequence[Any] = ()) -> Rows:
        with self._explained():
            cursor = self._patiently(sql, values)
            columns = [column[0] for column in cursor.description]
            return Rows(columns, (dict(zip(columns, row, strict=True)) for row in cursor))

    def value(self, sql: str, values: Sequence[Any] = ()) -> Any:
        """The first value of the first row, or None."""
        found = self.tuples(sql, values)
        return found[0][0] if found else None

    def insert(self, table: str, row: Row) -> int:
        """Within `write`. Table.insert would look the table up anew for each of a sweep's runs."""
        sql = f"INSERT INTO {table} ({', '.join(row)}) VALUES ({', '.join('?' * len(row))})"
        return self.db.conn.execute(sql, tuple(row.values())).lastrowid or 0

    def writer_token(self) -> str:
        """Marks runs as alive for as long as this connection is open."""
        if self._lock is None:
            with self._explained():
                self._lock = liveness.WriterLock(self.path)
        return self._lock.token

    def mark_interrupted(self) -> None:
        """Give their true status to runs whose process has died."""
        writers = self.tuples("SELECT DISTINCT writer FROM main.runs WHERE writer IS NOT NULL")
        dead = [token for (token,) in writers if not liveness.is_alive(self.path, token)]
        if not dead:
            return
        among = f"writer IN ({', '.join(map(self.db.quote, dead))})"
        try:
            with self.write(patience=2.0) as db:
                db.execute(f"UPDATE main.runs SET status='interrupted', writer=NULL WHERE {among}")
        except LogError:
            if not self.writable:
                self._show_as_interrupted(among)
            return
        for token in dead:
            liveness.remove_lock(self.path, token)

    def _show_as_interrupted(self, among: str) -> None:
        """A log that cannot be mended is read through a temporary view, which hides the table."""
        status = f"CASE WHEN {among} THEN 'interrupted' ELSE status END AS status"
        names = [self.db.quote(name).replace("'", '"') for name in self.db["runs"].columns_dict]
        columns = ", ".join(status if name == '"status"' else name for name in names)
        self.db.execute("DROP VIEW IF EXISTS temp.runs")
        self.db.execute(f"CREATE TEMP VIEW runs AS SELECT {columns} FROM main.runs")

    def _check_place(self, create: bool) -> None:
        if os.path.isdir(self.path):
            raise InputError(f"{self.path} is a folder; give --db a file, such as runs.db")
        if not create and not os.path.exists(self.path):
            raise self._no_log()
        if not os.path.isdir(self.path.parent):
            raise InputError(
                f"the folder {self.path.parent} does not exist; make it or change --db"
            )

    def _no_log(self) -> InputError:
        return InputError(f"no log at {self.path}; start one with `bptui run`, or give --db PATH")

    def _connect(self, create: bool) -> int:
        """Connect in the most capable way that works, and return the format's version."""
        if self.writable:
            try:
                return self._try_connect("mode=rwc" if create else "mode=rw")
            except sqlite3.OperationalError:
                if create:
                    raise
                self.writable = False  # a full disk has no room for WAL's index
        journal = f"{self.path}-wal"
        if not os.path.exists(journal) or not os.path.getsize(journal):
            return self._try_connect("immutable=1")
        with suppress(sqlite3.OperationalError):
            return self._try_connect("mode=ro")
        # Without locks, and as the only user, SQLite keeps the journal's index in memory.
        return self._try_connect("mode=ro&vfs=unix-none", "PRAGMA locking_mode = EXCLUSIVE")

    def _try_connect(self, options: str, setup: str = "") -> int:
        connection = sqlite3.connect(
            f"{self.path.as_uri()}?{options}",
            uri=True,
            timeout=_BUSY_TIMEOUT,
            isolation_level=None,
            check_same_thread=False,
        )
        self.db = Database(connection, recursive_triggers=False, execute_plugins=False)
        try:
            connection.execute(setup)
            return self._version()
        except BaseException:
            connection.close()
            raise

    def _version(self) -> int:
        """0 for an empty database."""
        application, version, tables = self._patiently(
            "SELECT *, (SELECT count(*) FROM sqlite_master) "
            "FROM pragma_application_id, pragma_user_version"
        ).fetchone()
        if application != APPLICATION_ID and (application or version or tables):
            raise LogError(
                f"{self.path} is another program's SQLite database, not a bptui log; "
                "choose another file"
            )
        if version > VERSION:
            raise LogError(
                f"{self.path} has format version {version}, newer than this bptui reads "
                f"({VERSION}); upgrade bptui"
            )
        return int(version)

    def _prepare(self, version: int, create: bool) -> None:
        if version == 0 and not create:
            raise self._no_log()
        if create:
            self._patiently("PRAGMA journal_mode = WAL")
            # With WAL a power cut can then lose the last moments, but never corrupts the file.
            self.db.execute("PRAGMA synchronous = NORMAL")
        self.db.execute("PRAGMA foreign_keys = ON")
        if version < VERSION:
            with self.write() as db:
                if self._version() < VERSION:  # unless another process was quicker
                    migrations.apply(db)
                    db.execute(f"PRAGMA application_id = {APPLICATION_ID}")
                    db.execute(f"PRAGMA user_version = {VERSION}")
        self.mark_interrupted()

    def _patiently(
        self, sql: str, values: Sequence[Any] = (), patience: float = PATIENCE
    ) -> sqlite3.Cursor:
        deadline = time.monotonic() + patience
        while True:
            try:
                return self.db.conn.execute(sql, values)
            except sqlite3.OperationalError as error:
                if not faults.is_busy(error) or time.monotonic() > deadline:
                    raise
                time.sleep(0.005)

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.Error as error:
            raise faults.explain(error, self.path) from error
