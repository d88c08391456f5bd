"""The residual chart, wherever runs are shown."""

from collections.abc import Sequence

import numpy as np

from bptui.display.axis import Axis
from bptui.display.chart import Chart, Series
from bptui.engine.metrics import Records
from bptui.text import number

_FLOOR = 1e-18  # a residual cannot be told from 0 below this


def residual_chart(
    series: Sequence[Series], epsilon: float, by_work: bool = False, reach: float | None = None
) -> Chart:
    """`reach` extends the x axis, so that a growing curve does not rescale at every point."""
    top = max([1.0, 10 * epsilon, *(float(np.max(each.y, initial=0)) for each in series)])
    bottom = min(max(epsilon, _FLOOR), 1e299)
    return Chart(
        series,
        progress_axis(series, by_work, reach),
        Axis(log=True, low=bottom, high=min(top, 1e300)),
        level=(min(max(epsilon, _FLOOR), 1e300), f"ε = {number(epsilon)}"),
        empty="no iteration finished yet",
        solid=True,
    )


def logged_chart(curves: Sequence[tuple[str, Records]], epsilon: float, by_work: bool) -> Chart:
    """The residual chart of stored runs, each given as a label and its logged metrics."""
    x = progress_metric(by_work)
    series = [Series(label, rows[x], rows["residual"], k) for k, (label, rows) in enumerate(curves)]
    return residual_chart(series, epsilon, by_work)


def progress_metric(by_work: bool) -> str:
    return "message_updates" if by_work else "iteration"


def progress_axis(series: Sequence[Series], by_work: bool, reach: float | None = None) -> Axis:
    last = max([reach or 1.0, *(float(np.max(each.x, initial=0)) for each in series)])
    return Axis(progress_metric(by_work).replace("_", " "), low=0, high=last, whole=True)
