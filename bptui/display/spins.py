"""Beliefs as colours, bars and pixels. Blue is −1 and orange is +1, and shapes say it too."""

from functools import lru_cache

import numpy as np
from rich.text import Span, Text

from bptui.display.canvas import Look
from bptui.numerics.arrays import Floats

_STEPS = 6  # colours on each side of 0
_GLYPHS = "▼▽○△▲"
_EIGHTHS = " ▏▎▍▌▋▊▉"
_COLUMN = " ▁▂▃▄▅▆▇█"


@lru_cache(maxsize=8)
def _ramp(colours: tuple[str, str, str]) -> list[str]:
    stops = np.array([list(bytes.fromhex(colour[1:])) for colour in colours])
    places = np.linspace(0, 2, 2 * _STEPS + 1)
    mixed = np.column_stack([np.interp(places, [0, 1, 2], channel) for channel in stops.T])
    return ["#" + bytes(rgb).hex() for rgb in mixed.round().astype(int).tolist()]


def _levels(spins: Floats | float) -> np.ndarray:
    return np.rint((np.clip(spins, -1, 1) + 1) * _STEPS).astype(int)


def spin_colour(spin: float, look: Look) -> str:
    # The cube root gives a slight leaning a colour that can be seen.
    return _ramp(look.spins)[_levels(np.cbrt(spin))]


def spin_glyph(spin: float) -> str:
    return _GLYPHS[int(np.digitize(spin, [-0.25, -0.01, 0.01, 0.25]))]


def spin_bar(spin: float, half: int, look: Look) -> Text:
    """A bar from the middle of 2·half + 1 cells, to the left for −1 and to the right for +1."""
    eighths, colour = round(abs(spin) * half * 8), look.spins[2 * (spin > 0)]
    whole, rest = divmod(eighths, 8)
    right = "█" * whole + _EIGHTHS[rest].strip() if spin > 0 else ""
    left = ("", "▕", "▐", "█")[(rest + 1) // 3 + (rest == 1)] + "█" * whole if spin < 0 else ""
    return Text.assemble((left.rjust(half), colour), ("│", look.faint), (right.ljust(half), colour))


def histogram(counts: np.ndarray, width: int, height: int, look: Look) -> list[Text]:
    """Columns from −1 to +1. A bin with anything in it shows."""
    starts = np.arange(width) * counts.size // width
    heights = np.add.reduceat(counts, starts)
    eighths = np.ceil(heights / max(heights.max(), 1) * height * 8).astype(int)
    colours = [spin_colour(spin, look) for spin in np.linspace(-1, 1, width)]
    spans = [Span(x, x + 1, colour) for x, colour in enumerate(colours)]
    return [
        Text("".join(_COLUMN[k] for k in np.clip(eighths - 8 * row, 0, 8)), spans=list(spans))
        for row in reversed(range(height))
    ]


def pixel_lines(values: Floats, look: Look, greys: bool) -> list[Text]:
    """A line for every two rows of values."""
    if not look.colours:
        return _uncoloured(values)
    ramp = _ramp(("#000000", "#808080", "#ffffff") if greys else look.spins)
    levels, lines = _levels(values if greys else np.cbrt(values)), []
    for row in range(0, len(levels), 2):
        top, alone = levels[row], row + 1 == len(levels)
        bottom = top if alone else levels[row + 1]
        starts = np.flatnonzero(np.diff(top * len(ramp) + bottom, prepend=-1)).tolist()
        spans = [
            Span(start, end, ramp[top[start]] + ("" if alone else f" on {ramp[bottom[start]]}"))
            for start, end in zip(starts, [*starts[1:], top.size], strict=True)
        ]
        lines.append(Text("▀" * top.size, spans=spans))
    return lines


def _uncoloured(values: Floats) -> list[Text]:
    """Ink is +1, and a speckle is undecided."""
    padded = np.pad(values, ((0, len(values) % 2), (0, 0)), constant_values=-1)
    top, bottom = padded[::2], padded[1::2]
    kinds = (top > 0) + 2 * (bottom > 0)
    kinds[np.maximum(np.abs(top), np.abs(bottom)) < 0.05] = 4
    return [Text("".join(" ▀▄█░"[kind] for kind in row)) for row in kinds.tolist()]
