"""Find where the edges of a table start, and which columns hold their ends and weights."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

from bptui.files.readers.request import Column, Request
from bptui.files.readers.source import FileError
from bptui.files.readers.tables import names
from bptui.files.readers.tables.rows import SplitLine
from bptui.files.readers.values import MISSING, are_unix_times, is_number, is_value, is_whole
from bptui.files.readers.wording import listed, quoted

MOST_TITLE_ROWS = 20
MOST_UNNAMED_COLUMNS = 30


@dataclass(frozen=True)
class Columns:
    """`body` is the sampled rows of data; `skipped` the titles and the header above them."""

    body: list[SplitLine]
    skipped: list[SplitLine]
    header: list[str] | None
    width: int
    source: int = 0
    target: int = 1
    weight: int | None = None
    weight_is_named: bool = False
    ends_are_named: bool = False
    chosen: bool = False  # by --columns
    sign: int | None = None  # a column that gives the weights their signs

    @property
    def needed(self) -> int:
        """The length of the shortest row that has every column in use."""
        return max(self.source, self.target, self.weight or 0, self.sign or 0) + 1

    @property
    def ends(self) -> tuple[int, int]:
        return self.source, self.target

    @property
    def rows(self) -> list[list[str]]:
        return [row for _, row in self.body]

    @property
    def top(self) -> SplitLine:
        """The row that a refusal shows: the header, or else the first edge."""
        return self.skipped[-1] if self.header and self.skipped else self.body[0]

    def cells(self, at: int) -> list[str]:
        """One column of the sample."""
        return [row[at] if at < len(row) else "" for _, row in self.body]

    @property
    def without_weights(self) -> str:
        return f"--columns {self.source + 1},{self.target + 1}"


def find_columns(
    head: list[SplitLine], last_comment: list[str], spaced: bool, request: Request
) -> Columns:
    """`head` is the first rows; `last_comment` the cells of the comment just above them."""
    wanted = [column for column in request.columns or () if isinstance(column, str)]
    start = _after_header(head, last_comment, wanted, request)
    body = head[start:]
    rows = [cells for _, cells in body]
    if not rows:
        raise FileError("found no edges; list one on each line, as two nodes and a weight if any")
    width = usual_width(rows)
    header = head[start - 1][1] if start and request.header is not False else None
    stated = bool(wanted or request.header)
    has_row_names = counts_rows(rows, 4, starts=[1]) or (stated and spaced)
    if header and len(header) == width - 1 and has_row_names:
        header = ["", *header]  # R gives its column of row names no name
    elif header and (sum(map(bool, header)) < 2 or (spaced and len(header) != width)):
        header = None
    if not header and request.header is not False and len(last_comment) == width:
        header = last_comment if stated or names.find_ends(last_comment) else None
    return with_places(
        Columns(body, head[:start], header, len(header) if header else width), request
    )


def with_places(found: Columns, request: Request) -> Columns:
    """With the columns of the ends and the weights, once the header is known."""
    header, width, body, rows = found.header, found.width, found.body, found.rows
    if request.columns:
        source, target, *weight = _positions(request.columns, found)
        found = replace(found, source=source, target=target, ends_are_named=True, chosen=True)
        return replace(found, weight=weight[0], weight_is_named=True) if weight else found
    if header:
        return _by_names(found, header)
    if width > max(MOST_UNNAMED_COLUMNS, len(rows)):
        cause = f"rows of {width:,} cells are no edges; give one edge on each row, or --columns"
        raise FileError(cause, body[0][0])
    if _starts_with_time(rows):
        return replace(found, source=1, target=2, ends_are_named=True)
    return replace(found, weight=2 if width > 2 else None)


def usual_width(rows: list[list[str]]) -> int:
    # A tie goes to the later rows, since the first may be a count line.
    return Counter(map(len, reversed(rows))).most_common(1)[0][0]


def counts_rows(rows: list[list[str]], fewest: int, starts: Sequence[int] = (0, 1)) -> bool:
    """Whether the first column counts up from one of `starts`, in at least `fewest` rows."""
    return len(rows) >= fewest and any(
        all(row[0] == str(at) for at, row in enumerate(rows, start)) for start in starts
    )


def is_default_header(cells: list[str]) -> bool:
    """pandas calls columns without names 0, 1, 2, …"""
    named = cells[1:] if len(cells) > 2 and not cells[0] else cells
    return len(named) > 1 and all(cell == str(at) for at, cell in enumerate(named))


def _after_header(
    head: list[SplitLine], last_comment: list[str], wanted: list[str], request: Request
) -> int:
    """How many rows at the top are titles or the header."""
    rows = [cells for _, cells in head]
    if not rows:
        return 0
    if wanted:
        for at, cells in enumerate([last_comment, *rows[:MOST_TITLE_ROWS]]):
            if {name.casefold() for name in wanted} <= set(map(str.casefold, cells)):
                return at
    numbered = [at - 1 for at in (request.columns or ())[:2] if isinstance(at, int)]
    if len(numbered) == 2:  # judge the rows by the columns that hold the nodes
        rows = [_ends_first(row, numbered) for row in rows]
    if request.header is False:
        titles = (at for at, row in enumerate(rows[:MOST_TITLE_ROWS]) if not _is_title(row, rows))
        return next(titles, 0)
    start = _after_named_header(rows) or _after_titles(rows)
    if start < len(rows) - 1 and _is_pandas_header(head[start][1], rows[start:]):
        return start + 1
    has_header = start and not _is_title(rows[start - 1], rows)
    in_comment = len(last_comment) == len(rows[-1]) and names.find_ends(last_comment)
    if (request.header or wanted) and not (has_header or in_comment):
        return start + 1
    return start


def _ends_first(row: list[str], ends: list[int]) -> list[str]:
    if max(ends) >= len(row):
        return row
    return [row[at] for at in ends] + [cell for at, cell in enumerate(row) if at not in ends]


def _is_title(cells: list[str], rows: list[list[str]]) -> bool:
    """Text that does not fill the columns. R's header is one cell short."""
    unlike = sum(map(bool, cells)) < 2 or usual_width(rows) - len(cells) not in (0, 1)
    return unlike and not any(map(is_number, cells[:2]))


def _is_pandas_header(cells: list[str], rows: list[list[str]]) -> bool:
    """`0,1,2` is no edge above named nodes, nor where pandas wrote every weight with a point."""
    later = rows[1:]
    if not is_default_header(cells) or len(later) < 2 or any(len(r) != len(cells) for r in later):
        return False
    if not any(is_number(cell) for row in later for cell in row[:2]):
        return True
    floats = len(cells) > 2 and all(
        is_number(r[2]) and not r[2].lstrip("-").isdecimal() for r in later
    )
    # People write 2 beside 0.5, but hardly beside 2.0, and they do not list an edge twice.
    return floats and any(r[2][-2:] in (".0", ",0") or {*r[:2]} == {*rows[0][:2]} for r in later)


def _starts_with_time(rows: list[list[str]]) -> bool:
    """Contact lists are `time i j`. Large ids look like times too, but in both columns."""
    if not all(len(row) > 2 and all(map(is_whole, row[:3])) for row in rows):
        return False
    times = [int(row[0]) for row in rows]
    small = all(len(cell) < 7 for row in rows for cell in row[1:3])
    in_order = len(rows) > 2 and times == sorted(times)
    return small and in_order and are_unix_times(times[0], times[-1])


def _after_named_header(rows: list[list[str]]) -> int:
    """How many rows end with a header that names source and target; 0 without one."""
    for at, cells in enumerate(rows[:MOST_TITLE_ROWS]):
        if not names.source_and_target(cells):
            continue
        later = {cell for row in rows[at + 1 :] for cell in row[:2]} - {""}
        above = [row for row in rows[:at] if len(row) == len(cells) and all(row[:2])]
        # Among words, `from to` may be one more edge.
        if not any(later.intersection(row[:2]) for row in above):
            return at + 1
    return 0


def _after_titles(rows: list[list[str]]) -> int:
    """How many rows at the top are unlike the edges below them."""
    start = 0
    while start < MOST_TITLE_ROWS and start < len(rows):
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
        return not _has_row_numbers(later) and cells[1] != later[0][0]
    nodes = {cell for row in later for cell in row[:2]}
    if any(is_number(cell) or cell in nodes for cell in cells[:2]):
        return True
    for at, cell in enumerate(cells[:200]):
        is_text = not is_value(cell) and cell.lower() not in MISSING
        below = [row[at] if len(row) > at else "text" for row in lower]
        if is_text and all(is_value(each) or each.lower() == "na" for each in below):
            return False
    if [names.key(cell) for cell in cells[:2]] == ["id", "label"]:
        return False
    ends = names.find_ends(cells)
    # `node1 node2` is an edge in a file that also has `node3`, and so is `u v` beside `w`.
    stem = cells[ends[0]][:-1] if ends else ""
    return not ends or any(name[:-1] == stem or name.rstrip("0123456789") == stem for name in nodes)


def _has_row_numbers(rows: list[list[str]]) -> bool:
    """Whether the first column could be an index of pandas or R, which filtering leaves gaps in."""
    firsts = [row[0] for row in rows]
    return all(map(is_whole, firsts)) and len(set(firsts)) == len(firsts) and len(rows[0]) > 2


def _positions(wanted: tuple[Column, ...], found: Columns) -> list[int]:
    header, positions = found.header or [], []
    line, first = found.top
    for column in wanted:
        if isinstance(column, int):
            matches = [column - 1] if column <= found.width else []
        else:
            matches = [at for at, cell in enumerate(header) if cell == column] or [
                at for at, cell in enumerate(header) if cell.casefold() == column.casefold()
            ]
        if len(matches) != 1 or matches[0] in positions:
            name = quoted(column) if isinstance(column, str) else column
            cause = f"column {name} is there twice" if matches else f"there is no column {name}"
            raise FileError(
                f"{cause} in the row {listed(header or first, 12)}; give --columns different "
                f"names from the header, or numbers from 1 to {found.width}",
                line,
            )
        positions += matches
    return positions


def _by_names(found: Columns, header: list[str]) -> Columns:
    keys = list(map(names.key, header))
    ends = names.find_ends(header)
    if not ends:
        if keys[:2] == ["id", "label"]:
            raise FileError("this is a table of nodes; give the table with Source and Target")
        free = [at for at, cell in enumerate(header) if not names.is_weight(cell)]
        if len(free) > 2 and names.ROW_NUMBERS.fullmatch(keys[free[0]]):
            del free[0]
        ends = (free[0], free[1]) if len(free) >= 2 else (0, 1)
        if {"source", "target"} & set(keys) and "type" in (keys[ends[0]], keys[ends[1]]):
            raise FileError("the header lacks Source or Target; export both, or give --columns")
    found = replace(
        found, source=ends[0], target=ends[1], ends_are_named=names.names_the_ends(header)
    )
    if (weight := names.find_weight(header, ends)) is None:
        others = [at for at, key in enumerate(keys) if at not in ends and names.may_be_weight(key)]
        return replace(found, weight=others[0] if len(others) == 1 else None)
    signs = [at for at, key in enumerate(keys) if key == "sign" and at not in ends]
    if signs == [weight] and (sizes := names.find_weight(header, (*ends, weight))):
        weight = sizes if all(map(is_number, found.cells(sizes))) else weight
    sign = next((at for at in signs if at != weight and any(map(is_value, found.cells(at)))), None)
    return replace(found, weight=weight, weight_is_named=True, sign=sign)
