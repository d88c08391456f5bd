"""The thread that runs the simulation, so that the screen never waits for it."""

from __future__ import annotations

import queue
import threading
import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from bptui.errors import BptuiError
from bptui.model.ising import IsingModel
from bptui.playback.launch import Launch, NewRun, Replay
from bptui.playback.pace import Pace
from bptui.playback.snapshot import Snapshot, Wants

if TYPE_CHECKING:
    from bptui.engine.exact import ExactSolution
    from bptui.playback.race import Move, Stage

Purpose = Literal["play", "seek", "step"]

_FRAME = 1 / 12  # seconds
_SEEKING_FRAME = 0.3  # drawing slows a seek, since both need the interpreter
_QUICK_NODES = 10_000  # a smaller model is ready before a notice could be read
_LOG_TICK = 0.25
_CLOSE_SECONDS = 12.0  # longer than the log is waited for


@dataclass(frozen=True)
class Listener:
    """Called from the player's thread."""

    frame: Callable[[], object]  # `Player.snapshot` is new
    busy: Callable[[str], object]  # why the next frame will be late
    say: Callable[[str], object]
    fail: Callable[[Exception], object]  # there is nothing to show


class Player:
    """Public methods queue a command and return at once. Paused, the thread sleeps."""

    def __init__(self, log: Path, listener: Listener, paused: bool) -> None:
        self.snapshot: Snapshot | None = None
        self.farewell: list[str] = []  # what became of the runs, once closed
        self._log_path, self._listener = log, listener
        self._commands: queue.Queue[Callable[[], None]] = queue.Queue()
        self._thread = threading.Thread(target=self._run, name="bptui-player", daemon=True)
        self._closing = False

        self._stage: Stage | None = None
        self._moves: deque[Move] = deque()
        self._purpose: Purpose = "step"  # of those moves; only steps are never dropped
        self._paused, self._covered = paused, False
        self._pace, self._wants = Pace(), Wants()
        self._owed, self._paid_at = 0.0, 0.0  # entries that the pace calls for, and when counted
        self._stale, self._drawn_at = False, 0.0
        self._working = False

    def start(self, launch: Launch) -> None:
        self.launch(launch)
        self._thread.start()

    def close(self) -> None:
        """Finish the runs in the log, and wait for that."""
        self._closing = True
        self._commands.put(lambda: None)
        # Before there is a stage nothing is logged, and a compilation is not worth waiting for.
        if self._thread.is_alive():
            self._thread.join(0.5 if self._stage is None else _CLOSE_SECONDS)

    @property
    def idle(self) -> bool:
        """Whether every command so far has had its full effect, and its frame."""
        return not self._commands.unfinished_tasks and not self._working

    def launch(self, launch: Launch) -> None:
        """Show other runs. A player that was paused in the middle of a run stays so."""
        self._commands.put(lambda: self._launch(launch))

    def relaunch(self, change: Callable[[NewRun], NewRun]) -> None:
        """Show new runs made from those on screen."""
        self._on_stage(lambda stage: self._launch(change(stage.again)))

    def toggle(self) -> None:
        self._on_stage(self._toggle)

    def cover(self, covered: bool) -> None:
        """Hold the run while another screen hides it."""
        self._commands.put(lambda: self._cover(covered))

    def change_speed(self, notches: int) -> None:
        self._on_stage(lambda stage: self._pace.change(notches, stage.lead.timeline.length))

    def move(self, make: Callable[[Stage], Move], far: bool = False) -> None:
        """Pause and move. Moves add up, but a far one replaces another that is under way."""
        self._on_stage(lambda stage: self._add_move(make(stage), far))

    def switch_axis(self) -> None:
        def switch(stage: Stage) -> None:
            lead, stage.by_work = stage.lead, not stage.by_work
            if not stage.at_end:
                self._moves.append(stage.level(lead))

        self._on_stage(switch)

    def want(self, wants: Wants) -> None:
        self._commands.put(lambda: setattr(self, "_wants", wants))

    def give_exact(self, model: IsingModel, beta: float, solution: ExactSolution) -> None:
        def give(stage: Stage) -> None:
            for track in stage.tracks:
                if track.sim.model is model and track.sim.beta == beta:
                    track.exact = solution

        self._on_stage(give)

    def _on_stage(self, command: Callable[[Stage], None]) -> None:
        self._commands.put(lambda: None if self._stage is None else command(self._stage))

    @property
    def _playing(self) -> bool:
        return self._stage is not None and not self._paused and not self._stage.at_end

    @property
    def _seeking(self) -> bool:
        return bool(self._moves) and self._purpose == "seek"

    def _run(self) -> None:
        try:
            # Here, not at the top: numba takes longer to import than the screen takes to appear.
            from bptui.numerics.compiled import COMPILING, on_compile
            from bptui.playback.lazy_log import Logbook

            self._logbook = Logbook(self._log_path)
            with on_compile(lambda: self._listener.busy(COMPILING)):
                try:
                    self._serve()
                finally:
                    self._clear_stage()
                    self._logbook.close()
        except Exception as error:
            self._listener.fail(error)

    def _serve(self) -> None:
        log_waits = False
        while not self._closing:
            self._obey(self._patience(log_waits))
            if self._stage is None or self._closing:
                self._working = False
                continue
            self._play(self._stage)
            self._work()
            warnings = [track.warning for track in self._stage.tracks]
            log_waits = any([track.tick() for track in self._stage.tracks])  # noqa: C419
            self._stale |= warnings != [track.warning for track in self._stage.tracks]
            running = self._moves or (self._playing and not self._covered)
            gap = _SEEKING_FRAME if self._seeking else _FRAME * 0.9
            if self._stale and (not running or time.monotonic() - self._drawn_at >= gap):
                self._draw(self._stage)
            self._working = bool(self._moves) or self._stale

    def _patience(self, log_waits: bool) -> float | None:
        """How long to sleep if no command comes."""
        if self._moves:
            return 0.0
        if self._stage is not None and self._playing and not self._covered:
            rate = self._pace.entries_a_second(self._stage.lead.timeline.length)
            gap = max((1 - self._owed) / rate, _FRAME) if rate < float("inf") else 0.0
            return min(max(self._paid_at + gap - time.monotonic(), 0.0), _LOG_TICK)
        return _LOG_TICK if log_waits else None

    def _obey(self, patience: float | None) -> None:
        while not self._closing:
            try:
                command = self._commands.get(timeout=patience)
            except queue.Empty:
                return
            self._working = self._stale = True
            self._drawn_at, patience = 0.0, 0.0  # a key is answered by the very next frame
            command()
            self._commands.task_done()

    def _play(self, stage: Stage) -> None:
        now = time.monotonic()
        if self._playing and not self._covered and not self._moves:
            rate = self._pace.entries_a_second(stage.lead.timeline.length)
            # A machine that cannot keep the pace must not run up a debt.
            elapsed = min(max(now - self._paid_at, 1e-9), 2 * _LOG_TICK)
            due, self._owed = divmod(min(self._owed + rate * elapsed, 1e15), 1)
            self._paid_at = now
            if due:
                self._moves.append(stage.forward(int(due)))
                self._purpose = "play"

    def _work(self) -> None:
        """Go on with the moves until a frame or a command is due."""
        deadline = time.monotonic() + (_FRAME if self._drawn_at else _FRAME / 4)
        while self._moves:
            self._stale = True
            if next(self._moves[0], False) is False:
                self._moves.popleft()
            elif time.monotonic() > deadline or not self._commands.empty():
                return

    def _draw(self, stage: Stage) -> None:
        self.snapshot = stage.snapshot(self._wants, self._playing, self._seeking, str(self._pace))
        self._stale, self._drawn_at = False, time.monotonic()
        self._listener.frame()

    def _drop_moves(self, *purposes: Purpose) -> None:
        if self._stage is not None and self._moves and self._purpose in purposes:
            self._moves = deque([self._stage.level(self._stage.lead)])
            self._purpose = "step"

    def _add_move(self, move: Move, far: bool) -> None:
        self._drop_moves(*(("play", "seek") if far else ("play",)))
        if far or not self._moves:
            self._purpose = "seek" if far else "step"
        self._moves.append(move)
        self._paused = True

    def _cover(self, covered: bool) -> None:
        self._covered, self._paid_at = covered, time.monotonic()
        self._drop_moves("play")

    def _toggle(self, stage: Stage) -> None:
        self._paused = self._seeking or self._playing
        self._drop_moves("play", "seek")
        if stage.at_end:
            self._moves.append(stage.go_to(0))
        self._owed, self._paid_at = 1.0, time.monotonic()

    def _launch(self, launch: Launch) -> None:
        from bptui.playback.race import Stage

        old = self._stage
        try:
            if isinstance(launch, Replay) or launch.parameters.nodes > _QUICK_NODES:
                self._listener.busy("Preparing the model…")
            stage = Stage(launch, self._logbook, by_work=old is not None and old.by_work)
        except (BptuiError, MemoryError) as error:
            if old is None:
                raise
            self._listener.say(f"Cannot start that run: {error or 'out of memory'}.")
            return
        # Someone who paused in the middle of a run wants to step the next one too.
        self._paused = self._paused and (old is None or not old.at_end)
        self._clear_stage()
        self._stage, self._owed, self._paid_at = stage, 0.0, time.monotonic()
        notices = [track.sim.plan.notice for track in stage.tracks]
        if isinstance(launch, NewRun) and launch.model is None:
            notices.insert(0, launch.recipe.notice)
        if any(notices):
            self._listener.say(" ".join(dict.fromkeys(filter(None, notices))))

    def _clear_stage(self) -> None:
        self._moves.clear()
        if self._stage is not None:
            lines = [track.close() for track in self._stage.tracks]
            self.farewell = list(dict.fromkeys(filter(None, lines))) or self.farewell
