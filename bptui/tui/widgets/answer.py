"""The best answer's panel: the search's progress, then its verdict and the run's distance."""

from __future__ import annotations

from collections.abc import Iterable

from rich.text import Text

from bptui.display.cells import bar
from bptui.engine.solvers.adviser import UNCHECKED, UNRELIABLE
from bptui.text import number, plain
from bptui.tui.frame import Frame
from bptui.tui.widgets.panel import FramePanel

_BAR = 20  # cells
_TOLD = ("labels", "mean error")
_SAME = 1e-4  # a smaller gap in ⟨s⟩ does not show in the list


class AnswerPanel(FramePanel):
    TITLE = "Best answer"
    rows = 0  # that it takes from the list below

    def show(self, frame: Frame) -> None:
        self.display = frame.snapshot.answer is not None
        lines = len(list(self.paint(frame, max(self.screen.size.width - 4, 1), 0)))
        self.rows = self.styles.height = lines + 2 if self.display else 0
        super().show(frame)

    def titles(self, frame: Frame) -> tuple[str, str]:
        view = frame.snapshot.answer
        title = f"{self.TITLE} at β = {frame.snapshot.leader.parameters.beta:g}"
        if view is None or view.found is None:
            return title, "A stops, with the best so far"
        again = " · A starts again" if view.stopped else ""
        return title, f"by the solver {view.found.solver}{again}"

    def paint(self, frame: Frame, width: int, height: int) -> Iterable[Text]:
        view, look = frame.snapshot.answer, self.look
        if view is None:
            return
        if (found := view.found) is None:
            done = bar(view.share or 0, _BAR).rstrip()
            rest = "─" * (_BAR - len(done))
            yield Text.assemble((done, look.colour(0)), (rest, look.faint), f" {view.doing}…")
            return
        colour = {UNRELIABLE: look.bad, UNCHECKED: look.accent}.get(found.verdict, look.good)
        told = found.judgement()
        sentences = [told["why"], *(f"{t.capitalize()}: {told[t]}." for t in _TOLD if t in told)]
        verdict = Text.assemble(
            (found.verdict.capitalize(), f"bold {colour}"),
            plain(" ".join([".", *sentences, *found.cautions, ""])),
            (plain(view.log_note), look.muted),
        )
        yield from verdict.wrap(self.app.console, width)
        yield from self.wrapped(_distance(frame), width, "bold")


def _distance(frame: Frame) -> str:
    snapshot = frame.snapshot
    if snapshot.beliefs is None or (best := snapshot.beliefs.best) is None:
        return ""
    who = plain(snapshot.leader.label) if len(snapshot.runs) > 1 else "This run"
    whose = "its beliefs" if best.are_chances else "it"
    if best.largest_gap < _SAME:
        return f"{who} gives the same beliefs."
    return (
        f"{who} is {_points(best.mean_gap)} from {whose} on average, and "
        f"{number(50 * best.largest_gap, 2)} at node {frame.name(best.node)}."
    )


def _points(gap: float) -> str:
    return f"{number(50 * gap, 2)} percentage points"


class LoggedAnswerPanel(FramePanel):
    """In place of the residual and the hubs, for an answer that did not come from iterating."""

    TITLE = "Answer"

    def titles(self, frame: Frame) -> tuple[str, str]:
        return self.TITLE, "2 draws it  5 lists every node  o goes back to the log"

    def paint(self, frame: Frame, width: int, height: int) -> Iterable[Text]:
        job = frame.snapshot.still_job
        return self.titled_lines(job.lines, width) if job else ()
