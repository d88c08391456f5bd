"""The thread that runs the simulation, so that the screen never waits for it."""

from __future__ import annotations

import queue
import threading
import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Concatenate, Literal, ParamSpec

from bptui.engine.spec.run_spec import RunSpec
from bptui.errors import BptuiError, explanation
from bptui.model.ising import IsingModel
from bptui.playback.extras import Extras
from bptui.playback.launch import Launch, NewRun, Replay
from bptui.playback.snapshot import DetailRequest, Snapshot
from bptui.playback.speed import Speed

if TYPE_CHECKING:
    from bptui.playback.race import Move, Race

Purpose = Literal["play", "seek", "step"]
Arguments = ParamSpec("Arguments")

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


def _on_race(
    method: Callable[Concatenate[Player, Race, Arguments], None],
) -> Callable[Concatenate[Player, Arguments], None]:
    """Make a method a command: the player's thread calls it with the race, if there is one."""

    @wraps(method)
    def put(self: Player, /, *args: Arguments.args, **kwargs: Arguments.kwargs) -> None:
        self._commands.put(
            lambda: method(self, self._race, *args, **kwargs) if self._race else None
        )

    return put


class Player:
    """Public methods queue a command and return at once. Paused, the thread sleeps."""

    def __init__(self, log: Path, listener: Listener, paused: bool) -> None:
        self.snapshot: Snapshot | None = None
        self.farewell: list[str] = []  # what became of the runs, once closed
        self._log_path, self._listener = log, listener
        self._commands: queue.Queue[Callable[[], None]] = queue.Queue()
        self._thread = threading.Thread(target=self._run, name="bptui-player", daemon=True)
        self._closing = False

        self._race: Race | None = None
        self._moves: deque[Move] = deque()
        self._purpose: Purpose = "step"  # of those moves; only steps are never dropped
        self._paused, self._covered = paused, False
        self._pace, self._details = Speed(), DetailRequest()
        self._owed, self._paid_at = 0.0, 0.0  # entries that the pace calls for, and when counted
        self._stale, self._drawn_at = False, 0.0
        self._working = False
        self._following = False  # whether a curve of errors has yet to catch up with its run
        self._extras = Extras(lambda: self._commands.put(lambda: None), listener.say)

    def start(self, launch: Launch) -> None:
        self.launch(launch)
        self._thread.start()

    def close(self) -> None:
        """Finish the runs in the log, and wait for that."""
        self._closing = True
        self._extras.cancel()
        self._commands.put(lambda: None)
        # Before there is a race nothing is logged, and a compilation is not worth waiting for.
        if self._thread.is_alive():
            self._thread.join(0.5 if self._race is None else _CLOSE_SECONDS)

    @property
    def idle(self) -> bool:
        """Whether every command so far has had its full effect, and its frame."""
        return not self._commands.unfinished_tasks and not self._working and self._extras.idle

    def launch(self, launch: Launch) -> None:
        """Show other runs. A player that was paused in the middle of a run stays so."""
        self._commands.put(lambda: self._launch(launch))

    @_on_race
    def relaunch(self, race: Race, change: Callable[[NewRun], NewRun]) -> None:
        """Show new runs made from those on screen."""
        self._launch_made(lambda: change(race.again))

    @_on_race
    def toggle(self, race: Race) -> None:
        self._paused = self._seeking or self._playing
        self._drop_moves("play", "seek")
        if race.at_end:
            self._moves.append(race.go_to(0))
        self._owed, self._paid_at = 1.0, time.monotonic()

    def cover(self, covered: bool) -> None:
        """Hold the run while another screen hides it."""
        self._commands.put(lambda: self._cover(covered))

    @_on_race
    def change_speed(self, race: Race, notches: int) -> None:
        old = str(self._pace)
        self._pace.change(notches, race.lead.timeline.length)
        if str(self._pace) == old:
            self._listener.say(f"This is the {'fastest' if notches > 0 else 'slowest'} speed.")

    @_on_race
    def move(
        self, race: Race, make: Callable[[Race], Move], direction: int = 0, far: bool = False
    ) -> None:
        """Pause and move. Moves add up, but a far one replaces another that is under way.

        `direction` is 1 for a move that can only go forward, and −1 for one that can only go back.
        """
        if not self._moves and direction > 0 and race.at_end:
            self._listener.say("The run has ended. ← goes back, and space plays it again.")
        elif not self._moves and direction < 0 and not race.lead.timeline.position:
            self._listener.say("This is the start of the run.")
        move = make(race)
        self._drop_moves(*(("play", "seek") if far else ("play",)))
        if far or not self._moves:
            self._purpose = "seek" if far else "step"
        self._moves.append(move)
        self._paused = True

    @_on_race
    def pin(self, race: Race, network: IsingModel, node: int, turn: int) -> None:
        """Take a node from free to +1 to −1, or with a `turn` of −1 the other way, and go on."""
        model = race.lead.sim.model
        if model.network is network:
            spin = (int(model.pins[node]) + turn + 1) % 3 - 1
            self._launch_made(
                lambda: race.continued(pin={model.name(node): f"{spin:+d}" if spin else None})
            )
            if self._race is not race:
                state = f"pinned at {model.state_name(node, spin)}" if spin else "free"
                self._listener.say(f"Node {model.name(node)} is {state}.")

    @_on_race
    def go_on(self, race: Race) -> None:
        """Continue a run that has ended without converging."""
        if not race.at_end:
            self._listener.say("This run has not reached its limit. Space plays it.")
        elif race.lead.sim.converged:
            self._listener.say("This run has converged, so there is nothing to continue.")
        elif race.lead.sim.parameters.kind.resumes:
            self._launch_made(race.continued)
        else:  # the same seed passes through the same states, and then goes further
            limit = 4 * race.lead.sim.max_iterations
            self._launch_made(lambda: race.again.changed(max_iterations=limit))

    @_on_race
    def switch_axis(self, race: Race) -> None:
        lead, race.by_work = race.lead, not race.by_work
        if not race.at_end:
            self._moves.append(race.level(lead))

    def show_details(self, details: DetailRequest) -> None:
        self._commands.put(lambda: setattr(self, "_details", details))

    @_on_race
    def check(self, race: Race) -> None:
        """Find the truth to compare with, or stop looking for it."""
        if self._extras.checking:
            self._extras.cancel_check()
            self._listener.say("The check is cancelled. e starts it again.")
        elif all(run.sim.has("configuration") for run in race.runs):
            self._listener.say("This solver finds a configuration, so there is nothing to check.")
        else:
            self._extras.ask_for_check(race.runs[0].sim.model)

    @_on_race
    def answer(self, race: Race) -> None:
        """Look for the best answer, or stop looking and take the best so far."""
        if race.lead.sim.has("configuration"):
            self._listener.say("This solver gives no probabilities to compare. M chooses another.")
        else:
            spec = replace(RunSpec.like(race.lead.sim), built=race.model)
            self._extras.answer.ask(replace(spec, labelled=race.again.spec.labelled))

    @property
    def _playing(self) -> bool:
        return self._race is not None and not self._paused and not self._race.at_end

    @property
    def _seeking(self) -> bool:
        return bool(self._moves) and self._purpose == "seek"

    def _run(self) -> None:
        try:
            # Here, not at the top: numba takes longer to import than the screen takes to appear.
            from bptui.numerics.compiled import COMPILING, on_compile
            from bptui.playback.runs import LazyLog

            self._lazy_log = LazyLog(self._log_path)
            with on_compile(lambda: self._listener.busy(COMPILING)):
                try:
                    self._serve()
                finally:
                    self._close_race()
                    self._lazy_log.close()
        except Exception as error:
            self._listener.fail(error)

    def _serve(self) -> None:
        log_waits = False
        while not self._closing:
            self._obey(self._patience(log_waits))
            if self._race is None or self._closing:
                self._working = False
                continue
            self._play(self._race)
            self._work()
            self._update_extras(self._race)
            warnings = [run.warning for run in self._race.runs]
            log_waits = any([run.tick() for run in self._race.runs])  # noqa: C419
            self._stale |= warnings != [run.warning for run in self._race.runs]
            running = self._moves or self._following or (self._playing and not self._covered)
            gap = _SEEKING_FRAME if self._seeking else _FRAME * 0.9
            if self._stale and (not running or time.monotonic() - self._drawn_at >= gap):
                self._draw(self._race)
            self._working = bool(self._moves) or self._stale or self._following

    def _patience(self, log_waits: bool) -> float | None:
        """How long to sleep if no command comes."""
        if self._moves or self._following:
            return 0.0
        if self._race is not None and self._playing and not self._covered:
            rate = self._pace.entries_a_second(self._race.lead.timeline.length)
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

    def _play(self, race: Race) -> None:
        now = time.monotonic()
        if self._playing and not self._covered and not self._moves:
            rate = self._pace.entries_a_second(race.lead.timeline.length)
            # A machine that cannot keep the pace must not run up a debt.
            elapsed = min(max(now - self._paid_at, 1e-9), 2 * _LOG_TICK)
            due, self._owed = divmod(min(self._owed + rate * elapsed, 1e15), 1)
            self._paid_at = now
            if due:
                self._moves.append(race.forward(int(due)))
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

    def _update_extras(self, race: Race) -> None:
        first, extras = race.runs[0].sim, self._extras
        # On a first launch, the kernels for β_c would make the run's own wait for the compiler.
        hurried = self._playing and not self._covered and not len(race.lead.timeline.history)
        extras.update(first.model, race.lead.sim.model, self._details.network_cells, hurried)
        extras.answer.update(
            race.model, race.lead.sim.beta, lambda found: self._lazy_log.open(True).save(found)
        )
        if (reference := extras.reference(first.model, first.beta)) is not None:
            for run in race.runs:
                same = not (race.two_models and run.sim is not first) and run.sim.beta == first.beta
                if same and not run.sim.has("configuration"):
                    run.compare_with(reference)
        deadline, self._following = time.monotonic() + _FRAME / 2, False
        for run in race.runs if self._details.errors else ():
            while run.errors and not self._following and run.errors.catch_up(run.piece):
                self._stale = True
                self._following = time.monotonic() > deadline or not self._commands.empty()

    def _draw(self, race: Race) -> None:
        state = self._playing, self._seeking, str(self._pace)
        self.snapshot = race.snapshot(self._details, self._extras, *state)
        self._stale, self._drawn_at = False, time.monotonic()
        self._listener.frame()

    def _drop_moves(self, *purposes: Purpose) -> None:
        if self._race is not None and self._moves and self._purpose in purposes:
            self._moves = deque([self._race.level(self._race.lead)])
            self._purpose = "step"

    def _cover(self, covered: bool) -> None:
        self._covered, self._paid_at = covered, time.monotonic()
        self._drop_moves("play")

    def _launch_made(self, make: Callable[[], Launch]) -> None:
        try:
            launch = make()
        except BptuiError as error:
            self._listener.say(f"Cannot start that run: {error}.")
        else:
            self._launch(launch)

    def _launch(self, launch: Launch) -> None:
        from bptui.playback.race import Race

        old = self._race
        try:
            if isinstance(launch, Replay) or launch.parameters.nodes > _QUICK_NODES:
                self._listener.busy("Preparing the model…")
            race = Race(launch, self._lazy_log, by_work=old is not None and old.by_work)
        except (BptuiError, MemoryError) as error:
            if old is None:
                raise
            self._listener.say(f"Cannot start that run: {explanation(error)}.")
            return
        # Someone who paused in the middle of a run wants to step the next one too.
        self._paused = self._paused and (old is None or not old.at_end)
        self._close_race()
        self._race, self._owed, self._paid_at = race, 0.0, time.monotonic()
        notices = [run.sim.order.notice for run in race.runs]
        if isinstance(launch, NewRun):
            notices = [launch.spec.notice, launch.spec.beta_notice, launch.rival_notice, *notices]
        notice = " ".join(dict.fromkeys(filter(None, notices)))
        if isinstance(launch, NewRun) and launch.example is not None:
            notice = "\n".join([*launch.example.watch, *launch.spec.cautions])
        if notice:
            self._listener.say(notice)
        if race.again.is_checked:
            self._extras.ask_for_check(race.runs[0].sim.model, exact_only=race.again.exact)

    def _close_race(self) -> None:
        self._moves.clear()
        if self._race is not None:
            lines = [run.close() for run in self._race.runs]
            self.farewell = list(dict.fromkeys(filter(None, lines))) or self.farewell
