"""The Check view: each run's error as it goes, and its beliefs against the truth."""

from collections.abc import Iterable

import numpy as np
from rich.text import Text

from bptui.display.axis import Axis
from bptui.display.chart import Chart, Series
from bptui.display.residuals import progress_axis, progress_metric
from bptui.text import number, plain
from bptui.tui.frame import Frame
from bptui.tui.widgets.panel import FramePanel

_FLOOR = 1e-12  # of the errors drawn
_INVITATION = (
    "Converging is not being right. Press e to compare with the truth: the exact answer if the "
    "network is narrow enough, and otherwise Monte Carlo's."
)


def _quantity(frame: Frame) -> str:
    details = next((run.errors for run in frame.snapshot.runs if run.errors), None)
    return "⟨s_i s_j⟩" if details and details.of_pairs else "⟨s⟩"


class ErrorPanel(FramePanel):
    TITLE = "Error"

    def titles(self, frame: Frame) -> tuple[str, str]:
        reference = frame.snapshot.reference
        if reference is None:
            return self.TITLE, "e cancels" if frame.snapshot.checking else ""
        against = "the exact answer" if reference.kind == "exact" else "Monte Carlo"
        return f"Mean error of {_quantity(frame)}", f"against {against}"

    def paint(self, frame: Frame, width: int, height: int) -> Iterable[Text]:
        snapshot, reference = frame.snapshot, frame.snapshot.reference
        if reference is None:
            words = f"{snapshot.checking}…" if snapshot.checking else _INVITATION
            return self.wrapped(words, width)
        x, series = progress_metric(snapshot.by_work), []
        for index, run in enumerate(snapshot.runs):
            if run.errors and run.check:
                check = run.check
                error = (
                    check.correlation_error if run.errors.of_pairs else check.magnetization_error
                )
                label = f"{plain(run.label)} {number(error, 2)}"
                errors = np.maximum(run.errors.errors, _FLOOR)
                series.append(Series(label, run.errors.x[x], errors, index))
        least = min([0.01, reference.noise or 1, *(np.min(s.y, initial=1) for s in series)])
        chart = Chart(
            series,
            progress_axis(series, snapshot.by_work),
            Axis(log=True, low=max(0.7 * float(least), _FLOOR), high=1.0),
            level=(reference.noise, "Monte Carlo's noise") if reference.noise > _FLOOR else None,
            empty="no iteration finished yet",
            solid=True,
        )
        doubt = self.wrapped(reference.doubt, width, self.look.bad) if reference.doubt else []
        return [*chart.lines(width, height - len(doubt), self.look), *doubt]


class ScatterPanel(FramePanel):
    TITLE = "Beliefs against the truth"

    def titles(self, frame: Frame) -> tuple[str, str]:
        if frame.snapshot.reference is None:
            return self.TITLE, ""
        return f"Each {_quantity(frame)} against the truth", "right answers lie on the line"

    def paint(self, frame: Frame, width: int, height: int) -> Iterable[Text]:
        series = [
            Series(plain(run.label), run.errors.truth, run.errors.values, index, False, dots=True)
            for index, run in enumerate(frame.snapshot.runs)
            if run.errors
        ]
        largest = max(
            (float(np.abs(np.append(s.x, s.y)).max(initial=0)) for s in series), default=1.0
        )
        reach = next(limit for limit in (0.1, 0.2, 0.5, 1.0, largest) if limit >= largest)
        line = Series("", [-reach, reach], [-reach, reach], faint=True)
        axes = Axis("true", low=-reach, high=reach), Axis(low=-reach, high=reach)
        return Chart([line, *series], *axes).lines(width, height, self.look)
