"""A table of evidence: a node on each row, with its field, spin, label or probability."""

import os
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from bptui.errors import InputError
from bptui.files.readers.source import FileError, Source, load, located
from bptui.files.readers.tables.columns import is_default_header
from bptui.files.readers.tables.rows import Rows, SplitLine, find_separator
from bptui.files.readers.values import is_number, number, parse_weights, rough_number
from bptui.files.readers.wording import one_line, quoted
from bptui.model.evidence import with_certainties, with_labels
from bptui.model.ising import IsingModel
from bptui.settings import SPIN_WORDS
from bptui.text import counted, plain

Titles = dict[str, tuple[str, ...]]

_TITLES: Titles = {
    "node": ("node", "name", "id", "label", "vertex", "variable", "nodeid", "nodename", "i"),
    "field": ("field", "fields", "h"),
    "spin": ("spin", "spins", "pin", "pins", "pinned", "s"),
}
# With --evidence, `label` is a value. With --fields it has always named the node.
_WIDER_TITLES = _TITLES | {
    "node": tuple(title for title in _TITLES["node"] if title != "label"),
    "label": ("label", "labels", "class", "group", "state"),
    "probability": ("probability", "probabilities", "prob", "p", "pplus"),
}
_MOST_TITLE_ROWS = 20
_NOUNS = {"field": "field", "spin": "pin", "label": "label", "probability": "probability value"}
_MISSING = ("", "na", "n/a", "null", "none")
_HOW = "give a header of node,field or node,spin"
_WIDER_HOW = "give a header of node and one of label, spin, probability or field"


@dataclass(frozen=True)
class Evidence:
    """The model with the evidence added, a line on what was read, and what was assumed."""

    model: IsingModel
    summary: str
    cautions: list[str]
    chances: dict[int, float]  # by node. They can become fields only once β is known
    labelled: list[int]  # the nodes that it pinned


def read_evidence(path: str, model: IsingModel, with_words: bool = False) -> Evidence:
    """`with_words` also takes labels and probabilities, as --evidence does."""
    name, counts, remark = os.path.basename(path), [], None
    chances: dict[int, float] = {}
    labels: dict[int, Any] = {}
    try:
        source = load(path)
        separator = find_separator(source)
        rows, columns, notes = _layout(source, separator, model, with_words)
        nodes = _nodes(rows, columns["node"], model)
        fields, pins, labelled = model.fields.copy(), model.pins.copy(), []
        for kind in [kind for kind in columns if kind != "node"]:
            cells = [row[columns[kind]] for _, row in rows]
            given = [k for k, cell in enumerate(cells) if not _is_missing(cell, kind)]
            texts, lines = [cells[k] for k in given], [rows[k][0] for k in given]
            if kind in ("field", "probability"):
                values = parse_weights(texts, lines, comma_locale=separator == ";", what=kind)
                if kind == "field":
                    fields[nodes[given]] += values
                else:
                    chances = dict(zip(nodes[given].tolist(), values.tolist(), strict=True))
            else:
                labelled += nodes[given].tolist()
                if kind == "spin":
                    pins[nodes[given]] = list(map(_spin, texts, lines))
                else:
                    labels = dict(zip(nodes[given].tolist(), map(_label, texts), strict=True))
            counts.append(counted(len(given), _NOUNS[kind]))
            if len(columns) == 2 and len(given) < len(rows):
                notes.append(f"skipped {counted(len(rows) - len(given), 'row')} without a value")
        model = with_certainties(model.with_evidence(fields, pins), chances)
        if labels:
            model, remark = with_labels(model, labels)
    except InputError as error:
        raise located(path, error) from None
    notes += source.notes
    cautions = filter(None, [notes and plain(f"{name}: {'; '.join(notes)}."), remark])
    summary = plain(f"Read {' and '.join(sorted(counts))} from {name}.")
    return Evidence(model, summary, list(map(str, cautions)), chances, labelled)


def _is_missing(cell: str, kind: str) -> bool:
    # "None" can well be a label.
    return cell.lower() in (("", "na", "n/a", "nan", "?") if kind == "label" else _MISSING)


def _label(text: str) -> Any:
    return int(number(text)) if text.removesuffix(".0") in ("0", "1") else text


def _layout(
    source: Source, separator: str | None, model: IsingModel, with_words: bool
) -> tuple[list[SplitLine], dict[str, int], list[str]]:
    """The rows of data, all of one length, the place of each column, and notes."""
    splitter = Rows(source, separator)
    rows = list(splitter)
    comment = source.comments[-1].lstrip("#%/ ").split(separator) if source.comments else []
    candidates = [
        (0, comment),
        *((k + 1, row) for k, (_, row) in enumerate(rows[:_MOST_TITLE_ROWS])),
    ]
    titles = _WIDER_TITLES if with_words else _TITLES
    start, header = next(((k, row) for k, row in candidates if _is_header(row, titles)), (0, []))
    if with_words and header and _has_node(rows[start - 1][1][0] if start else "", model):
        start, header = 0, []  # a node, whose label happens to be a title
    notes, body = list(splitter.notes), [each for each in rows[start:] if each[1] != header]
    if not body:
        raise FileError("found no rows of evidence; list a node and its value on each line")
    if start > 1:
        notes.append(f"skipped {counted(start - 1, 'line')} above the header")
    if not header and with_words:
        body = _bare_labels(body, model, notes)
        header = ["node", "label"]
    elif not header:
        notes += _check_bare_table(body, model)
        header = ["node", "field"]
    if len(_trimmed(body[0][1])) == len(header) + 1 and all(
        row[0] == str(k) for k, (_, row) in enumerate(body, 1)
    ):
        header = ["", *header]  # R gives its column of row numbers no name
    columns = _columns(header, titles)
    for line, row in body:
        if len(_trimmed(row)) > len(header) or (separator is None and len(row) < len(header)):
            raise FileError(
                f"{len(row)} cells where the table has {len(header)}; give one node on each row, "
                "and put quotes around names with spaces or separators",
                line,
            )
        row += [""] * (len(header) - len(row))
    if others := [cell for at, cell in enumerate(header) if cell and at not in columns.values()]:
        notes.append(f"ignored the columns {', '.join(map(quoted, others))}")
    return body, columns, notes


def _check_bare_table(rows: list[SplitLine], model: IsingModel) -> list[str]:
    """Without a header, rows are a node and its field. Tell of what else they could be."""
    line, first = rows[0]
    if len(_trimmed(first)) != 2 or not first[0] or not is_number(first[1]):
        raise FileError(
            f"expected a node and a number, found {quoted(' '.join(first))}; {_HOW}", line
        )
    given = [row[1] for _, row in rows if len(row) > 1 and row[1].lower() not in _MISSING]
    values = {abs(rough_number(text)) for text in given}
    if values == {1} and len(given) == len(rows):
        raise FileError(f"every value is ±1, so they could be fields or pins; {_HOW}")
    notes = []
    if is_default_header(_trimmed(first)):
        has_node_0 = model.names is None or "0" in model.names
        if not has_node_0 or any(row[0] == "0" for _, row in rows[1:]):
            raise FileError(f"0 and 1 are pandas' numbers for columns; {_HOW} instead", line)
        notes.append(
            f"read line {line} as a field of 1 on node 0 (if it is the header that pandas writes, "
            "replace it with node,field; if not, put node,field above it)"
        )
    if values <= {0, 1}:
        notes.append(
            "read the values as fields, so a 0 is no evidence (if they are classes, give a header "
            "of node,spin and write -1 for class 0; if not, give a header of node,field)"
        )
    return notes


def _bare_labels(rows: list[SplitLine], model: IsingModel, notes: list[str]) -> list[SplitLine]:
    """Without a known header, two columns are a node and its label."""
    line, first = rows[0]
    if len(_trimmed(first)) != 2:
        raise FileError(f"cannot tell what the columns hold; {_WIDER_HOW}", line)
    others = {row[1] for _, row in rows[1:] if len(row) > 1}
    is_numbered = is_default_header(first) and any(row[0] == "0" for _, row in rows[1:])
    if is_numbered or (rows[1:] and not _has_node(first[0], model) and first[1] not in others):
        notes.append(f"took line {line} as the header, and its column {quoted(first[1])} as labels")
        rows = rows[1:]
    elif is_default_header(first) and rows[1:]:
        notes.append(f"read line {line} as the label 1 of node 0, and not as pandas' header")
    if any(is_number(text) and not number(text).is_integer() for text in {*others, rows[0][1][1]}):
        raise FileError(f"these numbers could be probabilities or fields; {_WIDER_HOW}")
    return rows


def _has_node(name: str, model: IsingModel) -> bool:
    with suppress(InputError):
        return _index(name, model) >= 0
    return False


def _key(cell: str) -> str:
    return "".join(filter(str.isalnum, cell[:100].lower()))


def _trimmed(cells: list[str]) -> list[str]:
    return cells[: max((at + 1 for at, cell in enumerate(cells) if cell), default=0)]


def _is_header(cells: list[str], titles: Titles) -> bool:
    """A node may be called `h`, but then a number or a spin stands beside it."""
    keys = set(map(_key, cells))
    values = any(is_number(cell) or cell.lower() in SPIN_WORDS for cell in cells)
    known = [title for kind in titles if kind != "node" for title in titles[kind]]
    return len(cells) > 1 and not values and not keys.isdisjoint(known)


def _columns(header: list[str], known: Titles) -> dict[str, int]:
    keys, columns = list(map(_key, header)), {}
    for kind, titles in known.items():
        found = [keys.index(title) for title in titles if title in keys]
        if found:
            columns[kind] = found[0]
    if "label" in columns and "node" not in columns and len(columns) == len(header) == 2:
        columns["node"] = columns.pop("label")  # as in label,field
    others = [at for at in range(len(header)) if at not in columns.values()]
    named = [at for at in others if keys[at]] or others
    if "node" not in columns and len(named) != 1:
        raise FileError(f"cannot tell which column names the nodes; {_HOW}")
    return {"node": named[0] if named else 0, **columns}


def _nodes(rows: list[SplitLine], column: int, model: IsingModel) -> np.ndarray:
    first_seen: dict[int, int] = {}
    for line, row in rows:
        if not row[column]:
            raise FileError("this row names no node; name one, or remove the row", line)
        try:
            node = _index(one_line(row[column]), model)
        except InputError as error:
            raise FileError(str(error), line) from None
        if first_seen.setdefault(node, line) != line:
            raise FileError(
                f"{quoted(row[column])} is on line {first_seen[node]} too; keep one", line
            )
    return np.array(list(first_seen))


def _index(name: str, model: IsingModel) -> int:
    try:
        return model.index(name)
    except InputError:
        if name.startswith("'"):  # as bptui's own CSV guards a name against spreadsheets
            return model.index(name[1:])
        if is_number(name) and (value := number(name.replace(",", "."))).is_integer():  # 3.0, 1e+05
            return model.index(int(value))
        raise


def _spin(text: str, line: int) -> int:
    spin = SPIN_WORDS.get(text.lower(), number(text.replace(",", ".")))
    if spin not in (1, -1):
        raise FileError(
            f"a spin is +1 or -1, not {quoted(text)}; write -1 for class 0, "
            "and leave the cell empty for a free node",
            line,
        )
    return int(spin)
