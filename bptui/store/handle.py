"""One opening of a log's file, with the claim and the lock that must last as long as it does."""

from __future__ import annotations

import os
import sqlite3
import time
import weakref
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path

from bptui.errors import LogError
from bptui.store import faults, liveness, machines, opening
from bptui.store.opening import CREATE, READ, READ_FILE_ALONE, READ_WITHOUT_LOCKS, WRITE

SHORT_PATIENCE = 10.0  # seconds, where the cause of a wait is unlikely to pass


class Handle:
    """`mode` is one of those in `opening`, and `version` is that of the log's format."""

    def __init__(self, path: Path, open_file: Callable[[Handle], None]) -> None:
        self.path = path
        self._claim: machines.MachineShare | None = None
        self._held = ExitStack()
        # A claim left by a script that never closed its log would keep other machines out.
        self._finalizer = weakref.finalize(self, _close_unless_forked, self._held, os.getpid())
        try:
            open_file(self)
        except BaseException:
            self.close()
            raise

    @classmethod
    def to_read(cls, path: Path) -> Handle:
        """Change nothing in the log, and leave nothing beside it."""
        return cls(path, cls._open_to_read)

    @classmethod
    def to_write(cls, path: Path, create: bool, patience: float) -> Handle:
        return cls(path, lambda handle: handle._open_to_write(create, patience))

    def close(self) -> None:
        self._finalizer()

    @property
    def writes(self) -> bool:
        return self.mode in (CREATE, WRITE)

    @property
    def locks(self) -> bool:
        return self.mode not in (READ_FILE_ALONE, READ_WITHOUT_LOCKS)

    def is_stale(self) -> bool:
        """Whether another process may have made what this one reads wrong."""
        if self.writes:
            return False
        if not self.locks:
            return opening.file_states(self.path) != self._states
        if self._claim is None:
            machines.refuse_other_machine(self.path)
        return opening.format_version(self.db, self.path) != self.version

    def hold_writer_lock(self, token: str) -> None:
        self._held.callback(liveness.hold_writer_lock(self.path, token).release)

    def has_moved(self) -> bool:
        try:
            return self.writes and not os.path.samestat(self.path.stat(), self._identity)
        except (FileNotFoundError, NotADirectoryError):
            return True

    def follow(self) -> Path:
        """After a move: save the journal into the file, close it, and return its new path."""
        found = opening.find_moved(self.path, self._identity)
        if found is None:
            raise faults.LogLostError(
                f"{self.path} was deleted or moved to another disk while in use, so the latest "
                "results are not logged; run the command again"
            )
        # The journal keeps the old name, and SQLite would leave its rows there for good.
        deadline = time.monotonic() + opening.PATIENCE
        while opening.patiently(self.db, "PRAGMA wal_checkpoint(TRUNCATE)").fetchone()[0]:
            if time.monotonic() > deadline:
                raise faults.LogBusyError(
                    f"{self.path} was renamed while another program is using it; "
                    "give it back its name, or its latest rows will be lost"
                )
        self.db.close()
        if self._claim is not None and self._claim.is_alone():
            for ending in ("-wal", "-shm"):
                with suppress(OSError):
                    os.unlink(f"{self.path}{ending}")
        return found

    def _open_to_read(self) -> None:
        machines.refuse_other_machine(self.path)
        machines.catch_up(self.path)
        self._states = opening.file_states(self.path)
        if self._states.keys() <= {""}:
            # With no journal, nobody has the log open. To take locks, SQLite would make one.
            return self._connect(READ_FILE_ALONE)
        try:
            if os.access(self.path.parent, os.W_OK):
                self._take_claim()
        except faults.NoLocksError:
            return self._connect(READ_WITHOUT_LOCKS)
        except LogError:  # such as a full disk
            machines.refuse_other_machine(self.path)
        try:
            return self._connect(READ, SHORT_PATIENCE)
        except sqlite3.OperationalError:
            if "-journal" not in self._states:  # there is no room or right to make WAL's index
                return self._connect(READ_WITHOUT_LOCKS)
        # A killed writer left a transaction half done, which only a writer can take back.
        self._connect(WRITE)
        self.db.close()
        return self._connect(READ)

    def _open_to_write(self, create: bool, patience: float) -> None:
        claim = self._take_claim()
        # In this order, since a process that is making the log makes the journal last.
        orphan = os.path.exists(f"{self.path}-wal") and not os.path.exists(self.path)
        if orphan and not claim.is_alone():
            raise LogError(
                f"{self.path} was renamed or deleted while another bptui is still using it; "
                "quit that one first, or choose another log with --db"
            )
        opening.wait_for_former_users(self.path, min(patience, SHORT_PATIENCE))
        self._connect(CREATE if create else WRITE)
        self._identity = self.path.stat()

    def _take_claim(self) -> machines.MachineShare:
        self._claim = machines.MachineShare(self.path)
        self._held.callback(self._claim.release)
        machines.catch_up(self.path)
        return self._claim

    def _connect(self, mode: str, patience: float = opening.PATIENCE) -> None:
        self.db, self.version = opening.connect(self.path, mode, patience)
        self.mode = mode
        self._held.callback(self.db.close)


def _close_unless_forked(held: ExitStack, owner: int) -> None:
    if os.getpid() == owner:
        held.close()
