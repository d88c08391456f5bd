"""A sweep's charts for the terminal, and that of the overlap."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from rich.text import Text

from bptui.display.axis import Axis
from bptui.display.canvas import Look
from bptui.display.chart import Chart, Drawing, Series
from bptui.display.heat_map import HeatMap
from bptui.engine.observables import Distribution
from bptui.study.reports.layout import ReportLayout, ReportPanel, axis_label, overlaps
from bptui.study.reports.quantities import COMPARISONS, USUAL, Quantity


@dataclass(frozen=True)
class ChartGroup:
    """The charts of one panel, which share a title and a legend."""

    title: str
    charts: list[Drawing]

    @property
    def least_height(self) -> int:
        """The lines that a chart needs to show every value. Curves can do with any number."""
        return self.charts[0].full_height if isinstance(self.charts[0], HeatMap) else 0

    def heading(self, width: int, look: Look) -> list[Text]:
        curves = [chart for chart in self.charts if isinstance(chart, Chart)]
        fullest = max(curves, key=lambda chart: len(chart.series), default=None)
        return [Text(self.title, "bold"), *(fullest.legend(width, look) if fullest else ())]


def chart_groups(arranged: ReportLayout) -> list[ChartGroup]:
    usual = [name for figure in USUAL if figure != "free-energy" for name in USUAL[figure]]
    draw = _heat_map if arranged.heat else _chart
    groups = [
        ChartGroup(panel.title, [draw(arranged, panel, each) for each in shown])
        for panel in arranged.panels
        if (shown := arranged.quantities(usual, panel))
    ]
    return groups + [
        ChartGroup(each.title, [replace(overlap_chart(each.curves), has_legend=False)])
        for each in overlaps(arranged)
    ]


def _title(arranged: ReportLayout, panel: ReportPanel, quantity: Quantity) -> str:
    return f"{arranged.report.network(panel.graph)}: {arranged.label(quantity.name)}"


def _heat_map(arranged: ReportLayout, panel: ReportPanel, quantity: Quantity) -> HeatMap:
    assert arranged.heat is not None
    axes = arranged.report.axes
    return HeatMap(
        arranged.grid(panel, quantity),
        axes[arranged.x],
        axes[arranged.heat],
        (axis_label(arranged.x), axis_label(arranged.heat)),
        _title(arranged, panel, quantity),
        (quantity.least, quantity.most),
        arranged.is_log(quantity.name),
    )


def _chart(arranged: ReportLayout, panel: ReportPanel, quantity: Quantity) -> Chart:
    x, series = arranged.x, []
    for curve in panel.curves:
        y = arranged.drawn(curve, quantity.name)
        if quantity not in COMPARISONS or any(row["pairs"] is not None for row in curve.rows):
            series.append(
                Series(
                    curve.label, arranged.drawn(curve, x).middle, y.middle, curve.index, bars=y[1:]
                )
            )
    across = Axis(arranged.label(x), arranged.is_log(x))
    if values := arranged.report.axes.get(x):
        across = replace(across, low=values[0], high=values[-1], whole=arranged.is_whole(x))
    log, critical = arranged.is_log(quantity.name), panel.critical if x == "beta" else None
    converged = any(row["converged"] for curve in panel.curves for row in curve.rows)
    return Chart(
        series,
        across,
        Axis(log=True) if log else Axis("", False, quantity.least, quantity.most),
        title=_title(arranged, panel, quantity),
        level=(1.0, "same") if quantity.is_ratio else None,
        mark=None if critical is None else (critical, f"β_c≈{critical:.2g}"),
        empty="no run has this" if converged else "no run converged",
        has_legend=False,
    )


def overlap_chart(curves: Mapping[str, Distribution]) -> Chart:
    series = [Series(label, *each, index) for index, (label, each) in enumerate(curves.items())]
    across, up = Axis("q", low=-1.0, high=1.0), Axis(low=0.0)
    return Chart(series, across, up, title="Distribution of the overlap, P(q)")
