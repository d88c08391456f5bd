"""One node: its belief, and each neighbour's messages around its last update."""

from collections.abc import Iterable

from rich.text import Text

from bptui.display.cells import bar
from bptui.text import counted, number
from bptui.tui.frame import Frame
from bptui.tui.widgets.activity import change_share
from bptui.tui.widgets.panel import FramePanel, fitted
from bptui.tui.widgets.worked import worked_neighbour

_ABOVE_TABLE = 4  # lines
_FIXED_WIDTH = 62  # of the columns beside the name


class InspectorPanel(FramePanel):
    TITLE = "Node"
    WHEEL = "page(-0.25)", "page(0.25)"
    first_row = 0

    def titles(self, frame: Frame) -> tuple[str, str]:
        seen = frame.snapshot.inspection
        if seen is None:
            return self.TITLE, ""
        title = f"Node {frame.name(seen.node)}: {counted(seen.neighbours.size, 'neighbour')}"
        return frame.titled(
            title
        ), "↑↓ hubs  f find  p pin  pgup/pgdn scroll  click follows an edge"

    def turn_page(self, pages: float) -> None:
        self.first_row += round(pages * max(self.size.height - _ABOVE_TABLE - 1, 1))
        self.redraw()

    def paint(self, frame: Frame, width: int, height: int) -> Iterable[Text]:
        seen, look, snapshot = frame.snapshot.inspection, self.look, frame.snapshot
        if seen is None:
            return
        model, up = snapshot.leader.model, (1 + seen.magnetization) / 2
        pin = int(model.pins[seen.node])
        yield Text.assemble(
            (f"belief p({frame.state(seen.node, 1)}) ", look.muted),
            (f"{up:.6f} ", "bold"),
            (filled := bar(up, 16).rstrip(), look.colour(snapshot.lead)),
            ("─" * (16 - len(filled)), look.faint),
            ("  ⟨s⟩ ", look.muted),
            number(seen.magnetization),
            ("  field h ", look.muted),
            number(float(model.fields[seen.node])),
            (f"  pinned {frame.state(seen.node, pin)}" if pin else "", look.accent),
        )
        when = f"Not updated {'lately' if snapshot.leader.iteration else 'yet'}."
        if seen.updated_at is not None:
            iteration, entry = divmod(seen.updated_at, snapshot.entries.length)
            when = f"Last updated at entry {entry + 1:,} of iteration {iteration + 1:,}."
            if iteration == snapshot.leader.iteration:
                when = f"Last updated at entry {entry + 1:,} of the iteration under way."
        leader = snapshot.leader
        unit = f"For {leader.parameters.solver} these are p(+1), not messages."
        yield Text(
            f"{when} {'Messages are m(+1).' if leader.has('messages') else unit}", look.muted
        )

        name_width = min(max(width - _FIXED_WIDTH, 5), 24 if model.names else 9)
        bar_width = min(max(width - _FIXED_WIDTH - name_width - 1, 0), 40)
        heard, told = (
            (" incoming ", " outgoing ") if leader.has("messages") else (" theirs ", " own ")
        )
        yield Text(f"{'':<{name_width + 15}}{heard:─^17} {told:─^27}", look.muted)
        yield Text(
            f"{'neighbour'[:name_width]:<{name_width}} degree {'J':>6}  {'before':>8} {'now':>8} "
            f"{'before':>8} {'after':>8} {'change':>9}",
            "bold",
        )
        total, room = seen.neighbours.size, max(height - _ABOVE_TABLE, 1)
        room -= total > room
        self.first_row = min(max(self.first_row, 0), max(total - room, 0))
        rows = range(self.first_row, min(self.first_row + room, total))
        for line, k in enumerate(rows, _ABOVE_TABLE):
            other = int(seen.neighbours[k])
            before, after = seen.outgoing_before[k], seen.outgoing_after[k]
            share = change_share(abs(after - before), snapshot.leader.parameters.epsilon)
            coupling = format(seen.couplings[k], "+.2f" if abs(seen.couplings[k]) < 99 else "+.0e")
            style = f"bold {look.accent}" if k == worked_neighbour(seen, model) else ""
            self.clickable(line, range(width), f"inspect({other})")
            yield Text.assemble(
                fitted(frame.name(other), name_width, style),
                f" {model.degrees[other]:>6} {coupling:>6}  ",
                f"{seen.incoming[k]:.6f} {seen.incoming_now[k]:.6f} {before:.6f} {after:.6f} ",
                (f"{after - before:>+9.1e} {bar(share, bar_width)}", look.colour(snapshot.lead)),
            )
        if total > len(rows):
            yield Text(f"neighbours {rows.start + 1:,}–{rows.stop:,} of {total:,}", look.muted)
