"""Keeping all of a process's sweep threads within the memory that one run may take.

A run's size is known only once it is made. So the first of each kind is made with nearly all the
memory set aside for it, and later ones wait for as much as the largest of their kind has needed.
"""

from __future__ import annotations

import threading
from collections.abc import Callable, Hashable, Iterable, Iterator

import numpy as np

from bptui.engine.simulation import Simulation
from bptui.engine.solvers.base import MOST_BYTES, Solver

_UNKNOWN = 0.9 * MOST_BYTES
_HEADROOM = 1.25  # for the arrays that a solver needs only while it is made or measured
_FEW_COPIES = 4  # of the model. The limit is not for such solvers: plain BP's state is two
_POLL_SECONDS = 0.1
_FEWER = (
    f"These runs are large, so fewer of them run at once, to stay within {MOST_BYTES / 1e9:g} GB. "
    "The results are the same."
)

_held: dict[Share, float] = {}  # bytes
_changed = threading.Condition()


class Share:
    """One task's part of the memory. `sizes` are the bytes that each kind of run has needed."""

    def __init__(self, sizes: dict[Hashable, float], poll: Callable[[], None]) -> None:
        self._sizes, self._poll = sizes, poll
        self._measured = False
        self.notice: str | None = None

    def __enter__(self) -> Share:
        return self

    def __exit__(self, *_: object) -> None:
        self._release()

    def make(self, kind: Hashable, new_runs: Callable[[], list[Simulation]]) -> list[Simulation]:
        """Wait for room, and make runs. The caller must have let go of those before."""
        self._release()
        while not self._reserve(kind):
            self._poll()
        runs = new_runs()
        size = _HEADROOM * _bytes_of(*(run.solver for run in runs))
        with _changed:
            self._sizes[kind] = max(size, self._sizes.get(kind, 0))
            _held[self], self._measured = size, True
            _changed.notify_all()
        return runs

    def _release(self) -> None:
        with _changed:
            self._measured = False
            if _held.pop(self, 0):
                _changed.notify_all()

    def _reserve(self, kind: Hashable) -> bool:
        with _changed:
            wanted = self._sizes.get(kind, _UNKNOWN)
            if _fits(wanted, _held.values()):
                _held[self] = wanted
                return True
            # Waiting for another run to be measured is brief, and not worth a word.
            if not _fits(wanted, (size for share, size in _held.items() if share._measured)):
                self.notice = _FEWER
            _changed.wait(_POLL_SECONDS)
            return False


def _fits(wanted: float, others: Iterable[float]) -> bool:
    return not wanted or not (taken := sum(others)) or taken + wanted <= MOST_BYTES


def _bytes_of(solver: Solver, *others: Solver) -> int:
    """The size of solvers that keep many copies of the model, and 0 for any other kind."""
    state, model = solver.state(), solver.model
    if sum(array.nbytes for array in state) <= _FEW_COPIES * 8 * (model.edges.size + model.n):
        return 0
    # The state leaves out tables, and working copies such as those that a parallel update reads.
    held = state, *vars(solver).values(), *vars(model).values(), *(o.state() for o in others)
    return sum({id(array): array.nbytes for array in _arrays_in(held)}.values())


def _arrays_in(value: object) -> Iterator[np.ndarray]:
    if isinstance(value, np.ndarray):
        yield value
    elif isinstance(value, tuple):
        for each in value:
            yield from _arrays_in(each)
