"""`infer` on the model and β of the run on screen, in the background."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TYPE_CHECKING

from bptui.engine.spec.run_spec import RunSpec
from bptui.errors import BptuiError
from bptui.model.ising import IsingModel
from bptui.playback.job import TELL_SECONDS, Cancelled, Job

if TYPE_CHECKING:
    from bptui.answers.infer.result import Answer


@dataclass(frozen=True)
class AnswerView:
    """How the search stands, and then what it found."""

    doing: str = "Starting"
    share: float | None = None  # of its time limit
    found: Answer | None = None
    stopped: bool = False  # by the user, before the search was done
    log_note: str = ""


@dataclass(eq=False)
class _Search:
    spec: RunSpec
    view: AnswerView
    stop: threading.Event = field(default_factory=threading.Event)


class BestAnswer:
    """Used from the player's thread. An answer lasts only while its model and β are on screen."""

    def __init__(self, wake: Callable[[], None], say: Callable[[str], object]) -> None:
        self._wake, self._say = wake, say
        self._job = Job("answer", wake, say)
        self._search: _Search | None = None

    @property
    def busy(self) -> bool:
        return self._job.busy

    @property
    def view(self) -> AnswerView | None:
        return None if self._search is None else self._search.view

    def ask(self, spec: RunSpec) -> None:
        """Start a search, or stop the one under way. A finished one is not done again."""
        search = self._search
        if search is None or search.view.stopped:
            self._search = _Search(spec, AnswerView())
        elif search.view.found is None:
            search.stop.set()
            search.view = AnswerView("Stopping")

    def forget(self) -> None:
        if self._search is not None:
            self._search.stop.set()
        self._search = None
        self._job.forget()

    def update(self, model: IsingModel, beta: float, save: Callable[[Answer], int]) -> None:
        """Collect the answer and log it, unless the question has changed."""
        self._job.collect()
        if (search := self._search) is None:
            return
        if search.spec.model() is not model or search.spec.parameters.beta != beta:
            if search.view.found is None:
                self._say("The model or β has changed, so the search has ended. A starts another.")
            return self.forget()
        found = self._job.result(search, partial(self._find, search))
        if self._job.failed:
            self.forget()
        elif found is not None and search.view.found is None:
            try:
                note = f"Logged as run {save(found)}."
            except BptuiError as error:
                note = f"Not logged: {error}."
            search.view = AnswerView(found=found, stopped=found.stopped, log_note=note)

    def _find(self, search: _Search, _: Cancelled) -> Answer:
        from bptui.answers.control import Control
        from bptui.answers.infer import find_answer

        told = 0.0

        def report(share: float | None, text: str) -> None:
            nonlocal told
            if time.monotonic() - told > TELL_SECONDS:
                search.view, told = replace(search.view, doing=text, share=share), time.monotonic()
                self._wake()

        control = Control(report)
        control.stop = search.stop
        return find_answer(search.spec, control=control)
