"""The panels that sum a run up: the banner, the convergence gauge and the state."""

from collections.abc import Iterable

import numpy as np
from rich.cells import cell_len
from rich.text import Text
from textual.timer import Timer
from textual.widgets import Static

from bptui.display.cells import shortened, sparkline
from bptui.display.chart import MARKERS
from bptui.playback.snapshot import RunView, Snapshot
from bptui.text import compact, counted, number, plain
from bptui.tui.commentary import BAD, GOOD, advice, progress_phrase
from bptui.tui.frame import Frame
from bptui.tui.widgets.panel import FramePanel, fitted

_NAME_WIDTH, _VALUE_WIDTH = 16, 12
_MOST_ROWS = 6
_NONE = "n/a"
_NOTICE_SECONDS = 20


class GaugePanel(FramePanel):
    TITLE = "Convergence"

    def show(self, frame: Frame) -> None:
        # Only as tall as its words, which leaves the rest to the chart above.
        if self.size.width:
            self.styles.height = len(list(self.paint(frame, self.size.width, _MOST_ROWS))) + 2
        super().show(frame)

    def on_resize(self) -> None:
        if self.frame is not None:
            self.show(self.frame)

    def paint(self, frame: Frame, width: int, height: int) -> Iterable[Text]:
        runs, look = frame.snapshot.runs, self.look
        moods = {GOOD: f"bold {look.good}", BAD: f"bold {look.bad}"}
        if len(runs) == 1:
            words, mood = progress_phrase(runs[0])
            yield self._gauge(runs[0], width, moods.get(mood, look.colour(0)))
            yield fitted(words, width, moods.get(mood, "bold"))
        else:
            names = min(max(cell_len(run.label) for run in runs), max(width - 31, 4))
            for index, run in enumerate(runs):
                words, mood = progress_phrase(run, short=True)
                yield Text.assemble(
                    fitted(f"{MARKERS[index]} {plain(run.label)}", names + 2, look.colour(index)),
                    " ",
                    self._gauge(run, width - names - 19, look.colour(index)),
                    (f" {words}", moods.get(mood, "")),
                )
        sentences = advice(frame)
        lines = [line for each in sentences for line in self.wrapped(each, width)]
        if len(lines) > _MOST_ROWS - 2:
            lines = self.wrapped(" ".join(sentences), width)
        for line in lines:
            line.style = "" if frame.snapshot.finished else look.muted
            yield line

    def _gauge(self, run: RunView, width: int, style: str) -> Text:
        room, progress = max(width - 5, 0), run.outlook.progress
        full = round(progress * room)
        return Text.assemble(
            ("█" * full, style), ("░" * (room - full), self.look.faint), f" {progress:>4.0%}"
        )


class StatePanel(FramePanel):
    TITLE = "State"

    def titles(self, frame: Frame) -> tuple[str, str]:
        model = frame.snapshot.leader.model
        size = f"{counted(model.n, 'node')}, {counted(len(model.edges), 'edge')}"
        if model.n >= 10_000 or len(model.edges) >= 100_000:
            size = f"{compact(model.n)} nodes, {compact(len(model.edges))} edges"
        labels = [
            shortened(plain(run.label), max(self.size.width // 2 - 6, 8))
            for run in frame.snapshot.runs
        ]
        return f"State · {' | '.join(labels)}" if len(labels) > 1 else self.TITLE, size

    def paint(self, frame: Frame, width: int, height: int) -> Iterable[Text]:
        runs, look = frame.snapshot.runs, self.look
        racing, roomy = len(runs) > 1, width >= _NAME_WIDTH + len(runs) * _VALUE_WIDTH
        columns = [_values(run, brief=racing and not roomy) for run in runs]
        names = [name for name in columns[0] if all(name in column for column in columns)]
        if len(names) > height:
            least_needed = ["mean ⟨s⟩", "iteration", "q_EA"]
            names = [name for name in names if name not in least_needed[: len(names) - height]]
        name_width = _NAME_WIDTH if roomy or not racing else 10
        value_width = min((width - name_width) // len(runs), 14)
        spare = width - name_width - value_width * len(runs) - 2
        for name in names:
            label = (_SHORT if name_width < 15 else _PLAIN).get(name, name)
            line = Text.assemble(fitted(label, name_width, look.muted))
            for index, column in enumerate(columns):
                style = look.colour(index) if racing else ""
                line += fitted(column[name], value_width, style, right=True)
            if spare >= 8 and not racing and name in _HISTORIES and columns[0][name] != _NONE:
                line.append(f"  {_history(runs[0], _HISTORIES[name], spare)}", look.colour(0))
            yield line


_SHORT = {"message updates": "updates", "q_EA": "sureness"}
_PLAIN = {"q_EA": "sureness q_EA", "mean ⟨s⟩": "mean belief", "ln Z": "log weight ln Z"}
_HISTORIES = {"q_EA": "q_ea", "mean ⟨s⟩": "magnetization", "ln Z": "log_z"}


def _values(run: RunView, brief: bool) -> dict[str, str]:
    def metric(name: str, digits: int) -> str:
        return number(None if run.metrics is None else getattr(run.metrics, name), digits)

    updates, digits = run.message_updates, 5 if brief else 7
    values = {
        "iteration": f"{run.iteration:,}",
        "message updates": compact(updates) if brief or updates >= 1e9 else f"{updates:,}",
        "residual": metric("residual", 2),
        "q_EA": metric("q_ea", 2 if brief else 3),
        "mean ⟨s⟩": metric("magnetization", 2 if brief else 3),
        "ln Z": metric("log_z", digits) if run.has("log_z") else _NONE,
    }
    if run.check is not None:
        if run.check.reference.log_z is not None:
            values["exact ln Z"] = number(run.check.reference.log_z, digits)
        values["⟨s⟩ error" if brief else "mean ⟨s⟩ error"] = number(
            run.check.magnetization_error, 2
        )
    return values


def _history(run: RunView, column: str, width: int) -> str:
    values = run.past[column][-width:]
    values = values[np.isfinite(values)]  # a sampler has no ln Z at first
    return sparkline(values.tolist(), max(1e-6 * float(np.abs(values).max(initial=0)), 1e-3))


class Banner(Static):
    def __init__(self) -> None:
        super().__init__(id="banner")
        self._busy = self._notice = self._warning = self._suggestion = ""
        self._shown = ("", False)
        self._timer: Timer | None = None

    def busy(self, text: str) -> None:
        """Say why the screen stands still, until the next snapshot."""
        self._busy = text
        self._update()

    def say(self, text: str) -> None:
        """Until the next key, or for a while."""
        if self._timer is not None:
            self._timer.stop()
        self._notice = text
        self._timer = self.set_timer(_NOTICE_SECONDS, lambda: self.say("")) if text else None
        self._update()

    def show(self, snapshot: Snapshot) -> None:
        self._busy, self._warning, self._suggestion = "", snapshot.warning or "", ""
        if (better := snapshot.suggested_beta) and snapshot.critical:
            times = snapshot.runs[0].parameters.beta / snapshot.critical
            self._suggestion = (
                f"β is {number(float(round(times)), 3)} times β_c, so the spins freeze. "
                f"Press a to use β = {better:g}."
            )
        self._update()

    def _update(self) -> None:
        advice = "\n".join(filter(None, (self._suggestion, self._notice)))
        warns = bool(self._warning) and not (self._busy or self._notice)
        text = self._busy or (f"! {self._warning}" if warns else advice)
        if (text, warns) != self._shown:
            self._shown = text, warns
            self.update(Text(plain(text, keep="\n")))
            self.set_class(warns, "-warning").display = bool(text)
