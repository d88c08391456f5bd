"""Logging, printing and writing an answer that has cost time, each even if another fails."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from bptui.cli import signals
from bptui.cli.printing import output
from bptui.errors import BptuiError
from bptui.store.arguments import command_on
from bptui.store.faults import LogFullError
from bptui.store.log import RunLog
from bptui.store.rows import Row
from bptui.store.searches import SearchRecorder, unlogged_row

if TYPE_CHECKING:
    from bptui.answers.ground_state import GroundState
    from bptui.answers.infer.answer import Answer


class Delivery:
    """A context around the work and all that follows it. It raises any failure at its end."""

    def __init__(self, db: Path | None) -> None:
        self._failures: list[BaseException] = []
        self._opened, self._holding = ExitStack(), ExitStack()
        self.log: RunLog | None = None
        self.keeper: SearchRecorder | None = None
        self.id: int | None = None
        try:
            self.log = self._opened.enter_context(RunLog(db))
            self.keeper = self._opened.enter_context(self.log.searching())
        except LogFullError as error:
            self._failures.append(error)
            output.notice("There is no room for the log, so the answer will not be logged.")

    def __enter__(self) -> Delivery:
        return self

    def __exit__(self, error: object, *_: object) -> None:
        with self._holding, self.step():
            self._opened.close()
        if error is None and self._failures:
            # A reader that has gone, such as head, is the least of them.
            *others, last = sorted(self._failures, key=lambda each: isinstance(each, BptuiError))
            for other in others:
                output.notice(f"Error: {other}" if isinstance(other, BptuiError) else None)
            raise last

    def hold_ctrl_c(self) -> None:
        """The work is done, so one Ctrl-C now waits until the answer is safe."""
        self._holding.enter_context(signals.handled_by(lambda: None))

    def release_ctrl_c(self) -> None:
        self._holding.close()

    @contextmanager
    def step(self) -> Iterator[None]:
        try:
            yield
            sys.stdout.flush()
        except (BptuiError, OSError, SystemExit) as error:  # Rich exits on a broken pipe
            self._failures.append(error)

    def save(self, saving: Callable[[RunLog], int]) -> None:
        if self.log is not None:
            with self.step():
                self.id = saving(self.log)

    def row_of(self, best: Answer | GroundState) -> Row:
        """Log it, and return its row, which has no id if that failed."""
        if self.log is not None and self.keeper is not None:
            with self.step():
                self.id = self.keeper.finish(best)
                return self.log.get(self.id)
        return unlogged_row(best) | {"id": self.id}

    def write(self, writing: Callable[[], object], flag: str, what: str, hint: bool) -> None:
        """If `writing` fails, or for a `hint`, say which `flag` of `show` writes `what` later."""
        failures = len(self._failures)
        with self.step():
            writing()
        if self.log is not None and self.id and (hint or len(self._failures) > failures):
            command = command_on(self.log.path, "show", self.id, flag, "FILE")
            output.notice(f"`{command}` writes {what}.")
