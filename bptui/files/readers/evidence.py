"""A table of evidence: a node on each row, with its field, spin, label or probability."""

import os
from dataclasses import dataclass
from typing import Any

from bptui.errors import InputError
from bptui.files.readers.node_table import NODE, SPIN, NodeTable, key_of_title, read_node_table
from bptui.files.readers.source import FileError, load, located
from bptui.files.readers.tables.columns import is_default_header
from bptui.files.readers.values import is_number, parse_weights
from bptui.files.readers.wording import Doubt, listed, quoted
from bptui.model.evidence import has_no_value, with_certainties, with_labels
from bptui.model.ising import IsingModel
from bptui.model.states import canonical, is_missing, spin_of
from bptui.model.terms import SPINS
from bptui.text import counted, plain, suggestion

# With --fields, `label` has always named the node. With --evidence it is a value.
_TITLES = {"node": (*NODE[:3], "label", *NODE[3:]), "field": ("field", "fields", "h"), "spin": SPIN}
_WIDER_TITLES = _TITLES | {
    "node": NODE,
    "label": ("label", "labels", "class", "group", "state"),
    "probability": ("probability", "probabilities", "prob", "p", "pplus"),
}
_NOUNS = {"field": "field", "spin": "pin", "label": "label", "probability": "probability value"}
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


def read_evidence(
    path: str, model: IsingModel, with_words: bool = False, label_column: str | None = None
) -> Evidence:
    """`with_words` also takes labels and probabilities, as --evidence does."""
    name, remark = os.path.basename(path), None
    try:
        table = read_node_table(load(path), model, _WIDER_TITLES if with_words else _TITLES)
        if with_words:
            _find_labels(table, model, label_column)
        else:
            _find_fields(table, model)
        nodes = table.nodes(model)
        found = {
            kind: _values(table, kind, nodes, model) for kind in _NOUNS if kind in table.places
        }
        added, pinned, labels, chances = (found.get(kind, {}) for kind in _NOUNS)
        fields, pins = model.fields.copy(), model.pins.copy()
        fields[list(added)] += list(added.values())
        pins[list(pinned)] = list(pinned.values())
        model = with_certainties(model.with_evidence(fields, pins), chances)
        if labels:
            model, remark = with_labels(model, labels)
    except InputError as error:
        raise located(path, error) from None
    notes = table.notes and plain(f"{name}: {'; '.join(table.notes)}.")
    cautions = [text for text in (notes, table.absent and Doubt(table.absent), remark) if text]
    counts = sorted(counted(len(values), _NOUNS[kind]) for kind, values in found.items())
    summary = plain(f"Read {' and '.join(counts)} from {name}.")
    return Evidence(model, summary, cautions, chances, [*pinned, *labels])


def _values(table: NodeTable, kind: str, nodes: list[int], model: IsingModel) -> dict[int, Any]:
    """Of one column, by node, without those that are missing."""
    cells = table.cells(table.places[kind])
    if kind == "label":  # which "None" can well be
        gaps = [has_no_value(model, *each) for each in zip(nodes, cells, strict=True)]
    else:
        gaps = [is_missing(cell) or cell.lower() == "none" for cell in cells]
    given = [k for k, is_gap in enumerate(gaps) if not is_gap]
    texts, lines = [cells[k] for k in given], [table.rows[k][0] for k in given]
    if any(gaps) and len(table.places) == 2:
        words = sorted({cell for cell, is_gap in zip(cells, gaps, strict=True) if is_gap and cell})
        which = f" ({listed(words)})" if words else ""
        table.notes.append(f"skipped {counted(sum(gaps), 'row')} without a value{which}")
    values: Any = map(_label, texts) if kind == "label" else map(_spin, texts, lines)
    if kind in ("field", "probability"):
        commas = table.has_decimal_commas
        values = parse_weights(texts, lines, comma_locale=commas, what=kind).tolist()
    return dict(zip((nodes[k] for k in given), values, strict=True))


def _label(text: str) -> Any:
    return int(value) if (value := canonical(text)) in (0, 1) else text


def _spin(text: str, line: int) -> int:
    if not (spin := spin_of(SPINS, text)):
        raise FileError(
            f"a spin is +1 or -1, not {quoted(text)}; write -1 for class 0, "
            "and leave the cell empty for a free node",
            line,
        )
    return spin


def _distinct(table: NodeTable, place: int) -> set[float | str]:
    return {canonical(cell) for cell in set(table.cells(place)) if not is_missing(cell)}


def _find_labels(table: NodeTable, model: IsingModel, label_column: str | None) -> None:
    """Settle which columns hold the nodes and the labels, where the titles do not."""
    places, header = table.places, table.header
    if label_column is not None:
        place = _place_of(label_column, table)
        table.places = places = {k: at for k, at in places.items() if k == "node" and at != place}
        places["label"] = place
    elif "label" in places and "node" not in places and len(places) == table.width == 2:
        places["node"] = places.pop("label")  # as in label,field
    elif "label" in places and table.width > 2:
        known = {canonical(state) for pair in model.terms.states for state in pair}
        if len(_distinct(table, places["label"]) - known) > 2:  # as in Gephi, the name that shows
            del places["label"]
    table.find_node_column(model)
    if places.keys() == {"node"}:
        places["label"] = _column_of_labels(table, model)
        if header:
            table.notes.append(f"took the column {quoted(header[places['label']])} as labels")
        elif is_default_header(table.rows[0][1]) and table.rows[1:]:
            line = table.rows[0][0]
            table.notes.append(f"read line {line} as the label 1 of node 0, not as pandas' header")


def _column_of_labels(table: NodeTable, model: IsingModel) -> int:
    others, header = table.unused(), table.header
    if len(others) == 1:
        if any(isinstance(v, float) and not v.is_integer() for v in _distinct(table, others[0])):
            cause = f"the header {listed(header)} does not say" if header else "cannot tell"
            raise FileError(f"{cause} whether these are probabilities or fields; {_WIDER_HOW}")
        return others[0]
    if not header or not others:
        raise FileError(f"cannot tell what the columns hold; {_WIDER_HOW}", table.rows[0][0])
    two_valued = [at for at in others if len(_distinct(table, at)) == 2]
    if len(two_valued) == 1:
        return two_valued[0]
    have = f"{listed([header[at] for at in two_valued])} each have" if two_valued else "none has"
    raise FileError(
        f"the header {listed(header)} does not say which column holds the labels, and {have} "
        "two values; choose one with --label-column NAME"
    )


def _place_of(title: str, table: NodeTable) -> int:
    if not table.header:
        raise FileError("--label-column needs a header that names the columns; add one")
    for same in (str, key_of_title):
        if same(title) in (titles := list(map(same, table.header))):
            return titles.index(same(title))
    raise FileError(f"there is no column {quoted(title)}; {suggestion(title, table.header)}")


def _find_fields(table: NodeTable, model: IsingModel) -> None:
    """Without a header, rows are a node and its field. Tell of what else they could be."""
    table.find_node_column(model)
    if table.places.keys() != {"node"}:
        return
    if is_default_header(table.header):
        line = table.rows[0][0] - 1
        raise FileError(f"0 and 1 are pandas' numbers for columns; {_HOW} instead", line)
    if table.header:
        raise FileError(
            f"the header {listed(table.header)} names no column of fields or spins; {_HOW}, "
            "or give labels of your own with --evidence"
        )
    line, first = table.rows[0]
    if table.width != 2 or not first[0] or not is_number(first[1]):
        raise FileError(
            f"expected a node and a number, found {quoted(' '.join(first))}; {_HOW}", line
        )
    table.places["field"], values = 1, _distinct(table, 1)
    if values <= {1, -1} and not any(map(is_missing, table.cells(1))):
        raise FileError(f"every value is ±1, so they could be fields or pins; {_HOW}")
    if is_default_header(first):
        table.notes.append(
            f"read line {line} as a field of 1 on node 0 (if it is the header that pandas writes, "
            "replace it with node,field; if not, put node,field above it)"
        )
    if values <= {0, 1, -1}:
        table.notes.append(
            "read the values as fields, so a 0 is no evidence (if they are classes, give a header "
            "of node,spin and write -1 for class 0; if not, give a header of node,field)"
        )
