"""Slow work in a thread of its own, which the player starts and collects."""

from collections.abc import Callable
from concurrent.futures import Future
from functools import partial
from typing import Any

from bptui.errors import BptuiError, CancelledError, explanation
from bptui.numerics.threads import in_background

Cancelled = Callable[[], bool]

TELL_SECONDS = 0.5  # between two reports of progress


class Job:
    """The latest result of one kind of work. Only one of a kind is computed at a time."""

    def __init__(self, name: str, wake: Callable[[], None], say: Callable[[str], object]) -> None:
        self._name, self._wake, self._say = name, wake, say
        self._wanted: object = None
        self._started: object = None  # what `_future` is for
        self._future: Future[Any] | None = None
        self._result: Any = None
        self.failed = False

    @property
    def busy(self) -> bool:
        return self._future is not None

    def forget(self) -> None:
        """Cancel the work, and let the next request start it anew."""
        self._wanted = None

    def result(self, key: object, work: Callable[[Cancelled], Any]) -> Any:
        """The result for this key if it is ready, else None. A new key starts `work`."""
        if key != self._wanted:
            self._wanted, self._result, self.failed = key, None, False
        self.collect()
        if self._future is None and self._result is None and not self.failed:
            self._started = key
            self._future = in_background(self._name, partial(work, lambda: self._wanted != key))
            self._future.add_done_callback(lambda _: self._wake())
        return self._result

    def collect(self) -> None:
        future = self._future
        if future is None or not future.done():
            return
        self._future, error = None, future.exception()
        if self._started != self._wanted or isinstance(error, CancelledError):
            return
        if isinstance(error, BptuiError | MemoryError):
            self.failed = True
            self._say(f"No {self._name} was found: {explanation(error)}.")
        else:
            self._result = future.result()
