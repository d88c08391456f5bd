"""The base of every panel: lines of Rich text, drawn once a frame."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import lru_cache
from itertools import groupby, zip_longest
from typing import cast

from rich.cells import cell_len
from rich.segment import Segment
from rich.style import Style, StyleType
from rich.text import Span, Text
from textual import events
from textual.geometry import Region
from textual.strip import Strip
from textual.widget import Widget

from bptui.display.canvas import Look
from bptui.text import plain
from bptui.tui.frame import Frame
from bptui.tui.themes import ThemedApp

_Line = tuple[str, StyleType, tuple[Span, ...]]  # a Text, in a form that can be compared and cached


class Panel(Widget):
    """Text never passes through markup, so users' names and tags show as they are."""

    ALLOW_SELECT = False
    WHEEL: tuple[str, str] | None = None  # the screen's actions for scrolling up and down

    def __init__(self) -> None:
        super().__init__()
        self._lines: list[_Line] | None = None
        self._drawn_size, self._base = self.size, Style()
        self._targets: list[tuple[int, range, str | Callable[[int], str]]] = []
        self._titles = ("", "")

    @property
    def look(self) -> Look:
        return cast(ThemedApp, self.app).look

    def draw(self, width: int, height: int) -> Iterable[Text]:
        raise NotImplementedError

    def redraw(self) -> None:
        """Repaint only the lines that changed: painting costs more than drawing."""
        old = self._lines
        if old is None or self._drawn_size != self.size or not self.is_on_screen:
            self._lines = None
            self.refresh()
            return
        rows = [y for y, pair in enumerate(zip_longest(old, self._draw())) if pair[0] != pair[1]]
        if rows:
            self.refresh(*(Region(0, y, self._drawn_size.width, 1) for y in rows))

    def clickable(self, row: int, columns: range, action: str | Callable[[int], str]) -> None:
        """While drawing: a click on these cells runs this action of the screen.

        A function gives the action for the click's place among the cells.
        """
        self._targets.append((row, columns, action))

    def entitle(self, title: str, subtitle: str = "") -> None:
        if (title, subtitle) != self._titles:
            self._titles = title, subtitle
            self.border_title, self.border_subtitle = Text(title), Text(subtitle)

    def render_lines(self, crop: Region) -> list[Strip]:
        # Here, since Textual works out the size and the style anew each time it is asked.
        self._base = self.rich_style
        if self._drawn_size != self.size:
            self._lines = None
        return super().render_lines(crop)

    def render_line(self, y: int) -> Strip:
        lines = self._draw() if self._lines is None else self._lines
        line = lines[y] if y < len(lines) else ("", "", ())
        return _strip(line, self._drawn_size.width, self._base)

    def notify_style_update(self) -> None:
        super().notify_style_update()
        self._lines = None

    def _draw(self) -> list[_Line]:
        self._drawn_size, self._targets = self.size, []
        texts = self.draw(*self.size) if self.size.area else ()
        self._lines = [(text.plain, text.style, tuple(text.spans)) for text in texts]
        return self._lines

    async def on_click(self, event: events.Click) -> None:
        at = event.get_content_offset(self)
        for row, columns, action in self._targets:
            if at is not None and at.y == row and at.x in columns:
                chosen = action if isinstance(action, str) else action(at.x - columns.start)
                await self.app.run_action(chosen, self.screen)
                return

    async def on_mouse_scroll_up(self) -> None:
        if self.WHEEL:
            await self.app.run_action(self.WHEEL[0], self.screen)

    async def on_mouse_scroll_down(self) -> None:
        if self.WHEEL:
            await self.app.run_action(self.WHEEL[1], self.screen)

    def wrapped(self, text: str, width: int, style: str = "") -> list[Text]:
        return list(Text(text, style).wrap(self.app.console, width))

    def titled_lines(self, lines: dict[str, str], width: int) -> Iterable[Text]:
        """Titles in one column and their texts beside them, as the command line prints them."""
        left = min(max(cell_len(plain(title)) for title in lines) + 2, width // 2)
        for title, text in lines.items():
            for place, line in enumerate(self.wrapped(plain(text), max(width - left, 1))):
                yield Text.assemble(fitted("" if place else plain(title), left, "bold"), line)


class FramePanel(Panel):
    """A panel of the run screen."""

    TITLE = ""
    frame: Frame | None = None

    def show(self, frame: Frame) -> None:
        self.frame = frame
        self.entitle(*self.titles(frame))
        self.redraw()

    def titles(self, frame: Frame) -> tuple[str, str]:
        return self.TITLE, ""

    def on_mount(self) -> None:
        self.entitle(self.TITLE)

    def draw(self, width: int, height: int) -> Iterable[Text]:
        return () if self.frame is None else self.paint(self.frame, width, height)

    def paint(self, frame: Frame, width: int, height: int) -> Iterable[Text]:
        raise NotImplementedError


def fitted(text: str, width: int, style: str = "", right: bool = False) -> Text:
    """Exactly `width` cells, with an ellipsis if it is cut."""
    cell = Text(text, style)
    cell.truncate(max(width, 1), overflow="ellipsis")
    cell.align("right" if right else "left", max(width, 0))
    return cell


@lru_cache(maxsize=1024)
def _strip(line: _Line, width: int, base: Style) -> Strip:
    text, whole, spans = line
    layers: list[tuple[StyleType, ...]] = [(whole,)] * len(text)
    for start, end, style in spans:
        layers[start:end] = [(*below, style) for below in layers[start:end]]
    segments, start = [], 0
    for styles, run in groupby(layers):
        end = start + len(list(run))
        segments.append(Segment(text[start:end], _combined(base, styles)))
        start = end
    return Strip(segments).adjust_cell_length(width, base)


@lru_cache(maxsize=512)
def _combined(base: Style, styles: tuple[StyleType, ...]) -> Style:
    return Style.chain(base, *(Style.parse(s) if isinstance(s, str) else s for s in styles))
