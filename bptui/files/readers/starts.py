"""A user's starting solution, from Python or from a file, as spins."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from bptui.errors import InputError, warn
from bptui.files.readers.node_table import NODE, SPIN, NodeTable, read_node_table
from bptui.files.readers.source import Source, load, located
from bptui.files.readers.tables.rows import SplitRows, find_separator
from bptui.files.readers.wording import listed
from bptui.model.evidence import by_node, has_no_value
from bptui.model.ising import IsingModel
from bptui.model.states import spin_of
from bptui.model.terms import SPINS
from bptui.numerics.arrays import Indices
from bptui.text import counted, plain

_TITLES = {"node": NODE, "spin": SPIN, "value": ("value", "state")}


def start_spins(model: IsingModel, start: Any) -> Indices:
    """(n,) from an earlier result, a value for each label, or the values in the nodes' order."""
    if hasattr(start, "assignment"):
        start = start.assignment()
    if hasattr(start, "items"):
        values, absent = by_node(model, start, "start")
        if absent:
            warn(absent)
        return _spins(model, values)
    if isinstance(start, np.ndarray) and start.ndim == 1:
        start = start.tolist()
    if isinstance(start, str | bytes) or not isinstance(start, Sequence):
        raise InputError("start must be a list of values, a dictionary by label, or a result")
    if len(start) != model.n:
        raise InputError(f"the start has {len(start):,} values; give one for each of {model.n:,}")
    return _spins(model, dict(enumerate(start)))


def read_start(path: str, model: IsingModel) -> Indices:
    """(n,) from what --out writes, from rows of a node and its value, or from values alone."""
    try:
        source = load(path)
        if path.lower().endswith(".json"):
            return _from_json(path, model)
        if (values := _values_alone(source, model)) is not None:
            return start_spins(model, values)
        table = read_node_table(source, model, _TITLES)
        spins = _from_table(table, model)
    except InputError as error:
        raise located(path, error) from None
    for text in filter(None, [table.absent]):
        warn(text)
    return spins


def _values_alone(source: Source, model: IsingModel) -> list[str] | None:
    """Those of one row or one column, below any title. None if the table names its nodes."""
    rows = [row for _, row in SplitRows(source, find_separator(source))]
    body = rows

    def is_title(row: list[str]) -> bool:
        return not any(spin_of(model.states_of(0), cell) or model.knows(cell) for cell in row)

    while body[1:] and is_title(body[0]) and len(rows) - len(body) < 20:
        body = body[1:]
    values = [cell for row in body for cell in row]
    is_row = len(body) == 1 and (len(values) == model.n or len(values) != 2)
    if not (is_row or len(values) == len(body)):
        return None
    if len(body) < len(rows) and len(values) == model.n:
        warn(f"Skipped {counted(len(rows) - len(body), 'line')} above the values of the start.")
        return values
    return [cell for row in rows for cell in row]  # of which one is wrong, or else their number


def _from_json(path: str, model: IsingModel) -> Indices:
    try:
        data = json.loads(Path(path).expanduser().read_bytes())
        if isinstance(data, Mapping) or not isinstance(data[0], Mapping):
            return start_spins(model, data)
        header = list(data[0])
        rows = [(k, [str(row[title]) for title in header]) for k, row in enumerate(data, 1)]
    except InputError:
        raise
    except (ValueError, LookupError, TypeError, RecursionError):
        raise InputError('this is no solution in JSON; write it as {"a": 1, "b": 0}') from None
    places = {kind: header.index(kind) for kind in _TITLES if kind in header}
    return _from_table(NodeTable(header, rows, places, False), model)


def _from_table(table: NodeTable, model: IsingModel) -> Indices:
    table.find_node_column(model)
    if table.places.keys() == {"node"}:
        if len(others := table.unused()) != 1:
            cause = f"the header {listed(table.header)} does not say" if table.header else "unclear"
            raise InputError(f"{cause} which column has the values; give a header of node,value")
        table.places["value"] = others[0]
    nodes = table.nodes(model)
    found = [
        _spins(model, dict(zip(nodes, table.cells(place), strict=True)), kind == "spin")
        for kind, place in table.places.items()
        if kind != "node"
    ]
    if (differing := np.flatnonzero(found[0] != found[-1])).size:
        name = model.name(differing[0])
        raise InputError(plain(f"the spin and the value of {name!r} disagree; keep one column"))
    return found[0]


def _spins(model: IsingModel, values: dict[int, Any], are_spins: bool = False) -> Indices:
    """The values are all the variables' own, or else all spins. A pinned node needs none."""
    values = {
        node: value.removeprefix("'") if isinstance(value, str) else value
        for node, value in values.items()
        if not has_no_value(model, node, value)
    }
    if missing := [k for k in np.flatnonzero(model.pins == 0).tolist() if k not in values]:
        more = f" and {len(missing) - 1:,} more" if missing[1:] else ""
        which = plain(repr(model.name(missing[0])))
        raise InputError(f"the start has no value for {which}{more}; give every variable one")
    own = [spin_of(model.states_of(k), value, or_spin=False) for k, value in values.items()]
    read = own if all(own) and not are_spins else [spin_of(SPINS, v) for v in values.values()]
    if not all(read):
        node = list(values)[(read if are_spins or not model.has_own_states else own).index(0)]
        low, high = (f"{s:+d}" if are_spins else model.state_name(node, s) for s in (-1, 1))
        given = f"the start gives {model.name(node)!r} the value {values[node]!r}"
        raise InputError(plain(f"{given}; use {low} or {high}"))
    spins = model.pins.astype(np.int8)
    spins[list(values)] = read
    if (against := np.flatnonzero(spins * model.pins < 0)).size:
        name = plain(repr(model.name(against[0])))
        raise InputError(f"the start goes against the pin of {name}; change one of the two")
    return spins
