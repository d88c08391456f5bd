"""A sweep's charts for the terminal."""

from bptui.display.axis import Axis
from bptui.display.chart import Chart, Series
from bptui.study.plots import CONVERGED, ITERATION_RATIO, ITERATIONS, Q_EA, WORK, WORK_RATIO, Plot
from bptui.study.report import Report


def terminal_charts(report: Report, graph: str) -> list[Chart]:
    plots = [ITERATIONS, WORK, CONVERGED, Q_EA]
    if len(report.design.variants) > 1:
        plots += [ITERATION_RATIO, WORK_RATIO]
    return [_chart(report, graph, plot) for plot in plots]


def _chart(report: Report, graph: str, plot: Plot) -> Chart:
    series = [
        Series(
            name,
            report.column(graph, name, "beta"),
            report.column(graph, name, plot.column),
            report.style_index(name),
        )
        for name in report.design.variants
        if not (plot.is_ratio and name == report.baseline)
    ]
    critical = report.critical.get(graph)
    betas = report.design.betas
    return Chart(
        series,
        Axis("β", low=betas[0], high=betas[-1]) if len(betas) > 1 else Axis("β"),
        Axis("", False, *plot.y_range),
        title=f"{report.network(graph)}: {plot.title.format(report.baseline)}",
        level=(1.0, "same") if plot.is_ratio else None,
        mark=None if critical is None else (critical, f"β_c≈{critical:.2g}"),
        empty="no run converged",
    )
