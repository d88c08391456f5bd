"""Every node's belief as a bar, and their histogram."""

from collections.abc import Iterable

from rich.text import Text

from bptui.display.spins import histogram, spin_bar
from bptui.playback.beliefs import BeliefTable
from bptui.text import counted, number, plain
from bptui.tui.frame import Frame
from bptui.tui.widgets.panel import FramePanel, fitted


class BeliefsPanel(FramePanel):
    TITLE = "Beliefs"
    WHEEL = "page(-0.25)", "page(0.25)"

    def titles(self, frame: Frame) -> tuple[str, str]:
        choice, table = frame.beliefs, frame.snapshot.beliefs
        found = (
            f", {table.total:,} with “{plain(choice.search)}”" if choice.search and table else ""
        )
        title = frame.titled(f"Beliefs: {choice.order}{found}")
        return title, "↑↓ select  p pin  r sort  / search"

    def paint(self, frame: Frame, width: int, height: int) -> Iterable[Text]:
        table, look, model = frame.snapshot.beliefs, self.look, frame.snapshot.leader.model
        if table is None:
            return
        start = max(min(frame.beliefs.first, table.total - (height - 1)) - table.first, 0)
        rows = range(start, min(start + height - 1, table.nodes.size))
        names = {row: frame.name(int(table.nodes[row])) for row in rows}
        name_width = min(max(width // 5, 4), 20) if model.names else max(len(str(model.n)), 4)
        reference = frame.snapshot.reference
        truth = "exact" if reference and reference.kind == "exact" else "sampled"
        titles = ["⟨s⟩"] if table.exact is None else ["⟨s⟩", truth]
        if width >= 70:
            titles.append("field")
        half = max((width - name_width - 8 * len(titles) - 7) // 2, 1)
        scale = "−1".ljust(half)[:half] + "0" + "+1".rjust(half)[-half:]
        numbers = "".join(f"{title:>8}" for title in titles)
        yield Text(f" {'node':<{name_width}} {scale}{numbers} pin", look.muted)
        if not table.total:
            yield Text(" No such name. Press / and enter to see all.", look.muted)
        for line, row in enumerate(rows, 1):
            node, spin = int(table.nodes[row]), float(table.spins[row])
            values = [f"{spin:+.4f}"]
            values += [] if table.exact is None else [f"{table.exact[row]:+.4f}"]
            if "field" in titles:
                values.append(number(float(model.fields[node]), 2))
            chosen = node == frame.selected
            self.clickable(line, range(width), f"select({node})")
            yield Text.assemble(
                ("▶" if chosen else " ", look.accent),
                fitted(names[row], name_width, "bold reverse" if chosen else ""),
                " ",
                spin_bar(spin, half, look),
                "".join(f"{value:>8}" for value in values),
                (f" {model.pins[node]:>+3d}" if model.pins[node] else "", f"bold {look.accent}"),
            )


class HistogramPanel(FramePanel):
    TITLE = "All nodes"

    def titles(self, frame: Frame) -> tuple[str, str]:
        return f"All {counted(frame.snapshot.leader.model.n, 'node')}", ""

    def paint(self, frame: Frame, width: int, height: int) -> Iterable[Text]:
        table, look = frame.snapshot.beliefs, self.look
        if table is None:
            return
        words = self._summary(frame, table, width)
        yield from words
        columns = min(width - (1 - width % 2), table.histogram.size)
        if columns >= 7:
            yield from histogram(table.histogram, columns, max(height - len(words) - 1, 1), look)
            yield Text("−1".ljust(columns // 2) + "0" + "+1".rjust(columns // 2), look.muted)

    def _summary(self, frame: Frame, table: BeliefTable, width: int) -> list[Text]:
        model, look, (down, up) = frame.snapshot.leader.model, self.look, table.leaning
        lean = "lean to" if width >= len(f"▲ {model.n:,} lean to +1") else "to"
        pinned = int(model.pins.astype(bool).sum())
        lines = [
            Text(f"▲ {up:,} {lean} +1", look.spins[2]),
            Text(f"▼ {down:,} {lean} −1", look.spins[0]),
            Text(f"○ {model.n - pinned - up - down:,} undecided", look.muted),
        ]
        if pinned:
            lines.append(Text(f"  {pinned:,} pinned", look.muted))
        if not model.has_evidence and not up + down:
            lines += self.wrapped("There is no evidence yet: p pins a node.", width, look.accent)
        return [*lines, Text()]
