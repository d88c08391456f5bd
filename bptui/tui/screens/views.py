"""The run screen's views: what is drawn, what is selected, and what that asks of the player."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from textual.app import ComposeResult
from textual.containers import Container, Horizontal, Vertical
from textual.screen import Screen
from textual.widgets import ContentSwitcher, Tab, Tabs

from bptui.engine.parameters import IMAGE
from bptui.playback.beliefs import ORDERS, BeliefRequest
from bptui.playback.player import Player
from bptui.playback.snapshot import DetailRequest, Snapshot
from bptui.tui.frame import Frame
from bptui.tui.screens.dialogs import Prompt
from bptui.tui.widgets.activity import HubsPanel, UpdateList
from bptui.tui.widgets.answer import AnswerPanel, LoggedAnswerPanel
from bptui.tui.widgets.bars import Header, SeekBar, TabNote
from bptui.tui.widgets.beliefs import BeliefsPanel, HistogramPanel
from bptui.tui.widgets.charts import ByDegreePanel, DistributionPanel, ResidualPanel
from bptui.tui.widgets.check import ErrorPanel, ScatterPanel
from bptui.tui.widgets.footer import KeyFooter
from bptui.tui.widgets.inspector import InspectorPanel
from bptui.tui.widgets.network import NetworkPanel
from bptui.tui.widgets.panel import FramePanel
from bptui.tui.widgets.solvers import BestPanel, BranchesPanel
from bptui.tui.widgets.status import Banner, GaugePanel, StatePanel
from bptui.tui.widgets.worked import WorkedPanel

VIEWS = ("run", "network", "changes", "node", "beliefs", "check")


class ViewsScreen(Screen[None]):
    HORIZONTAL_BREAKPOINTS = [(0, "-narrow"), (120, "-wide")]  # noqa: RUF012
    VERTICAL_BREAKPOINTS = [(0, "-short"), (32, "-tall")]  # noqa: RUF012

    def __init__(self, player: Player, view: str) -> None:
        super().__init__()
        self.player, self.view = player, view
        self.banner, self._footer = Banner(), KeyFooter(last=2)
        self._by_spin: bool | None = None  # until the user chooses, it follows the evidence
        self._beliefs, self._searched = BeliefRequest(), 0  # the size of the model searched
        self._details = DetailRequest()
        self._panels: dict[str, list[FramePanel]] = {}  # those in sight in each view

    def compose(self) -> ComposeResult:
        yield Header()
        labels = (
            Tab(f"{key} {view.title()}", id=f"{view}-tab") for key, view in enumerate(VIEWS, 1)
        )
        tabs = Tabs(*labels, active=f"{self.view}-tab")
        tabs.can_focus = False  # the arrow keys step the run
        yield Horizontal(tabs, TabNote(), id="tabs")
        yield self.banner
        with ContentSwitcher(initial=self.view, id="views"):
            with Horizontal(id="run"):
                yield LoggedAnswerPanel()
                yield Vertical(ResidualPanel(), GaugePanel(), id="progress")
                yield Vertical(
                    HubsPanel(), BranchesPanel(), BestPanel(), StatePanel(), id="activity"
                )
            search = Vertical(BestPanel(), ResidualPanel(), id="search")
            yield Horizontal(NetworkPanel(), search, id="network")
            yield Horizontal(ByDegreePanel(), DistributionPanel(), id="changes")
            yield Container(InspectorPanel(), WorkedPanel(), id="node")
            lists = Horizontal(BeliefsPanel(), HistogramPanel())
            yield Vertical(AnswerPanel(), lists, id="beliefs")
            yield Horizontal(ErrorPanel(), ScatterPanel(), id="check")
        yield UpdateList()
        yield SeekBar()
        yield self._footer

    def on_mount(self) -> None:
        panels, switcher = list(self.query(FramePanel)), self.query_one(ContentSwitcher)
        for view in switcher.children:
            self._panels[str(view.id)] = [
                panel
                for panel in panels
                if view in panel.ancestors_with_self or switcher not in panel.ancestors
            ]
        self.banner.busy("Starting…")
        self.action_view(self.view)

    def on_resize(self) -> None:
        self.call_after_refresh(self._ask_for_details)
        self.call_after_refresh(self.show)

    def on_tabs_tab_activated(self, event: Tabs.TabActivated) -> None:
        if event.tab is event.tabs.active_tab and event.tab.id != f"{self.view}-tab":
            self.action_view(str(event.tab.id).removesuffix("-tab"))

    def show(self) -> None:
        """Draw the player's latest snapshot."""
        snapshot = self.player.snapshot
        if snapshot is None:
            return
        if snapshot.leader.model.n != self._searched and self._beliefs.search:
            self._beliefs = replace(self._beliefs, search="", first=0)  # it was for another model
            self._ask_for_details()
        frame = Frame(snapshot, self.selected, self._colours_by_spin(snapshot), self._beliefs)
        for feature in ("branches", "configuration"):
            self.set_class(any(run.has(feature) for run in snapshot.runs), f"-{feature}")
        self.set_class(snapshot.still_job is not None, "-still")
        self.set_class(len(snapshot.runs) > 1, "-race")
        for panel in self._panels.get(self.view, ()):
            panel.show(frame)
        self._footer.rename("toggle_play", "pause" if snapshot.playing else "play ")
        self.banner.show(snapshot)
        if seen := snapshot.inspection:  # a small screen has room for a long table or the sums
            self.query_one("#node").set_class(seen.neighbours.size > 4, "-many")

    @property
    def selected(self) -> int | None:
        snapshot = self.player.snapshot
        if snapshot is None:
            return None
        if self._details.network is snapshot.leader.model.network:
            return self._details.node
        return None if snapshot.inspection is None else snapshot.inspection.node

    def action_view(self, view: str) -> None:
        self.view = self.query_one(ContentSwitcher).current = view
        if (tabs := self.query_one(Tabs)).active != f"{view}-tab" and tabs.active:
            tabs.active = f"{view}-tab"
        self.query_one(TabNote).quiet = view == "run"
        self._ask_for_details()
        self.show()

    def action_turn_view(self, turn: int) -> None:
        self.action_view(VIEWS[(VIEWS.index(self.view) + turn) % len(VIEWS)])

    def action_colouring(self) -> None:
        snapshot = self.player.snapshot
        if (
            snapshot is not None
            and snapshot.leader.model.grid_width
            and not _searches_a_grid(snapshot)
        ):
            self.banner.say("This grid is always coloured by belief.")
        elif snapshot is not None:
            self._by_spin = not self._colours_by_spin(snapshot)
        self.action_view("network")

    def action_select(self, node: int) -> None:
        """A click selects a node, and a second click inspects it."""
        self._select(node, "node" if node == self.selected else self.view)

    def action_inspect(self, node: int) -> None:
        self._select(node, "node")

    def action_find_node(self) -> None:
        def found(node: int) -> None:
            self._select(node, "network" if self.view == "network" else "node")

        if self.player.snapshot is not None:
            Prompt("Find node", self.player.snapshot.leader.model.find).ask(found)

    def action_move_selection(self, direction: int) -> None:
        snapshot = self.player.snapshot
        if snapshot is None:
            return
        table = snapshot.beliefs if self.view == "beliefs" else None
        nodes = [hub.node for hub in snapshot.hubs] if table is None else table.nodes.tolist()
        top = 0 if table is None else max(self._beliefs.first - table.first, 0)
        place = nodes.index(self.selected) + direction if self.selected in nodes else top
        if not nodes:
            return self.banner.say("No node is listed. Press / and enter to see them all.")
        place = min(max(place, 0), len(nodes) - 1)
        if table is not None:  # scroll just enough to show it
            row = table.first + place
            first = min(max(self._beliefs.first, row - self._rows + 1), row)
            self._beliefs = replace(self._beliefs, first=first)
        self._select(nodes[place], self.view)

    def action_page(self, pages: float) -> None:
        table = self.player.snapshot and self.player.snapshot.beliefs
        if self.view == "node":
            self.query_one(InspectorPanel).turn_page(pages)
        elif table:
            first = min(self._beliefs.first + round(pages * self._rows), table.total - self._rows)
            self._choose_beliefs(first=max(first, 0))
        else:
            self.banner.say("Only the Node and Beliefs views scroll.")

    def action_sort_beliefs(self) -> None:
        snapshot = self.player.snapshot
        known = bool(
            snapshot and (snapshot.leader.check or (snapshot.answer and snapshot.answer.found))
        )
        turn = ORDERS.index(self._beliefs.order) + (self.view == "beliefs")
        self._choose_beliefs(
            order=ORDERS[turn] if turn < len(ORDERS) - (not known) else ORDERS[0], first=0
        )

    def action_search_beliefs(self) -> None:
        def search(text: str) -> None:
            if self.player.snapshot is not None:
                self._searched = self.player.snapshot.leader.model.n
                self._choose_beliefs(search=text, first=0)

        Prompt("Show the nodes whose names contain", str).ask(search)

    @property
    def _rows(self) -> int:
        """Of the list of beliefs."""
        return max(self.query_one("#views").size.height - self.query_one(AnswerPanel).rows - 3, 1)

    def _colours_by_spin(self, snapshot: Snapshot) -> bool:
        if self._by_spin is not None:
            return self._by_spin
        if _searches_a_grid(snapshot):
            return False
        return snapshot.leader.model.has_evidence or snapshot.leader.has("configuration")

    def _choose_beliefs(self, **changes: Any) -> None:
        self._beliefs = replace(self._beliefs, **changes)
        self.action_view("beliefs")

    def _select(self, node: int, view: str) -> None:
        if self.player.snapshot is not None:
            self.query_one(InspectorPanel).first_row, self.view = 0, view
            self._ask_for_details(node=node, network=self.player.snapshot.leader.model.network)
            self.action_view(view)

    def _ask_for_details(self, **changes: Any) -> None:
        """Tell the player what the view needs beyond an ordinary snapshot."""
        # Neither depends on the banner, which comes and goes. Rows beyond those in sight let the
        # selection move without waiting for the player.
        width, rows = self.size.width, max(self.size.height - 6, 1)
        beliefs = replace(self._beliefs, first=max(self._beliefs.first - rows, 0), count=3 * rows)
        details = replace(
            self._details,
            network_cells=width * rows if self.view == "network" else None,
            inspecting=self.view == "node",
            beliefs=beliefs if self.view == "beliefs" else None,
            errors=self.view == "check",
            **changes,
        )
        if details != self._details:
            self._details = details
            self.player.show_details(details)


def _searches_a_grid(snapshot: Snapshot) -> bool:
    """Then its unsatisfied edges are drawn, until the user asks for the spins."""
    run = snapshot.leader
    is_lattice = bool(run.model.grid_width) and run.parameters.graph != IMAGE
    return is_lattice and any(each.has("configuration") for each in snapshot.runs)
