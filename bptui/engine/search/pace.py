"""Cutting a restart into pieces, between which it can be stopped or hurried."""

import math
import threading
import time
from collections.abc import Iterator
from dataclasses import dataclass, field

_PIECE = 2e7  # slots visited: about a hundredth of a second
_SET_UP_SECONDS = 1e-7  # for each slot


@dataclass(frozen=True)
class Pace:
    stop: threading.Event = field(default_factory=threading.Event)
    deadline: float = math.inf  # on the clock of time.perf_counter

    @property
    def is_over(self) -> bool:
        return self.stop.is_set() or time.perf_counter() >= self.deadline

    def can_set_up(self, size: int) -> bool:
        """Whether there is time to rearrange a graph of this size, which cannot be stopped."""
        ready = time.perf_counter() + _SET_UP_SECONDS * size
        return not self.stop.is_set() and ready < self.deadline

    def part(self, share: float) -> "Pace":
        """For a job that may take this share of the time that is left."""
        now = time.perf_counter()
        return Pace(self.stop, min(now + share * (self.deadline - now), self.deadline))

    def pieces(self, steps: int, size: float) -> Iterator[tuple[int, float, float]]:
        """For steps of this size: how many to take now, and from what share of the way to what.

        If the clock runs ahead of the work then steps are left out, so that a restart ends cold.
        """
        started, done, piece = time.perf_counter(), 0, max(int(_PIECE / size), 1)
        while done < steps and not self.is_over:
            used = (time.perf_counter() - started) / (self.deadline - started)
            done = min(max(done, int(used * steps)), steps - 1)
            count = min(piece, steps - done)
            yield count, done / steps, (done + count) / steps
            done += count
