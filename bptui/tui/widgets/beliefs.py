"""Every node's belief as a bar, and their histogram."""

from collections.abc import Iterable

from rich.cells import cell_len
from rich.text import Text

from bptui.display.spins import histogram, spin_bar
from bptui.playback.beliefs import BeliefTable
from bptui.text import counted, number, plain
from bptui.tui.frame import Frame
from bptui.tui.widgets.panel import FramePanel, fitted

_LONGEST_WORD, _LONGEST_TITLE = 12, 15
_MEASURED = 1000  # nodes whose words set the width of their column


class BeliefsPanel(FramePanel):
    TITLE = "Beliefs"
    WHEEL = "page(-0.25)", "page(0.25)"

    def titles(self, frame: Frame) -> tuple[str, str]:
        choice, table = frame.beliefs, frame.snapshot.beliefs
        found = (
            f", {table.total:,} with “{plain(choice.search)}”" if choice.search and table else ""
        )
        minus, plus = frame.sides
        order = {"−1 first": f"{minus} first", "+1 first": f"{plus} first"}
        title = frame.titled(f"Beliefs: {order.get(choice.order, choice.order)}{found}")
        return title, "↑↓ select  p pin  r sort  / search"

    def paint(self, frame: Frame, width: int, height: int) -> Iterable[Text]:
        table, look, model = frame.snapshot.beliefs, self.look, frame.snapshot.leader.model
        if table is None:
            return
        start = max(min(frame.beliefs.first, table.total - (height - 1)) - table.first, 0)
        rows = range(start, min(start + height - 1, table.nodes.size))
        names = {row: frame.name(int(table.nodes[row])) for row in rows}
        name_width = min(max(width // 5, 4), 20) if model.names else max(len(str(model.n)), 4)
        if model.names and model.has_own_states:  # a question's name is longer than a node's
            name_width = min(max(width // 4, 4), 30)
        reference = frame.snapshot.reference
        truth = "exact" if reference and reference.kind == "exact" else "sampled"
        words = (cell_len(plain(w)) for pair in model.terms.states[:_MEASURED] for w in pair)
        word_width = min(max(words), _LONGEST_WORD) if model.has_own_states else 0
        labels = (plain(run.label) for run in frame.snapshot.runs)
        racers = dict(zip(labels, table.of_each_run, strict=False))
        truth = f"true ({truth})" if truth in racers else truth
        known = {} if table.exact is None else {truth: table.exact}
        if word_width and (racers or known):
            columns, worded = {}, (racers or {"belief": table.spins}) | known
        else:
            columns, worded = (racers or {"⟨s⟩": table.spins}) | known, {"belief": table.spins}
        if word_width and width < 70:
            columns = {}  # the words say the same
        if table.best is not None and table.best.are_chances:
            worded, word_width = {"chance": table.best.spins} | worded, word_width or 2
        elif table.best is not None and "exact" not in known:
            (worded if word_width else columns)["best"] = table.best.spins
        last = "".join(f"  {fitted(title, word_width + 7)}" for title in worded)
        last = last if word_width else " pin"
        titles = [*columns, "field"] if width >= 70 else list(columns)
        sizes = [min(max(cell_len(title), 7), _LONGEST_TITLE) for title in titles]

        def in_columns(texts: list[str]) -> str:
            return "".join(
                f" {fitted(*each, right=True)}" for each in zip(texts, sizes, strict=True)
            )

        numbers = in_columns(titles)
        half = max((width - name_width - len(numbers) - len(last) - 3) // 2, 1)
        yield Text.assemble(
            f" {'node':<{name_width}} ", _scale(frame, half), numbers, last, style=look.muted
        )
        if not table.total:
            yield Text(" No such name. Press / and enter to see all.", look.muted)
        for line, row in enumerate(rows, 1):
            node, spin = int(table.nodes[row]), float(table.spins[row])
            values = [f"{column[row]:+.4f}" for column in columns.values()]
            if "field" in titles:
                values.append(number(float(model.fields[node]), 2))
            chosen = node == frame.selected
            self.clickable(line, range(width), f"select({node})")
            yield Text.assemble(
                ("▶" if chosen else " ", look.accent),
                fitted(names[row], name_width, "bold reverse" if chosen else ""),
                " ",
                spin_bar(spin, half, look),
                in_columns(values),
                *(self._in_words(frame, node, each[row], word_width) for each in worded.values()),
            )

    def _in_words(self, frame: Frame, node: int, spin: float, word_width: int) -> Text:
        """The node's pin. If its states have words, then also the likelier one and its chance."""
        pin, pinned = int(frame.snapshot.leader.model.pins[node]), f"bold {self.look.accent}"
        if not word_width:
            return Text(f" {pin:>+3d}" if pin else "", pinned)
        word = fitted(frame.state(node, pin or (1 if spin >= 0 else -1)), word_width)
        chance = "pinned" if pin else f"{(1 + abs(spin)) / 2:6.1%}"
        chance = "" if frame.snapshot.leader.has("configuration") and not pin else chance
        style = pinned if pin else self.look.spins[2 if spin >= 0 else 0]
        return Text.assemble("  ", word, " ", chance, style=style)


class HistogramPanel(FramePanel):
    TITLE = "All nodes"

    def titles(self, frame: Frame) -> tuple[str, str]:
        table = frame.snapshot.beliefs
        which = "by their chances" if table and table.best and table.best.are_chances else ""
        return f"All {counted(frame.snapshot.leader.model.n, 'node')}", which

    def paint(self, frame: Frame, width: int, height: int) -> Iterable[Text]:
        table, look = frame.snapshot.beliefs, self.look
        if table is None:
            return
        words = self._summary(frame, table, width)
        yield from words
        columns = min(width - (1 - width % 2), table.histogram.size)
        if columns >= 7:
            yield from histogram(table.histogram, columns, max(height - len(words) - 1, 1), look)
            yield Text.assemble(_scale(frame, columns // 2), style=look.muted)

    def _summary(self, frame: Frame, table: BeliefTable, width: int) -> list[Text]:
        model, look, (down, up) = frame.snapshot.leader.model, self.look, table.likeliest
        minus, plus = frame.sides
        longest = max(cell_len(f"▲ {model.n:,} likeliest {side}") for side in (minus, plus))
        word = "likeliest " * (width >= longest)
        pinned = int(model.pins.astype(bool).sum())
        lines = [
            Text(f"▲ {up:,} {word}{plus}", look.spins[2]),
            Text(f"▼ {down:,} {word}{minus}", look.spins[0]),
            Text(f"○ {model.n - pinned - up - down:,} undecided", look.muted),
        ]
        if pinned:
            lines.append(Text(f"  {pinned:,} pinned", look.muted))
        if not model.has_evidence and not up + down:
            lines += self.wrapped("There is no evidence yet: p pins a node.", width, look.accent)
        return [*lines, Text()]


def _scale(frame: Frame, half: int) -> Text:
    """The ends and the middle of a bar. Between words, a 0 would look like a third value."""
    minus, plus = frame.sides
    middle = "0" if (minus, plus) == ("−1", "+1") else "│"
    return Text.assemble(fitted(minus, half), middle, fitted(plus, half, right=True))
