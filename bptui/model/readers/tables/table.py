"""Read a table with one edge on each row, whatever separates its cells."""

import re
import unicodedata
from array import array
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from itertools import chain, count, islice

import numpy as np

from bptui.model.readers.network import BIPARTITE_NOTE, Network, pairs, unique_names
from bptui.model.readers.source import SAMPLE_LINES, FileError, Source
from bptui.model.readers.tables import counts
from bptui.model.readers.tables.columns import Columns, find_columns
from bptui.model.readers.tables.rows import Rows, SplitLine
from bptui.model.readers.values import are_unix_times, is_number, parse_weights
from bptui.model.readers.wording import Description, quoted
from bptui.numerics.arrays import Floats
from bptui.text import counted

_BATCH = 4096  # names looked up together, which is faster than one by one
_KONECT = re.compile(r"%\s*(sym|asym|bip)\b[\s,]*(\w*)")
_KONECT_PLAIN = ("unweighted", "positive")  # the second means that edges repeat
_WHOLE_FLOAT = re.compile(r"\d{1,15}(?:\.0+)?|\d\.\d+[eE]\+(?:0\d|1[0-4])")


@dataclass
class _Cells:
    """The cells that matter from every row; nodes are numbered as they appear."""

    ids: dict[str, int] = field(default_factory=lambda: defaultdict(count().__next__))
    ends: "array[int]" = field(default_factory=lambda: array("q"))
    weights: list[str] = field(default_factory=list)
    lines: "array[int]" = field(default_factory=lambda: array("q"))

    def move_to_ends(self, names: list[str]) -> None:
        self.ends.fromlist(list(map(self.ids.__getitem__, names)))
        names.clear()


def read_table(source: Source, separator: str | None, *, instance: bool = False) -> Network:
    """The edges of a table. In an `instance`, every row has a weight, and none is a time."""
    splitter = Rows(source, separator)
    rows = iter(splitter)
    comment = source.comments[-1].lstrip("#%/ ") if source.comments else ""
    head = list(islice(rows, SAMPLE_LINES))
    columns = find_columns(head, comment.split(separator), separator is None)
    konect = next(filter(None, map(_KONECT.match, source.comments[:1])), None)
    structure, weighting = konect.groups() if konect else ("", "")
    if weighting == "dynamic":
        raise FileError("a KONECT dynamic network adds and removes edges; give one snapshot", 1)

    body = columns.body
    declared = None if structure == "bip" else counts.find_count_line(source, separator, columns)
    if konect and any(len(row) > 2 for _, row in body[bool(declared) :]):
        columns = replace(columns, weight=2)  # it is optional on each line
    cells = _collect(chain(body[1:] if declared else body, rows), columns, separator, bool(konect))
    network = Network(list(cells.ids), pairs(cells.ends), None, splitter.notes)
    if "" in cells.ids:
        line = cells.lines[cells.ends.index(cells.ids[""]) // 2]
        raise FileError("a node's name is missing; fill it in or remove the row", line)
    _tidy_names(network)
    if structure == "bip":
        _separate_sides(network)
    if declared:
        counts.apply_count_line(declared, network)
    else:
        counts.check_comment(source, network, bool(konect))

    if _has_weights(cells, columns, separator):
        texts = [text or "1" for text in cells.weights] if konect else cells.weights
        weights = parse_weights(texts, cells.lines, comma_locale=separator == ";")
        stated = instance or columns.weight_is_named or weighting not in ("", *_KONECT_PLAIN)
        if not stated and _are_times(weights, network):
            network.notes.append("took the numbers after the nodes for times, not weights")
        elif weighting not in _KONECT_PLAIN or (weights != 1).any():
            network.weights = weights  # KONECT pads with ones to make room for a time
    elif instance and cells.lines:
        raise FileError("expected two nodes and a number; add the number", cells.lines[0])
    network.notes += _layout_notes(columns, network, cells)
    return network


def _collect(
    rows: Iterable[SplitLine], columns: Columns, separator: str | None, ragged: bool
) -> _Cells:
    found = _Cells()
    source, target, weight, width = columns.source, columns.target, columns.weight, columns.width
    needed, header = columns.needed, columns.header
    names: list[str] = []
    for line, cells in rows:
        if len(cells) != width or width < needed:
            cells = _fitted(cells, columns, separator, ragged, line)
        if cells == header:  # files that were joined repeat it
            continue
        names.append(cells[source])
        names.append(cells[target])
        found.lines.append(line)
        if weight is not None:
            found.weights.append(cells[weight])
        if len(names) == _BATCH:
            found.move_to_ends(names)
    found.move_to_ends(names)
    return found


def _fitted(
    cells: list[str], columns: Columns, separator: str | None, ragged: bool, line: int
) -> list[str]:
    """A row of unusual length, padded where that loses nothing."""
    width = columns.width
    if len(cells) < 2 or width < 2:
        raise FileError(
            f"expected two nodes and perhaps a weight, found {quoted(' '.join(cells))}; "
            "correct the line, or give --file-format",
            line,
        )
    if len(cells) > width:
        fits = not any(cells[width:])
    else:
        fits = separator is not None or len(cells) == columns.weight
    if not (fits or ragged):
        raise FileError(
            f"{len(cells)} cells where other rows have {width}; give one edge on each row, "
            "and put quotes around names with spaces or separators",
            line,
        )
    return cells + [""] * (columns.needed - len(cells))


def _has_weights(cells: _Cells, columns: Columns, separator: str | None) -> bool:
    if not any(cells.weights):
        return False
    if columns.weight_is_named or any(map(is_number, cells.weights)):
        return True
    if separator is None and not columns.header and not all(map(is_number, cells.ids)):
        raise FileError(
            f"expected a weight, found {quoted(cells.weights[0])}; put quotes around names with "
            "spaces, or name the columns in a header such as 'source target type'",
            cells.lines[0],
        )
    return False


def _are_times(values: Floats, network: Network) -> bool:
    """Unix times, or a clock from 0 under which the same pairs meet often."""
    least, most = values.min(), values.max()
    if are_unix_times(least, most):
        return True
    if least < 0 or most < 1e5 or (values % 1).any():
        return False
    distinct = len(np.unique(network.ends[:, 0] * len(network.names) + network.ends[:, 1]))
    return 2 * distinct < len(np.unique(values))


def _tidy_names(network: Network) -> None:
    """Make 3.0 and 3 one node, where a numeric library wrote the numbers as floats."""
    names = network.names
    if all(map(str.isdecimal, names)):
        return
    if all(_WHOLE_FLOAT.fullmatch(name) and float(name).is_integer() for name in names):
        values, positions = np.unique([int(float(name)) for name in names], return_inverse=True)
        network.names, network.ends = list(map(str, values.tolist())), positions[network.ends]
    else:
        network.names = unique_names(names, names, network.notes)
        network.notes += _lookalikes(network.names)


def _lookalikes(names: list[str]) -> list[str]:
    """Bob and BOB may be two genes or one person, so they stay apart and the user is told."""
    seen: dict[str, str] = {}
    for name in names:
        plain = " ".join(unicodedata.normalize("NFKC", name).casefold().rstrip(".").split())
        if (other := seen.setdefault(plain.replace("’", "'"), name)) != name:
            return [f"kept similar names apart, such as {quoted(other)} and {quoted(name)}"]
    return []


def _separate_sides(network: Network) -> None:
    left, first = np.unique(network.ends[:, 0], return_inverse=True)
    right, second = np.unique(network.ends[:, 1], return_inverse=True)
    names = network.names
    network.names = [f"r{names[at]}" for at in left] + [f"c{names[at]}" for at in right]
    network.ends = np.column_stack([first, second + len(left)])
    network.notes.append(BIPARTITE_NOTE)


def _layout_notes(columns: Columns, network: Network, cells: _Cells) -> list[str]:
    notes = []
    header, weighted = columns.header, network.weights is not None
    if titles := [line for line, row in columns.skipped if not header or row[-2:] != header[-2:]]:
        notes.append(f"skipped {counted(len(titles), 'line')} above the edges")
    if header:
        used = [columns.source, columns.target, *([columns.weight or 0] if weighted else [])]
        notes.append(Description("used columns " + ", ".join(quoted(header[at]) for at in used)))
    elif columns.source:
        notes.append("took the first column for times and the next two for nodes")
    filled = {at for _, row in columns.body for at, cell in enumerate(row[: columns.width]) if cell}
    if (unused := len(filled) - 2 - weighted) > 0:
        hint = "" if weighted else " (a header can name one 'weight')"
        notes.append(f"ignored {counted(unused, 'other column')}{hint}")
    if not header and len(network.ends) > 5 and not weighted:
        first = network.ends[0]
        if not is_number(network.names[first[0]]) and not np.isin(network.ends[1:], first).any():
            notes.append(
                f"read line {cells.lines[0]} as an edge (if a header, make it 'source' 'target')"
            )
    return notes
