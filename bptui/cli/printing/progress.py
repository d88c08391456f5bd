"""A sweep's progress on stderr: a bar on a terminal, and a line now and then in a job's log."""

import time
from typing import Any

from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn

from bptui.cli.printing import output
from bptui.study.sweeps.running import Watcher

_LINE_SECONDS = 10


class SweepProgress(Watcher):
    def __init__(self) -> None:
        errors = output.console(stderr=True)
        columns = (BarColumn(), MofNCompleteColumn(), "runs,", TimeRemainingColumn(), "left")
        self._bar = Progress(*columns, console=errors, transient=True, refresh_per_second=4)
        self._live = errors.is_terminal
        self.done = 0

    def __enter__(self) -> "SweepProgress":
        return self

    def __exit__(self, *_: object) -> None:
        if self._live:
            self._bar.stop()

    def started(self, sweep: dict[str, Any]) -> None:
        self.done, self._total = sweep["done"], sweep["members"]
        already = f", {self.done:,} already logged" if self.done else ""
        seed, tag = sweep["design"]["base"]["seed"], f" ({sweep['tag']})" if sweep["tag"] else ""
        output.notice(f"Sweep {sweep['id']}{tag}: {self._total:,} runs, seed {seed}{already}.")
        self._task = self._bar.add_task("", total=self._total, completed=self.done)
        self._printed = time.monotonic()
        if self._live:
            self._bar.start()

    def logged(self, runs: int) -> None:
        self.done += runs
        self._bar.advance(self._task, runs)
        if not self._live and time.monotonic() - self._printed > _LINE_SECONDS:
            self._printed = time.monotonic()
            left = self._bar.tasks[0].time_remaining
            when = "" if left is None else f", about {left:.0f} s left"
            output.notice(f"{self.done:,} of {self._total:,} runs{when}")

    def notice(self, text: str) -> None:
        output.notice(text)
