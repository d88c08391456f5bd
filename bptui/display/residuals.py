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
    last = max([reach or 1.0, *(float(np.max(each.x, initial=0)) for each in series)])
    return Chart(
        series,
        Axis("message updates" if by_work else "iteration", low=0, high=last, whole=True),
        Axis(log=True, low=bottom, high=min(top, 1e300)),
        level=(min(max(epsilon, _FLOOR), 1e300), f"ε = {number(epsilon)}"),
        empty="no iteration finished yet",
        solid=True,
    )


def logged_series(label: str, metrics: Records, index: int = 0, by_work: bool = False) -> Series:
    """A residual curve from a run's logged metrics."""
    x = metrics["message_updates" if by_work else "iteration"]
    return Series(label, x, metrics["residual"], index)
