"""A grid as pixels: the beliefs, and for a picture its noisy input and its original beside them."""

from collections.abc import Callable

from rich.text import Text

from bptui.display.canvas import Look
from bptui.display.spins import pixel_lines, spin_colour
from bptui.playback.pixels import Picture, Pictures, resampled
from bptui.tui.frame import Frame
from bptui.tui.widgets.panel import fitted

_GAP = 2
Clickable = Callable[[int, range, Callable[[int], str]], None]


def paint_pixels(
    frame: Frame, pictures: Pictures, width: int, height: int, look: Look, clickable: Clickable
) -> list[Text]:
    count, (grid_rows, grid_columns) = len(pictures.each), pictures.shape
    room = max((width - _GAP * (count - 1)) // count, 1)
    scale = min(room / grid_columns, 2 * max(height - 1, 1) / grid_rows)
    scale = int(scale) if scale >= 1 else scale  # so that all pixels are alike
    rows, columns = max(int(grid_rows * scale), 1), max(int(grid_columns * scale), 1)
    slot = min(max(columns, 24), room) if count > 1 else columns
    left = max((width - count * slot - _GAP * (count - 1)) // 2, 0)
    top = max(height - 1 - (rows + 1) // 2, 0) // 2
    model = frame.snapshot.leader.model

    drawn = []
    for picture in pictures.each:
        lines = pixel_lines(resampled(picture.values, rows, columns), look, pictures.is_image)
        for node, mark in _marks(frame) if picture.title == "belief" else ():
            row, column = divmod(node, grid_columns)
            y, x = (
                int((row + 0.5) * rows / grid_rows) // 2,
                int((column + 0.5) * columns / grid_columns),
            )
            lines[y] = Text.assemble(
                lines[y][:x], (mark, f"bold reverse {look.accent}"), lines[y][x + 1 :]
            )
        drawn.append([line + " " * (slot - columns) for line in lines])

    def node_at(y: int, x: int) -> str:
        row, column = 2 * y * grid_rows // rows, x % (slot + _GAP) * grid_columns // columns
        return f"select({min(row * grid_columns + min(column, grid_columns - 1), model.n - 1)})"

    gap, margin = Text(" " * _GAP), Text(" " * left)
    heading = margin + gap.join(fitted(_caption(each), slot, "bold") for each in pictures.each)
    lines = [margin + gap.join(parts) for parts in zip(*drawn, strict=True)]
    for y in range(len(lines)):
        span = range(left, left + count * (slot + _GAP) - _GAP)
        clickable(top + 1 + y, span, lambda x, y=y: node_at(y, x))  # type: ignore[misc]
    return [*[Text()] * top, heading if pictures.is_image else _legend(width, look), *lines]


def _marks(frame: Frame) -> list[tuple[int, str]]:
    pins = frame.snapshot.leader.model.pins
    marks = [(node, "+" if pins[node] > 0 else "−") for node in pins.nonzero()[0][:100].tolist()]
    if frame.selected is not None and not pins[frame.selected]:
        marks.append((frame.selected, "◆"))
    return marks


def _caption(picture: Picture) -> str:
    return picture.title + ("" if picture.wrong is None else f": {picture.wrong:.1%} wrong")


def _legend(width: int, look: Look) -> Text:
    if look.colours:
        ramp = [("█", spin_colour((step / 6) ** 3, look)) for step in range(-6, 7)]
        legend = Text.assemble(("belief ⟨s⟩: −1 ", look.muted), *ramp, (" +1", look.muted))
    else:
        legend = Text("belief: █ leans to +1, blank to −1, ░ undecided")
    legend.align("center", width)
    return legend
