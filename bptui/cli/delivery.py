"""Logging, printing and writing an answer that has cost time, each even if another fails."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from bptui.answers.control import Control
from bptui.answers.outcome import Found, Outcome
from bptui.cli import signals
from bptui.cli.answer_files import AnswerFiles
from bptui.cli.printing import output
from bptui.cli.printing.results import print_result
from bptui.engine.solvers.adviser import UNRELIABLE
from bptui.errors import BptuiError
from bptui.progress import progress_bar
from bptui.store.arguments import command_on
from bptui.store.faults import LogFullError
from bptui.store.log import RunLog
from bptui.store.rows import Row
from bptui.store.searches import SearchRecorder, unlogged_row


class Delivery:
    """A context around the work and all that follows it. It raises any failure at its end."""

    def __init__(self, db: Path | None, tag: str | None = None) -> None:
        self._failures: list[BaseException] = []
        self._opened, self._holding = ExitStack(), ExitStack()
        self.log: RunLog | None = None
        self._keeper: SearchRecorder | None = None
        self._tag = tag
        self.id: int | None = None
        self.row: Row = {}
        try:
            self.log = self._opened.enter_context(RunLog(db))
            self._keeper = self._opened.enter_context(self.log.searching(tag))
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

    def find(self, work: Callable[[Control], Found], hint: str = "", spent: float = 0.0) -> Found:
        """Do the work and log its result. From then on, one Ctrl-C waits until that is safe."""
        with progress_bar(hint=hint) as report:
            found = work(Control(report, self._keeper, spent))
            self._holding.enter_context(signals.handled_by(lambda: None))
        if self.log is not None and self._keeper is not None:
            with self.step():
                self.id = self._keeper.finish(found)
                self.row = self.log.get(self.id)
        self.row = self.row or unlogged_row(found, self._tag) | {"id": self.id}
        return found

    def release_ctrl_c(self) -> None:
        self._holding.close()

    @contextmanager
    def step(self) -> Iterator[None]:
        try:
            yield
            sys.stdout.flush()
        except (BptuiError, OSError, SystemExit) as error:  # Rich exits on a broken pipe
            self._failures.append(error)

    def print(self, found: Outcome, data: Row, as_json: bool, as_csv: bool) -> None:
        """`data` is what the command gives as JSON or CSV, beside the verdict."""
        data = data | {"verdict": found.verdict, "reason": found.reason}
        data |= {"cautions": list(found.cautions)}
        with self.step():
            if not output.print_data(data, as_json, as_csv):
                return print_result(self.log, self.row, found.content())
            output.notice(f"Unreliable. {found.reason}" if found.verdict == UNRELIABLE else None)
            output.notice(" ".join(found.cautions))

    def write(self, found: Outcome, files: AnswerFiles, what: str, hint: bool, **more: Any) -> None:
        """If that fails, or for a `hint`, say how to write `what` later."""
        failures = len(self._failures)
        with self.step():
            files.write(found.content(), lambda: found.run, found.verdict, **more)
        is_wanted = (hint and not files.wanted) or len(self._failures) > failures
        if self.log is not None and self.id and is_wanted:
            command = command_on(self.log.path, "show", self.id, "--out", "FILE")
            output.notice(f"`{command}` writes {what}, and --plot FILE draws it.")
