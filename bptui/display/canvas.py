"""A grid of terminal cells to draw dots, lines and text on."""

import os
from dataclasses import dataclass

import numpy as np
from rich.cells import cell_len
from rich.text import Span, Text

from bptui.numerics.arrays import Floats

_BRAILLE_BITS = np.array([[1, 8], [2, 16], [4, 32], [64, 128]], dtype=np.uint8)
_BRAILLE = np.array([" ", *(chr(0x2800 + bits) for bits in range(1, 256))], dtype=object)
_HALVES = np.array([" ", "▀", "▄", "█"], dtype=object)
# Thin stand-ins for the half blocks, for lines that must stay in the background.
_SPECKS = np.array([" ", "˙", ".", ":"], dtype=object)
# By arms: 1 left, 2 right, 4 up, 8 down.
_BOX = " ╴╶─╵╯╰┴╷╮╭┬│┤├┼"


def wants_braille() -> bool:
    # The Linux console's font has none.
    return not os.environ.get("BPTUI_NO_BRAILLE") and os.environ.get("TERM") != "linux"


@dataclass(frozen=True)
class Look:
    """Rich styles by role, and whether the terminal's font has braille."""

    series: tuple[str, ...] = ("cyan", "magenta", "green", "yellow", "blue", "red")
    faint: str = "bright_black"
    muted: str = "dim"
    accent: str = "yellow"
    good: str = "green"
    bad: str = "red"
    braille: bool = True
    spins: tuple[str, str, str] = ("#3aa0ff", "#78818c", "#ff8a30")  # for −1, 0 and +1
    colours: bool = True
    opposed: str = "#85516f"  # a weak edge with a negative coupling

    def colour(self, index: int) -> str:
        return self.series[index % len(self.series)]


class Canvas:
    """Points are (x, y) from 0 to 1, with y upward. Text covers dots, and the edges clip."""

    def __init__(self, width: int, height: int, braille: bool = True, fine: bool = False) -> None:
        self.width, self.height = max(width, 1), max(height, 1)
        self._glyphs = _BRAILLE if braille else _SPECKS if fine else _HALVES
        self._masks = _BRAILLE_BITS if braille else np.array([[1], [2]], dtype=np.uint8)
        self._down, self._across = self._masks.shape
        self._bits = np.zeros((self.height, self.width), dtype=np.uint8)
        self._paint = np.zeros((self.height, self.width), dtype=np.int32)
        self._styles = {"": 0}
        self._kept: set[int] = set()
        self._text: dict[tuple[int, int], tuple[str, int]] = {}

    def cell(self, x: float, y: float) -> tuple[int, int]:
        """The column and the row of a point."""
        across, down = self._dots(np.array(x), np.array(y))
        return int(across) // self._across, int(down) // self._down

    def is_free(self, column: int, row: int, length: int = 1) -> bool:
        """Whether these cells are on the canvas and hold no text."""
        inside = 0 <= row < self.height and column >= 0 and column + length <= self.width
        return inside and not any((row, column + k) in self._text for k in range(length))

    def keep(self, style: str) -> None:
        """Let later dots take only every second cell of this style, so that both lines show."""
        self._kept.add(self._style(style))

    def clear_run(self, row: int, length: int) -> int | None:
        """The first column from which this many cells hold neither text nor kept dots."""
        kept = np.isin(self._paint[min(max(row, 0), self.height - 1)], list(self._kept))
        for column in range(1, self.width - length):
            if not kept[column : column + length].any() and self.is_free(column, row, length):
                return column
        return None

    def write(self, column: int, row: int, text: str, style: str = "") -> None:
        paint = self._style(style)
        for char in text:
            size = cell_len(char)
            if size and 0 <= row < self.height and 0 <= column <= self.width - size:
                self._text[row, column] = char, paint
                if size == 2:
                    self._text[row, column + 1] = "", paint
            column += size

    def points(self, x: Floats, y: Floats, style: str) -> None:
        self._set(*self._dots(x, y), style)

    def segments(
        self, x0: Floats, y0: Floats, x1: Floats, y1: Floats, style: str, dashed: bool = False
    ) -> None:
        (a, b), (c, d) = self._dots(x0, y0), self._dots(x1, y1)
        steps = np.maximum(np.abs(c - a), np.abs(d - b)).astype(np.int64) + 1
        owner = np.repeat(np.arange(steps.size), steps)
        along = np.arange(owner.size) - (np.cumsum(steps) - steps)[owner]
        share = along / np.maximum(steps - 1, 1)[owner]
        across, down = a[owner] + (c - a)[owner] * share, b[owner] + (d - b)[owner] * share
        shown = along // self._across % 2 == 0 if dashed else slice(None)
        self._set(np.rint(across[shown]), np.rint(down[shown]), style)

    def curve(self, x: Floats, y: Floats, style: str) -> None:
        """Join points whose x ascends."""
        if x.size > 4 * self.width * self._across:
            # Many points share a column of dots, where only their range can be seen.
            columns = self._dots(x, y)[0]
            starts = np.flatnonzero(np.diff(columns, prepend=-np.inf))
            ranges = np.maximum.reduceat(y, starts), np.minimum.reduceat(y, starts)
            x, y = np.repeat(x[starts], 2), np.column_stack(ranges).ravel()
        self.points(x, y, style)
        self.segments(x[:-1], y[:-1], x[1:], y[1:], style)

    def lines(self) -> list[Text]:
        chars, paint = self._glyphs[self._bits], self._paint.copy()
        for (row, column), (char, style) in self._text.items():
            chars[row, column], paint[row, column] = char, style
        styles, lines = list(self._styles), []
        for row_chars, row_paint in zip(chars.tolist(), paint, strict=True):
            starts = np.flatnonzero(np.diff(row_paint, prepend=-1)).tolist()
            text, spans = "", []
            for start, end in zip(starts, [*starts[1:], self.width], strict=True):
                piece = "".join(row_chars[start:end])
                if row_paint[start]:
                    spans.append(Span(len(text), len(text) + len(piece), styles[row_paint[start]]))
                text += piece
            lines.append(Text(text, spans=spans, no_wrap=True))
        return lines

    def _style(self, style: str) -> int:
        return self._styles.setdefault(style, len(self._styles))

    def _dots(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        # The clip keeps a line to a far point from costing more than a few screens of dots.
        across = np.rint(np.clip(x, -1, 2) * (self.width * self._across - 1))
        down = np.rint((1 - np.clip(y, -1, 2)) * (self.height * self._down - 1))
        return across, down

    def _set(self, across: Floats, down: Floats, style: str) -> None:
        columns, right = np.divmod(across.astype(np.int64), self._across)
        rows, lower = np.divmod(down.astype(np.int64), self._down)
        inside = (columns >= 0) & (columns < self.width) & (rows >= 0) & (rows < self.height)
        paint = self._style(style)
        if others := list(self._kept - {paint}):
            taken = np.isin(self._paint[rows[inside], columns[inside]], others)
            inside[inside] = ~taken | (columns[inside] % 2 == 1)
        cells = rows[inside], columns[inside]
        # A cell has one colour, so dots of an earlier style would pass for this one's.
        self._bits[cells] *= self._paint[cells] == paint
        np.bitwise_or.at(self._bits, cells, self._masks[lower[inside], right[inside]])
        self._paint[cells] = paint


class LineCanvas(Canvas):
    """One point to a cell, and curves as unbroken lines of box-drawing characters."""

    def __init__(self, width: int, height: int) -> None:
        super().__init__(width, height)
        self._down = self._across = 1

    def clear_run(self, row: int, length: int) -> int | None:
        for column in range(1, self.width - length):
            cells = (self._text.get((row, column + k), ("", 0)) for k in range(length))
            if not any(paint in self._kept for _, paint in cells):
                return column
        return None

    def points(self, x: Floats, y: Floats, style: str) -> None:
        for column, row in zip(
            *(axis.astype(int).tolist() for axis in self._dots(x, y)), strict=True
        ):
            self.write(column, row, "┄", style)

    def curve(self, x: Floats, y: Floats, style: str) -> None:
        if not x.size:
            return
        across = np.clip(x, 0, 1) * (self.width - 1)
        down = (1 - np.clip(y, 0, 1)) * (self.height - 1)
        columns = np.arange(round(across[0]), round(across[-1]) + 1)
        # The rows at which the curve enters and leaves each column, and its range within it.
        borders = np.rint(np.interp(np.append(columns, columns[-1] + 1) - 0.5, across, down))
        top, bottom = np.minimum(borders[:-1], borders[1:]), np.maximum(borders[:-1], borders[1:])
        own = np.rint(across).astype(int) - columns[0]
        np.minimum.at(top, own, np.rint(down))
        np.maximum.at(bottom, own, np.rint(down))
        table = np.column_stack([columns, borders[:-1], borders[1:], top, bottom]).astype(int)
        paint = self._style(style)
        for column, enters, leaves, first, last in table.tolist():
            for row in range(first, last + 1):
                arms = (row == enters) + 2 * (row == leaves) + 4 * (row > first) + 8 * (row < last)
                other = self._text.get((row, column), ("", paint))[1]
                if other == paint or other not in self._kept or column % 2:  # so that both show
                    self._text[row, column] = _BOX[arms], paint
