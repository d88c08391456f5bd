"""The panels that are charts: the residual, and the paper's two views of Δm."""

import math
from collections.abc import Iterable

import numpy as np
from rich.text import Text

from bptui.display.axis import Axis
from bptui.display.chart import Chart, Series
from bptui.display.residuals import progress_metric, residual_chart
from bptui.engine.metrics import joined
from bptui.text import counted
from bptui.tui.frame import Frame
from bptui.tui.widgets.panel import FramePanel

_WAITING = "after the first iteration"


class ResidualPanel(FramePanel):
    TITLE = "Residual"

    def titles(self, frame: Frame) -> tuple[str, str]:
        if all(run.has("error_bars") for run in frame.snapshot.runs):
            return "Residual: the standard error", ""
        if self.size.width and self.size.width < 36:
            return self.TITLE, ""
        what = "messages" if all(run.has("messages") for run in frame.snapshot.runs) else "values"
        return f"Residual: how much {what} change", ""

    def paint(self, frame: Frame, width: int, height: int) -> Iterable[Text]:
        snapshot = frame.snapshot
        x = progress_metric(snapshot.by_work)
        ahead = [joined([run.past[-1:], run.future]) for run in snapshot.runs if len(run.future)]
        series = [Series("", rows[x], rows["residual"], faint=True) for rows in ahead]
        for index, run in enumerate(snapshot.runs):
            series.append(Series(frame.label(run), run.past[x], run.past["residual"], index))

        reach = None
        if not snapshot.finished and not snapshot.replay:
            first = snapshot.runs[0]
            unit = 4 * len(first.model.edges) if snapshot.by_work else 1
            last = max(float(np.max(each.x, initial=0)) for each in series)
            reach = _round_up(max(last, 20 * unit, 1))
        epsilon = snapshot.runs[0].parameters.epsilon
        return residual_chart(series, epsilon, snapshot.by_work, reach).lines(
            width, height, self.look
        )


class ByDegreePanel(FramePanel):
    TITLE = "Messages' change by degree"

    def titles(self, frame: Frame) -> tuple[str, str]:
        return self.TITLE, f"pooled over {counted(frame.snapshot.leader.iteration, 'iteration')}"

    def paint(self, frame: Frame, width: int, height: int) -> Iterable[Text]:
        series = [
            Series(frame.label(run), *run.statistics.by_degree(), index, joined=False)
            for index, run in enumerate(frame.snapshot.runs)
            if run.has("messages")
        ]
        if not series:
            return self.wrapped(_no_messages(frame), width, self.look.muted)
        wide = frame.snapshot.leader.statistics.degrees[-1] > 200
        x = Axis("degree k", log=bool(wide), low=None if wide else 0, whole=True)
        y = Axis() if any(np.size(each.y) for each in series) else Axis(low=0, high=1)
        return Chart(series, x, y, empty=_WAITING).lines(width, height, self.look)


class DistributionPanel(FramePanel):
    TITLE = "How common each size of change is"

    def titles(self, frame: Frame) -> tuple[str, str]:
        without = [run.parameters.solver for run in frame.snapshot.runs if not run.has("messages")]
        return self.TITLE, f"{without[0]} has no messages" if len(without) == 1 else ""

    def paint(self, frame: Frame, width: int, height: int) -> Iterable[Text]:
        runs = frame.snapshot.runs
        smallest = min(max(runs[0].parameters.epsilon / 100, 1e-12), 1e-4)
        series = []
        for index, run in enumerate(runs):
            if not run.has("messages"):
                continue
            sizes, density = run.statistics.density()
            shown = sizes > smallest
            series.append(Series(frame.label(run), sizes[shown], density[shown], index))
        if not series:
            return self.wrapped(_no_messages(frame), width, self.look.muted)
        x = Axis("change Δm", log=True, low=smallest, high=1.0)
        if any(np.size(each.x) for each in series):
            guide = np.array([smallest, 1.0])
            series.insert(0, Series("slope −1", guide, 1 / guide, faint=True))
        y = Axis(log=True, low=1e-3, high=1 / smallest)
        return Chart(series, x, y, empty=_WAITING).lines(width, height, self.look)


def _no_messages(frame: Frame) -> str:
    solver = frame.snapshot.leader.parameters.solver
    return f"The solver {solver} has no messages to show, so none change. M chooses bp, which has."


def _round_up(value: float) -> float:
    unit = 10.0 ** math.floor(math.log10(value))
    return next(step * unit for step in (1, 1.5, 2, 3, 4, 6, 8, 10) if step * unit >= value)
