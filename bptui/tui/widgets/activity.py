"""The panels that show entries being done: the hubs and the update list."""

import math
from collections.abc import Iterable

from rich.cells import cell_len
from rich.text import Text

from bptui.display.cells import bar, shortened, sparkline
from bptui.playback.snapshot import Hub
from bptui.text import counted, number
from bptui.tui.frame import Frame
from bptui.tui.widgets.panel import FramePanel, fitted

_LARGEST_CHANGE = 0.3  # about that of the first iteration


def change_share(change: float, epsilon: float) -> float:
    """From 0 a decade below ε to 1 at the largest changes, on a log scale."""
    floor = min(max(epsilon, 1e-16), 1e-2) / 10
    return math.log(max(change, floor) / floor) / math.log(_LARGEST_CHANGE / floor)


class HubsPanel(FramePanel):
    TITLE = "Hub activity"

    def titles(self, frame: Frame) -> tuple[str, str]:
        return frame.titled(self.TITLE), "busiest nodes  ▶ sender"

    def paint(self, frame: Frame, width: int, height: int) -> Iterable[Text]:
        snapshot, look = frame.snapshot, self.look
        nodes = [hub.node for hub in snapshot.hubs]
        chosen = nodes.index(frame.selected) if frame.selected in nodes else 0
        first = max(chosen - (height - 2), 0)
        hubs = snapshot.hubs[first : first + height - 1]

        names = max([4, *(cell_len(frame.name(hub.node)) for hub in hubs)])
        name_width = min(names, max(width - 35, 10))
        # Sized by the largest count possible, so that the columns hold still.
        visits_width = max(6, 2 * len(str(max(h.planned or h.visits for h in snapshot.hubs))) + 4)
        visits_width += width >= 40
        rest = width - name_width - visits_width - 17
        bar_width = rest * 2 // 5 if rest >= 11 else 0
        history_width = rest - bar_width - bool(bar_width) if rest >= 4 else 0
        past = "history" if history_width >= 7 else "past" if history_width else ""
        change_width = 6 + bar_width + bool(bar_width)
        yield Text(
            f" {'node':<{name_width}} degree {'turns':>{visits_width}} "
            f"{'change':<{change_width}} {past}",
            look.muted,
        )

        epsilon, step = snapshot.leader.parameters.epsilon, snapshot.entries.step
        colour = look.colour(snapshot.lead)
        for row, hub in enumerate(hubs, 1):
            self.clickable(row, range(width), f"inspect({hub.node})")
            current = step is not None and step.node == hub.node
            lit = f"bold {look.accent}" if current or hub.lit else ""
            change_bar = bar(change_share(hub.change, epsilon), bar_width)
            shown = hub.history[max(len(hub.history) - history_width, 0) :].tolist()
            yield Text.assemble(
                ("▶" if current else "•" if hub.lit else " ", lit),
                fitted(
                    frame.name(hub.node),
                    name_width,
                    f"{lit} reverse" if hub.node == frame.selected else lit,
                ),
                f" {snapshot.leader.model.degrees[hub.node]:>6} {_visits(hub):>{visits_width}} ",
                f"{_short(hub):<6} ",
                (f"{change_bar} " if bar_width else "", colour),
                (
                    sparkline([change_share(change, epsilon) for change in shown], 0.15),
                    look.muted if bar_width else colour,
                ),
            )


def _visits(hub: Hub) -> str:
    return str(hub.visits) if hub.planned is None else f"{hub.visits} of {hub.planned}"


def _short(hub: Hub) -> str:
    """Its change in at most six characters; a dash before its first update."""
    change = hub.change
    if not change:
        return "0" if hub.visits or hub.history.size else "–"
    mantissa, exponent = f"{change:.{int(change >= 1e-9)}e}".split("e")
    return f"{mantissa}e{int(exponent)}"


class UpdateList(FramePanel):
    def paint(self, frame: Frame, width: int, height: int) -> Iterable[Text]:
        entries, look = frame.snapshot.entries, self.look
        digits = len(f"{entries.length:,}")
        count = f" {entries.done:>{digits},}/{entries.length:,} "
        heading = Text.assemble((f" {frame.titled('Update list')}", "bold"), count)
        hubs = {hub.node for hub in frame.snapshot.hubs[:8]}

        def listed(nodes: list[int], room: int, style: str) -> list[Text]:
            cells: list[Text] = []
            for node in nodes:
                name = shortened(frame.name(node), 14)
                room -= cell_len(name) + 1
                if room < 0:
                    break
                cells.append(
                    Text(
                        name, f"bold {look.colour(frame.snapshot.lead)}" if node in hubs else style
                    )
                )
            return cells

        name = shortened(frame.name(entries.past[-1]), 20) if entries.past else "start"
        cursor = Text(f"[{name}]", f"bold reverse {look.accent}")
        side = max(width - heading.cell_len - cursor.cell_len - 3, 0) // 2
        past = Text(" ").join(reversed(listed(entries.past[-2::-1], side, look.muted)))
        past.align("right", side)
        coming = Text(" ").join(listed(entries.coming or [], side, ""))
        if entries.coming is None:
            coming = fitted("the queue picks the next", side, look.muted)
        yield Text.assemble(heading, past, " ", cursor, " ", coming)

        step, sends = entries.step, frame.snapshot.leader.has("messages")
        if step is None:
            does = "send a message to" if sends else "update its belief from"
            yield Text(f" Each entry makes one node {does} all its neighbours.", look.muted)
        else:
            sent = f"sent {counted(step.messages, 'message')}"
            sent = sent if sends else f"read {counted(step.messages, 'neighbour')}"
            moved = f", for a mean change of {number(step.mean_change, 2)}" if step.messages else ""
            yield Text.assemble((" node ", look.muted), name, (f" {sent}{moved}", look.muted))
