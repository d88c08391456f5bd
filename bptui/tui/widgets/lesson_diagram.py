"""The lesson's network: a box for each belief, and an arrow with a number for each message."""

from collections.abc import Iterable
from typing import NamedTuple

from rich.text import Text

from bptui.display.canvas import Canvas
from bptui.display.spins import spin_colour
from bptui.playback.lesson import PLACES, Arrow, Focus, Page
from bptui.tui.widgets.panel import Panel

_COLUMNS, _BOX_HEIGHT = 4, 4
_SILENT = 0.005  # a message this near ½ is shown as 50%


class _Box(NamedTuple):
    left: int
    top: int
    width: int


class LessonDiagram(Panel):
    page: Page | None = None
    chosen: Focus | None = None

    def show(self, page: Page | None, chosen: Focus | None) -> None:
        self.page, self.chosen = page, chosen
        self.redraw()

    def draw(self, width: int, height: int) -> Iterable[Text]:
        page = self.page
        if page is None:
            return []
        canvas = Canvas(width, height - 1)
        size = 17 if width >= 110 else 12
        across = size + min(max((width - 2 - _COLUMNS * size) // (_COLUMNS - 1), 7), 19)
        down = _BOX_HEIGHT + min(max(height - 1 - 2 * _BOX_HEIGHT, 2), 7)
        left = max(width - (_COLUMNS - 1) * across - size, 0) // 2
        top = max(height - 1 - down - _BOX_HEIGHT, 0) // 2
        places = (PLACES[page.model.name(node)] for node in range(page.model.n))
        boxes = [_Box(left + x * across, top + y * down, size) for x, y in places]
        for arrow in page.messages:
            self._draw_arrow(canvas, page, arrow, boxes[arrow[0]], boxes[arrow[1]])
        for node, box in enumerate(boxes):
            self._draw_box(canvas, page, node, box)
        legend = Text("box: a belief   ──▶ a message   % the chance of wet", self.look.muted)
        legend.align("center", width)
        return [*canvas.lines(), legend]

    def _draw_box(self, canvas: Canvas, page: Page, node: int, box: _Box) -> None:
        look, belief, inner = self.look, float(page.beliefs[node]), box.width - 2
        colour, pin = spin_colour(2 * belief - 1, look), int(page.model.pins[node])
        is_chosen = node == self.chosen
        frame = ("┏━┓", "┃ ┃", "┃ ┃", "┗━┛") if is_chosen else ("╭─╮", "│ │", "│ │", "╰─╯")
        style = f"bold {look.accent}" if is_chosen else look.muted
        for row, part in enumerate(frame, box.top):
            canvas.write(box.left, row, part[0] + part[1] * inner + part[2], style)
            self.clickable(row, range(box.left, box.left + box.width), f"choose({node})")
        canvas.write(box.left + 2, box.top, f" {page.model.name(node)} ", "bold")

        x, y, full = box.left + 1, box.top + 1, round(belief * inner)
        if pin:
            words = f"pinned {page.model.state_name(node, pin)}"
            canvas.write(x, y, words.center(inner), f"bold reverse {colour}")
        else:
            canvas.write(x, y, f"{belief:.0%} wet".center(inner), "bold")
        if page.truth is None or pin:
            canvas.write(x, y + 1, "░" * inner, look.faint)
            canvas.write(x, y + 1, "█" * full, colour)
        else:
            right = abs(page.truth[node] - belief) < _SILENT
            words = f"{'✓' if right else '✗'} true {page.truth[node]:.0%}"
            canvas.write(x, y + 1, words.center(inner), look.good if right else look.bad)

    def _draw_arrow(self, canvas: Canvas, page: Page, arrow: Arrow, start: _Box, end: _Box) -> None:
        value, is_chosen = page.messages[arrow], arrow == self.chosen
        label, style, action = f"{value:.0%}", self._style(page, arrow), f"choose({arrow})"
        if start.top == end.top:
            forth = start.left < end.left
            x, length = min(start.left, end.left) + start.width, abs(end.left - start.left)
            length -= start.width
            shaft = label.center(length - 1, "━" if is_chosen else "─")
            y = start.top + (1 if forth else 2)
            canvas.write(x, y, f"{shaft}▶" if forth else f"◀{shaft}", style)
            self.clickable(y, range(x, x + length), action)
            return
        forth = start.top < end.top
        x = start.left + start.width // 2 + (-2 if forth else 1)
        rows = range(min(start.top, end.top) + _BOX_HEIGHT, max(start.top, end.top))
        beside = x - len(label) - 1 if forth else x + 2
        for y in rows:
            canvas.write(x, y, "┃" if is_chosen else "│", style)
            self.clickable(y, range(min(x, beside), max(x + 1, beside + len(label))), action)
        canvas.write(x, rows[-1] if forth else rows[0], "▼" if forth else "▲", style)
        canvas.write(beside, rows[len(rows) // 2], label, style)

    def _style(self, page: Page, arrow: Arrow) -> str:
        """The worked message stands out, then those that it or the step is about."""
        chosen, lean = self.chosen, 2 * page.messages[arrow] - 1
        if arrow == chosen:
            return f"bold {self.look.accent}"
        listener, left_out = chosen if isinstance(chosen, tuple) else (chosen, None)
        is_heard = arrow[1] == listener and arrow[0] != left_out
        if abs(lean) < 2 * _SILENT:
            return self.look.muted
        matters = is_heard or chosen is None or (chosen == page.focus and arrow in page.path)
        return f"bold {spin_colour(lean, self.look)}" if matters else ""
