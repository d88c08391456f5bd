"""The time that `infer` has left. Compiling kernels does not count."""

from collections.abc import Callable
from typing import TypeVar

from bptui.numerics.compiled import work_clock
from bptui.numerics.threads import interruptibly

Value = TypeVar("Value")


class TimeLimit:
    def __init__(self, seconds: float) -> None:
        self.seconds, self._end = seconds, work_clock() + seconds
        self.reserve = 0.0  # seconds that are kept for the test of the labels

    def left(self) -> float:
        return self._end - self.reserve - work_clock()

    def share_used(self) -> float:
        return 1.0 - (self._end - work_clock()) / self.seconds

    def extend(self, seconds: float) -> None:
        self._end += seconds

    def spend(self, share: float, work: Callable[[Callable[[], bool]], Value]) -> Value:
        """Do `work`, whose argument tells it to hurry once it has had this share of the time."""
        allowed, before = share * self.left(), work_clock()

        def timed() -> tuple[Value, float]:
            started = work_clock()
            return work(lambda: work_clock() - started >= allowed), work_clock() - started

        value, spent = interruptibly(timed)
        self.extend(work_clock() - before - spent)
        return value
