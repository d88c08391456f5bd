"""Panels for what only one solver has: branches, and a best configuration."""

from collections.abc import Iterable

import numpy as np
from rich.text import Text

from bptui.display.axis import Axis
from bptui.display.cells import bar
from bptui.display.chart import Chart, Series
from bptui.display.residuals import progress_axis, progress_metric
from bptui.model.problem import in_its_terms
from bptui.playback.snapshot import RunView
from bptui.text import exactly
from bptui.tui.frame import Frame
from bptui.tui.widgets.panel import FramePanel


class BranchesPanel(FramePanel):
    TITLE = "Branches"

    def titles(self, frame: Frame) -> tuple[str, str]:
        branches = next((run.branches for run in frame.snapshot.runs if run.branches), None)
        if branches is None:
            return self.TITLE, ""
        settled = branches.weights[branches.converged].sum()
        return (
            f"Heaviest of {branches.weights.size:,} branches",
            f"✓ settled: {settled:.0%} of weight",
        )

    def paint(self, frame: Frame, width: int, height: int) -> Iterable[Text]:
        place = next((k for k, run in enumerate(frame.snapshot.runs) if run.branches), 0)
        look, branches = self.look, frame.snapshot.runs[place].branches
        if branches is None:
            return
        nodes, weights, converged = branches
        names = " ".join(frame.name(node) for node in nodes.tolist()) or "none, so this is plain BP"
        heading = self.wrapped(f"Hubs: {names}", width, look.muted)[:2]
        yield from heading
        room = max(width - nodes.size - 10, 0)
        for branch in np.argsort(-weights, kind="stable")[: max(height - len(heading), 0)].tolist():
            states = [branch >> bit & 1 for bit in range(nodes.size)]
            yield Text.assemble(
                *(("▼▲"[up], look.spins[2 * up]) for up in states),
                f" {weights[branch]:6.1%} ",
                (bar(weights[branch] / weights.max(), room), look.colour(place)),
                (" ✓" if converged[branch] else "", look.good),
            )


def best_so_far(run: RunView) -> tuple[str, np.ndarray]:
    """What the user wants of a run of max-product, and its value after each iteration."""
    return in_its_terms(run.model, run.past["best_energy"])


class BestPanel(FramePanel):
    TITLE = "Best energy"

    def titles(self, frame: Frame) -> tuple[str, str]:
        run = next((run for run in frame.snapshot.runs if run.has("configuration")), None)
        if run is None:
            return self.TITLE, ""
        name, values = best_so_far(run)
        return f"Best {name}" + (f": {exactly(float(values[-1]))}" if values.size else ""), ""

    def paint(self, frame: Frame, width: int, height: int) -> Iterable[Text]:
        x = progress_metric(frame.snapshot.by_work)
        series = [
            Series(frame.label(run), run.past[x], best_so_far(run)[1], index)
            for index, run in enumerate(frame.snapshot.runs)
            if run.has("configuration")
        ]
        across = progress_axis(series, frame.snapshot.by_work)
        chart = Chart(series, across, Axis(), empty="after the first iteration")
        return chart.lines(width, height, self.look)
