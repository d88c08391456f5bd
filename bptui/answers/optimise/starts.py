"""A user's starting solution, from Python or from a file, as spins."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from bptui.engine.search.graph import Spins
from bptui.errors import InputError
from bptui.files.readers.source import load, located
from bptui.files.readers.tables.rows import Rows, find_separator
from bptui.model.ising import IsingModel
from bptui.settings import spin_word
from bptui.text import plain

_COLUMNS = ("spin", "value")


def start_spins(model: IsingModel, start: Any) -> Spins:
    """(n,) from an earlier result, a value for each label, or the values in the nodes' order."""
    if hasattr(start, "assignment"):
        start = start.assignment()
    if hasattr(start, "items"):
        start = _in_order(model, list(start.items()))
    elif isinstance(start, np.ndarray) and start.ndim == 1:
        start = start.tolist()
    if isinstance(start, str | bytes) or not isinstance(start, Sequence):
        raise InputError("start must be a list of values, a dictionary by label, or a result")
    if len(start) != model.n:
        raise InputError(f"the start has {len(start):,} values; give one for each of {model.n:,}")
    return _obeying_pins(model, _spins(model, start, own_values=True))


def read_start(path: str, model: IsingModel) -> Spins:
    """(n,) from what --out writes, from rows of a node and its value, or from values alone."""
    try:
        rows = _json_rows(path) if path.lower().endswith(".json") else _table_rows(path)
        titles = [cell.lower() for cell in rows[0]]
        if "node" in titles and set(_COLUMNS) & set(titles):
            return _from_columns(model, titles, rows[1:])
        if len(rows) == 1 or all(len(row) == 1 for row in rows):
            return start_spins(model, [cell for row in rows for cell in row])
        return _from_columns(model, ["node", "value"], rows)
    except InputError as error:
        raise located(path, error) from None


def _table_rows(path: str) -> list[list[str]]:
    source = load(path)
    return [row for _, row in Rows(source, find_separator(source))] or [[]]


def _json_rows(path: str) -> list[list[str]]:
    load(path)  # which explains a file that is missing or too large
    rows: list[Any]
    try:
        data = json.loads(Path(path).expanduser().read_bytes())
        if isinstance(data, Mapping):
            rows = [("node", "value"), *data.items()]
        elif isinstance(data[0], Mapping):
            rows = [list(data[0]), *([row[title] for title in data[0]] for row in data)]
        else:
            rows = [list(data)]
        return [list(map(str, row)) for row in rows]
    except (ValueError, LookupError, TypeError, RecursionError):
        raise InputError('this is no solution in JSON; write it as {"a": 1, "b": 0}') from None


def _from_columns(model: IsingModel, titles: list[str], rows: list[list[str]]) -> Spins:
    if odd := next((row for row in rows if len(row) != len(titles)), None):
        raise InputError(
            plain(f"the row of {odd[0]!r} has {len(odd)} cells, not {len(titles)}; ")
            + "give a header of node,value and one node on each row"
        )
    names = [_unguarded(row[titles.index("node")], model) for row in rows]
    found = []
    for title in filter(titles.__contains__, _COLUMNS):
        cells = [row[titles.index(title)] for row in rows]
        values = _in_order(model, list(zip(names, cells, strict=True)))
        found.append(_spins(model, values, own_values=title == "value"))
    if (differing := np.flatnonzero(found[0] != found[-1])).size:
        name = model.name(differing[0])
        raise InputError(plain(f"the spin and the value of {name!r} disagree; keep one column"))
    return _obeying_pins(model, found[0])


def _unguarded(name: str, model: IsingModel) -> str:
    """bptui's own CSV puts a quote before a name that a spreadsheet would take for a formula."""
    return name if model.has_node(name) else name.removeprefix("'")


def _in_order(model: IsingModel, pairs: list[tuple[Any, Any]]) -> list[Any]:
    values: dict[int, Any] = {}
    for name, value in pairs:
        if (node := model.index(name)) in values:
            raise InputError(plain(f"the start has {name!r} twice; keep one"))
        values[node] = value
    for node in np.flatnonzero(model.pins).tolist():
        values.setdefault(node, None)
    if missing := [node for node in range(model.n) if node not in values]:
        more = f" and {len(missing) - 1:,} more" if missing[1:] else ""
        which = plain(repr(model.name(missing[0])))
        raise InputError(f"the start has no value for {which}{more}; give every variable one")
    return [values[node] for node in range(model.n)]


def _spins(model: IsingModel, values: Sequence[Any], own_values: bool) -> Spins:
    """The values are all the variables' own, or else all spins. A pinned node's may be None."""

    def word(value: Any) -> str:
        value = int(value) if isinstance(value, bool | np.bool_) else value
        return str(value).strip().removeprefix("'").removesuffix(".0")

    def own(node: int) -> int:
        states = list(map(word, model.states_of(node)))
        return 2 * states.index(words[node]) - 1 if words[node] in states else 0

    words = list(map(word, values))
    unsaid = np.array([value is None for value in values]) * model.pins
    readings = [[spin_word(each) or 0 for each in words]]
    if own_values and model.has_own_states:
        readings.insert(0, list(map(own, range(model.n))))
    for reading in readings:
        if (spins := np.where(unsaid, unsaid, reading)).all():
            return spins.astype(np.int8)
    node = int(np.argmin(np.abs(np.where(unsaid, unsaid, readings[0]))))
    low, high = (model.state_name(node, s) if own_values else f"{s:+d}" for s in (-1, 1))
    raise InputError(
        plain(
            f"the start gives {model.name(node)!r} the value {values[node]!r}; use {low} or {high}"
        )
    )


def _obeying_pins(model: IsingModel, spins: Spins) -> Spins:
    if (against := np.flatnonzero(spins * model.pins < 0)).size:
        name = plain(repr(model.name(against[0])))
        raise InputError(f"the start goes against the pin of {name}; change one of the two")
    return spins
