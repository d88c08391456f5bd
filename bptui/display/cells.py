"""Text and small pictures that fill a given number of terminal cells."""

from collections.abc import Sequence

from rich.cells import cell_len, set_cell_size

_LEVELS = "▁▂▃▄▅▆"  # no taller, so that rows of them stay apart


def shortened(text: str, width: int) -> str:
    """At most this many cells, with an ellipsis if it is cut."""
    return text if cell_len(text) <= width else set_cell_size(text, max(width - 1, 0)) + "…"


def bar(share: float, width: int) -> str:
    """A thin bar in exactly `width` cells."""
    whole, half = divmod(round(min(max(share, 0.0), 1.0) * width * 2), 2)
    return ("━" * whole + ("╸" if half else "")).ljust(width)


def sparkline(values: Sequence[float], least_range: float) -> str:
    """Scaled to the values' range, but no finer than `least_range`, so that noise stays flat."""
    low = min(values, default=0.0)
    step = max(max(values, default=0.0) - low, least_range) / (len(_LEVELS) - 1)
    return "".join(_LEVELS[round((value - low) / step)] for value in values)
