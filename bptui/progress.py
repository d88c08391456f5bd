"""The one kind of progress, and a bar for it on stderr, in a terminal or a notebook."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from bptui.text import plain

# It hears the share of the work that is done, if that is known, and a phrase.
Progress = Callable[[float | None, str], object]

STOPPABLE = "Ctrl-C gives the best so far"

_PAUSE = 0.5  # seconds between two lines in a notebook


def unheard(share: float | None, text: str) -> None:
    pass


def part_of(progress: Progress, start: float, end: float) -> Progress:
    """For a step that is this part of the whole."""
    return lambda share, text: progress(start + (share or 0.0) * (end - start), text)


@contextmanager
def progress_bar(wanted: bool | Progress = True, hint: str = "") -> Iterator[Progress]:
    """For a user's `progress=`: True, False or a function. The `hint` follows every phrase.

    The bar vanishes at the end. In a file or a pipe nothing is written.
    """
    if callable(wanted):
        yield wanted
    elif wanted and "ipykernel" in sys.modules:
        yield from _rewritten_line()
    elif wanted and sys.stderr is not None and sys.stderr.isatty():
        yield from _bar(hint)
    else:
        yield unheard


def _bar(hint: str) -> Iterator[Progress]:
    from rich.console import Console
    from rich.progress import BarColumn, TextColumn, TimeElapsedColumn
    from rich.progress import Progress as Bar

    columns = BarColumn(10), TimeElapsedColumn(), TextColumn("{task.description}", markup=False)
    with Bar(
        *columns, TextColumn(hint, style="dim"), console=Console(stderr=True), transient=True
    ) as bar:
        task = bar.add_task("", total=None)

        def report(share: float | None, text: str) -> None:
            total, done = (None, 0.0) if share is None else (1.0, min(share, 0.999))
            bar.update(task, description=plain(text), total=total, completed=done)

        yield report


def _rewritten_line() -> Iterator[Progress]:
    # Rich's own bar would need ipywidgets there.
    shown, width = 0.0, 0

    def report(share: float | None, text: str) -> None:
        nonlocal shown, width
        if time.monotonic() - shown >= _PAUSE:
            line = plain(text if share is None else f"{share:4.0%} {text}")
            shown, width = time.monotonic(), max(width, len(line))
            print(f"\r{line:{width}}", end="", file=sys.stderr, flush=True)

    try:
        yield report
    finally:
        print(f"\r{'':{width}}\r", end="", file=sys.stderr, flush=True)
