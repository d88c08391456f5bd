"""The network, with the node just updated and its messages lit."""

from __future__ import annotations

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
from bptui.tui.widgets.arrows import draw_arrows
from bptui.tui.widgets.panel import FramePanel
from bptui.tui.widgets.pixels import paint_lattice, paint_pixels

if TYPE_CHECKING:
    from bptui.playback.layout import NetworkLayout

_PINS_NAMED = 36
_CELLS_A_BELIEF = 60  # with fewer, a small network's nodes have only their names

Cell = tuple[int, int]  # column, row
Mark = tuple[str, str]  # glyph, style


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
        nodes = _share(layout.nodes.size, layout.model.n)
        edges = _share(layout.edges.size, len(layout.model.edges))
        title = f"{frame.titled(self.TITLE)}: {nodes} nodes, {edges} edges"
        return title, "click selects  p pins  c colours"

    def paint(self, frame: Frame, width: int, height: int) -> Iterable[Text]:
        layout, values, look = frame.snapshot.layout, frame.snapshot.nodes, self.look
        if lattice := frame.snapshot.lattice:
            return paint_lattice(frame, lattice, width, height, look, self.clickable)
        if frame.snapshot.pixels is not None:
            return paint_pixels(frame, frame.snapshot.pixels, width, height, look, self.clickable)
        if layout is None or values is None:
            return [Text("Laying out the network…", look.muted)]
        canvas = Canvas(width, height - 2, look.braille, fine=True)
        points = 0.02 + 0.96 * layout.points
        of_edges = _draw_edges(canvas, points[layout.links], values.couplings, look)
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

        if not frame.snapshot.finished:
            out = "sender out of view" if step and sender is None else "[sender]"
            legend.append(out, f"bold {look.accent}")
        if values.messages is not None:
            of_edges.append(draw_arrows(canvas, frame, layout, values.messages, points, look))
        return [*canvas.lines(), legend, of_edges]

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
        look, legend = self.look, Text("belief ⟨s⟩ ", self.look.muted)
        scale = {-1: "<−.25", -0.2: "<−.01", 0: "≈0", 0.2: ">.01", 1: ">.25"}
        if frame.sides != ("−1", "+1"):
            minus, plus = (shortened(side, 12) for side in frame.sides)
            legend, scale = Text(), {-1: minus, 0: "undecided", 1: plus}
        for spin, words in scale.items():
            legend.append(spin_glyph(spin), spin_colour(spin, look)).append(f" {words}  ")
        if frame.snapshot.leader.model.pins.any():
            legend.append("▲", f"bold reverse {look.spins[2]}").append(" pinned  ")
        spins = values.magnetizations.tolist()
        return legend, [(spin_glyph(spin), f"bold {spin_colour(spin, look)}") for spin in spins]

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
        legend = Text("change ", look.muted)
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


def _share(shown: int, whole: int) -> str:
    return f"all {whole:,}" if shown == whole else f"{shown:,} of {whole:,}"


def _draw_edges(canvas: Canvas, ends: Floats, couplings: Floats, look: Look) -> Text:
    """From (L, 2, 2) ends. The strongest third is brighter, and on top. Returns their legend."""
    sizes, legend = np.abs(couplings), Text("", look.muted)
    is_strong = sizes > (np.quantile(sizes, 2 / 3) if sizes.size else 0)
    if sizes.size and not is_strong.any() and sizes.min() < sizes.max():
        is_strong = sizes == sizes.max()
    styles = {(0, 0): look.faint, (0, 1): look.opposed, (1, 0): look.muted, (1, 1): look.colour(3)}
    for (strong, negative), style in styles.items():
        if not look.colours:
            style = "" if strong else "dim"
        (x0, y0), (x1, y1) = ends[(is_strong == strong) & ((couplings < 0) == negative)].transpose(
            1, 2, 0
        )
        canvas.segments(x0, y0, x1, y1, style, dashed=bool(negative))
    if (couplings > 0).any():
        legend.append("──", look.faint).append(" agree  ")
    if (couplings < 0).any():
        legend.append("╌╌", look.opposed).append(" differ  ")
    return legend.append("vivid = strong  " * bool(is_strong.any()))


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
    """The probability of its likelier state, which is named if the model has words for it."""
    run = frame.snapshot.leader
    state = shortened(frame.state(node, 1 if spin >= 0 else -1), 12)
    if run.model.pins[node] or run.has("configuration"):
        return f": {state}" if run.model.has_own_states else ""
    if run.model.has_own_states:
        return f": {state} {percent(spin)}"
    return f": {percent(spin)}"


def _is_hub(layout: NetworkLayout, place: int) -> bool:
    return bool(layout.model.degrees[layout.nodes[place]] > 1.5 * layout.model.mean_degree)
