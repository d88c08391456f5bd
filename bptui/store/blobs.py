"""Models and plans as rows, each stored once by its content."""

from __future__ import annotations

import hashlib
import json
from typing import TYPE_CHECKING, Any

import numpy as np

from bptui.engine.solvers.warm_start import WarmStart
from bptui.errors import InputError, LogError
from bptui.model.ising import IsingModel
from bptui.model.terms import Terms, as_json
from bptui.store.connection import Connection
from bptui.store.rows import Row

if TYPE_CHECKING:
    from bptui.engine.simulation.update_order import UpdateOrder

_CONTENT = {
    "models": ("nodes", "constant", "edge_list", "couplings", "fields", "names"),
    "plans": ("weights", "update_list"),
}
_START = ("start_ratios", "start_logs", "start_spins")
_ANSWER = ("final_spins", "leading_spins", "unpinned_spins", "intervals")
# These count towards a digest only where they are filled, so that earlier digests still hold.
_ADDED = {
    "models": ("pins", "original", "terms"),
    "plans": (*_START, _ANSWER[0], "solutions", *_ANSWER[1:]),
}


def pack_model(model: IsingModel) -> Row:
    row = {
        "nodes": model.n,
        "edges": len(model.edges),
        "constant": model.constant + 0.0,  # SQLite does not keep the sign of zero
        "edge_list": _bytes(model.edges, "<i4"),
        "couplings": _bytes(model.couplings, "<f8"),
        "fields": _bytes(model.fields, "<f8"),
        "names": None if model.names is None else json.dumps(model.names),
        "pins": _bytes(model.pins, "i1") if model.pins.any() else None,
        "original": _bytes(model.original, "i1"),
        "terms": as_json(terms).encode() if (terms := model.terms.as_data()) else None,
    }
    return {**row, "digest": _digest("models", row)}


def pack_plan(
    order: UpdateOrder | None, start: WarmStart | None, solutions: bytes | None = None
) -> Row | None:
    """What a replay needs beside the model and the parameters, if anything."""
    start = start or WarmStart()
    has_order = order is not None and (order.weights is not None or order.update_list is not None)
    if start.is_empty and not has_order and solutions is None:
        return None
    row = {
        "weights": order and _bytes(order.weights, "<f8"),
        "update_list": order and _bytes(order.update_list, "<i4"),
        "start_ratios": _bytes(start.ratios, "<f8"),
        "start_logs": _bytes(start.log_ratios, "<f8"),
        "start_spins": _bytes(start.magnetizations, "<f8"),
        **dict.fromkeys(_ANSWER),
        "solutions": solutions,
    }
    return {**row, "digest": _digest("plans", row)}


def pack_answer(final_spins: np.ndarray, **more: np.ndarray | None) -> Row:
    """A run's final ⟨s⟩, where computing it again would be slow, and other columns of _ANSWER."""
    row: Row = dict.fromkeys(_CONTENT["plans"] + _ADDED["plans"])
    row |= {
        name: _bytes(each, "<f8") for name, each in {"final_spins": final_spins, **more}.items()
    }
    return {**row, "digest": _digest("plans", row)}


def load_answer(connection: Connection, answer_id: int) -> dict[str, Any]:
    """Those of its arrays that it has."""
    row = load(connection, "plans", answer_id)
    return {name: _array(row[name], "<f8") for name in _ANSWER if row[name] is not None}


def save(connection: Connection, table: str, row: Row | None) -> int | None:
    """Within a write: the id of this content, which is inserted if it is new."""
    if row is None:
        return None
    known = connection.value(f"SELECT id FROM {table} WHERE digest = ?", [row["digest"]])
    return known or connection.insert(table, row)


def load(connection: Connection, table: str, row_id: int) -> Row:
    """A row without its id, checked against its digest."""
    extra = ", edges, critical_beta" if table == "models" else ""
    columns = ", ".join(_CONTENT[table] + _ADDED[table])
    sql = f"SELECT digest, {columns}{extra} FROM {table} WHERE id = ?"
    found = connection.rows(sql, [row_id])
    if not found or found[0]["digest"] != _digest(table, found[0]):
        raise LogError(
            f"row {row_id} of {table} in {connection.path} is missing or was altered; "
            "restore a backup"
        )
    return found[0]


def load_model(connection: Connection, model_id: int) -> IsingModel:
    row = load(connection, "models", model_id)
    try:
        return IsingModel(
            row["nodes"],
            _array(row["edge_list"], "<i4").reshape(-1, 2),
            _array(row["couplings"], "<f8"),
            _array(row["fields"], "<f8"),
            names=None if row["names"] is None else json.loads(row["names"]),
            constant=row["constant"],
            pins=0 if row["pins"] is None else _array(row["pins"], "i1"),
            original=_array(row["original"], "i1"),
            terms=Terms.from_data(json.loads(row["terms"] or "{}"), row["nodes"]),
        )
    except InputError as error:
        raise LogError(f"model {model_id} in {connection.path} is damaged: {error}") from None


def was_inherited(connection: Connection, model_id: int) -> bool:
    """Whether a run that went on from another has this model."""
    sql = "SELECT 1 FROM runs WHERE model_id = ? AND parent IS NOT NULL LIMIT 1"
    return bool(connection.rows(sql, [model_id]))


def load_plan(connection: Connection, plan_id: int | None) -> tuple[Any, Any, WarmStart | None]:
    """The weights, the update list and the warm start; any may be None."""
    if plan_id is None:
        return None, None, None
    row = load(connection, "plans", plan_id)
    ratios, logs, spins = (_array(row[name], "<f8") for name in _START)
    messages = (None if each is None else each.reshape(-1, 2) for each in (ratios, logs))
    start = (
        None
        if ratios is None and spins is None
        else WarmStart(next(messages), next(messages), spins)
    )
    return _array(row["weights"], "<f8"), _array(row["update_list"], "<i4"), start


def _bytes(array: np.ndarray | None, kind: str) -> bytes | None:
    return None if array is None else array.astype(kind, copy=False).tobytes()


def _array(data: bytes | None, kind: str) -> Any:
    return None if data is None else np.frombuffer(data, dtype=kind)


def _digest(table: str, row: Row) -> str:
    digest = hashlib.sha256()
    for column in _CONTENT[table]:
        value = row[column]
        data = value if isinstance(value, bytes) else json.dumps(value).encode()
        digest.update(len(data).to_bytes(8, "little"))
        digest.update(data)
    for column in _ADDED[table]:
        if row[column] is not None:
            digest.update(f"{column}/{len(row[column])}".encode())
            digest.update(row[column])
    return digest.hexdigest()
