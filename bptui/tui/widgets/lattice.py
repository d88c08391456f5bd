"""A sampled lattice's present spins, with the histogram of the mean spin beside them."""

from itertools import zip_longest

from rich.text import Text

from bptui.display.canvas import Look
from bptui.display.spins import histogram
from bptui.playback.lattice import Lattice
from bptui.playback.pixels import resampled
from bptui.tui.frame import Frame
from bptui.tui.widgets.panel import fitted
from bptui.tui.widgets.pixels import Clickable, paint_pixels

_GAP = 3


def paint_lattice(
    frame: Frame, lattice: Lattice, width: int, height: int, look: Look, clickable: Clickable
) -> list[Text]:
    left = max(width // 2, 1)
    right = max(width - left - _GAP, 6)
    # Its first line with any text is the legend of beliefs.
    pixels = paint_pixels(frame, lattice.spins, left, height, look, clickable)
    caption = Text(lattice.caption, look.muted)
    caption.align("center", left)
    pixels[next(row for row, line in enumerate(pixels) if line.plain)] = caption

    density = lattice.histogram.density
    columns = right // density.size * density.size or right  # so that all bars are alike
    if columns < density.size:  # adding up bins would make some bars twice as tall
        density = resampled(density[None], 1, columns)[0]
    bars = histogram(density, columns, max(height - 2, 1), look)
    scale = "−1" + "0".center(max(columns - 4, 1)) + "+1"
    chart = [fitted("Histogram of the mean spin m", right, "bold"), *bars, Text(scale, look.muted)]
    lines = []
    for spins, beside in zip_longest(pixels, chart, fillvalue=Text()):
        lines.append(Text.assemble(spins, " " * (left + _GAP - spins.cell_len), beside))
    return lines
