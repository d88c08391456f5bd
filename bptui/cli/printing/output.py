"""Printing. Data goes to stdout as a table, JSON or CSV; notices go to stderr."""

from __future__ import annotations

import csv
import functools
import json
import math
import os
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Any, TextIO

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table
from rich.text import Text

from bptui.display.cells import shortened
from bptui.errors import BptuiWarning, InputError
from bptui.files.readers.progress import watching
from bptui.files.targets import replacing
from bptui.store.rows import Row, RowStream
from bptui.text import number, plain

if TYPE_CHECKING:
    from bptui.display.canvas import Look
    from bptui.display.chart import Drawing


_LONGEST_TABLE = 2000  # rows; Rich takes a millisecond for each
WRAPS_FROM, _WRAPPED_WIDTH = 20, 16  # a text longer than the first may wrap down to the second
_UNLIMITED = 100_000
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n")
_COLOURS = {
    **dict.fromkeys(("converged", "reproduced", "exact", "estimated", "optimal"), "green"),
    **dict.fromkeys(("not_converged", "not reproduced", "interrupted", "unreliable"), "red"),
    **dict.fromkeys(("stopped", "running", "too few runs to tell", "unchecked"), "yellow"),
}


def console(stderr: bool = False) -> Console:
    return Console(stderr=stderr, markup=False, highlight=False, emoji=False)


def notice(text: str | None) -> None:
    if text:
        with suppress(OSError):  # the terminal may be gone
            print(plain(text), file=sys.stderr, flush=True)


@contextmanager
def warnings_to(tell: Callable[[str], object]) -> Iterator[None]:
    """Hand each of bptui's own warnings to `tell`, once. Other warnings go their usual way."""
    with warnings.catch_warnings():
        usual, tell_once = warnings.showwarning, functools.cache(tell)

        def show(message: Warning | str, category: type[Warning], *rest: Any, **more: Any) -> None:
            if issubclass(category, BptuiWarning):
                tell_once(str(message))
            else:
                usual(message, category, *rest, **more)

        warnings.simplefilter("always", BptuiWarning)
        warnings.showwarning = show
        yield


@contextmanager
def announcing_compilation() -> Iterator[None]:
    from bptui.numerics.compiled import COMPILING, on_compile

    with on_compile(functools.cache(lambda: notice(COMPILING))):
        yield


@contextmanager
def showing_slow_readings() -> Iterator[None]:
    """A percentage that rewrites itself on a terminal, and elsewhere one line for each file."""
    announce, shown = functools.cache(lambda name: notice(f"Reading {name}…")), ""

    def watcher(path: str, share: float) -> None:
        nonlocal shown
        name = os.path.basename(path)
        if not sys.stderr.isatty():
            announce(name)
        elif (line := f"Reading {shortened(plain(name), 40)}: {share:.0%}") != shown:
            shown = line  # the cursor goes back, so that whatever is printed next covers it
            print(f"\x1b[K{line}\r", end="", file=sys.stderr, flush=True)

    with watching(watcher):
        yield


def wants_data(as_json: bool, as_csv: bool) -> bool:
    if as_json and as_csv:
        raise InputError("--json and --csv exclude each other; choose one")
    return as_json or as_csv


def print_data(data: Row | Sequence[Row] | RowStream, as_json: bool, as_csv: bool) -> bool:
    """Print one object or rows as JSON or CSV, if either is asked for. Returns whether it was."""
    if not wants_data(as_json, as_csv):
        return False
    if as_json:
        write_json(data, sys.stdout)
    else:
        if hasattr(sys.stdout, "reconfigure"):  # as in a file: another encoding would alter names
            sys.stdout.reconfigure(encoding="utf-8")
        rows = [data] if isinstance(data, Mapping) else data
        write_csv(_columns(rows), rows, sys.stdout)
    return True


def write_json(data: Row | Iterable[Row], file: TextIO) -> None:
    """One object, indented; or an array with an object a line, written as they come."""
    if isinstance(data, Mapping):
        print(json.dumps(_jsonable(data), indent=2), file=file)
        return
    file.write("[")
    for index, row in enumerate(data):
        file.write((",\n " if index else "") + json.dumps(_jsonable(row)))
    file.write("]\n")


def write_csv(columns: Sequence[str], rows: Iterable[Row], file: TextIO) -> None:
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(map(_csv_cell, columns))
    writer.writerows([_csv_cell(row[name]) for name in columns] for row in rows)


def write_rows(path: Path, columns: Sequence[str], rows: Iterable[Row]) -> None:
    """JSON if the name ends in .json, else CSV."""
    with replacing(path) as file:
        if path.suffix.lower() == ".json":
            write_json(rows, file)
        else:
            write_csv(columns, rows, file)


def print_title(title: str) -> None:
    out = console()
    out.print(plain(title, keep="\n"), style="bold", soft_wrap=not out.is_terminal)


def print_table(rows: Sequence[Row] | RowStream, wrap: bool = False) -> None:
    """Values are never cut: rows too wide for the terminal are printed a field to a line.

    In a pipe rows stay whole, unless they hold prose that should `wrap`.
    """
    out, remaining = console(), iter(rows)
    shown = list(islice(remaining, _LONGEST_TABLE))
    columns = _columns(rows)
    if not out.is_terminal and not wrap:
        out.width = _UNLIMITED
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, padding=0, header_style="bold")
    cells = [[_cell(name, row[name]) for name in columns] for row in shown]
    least = whole = 0
    for place, name in enumerate(columns):
        texts = [*plain(name, keep="\n").splitlines(), *(row[place].plain for row in cells)]
        words = any(
            isinstance(row[name], str) and not isinstance(row[name], Formatted) for row in shown
        )
        width = max(map(cell_len, texts), default=0)
        wraps = words and width > WRAPS_FROM
        narrowest = longest_word(texts) if name == "settings" else _WRAPPED_WIDTH
        least, whole = least + 1 + (narrowest if wraps else width), whole + 1 + width
        header = Text(plain(name, keep="\n"))
        table.add_column(
            header, justify="left" if words else "right", no_wrap=not wraps, overflow="fold"
        )
    if "settings" in columns and whole > out.width + 1:
        # A setting is never split, since its second half would pass for another number.
        place = columns.index("settings")
        room = longest_word(["settings", *(row[place].plain for row in cells)])
        table.columns[place].no_wrap = True
        for row_cells in cells:
            row_cells[place] = Text("\n").join(row_cells[place].wrap(out, room))
    if least > out.width + 1 and shown:
        for row in shown:
            print_fields(row)
            out.print()
    else:
        if whole + 2 * len(columns) <= out.width and not wrap:
            table.padding = (0, 1, 0, 0)
        for row_cells in cells:
            table.add_row(*row_cells)
        out.print(table)
    if more := sum(1 for _ in remaining):
        notice(
            f"Showing {len(shown):,} of {len(shown) + more:,} rows; --csv or --json gives them all."
        )


def longest_word(texts: Iterable[str]) -> int:
    return max((cell_len(word) for text in texts for word in text.split()), default=0)


def print_in_parts(rows: Sequence[Row], keys: int) -> None:
    """As several tables if the terminal is too narrow for one. Each repeats the first columns."""
    out, names = console(), _columns(rows)
    widths = {}
    for name in names:
        cells = (_cell(name, row[name]).plain for row in rows[:_LONGEST_TABLE])
        widths[name] = 1 + max(map(cell_len, [*name.splitlines(), *cells]))
    parts = [names[:keys]]
    for name in names[keys:]:
        alone, added = (sum(map(widths.__getitem__, [*p, name])) for p in (names[:keys], parts[-1]))
        if out.is_terminal and alone <= out.width + 1 < added:
            parts.append(names[:keys])
        parts[-1].append(name)
    for place, part in enumerate(parts):
        if place:
            print()
        print_table([{name: row[name] for name in part} for row in rows])


def print_fields(fields: Row) -> None:
    """A name and a value on each line."""
    table = Table.grid(padding=(0, 2))
    table.add_column(style="bold", no_wrap=True)
    table.add_column(overflow="fold")
    for name, value in fields.items():
        table.add_row(Text(plain(name.replace("\n", " "))), _cell(name, value))
    console().print(table)


def print_charts(charts: Sequence[Drawing], height: int = 14) -> None:
    from bptui.display.chart import side_by_side

    out = console()
    width = min(out.width, 100 if len(charts) == 1 else 160)
    out.print()
    out.print(side_by_side(charts, width, height, look()))


def look() -> Look:
    from bptui.display.canvas import Look, wants_braille

    out = console()
    return Look(braille=wants_braille(), colours=bool(out.color_system) and not out.no_color)


class Formatted(str):
    """A number that is already formatted, and so is set to the right."""


def _columns(rows: Sequence[Row] | RowStream) -> list[str]:
    if isinstance(rows, RowStream):
        return rows.columns
    return getattr(rows, "columns", None) or list(rows[0] if rows else ())


def _cell(column: str, value: Any) -> Text:
    if isinstance(value, bytes):
        return Text(f"<{len(value):,} bytes>", "dim")
    if isinstance(value, float):
        return Text(number(value, 6))
    if isinstance(value, bool):
        return Text("yes" if value else "no")
    colour = _COLOURS.get(value, "") if column in ("status", "verdict", "result") else ""
    return Text("" if value is None else plain(value), colour)


def _jsonable(value: Any) -> Any:
    if isinstance(value, float):
        return value if math.isfinite(value) else None  # JSON has no infinity
    if isinstance(value, Mapping):
        return {name: _jsonable(each) for name, each in value.items()}
    if isinstance(value, list):
        return [_jsonable(each) for each in value]
    return value.hex() if isinstance(value, bytes) else value


def _csv_cell(value: Any) -> Any:
    if type(value) is float or type(value) is int:
        return value  # nearly all cells
    if isinstance(value, bytes):
        return value.hex()
    if isinstance(value, list):  # of sentences
        value = " ".join(value)
    if not isinstance(value, str):
        return int(value) if isinstance(value, bool) else value
    # A spreadsheet would run such a text as a formula; the apostrophe keeps it text.
    risky = value.lstrip(" ").startswith(_FORMULA_STARTS) and not value[1:].isdecimal()
    text = plain(value, keep="\n\t")
    return f"'{text}" if risky or value.startswith(("=", "@")) else text
