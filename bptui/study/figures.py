"""Figure files of a sweep and of the paper's experiments."""

from __future__ import annotations

import functools
import operator
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter

from bptui.engine.change_statistics import ChangeStatistics
from bptui.study import plots
from bptui.study.paper import MESSAGE_BETA, ChangesByMethod
from bptui.study.plots import Plot
from bptui.study.report import Report
from bptui.text import graph_name

# Okabe and Ito's palette, which colour-blind readers can tell apart.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
_MARKERS = "os^Dv<>P"
_GUIDE = {"color": "0.45", "linewidth": 0.9}
_STYLE: Any = {
    "font.size": 10,
    "axes.titlesize": 10.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "legend.fontsize": 9,
    "savefig.dpi": 200,
    "pdf.fonttype": 42,  # journals refuse Type 3 fonts
    "svg.hashsalt": "bptui",
}
_PLOT_INCHES = (3.7, 3.1)


def save_figures(
    report: Report, folder: Path, formats: Sequence[str], changes: ChangesByMethod | None = None
) -> list[Path]:
    """With `changes`, the paper's two figures of message changes are drawn too."""
    paths = []
    with matplotlib.rc_context(_STYLE):
        figures = dict(_sweep_figures(report))
        if changes is not None:
            figures |= _message_figures(report.design.graphs, changes)
        for name, figure in figures.items():
            for ending in formats:
                paths.append(folder / f"{name}.{ending}")
                figure.savefig(paths[-1])
    return paths


def _grid(rows: int, columns: int, scale: float = 1.0) -> tuple[Figure, Any]:
    width, height = (scale * inches for inches in _PLOT_INCHES)
    figure = Figure((width * columns, height * rows), layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False)


def _style(index: int) -> dict[str, Any]:
    return {
        "color": _COLOURS[index % len(_COLOURS)],
        "marker": _MARKERS[index % len(_MARKERS)],
        "markerfacecolor": "none" if index % 2 else None,
        "markersize": 4,
        "linewidth": 1.1,
    }


def _sweep_figures(report: Report) -> Iterator[tuple[str, Figure]]:
    graphs = report.design.graphs
    for graph in graphs:
        shown = [plots.ITERATIONS, plots.CONVERGED, plots.Q_EA]
        yield f"convergence-{graph}", _plot_figure(report, [[(graph, plot) for plot in shown]])
    energies, costs = [plots.FREE_ENERGY], [plots.WORK]
    if len(report.design.variants) > 1:
        energies += [plots.FREE_ENERGY_GAP]
        costs += [plots.ITERATION_RATIO, plots.WORK_RATIO]
    for name, shown in (("free-energy", energies), ("cost", costs)):
        yield name, _plot_figure(report, [[(g, plot) for plot in shown] for g in graphs])


def _plot_figure(report: Report, layout: list[list[tuple[str, Plot]]]) -> Figure:
    figure, axes = _grid(len(layout), len(layout[0]), 1.0 if len(layout[0]) > 2 else 1.25)
    for row, row_axes in zip(layout, axes, strict=True):
        for (graph, plot), ax in zip(row, row_axes, strict=True):
            _draw_plot(ax, report, graph, plot)
    handles, labels = axes[0, 0].get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside lower center", ncols=min(len(labels), 4))
    return figure


def _draw_plot(ax: Axes, report: Report, graph: str, plot: Plot) -> None:
    for variant in report.design.variants:
        index = report.style_index(variant)
        column = functools.partial(report.column, graph, variant)
        beta, y = column("beta"), column(plot.column)
        if not plot.is_ratio:
            errors = column(f"{plot.column}_se")
            ax.errorbar(beta, y, errors, label=f"method {variant}", elinewidth=0.7, **_style(index))
        elif variant != report.baseline:
            ax.plot(beta, y, **_style(index))
            low, high = column(f"{plot.column}_low"), column(f"{plot.column}_high")
            ax.fill_between(beta, low, high, color=_style(index)["color"], alpha=0.15, linewidth=0)
    if plot.is_ratio:
        ax.axhline(1.0, **_GUIDE)  # type: ignore[arg-type]
        # A wide interval from a few pairs should not flatten the curves.
        top = np.nanmax([1.0, *(row[plot.column] or np.nan for row in report.rows)])
        ax.set_ylim(0, max(2.0, 1.15 * top))
    elif plot is plots.CONVERGED:
        ax.set_ylim(-3, 103)
    elif plot is not plots.Q_EA:
        ax.set_ylim(*plot.y_range)
    if plot is plots.WORK:
        ax.yaxis.set_major_formatter(EngFormatter(sep=""))

    critical, (left, right) = report.critical.get(graph), ax.get_xlim()
    title = f"{report.network(graph)}, N = {report.design.base['nodes']:,}".replace("$", r"\$")
    if critical is not None:
        title += rf", $\beta_c \approx {critical:.3g}$"
        if left <= critical <= right:
            ax.axvline(critical, linestyle=":", **_GUIDE)  # type: ignore[arg-type]
    label = plot.title.format(report.baseline).replace("q_EA", r"$q_\mathrm{EA}$")
    ax.set(xlabel=r"$\beta$", ylabel=label, title=title)


def _message_figures(graphs: list[str], changes: ChangesByMethod) -> dict[str, Figure]:
    by_degree, degree_axes = _grid(1, len(graphs), 1.25)
    distribution, distribution_axes = _grid(1, len(graphs), 1.25)
    for graph, left, right in zip(graphs, degree_axes[0], distribution_axes[0], strict=True):
        pooled = {method: functools.reduce(operator.add, changes[graph, method]) for method in "BA"}
        _draw_by_degree(left, pooled)
        _draw_distribution(right, pooled)
        for ax in (left, right):
            ax.set_title(rf"{graph_name(graph)}, $\beta = {MESSAGE_BETA}$")
    return {"change-by-degree": by_degree, "change-distribution": distribution}


def _draw_by_degree(ax: Axes, pooled: dict[str, ChangeStatistics]) -> None:
    for index, (method, statistics) in enumerate(pooled.items()):
        ax.plot(
            *statistics.by_degree(), label=f"method {method}", **{**_style(index), "linewidth": 0}
        )
    ax.set(xlabel="degree $k$", ylabel=r"$\langle \Delta m \rangle_k$")
    low, high = ax.get_ylim()
    ax.set_ylim(low - 0.2 * (high - low), high)  # room for the legend
    ax.legend(loc="lower right")


def _draw_distribution(ax: Axes, pooled: dict[str, ChangeStatistics]) -> None:
    inset = ax.inset_axes((0.17, 0.13, 0.36, 0.33))
    for index, (method, statistics) in enumerate(pooled.items()):
        size, density = statistics.density()
        shown, large = size > 1e-8, (size > 0.05) & (size < 0.5)
        style = {**_style(index), "markersize": 3}
        ax.loglog(size[shown], density[shown], label=f"method {method}", **style | {"linewidth": 0})
        inset.plot(size[large], density[large], **style)
    guide = np.array([1e-7, 1e-1])
    ax.loglog(guide, 0.5 / guide, linestyle="-.", label="slope −1", **_GUIDE)
    ax.set(xlabel=r"$\Delta m$", ylabel=r"$P(\Delta m)$", ylim=(1e-4, 1e8))
    ax.legend(loc="upper right")
    inset.tick_params(labelsize=7)
    inset.set_title(r"large $\Delta m$", fontsize=8, pad=2)
