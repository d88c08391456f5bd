"""Keeping a log on a shared file system to one machine at a time.

The users of a log share its journal's index through memory, so two machines would corrupt it. File
locks cannot keep them apart, since many network file systems lock only within one machine. So each
process that has the log open holds a file in

    runs.db-in-use/MACHINE/

The outer folder comes into being by a rename, which is atomic on a network file system too, and
which fails while it has anything in it. So only one machine's folder can exist at a time.

The file's name says whose it is. Release 1.1.0 may be the other machine, so names keep its pattern:
what it takes for a random prefix also holds the boot id, and the inode of the log's folder.
"""

import os
import re
import secrets
import shutil
import socket
import sqlite3
import time
from contextlib import suppress
from pathlib import Path
from urllib.parse import quote, unquote

from bptui.errors import LogError
from bptui.store import faults, system
from bptui.store.liveness import HeldFile, is_held, remove_unless_held

_HOLDER = re.compile(
    r"[0-9a-f]+?(?:(?P<boot>[0-9a-f]{16})(?P<inode>[0-9a-f]{16}))?"
    r"-(?P<device>\d+)-(?P<pid>\d+)-(?P<host>.*)"
)
# All who see a local disk are on the machine that has it, even containers with other host names.
_LOCAL = "local"
_ATTEMPTS = 200  # others may be taking and leaving the folder at the same moment
_CACHE_SECONDS = 3.0
_FAILED_LOCKS = 4  # on so many new files in a row, and the file system has none


class MachineShare:
    """This process's share in its machine's right to use a log."""

    def __init__(self, log: Path) -> None:
        machine = _LOCAL if system.is_local_disk(log.parent) else f"on-{_host()}"
        origin, failed_locks = f"{system.boot_id():016x}{system.true_inode(log.parent):016x}", 0
        for attempt in range(_ATTEMPTS):
            own = refuse_other_machine(log) or _folder(log) / machine
            name = f"{secrets.token_hex(4)}{origin}-{_device(log)}-{os.getpid()}-{_host()}"
            try:
                _make_folder(own)
                self._held = HeldFile(own / name, patience=0.1)
            except (sqlite3.Error, OSError) as error:
                _remove(own / name)
                if isinstance(error, sqlite3.Error):
                    failed_locks += faults.is_busy(error) or faults.lacks_locks(error)
                if failed_locks == _FAILED_LOCKS:
                    raise faults.no_locks(log) from error
                if attempt == _ATTEMPTS - 1:
                    raise faults.explain(error, log) from error
            else:
                if self._held.path.exists():  # unless it was cleared away before it was locked
                    return
                self._held.release()
            time.sleep(0.002)
        raise LogError(f"cannot keep a file in {own}; choose another log with --db")

    def is_alone(self) -> bool:
        own = self._held.path
        return not any(path != own and is_held(path) for path in _listed(own.parent))

    def release(self) -> None:
        self._held.release()
        _remove(self._held.path)


def refuse_other_machine(log: Path) -> Path | None:
    """Raise if another machine is using the log. Clears away what dead processes here have left.

    Returns this machine's folder if it has one, which may be under a host name that it once had.
    """
    own = None
    for machine in _listed(_folder(log)):
        for path in _listed(machine):
            if not (holder := _HOLDER.fullmatch(path.name)):
                continue
            here = _is_here(path, holder, log)
            if not here and not _is_a_copy(path, holder, log):
                raise LogError(
                    f"{log} is in use on {unquote(holder['host'])} (process {holder['pid']}), and "
                    "a log on a shared file system works on one machine at a time. Wait for that "
                    "to end, or give this machine its own log with --db and `bptui merge` it "
                    "later. If that process is gone, or this log is a copy, delete the folder "
                    f"{_folder(log)}"
                )
            remove_unless_held(path)
            if here and path.exists():
                own = machine
        _remove_empty(machine)
    return own


def catch_up(log: Path) -> None:
    """Make sure that this machine sees the files as another one left them a moment ago.

    FUSE remembers a file's size, and that it exists, for about a second.
    """
    if os.name != "posix" or system.is_local_disk(log.parent):
        return
    with suppress(OSError):
        os.chown(log, -1, -1)  # which changes nothing, but is answered with the true size
    deadline = time.monotonic() + _CACHE_SECONDS
    for ending in ("-wal", "-shm"):
        path = log.with_name(log.name + ending)
        while path.exists() and path not in _listed(log.parent) and time.monotonic() < deadline:
            time.sleep(0.02)


def _is_here(path: Path, holder: re.Match[str], log: Path) -> bool:
    """Whether the holder would share its locks and memory with this process, if it is alive."""
    if path.parent.name == _LOCAL:
        return system.is_local_disk(log.parent)
    same_name = holder["host"] == _host()
    if int(holder["device"]) != _device(log):
        # A second mount shares neither with the first, but a folder may have been mounted anew.
        return same_name and not system.is_running(int(holder["pid"])) and not is_held(path)
    theirs, ours = int(holder["boot"] or "0", 16), system.boot_id()
    if not theirs or not ours:
        return same_name
    # A lock from before this machine started is gone, so one that is held is a namesake's.
    return theirs == ours or (same_name and not is_held(path))


def _is_a_copy(path: Path, holder: re.Match[str], log: Path) -> bool:
    """Whether the holder was made in another folder, and came here with a copy of that one."""
    theirs, ours = int(holder["inode"] or "0", 16), system.true_inode(log.parent)
    return bool(theirs and ours) and theirs != ours and not is_held(path)


def _make_folder(own: Path) -> None:
    if own in _listed(own.parent):  # is_dir may answer from a cache that is out of date
        return
    draft = own.parent.with_name(f"{own.parent.name}-{secrets.token_hex(4)}")
    try:
        for folder in (draft, draft / own.name):
            folder.mkdir()
            with suppress(OSError):  # whoever may write beside the log may write here
                folder.chmod(draft.parent.stat().st_mode & 0o2777 | 0o700)
        with suppress(OSError):
            own.parent.rmdir()  # Windows renames onto no folder, not even an empty one
        draft.rename(own.parent)
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def _remove(holder: Path) -> None:
    with suppress(OSError):
        holder.unlink()
    _remove_empty(holder.parent)


def _remove_empty(machine: Path) -> None:
    with suppress(OSError):
        machine.rmdir()
        machine.parent.rmdir()


def _listed(folder: Path) -> list[Path]:
    try:
        return list(folder.iterdir())
    except OSError:
        return []


def _folder(log: Path) -> Path:
    return log.with_name(f"{log.name}-in-use")


def _host() -> str:
    return quote(socket.gethostname(), safe="")[:150]


def _device(log: Path) -> int:
    return log.parent.stat().st_dev
