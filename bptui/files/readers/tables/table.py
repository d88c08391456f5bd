"""Read a table with one edge on each row, whatever separates its cells."""

import re
from array import array
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain, count, islice

import numpy as np

from bptui.files.readers.attributes import signed
from bptui.files.readers.network import RawGraph, pairs
from bptui.files.readers.source import SAMPLE_LINES, FileError, Source
from bptui.files.readers.tables import ambiguity, counts, names
from bptui.files.readers.tables.columns import Columns, find_columns, with_places
from bptui.files.readers.tables.nodes import lookalikes, separate_sides, tidy_names
from bptui.files.readers.tables.notes import layout_notes
from bptui.files.readers.tables.numeric import read_numeric
from bptui.files.readers.tables.rows import SplitLine, SplitRows
from bptui.files.readers.values import SIGNS, are_unix_times, is_number, is_whole, parse_weights
from bptui.files.readers.wording import Doubt, quoted
from bptui.model.terms import distance_caution
from bptui.numerics.arrays import Floats
from bptui.text import counted

KONECT = re.compile(r"%\s*(sym|asym|bip)\b[\s,]*(\w*)")

_BATCH = 4096  # names looked up together, which is faster than one by one
_KONECT_PLAIN = ("unweighted", "positive")  # the second means that edges repeat


def last_comment(source: Source, separator: str | None) -> list[str]:
    """The cells of the comment just above the rows, which may be their header."""
    comment = source.comments[-1].lstrip("#%/ ") if source.comments else ""
    return [cell.strip() for cell in comment.split(separator)]


def table_columns(source: Source, separator: str | None, head: list[SplitLine]) -> Columns:
    return find_columns(head, last_comment(source, separator), separator is None, source.request)


def read_table(
    source: Source, separator: str | None, *, instance: bool = False, terms_only: bool = False
) -> RawGraph:
    """The edges of a table. In an `instance`, every row has a weight, and none is a time.

    Only a file that is said to be MaxCut may have no weights at all.

    With `terms_only`, a first row of three numbers is a term even if it could be counts.
    """
    if source.table is not None:
        return _read_cells(source, *source.table, instance)
    splitter = SplitRows(source, separator)
    rows = iter(splitter)
    head = list(islice(rows, SAMPLE_LINES))
    if source.request.header and head and all(map(is_whole, head[0][1])):
        plain = replace(source, request=replace(source.request, header=None))
        if counts.find_count_line(plain, separator, table_columns(plain, separator, head)):
            source, terms_only = plain, False  # the row that --header means holds the counts
    columns = table_columns(source, separator, head)
    konect = next(filter(None, map(KONECT.match, source.comments[:1])), None)
    structure, weighting = konect.groups() if konect else ("", "")
    if weighting == "dynamic":
        raise FileError("a KONECT dynamic network adds and removes edges; give one snapshot", 1)

    notes = []
    declared = None if structure == "bip" else counts.find_count_line(source, separator, columns)
    if declared and declared.like_an_edge and terms_only:
        notes.append(f"read line {declared.line} as a term (give --header if it holds counts)")
        declared = None
    elif declared:
        columns = replace(columns, body=columns.body[1:])
    if konect and not source.request.columns and any(len(row) > 2 for _, row in columns.body):
        columns = replace(columns, weight=2)  # it is optional on each line
    if not konect:
        ambiguity.confirm(columns, separator is None)
    try:
        network = read_numeric(source, separator, columns)
        if network is None:
            repeats: list[int] = []
            body = _without_header(chain(columns.body, rows), columns.header, repeats)
            network = _read_carefully(body, columns, separator, bool(konect))
            tidy_names(network)
            if repeats:
                notes.append(f"skipped {counted(len(repeats), 'repeat')} of the header")
    except FileError as error:
        raise FileError(f"{error}{ambiguity.ragged_hint(columns)}", error.line) from None
    network.notes[:0] = splitter.notes + notes
    if structure == "bip":
        separate_sides(network)
    if declared:
        counts.apply_count_line(declared, network)
    else:
        counts.check_comment(source, network, bool(konect))

    _confirm_weights(source, columns, network, instance, weighting)
    network.notes += layout_notes(source, separator, columns, network)
    return network


def _read_cells(
    source: Source, titles: list[str], cells: list[list[str]], instance: bool
) -> RawGraph:
    """A table that is split already, and in which every row is an edge."""
    rows = enumerate(map(list, zip(*cells, strict=True)), 1)
    if not (head := list(islice(rows, SAMPLE_LINES))):
        raise FileError("found no edges; give one on each row, as two nodes and a weight if any")
    header = None if source.request.header is False else titles
    columns = with_places(
        Columns(head, [(0, titles)] if header else [], header, len(titles)), source.request
    )
    ambiguity.confirm(columns, spaced=False)
    network = _read_carefully(chain(head, rows), columns, ",", konect=False)
    network.notes += lookalikes(network.names)
    _confirm_weights(source, columns, network, instance, "")
    network.notes += layout_notes(source, ",", columns, network)
    return network


def _without_header(
    rows: Iterable[SplitLine], header: list[str] | None, repeats: list[int]
) -> Iterator[SplitLine]:
    """Files that were joined repeat the header. One of numbers could also be an edge."""
    header = None if all(map(is_number, header or ())) else header
    for row in rows:
        if row[1] == header:
            repeats.append(row[0])
        else:
            yield row


def _confirm_weights(
    source: Source, columns: Columns, network: RawGraph, instance: bool, weighting: str
) -> None:
    """`weighting` is what a KONECT file says of them."""
    if (weights := network.weights) is not None:
        stated = instance or columns.weight_is_named or weighting not in ("", *_KONECT_PLAIN)
        if not stated and _are_times(weights, network):
            network.notes.append("took the numbers after the nodes for times, not weights")
            network.weights = None
        elif weighting in _KONECT_PLAIN and not columns.weight_is_named and (weights == 1).all():
            network.weights = None  # KONECT pads with ones to make room for a time
    elif instance and len(network.ends) and source.request.file_format != "gset":
        raise FileError(
            "expected two nodes and a number; add the number, or give --columns A,B,W",
            columns.body[0][0],
        )
    if network.weights is not None and columns.header and not instance:
        backwards = map(distance_caution, columns.header[columns.weight :][:1])
        network.notes += map(Doubt, filter(None, backwards))


def _read_carefully(
    rows: Iterable[SplitLine], columns: Columns, separator: str | None, konect: bool
) -> RawGraph:
    ids, ends, weights, lines = _collect(rows, columns, separator, konect)
    network = RawGraph(list(ids), pairs(ends), None)
    if "" in ids:
        line = lines[ends.index(ids[""]) // 2]
        raise FileError("a node's name is missing; fill it in or remove the row", line)
    if texts := _weight_texts(weights, columns, network.notes):
        network.weights = parse_weights(
            [text or "1" for text in texts] if konect else texts,
            lines,
            comma_locale=separator == ";",
            fix=f"give a number, or ignore the weights with {columns.without_weights}",
        )
    return network


def _collect(
    rows: Iterable[SplitLine], columns: Columns, separator: str | None, ragged: bool
) -> tuple[dict[str, int], Sequence[int], list[str], Sequence[int]]:
    """The nodes, numbered as they appear, and every row's two ends, weight and line."""
    ids: dict[str, int] = defaultdict(count().__next__)
    ends, weights, lines = array("q"), [], array("q")
    source, target, weight, width = columns.source, columns.target, columns.weight, columns.width
    needed, sign = columns.needed, columns.sign
    fix = f"choose one with {columns.without_weights},{(weight or 0) + 1}"
    nodes: list[str] = []
    for line, cells in rows:
        if len(cells) != width or width < needed:
            cells = _fitted(cells, columns, separator, ragged, line)
        nodes.append(cells[source])
        nodes.append(cells[target])
        lines.append(line)
        if weight is not None:
            text = cells[weight]
            weights.append(text if sign is None else signed(text, cells[sign], fix, line))
        if len(nodes) == _BATCH:
            ends.fromlist(list(map(ids.__getitem__, nodes)))
            nodes.clear()
    ends.extend(map(ids.__getitem__, nodes))
    return ids, ends, weights, lines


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


def _weight_texts(texts: list[str], columns: Columns, notes: list[str]) -> list[str] | None:
    """The weights, with signs spelled as numbers, or None if the column holds no weights."""
    if not any(texts):
        return None
    title = names.key(columns.header[columns.weight or 0]) if columns.header else ""
    # BioGRID and others write - for a score that is missing.
    if not columns.chosen and title.endswith("score") and "-" in texts and "+" not in texts:
        notes.append(f"{texts.count('-'):,} of {len(texts):,} scores are missing, so none is used")
        return None
    if not any(map(is_number, texts)) and any(text.lower() in SIGNS for text in texts):
        if set(texts) != {"-"} or title == "sign" or columns.chosen:
            return [SIGNS.get(text.lower(), text) for text in texts]
        if not columns.weight_is_named:
            return None
    return texts if columns.weight_is_named or any(map(is_number, texts)) else None


def _are_times(values: Floats, network: RawGraph) -> bool:
    """Unix times, or a clock from 0 under which the same pairs meet often."""
    least, most = values.min(), values.max()
    if are_unix_times(least, most):
        return True
    if least < 0 or most < 1e5 or (values % 1).any():
        return False
    distinct = len(np.unique(network.ends[:, 0] * len(network.names) + network.ends[:, 1]))
    return 2 * distinct < len(np.unique(values))
