"""Messages as arrows on a small network, while they are being sent or a node is selected.

Once a run has ended they would only look like causes.
"""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from bptui.display.canvas import Canvas, Look
from bptui.display.spins import spin_colour
from bptui.numerics.arrays import Floats
from bptui.tui.frame import Frame

if TYPE_CHECKING:
    from bptui.playback.layout import NetworkLayout

_ARROWS = "→↗↑↖←↙↓↘"
_SILENT = 0.005  # a message this near ½ says nothing, and is not drawn
# Cells for each message. Those of the sender and of the selected node are drawn with fewer too.
_FOR_AN_ARROW, _FOR_A_NUMBER = 30, 70
_ALONG = (0.62, 0.7, 0.55, 0.78)  # places to try, all on the receiver's half of the edge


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
    wanted, shows_all = [], room >= _FOR_AN_ARROW and not frame.snapshot.finished
    for (first, second), pair in zip(layout.links.tolist(), messages.tolist(), strict=True):
        for start, end, value in ((first, second, pair[0]), (second, first, pair[1])):
            is_new, is_chosen = nodes[start] == sender, nodes[end] == frame.selected
            tells = abs(value - 0.5) >= _SILENT and not pins[nodes[end]]
            if is_new or is_chosen or (tells and shows_all):
                wanted.append((is_new, is_chosen, abs(value - 0.5), start, end, value))
    if not wanted:
        return "↓ selects a node, and shows its messages"
    all_fit = True
    for is_new, is_chosen, _, start, end, value in sorted(wanted, reverse=True):
        number = f"{value:.0%}" if is_new or is_chosen or room >= _FOR_A_NUMBER else ""
        style = f"bold {look.accent}" if is_new else spin_colour(2 * value - 1, look)
        all_fit &= _draw(canvas, points[start], points[end], number, style)
    which = "messages" if shows_all and all_fit else "some messages"
    return f"→ {which}: the chance of {frame.sides[1]}"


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
