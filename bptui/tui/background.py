"""Slow extras that arrive when they are ready: β_c, the network's layout and the exact answer."""

from __future__ import annotations

import threading
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

from textual.message_pump import MessagePump

from bptui.errors import BptuiError, CancelledError
from bptui.model.ising import IsingModel
from bptui.playback.player import Player
from bptui.playback.snapshot import Snapshot

if TYPE_CHECKING:
    from bptui.playback.layout import Layout

Work = Callable[[Callable[[], bool]], Any]  # is given a test of whether it is still wanted

_WAITING = object()


class Background:
    """Keeps the latest result of each kind. Textual's own workers would hold up quitting."""

    def __init__(
        self,
        pump: MessagePump,
        player: Player,
        show: Callable[[], None],
        say: Callable[[str], None],
    ) -> None:
        self._pump, self._player, self._show, self._say = pump, player, show, say
        self._keys: dict[str, object] = {}
        self._results: dict[str, Any] = {}
        self._running: set[str] = set()
        self._exact_for: IsingModel | None = None  # the model on which the user asked for it
        self._asked = False

    @property
    def idle(self) -> bool:
        return not self._running

    def cancel(self) -> None:
        self._keys.clear()

    def critical(self, model: IsingModel) -> float | None:
        def work(cancelled: Callable[[], bool]) -> float:
            from bptui.engine.thresholds import critical_beta

            return critical_beta(model, cancelled)

        result: float | None = self._get("critical", model, work)
        return result

    def layout(self, model: IsingModel, cells: int) -> Layout | None:
        from bptui.playback.layout import lay_out, room_for

        room = room_for(cells)
        result: Layout | None = self._get("layout", (model, room), lambda _: lay_out(model, room))
        return result

    def ask_for_exact(self) -> None:
        self._asked = True
        self._keys.pop("exact", None)  # so that a refusal is heard again

    def keep_exact(self, snapshot: Snapshot) -> None:
        """Once asked for on a model, the exact answer follows it to every β."""
        model, beta = snapshot.runs[0].model, snapshot.runs[0].parameters.beta
        if self._asked or snapshot.again.exact:
            self._exact_for, self._asked = model, False
        if self._exact_for is not model or snapshot.runs[0].exact_errors is not None:
            return

        def work(_: object) -> object:
            from bptui.engine.exact import solve_exact

            return solve_exact(model, beta)

        if self._keys.get("exact") != (model, beta):
            self._say("Solving exactly…")
        if (solution := self._get("exact", (model, beta), work)) is not None:
            self._player.give_exact(model, beta, solution)

    def _get(self, kind: str, key: object, work: Work) -> Any:
        """The result for this key, if it is ready. One job of a kind runs at a time."""
        if self._keys.get(kind) != key:
            self._keys[kind], self._results[kind] = key, None
            if kind in self._running:
                self._keys[kind] = _WAITING  # cancels that job; its end makes the screen ask again
            else:
                self._running.add(kind)
                job = partial(self._do, kind, key, work)
                threading.Thread(target=job, name=f"bptui-{kind}", daemon=True).start()
        return self._results[kind]

    def _do(self, kind: str, key: object, work: Work) -> None:
        try:
            outcome = work(lambda: self._keys.get(kind) != key)
        except Exception as error:
            outcome = error
        self._pump.call_later(self._done, kind, key, outcome)

    def _done(self, kind: str, key: object, outcome: Any) -> None:
        self._running.remove(kind)
        if self._keys.get(kind) != key or isinstance(outcome, CancelledError):
            pass
        elif isinstance(outcome, BptuiError | MemoryError):
            self._exact_for = None if kind == "exact" else self._exact_for
            self._say(f"No {kind} result: {outcome or 'out of memory'}.")
        elif isinstance(outcome, Exception):
            raise outcome
        else:
            self._results[kind] = outcome
            if kind == "exact":
                self._say("")
        self._show()
