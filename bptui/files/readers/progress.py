"""Tell whoever is waiting how far a slow reading has come."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

QUIET_SECONDS = 0.5  # a quicker reading reports nothing

Watcher = Callable[[str, float], None]

_watcher: ContextVar[Watcher | None] = ContextVar("watcher", default=None)


@contextmanager
def watching(watcher: Watcher) -> Iterator[None]:
    """Within this block, slow readings in this thread call `watcher(path, share)` now and then.

    The share is how far the present pass through the file has come, from 0 to 1. A few files take
    more than one pass. An exception from the watcher ends the reading.
    """
    token = _watcher.set(watcher)
    try:
        yield
    finally:
        _watcher.reset(token)


class Progress:
    """The progress of one file."""

    def __init__(self, path: str) -> None:
        self._path, self._started = path, time.monotonic()

    def report(self, done: int, total: int) -> None:
        watcher = _watcher.get()
        if watcher and time.monotonic() - self._started >= QUIET_SECONDS:
            watcher(self._path, min(done / max(total, 1), 1.0))
