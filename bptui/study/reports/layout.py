"""How a report's rows become curves and heat maps, in the terminal and in figures alike."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from bptui.engine.observables import Distribution
from bptui.engine.parameters.differences import stated, unusual
from bptui.engine.parameters.variants import short_names
from bptui.errors import InputError
from bptui.numerics.arrays import Floats
from bptui.settings import as_text
from bptui.store.rows import Row
from bptui.study.reports.quantities import (
    COMPARISONS,
    ERROR,
    QUANTITIES,
    Quantity,
    is_worth_showing,
    quantity_named,
)
from bptui.study.reports.report import Report

MOST_PANELS = 24
NO_HEAT = "none"  # asks for curves, however many

_MOST_CURVES = 8  # in a chart; with more, settings get panels of their own
_WIDE = 16  # the ratio of an axis's ends from which it may be logarithmic
_ROUNDING = 1e-12  # an error that is no more than that
_SYMBOLS = {"beta": "β", "nodes": "N", "epsilon": "ε"}
_OVERLAP_CURVES, _MOST_CHARTS = 4, 6


class Values(NamedTuple):
    """With the ends of their error bars. NaN marks what is missing."""

    middle: Floats
    low: Floats
    high: Floats


@dataclass(frozen=True)
class Curve:
    label: str
    index: int  # picks its colour and marker
    rows: list[Row]

    def values(self, name: str) -> Values:
        """A ratio has its 95% interval, a mean its standard error, and a setting neither."""
        middle, error, low, high = (
            np.array([row.get(name + ending) for row in self.rows], dtype=np.float64)
            for ending in ("", "_se", "_low", "_high")
        )
        if name in QUANTITIES and QUANTITIES[name].is_ratio:
            return Values(middle, low, high)
        return Values(middle, middle - error, middle + error)


@dataclass(frozen=True)
class ReportPanel:
    """One graph, with one value of each setting that is neither an axis nor among the curves."""

    graph: str
    title: str
    critical: float | None  # β_c, if all its rows have the same
    curves: list[Curve]
    by_method: bool  # whether the curves differ in nothing else

    def has(self, quantity: Quantity) -> bool:
        return any(row[quantity.name] is not None for each in self.curves for row in each.rows)


@dataclass(frozen=True)
class ReportLayout:
    report: Report
    x: str  # a setting, or a quantity
    heat: str | None  # the vertical axis, if quantities are drawn as colours
    y: list[Quantity]  # empty unless some were chosen
    panels: list[ReportPanel]
    left_out: int  # panels over the limit

    @property
    def cautions(self) -> list[str]:
        drawn = f"Only the first {MOST_PANELS} of {MOST_PANELS + self.left_out:,} panels are drawn"
        advice = "--x and --heat may need fewer, and the rows have every value"
        return [*self.report.cautions, *([f"{drawn}; {advice}."] if self.left_out else [])]

    def quantities(self, usual: Iterable[str], panel: ReportPanel) -> list[Quantity]:
        """Those of `usual` worth a chart in this panel, unless others were chosen."""
        if self.y:  # the baseline has a heat map of its own, in which nothing is compared
            return [e for e in self.y if not self.heat or e not in COMPARISONS or panel.has(e)]
        return [
            each
            for each in map(quantity_named, usual)
            if each.name != self.x
            and (panel.has(each) or each.least is not None)
            and is_worth_showing(each, [row for curve in panel.curves for row in curve.rows])
        ]

    def grid(self, panel: ReportPanel, quantity: Quantity) -> Floats:
        """The heat map's values: a row for each value of `heat`, and a column for each of `x`."""
        assert self.heat is not None
        down, across = (
            {value: place for place, value in enumerate(self.report.axes[name])}
            for name in (self.heat, self.x)
        )
        grid = np.full((len(down), len(across)), np.nan)
        for row in (row for curve in panel.curves for row in curve.rows):
            grid[down.get(row[self.heat], slice(None)), across[row[self.x]]] = row[quantity.name]
        return np.maximum(grid, self.floor(quantity.name) or -np.inf)

    def floor(self, name: str) -> float | None:
        """Where an exact solver's errors are drawn: a decade below all others, and not at 1e-16."""
        if name not in QUANTITIES or QUANTITIES[name].table != ERROR:
            return None
        values = [row[name] for row in self.report.rows if row[name] is not None]
        others = [value for value in values if value > _ROUNDING]
        if len(others) in (0, len(values)):
            return None
        return 10.0 ** math.floor(math.log10(min(others)) - 0.5)

    def drawn(self, curve: Curve, name: str) -> Values:
        values, floor = curve.values(name), self.floor(name)
        return values if floor is None else Values(*np.maximum(values, floor))

    def label(self, name: str) -> str:
        text = axis_label(name).format(self.report.baseline)
        return text if (floor := self.floor(name)) is None else f"{text} (0 is drawn at {floor:g})"

    def is_whole(self, name: str) -> bool:
        return type(self.report.axes.get(name, [None])[0]) is int

    def is_log(self, name: str) -> bool:
        """Whether a setting or quantity is spread so that it needs a logarithmic axis."""
        if name in QUANTITIES and not QUANTITIES[name].log:
            return False
        values = self.report.axes.get(name) or [row[name] for row in self.report.rows]
        floor = self.floor(name) or -math.inf
        values = [max(value, floor) for value in values if value is not None]
        if not values or (low := min(values)) <= 0 or (high := max(values)) < _WIDE * low:
            return False
        return (
            name in QUANTITIES or float(np.median(values)) < (math.sqrt(low * high) + high / 2) / 2
        )


def axis_label(name: str) -> str:
    if name in QUANTITIES:
        return QUANTITIES[name].title
    return _SYMBOLS.get(name, name.replace("_", " "))


def heading(report: Report, rows: Sequence[Row], without: Sequence[str] = ()) -> str:
    """The network and size of these rows of one graph, and any unusual setting that they share."""
    shared = {n: v for n, v in rows[0].items() if all(row[n] == v for row in rows)}
    shared = {name: value for name, value in shared.items() if name not in without}
    shared |= dict.fromkeys(report.design.left_to_solvers)  # a solver's default is not unusual
    base = {name: value for name, value in report.design.base.items() if name not in rows[0]}
    size = f"N = {shared['nodes']:,}" if "nodes" in shared else ""
    parts = report.network(rows[0]["graph"]), size, unusual(base | shared)
    return ", ".join(filter(None, [*parts, "annealed" if report.design.anneal else ""]))


def layout(
    report: Report,
    x: str | None = None,
    y: str | Sequence[str] | None = None,
    heat: str | None = None,
) -> ReportLayout:
    """`x` is by default the first of the report's axes. The others become curves."""
    axes, listed = report.axes, report.design.listed()
    first = next((name for name in axes if name != (heat or "").replace("-", "_")), "beta")
    x = first if x is None else _axis_named(report, x, "--x", QUANTITIES)
    names = y.split(",") if isinstance(y, str) else y or ()
    chosen = [quantity_named(name) for name in dict.fromkeys(names)]
    for each in (*chosen, *([QUANTITIES[x]] if x in QUANTITIES else [])):
        if each in COMPARISONS and len(report.design.variants) < 2:
            raise InputError(f"{each.name} compares methods, and this sweep has only one")
    if heat == NO_HEAT:
        heat = None
    elif heat is not None:
        heat = _axis_named(report, heat, "--heat")
        if x == heat or x not in axes:
            raise InputError("a heat map needs two different settings, as --x beta --heat field")
    elif x in axes:
        long = (name for name in (*listed, "beta") if len(axes.get(name, ())) > _MOST_CURVES)
        heat = next((name for name in long if name != x), None)

    along = [x, heat] if heat else [x]
    if x in QUANTITIES:  # a curve then follows what buys accuracy with time, if anything does
        of_runs = [n for n in axes if n in ("epsilon", "max_iterations") or n not in listed]
        along = [name for name in of_runs if name != "beta"] or list(axes)[:1]
    panels = _panels(report, x, along, every_one=heat is not None)
    return ReportLayout(report, x, heat, chosen, panels[:MOST_PANELS], len(panels[MOST_PANELS:]))


def _axis_named(report: Report, given: str, flag: str, others: Iterable[str] = ()) -> str:
    name, known = given.strip().lower().replace("-", "_"), [*report.axes, *others]
    name = {symbol.lower(): name for name, symbol in _SYMBOLS.items()}.get(name, name)
    if name not in known:
        choices = f"choose from {', '.join(known)}" if known else "sweep a list of values first"
        raise InputError(
            f"{given!r} does not vary in this sweep, so it cannot be the {flag} axis; {choices}"
        )
    return name


def _panels(report: Report, x: str, along: list[str], every_one: bool) -> list[ReportPanel]:
    """A curve's rows differ in the settings `along`. With `every_one`, no two share a panel."""
    short = short_names(report.design.variants)

    def family(variant: str) -> str:
        return ":".join(p for p in short[variant].split(":") if p.partition("=")[0] not in along)

    def value(row: Row, name: str) -> Any:
        return family(row["variant"]) if name == "variant" else row[name]

    def split(rows: Iterable[Row], names: Sequence[str]) -> list[list[Row]]:
        groups: dict[Any, list[Row]] = {}
        for row in rows:
            groups.setdefault(tuple(value(row, name) for name in names), []).append(row)
        return list(groups.values())

    def label(row: Row, names: Sequence[str]) -> list[str]:
        return [_stated(name, value(row, name)) for name in names if value(row, name) is not None]

    others = [name for name in (*report.design.listed(), "beta") if name in report.axes]
    inner, outer = [name for name in (*others, "variant") if name not in along], list[str]()
    families = list(dict.fromkeys(map(family, report.design.variants)))
    if len(families) == 1 and (len(inner) > 1 or every_one):
        inner.remove("variant")
    # Against a measured quantity, only like models are worth comparing.
    while inner and (
        every_one
        or (len(inner) > 1 and (x in QUANTITIES or len(split(report.rows, inner)) > _MOST_CURVES))
    ):
        outer.append(inner.pop(0))

    # As in the app's races, BP takes the first colour among solvers, and A the second beside B.
    is_of_methods = all(variant == name for variant, name in short.items())
    families.insert(is_of_methods, families.pop(families.index(family(report.baseline))))
    styles = [", ".join(label(rows[0], inner)) for rows in split(report.rows, inner)]
    styles = families if inner == ["variant"] else styles
    panels = []
    for rows in split(report.rows, ["graph", *outer]):
        curves = []
        for own in split(rows, inner):
            name = ", ".join(label(own[0], inner))
            curves.append(Curve(name, styles.index(name), _along(own, x, along, report)))
        graph, critical = rows[0]["graph"], {row["critical_beta"] for row in rows}
        fixed = [name for name in outer if name != "variant"]
        if x != "beta" and "beta" not in report.axes:
            fixed.append("beta")
        method = [] if "variant" in inner else [f"method {family(rows[0]['variant'])}"]
        title = ", ".join([heading(report, rows, outer), *label(rows[0], fixed), *method])
        same = critical.pop() if len(critical) == 1 else None
        panels.append(ReportPanel(graph, title, same, curves, inner == ["variant"]))
    return panels


def _along(rows: list[Row], x: str, along: list[str], report: Report) -> list[Row]:
    if x in report.axes:  # a run that has no use for a setting is the same at all its values
        spread = ([row[x]] if row[x] is not None else report.axes[x] for row in rows)
        rows = [row | {x: v} for row, values in zip(rows, spread, strict=True) for v in values]
    return sorted(rows, key=lambda row: [row[name] or 0 for name in along])


def _stated(name: str, value: Any) -> str:
    if name == "variant":
        return str(value)
    if name in ("beta", "nodes"):
        return f"{_SYMBOLS[name]} = {f'{value:,}' if name == 'nodes' else as_text(value)}"
    return stated(name, value)


class Overlaps(NamedTuple):
    """For one setup and variant: the mean over realizations, at a few β."""

    title: str
    curves: dict[str, Distribution]  # by label


def overlaps(arranged: ReportLayout) -> list[Overlaps]:
    """Of the largest size, unless other quantities were chosen."""
    report, series = arranged.report, dict[tuple[int, str], list[tuple[Row, Distribution]]]()
    sampled = [
        (p, r) for p, r in zip(report.cells, report.rows, strict=True) if p in report.overlaps
    ]
    largest = max((row["nodes"] for _, row in sampled), default=0)
    for point, row in () if arranged.y else sampled:
        if row["nodes"] == largest:
            found = Distribution.of(report.overlaps[point], largest)
            series.setdefault((point.setup, point.variant), []).append((row, found))
    charts = []
    for own in list(series.values())[:_MOST_CHARTS]:
        places = np.unique(np.linspace(0, len(own) - 1, _OVERLAP_CURVES).round().astype(int))
        curves = {f"β = {own[k][0]['beta']:g}": own[k][1] for k in places}
        charts.append(Overlaps(heading(report, [row for row, _ in own]), curves))
    return charts
