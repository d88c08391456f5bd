"""A sweep's charts."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, ClassVar

from rich.text import Text
from textual import work
from textual.app import ComposeResult
from textual.binding import BindingType

from bptui.display.chart import cropped, side_by_side
from bptui.errors import BptuiError
from bptui.text import plain
from bptui.tui.screens.overlay import Overlay
from bptui.tui.widgets.footer import KeyFooter
from bptui.tui.widgets.panel import Panel

if TYPE_CHECKING:
    from bptui.display.sweep_charts import ChartGroup
    from bptui.study.reports.layout import ReportLayout

_CHART_SIZE = (39, 9)  # the least that is legible


class SweepCharts(Panel):
    groups: list[ChartGroup] | str = "Reading the sweep…"  # or a message
    cautions: Sequence[str] = ()  # they have the last page
    page = 0

    def draw(self, width: int, height: int) -> Iterable[Text]:
        if isinstance(self.groups, str):
            return self.wrapped(self.groups, width, self.look.muted)
        across = min(max(width // _CHART_SIZE[0], 1), 3)
        pages = []
        for group in self.groups:
            heading = group.heading(width, self.look)[: height // 3]
            room = height - len(heading) - 1
            size = across * min(max(room // (group.least_height or _CHART_SIZE[1]), 1), 2)
            starts = range(0, len(group.charts), size)
            pages += [(heading, room, group.charts[k : k + size]) for k in starts]
        count = len(pages) + bool(self.cautions)
        self.page %= count
        footer = Text(
            f"page {self.page + 1} of {count} · means over convergent runs", self.look.muted
        )
        if self.page == len(pages):
            lines = self.wrapped("\n\n".join(self.cautions), width)
        else:
            heading, room, charts = pages[self.page]
            rows = -(-len(charts) // across)
            text = side_by_side(charts, width, (room + 1) // rows - 1, self.look)
            lines = [*heading, *text.split("\n")]
            if self.cautions:
                footer.append(" · cautions on the last page", self.look.accent)
        return [*cropped(lines, width, height - 1), footer]


class SweepScreen(Overlay[None]):
    BINDINGS: ClassVar[list[BindingType]] = [
        ("right,down,space,pagedown", "turn(1)", "next page"),
        ("left,up,pageup", "turn(-1)", "previous"),
        ("x", "next_axis", "x axis"),
        ("h", "next_heat", "heat map"),
        ("escape,q,c", "dismiss", "back"),
    ]

    def __init__(self, path: Path, sweep_id: int) -> None:
        super().__init__()
        self._path, self._sweep_id = path, sweep_id
        self._charts = SweepCharts()
        self._arranged: ReportLayout | None = None

    def compose(self) -> ComposeResult:
        yield self._charts
        yield KeyFooter()

    def on_mount(self) -> None:
        self._charts.entitle(f"Sweep {self._sweep_id}")
        self._load()

    def action_turn(self, pages: int) -> None:
        self._charts.page += pages
        self._charts.redraw()

    def action_next_axis(self) -> None:
        if now := self._with_two_axes():
            names = list(now.report.axes)
            x = names[(names.index(now.x) + 1) % len(names)]
            self._rearrange(now, x, now.x if now.heat == x else now.heat)

    def action_next_heat(self) -> None:
        if now := self._with_two_axes():
            choices = [None, *(name for name in now.report.axes if name != now.x)]
            self._rearrange(now, now.x, choices[(choices.index(now.heat) + 1) % len(choices)])

    def _with_two_axes(self) -> ReportLayout | None:
        if self._arranged is not None and len(self._arranged.report.axes) < 2:
            self.notify("That needs a sweep with lists of two numbers, such as β and the field.")
            return None
        return self._arranged

    def _rearrange(self, now: ReportLayout, x: str, heat: str | None) -> None:
        from bptui.study.reports.layout import NO_HEAT, layout

        self._show(layout(now.report, x, None, heat or NO_HEAT))
        self._charts.redraw()

    def _show(self, arranged: ReportLayout) -> None:
        from bptui.display.sweep_charts import chart_groups

        self._charts.cautions = arranged.cautions
        self._charts.groups = chart_groups(arranged) or "The sweep has no finished runs yet."
        self._arranged = arranged

    @work(thread=True)
    def _load(self) -> None:
        from bptui.store.log import RunLog
        from bptui.study.reports.layout import layout
        from bptui.study.reports.report import sweep_report

        try:
            with RunLog(self._path, create=False) as log:
                self._show(layout(sweep_report(log, self._sweep_id)))
        except BptuiError as error:
            self._charts.groups = plain(error)
        self.call_later(self._charts.redraw)
