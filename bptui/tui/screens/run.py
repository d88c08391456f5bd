"""The main screen: it turns keys into the player's commands, and snapshots into frames."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from rich.text import Text
from textual.app import ComposeResult
from textual.containers import Container, Horizontal
from textual.screen import Screen
from textual.timer import Timer
from textual.widgets import ContentSwitcher, Static, Tab, Tabs

from bptui.engine.parameters import parse_variant
from bptui.errors import InputError
from bptui.playback.launch import Launch, NewRun, nudged
from bptui.playback.player import Player
from bptui.playback.snapshot import DetailRequest, Snapshot
from bptui.text import plain
from bptui.tui import keys
from bptui.tui.frame import Frame
from bptui.tui.screens.browser import BrowserScreen
from bptui.tui.screens.dialogs import HelpScreen, MethodPicker, Prompt
from bptui.tui.screens.new_run import NewRunForm
from bptui.tui.widgets.activity import HubsPanel, UpdateList
from bptui.tui.widgets.bars import Header, SeekBar, TabNote
from bptui.tui.widgets.charts import ByDegreePanel, DistributionPanel, ResidualPanel
from bptui.tui.widgets.footer import KeyFooter
from bptui.tui.widgets.inspector import InspectorPanel
from bptui.tui.widgets.network import NetworkPanel
from bptui.tui.widgets.panel import FramePanel
from bptui.tui.widgets.status import GaugePanel, StatePanel

VIEWS = ("run", "network", "messages", "node")

_NOTICE_SECONDS = 10


class RunScreen(Screen[None]):
    BINDINGS = keys.BINDINGS
    HORIZONTAL_BREAKPOINTS = [(0, "-narrow"), (110, "-wide")]  # noqa: RUF012
    VERTICAL_BREAKPOINTS = [(0, "-short"), (32, "-tall")]  # noqa: RUF012

    def __init__(self, player: Player, log: Path) -> None:
        super().__init__()
        self.player, self._log_path = player, log
        self._view = VIEWS[0]
        self._by_spin = False
        self._details = DetailRequest()
        self._banner = ("", False)
        self._busy = self._notice = ""
        self._notice_timer: Timer | None = None

    def compose(self) -> ComposeResult:
        yield Header()
        tabs = Tabs(*(Tab(f"{k} {v.title()}", id=f"{v}-tab") for k, v in enumerate(VIEWS, 1)))
        tabs.can_focus = False  # the arrow keys step the run
        yield Horizontal(tabs, TabNote(), id="tabs")
        yield Static(id="banner")
        with ContentSwitcher(initial=self._view, id="views"):
            with Container(id="run"):
                yield Horizontal(ResidualPanel(), HubsPanel(), id="upper")
                yield Horizontal(GaugePanel(), StatePanel(), id="lower")
            yield NetworkPanel(id="network")
            yield Horizontal(ByDegreePanel(), DistributionPanel(), id="messages")
            yield InspectorPanel(id="node")
        yield UpdateList()
        yield SeekBar()
        yield KeyFooter(last=2)

    def on_mount(self) -> None:
        self._panels = list(self.query(FramePanel))
        self.busy("Starting…")

    def on_resize(self) -> None:
        self.call_after_refresh(self._ask_for_details)
        self.call_after_refresh(self.show)

    def on_screen_suspend(self) -> None:
        self.player.cover(True)

    def on_screen_resume(self) -> None:
        self.player.cover(False)

    def on_tabs_tab_activated(self, event: Tabs.TabActivated) -> None:
        if event.tab is event.tabs.active_tab and event.tab.id != f"{self._view}-tab":
            self.action_view(str(event.tab.id).removesuffix("-tab"))

    def show(self) -> None:
        """Draw the player's latest snapshot."""
        snapshot = self.player.snapshot
        if snapshot is None:
            return
        frame = Frame(snapshot, self._selected(snapshot), self._by_spin)
        for panel in self._panels:
            panel.show(frame)
        self.busy("")

    def _selected(self, snapshot: Snapshot) -> int | None:
        if self._details.model is snapshot.leader.model:
            return self._details.node
        return None if snapshot.inspection is None else snapshot.inspection.node

    def _ask_for_details(self, **changes: Any) -> None:
        """Tell the player what the view needs beyond an ordinary snapshot."""
        cells = self.query_one("#views").size.area if self._view == "network" else None
        details = replace(
            self._details, network_cells=cells, inspecting=self._view == "node", **changes
        )
        if details != self._details:
            self._details = details
            self.player.show_details(details)

    def busy(self, text: str) -> None:
        """Say why the screen stands still, until the next frame."""
        self._busy = text
        self._update_banner()

    def say(self, text: str) -> None:
        if self._notice_timer is not None:
            self._notice_timer.stop()
        self._notice = text
        self._notice_timer = self.set_timer(_NOTICE_SECONDS, lambda: self.say("")) if text else None
        self._update_banner()

    def clear_notice(self) -> None:
        if self._notice:
            self.say("")

    def _update_banner(self) -> None:
        warning = self.player.snapshot and self.player.snapshot.warning
        banner = self._busy or self._notice or warning or "", not (self._busy or self._notice)
        if banner != self._banner:
            self._banner = text, is_warning = banner
            widget = self.query_one("#banner", Static)
            widget.update(Text(("! " if is_warning else "") + plain(text)))
            widget.set_class(is_warning, "-warning").display = bool(text)

    def action_toggle_play(self) -> None:
        self.player.toggle()

    def action_step(self) -> None:
        self.player.move(lambda race: race.forward(1))

    def action_iterate(self) -> None:
        self.player.move(lambda race: race.finish_iteration())

    def action_back(self, whole_iteration: bool) -> None:
        self.player.move(lambda race: race.back(whole_iteration))

    def action_speed(self, notches: int) -> None:
        self.player.change_speed(notches)

    def action_seek(self, iteration: int | None) -> None:
        if iteration is not None:
            self.player.move(lambda race: race.go_to(iteration), far=True)

    def action_start(self) -> None:
        self.action_seek(0)

    def action_end(self) -> None:
        self.player.move(lambda race: race.forward(), far=True)

    def action_go_to(self) -> None:
        self.app.push_screen(Prompt("Go to iteration", _iteration), self.action_seek)

    def action_switch_axis(self) -> None:
        self.player.switch_axis()

    def action_new_run(self) -> None:
        if self.player.snapshot is not None:
            self.app.push_screen(NewRunForm(self.player.snapshot.again), self._launch)

    def action_browse(self) -> None:
        self.app.push_screen(BrowserScreen(self._log_path), self._launch)

    def action_beta(self, direction: int) -> None:
        self.player.relaunch(lambda run: run.changed(beta=nudged(run.parameters.beta, direction)))

    def action_switch_method(self) -> None:
        self.player.relaunch(lambda run: _with_method(run, _other(run)))

    def action_pick_method(self) -> None:
        self._pick("Method or solver", _with_method)

    def action_race(self) -> None:
        self.player.relaunch(lambda run: replace(run, rival=None if run.rival else _other(run)))

    def action_pick_rival(self) -> None:
        self._pick("Race against", lambda run, method: replace(run, rival=method))

    def action_view(self, view: str) -> None:
        self._view = self.query_one(ContentSwitcher).current = view
        self.query_one(Tabs).active = f"{view}-tab"
        self.query_one(TabNote).quiet = view == "run"
        self._ask_for_details()
        self.show()

    def action_next_view(self) -> None:
        self.action_view(VIEWS[(VIEWS.index(self._view) + 1) % len(VIEWS)])

    def action_select_hub(self, direction: int) -> None:
        if self.player.snapshot is not None:
            hubs = [hub.node for hub in self.player.snapshot.hubs]
            selected = self._selected(self.player.snapshot)
            place = hubs.index(selected) + direction if selected in hubs else 0
            self._select(hubs[min(max(place, 0), len(hubs) - 1)], self._view)

    def action_inspect(self, node: int | None) -> None:
        if node is not None:
            self._select(node, "node")

    def action_find_node(self) -> None:
        if self.player.snapshot is not None:
            model = self.player.snapshot.leader.model
            self.app.push_screen(Prompt("Find node", model.find), self.action_inspect)

    def action_scroll_node(self, pages: int) -> None:
        self.query_one(InspectorPanel).turn_page(pages)

    def action_colouring(self) -> None:
        self._by_spin = not self._by_spin
        self.action_view("network")

    def action_exact(self) -> None:
        self.player.compare_with_exact()
        self.action_view("run")

    def action_help(self) -> None:
        self.app.push_screen(HelpScreen())

    def _select(self, node: int, view: str) -> None:
        if self.player.snapshot is not None:
            self.query_one(InspectorPanel).first_row, self._view = 0, view
            self._ask_for_details(node=node, model=self.player.snapshot.leader.model)
            self.action_view(view)

    def _launch(self, launch: Launch | None) -> None:
        if launch is not None:
            self.player.launch(launch)

    def _pick(self, title: str, change: Callable[[NewRun, str], NewRun]) -> None:
        def picked(method: str | None) -> None:
            if method is not None:
                self.player.relaunch(lambda run: change(run, method))

        self.app.push_screen(MethodPicker(title), picked)


def _other(run: NewRun) -> str:
    return "B" if run.parameters.method == "A" else "A"


def _with_method(run: NewRun, name: str) -> NewRun:
    """With this method or solver. A rival that would now race itself takes the old one's place."""
    ((setting, value),) = parse_variant(name).items()
    same = (run.rival or "").lower() == name.lower()
    rival = getattr(run.parameters, setting) if same else run.rival
    return replace(run.changed(**{setting: value}), rival=rival)


def _iteration(text: str) -> int:
    digits = text.replace(",", "")
    if not digits.isdecimal():
        raise InputError(f"{text!r} is not an iteration; give a whole number, 0 for the start")
    return int(digits[:18])
