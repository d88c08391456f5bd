"""A table with a node on each row, as evidence, fields and starts have."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from bptui.errors import InputError
from bptui.files.readers.source import FileError, Source
from bptui.files.readers.tables.columns import is_default_header
from bptui.files.readers.tables.rows import SplitLine, SplitRows, find_separator
from bptui.files.readers.values import is_number, rough_number
from bptui.files.readers.wording import listed, one_line, quoted
from bptui.model.evidence import about_absent_nodes
from bptui.model.ising import IsingModel
from bptui.settings import SPIN_WORDS
from bptui.text import counted

Titles = Mapping[str, tuple[str, ...]]  # for each kind of column, the titles that it may have

NODE = ("node", "name", "id", "vertex", "variable", "nodeid", "nodename", "i")
SPIN = ("spin", "spins", "pin", "pins", "pinned", "s")

_MOST_TITLE_ROWS = 20
_GLANCE = 200  # rows in which a column must name a node


@dataclass
class NodeTable:
    header: list[str]  # empty if it has none
    rows: list[SplitLine]  # all of one length
    places: dict[str, int]  # of the kinds of column that the header names
    has_decimal_commas: bool
    notes: list[str] = field(default_factory=list)
    absent: str | None = None  # a sentence on the rows that `nodes` has left out

    @property
    def width(self) -> int:
        return len(self.rows[0][1])

    def cells(self, place: int) -> list[str]:
        return [row[place] for _, row in self.rows]

    def unused(self) -> list[int]:
        return [at for at in range(self.width) if at not in self.places.values()]

    def find_node_column(self, model: IsingModel) -> None:
        """The one whose title says so, unless only another holds the model's nodes."""
        titled = self.places.get("node")
        named = [at for at in self.unused() if not self.header or self.header[at]]
        choices = [at for at in (titled, *named, *self.unused()) if at is not None]
        if titled is None and not self.header:
            choices = [0]
        holding = (
            at for at in choices if any(_is_node(c, model) for c in self.cells(at)[:_GLANCE])
        )
        if not choices:
            raise FileError("no column names the nodes; add one with the title node")
        if titled is None and self.header:
            self._refuse_rivals(named, model)
        self.places["node"] = next(holding, choices[0])
        if titled not in (None, self.places["node"]):
            self.notes.append(f"found the nodes in {quoted(self.header[self.places['node']])}")

    def _refuse_rivals(self, places: list[int], model: IsingModel) -> None:
        """A column of row numbers can pass for nodes that are numbers."""
        columns = {at: self.cells(at)[:_GLANCE] for at in places}
        rivals = [
            self.header[at]
            for at, cells in columns.items()
            if len(set(cells)) == len(cells) < 2 * sum(_is_node(cell, model) for cell in cells)
        ]
        if len(rivals) > 1 and len(places) + len(self.places) > 2:
            raise FileError(f"the nodes could be in {listed(rivals)}; give one the title node")

    def nodes(self, model: IsingModel) -> list[int]:
        """Each row's node. Rows for nodes that a network lacks are taken out of the table."""
        first_seen: dict[int, int] = {}
        kept, absent = [], []
        for line, row in self.rows:
            if not (name := one_line(row[self.places["node"]])):
                raise FileError("this row names no node; name one, or remove the row", line)
            if (node := _index(name, model)) is None:
                absent.append((line, name))
            elif first_seen.setdefault(node, line) != line:
                raise FileError(f"{quoted(name)} is on line {first_seen[node]} too; keep one", line)
            else:
                kept.append((line, row))
        try:
            self.absent = about_absent_nodes(model, [name for _, name in absent], len(kept))
        except InputError as error:
            raise FileError(str(error), absent[0][0]) from None
        self.rows = kept
        if others := [self.header[at] for at in self.unused() if self.header and self.header[at]]:
            self.notes.append(f"ignored the columns {listed(others)}")
        return list(first_seen)


def read_node_table(source: Source, model: IsingModel, titles: Titles) -> NodeTable:
    """Split it into its header and rows. What is above the header is skipped."""
    separator = find_separator(source)
    rows = list(splitter := SplitRows(source, separator))
    comment = source.comments[-1].lstrip("#%/ ").split(separator) if source.comments else []
    start, header = _known_header(rows, comment, titles, model) or _other_header(rows, model)
    notes, body = list(splitter.notes), [each for each in rows[start:] if each[1] != header]
    if not body:
        raise FileError("found no rows of nodes; list a node and its value on each line")
    if (above := start - bool(header)) > 0:
        notes.append(f"skipped {counted(above, 'line')} above the {'header' if header else 'rows'}")
    first = len(trimmed(body[0][1]))
    if first == len(header) + 1 > 1 and all(r[0] == str(k) for k, (_, r) in enumerate(body, 1)):
        header = ["", *header]  # R gives its column of row numbers no name
    width = len(header) or max(first, min(len(body[0][1]), 2))
    for line, row in body:
        if len(trimmed(row)) > width or (separator is None and len(row) < width):
            raise FileError(
                f"{len(row)} cells where the table has {width}; give one node on each row, "
                "and put quotes around names with spaces or separators",
                line,
            )
        row[:] = [*row, *[""] * width][:width]
    keys, places = list(map(key_of_title, header)), {}
    for kind, known in titles.items():
        if found := [keys.index(title) for title in known if title in keys]:
            places[kind] = found[0]
    return NodeTable(header, body, places, separator == ";", notes + source.notes)


def key_of_title(cell: str) -> str:
    return "".join(filter(str.isalnum, cell[:100].lower()))


def trimmed(cells: list[str]) -> list[str]:
    return cells[: max((at + 1 for at, cell in enumerate(cells) if cell), default=0)]


def _known_header(
    rows: list[SplitLine], comment: list[str], titles: Titles, model: IsingModel
) -> tuple[int, list[str]] | None:
    """The number of rows up to its end, and its cells. It may stand in the last comment."""
    known = {title for kind in titles if kind != "node" for title in titles[kind]}
    for start, cells in enumerate([comment, *(row for _, row in rows[:_MOST_TITLE_ROWS])]):
        keys = list(map(key_of_title, cells))
        # A node may be called `h`, and a label `group`.
        is_data = _has_values(cells) or (
            start and _is_node(cells[0], model) and keys[0] not in {*known, *titles["node"]}
        )
        if len(cells) > 1 and not is_data and not known.isdisjoint(keys):
            return start, cells
    return None


def _other_header(rows: list[SplitLine], model: IsingModel) -> tuple[int, list[str]]:
    """Likewise, for a header such as person,vote or for none."""
    start, width = 0, len(trimmed(rows[-1][1])) if rows else 0
    while start < min(len(rows) - 1, _MOST_TITLE_ROWS) and _is_title(rows[start][1], width, model):
        start += 1
    if len(rows) - start < 2:
        return start, []
    first, below = rows[start][1], [row for _, row in rows[start + 1 :]]
    if is_default_header(trimmed(first)):  # pandas' 0,1, unless that is the node 0
        is_header = not model.has_node("0") or any(row[0] == "0" for row in below)
    elif first == ["", "0"]:  # as pandas writes a Series without a name
        is_header = True
    else:
        repeats = any(first[1:2] == row[1:2] != [] for row in below)
        is_header = not (_is_node(first[0], model) or repeats or _has_values(first))
    return (start + 1, first) if is_header else (start, [])


def _is_title(cells: list[str], width: int, model: IsingModel) -> bool:
    is_other = len(trimmed(cells)) != width and not _has_values(cells[-1:])
    return is_other and not _is_node(cells[0], model)


def _has_values(cells: list[str]) -> bool:
    return any(is_number(cell) or cell.lower() in SPIN_WORDS for cell in cells)


def _is_node(name: str, model: IsingModel) -> bool:
    return _index(name, model) is not None


def _index(name: str, model: IsingModel) -> int | None:
    """bptui's own CSV guards some names with a quote, and other programs write 3 as 3.0."""
    spellings = [name, name.removeprefix("'")]
    if is_number(name) and (value := rough_number(name)).is_integer():
        spellings.append(str(int(value)))
    return next((model.index(each) for each in spellings if model.knows(each)), None)
