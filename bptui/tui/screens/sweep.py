"""A sweep's charts."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path
from typing import ClassVar

from rich.text import Text
from textual import work
from textual.app import ComposeResult
from textual.binding import BindingType

from bptui.display.chart import Chart, side_by_side
from bptui.errors import BptuiError
from bptui.text import plain
from bptui.tui.screens.overlay import Overlay
from bptui.tui.widgets.footer import KeyFooter
from bptui.tui.widgets.panel import Panel

_CHART_SIZE = (39, 10)  # the least that is legible


class SweepCharts(Panel):
    groups: list[list[Chart]] | str = "Reading the sweep…"  # by network; or a message
    page = 0

    def draw(self, width: int, height: int) -> Iterable[Text]:
        if isinstance(self.groups, str):
            return self.wrapped(self.groups, width, self.look.muted)
        across = min(max(width // _CHART_SIZE[0], 1), 3)
        down = min(max(height // _CHART_SIZE[1], 1), 2)
        size = across * down
        pages = [group[k : k + size] for group in self.groups for k in range(0, len(group), size)]
        self.page %= len(pages)
        charts = pages[self.page]
        rows = -(-len(charts) // across)
        text = side_by_side(charts, width, (height - rows) // rows, self.look)
        lines = list(text.split("\n"))[: height - 1]
        lines += [Text()] * (height - 1 - len(lines))
        footer = f"page {self.page + 1} of {len(pages)} · means over convergent runs"
        return [*lines, Text(footer, self.look.muted)]


class SweepScreen(Overlay[None]):
    BINDINGS: ClassVar[list[BindingType]] = [
        ("right,down,space,pagedown", "turn(1)", "next page"),
        ("left,up,pageup", "turn(-1)", "previous"),
        ("escape,q,c", "dismiss", "back"),
    ]

    def __init__(self, path: Path, sweep_id: int) -> None:
        super().__init__()
        self._path, self._sweep_id = path, sweep_id
        self._charts = SweepCharts()

    def compose(self) -> ComposeResult:
        yield self._charts
        yield KeyFooter()

    def on_mount(self) -> None:
        self._charts.entitle(f"Sweep {self._sweep_id}")
        self._load()

    def action_turn(self, pages: int) -> None:
        self._charts.page += pages
        self._charts.redraw()

    @work(thread=True)
    def _load(self) -> None:
        from bptui.display.sweep_charts import terminal_charts
        from bptui.store.log import RunLog
        from bptui.study.report import sweep_report

        try:
            with RunLog(self._path, create=False) as log:
                report = sweep_report(log, self._sweep_id)
            self._charts.groups = [terminal_charts(report, g) for g in report.design.graphs]
        except BptuiError as error:
            self._charts.groups = plain(error)
        self.call_later(self._charts.redraw)
