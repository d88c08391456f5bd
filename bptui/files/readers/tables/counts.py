"""Lines that state how many nodes and edges an edge list has."""

import re
from dataclasses import dataclass, replace
from itertools import islice

from bptui.files.readers.network import RawGraph, check_count, check_declared
from bptui.files.readers.source import SAMPLE_LINES, FileError, Source
from bptui.files.readers.tables.columns import Columns
from bptui.files.readers.tables.rows import SplitRows
from bptui.files.readers.values import is_whole

_SNAP_COUNT = re.compile(r"#\s*Nodes:\s*\d+\s+Edges:\s*(\d{1,18})\b")
_KONECT_COUNT = re.compile(r"%\s*(\d{1,18})\s+\d+\s+\d+$")
_FEWEST_TO_TRUST = 3  # in a shorter file, an edge too easily equals the counts
_FEWEST_WITH_ISOLATED = 20


@dataclass(frozen=True)
class CountLine:
    line: int
    nodes: int
    edges: int
    like_an_edge: bool = False  # it has as many cells as the rows below it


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
    rows, ends = columns.rows[1:], columns.ends
    names = {row[at] for row in rows for at in ends if at < len(row)}
    if not rows or len(names) > found.nodes:
        return None
    if all(sum(map(bool, row)) != len(cells) for row in rows):
        return found
    # The row has the shape of an edge, so only counts that are right make it anything else.
    if source.request.header is False or ends != (0, 1):
        return None
    if found.edges < max(_FEWEST_TO_TRUST, len(rows)) or found.edges > source.text.count("\n"):
        return None
    if len(rows) == SAMPLE_LINES - 1 and 3 * found.edges < source.text.count("\n") - SAMPLE_LINES:
        return None  # far too few, which spares a long file the count below
    total, names = 0, set()
    for number, row in SplitRows(source, separator):
        if number > line:
            total += 1
            names.update(row[:2])
            if total > found.edges:
                return None
    within = all(is_whole(name) and int(name) <= found.nodes for name in names)
    fits = len(names) == found.nodes or (within and total >= _FEWEST_WITH_ISOLATED)
    return replace(found, like_an_edge=True) if fits and total == found.edges else None


def has_count_line(source: Source) -> bool:
    """Whether `nodes edges` stands above rows of three cells, perhaps below OR-Library's `1`."""
    rows = [line.split(maxsplit=3) for line in source.sample[:3]]
    rows = rows[1:] if rows[:1] == [["1"]] else rows
    return list(map(len, rows[:2])) == [2, 3] and all(map(is_whole, rows[0]))


def count_instances(source: Source) -> int:
    """How many blocks of `nodes edges` and that many lines make up the file; 0 if it is not so."""
    rows = [line.split() for line in source.sample[:20]]
    # OR-Library first says how many there are.
    announced = len(rows) > 2 and [len(row) for row in rows[:3]] == [1, 2, 3]
    lines = islice(source.content(), announced, None)
    found = 0
    for _, text in lines:
        words = text.split()
        if len(words) != 2 or not all(map(is_whole, words)):
            return 0
        nodes, edges = map(int, words)
        block = [line.split() for _, line in islice(lines, min(edges, 20))]
        ids = [cell for row in block for cell in row[:2]]
        if not block or not all(is_whole(cell) and int(cell) <= nodes for cell in ids):
            return 0
        all_present = len(ids) == 2 * edges and len(set(ids)) == nodes
        if len(block[0]) == 2 and (edges < _FEWEST_TO_TRUST or not all_present):
            return 0  # in a list of pairs, any edge could pass for counts
        if not found and not announced and edges + 3 > source.text.count("\n") + 1:
            return 1  # there is no room for another
        if len(block) + sum(1 for _ in islice(lines, edges - len(block))) < edges:
            return 0
        found += 1
    return found


def apply_count_line(declared: CountLine, network: RawGraph) -> None:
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
        network.names_are_sorted &= len(present) == declared.nodes
    hint = " (give --no-header if it is an edge)" if declared.like_an_edge else ""
    network.notes.append(f"took line {declared.line} as counts{hint}")


def check_comment(source: Source, network: RawGraph, konect: bool) -> None:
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
