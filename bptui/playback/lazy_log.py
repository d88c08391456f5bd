"""The app's log, opened when first needed, so that only a new run can create it."""

from pathlib import Path

from bptui.store.log import RunLog


class LazyLog:
    def __init__(self, path: Path) -> None:
        self._path = path
        self._logs: dict[bool, RunLog] = {}

    def close(self) -> None:
        for log in self._logs.values():
            log.close()

    def open(self, create: bool) -> RunLog:
        if create not in self._logs:
            self._logs[create] = RunLog(self._path, create)
        return self._logs[create]
