"""Reading and writing a log safely, whatever its format and whoever else is using it."""

from __future__ import annotations

import os
import pickle
import secrets
import sqlite3
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cache
from itertools import islice
from pathlib import Path
from typing import IO, Any, TypeVar

from sqlite_utils import Database

from bptui.errors import InputError, LogError, warn
from bptui.store import faults, liveness, opening, own_objects
from bptui.store.handle import Handle
from bptui.store.opening import PATIENCE
from bptui.store.overlay import overlay
from bptui.store.rows import Row
from bptui.store.rows import Rows as Rows  # where pickles made by release 1.0.0 look for it
from bptui.store.schema import APPLICATION_ID, VERSION, migrations, quoted

Value = TypeVar("Value")

_READ_ATTEMPTS = 30
_SPOOL_ROWS, _SPOOL_BYTES = 1000, 8_000_000


class Connection:
    """One connection, for one thread at a time. Nothing is changed in a file that is not ours.

    A log of an older format is migrated by the first write, and until then is only read. With
    `read_only`, not even the status of a dead writer's runs is mended in the file.
    """

    def __init__(self, path: str | os.PathLike[str], create: bool, read_only: bool = False) -> None:
        self.path = Path(os.path.realpath(os.path.expanduser(path)))
        self._create, self._reading, self._closed = create, False, False
        self._token: str | None = None
        self._handle: Handle | None = None
        self._check_place()
        self._writable = not read_only and faults.is_writable(self.path)
        if create and not self._writable:
            raise faults.read_only(self.path)
        try:
            with self._explained():
                version = self.read(lambda: self._open().version) if self.path.exists() else 0
                if version == 0 and not create:
                    raise self._no_log()
                if create and version in (0, VERSION):
                    self._open_to_write(PATIENCE)
        except BaseException:
            self._drop()
            raise

    @property
    def db(self) -> Database:
        """Within `read` or `write`."""
        return self._open().db

    def close(self) -> None:
        self._closed = True
        try:
            with self._explained(), suppress(faults.LogLostError):
                self._follow_a_move()
        finally:
            self._drop()

    @contextmanager
    def write(self, patience: float = PATIENCE) -> Iterator[Database]:
        """A transaction. It takes the lock first: one that reads first cannot wait for it."""
        if not self._writable:
            raise faults.read_only(self.path)
        with self._explained():
            self._follow_a_move()
            db = self._open_to_write(patience).db
            with _transaction(db, patience):
                yield db

    def read(self, work: Callable[[], Value]) -> Value:
        """Do `work`, whose reads all see the log at one moment. It may be done more than once."""
        if self._reading or (self._handle and self._handle.db.conn.in_transaction):
            return work()
        with self._explained():
            for attempt in range(_READ_ATTEMPTS):
                states = opening.file_states(self.path)
                try:
                    return self._read_once(work)
                except _StaleError:
                    pass
                except Exception:
                    # A file that changes under a reader without locks can look corrupt.
                    locked = self._handle is not None and self._handle.locks
                    if locked or opening.file_states(self.path) == states:
                        raise
                self._drop()
                time.sleep(0.005 * attempt)
        raise LogError(
            f"{self.path} kept changing while it was being read, and it cannot be locked from "
            "here; try again, or ask its owner for an export"
        )

    def check_unchanged(self) -> None:
        """Within `read`, before acting on what was read: start again if it may be wrong."""
        if self._open().is_stale():
            raise _StaleError

    def stream(self, produce: Callable[[], Iterable[Value]]) -> Iterator[Value]:
        """The values of one long read, in bounded memory."""
        self._lock_if_possible()
        if self._open().writes:
            with self._explained():
                yield from produce()
            return
        # A read may have to start again, so nothing is handed on until all of it is done.
        with tempfile.SpooledTemporaryFile(_SPOOL_BYTES) as spool:
            for _ in range(self.read(lambda: _spool(produce(), spool))):
                yield from pickle.load(spool)

    def execute(self, sql: str, values: Sequence[Any] = ()) -> sqlite3.Cursor:
        """Within `read`, `stream` or `write`."""
        return opening.patiently(self.db, sql, values)

    def tuples(self, sql: str, values: Sequence[Any] = ()) -> list[tuple[Any, ...]]:
        return self.read(lambda: self.execute(sql, values).fetchall())

    def rows(self, sql: str, values: Sequence[Any] = ()) -> Rows:
        def fetch() -> Rows:
            cursor = self.execute(sql, values)
            columns = [column[0] for column in cursor.description]
            return Rows(columns, (dict(zip(columns, row, strict=True)) for row in cursor))

        return self.read(fetch)

    def value(self, sql: str, values: Sequence[Any] = ()) -> Any:
        """The first value of the first row, or None."""
        found = self.tuples(sql, values)
        return found[0][0] if found else None

    def columns(self, table: str) -> list[str]:
        return [name for _, name, *_ in self.tuples(f"PRAGMA table_info({table})")]

    def insert(self, table: str, row: Row) -> int:
        """Within `write`. Table.insert would look the table up anew for each of a sweep's runs."""
        sql = insertion(table, tuple(row))
        return self.db.conn.execute(sql, tuple(row.values())).lastrowid or 0

    def writer_token(self) -> str:
        """Within `write`: it marks runs as alive for as long as this connection is open."""
        if self._token is None:
            token = secrets.token_hex(6)
            self._open().hold_writer_lock(token)
            self._token = token
        return self._token

    def _read_once(self, work: Callable[[], Value]) -> Value:
        if self._handle is not None and self._handle.is_stale():
            self._drop()
        db, self._reading = self.db, True
        try:
            db.conn.execute("BEGIN")
            result = work()
        finally:
            self._reading = False
            db.conn.rollback()
        self.check_unchanged()
        return result

    def _open(self) -> Handle:
        """The open handle, or else a new one for reading."""
        if self._handle is not None:
            return self._handle
        self._check_place()
        handle = self._handle = Handle.to_read(self.path)
        dead = self._dead_writers(handle.db) if handle.version else []
        # A journal is folded into the file by its last user, who must be able to write for that.
        if (dead or handle.locks) and self._lock_if_possible():
            return self._handle
        if self._handle is None:
            handle = self._handle = Handle.to_read(self.path)
        if dead or 0 < handle.version < VERSION:
            overlay(handle.db, handle.version, dead)
        return handle

    def _lock_if_possible(self) -> bool:
        """Open a log of the current format as a writer would, unless something prevents it."""
        if self._writable and self._open().version == VERSION:
            with suppress(LogError, sqlite3.OperationalError):
                return self._open_to_write(patience=2.0).writes
        return False

    def _open_to_write(self, patience: float) -> Handle:
        if self._handle is not None and self._handle.writes:
            return self._handle
        self._drop()
        self._check_place()
        handle = Handle.to_write(self.path, self._create, patience)
        try:
            if self._token is not None:
                handle.hold_writer_lock(self._token)
            self._prepare(handle, patience)
        except BaseException:
            handle.close()
            raise
        self._handle = handle
        return handle

    def _prepare(self, handle: Handle, patience: float) -> None:
        db = handle.db
        if self._create:
            opening.patiently(db, "PRAGMA journal_mode = WAL", patience=patience)
            # With WAL a power cut can then lose the last moments, but never corrupts the file.
            db.execute("PRAGMA synchronous = NORMAL")
        if handle.version < VERSION:
            self._migrate(db, patience)
            handle.version = VERSION
        db.execute("PRAGMA foreign_keys = ON")
        if self._dead_writers(db):
            with _transaction(db, patience):
                for token in self._dead_writers(db):
                    sql = "UPDATE runs SET status = 'interrupted', writer = NULL WHERE writer = ?"
                    db.execute(sql, [token])
                    liveness.remove_lock(self.path, token)

    def _migrate(self, db: Database, patience: float) -> None:
        with _transaction(db, patience):
            old = opening.format_version(db, self.path)  # another process may have been quicker
            if old < VERSION:
                with own_objects.kept(db, old, self.path) as notes:
                    migrations.apply(db)
                db.execute(f"PRAGMA application_id = {APPLICATION_ID}")
                db.execute(f"PRAGMA user_version = {VERSION}")
        if 0 < old < VERSION:
            upgraded = (
                f"Upgraded {self.path} from log format {old} to {VERSION}, "
                "which earlier releases of bptui cannot open."
            )
            warn(" ".join([upgraded, *notes]))

    def _dead_writers(self, db: Database) -> list[str]:
        sql = "SELECT DISTINCT writer FROM main.runs WHERE writer IS NOT NULL"
        tokens = [str(token) for (token,) in opening.patiently(db, sql).fetchall()]
        return [token for token in tokens if not liveness.is_alive(self.path, token)]

    def _follow_a_move(self) -> None:
        if self._handle is not None and self._handle.has_moved():
            handle, old = self._handle, self.path
            self.path = handle.follow()
            self._drop()
            warn(f"{old} was renamed while in use, so the results are in {self.path}.")

    def _drop(self) -> None:
        handle, self._handle = self._handle, None
        if handle is not None:
            handle.close()

    def _check_place(self) -> None:
        if self._closed:
            raise LogError(f"{self.path} has been closed; open it again with RunLog")
        if os.path.isdir(self.path):
            raise InputError(f"{self.path} is a folder; give --db a file, such as runs.db")
        if not self._create and not os.path.exists(self.path):
            raise self._no_log()
        if not os.path.isdir(self.path.parent):
            raise InputError(
                f"the folder {self.path.parent} does not exist; make it or change --db"
            )

    def _no_log(self) -> InputError:
        return InputError(f"no log at {self.path}; start one with `bptui run`, or give --db PATH")

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.Error as error:
            raise faults.explain(error, self.path) from error


class _StaleError(Exception):
    """The log changed under a reader that holds no locks."""


@cache
def insertion(table: str, columns: tuple[str, ...]) -> str:
    names, marks = ", ".join(map(quoted, columns)), ", ".join("?" * len(columns))
    return f"INSERT INTO {table} ({names}) VALUES ({marks})"


@contextmanager
def _transaction(db: Database, patience: float) -> Iterator[None]:
    try:
        opening.patiently(db, "BEGIN IMMEDIATE", patience=patience)
        yield
        db.conn.commit()
    finally:
        db.conn.rollback()


def _spool(values: Iterable[Any], file: IO[bytes]) -> int:
    """Write the values in chunks, go back to the first, and return how many chunks there are."""
    file.seek(0)
    remaining, chunks = iter(values), 0
    while chunk := list(islice(remaining, _SPOOL_ROWS)):
        pickle.dump(chunk, file)
        chunks += 1
    file.seek(0)
    return chunks
