"""The time that a search has, and how it answers Ctrl-C and tells of its progress."""

import math
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextlib import contextmanager
from typing import NamedTuple, TypeVar

from bptui.engine.search.pace import Pace
from bptui.numerics.compiled import on_compile

Value = TypeVar("Value")

_TICK = 0.1  # seconds


class Progress(NamedTuple):
    share: float | None  # of the work; None while it is solving exactly
    energy: float  # the lowest so far


class Clock:
    def __init__(
        self, limit: float | None, tell: Callable[[Progress], object], started: float | None = None
    ) -> None:
        self.limit = limit or math.inf
        self.reserve = 0.0  # seconds that are kept for what follows the search
        self.stop = threading.Event()
        self.progress = Progress(None, math.inf)
        self.meanwhile: Callable[[], object] = lambda: None  # called often, while waiting
        self._tell, self._started = tell, started or time.perf_counter()

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._started

    @property
    def left(self) -> float:
        return self.limit - self.reserve - self.seconds

    @property
    def pace(self) -> Pace:
        return Pace(self.stop, self._started + self.limit - self.reserve)

    @contextmanager
    def unless_compiling(self) -> Iterator[None]:
        """A block whose time does not count if it has to compile kernels."""
        began, compiled = time.perf_counter(), threading.Event()
        with on_compile(compiled.set):
            yield
        if compiled.is_set():
            self._started += time.perf_counter() - began

    def result(self, future: Future[Value], patience: float = math.inf) -> Value:
        """Wait for it, telling of progress. Raises TimeoutError after `patience` seconds."""
        end = self.seconds + patience
        self.meanwhile()
        while wait([future], min(_TICK, max(end - self.seconds, 0.0))).not_done:
            if self.seconds >= end:
                raise TimeoutError
            share, energy = self.progress
            if share is not None:
                share = max(share, self.seconds / self.limit)
            self._tell(Progress(share, energy))
            self.meanwhile()
        return future.result()
