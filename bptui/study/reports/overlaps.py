"""The distribution of the overlap in a sweep's sampled runs."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from bptui.engine.observables import Distribution
from bptui.store.rows import Row
from bptui.study.reports.layout import Layout, heading

_MOST_CURVES, _MOST_CHARTS = 4, 6


class Overlaps(NamedTuple):
    """For one setup and variant: the mean over realizations, at a few β."""

    title: str
    curves: dict[str, Distribution]  # by label


def overlaps(arranged: Layout) -> list[Overlaps]:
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
        places = np.unique(np.linspace(0, len(own) - 1, _MOST_CURVES).round().astype(int))
        curves = {f"β = {own[k][0]['beta']:g}": own[k][1] for k in places}
        charts.append(Overlaps(heading(report, [row for row, _ in own]), curves))
    return charts
