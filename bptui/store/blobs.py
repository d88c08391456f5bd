"""Models and plans as rows, each stored once by its content."""

from __future__ import annotations

import hashlib
import json
from typing import TYPE_CHECKING, Any

import numpy as np

from bptui.errors import InputError, LogError
from bptui.model.ising import IsingModel
from bptui.store.connection import Connection
from bptui.store.rows import Row

if TYPE_CHECKING:
    from bptui.engine.update_order import UpdateOrder

_CONTENT = {
    "models": ("nodes", "constant", "edge_list", "couplings", "fields", "names"),
    "plans": ("weights", "update_list"),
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
    }
    return {**row, "digest": _digest("models", row)}


def pack_plan(plan: UpdateOrder) -> Row | None:
    if plan.weights is None and plan.update_list is None:
        return None
    row = {"weights": _bytes(plan.weights, "<f8"), "update_list": _bytes(plan.update_list, "<i4")}
    return {**row, "digest": _digest("plans", row)}


def save(connection: Connection, table: str, row: Row | None) -> int | None:
    """Within a write: the id of this content, which is inserted if it is new."""
    if row is None:
        return None
    known = connection.value(f"SELECT id FROM {table} WHERE digest = ?", [row["digest"]])
    return known or connection.insert(table, row)


def load(connection: Connection, table: str, row_id: int) -> Row:
    """A row without its id, checked against its digest."""
    extra = ", edges, critical_beta" if table == "models" else ""
    sql = f"SELECT digest, {', '.join(_CONTENT[table])}{extra} FROM {table} WHERE id = ?"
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
        )
    except InputError as error:
        raise LogError(f"model {model_id} in {connection.path} is damaged: {error}") from None


def holds_model(connection: Connection, model_id: int, model: IsingModel) -> bool:
    digest = connection.value("SELECT digest FROM models WHERE id = ?", [model_id])
    return bool(digest == pack_model(model)["digest"])


def load_plan(connection: Connection, plan_id: int | None) -> tuple[Any, Any]:
    """The weights and the update list; either may be None."""
    if plan_id is None:
        return None, None
    row = load(connection, "plans", plan_id)
    return _array(row["weights"], "<f8"), _array(row["update_list"], "<i4")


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
    return digest.hexdigest()
