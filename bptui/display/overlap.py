"""The distribution of the overlap, as a chart."""

from collections.abc import Mapping

from bptui.display.axis import Axis
from bptui.display.chart import Chart, Series
from bptui.engine.observables import Distribution


def overlap_chart(curves: Mapping[str, Distribution]) -> Chart:
    series = [Series(label, *each, index) for index, (label, each) in enumerate(curves.items())]
    across, up = Axis("q", low=-1.0, high=1.0), Axis(low=0.0)
    return Chart(series, across, up, title="Distribution of the overlap, P(q)")
