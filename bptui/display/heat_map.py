"""A quantity over two settings, as colours, or as shades where there are none."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from rich.text import Text

from bptui.display.canvas import Look
from bptui.display.chart import cropped
from bptui.numerics.arrays import Floats, Indices
from bptui.text import compact

# Samples of viridis, which reads from dark to light for colour-blind readers too.
_COLOURS = (
    *("#440154", "#482173", "#433e85", "#38588c", "#2d708e", "#25858e"),
    *("#1e9b8a", "#2ab07f", "#52c569", "#86d549", "#c2df23", "#fde725"),
)
_SHADES = "▁░▒▓█"
_MISSING = "·"
_OTHER_LINES = 3  # the title, the scale and the horizontal axis


@dataclass(frozen=True)
class HeatMap:
    """Every value of a setting has the same room, however the values are spaced."""

    values: Floats  # a row for each of `up` and a column for each of `across`; NaN for none
    across: Sequence[float]
    up: Sequence[float]
    labels: tuple[str, str]  # of the horizontal axis and of the vertical one
    title: str
    ends: tuple[float | None, float | None] = (None, None)  # of the scale, if not the data's
    log: bool = False

    @property
    def full_height(self) -> int:
        """The lines that give each value a row."""
        return len(self.up) + _OTHER_LINES + 1

    def heading(self, width: int, look: Look) -> list[Text]:
        low, high = self._range()
        scale = Text.assemble(*(self._cell(level, look) for level in np.linspace(0, 1, 10)))
        line = Text.assemble(f"{compact(low)} ", scale, f" {compact(high)}")
        if self.log:
            line.append(" log")
        if np.isnan(self.values).any():
            line.append(f"  {_MISSING} none", look.muted)
        return [Text(self.title, "bold"), line]

    def lines(self, width: int, height: int, look: Look, heading_rows: int = 0) -> list[Text]:
        """Exactly `height` lines of exactly `width` cells."""
        lines, names = self.heading(width, look), [f"{value:g}" for value in self.up]
        margin = max(map(len, names))
        rows = _spread(len(self.up), height - _OTHER_LINES - 1)[::-1]
        columns = _spread(len(self.across), width - margin - 1)
        low, high = np.log(self._range()) if self.log else self._range()
        values = np.log(self.values) if self.log else self.values
        levels = (values - low) / ((high - low) or 1.0)
        for place, row in enumerate(rows):
            name = names[row] if place == int(np.flatnonzero(rows == row).mean()) else ""
            cells = (self._cell(level, look) for level in levels[row, columns])
            lines.append(Text.assemble((f"{name:>{margin}}{'│┤'[bool(name)]}", look.muted), *cells))

        ticks = ""
        for column in np.unique(columns):
            name = f"{self.across[column]:g}"
            start = int(np.flatnonzero(columns == column).mean()) + margin + 1 - len(name) // 2
            if len(ticks) < start <= width - len(name):
                ticks = ticks.ljust(start) + name
        caption = f"{self.labels[0]} →  {self.labels[1]} ↑"
        if len(rows) < len(self.up) or len(columns) < len(self.across):
            caption += "  some not shown"
        return cropped([*lines, Text(ticks, look.muted), Text(caption, look.muted)], width, height)

    def _range(self) -> tuple[float, float]:
        known = self.values[~np.isnan(self.values)]
        low, high = (float(known.min()), float(known.max())) if known.size else (1.0, 1.0)
        least, most = (None, None) if self.log else self.ends
        return low if least is None else least, high if most is None else most

    @staticmethod
    def _cell(level: float, look: Look) -> tuple[str, str]:
        if np.isnan(level):
            return _MISSING, look.faint
        steps = _COLOURS if look.colours else _SHADES
        step = steps[min(max(int(level * len(steps)), 0), len(steps) - 1)]
        return ("█", step) if look.colours else (step, "")


def _spread(count: int, room: int) -> Indices:
    """For each cell in use, which of `count` values it shows."""
    if count > room:
        return np.linspace(0, count - 1, max(room, 1)).round().astype(int)
    return np.repeat(np.arange(count), room // count)
