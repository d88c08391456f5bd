"""Slow results that arrive when they are ready: β_c, the layout, and the truth to check against."""

from __future__ import annotations

import time
from collections.abc import Callable
from concurrent.futures import Future
from functools import partial
from typing import TYPE_CHECKING, Any

from bptui.errors import BptuiError, CancelledError, explanation
from bptui.model.ising import IsingModel
from bptui.numerics.threads import in_background

if TYPE_CHECKING:
    from bptui.answers.check import Reference
    from bptui.playback.layout import Layout

Cancelled = Callable[[], bool]

_TELL_SECONDS = 0.5


class _Job:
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


class Extras:
    """Used from the player's thread. `wake` is called from another when a result is ready."""

    def __init__(self, wake: Callable[[], None], say: Callable[[str], object]) -> None:
        self._wake = wake
        self._jobs = {name: _Job(name, wake, say) for name in ("β_c", "layout", "reference")}
        self._checked: IsingModel | None = None  # the model on which the user asked for a check
        self._exact_only = self._started = False
        self.checking: str | None = None  # how the reference is coming along, until it is ready
        self.critical: float | None = None
        self.layout: Layout | None = None

    @property
    def idle(self) -> bool:
        return not any(job.busy for job in self._jobs.values())

    def cancel(self) -> None:
        for job in self._jobs.values():
            job.forget()

    def update(
        self, model: IsingModel, drawn: IsingModel, cells: int | None, hurried: bool
    ) -> None:
        """Keep `critical` that of `model`, and `layout` that of `drawn` in this many cells.

        While the player is `hurried`, the search for a first β_c does not start.
        """
        for job in self._jobs.values():
            job.collect()
        if self._started or not hurried:
            self.critical = self._jobs["β_c"].result(model, partial(_critical_beta, model))
            self._started = True
        self.layout = None
        if cells is not None and not drawn.grid_width:
            from bptui.playback.layout import lay_out, room_for

            room = room_for(cells)
            self.layout = self._jobs["layout"].result(
                (drawn.network, room), lambda _: lay_out(drawn, room)
            )

    def ask_for_check(self, model: IsingModel, exact_only: bool = False) -> None:
        self._checked, self._exact_only = model, exact_only
        if self._jobs["reference"].failed:
            self._jobs["reference"].forget()  # so that it is tried again

    def cancel_check(self) -> None:
        self._checked = self.checking = None
        self._jobs["reference"].forget()

    def reference(self, model: IsingModel, beta: float) -> Reference | None:
        """Once asked for on a model, the check follows it to every β."""
        if self._checked is not model:
            self.cancel_check()
            return None
        job = self._jobs["reference"]
        found: Reference | None = job.result((model, beta), partial(self._find, model, beta))
        waiting = found is None and not job.failed
        self.checking = (self.checking or "Finding the reference") if waiting else None
        return found

    def _find(self, model: IsingModel, beta: float, cancelled: Cancelled) -> Reference:
        from bptui.answers.check import reference_for

        told = time.monotonic()

        def tell(text: str) -> None:
            nonlocal told
            if not cancelled() and time.monotonic() - told > _TELL_SECONDS:
                self.checking, told = text, time.monotonic()
                self._wake()

        return reference_for(model, beta, cancelled, tell, self._exact_only)


def _critical_beta(model: IsingModel, cancelled: Cancelled) -> float:
    from bptui.engine.thresholds import critical_beta

    return critical_beta(model, cancelled)
