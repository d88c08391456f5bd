"""A progress bar on stderr, for the command line and for Python in a terminal or a notebook."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from bptui.text import plain

Tell = Callable[[float | None, str], None]  # the share that is done, if it is known, and a phrase

_PAUSE = 0.5  # seconds between two lines in a notebook


@contextmanager
def progress_bar(enabled: bool = True) -> Iterator[Tell]:
    """It vanishes at the end. In a file or a pipe nothing is written."""
    if enabled and "ipykernel" in sys.modules:
        yield from _rewritten_line()
    elif enabled and sys.stderr is not None and sys.stderr.isatty():
        yield from _bar()
    else:
        yield lambda share, text: None


def _bar() -> Iterator[Tell]:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    columns = BarColumn(10), TimeElapsedColumn(), TextColumn("{task.description}", markup=False)
    with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("", total=None)

        def tell(share: float | None, text: str) -> None:
            total, done = (None, 0.0) if share is None else (1.0, min(share, 0.999))
            bar.update(task, description=plain(text), total=total, completed=done)

        yield tell


def _rewritten_line() -> Iterator[Tell]:
    # Rich's own bar would need ipywidgets there.
    shown, width = 0.0, 0

    def tell(share: float | None, text: str) -> None:
        nonlocal shown, width
        if time.monotonic() - shown >= _PAUSE:
            line = plain(text if share is None else f"{share:4.0%} {text}")
            shown, width = time.monotonic(), max(width, len(line))
            print(f"\r{line:{width}}", end="", file=sys.stderr, flush=True)

    try:
        yield tell
    finally:
        print(f"\r{'':{width}}\r", end="", file=sys.stderr, flush=True)
