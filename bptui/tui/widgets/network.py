"""The network, with the node just updated and its messages lit."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np
from rich.cells import cell_len
from rich.text import Text

from bptui.display.canvas import Canvas
from bptui.display.cells import shortened
from bptui.numerics.arrays import Floats
from bptui.playback.snapshot import NodeValues
from bptui.text import number
from bptui.tui.frame import Frame
from bptui.tui.widgets.panel import FramePanel

if TYPE_CHECKING:
    from bptui.playback.layout import Layout

_ALL_NAMED = 24  # so few nodes all get their names

Cell = tuple[int, int]  # column, row
Class = tuple[str, str, str]  # glyph, style, words


class NetworkPanel(FramePanel):
    TITLE = "Network"

    def titles(self, frame: Frame) -> tuple[str, str]:
        layout = frame.snapshot.layout
        if layout is None:
            return frame.titled(self.TITLE), ""
        whole = layout.nodes.size == layout.model.n
        part = "the hubs’ core" if _is_hub(layout, 0) else "a patch"
        nodes = f"{'all' if whole else f'{part}, {layout.nodes.size} of'} {layout.model.n:,}"
        edges = "" if layout.all_links else "edges drawn: a tree through the hubs · "
        return f"{frame.titled(self.TITLE)}: {nodes} nodes", f"{edges}c changes the colouring"

    def paint(self, frame: Frame, width: int, height: int) -> Iterable[Text]:
        layout, values, look = frame.snapshot.layout, frame.snapshot.nodes, self.look
        if layout is None or values is None:
            return [Text("Laying out the network…", look.muted)]
        canvas = Canvas(width, height - 1, look.braille, fine=True)
        points = 0.02 + 0.96 * layout.points
        (x0, y0), (x1, y1) = points[layout.links[:, 0]].T, points[layout.links[:, 1]].T
        # Without colour, only weight can set the lit edges apart.
        canvas.segments(x0, y0, x1, y1, "dim" if self.app.no_color else look.faint)
        sender = self._draw_messages(canvas, frame, layout, values, points)

        title, classes, kinds = self._classify(frame, values)
        cells = [canvas.cell(x, y) for x, y in points.tolist()]
        for (column, row), kind in reversed(list(zip(cells, kinds.tolist(), strict=True))):
            canvas.write(column, row, *classes[kind][:2])  # hubs last, and so on top
        for node, (column, row) in zip(layout.nodes.tolist(), cells, strict=True):
            self.clickable(row, range(column - 1, column + 2), f"inspect({node})")
        step = frame.snapshot.entries.step
        covered: set[Cell] = set()
        if sender is not None and step is not None:
            name = f"[{shortened(frame.name(step.node), 16)}]"
            column, row = canvas.cell(*sender)
            column = min(max(column - cell_len(name) // 2, 0), width - cell_len(name))
            canvas.write(column, row, name, f"bold reverse {look.accent}")
            covered = {(column + k, row) for k in range(-1, cell_len(name) + 1)}
        self._draw_names(canvas, frame, layout, cells, covered)

        legend = Text(f"{title} ", look.muted)
        for glyph, style, words in classes:
            legend.append(glyph, style).append(f" {words}  ")
        legend.append(
            "sender out of view" if step and sender is None else "[sender]", f"bold {look.accent}"
        )
        return [*canvas.lines(), legend]

    def _draw_messages(
        self, canvas: Canvas, frame: Frame, layout: Layout, values: NodeValues, points: Floats
    ) -> Floats | None:
        """Returns the sender's point. One outside the core stands among its neighbours in it."""
        step = frame.snapshot.entries.step
        if step is None:
            return None
        receivers, own = (
            points[np.isin(layout.nodes, values.sent_to)],
            points[layout.nodes == step.node],
        )
        if len(own):
            sender = own[0]
        elif len(receivers):
            sender = np.clip(receivers.mean(axis=0) + 0.07 * (len(receivers) == 1), 0, 1)
        else:
            return None
        x, y = np.broadcast_to(sender, receivers.shape).T
        canvas.segments(x, y, receivers[:, 0], receivers[:, 1], f"bold {self.look.accent}")
        return sender

    def _classify(self, frame: Frame, values: NodeValues) -> tuple[str, list[Class], np.ndarray]:
        look = self.look
        if frame.by_spin:
            down, up = look.colour(0), look.colour(1)
            classes = [("▼", down, "<−.5"), ("▽", down, "<−.05"), ("○", look.muted, "≈0")]
            classes += [("△", up, ">.05"), ("▲", up, ">.5")]
            return "⟨s⟩", classes, np.digitize(values.magnetizations, [-0.5, -0.05, 0.05, 0.5])
        epsilon = min(frame.snapshot.leader.parameters.epsilon, 1e-4)
        bounds = [epsilon, 10.0 ** round(np.log10(epsilon * 1e-2) / 2), 1e-2]
        low, middle, high = (number(bound, 1) for bound in bounds)
        classes = [("○", look.good, f"<{low}"), ("◇", look.colour(0), f"<{middle}")]
        classes += [("●", look.colour(1), f"<{high}"), ("■", look.bad, "more")]
        kinds = np.digitize(values.changes, bounds)
        if not frame.snapshot.leader.iteration:
            kinds[values.changes == 0] = len(classes)
            classes.append(("∘", look.muted, "yet to send"))
        return "|Δm|", classes, kinds

    def _draw_names(
        self, canvas: Canvas, frame: Frame, layout: Layout, cells: list[Cell], covered: set[Cell]
    ) -> None:
        """Beside their nodes, on empty cells if there are any, and never on `covered` ones."""
        nodes, step = layout.nodes.tolist(), frame.snapshot.entries.step
        named = list(range(len(nodes)))
        if len(nodes) > _ALL_NAMED:
            named = [k for k in named[: max(canvas.width // 10, 3)] if _is_hub(layout, k)]
        if frame.selected in nodes:
            named = list(dict.fromkeys([nodes.index(frame.selected), *named]))
        for place in named:
            (column, row), name = cells[place], shortened(frame.name(nodes[place]), 14)
            size = cell_len(name)
            spots = [(column + 1, row), (column - size, row), (column, row - 1), (column, row + 1)]
            spots = [
                (x, y)
                for x, y in spots
                if 0 <= x <= canvas.width - size
                and covered.isdisjoint((x + k, y) for k in range(size))
            ]
            if spots and not (step and step.node == nodes[place]):
                x, y = next((spot for spot in spots if canvas.is_free(*spot, size)), spots[0])
                canvas.write(
                    x, y, name, "bold reverse" + " underline" * (nodes[place] == frame.selected)
                )
                covered |= {(x + k, y) for k in range(-1, size + 1)}


def _is_hub(layout: Layout, place: int) -> bool:
    return bool(layout.model.degrees[layout.nodes[place]] > 1.5 * layout.model.mean_degree)
