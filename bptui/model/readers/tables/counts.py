"""Lines that state how many nodes and edges an edge list has."""

import re
from dataclasses import dataclass

from bptui.model.readers.network import Network, check_count, check_declared
from bptui.model.readers.source import FileError, Source
from bptui.model.readers.tables.columns import Columns
from bptui.model.readers.tables.rows import Rows
from bptui.model.readers.values import is_whole

_SNAP_COUNT = re.compile(r"#\s*Nodes:\s*\d+\s+Edges:\s*(\d{1,18})\b")
_KONECT_COUNT = re.compile(r"%\s*(\d{1,18})\s+\d+\s+\d+$")
_FEWEST_TO_TRUST = 3  # in a shorter file, an edge too easily equals the counts
_FEWEST_WITH_ISOLATED = 20


@dataclass(frozen=True)
class CountLine:
    line: int
    nodes: int
    edges: int


def find_count_line(source: Source, separator: str | None, columns: Columns) -> CountLine | None:
    """The first row, if it is `nodes edges`, `nodes nodes edges` or `edges nodes nodes`."""
    line, cells = columns.body[0]
    cells = [cell for cell in cells if cell]
    if columns.header or len(cells) not in (2, 3) or not all(map(is_whole, cells)):
        return None
    numbers = list(map(int, cells))
    if len(numbers) == 2 or numbers[0] == numbers[1]:
        found = CountLine(line, numbers[0], numbers[-1])
    elif numbers[1] == numbers[2]:
        found = CountLine(line, numbers[1], numbers[0])
    else:
        return None
    rows = [row for _, row in columns.body[1:]]
    names = {name for row in rows for name in row[:2]}
    if not rows or len(names) > found.nodes:
        return None
    if all(sum(map(bool, row)) != len(cells) for row in rows):
        return found
    # The row has the shape of an edge, so only counts that are right make it anything else.
    if found.edges < max(_FEWEST_TO_TRUST, len(rows)) or found.edges > source.text.count("\n"):
        return None
    total, names = 0, set()
    for number, row in Rows(source, separator):
        if number > line:
            total += 1
            names.update(row[:2])
            if total > found.edges:
                return None
    within = all(is_whole(name) and int(name) <= found.nodes for name in names)
    fits = len(names) == found.nodes or (within and total >= _FEWEST_WITH_ISOLATED)
    return found if fits and total == found.edges else None


def apply_count_line(declared: CountLine, network: Network) -> None:
    """Check the edges against the count, and add the numbered nodes that no edge mentions."""
    check_declared(declared.nodes, declared.edges, declared.line)
    # Ising instances differ on whether the lines of fields count.
    if declared.edges != len(network.ends) - network.loops:
        check_count(declared.edges, len(network.ends), "edge", declared.line)
    present = set(network.names)
    if len(present) > declared.nodes:
        check_count(declared.nodes, len(present), "node", declared.line)
    first = 0 if "0" in present else 1
    numbers = range(first, first + declared.nodes)
    if all(is_whole(name) and int(name) in numbers and name == str(int(name)) for name in present):
        network.names += [name for name in map(str, numbers) if name not in present]
    network.notes.append(f"took line {declared.line} as counts")


def check_comment(source: Source, network: Network, konect: bool) -> None:
    """Compare with the count in a SNAP or KONECT comment.

    People cut such files down on purpose and keep the comment, so too few edges are refused only
    where the last line is unfinished too.
    """
    pattern = _KONECT_COUNT if konect else _SNAP_COUNT
    stated = next(filter(None, map(pattern.match, source.comments)), None)
    if stated and len(network.ends) < int(stated[1]):
        cause = f"a comment declares {int(stated[1]):,} edges but {len(network.ends):,} are listed"
        if not source.text.endswith("\n"):
            raise FileError(
                f"{cause}, and the file is cut short; fetch it again, or remove that comment",
                source.last_line,
            )
        network.notes.append(f"{cause}, so the file may be cut short")
