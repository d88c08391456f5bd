"""A grid as pixels: each run, and for a picture its noisy input and its original beside them."""

from collections.abc import Callable
from dataclasses import replace
from itertools import zip_longest

import numpy as np
from rich.text import Text

from bptui.display.canvas import Canvas, Look
from bptui.display.cells import shortened
from bptui.display.spins import histogram, pixel_lines, spin_colour
from bptui.playback.pixels import Lattice, Picture, Pictures, Unsatisfied, resampled
from bptui.text import plain
from bptui.tui.frame import Frame
from bptui.tui.widgets.panel import fitted

_GAP, _LATTICE_GAP = 2, 3
_CAPTION = 24  # cells that a caption may need
_STROKE = 1.5  # dots from one node to the next, below which edges would run together
Clickable = Callable[[int, range, Callable[[int], str]], None]


def paint_pixels(
    frame: Frame, pictures: Pictures, width: int, height: int, look: Look, clickable: Clickable
) -> list[Text]:
    each, (grid_rows, grid_columns) = pictures.each, pictures.shape
    if len(each) > 3 and width < len(each) * _CAPTION:
        each = each[:-1]  # the original, of which the captions still tell
    count, model = len(each), frame.snapshot.leader.model
    shows_edges = [picture.unsatisfied is not None and not frame.by_spin for picture in each]
    heads = 1 + (count > 1 and not pictures.is_image)  # a legend, captions, or both
    room = max((width - _GAP * (count - 1)) // count, 1)
    scale = min(room / grid_columns, 2 * max(height - heads, 1) / grid_rows)
    scale = int(scale) if scale >= 1 else scale  # so that all pixels are alike
    rows, columns = max(int(grid_rows * scale), 1), max(int(grid_columns * scale), 1)
    slot = min(max(columns, _CAPTION), room) if count > 1 else columns
    left = max((width - count * slot - _GAP * (count - 1)) // 2, 0)
    top = max(height - heads - (rows + 1) // 2, 0) // 2

    drawn = []
    for picture, as_edges in zip(each, shows_edges, strict=True):
        if picture.unsatisfied and as_edges:
            lines = _edge_lines(picture.unsatisfied, pictures.shape, rows, columns, look)
        else:
            lines = pixel_lines(resampled(picture.values, rows, columns), look, pictures.is_image)
        for node, mark in _marks(frame) if picture.run is not None else ():
            row, column = divmod(node, grid_columns)
            y, x = (
                int((row + 0.5) * rows / grid_rows) // 2,
                int((column + 0.5) * columns / grid_columns),
            )
            lines[y] = Text.assemble(
                lines[y][:x], (mark, f"bold reverse {look.accent}"), lines[y][x + 1 :]
            )
        drawn.append([Text.assemble(line, " " * (slot - columns)) for line in lines])

    def node_at(y: int, x: int) -> str:
        row, column = 2 * y * grid_rows // rows, x % (slot + _GAP) * grid_columns // columns
        return f"select({min(row * grid_columns + min(column, grid_columns - 1), model.n - 1)})"

    gap, margin = Text(" " * _GAP), Text(" " * left)
    heading = [] if pictures.is_image else [_legend(frame, each, shows_edges, width, look)]
    if count > 1:
        heading.append(margin + gap.join(_caption(frame, one, slot, look) for one in each))
    lines = [margin + gap.join(parts) for parts in zip(*drawn, strict=True)]
    for y in range(len(lines)):
        span = range(left, left + count * (slot + _GAP) - _GAP)
        clickable(top + heads + y, span, lambda x, y=y: node_at(y, x))  # type: ignore[misc]
    return [*[Text()] * top, *heading, *lines]


def _edge_lines(
    unsatisfied: Unsatisfied, shape: tuple[int, int], rows: int, columns: int, look: Look
) -> list[Text]:
    """A stroke across each unsatisfied edge or, with too few dots, a shade at its nodes."""
    if columns / shape[1] * (2 if look.braille else 1) < _STROKE:
        # 1 is as bad as a random state, which leaves half of the edges unsatisfied.
        badness = np.minimum(2 * resampled(unsatisfied.shares, rows, columns), 1)
        shades = replace(look, spins=(look.faint, look.faint, look.bad))
        # The power undoes the cube root of `pixel_lines`, and dims what no state can avoid.
        return pixel_lines(badness**6 if look.colours else badness - 0.4, shades, greys=False)
    canvas = Canvas(columns, (rows + 1) // 2, look.braille)
    row, column = np.divmod(unsatisfied.edges, shape[1])
    y, x = row.mean(axis=1) + 0.5, column.mean(axis=1) + 0.5
    # Drawn crosswise, they join up into the walls between regions that disagree.
    dx, dy = np.ptp(row, axis=1) / 2, np.ptp(column, axis=1) / 2
    ends = [((x + k * dx) / shape[1], 1 - (y + k * dy) / shape[0]) for k in (-1, 1)]
    canvas.segments(*ends[0], *ends[1], look.bad)
    return canvas.lines()


def _marks(frame: Frame) -> list[tuple[int, str]]:
    pins = frame.snapshot.leader.model.pins
    marks = [(node, "+" if pins[node] > 0 else "−") for node in pins.nonzero()[0][:100].tolist()]
    if frame.selected is not None and not pins[frame.selected]:
        marks.append((frame.selected, "◆"))
    return marks


def _caption(frame: Frame, picture: Picture, width: int, look: Look) -> Text:
    score = "" if picture.wrong is None else f": {picture.wrong:.1%} wrong"
    if picture.unsatisfied is not None and not frame.by_spin:
        score = f": {len(picture.unsatisfied.edges):,}"
    if picture.run is None or len(frame.snapshot.runs) == 1:
        return fitted(picture.title + score, width, "bold")
    label = shortened(plain(frame.snapshot.runs[picture.run].label), max(width - len(score), 2))
    return fitted(label + score, width, f"bold {look.colour(picture.run)}")


def _legend(
    frame: Frame, each: tuple[Picture, ...], shows_edges: list[bool], width: int, look: Look
) -> Text:
    parts, (minus, plus) = [], frame.sides
    if any(shows_edges):
        alone = each[0].unsatisfied if len(each) == 1 else None
        total = f"{len(frame.snapshot.leader.model.edges):,}"
        words = f"{len(alone.edges):,} of {total}" if alone else f"of {total}"
        parts.append(Text(f"unsatisfied edges{':' if alone else ','} {words}", f"bold {look.bad}"))
    if not all(shows_edges) and look.colours:
        ramp = [("█", spin_colour((step / 6) ** 3, look)) for step in range(-6, 7)]
        name = "belief" if any(shows_edges) else "belief ⟨s⟩"
        parts.append(Text.assemble(f"{name}: {minus} ", *ramp, f" {plus}", style=look.muted))
    elif not all(shows_edges):
        parts.append(Text(f"belief: █ likeliest {plus}, blank {minus}, ░ undecided"))
    legend = Text("  ").join(parts)
    if legend.cell_len > width:
        legend = parts[0]
    legend.align("center", width)
    return legend


def paint_lattice(
    frame: Frame, lattice: Lattice, width: int, height: int, look: Look, clickable: Clickable
) -> list[Text]:
    left = max(width // 2, 1)
    right = max(width - left - _LATTICE_GAP, 6)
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
        lines.append(Text.assemble(spins, " " * (left + _LATTICE_GAP - spins.cell_len), beside))
    return lines
