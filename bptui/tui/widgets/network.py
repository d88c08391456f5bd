"""The network, with the node just updated and its messages lit."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np
from rich.cells import cell_len
from rich.text import Text

from bptui.display.canvas import Canvas, Look
from bptui.display.cells import shortened
from bptui.display.spins import spin_colour, spin_glyph
from bptui.model.likeliest import percent
from bptui.numerics.arrays import Floats
from bptui.playback.snapshot import NodeValues
from bptui.text import number
from bptui.tui.frame import Frame
from bptui.tui.widgets.panel import FramePanel
from bptui.tui.widgets.pixels import paint_lattice, paint_pixels

if TYPE_CHECKING:
    from bptui.playback.layout import NetworkLayout

_PINS_NAMED = 36
_CELLS_A_BELIEF = 60  # with fewer, a small network's nodes have only their names

Cell = tuple[int, int]  # column, row
Mark = tuple[str, str]  # glyph, style
if TYPE_CHECKING:
    from bptui.playback.layout import NetworkLayout

_ARROWS = "→↗↑↖←↙↓↘"
_SILENT = 0.005  # a message this near ½ says nothing, and is not drawn
# Cells for each message. Those of the sender and of the selected node are drawn with fewer too.
_FOR_AN_ARROW, _FOR_A_NUMBER = 30, 70
_ALONG = (0.62, 0.7, 0.55, 0.78)  # places to try, all on the receiver's half of the edge


class NetworkPanel(FramePanel):
    TITLE = "Network"

    def titles(self, frame: Frame) -> tuple[str, str]:
        layout, pixels = frame.snapshot.layout, frame.snapshot.pixels
        if lattice := frame.snapshot.lattice:
            return f"{frame.titled('Spins')}: {lattice.name}", "click selects  p pins"
        if pixels is not None:
            what = "Picture" if pixels.is_image else "Grid"
            what = frame.titled(what) if frame.snapshot.two_models else what
            keys = "click selects  p pins"
            if any(each.unsatisfied for each in pixels.each):
                keys += "  c edges" if frame.by_spin else "  c spins"
            return f"{what}: {pixels.shape[1]:,}×{pixels.shape[0]:,}", keys
        if layout is None:
            return frame.titled(self.TITLE), ""
        whole = layout.nodes.size == layout.model.n
        part = "the hubs’ core" if _is_hub(layout, 0) else "a patch"
        nodes = f"{'all' if whole else f'{part}, {layout.nodes.size} of'} {layout.model.n:,}"
        edges = "" if layout.all_links else "only a tree of edges is drawn · "
        keys = "click selects  p pins  c colours"
        return f"{frame.titled(self.TITLE)}: {nodes} nodes", edges + keys

    def paint(self, frame: Frame, width: int, height: int) -> Iterable[Text]:
        layout, values, look = frame.snapshot.layout, frame.snapshot.nodes, self.look
        if lattice := frame.snapshot.lattice:
            return paint_lattice(frame, lattice, width, height, look, self.clickable)
        if frame.snapshot.pixels is not None:
            return paint_pixels(frame, frame.snapshot.pixels, width, height, look, self.clickable)
        if layout is None or values is None:
            return [Text("Laying out the network…", look.muted)]
        legends = 1 if values.messages is None else 2
        canvas = Canvas(width, height - legends, look.braille, fine=True)
        points = 0.02 + 0.96 * layout.points
        # Without colour, only weight can set the lit edges apart.
        styles = (look.faint, look.opposed) if look.colours else ("dim", "dim")
        for style, negative in zip(styles, (False, True), strict=True):
            links = layout.links[(values.signs < 0) == negative]
            (x0, y0), (x1, y1) = points[links[:, 0]].T, points[links[:, 1]].T
            canvas.segments(x0, y0, x1, y1, style, dashed=negative)
        sender = self._draw_messages(canvas, frame, layout, values, points)

        legend, marks = (
            self._by_spin(frame, values) if frame.by_spin else self._by_change(frame, values)
        )
        pins = frame.snapshot.leader.model.pins[layout.nodes].tolist()
        cells = [canvas.cell(x, y) for x, y in points.tolist()]
        for (column, row), mark, pin in reversed(list(zip(cells, marks, pins, strict=True))):
            pinned = spin_glyph(pin), f"bold reverse {look.spins[pin + 1]}"
            canvas.write(column, row, *(pinned if pin else mark))  # hubs last, and so on top
        for node, (column, row) in zip(layout.nodes.tolist(), cells, strict=True):
            self.clickable(row, range(column - 1, column + 2), f"select({node})")
        step = frame.snapshot.entries.step
        covered = {cell for cell, pin in zip(cells, pins, strict=True) if pin}
        if sender is not None and step is not None:
            name = f"[{shortened(frame.name(step.node), 16)}]"
            column, row = canvas.cell(*sender)
            column = min(max(column - cell_len(name) // 2, 0), width - cell_len(name))
            canvas.write(column, row, name, f"bold reverse {look.accent}")
            covered |= {(column + k, row) for k in range(-1, cell_len(name) + 1)}
        self._draw_names(canvas, frame, layout, values, cells, covered)

        if (values.signs < 0).any():
            legend.append("╌╌", look.opposed).append(" J<0  ")
        if not frame.snapshot.finished:
            out = "sender out of view" if step and sender is None else "[sender]"
            legend.append(out, f"bold {look.accent}")
        if values.messages is None:
            return [*canvas.lines(), legend]
        which = draw_arrows(canvas, frame, layout, values.messages, points, look)
        joint = "; their % is" if frame.snapshot.leader.model.has_own_states else "; % is"
        meaning = f"→ {which}{joint} the chance of {frame.sides[1]}"
        return [*canvas.lines(), legend, Text(meaning, look.muted)]

    def _draw_messages(
        self,
        canvas: Canvas,
        frame: Frame,
        layout: NetworkLayout,
        values: NodeValues,
        points: Floats,
    ) -> Floats | None:
        """Returns the sender's point. One outside the core stands among its neighbours in it."""
        step = frame.snapshot.entries.step
        if step is None or frame.snapshot.finished:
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

    def _by_spin(self, frame: Frame, values: NodeValues) -> tuple[Text, list[Mark]]:
        """The legend, and each node's mark."""
        look, legend = self.look, Text("⟨s⟩ ", self.look.muted)
        scale = {-1: "<−.25", -0.2: "<−.01", 0: "≈0", 0.2: ">.01", 1: ">.25"}
        if frame.sides != ("−1", "+1"):
            minus, plus = (shortened(side, 12) for side in frame.sides)
            legend, scale = Text(), {-1: minus, 0: "undecided", 1: plus}
        for spin, words in scale.items():
            legend.append(spin_glyph(spin), spin_colour(spin, look)).append(f" {words}  ")
        if frame.snapshot.leader.model.pins.any():
            legend.append("▲", f"bold reverse {look.spins[2]}").append(" pinned  ")
        spins = values.magnetizations.tolist()
        return legend, [(spin_glyph(spin), spin_colour(spin, look)) for spin in spins]

    def _by_change(self, frame: Frame, values: NodeValues) -> tuple[Text, list[Mark]]:
        look = self.look
        epsilon = min(frame.snapshot.leader.parameters.epsilon, 1e-4)
        bounds = [epsilon, 10.0 ** round(np.log10(epsilon * 1e-2) / 2), 1e-2]
        low, middle, high = (number(bound, 1) for bound in bounds)
        classes = [("○", look.good, f"<{low}"), ("◇", look.colour(0), f"<{middle}")]
        classes += [("●", look.colour(1), f"<{high}"), ("■", look.bad, "more")]
        kinds = np.digitize(values.changes, bounds)
        if not frame.snapshot.leader.iteration:
            kinds[values.changes == 0] = len(classes)
            classes.append(("∘", look.muted, "yet to send"))
        legend = Text("|Δm| ", look.muted)
        for glyph, style, words in classes:
            legend.append(glyph, style).append(f" {words}  ")
        return legend, [classes[kind][:2] for kind in kinds.tolist()]

    def _draw_names(
        self,
        canvas: Canvas,
        frame: Frame,
        layout: NetworkLayout,
        values: NodeValues,
        cells: list[Cell],
        covered: set[Cell],
    ) -> None:
        """Beside their nodes, on empty cells if there are any, and never on `covered` ones."""
        nodes, step = layout.nodes.tolist(), frame.snapshot.entries.step
        sender = None if step is None or frame.snapshot.finished else step.node
        named = list(range(len(nodes)))
        if not layout.is_small:
            named = [k for k in named[: max(canvas.width // 10, 3)] if _is_hub(layout, k)]
        pinned = frame.snapshot.leader.model.pins[layout.nodes].nonzero()[0][:_PINS_NAMED].tolist()
        chosen = [nodes.index(frame.selected)] if frame.selected in nodes else []
        is_roomy = len(nodes) * _CELLS_A_BELIEF <= canvas.width * canvas.height
        for place in dict.fromkeys([*chosen, *pinned, *named]):
            name = shortened(frame.name(nodes[place]), 14)
            if frame.by_spin and layout.is_small and (is_roomy or place in chosen):
                longer = name + _belief(frame, nodes[place], float(values.magnetizations[place]))
                fits = _spots(canvas, cells[place], cell_len(longer), covered)
                name = longer if any(canvas.is_free(*at, cell_len(longer)) for at in fits) else name
            size = cell_len(name)
            spots = _spots(canvas, cells[place], size, covered)
            if spots and nodes[place] != sender:
                x, y = next((spot for spot in spots if canvas.is_free(*spot, size)), spots[0])
                style = "bold reverse underline" if place in chosen else "bold reverse"
                if frame.by_spin and place not in chosen:
                    colour = spin_colour(float(values.magnetizations[place]), self.look)
                    style = f"bold {colour} reverse" if place in pinned else f"bold {colour}"
                canvas.write(x, y, name, style)
                covered |= {(x + k, y) for k in range(-1, size + 1)}


def _spots(canvas: Canvas, cell: Cell, size: int, covered: set[Cell]) -> list[Cell]:
    """Where a node's name of this size could start, the best first."""
    column, row = cell
    inside = min(column, canvas.width - size)
    spots = [(column + 1, row), (column - size, row), (inside, row - 1), (inside, row + 1)]
    return [
        (x, y)
        for x, y in spots
        if 0 <= x <= canvas.width - size and covered.isdisjoint((x + k, y) for k in range(size))
    ]


def _belief(frame: Frame, node: int, spin: float) -> str:
    """The likelier state in the model's own words and its chance, or else the chance of +1."""
    run = frame.snapshot.leader
    state = shortened(frame.state(node, 1 if spin >= 0 else -1), 12)
    if run.model.pins[node] or run.has("configuration"):
        return f": {state}" if run.model.has_own_states else ""
    if run.model.has_own_states:
        return f": {state} {percent(spin)}"
    return f": {(1 + spin) / 2:.0%}" if run.has("messages") else ""  # whose legend explains it


def _is_hub(layout: NetworkLayout, place: int) -> bool:
    return bool(layout.model.degrees[layout.nodes[place]] > 1.5 * layout.model.mean_degree)


def draw_arrows(
    canvas: Canvas,
    frame: Frame,
    layout: NetworkLayout,
    messages: Floats,
    points: Floats,
    look: Look,
) -> str:
    """On cells that hold no text, and the most telling first. Returns words for the legend."""
    step, nodes = frame.snapshot.entries.step, layout.nodes.tolist()
    sender = None if step is None or frame.snapshot.finished else step.node
    pins, room = (
        frame.snapshot.leader.model.pins,
        canvas.width * canvas.height / max(messages.size, 1),
    )
    wanted = []
    for (first, second), pair in zip(layout.links.tolist(), messages.tolist(), strict=True):
        for start, end, value in ((first, second, pair[0]), (second, first, pair[1])):
            is_new, is_chosen = nodes[start] == sender, nodes[end] == frame.selected
            tells = abs(value - 0.5) >= _SILENT and not pins[nodes[end]]
            if is_new or is_chosen or (tells and room >= _FOR_AN_ARROW):
                wanted.append((is_new, is_chosen, abs(value - 0.5), start, end, value))
    all_fit = True
    for is_new, is_chosen, _, start, end, value in sorted(wanted, reverse=True):
        number = f"{value:.0%}" if is_new or is_chosen or room >= _FOR_A_NUMBER else ""
        style = f"bold {look.accent}" if is_new else spin_colour(2 * value - 1, look)
        all_fit &= _draw(canvas, points[start], points[end], number, style)
    if room < _FOR_AN_ARROW:
        return "the sender's and the selected node's messages"
    return "messages" if all_fit else "the messages that fit"


def _draw(canvas: Canvas, start: Floats, end: Floats, number: str, style: str) -> bool:
    across, up = (end - start) * (canvas.width, 2 * canvas.height)  # a cell is twice as tall
    arrow = _ARROWS[round(math.atan2(up, across) / (math.pi / 4)) % len(_ARROWS)]
    for text in (f"{number}{arrow}" if across > 0 else f"{arrow}{number}", arrow):
        for share in _ALONG:
            column, row = canvas.cell(*(start + share * (end - start)))
            column -= len(text) // 2
            margin = int(text != arrow)  # or two numbers would read as one
            if canvas.is_free(column - margin, row, len(text) + 2 * margin):
                canvas.write(column, row, text, style)
                return True
    return False
