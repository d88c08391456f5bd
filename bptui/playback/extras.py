"""Slow results that arrive when they are ready: β_c, the network's layout and the exact answer."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import Future
from functools import partial
from typing import TYPE_CHECKING, Any

from bptui.errors import BptuiError, CancelledError, explanation
from bptui.model.ising import IsingModel
from bptui.numerics.threads import in_background

if TYPE_CHECKING:
    from bptui.engine.exact import ExactSolution
    from bptui.playback.layout import Layout

Cancelled = Callable[[], bool]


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
            self._say(f"No {self._name} result: {explanation(error)}.")
        else:
            self._result = future.result()


class Extras:
    """Used from the player's thread. `wake` is called from another when a result is ready."""

    def __init__(self, wake: Callable[[], None], say: Callable[[str], object]) -> None:
        self._say = say
        self._jobs = {name: _Job(name, wake, say) for name in ("β_c", "layout", "exact")}
        self._exact_for: IsingModel | None = None  # the model on which the user asked for it
        self._solving = self._quietly = False
        self.critical: float | None = None
        self.layout: Layout | None = None

    @property
    def idle(self) -> bool:
        return not any(job.busy for job in self._jobs.values())

    def cancel(self) -> None:
        for job in self._jobs.values():
            job.forget()

    def update(self, model: IsingModel, drawn: IsingModel, cells: int | None) -> None:
        """Keep `critical` that of `model`, and `layout` that of `drawn` in this many cells."""
        for job in self._jobs.values():
            job.collect()
        self.critical = self._jobs["β_c"].result(model, partial(_critical_beta, model))
        self.layout = None
        if cells is not None and not drawn.grid_width:
            from bptui.playback.layout import lay_out, room_for

            room = room_for(cells)
            self.layout = self._jobs["layout"].result(
                (drawn.network, room), lambda _: lay_out(drawn, room)
            )

    def ask_for_exact(self, model: IsingModel, quietly: bool = False) -> None:
        """`quietly` leaves a notice on the screen, rather than tell of the wait."""
        self._exact_for, self._quietly = model, quietly
        if self._jobs["exact"].failed:
            self._jobs["exact"].forget()  # so that the refusal is heard again

    def exact(self, model: IsingModel, beta: float) -> ExactSolution | None:
        """Once asked for on a model, the exact answer follows it to every β."""
        if self._exact_for is not model:
            return None
        job = self._jobs["exact"]
        solution: ExactSolution | None = job.result((model, beta), lambda _: _solve(model, beta))
        solving = solution is None and not job.failed
        if solving != self._solving and not (job.failed or self._quietly):
            self._say("Solving exactly…" if solving else "")
        self._solving = solving
        return solution


def _critical_beta(model: IsingModel, cancelled: Cancelled) -> float:
    from bptui.engine.thresholds import critical_beta

    return critical_beta(model, cancelled)


def _solve(model: IsingModel, beta: float) -> ExactSolution:
    from bptui.engine.exact import solve_exact

    return solve_exact(model, beta)
