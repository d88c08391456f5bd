"""Slow results that arrive when they are ready: β_c, the layout, the truth, the best answer."""

from __future__ import annotations

import time
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from bptui.model.ising import IsingModel
from bptui.playback.best_answer import BestAnswer
from bptui.playback.job import TELL_SECONDS, Cancelled, Job

if TYPE_CHECKING:
    from bptui.answers.check import Reference
    from bptui.playback.layout import NetworkLayout


class Extras:
    """Used from the player's thread. `wake` is called from another when a result is ready."""

    def __init__(self, wake: Callable[[], None], say: Callable[[str], object]) -> None:
        self._wake = wake
        self._jobs = {name: Job(name, wake, say) for name in ("β_c", "layout", "reference")}
        self._checked: IsingModel | None = None  # the model on which the user asked for a check
        self._exact_only = self._started = False
        self.checking: str | None = None  # how the reference is coming along, until it is ready
        self.critical: float | None = None
        self.layout: NetworkLayout | None = None
        self.answer = BestAnswer(wake, say)

    @property
    def idle(self) -> bool:
        return not any(job.busy for job in self._jobs.values()) and not self.answer.busy

    def cancel(self) -> None:
        self.answer.forget()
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

        def report(share: float | None, text: str) -> None:
            nonlocal told
            if not cancelled() and time.monotonic() - told > TELL_SECONDS:
                self.checking, told = text, time.monotonic()
                self._wake()

        return reference_for(model, beta, cancelled, report, self._exact_only)


def _critical_beta(model: IsingModel, cancelled: Cancelled) -> float:
    from bptui.engine.thresholds import critical_beta

    return critical_beta(model, cancelled)
