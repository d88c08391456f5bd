"""Whether the process that is writing a run is still alive.

A writer holds a lock on an empty file beside the log, and the system releases it however the
process ends. Unlike a process id or a heartbeat, that stays right for a suspended process, after
a reboot and across containers. SQLite takes the lock, since it knows how on every platform.
"""

import glob
import os
import sqlite3
import time
from contextlib import closing, suppress
from pathlib import Path

from bptui.store.faults import is_busy
from bptui.store.opening import READ, uri

_SURELY_LOCKED = 3600  # seconds after it was made


class HeldFile:
    """An empty file that is locked until it is released, or its process ends."""

    def __init__(self, path: Path, patience: float) -> None:
        self.path = path
        self._connection = sqlite3.connect(
            path, timeout=patience, isolation_level=None, check_same_thread=False
        )
        try:
            self._connection.execute("PRAGMA journal_mode = OFF")
            self._connection.execute("BEGIN EXCLUSIVE")
        except BaseException:
            self._connection.close()
            raise

    def release(self) -> None:
        self._connection.close()
        with suppress(OSError):
            self.path.unlink()


def hold_writer_lock(log: Path, token: str) -> HeldFile:
    _remove_old_locks(log)
    return HeldFile(_lock_path(log, token), patience=5.0)


def is_alive(log: Path, token: str) -> bool:
    return is_held(_lock_path(log, token))


def is_held(path: Path) -> bool:
    try:
        with closing(sqlite3.connect(uri(path, READ), uri=True, timeout=0)) as probe:
            probe.execute("PRAGMA schema_version")
    except sqlite3.Error as error:
        # A lock that we may not read gives no proof of death.
        return is_busy(error) or os.path.exists(path)
    return False


def remove_unless_held(path: Path) -> None:
    """Remove it while locking it, so that a process about to take it notices that it is gone."""
    with suppress(sqlite3.Error, OSError):
        with closing(sqlite3.connect(uri(path, READ), uri=True, timeout=0)) as probe:
            probe.execute("BEGIN")
            probe.execute("PRAGMA schema_version")
            with suppress(OSError):
                path.unlink()
        if os.name == "nt":  # which removes no file that is open
            path.unlink()


def remove_lock(log: Path, token: str) -> None:
    with suppress(OSError):
        _lock_path(log, token).unlink()


def _remove_old_locks(log: Path) -> None:
    """Those of processes killed between runs. A new file may be just about to be locked."""
    for path in log.parent.glob(f"{glob.escape(log.name)}-writer-{'[0-9a-f]' * 12}"):
        with suppress(OSError):
            if time.time() - path.stat().st_mtime > _SURELY_LOCKED and not is_held(path):
                path.unlink()


def _lock_path(log: Path, token: str) -> Path:
    # The token comes from the database, which may be someone else's: it must not name a path.
    return log.with_name(f"{log.name}-writer-{''.join(filter(str.isalnum, token))[:32]}")
