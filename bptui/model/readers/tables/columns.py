"""Find where the edges of a table start, and which columns hold their ends and weights."""

import re
from collections import Counter
from dataclasses import dataclass

from bptui.model.readers.source import FileError
from bptui.model.readers.tables.rows import SplitLine
from bptui.model.readers.values import are_unix_times, is_number, is_whole, number

_MOST_TITLE_ROWS = 20
_MOST_UNNAMED_COLUMNS = 30
_NODE = r"(?:node|vertex|user)?(?:id|name|label)?"
_SOURCE = re.compile(rf"{_NODE}(?:source|src|from|origin|sender){_NODE}")
_TARGET = re.compile(
    rf"{_NODE}(?:target|tgt|trg|dst|dest|destination|to|receiver|recipient){_NODE}"
)
# Weaker names: they pick the columns of a header, but could be nodes, so they do not prove one.
_END_PAIRS = (("u", "v"), ("i", "j"), ("head", "tail"), ("row", "col"))
_NUMBERED = re.compile(r"(.+?)(?:1|a|one)")
# In order of preference.
_WEIGHTS = (
    re.compile(r"(?:edge)?weights?|couplings?|jij"),
    re.compile(r"w|j|wt|value|strength|rating|sign|bias|gewicht|poids|peso"),
    re.compile(r".*weight.*|(?:combined)?score|count"),
)
_ROW_NUMBERS = re.compile(r"|id|index|edge|edgeid|key|no|unnamed0")
_NO_WEIGHT = re.compile(r".*(?:time|date|year|type|label|layer|class|group).*|t|ts|day|key|.*id|")
_MISSING = ("", "na", "n/a", "null", "none", "?", "-")


@dataclass(frozen=True)
class Columns:
    """`body` is the sampled rows of data; `skipped` the titles and the header above them."""

    body: list[SplitLine]
    skipped: list[SplitLine]
    header: list[str] | None
    width: int
    source: int
    target: int
    weight: int | None
    weight_is_named: bool = False

    @property
    def needed(self) -> int:
        """The length of the shortest row that has every column in use."""
        return max(self.source, self.target, self.weight or 0) + 1


def find_columns(head: list[SplitLine], last_comment: list[str], spaced: bool) -> Columns:
    """`head` is the first rows; `last_comment` the cells of the comment just above them."""
    start = _after_named_header(head) or _after_titles(head)
    body = head[start:]
    rows = [cells for _, cells in body]
    if not rows:
        raise FileError("found no edges; list one on each line, as two nodes and a weight if any")
    # A tie goes to the later rows, since the first may be a count line.
    width = Counter(map(len, reversed(rows))).most_common(1)[0][0]
    header = head[start - 1][1] if start else None
    if header and len(header) == width - 1 and _counts_from_one(rows):
        header = ["", *header]  # R gives its column of row numbers no name
    elif header and (sum(map(bool, header)) < 2 or (spaced and len(header) != width)):
        header = None
    if not header and len(last_comment) == width and _find_ends(last_comment):
        header = last_comment
    _refuse_matrix(rows, header)
    if not header and width > max(_MOST_UNNAMED_COLUMNS, len(rows)):
        cause = f"rows of {width:,} cells are no edges; give one edge on each row"
        raise FileError(cause, body[0][0])
    skipped = head[:start]
    if not header and _starts_with_time(rows):
        return Columns(body, skipped, None, width, 1, 2, None)
    if not header:
        return Columns(body, skipped, None, width, 0, 1, 2 if width > 2 else None)
    return Columns(body, skipped, header, len(header), *_named_columns(header))


def _starts_with_time(rows: list[list[str]]) -> bool:
    """Contact lists are `time i j`. Large ids look like times too, but in both columns."""
    if not all(len(row) > 2 and all(map(is_whole, row[:3])) for row in rows):
        return False
    times = [int(row[0]) for row in rows]
    small = all(len(cell) < 7 for row in rows for cell in row[1:3])
    return (
        small and len(rows) > 2 and times == sorted(times) and are_unix_times(times[0], times[-1])
    )


def _counts_from_one(rows: list[list[str]]) -> bool:
    return len(rows) > 3 and all(row[0] == str(at) for at, row in enumerate(rows, 1))


def _key(cell: str) -> str:
    return "".join(filter(str.isalnum, cell[:100].lower()))


def _first(pattern: re.Pattern[str], keys: list[str], taken: tuple[int, ...] = ()) -> int | None:
    found = (at for at, key in enumerate(keys) if at not in taken and pattern.fullmatch(key))
    return next(found, None)


def _source_and_target(cells: list[str]) -> tuple[int, int] | None:
    keys = [_key(cell) for cell in cells[:200]]
    # A plain `source` is preferred to a `source label` beside it.
    for source, target in (("source", "target"), ("from", "to")):
        if source in keys and target in keys:
            return keys.index(source), keys.index(target)
    first, second = _first(_SOURCE, keys), _first(_TARGET, keys)
    return None if first is None or second is None else (first, second)


def _find_ends(cells: list[str]) -> tuple[int, int] | None:
    if ends := _source_and_target(cells):
        return ends
    keys = [_key(cell) for cell in cells[:200]]
    stems = [found[1] for key in keys if (found := _NUMBERED.fullmatch(key))]
    numbered = [(s + a, s + b) for s in stems for a, b in (("1", "2"), ("a", "b"), ("one", "two"))]
    for first, second in (*_END_PAIRS, *numbered):
        if first in keys and second in keys:
            return keys.index(first), keys.index(second)
    return None


def _after_named_header(head: list[SplitLine]) -> int:
    """How many rows end with a header that names source and target; 0 without one."""
    for at, (_, cells) in enumerate(head[:_MOST_TITLE_ROWS]):
        if not _source_and_target(cells):
            continue
        later = {cell for _, row in head[at + 1 :] for cell in row[:2]} - {""}
        above = [row for _, row in head[:at] if len(row) == len(cells) and all(row[:2])]
        # Among words, `from to` may be one more edge.
        if not any(later.intersection(row[:2]) for row in above):
            return at + 1
    return 0


def _after_titles(head: list[SplitLine]) -> int:
    """How many rows at the top are unlike the edges below them."""
    rows = [cells for _, cells in head]
    start = 0
    while start < _MOST_TITLE_ROWS and start < len(rows):
        later = [row for row in rows[start + 1 :] if row != rows[start]]
        if not later or _is_edge(rows[start], later):
            break
        start += 1
    return start


def _is_edge(cells: list[str], later: list[list[str]]) -> bool:
    lower = later[len(later) // 2 :]
    if sum(map(bool, cells)) < 2:
        return sum(map(bool, lower[-1])) < 2  # a title, unless all rows are like it
    if not cells[0]:
        return not _counts_rows(later) and cells[1] != later[0][0]
    names = {cell for row in later for cell in row[:2]}
    if any(is_number(cell) or cell in names for cell in cells[:2]):
        return True
    for at, cell in enumerate(cells[:200]):
        is_text = not is_number(cell) and cell.lower() not in _MISSING
        if is_text and all(len(row) > at and is_number(row[at]) for row in lower):
            return False
    if [_key(cell) for cell in cells[:2]] == ["id", "label"]:
        return False
    ends = _find_ends(cells)
    # `node1 node2` is an edge in a file that also has `node3`, and so is `u v` beside `w`.
    stem = cells[ends[0]][:-1] if ends else ""
    return not ends or any(name[:-1] == stem or name.rstrip("0123456789") == stem for name in names)


def _counts_rows(rows: list[list[str]]) -> bool:
    """Whether the first column numbers the rows, as pandas and R write it."""
    firsts = [row[0] for row in rows]
    return all(map(is_whole, firsts)) and len(set(firsts)) == len(firsts) and len(rows[0]) > 2


def _named_columns(header: list[str]) -> tuple[int, int, int | None, bool]:
    keys = [_key(cell) for cell in header]
    ends = _find_ends(header)
    if not ends:
        if keys[:2] == ["id", "label"]:
            raise FileError("this is a table of nodes; give the table with Source and Target")
        free = [at for at, key in enumerate(keys) if not any(p.fullmatch(key) for p in _WEIGHTS)]
        if len(free) > 2 and _ROW_NUMBERS.fullmatch(keys[free[0]]):
            del free[0]
        ends = (free[0], free[1]) if len(free) >= 2 else (0, 1)
        if {"source", "target"} & set(keys) and "type" in (keys[ends[0]], keys[ends[1]]):
            raise FileError("the header lacks Source or Target; export both columns")
    for pattern in _WEIGHTS:
        if (weight := _first(pattern, keys, ends)) is not None:
            return *ends, weight, True
    others = [at for at, key in enumerate(keys) if at not in ends and not _NO_WEIGHT.fullmatch(key)]
    others = [at for at in others if not _ROW_NUMBERS.fullmatch(keys[at])]
    return *ends, others[0] if len(others) == 1 else None, False


def _refuse_matrix(rows: list[list[str]], header: list[str] | None) -> None:
    """An adjacency matrix would otherwise pass for edges between the nodes 0 and 1."""
    size = len(rows[0])
    if size < 3 or any(len(row) != size for row in rows):
        return
    if header and 1 < len(rows) < size and header[1 : len(rows) + 1] == [row[0] for row in rows]:
        is_matrix = True
    else:
        square = size == len(rows) or size > len(rows) > 100
        hollow = square and all(number(row[at]) == 0 for at, row in enumerate(rows))
        mirrored = square and all(row[0] == rows[0][at] for at, row in enumerate(rows))
        binary = square and all({"0", "1"}.issuperset(row) for row in rows)
        is_matrix = (hollow and mirrored) or (size > 4 and (hollow or mirrored or binary))
    if is_matrix:
        raise FileError(
            "this looks like an adjacency matrix; save it as an edge list or as Matrix Market"
        )
