"""A sweep's figures, for matplotlib."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from string import ascii_lowercase
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, LogLocator, MaxNLocator

from bptui.engine.solvers import SOLVERS
from bptui.errors import warn
from bptui.figures.palette import COLOURS
from bptui.figures.style import GUIDE, STYLE
from bptui.numerics.arrays import Floats
from bptui.study.reports.layout import (
    Overlaps,
    ReportLayout,
    ReportPanel,
    Values,
    layout,
    overlaps,
)
from bptui.study.reports.quantities import COMPARISONS, QUANTITIES, USUAL, Quantity
from bptui.study.reports.report import Report

_MARKERS = "os^Dv<>P"
_PLOT_INCHES = (3.7, 3.1)
_ACROSS = 3  # panels in a row, when each has one chart
_MOST_TICKS = 8
_TITLE_WIDTH = 34  # characters
_MATH = {"β_c": r"$\beta_c$", "β": r"$\beta$", "q_EA": r"$q_\mathrm{EA}$"}
_MATH |= {"⟨q²⟩": r"$\langle q^2 \rangle$"}
_MATH |= {"⟨s⟩": r"$\langle s_i \rangle$", "⟨s_i s_j⟩": r"$\langle s_i s_j \rangle$"}


def sweep_figures(
    report: Report,
    x: str | None = None,
    y: str | Sequence[str] | None = None,
    heat: str | None = None,
) -> dict[str, Figure]:
    """The figures of `bptui report --out`, as matplotlib Figures by name.

    `x` is the setting or quantity on the horizontal axis, and `y` the quantities to draw. `heat`
    is a second setting, for the vertical axis of heat maps.
    """
    arranged = layout(report, x, y, heat)
    for text in arranged.cautions:
        warn(text)
    return figures_of(arranged)


@matplotlib.rc_context(STYLE)
def figures_of(arranged: ReportLayout, names: Sequence[str] = tuple(USUAL)) -> dict[str, Figure]:
    """One figure of the quantities chosen, or else the usual ones of these names."""
    figures = {name: _figure(arranged, rows) for name, rows in _contents(arranged, names) if rows}
    if "error" in figures:  # and what that accuracy costs
        timed = layout(arranged.report, "seconds_spent", USUAL["error"], "none")
        if len(timed.panels) > _ACROSS:  # one chart for each, or the figure would be very tall
            timed = replace(timed, y=timed.y[:1])
        figures["error-vs-seconds"] = _figure(timed, next(_contents(timed, ()))[1])
    if "overlap" in figures and (distributions := overlaps(arranged)):
        figures["overlap-distribution"] = _overlap_figure(distributions)
    return figures


def grid(rows: int, columns: int, scale: float = 1.0) -> tuple[Figure, Any]:
    width, height = (scale * inches for inches in _PLOT_INCHES)
    figure = Figure((width * columns, height * rows), layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False)


def series_style(index: int) -> dict[str, Any]:
    return {
        "color": COLOURS[index % len(COLOURS)],
        # The marker moves on with each round of the colours, so that 64 curves all differ.
        "marker": _MARKERS[(index + index // len(COLOURS)) % len(_MARKERS)],
        "markerfacecolor": "none" if index % 2 else None,
        "markersize": 4,
        "linewidth": 1.1,
    }


Charts = list[list[tuple[ReportPanel, Quantity]]]  # by row


def _contents(arranged: ReportLayout, names: Sequence[str]) -> Iterator[tuple[str, Charts]]:
    def charts(usual: Sequence[str], graph: str | None = None) -> Charts:
        panels = [panel for panel in arranged.panels if graph in (None, panel.graph)]
        rows = [[(panel, each) for each in arranged.quantities(usual, panel)] for panel in panels]
        if any(len(row) > 1 for row in rows):
            return [row for row in rows if row]
        alone = [chart for row in rows for chart in row]
        return [alone[start : start + _ACROSS] for start in range(0, len(alone), _ACROSS)]

    if arranged.y:
        words = [*(each.name for each in arranged.y), "vs", arranged.x, arranged.heat]
        yield "-".join(filter(None, words))[:200], charts(())
        return
    for name in names:
        if name == "convergence":
            for graph in arranged.report.design.graphs:
                yield f"{name}-{graph}", charts(USUAL[name], graph)
        else:
            yield name, charts(USUAL[name])


def _figure(arranged: ReportLayout, rows: Charts) -> Figure:
    across = max(map(len, rows))
    figure, axes = grid(len(rows), across, 1.0 if across > 2 else 1.25)
    legend: dict[str, Any] = {}
    for row, row_axes in zip(rows, axes, strict=True):
        for (panel, quantity), ax in zip(row, row_axes, strict=False):
            (_draw_heat if arranged.heat else _draw_curves)(ax, arranged, panel, quantity)
            handles, labels = ax.get_legend_handles_labels()
            legend |= {k: v for k, v in zip(labels, handles, strict=True) if k not in legend}
        for ax in row_axes[len(row) :]:
            ax.remove()
    titles = [each.title.format(arranged.report.baseline) for row in rows for _, each in row]
    _entitle(figure, [ax for ax in axes.flat if ax in figure.axes], titles)
    if legend:
        fitting = int(figure.get_figwidth() * 14 // (max(map(len, legend)) + 8))
        columns = min(len(legend), max(fitting, 1), 6)
        figure.legend([*legend.values()], [*legend], loc="outside lower center", ncols=columns)
        figure.set_figheight(figure.get_figheight() + 0.2 * ((len(legend) - 1) // columns))
    return figure


def _overlap_figure(charts: list[Overlaps]) -> Figure:
    across = min(len(charts), _ACROSS)
    figure, axes = grid(-(-len(charts) // across), across, 1.25)
    for chart, ax in zip(charts, axes.flat, strict=False):
        for index, (label, each) in enumerate(chart.curves.items()):
            ax.plot(*each, label=_text(label), **series_style(index))
        ax.set(xlabel="Overlap q", ylabel="P(q)", title=chart.title, xlim=(-1, 1))
        ax.set_ylim(0, 1.25 * ax.get_ylim()[1])  # room for the legend
        ax.locator_params(axis="x", nbins=4)
        ax.legend(loc="upper center", ncols=2)
    for ax in axes.flat[len(charts) :]:
        ax.remove()
    _entitle(figure, figure.axes, ["Overlap"] * len(charts))
    return figure


def _draw_curves(ax: Axes, arranged: ReportLayout, panel: ReportPanel, quantity: Quantity) -> None:
    x, highest = arranged.x, 1.0
    for curve in panel.curves:
        across, up = arranged.drawn(curve, x), arranged.drawn(curve, quantity.name)
        style = series_style(curve.index)
        if quantity in COMPARISONS and np.isnan(up.middle).all():
            continue  # the baseline's own
        is_method = panel.by_method and curve.label.replace(":", " ").split()[0] not in SOLVERS
        style["label"] = _text(f"method {curve.label}" if is_method else curve.label)
        if quantity.is_ratio and x not in QUANTITIES and up.middle.size > 1:
            ax.plot(across.middle, up.middle, **style)
            ax.fill_between(across.middle, *up[1:], color=style["color"], alpha=0.15, linewidth=0)
        else:
            sideways = _bars(across) if x in QUANTITIES else None
            ax.errorbar(across.middle, up.middle, _bars(up), sideways, elinewidth=0.7, **style)
        highest = np.nanmax([highest, *up.middle])

    if arranged.is_log(quantity.name):
        ax.set_yscale("log")
    elif quantity.is_ratio:
        ax.axhline(1.0, **GUIDE)
        # A wide interval from a few pairs should not flatten the curves.
        low, high = ax.get_ylim()
        ax.set_ylim(max(low, 0), min(high, max(2.0, 1.15 * highest)))
    elif quantity.least is not None:
        room = 0.03 * (quantity.most or ax.get_ylim()[1])  # for markers at the very ends
        ax.set_ylim(quantity.least - room, quantity.most and quantity.most + room)
    if quantity.unit > 1:
        ax.yaxis.set_major_formatter(EngFormatter(sep=""))
    if arranged.is_log(x):
        ax.set_xscale("log")
        if (ends := ax.get_xlim())[1] < 100 * ends[0]:  # or minor ticks' labels would collide
            ax.xaxis.set(major_locator=LogLocator(subs=(1, 3)), major_formatter="{x:g}")
            ax.set_xticks([], minor=True)
        _tick_values(ax.xaxis, arranged.report.axes.get(x, ()))
    elif arranged.is_whole(x):
        ax.xaxis.set_major_locator(MaxNLocator("auto", integer=True))

    title, (left, right) = panel.title, ax.get_xlim()
    if panel.critical is not None:
        title += f", β_c ≈ {panel.critical:.3g}"
        if x == "beta" and left <= panel.critical <= right:
            ax.axvline(panel.critical, linestyle=":", **GUIDE)
    if x == "beta":
        _mark_crossing(ax, arranged, panel, quantity)
    ax.set(xlabel=_label(arranged, x), ylabel=_label(arranged, quantity.name), title=title)


def _mark_crossing(
    ax: Axes, arranged: ReportLayout, panel: ReportPanel, quantity: Quantity
) -> None:
    drawn = {(row["graph"], row["crossing_beta"]) for c in panel.curves for row in c.rows}
    for each in arranged.report.crossings[::-1]:
        if (
            each.beta
            and each.quantity == quantity.name
            and (each.rows[0]["graph"], each.beta) in drawn
        ):
            label = f"{each.beta:.4f} ± {each.error:.4f}"
            ax.axvline(each.beta, linestyle="--", **GUIDE)
            ax.annotate(f" {label}", (each.beta, 0.03), xycoords=("data", "axes fraction"), size=8)
            return


def _draw_heat(ax: Axes, arranged: ReportLayout, panel: ReportPanel, quantity: Quantity) -> None:
    assert arranged.heat is not None
    values = np.ma.masked_invalid(arranged.grid(panel, quantity))
    borders = []
    for name, axis, scale in (
        (arranged.x, ax.xaxis, ax.set_xscale),
        (arranged.heat, ax.yaxis, ax.set_yscale),
    ):
        centres = np.array(arranged.report.axes[name], dtype=np.float64)
        log = arranged.is_log(name)
        scale("log" if log else "linear")
        borders.append(np.exp(_borders(np.log(centres))) if log else _borders(centres))
        _tick_values(axis, arranged.report.axes[name])
        axis.set_label_text(_label(arranged, name))
    colours, norm = "viridis", Normalize(quantity.least, quantity.most)
    if values.count() and arranged.is_log(quantity.name):
        norm = LogNorm()
    elif values.count() and values.min() < (middle := float(quantity.is_ratio)) < values.max():
        reach = np.abs(values - middle).max()
        colours, norm = "RdBu_r", Normalize(middle - reach, middle + reach)
    ax.patch.set(facecolor="0.85", hatch="///", edgecolor="white")  # shows where there is no value
    mesh = ax.pcolormesh(*borders, values, cmap=colours, norm=norm, rasterized=True)
    ax.figure.colorbar(mesh, ax=ax, label=_label(arranged, quantity.name))
    ax.set_title(panel.title)


def _borders(centres: Floats) -> Floats:
    padded = np.concatenate(
        [[2 * centres[0] - centres[1]], centres, [2 * centres[-1] - centres[-2]]]
    )
    return 0.5 * (padded[1:] + padded[:-1])


def _tick_values(axis: Axis, values: Sequence[float]) -> None:
    """A setting with few values has a tick at each."""
    if 0 < len(values) <= _MOST_TICKS:
        axis.set_ticks(values, [f"{value:g}" for value in values])
        axis.set_ticks([], minor=True)


def _bars(values: Values) -> Floats:
    return np.array([values.middle - values.low, values.high - values.middle])


def _label(arranged: ReportLayout, name: str) -> str:
    return _text(arranged.label(name))


def _entitle(figure: Figure, panels: list[Axes], quantities: list[str]) -> None:
    """What all the panels' titles share goes above them. Each keeps a letter, and the rest."""
    parts = [ax.get_title().split(", ") for ax in panels]
    if len(panels) == 1:
        panels[0].set_title(_title(panels[0].get_title()))
        return
    shared = [part for part in parts[0] if all(part in each for each in parts)]
    if shared:
        figure.suptitle(_text(", ".join(shared)), size=STYLE["axes.titlesize"], wrap=True)
    for place, (ax, own, quantity) in enumerate(zip(panels, parts, quantities, strict=True)):
        letter = ascii_lowercase[place % 26] * (place // 26 + 1)
        rest = ", ".join(part for part in own if part not in shared) or quantity
        ax.set_title("")
        ax.set_title(_title(f"({letter}) {rest}"), loc="left")


def _title(text: str) -> str:
    """Broken into lines between its parts."""
    lines: list[str] = []
    for part in text.split(", "):
        if lines and len(lines[-1]) + len(part) < _TITLE_WIDTH:
            lines[-1] += f", {part}"
        else:
            lines.append(part)
    return _text(",\n".join(lines))


def _text(text: str) -> str:
    """For matplotlib, which would take a user's dollar signs for mathematics."""
    text = text.replace("$", r"\$")
    for plain, math in _MATH.items():
        text = text.replace(plain, math)
    return text
