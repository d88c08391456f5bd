"""The one-line bars around the views: the header, the note beside the tabs, and the seek bar."""

import math
from collections.abc import Iterable

from rich.cells import cell_len
from rich.text import Text

from bptui.display.cells import shortened
from bptui.settings import as_text
from bptui.text import network_name, number, plain
from bptui.tui.commentary import BAD, GOOD, progress_phrase
from bptui.tui.frame import Frame
from bptui.tui.widgets.panel import FramePanel, fitted


class Header(FramePanel):
    def draw(self, width: int, height: int) -> Iterable[Text]:
        name = Text(" bptui ", f"bold reverse {self.look.colour(0)}")
        if self.frame is None:
            return [name]
        # Details go, the least needed first, until the line fits.
        for detail in range(7):
            line = Text.assemble(name if detail < 3 else "", " ", self._words(self.frame, detail))
            if line.cell_len <= width:
                break
        line.truncate(width, overflow="ellipsis")
        return [line]

    def _words(self, frame: Frame, dropped: int) -> Text:
        snapshot, run = frame.snapshot, frame.snapshot.runs[0]
        p, model = run.parameters, run.model
        ids = "+".join(str(each.run_id) for each in snapshot.runs if each.run_id)
        which = f"{'replay' if snapshot.replay else 'run'} {ids}" if ids else "not logged"
        if job := snapshot.still_job:
            return Text(" · ").join([Text(which, "bold"), Text(job.title), Text(f"N={model.n:,}")])
        name = shortened(network_name(p.as_dict()), 30 if dropped < 4 else 12)
        network = f"{name} N={model.n:,}" if dropped < 5 else name
        if dropped < 2:
            network += f" ⟨k⟩={model.mean_degree:.1f}"
        beta = f"β={p.beta:.6g}"
        if frame.snapshot.critical is not None and math.isfinite(frame.snapshot.critical):
            beta += f" (β_c≈{number(frame.snapshot.critical, 2 if dropped else 3)})"
        methods = Text(" vs ").join(
            Text(plain(each.label), f"bold {self.look.colour(k)}")
            for k, each in enumerate(snapshot.runs)
        )
        parts = [Text(which, "bold"), Text(network)]
        if len({each.parameters.beta for each in snapshot.runs}) == 1:
            parts.append(Text(beta))
        is_method = run.label == p.variant and len(snapshot.runs) == 1
        parts.append(Text("method " if is_method and dropped < 4 else "") + methods)
        if dropped < 6:  # no seed is better than a cut one
            parts.append(Text(f"seed {p.seed}"))
        if snapshot.two_models:  # then nothing here would be true of both
            return Text(" · ").join([parts[0], methods, Text("two models")])
        if not dropped:
            extras = [
                p.couplings and f"{p.couplings} J",
                p.field and f"h={as_text(p.field)}",
                model.pins.any() and f"{model.pins.astype(bool).sum():,} pinned",
                p.tag,
            ]
            parts += [Text(plain(extra), self.look.muted) for extra in extras if extra]
        return Text.assemble((" · ", self.look.faint)).join(parts)


class TabNote(FramePanel):
    """Beside the tabs: how the run is going, where the view itself does not say."""

    quiet = True

    def draw(self, width: int, height: int) -> Iterable[Text]:
        look = self.look
        if self.app.size.width < 80 or self.app.size.height < 24:
            yield fitted("needs 80×24 ", width, look.accent, right=True)
        elif self.frame is not None and not (self.quiet or self.frame.snapshot.still_job):
            run = self.frame.snapshot.leader
            words, mood = progress_phrase(run, short=True)
            residual = f"residual {number(run.metrics.residual, 2)} · " if run.metrics else ""
            residual = residual if len(residual + words) < width else ""
            style = {GOOD: look.good, BAD: look.bad}.get(mood, "")
            yield fitted(f"{residual}{words} ", width, style, right=True)


class SeekBar(FramePanel):
    """A click goes to that iteration."""

    def paint(self, frame: Frame, width: int, height: int) -> Iterable[Text]:
        snapshot, look = frame.snapshot, self.look
        run = snapshot.leader
        state = "» seeking" if snapshot.seeking else "■ end" if snapshot.finished else "‖ paused"
        state = "▶ playing" if snapshot.playing and not snapshot.seeking else state
        left = f" {state} · {snapshot.speed} ".ljust(23)
        here = run.iteration + run.partway
        ahead = (
            0 if snapshot.replay or run.outlook.trend == "stuck" else run.outlook.iterations_left
        )
        guess = min(run.iteration + (ahead or 0), run.parameters.max_iterations)
        span = max(snapshot.span, math.ceil(here), 0 if snapshot.span > here else guess, 1)
        total = ""
        if span > math.ceil(here + 0.01) or snapshot.span > here:
            total = f"/~{span:,}" if span > snapshot.span else f"/{span:,}"
        right = f" iteration {run.iteration:,}{total} ".rjust(21)
        length = max(width - cell_len(left) - len(right), 2)
        knob, known = (
            round(min(x / span, 1) * (length - 1)) for x in (here, max(snapshot.span, here))
        )

        self.clickable(0, range(cell_len(left)), "toggle_play")
        cells = range(cell_len(left), cell_len(left) + length)
        self.clickable(0, cells, lambda cell: f"seek({round(cell / (length - 1) * span)})")
        colour = look.colour(snapshot.lead)
        track = [("━" * knob + "●", colour), ("─" * (known - knob), look.muted)]
        rest = ("┄" * (length - 1 - known), look.faint)
        return [Text.assemble((left, "bold"), *track, rest, (right, look.muted))]
