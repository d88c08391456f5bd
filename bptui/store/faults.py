"""SQLite's errors, put as a cause and a fix."""

import errno
import os
import shutil
import sqlite3
from pathlib import Path

from bptui.errors import LogError

_NEARLY_FULL = 1_000_000  # bytes


class LogBusyError(LogError):
    """Another program holds the log's write lock."""


class LogFullError(LogError):
    """There is no room to write the log."""


class LogLostError(LogError):
    """The log was deleted while it was open."""


class NoLocksError(LogError):
    """The log's file system cannot lock files."""


def no_locks(path: Path) -> NoLocksError:
    return NoLocksError(
        f"cannot write to {path}: its file system has no working file locks, which a log needs; "
        "use --db or $BPTUI_DB to keep the log on a local disk, and copy it here afterwards"
    )


def lacks_locks(error: sqlite3.Error) -> bool:
    name = error_name(error)
    return name.startswith("SQLITE_IOERR") and name.endswith("LOCK")


def is_busy(error: sqlite3.Error) -> bool:
    return error_name(error).startswith(("SQLITE_BUSY", "SQLITE_LOCKED", "SQLITE_PROTOCOL"))


def error_name(error: sqlite3.Error) -> str:
    return getattr(error, "sqlite_errorname", None) or ""


def is_writable(path: Path) -> bool:
    # WAL keeps two more files beside the log, so the folder counts too.
    folder = os.access(path.parent, os.W_OK | os.X_OK)
    return folder and (not os.path.exists(path) or os.access(path, os.W_OK))


def read_only(path: Path) -> LogError:
    what = "the file" if os.access(path.parent, os.W_OK) else "its folder"
    return LogError(f"cannot write to {path}: {what} is read-only; choose another log with --db")


def explain(error: sqlite3.Error | OSError, path: Path) -> LogError:
    if isinstance(error, OSError):
        cause = "the disk is full" if error.errno == errno.ENOSPC else error.strerror
        kind = (
            LogFullError if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG) else LogError
        )
        return kind(f"cannot use {path}: {cause}; mend that, or choose another log with --db")
    name = error_name(error)
    if is_busy(error):
        return LogBusyError(
            f"another program is holding a write transaction on {path}; end it and try again"
        )
    if lacks_locks(error):
        return no_locks(path)
    if name == "SQLITE_NOTADB":
        return LogError(
            f"{path} is not a SQLite database, or its header is corrupt; choose another file"
        )
    if name.startswith("SQLITE_CORRUPT"):
        return LogError(
            f"{path} is corrupt; restore a backup, or salvage a copy with sqlite3's .recover"
        )
    if os.path.exists(path) and not os.access(path, os.R_OK):
        return LogError(f"no permission to read {path}; change that or choose another with --db")
    if name.startswith(("SQLITE_READONLY", "SQLITE_CANTOPEN")) and not is_writable(path):
        return read_only(path)
    if name == "SQLITE_FULL" or _is_nearly_full(path.parent):
        return LogFullError(
            f"cannot write to {path}: the disk is full; free some space or use --db"
        )
    if name.startswith("SQLITE_IOERR"):
        return LogFullError(
            f"cannot use {path}: disk I/O error, as from a full disk, a quota or a file size "
            "limit; free some space or use --db"
        )
    return LogError(f"cannot use {path}: {error}")


def _is_nearly_full(folder: Path) -> bool:
    return folder.is_dir() and shutil.disk_usage(folder).free < _NEARLY_FULL
