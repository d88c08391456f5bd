"""The main screen: it turns keys into the player's commands."""

from __future__ import annotations

import itertools
import os
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from bptui.engine.examples import EXAMPLES, LESSON
from bptui.engine.parameters import IMAGE
from bptui.engine.parameters.variants import parse_variant
from bptui.engine.solvers import SOLVERS
from bptui.engine.spec.run_spec import RunSpec
from bptui.errors import InputError
from bptui.playback.launch import Launch, NewRun, nudged
from bptui.playback.player import Player
from bptui.tui import keys
from bptui.tui.screens.dialogs import Gallery, HelpScreen, MethodPicker, Prompt
from bptui.tui.screens.views import ViewsScreen


class RunScreen(ViewsScreen):
    BINDINGS = keys.BINDINGS

    def __init__(self, player: Player, log: Path, launch: Launch) -> None:
        super().__init__(player, _opening_view(launch))
        self._log_path = log
        self._folder = Path()  # in which the file browser opens

    def on_screen_suspend(self) -> None:
        self.player.cover(True)

    def on_screen_resume(self) -> None:
        self.player.cover(False)

    def action_toggle_play(self) -> None:
        self.player.toggle()

    def action_step(self) -> None:
        self.player.move(lambda race: race.forward(1), 1)

    def action_iterate(self) -> None:
        self.player.move(lambda race: race.finish_iteration(), 1)

    def action_back(self, whole_iteration: bool) -> None:
        self.player.move(lambda race: race.back(whole_iteration), -1)

    def action_speed(self, notches: int) -> None:
        self.player.change_speed(notches)

    def action_seek(self, iteration: int) -> None:
        self.player.move(lambda race: race.go_to(iteration), far=True)

    def action_start(self) -> None:
        self.player.move(lambda race: race.go_to(0), -1, far=True)

    def action_end(self) -> None:
        self.player.move(lambda race: race.forward(), 1, far=True)

    def action_go_to(self) -> None:
        Prompt("Go to iteration", _iteration).ask(self.action_seek)

    def action_switch_axis(self) -> None:
        self.player.switch_axis()

    def action_new_run(self) -> None:
        from bptui.tui.screens.new_run import NewRunForm  # its widgets would delay the first frame

        if self.player.snapshot is not None:
            NewRunForm(self.player.snapshot.again).ask(self.player.launch)

    def action_browse(self) -> None:
        from bptui.tui.screens.browser import BrowserScreen

        BrowserScreen(self._log_path).ask(self.player.launch)

    def action_beta(self, direction: int) -> None:
        snapshot = self.player.snapshot
        if direction < 0 and snapshot and not snapshot.runs[0].parameters.beta:
            return self.banner.say("β is 0, and cannot be lower.")
        self.player.relaunch(lambda run: run.changed(beta=nudged(run.parameters.beta, direction)))

    def action_switch_method(self) -> None:
        self.player.relaunch(lambda run: _with_method(run, _other(run)))

    def action_pick_method(self) -> None:
        self._pick("Method or solver", _with_method)

    def action_race(self) -> None:
        self.player.relaunch(lambda run: replace(run, rival=None if run.rival else _other(run)))

    def action_pick_rival(self) -> None:
        self._pick("Race against", lambda run, method: replace(run, rival=method))

    def action_examples(self) -> None:
        Gallery().ask(self._open_example)

    def action_lesson(self) -> None:
        from bptui.tui.screens.lesson import LessonScreen

        LessonScreen().ask(self._open_example)

    def action_open_file(self) -> None:
        from bptui.tui.screens.files import FileBrowser

        def chosen(launch: NewRun) -> None:
            self._folder = Path(launch.parameters.input_files[0]).parent
            self.player.launch(launch)
            self.action_view("network")

        FileBrowser(self._folder).ask(chosen)

    def introduce(self, launch: Launch) -> None:
        """The lesson's example opens with the lesson over it."""
        if isinstance(launch, NewRun) and launch.example is EXAMPLES[LESSON]:
            self.action_lesson()

    def action_pin(self, turn: int) -> None:
        if self.player.snapshot is None or self.selected is None:
            self.banner.say("Select a node to pin first: with ↑ and ↓, with f, or with a click.")
        else:
            self._select(self.selected, self.view)  # or the inspector would move on to a free hub
            self.player.pin(self.player.snapshot.leader.model.network, self.selected, turn)

    def action_go_on(self) -> None:
        self.player.go_on()

    def action_accept(self) -> None:
        snapshot = self.player.snapshot
        if snapshot and (beta := snapshot.suggested_beta):
            self.player.relaunch(lambda run: run.changed(beta=beta))
        elif snapshot and (solver := snapshot.suggested_solver):
            self.player.relaunch(lambda run: replace(run, rival=solver))
        else:
            self.banner.say("There is no advice to accept. [ and ] change β, and M the solver.")

    def action_check(self) -> None:
        self.player.check()
        self.action_view("beliefs" if self.view == "beliefs" else "check")

    def action_answer(self) -> None:
        self.action_view("beliefs")
        self.player.answer()

    def action_save_screen(self) -> None:
        # After the next refresh, so that a notice which this key has cleared is not in it.
        self.call_after_refresh(self._save_screen)

    def action_help(self) -> None:
        self.app.push_screen(HelpScreen())

    def _open_example(self, name: str) -> None:
        launch = NewRun.of(RunSpec.of(example=name), name)
        self.player.launch(launch)
        self._by_spin = None  # its hints describe the usual colours
        self.action_view(_opening_view(launch))
        self.introduce(launch)

    def _save_screen(self) -> None:
        paths = (Path(f"bptui-{count}.svg") for count in itertools.count(1))
        path = next(path for path in paths if not os.path.lexists(path))
        try:
            path.write_text(self.app.export_screenshot(), encoding="utf-8")
        except OSError as error:
            self.banner.say(f"Cannot write {path.absolute()}: {error.strerror}.")
        else:
            self.banner.say(f"Saved the screen as {path.absolute()}.")

    def _pick(self, title: str, change: Callable[[NewRun, str], NewRun]) -> None:
        MethodPicker(title).ask(lambda name: self.player.relaunch(lambda run: change(run, name)))


def _other(run: NewRun) -> str:
    return "B" if run.parameters.method == "A" else "A"


def _with_method(run: NewRun, name: str) -> NewRun:
    """With this method or solver. A rival that would now race itself takes the old one's place."""
    ((setting, value),) = parse_variant(name).items()
    same = (run.rival or "").lower() == name.lower()
    rival = getattr(run.parameters, setting) if same else run.rival
    changes = {setting: value}
    if setting == "solver" and "method" in SOLVERS[value].defaults:
        changes["method"] = SOLVERS[value].defaults["method"]
    if setting == "solver" and "configuration" in SOLVERS[value].has:
        changes["check"] = None
    return replace(run.changed(**changes), rival=rival)


def _iteration(text: str) -> int:
    digits = text.replace(",", "")
    if not digits.isdecimal():
        raise InputError(f"{text!r} is not an iteration; give a whole number, 0 for the start")
    return int(digits[:18])


def _opening_view(launch: Launch) -> str:
    """The network where there is evidence to see spread, and otherwise the run."""
    if not isinstance(launch, NewRun):
        return "run"
    if launch.example is not None:
        return launch.example.view
    if launch.parameters.check:
        return "check"
    evidence = launch.parameters.options.keys() & {"pin", "fields", "evidence", IMAGE}
    return "network" if evidence else "run"
