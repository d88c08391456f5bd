"""The clock, the stop signal and the progress of one call of `infer`, `ground_state` or `fit`."""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextlib import contextmanager
from typing import Any, Protocol, TypeVar

from numba.core import event

from bptui.engine.search.pace import Pace
from bptui.errors import CancelledError
from bptui.numerics.threads import in_background
from bptui.progress import Progress, unheard

Value = TypeVar("Value")

_TICK = 0.05  # seconds


class _Compiling(event.Listener):
    """How long some thread has been compiling kernels, or loading them from the cache."""

    def __init__(self) -> None:
        self._lock, self._depth, self._since, self._total = threading.Lock(), 0, 0.0, 0.0

    def on_start(self, _: object) -> None:
        with self._lock:
            self._since = self._since if self._depth else time.perf_counter()
            self._depth += 1

    def on_end(self, _: object) -> None:
        with self._lock:
            self._total += time.perf_counter() - self._since if self._depth == 1 else 0.0
            self._depth = max(self._depth - 1, 0)

    def clock(self) -> float:
        with self._lock:
            return (self._since if self._depth else time.perf_counter()) - self._total


_compiling = _Compiling()
event.register("numba:compiler_lock", _compiling)
now = _compiling.clock  # in seconds. It stands still while the compiler works


class Keeper(Protocol):
    """Takes a search's best so far, now and then. It is called from the thread that searches."""

    def is_due(self) -> bool: ...

    def keep(self, best: Any) -> bool:
        """Returns whether it could."""


class Control:
    """The caller makes it, and may set `stop` from any thread. Ctrl-C sets it too."""

    def __init__(
        self, progress: Progress = unheard, keeper: Keeper | None = None, spent: float = 0.0
    ) -> None:
        """`spent` seconds of the time limit have gone already, as in reading a file."""
        self.keeper, self.stop = keeper, threading.Event()
        self.limit = math.inf  # seconds
        self.reserve = 0.0  # seconds that are kept for what follows the search
        self.meanwhile: Callable[[], object] = lambda: None  # called at every `report`
        self._progress, self._started = progress, now() - spent

    @property
    def stopped(self) -> bool:
        return self.stop.is_set()

    @property
    def seconds(self) -> float:
        return now() - self._started

    @property
    def left(self) -> float:
        return self.limit - self.reserve - self.seconds

    @property
    def pace(self) -> Pace:
        """For kernels, which must be compiled already."""
        return Pace(self.stop, time.perf_counter() + self.left)

    def report(self, share: float | None, text: str) -> None:
        """Tell the caller how it is going. This is also where the work learns of a stop."""
        if self.stopped:
            raise CancelledError("the calculation was stopped")
        self._progress(share, text)
        self.meanwhile()

    @contextmanager
    def until_stopped(self) -> Iterator[None]:
        """A block that Ctrl-C or `stop` ends quietly, so that the best so far can be given."""
        try:
            yield
        except KeyboardInterrupt:
            self.stop.set()
        except CancelledError:
            if not self.stopped:
                raise

    def wait(
        self,
        future: Future[Value],
        state: Callable[[], tuple[float | None, str]],
        patience: float = math.inf,
    ) -> Value:
        """Its result, reporting the `state` meanwhile. After `patience` seconds, a TimeoutError."""
        end = self.seconds + patience
        self.report(*state())
        while wait([future], min(_TICK, max(end - self.seconds, 0.0))).not_done:
            if self.seconds >= end:
                raise TimeoutError
            self.report(*state())
        return future.result()

    def spend(self, share: float, work: Callable[[Callable[[], bool]], Value]) -> Value:
        """Do `work`, whose argument tells it to hurry once it has had this share of the time."""
        end = self.seconds + share * self.left
        future = in_background("step", lambda: work(lambda: self.stopped or self.seconds >= end))
        try:
            return future.result()
        except KeyboardInterrupt:  # the work hurries, so that there can still be an answer
            self.stop.set()
            return future.result()


def despite_ctrl_c(work: Callable[[], Value]) -> Value:
    """For the steps after a search, which start again if interrupted. A second Ctrl-C ends them."""
    try:
        return work()
    except KeyboardInterrupt:
        return work()
