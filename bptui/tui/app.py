"""The app: it joins the player's thread to the screen, and holds what all screens share."""

from __future__ import annotations

import gc
import os
from collections.abc import Iterable
from functools import cache, partial
from pathlib import Path
from typing import ClassVar

from textual import events
from textual.app import SystemCommand
from textual.binding import Binding, BindingType
from textual.screen import Screen
from textual.widgets import OptionList

from bptui.errors import BptuiError
from bptui.playback.launch import Launch
from bptui.playback.player import Listener, Player
from bptui.tui.keys import ALL_KEYS
from bptui.tui.screens.overlay import Palette
from bptui.tui.screens.run import RunScreen
from bptui.tui.themes import DARK, LIGHT, ThemedApp
from bptui.tui.widgets.panel import Panel


@cache
def _freeze_once() -> None:
    """numba's and Textual's objects would make each full collection a hitch."""
    gc.freeze()
    gc.set_threshold(2000)  # the command line's rare, large collections would be hitches too


class BptuiApp(ThemedApp):
    TITLE = "bptui"
    CSS_PATH = "app.tcss"
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("ctrl+c", "quit", priority=True, show=False),
        Binding("pageup,pagedown", "ignore_paging", priority=True, show=False),
    ]

    def __init__(
        self,
        launch: Launch,
        log: Path,
        paused: bool = False,
        dark: bool = True,
        braille: bool = True,
    ) -> None:
        # Only in its ANSI mode does Textual answer NO_COLOR with no colour, rather than with greys.
        self._colourless = bool(os.environ.get("NO_COLOR"))
        super().__init__(ansi_color=self._colourless or None)
        self.failure: BptuiError | MemoryError | None = None  # why there was nothing to show
        self._launch, self.braille = launch, braille
        self._frame_waiting = False
        self.animation_level = "none"  # or each change of tab would keep the screen busy
        self.register_theme(DARK)
        self.register_theme(LIGHT)
        self._set_theme(dark)

        listener = Listener(
            frame=self._frame_ready,
            busy=lambda text: self.call_later(self.main.banner.busy, text),
            say=lambda text: self.call_later(self.main.banner.say, text),
            fail=lambda error: self.call_later(self._fail, error),
        )
        self.player = Player(log, listener, paused)
        self.main = RunScreen(self.player, log, launch)

    def get_default_screen(self) -> Screen[None]:
        return self.main

    def on_ready(self) -> None:
        self.player.start(self._launch)
        self.main.introduce(self._launch)

    async def on_event(self, event: events.Event) -> None:
        # Here, since a key with a binding reaches no handler of the screen.
        if (
            isinstance(event, events.Key)
            and not event.is_forwarded
            and self.screen_stack[-1:] == [self.main]
        ):
            self.main.banner.say("")  # the user has read it, and moved on
        await super().on_event(event)

    def on_unmount(self) -> None:
        self.player.close()

    def get_system_commands(self, screen: Screen[object]) -> Iterable[SystemCommand]:
        for key in ALL_KEYS:
            here = screen is self.main or key.action.startswith("app.")
            if here and "palette" not in key.action:
                run = partial(self.run_action, key.action, self.main)
                yield SystemCommand(key.text, f"key: {key.shown}", run)

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        if action == "ignore_paging":
            return isinstance(self.screen, Palette) or isinstance(self.focused, OptionList)
        return True

    def action_command_palette(self) -> None:
        if not isinstance(self.screen, Palette):
            self.push_screen(Palette(id="--command-palette"))

    def action_ignore_paging(self) -> None:
        """Textual 8.2 crashes on paging through a list of options that is empty or has no room."""

    def action_switch_theme(self) -> None:
        self._set_theme(not self.current_theme.dark)

    def action_switch_braille(self) -> None:
        self.braille = not self.braille
        for screen in self.screen_stack:
            for panel in screen.query(Panel):
                panel.redraw()

    def _set_theme(self, dark: bool) -> None:
        self.theme = f"{'ansi' if self._colourless else 'bptui'}-{'dark' if dark else 'light'}"

    def _frame_ready(self) -> None:
        # One message at a time: a slow terminal then skips frames and never falls behind.
        if not self._frame_waiting:
            self._frame_waiting = True
            self.call_later(self._show_frame)

    def _show_frame(self) -> None:
        self._frame_waiting = False
        _freeze_once()
        if self.is_running:
            self.main.show()

    def _fail(self, error: Exception) -> None:
        if not isinstance(error, BptuiError | MemoryError):
            raise error
        self.failure = error
        self.exit()
