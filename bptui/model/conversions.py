"""To and from other libraries' objects. A `from_` function gives the arguments of IsingModel."""

from __future__ import annotations

import importlib
import math
import re
from collections.abc import Iterable, Mapping
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np

from bptui.errors import InputError, warn
from bptui.model.size import check_size
from bptui.numerics.arrays import Floats, Indices
from bptui.text import counted

if TYPE_CHECKING:
    import networkx as nx

_CONSTANT = "ising_constant"  # a graph's attribute
# Numbers on nodes are usually something else. Under these names they are probably fields.
_FIELD_LIKE = {"bias", "h", "field", "fields", "linear", "external_field", "weight"}


def from_networkx(graph: nx.Graph[Any], weight: str | None, field: str | None) -> dict[str, Any]:
    index = {node: position for position, node in enumerate(graph)}
    found: dict[tuple[int, int], list[Any]] = {}
    loops = unweighted = 0
    for source, target, data in graph.edges(data=True):
        i, j = index[source], index[target]
        loops += i == j
        if i != j:
            unweighted += weight not in data
            pair = (j, i) if (j, i) in found else (i, j)
            found.setdefault(pair, []).append(1.0 if weight is None else data.get(weight, 1.0))
    try:
        couplings = [math.fsum(map(float, each)) / len(each) for each in found.values()]
    except (TypeError, ValueError) as error:
        raise InputError(f"edge attribute {weight!r} must hold numbers: {error}") from None
    fields = [0.0 if field is None else graph.nodes[node].get(field, 0.0) for node in graph]

    kept = sum(map(len, found.values()))
    if weight is not None and unweighted == kept > 0:
        if weight != "weight":
            raise InputError(f"no edge has the attribute {weight!r}; correct it, or pass None")
        if others := _numeric_attributes(data for *_, data in graph.edges(data=True)):
            _warn_of_unused("edge", "weight", others, "every coupling is 1")
    elif weight is not None and unweighted:
        warn(f"Gave a coupling of 1 to {counted(unweighted, 'edge')} without {weight!r}.")
    if field is not None and not any(field in data for _, data in graph.nodes(data=True)):
        others = _numeric_attributes(data for _, data in graph.nodes(data=True))
        if field != "field":
            warn(f"No node has the attribute {field!r}, so every field is 0.")
        elif others := [name for name in others if str(name).lower() in _FIELD_LIKE]:
            _warn_of_unused("node", "field", others, "every field is 0")
    if loops:
        warn(f"Dropped {counted(loops, 'self loop')}.")
    if kept > len(found):
        warn(
            f"Merged {counted(kept - len(found), 'parallel or opposite edge')}, by the mean weight."
        )
    arguments = {"n": len(index), "edges": list(found), "couplings": couplings, "names": index}
    if _CONSTANT in graph.graph:  # then `to_networkx` made it, and `pin` means what we mean
        arguments["constant"] = graph.graph[_CONSTANT]
        arguments["pins"] = [pin for _, pin in graph.nodes(data="pin", default=0)]
    return {**arguments, "fields": fields}


def to_networkx(model: Any) -> nx.Graph[Any]:
    import networkx as nx

    graph: nx.Graph[Any] = nx.Graph()
    graph.graph[_CONSTANT], labels = model.constant, _labels(model)
    for label, field, pin in zip(labels, model.fields.tolist(), model.pins.tolist(), strict=True):
        graph.add_node(label, field=field, **({"pin": pin} if pin else {}))
    for (i, j), coupling in zip(model.edges.tolist(), model.couplings.tolist(), strict=True):
        graph.add_edge(labels[i], labels[j], weight=coupling)
    return graph


def from_matrix(matrix: Any, fields: Any, names: Iterable[object] | None) -> dict[str, Any]:
    if isinstance(fields, Mapping):
        raise InputError("h must be an array or a pandas Series, with a number for each node")
    if hasattr(matrix, "columns"):
        if list(map(str, matrix.columns)) != list(map(str, matrix.index)):
            raise InputError("J's rows and columns must have the same labels, in the same order")
        if callable(getattr(fields, "reindex", None)):
            fields = fields.reindex(matrix.index)  # a Series goes by its labels
        names = matrix.columns if names is None else names
    n, rows, columns, values = _entries(matrix)
    if (rows == columns).any():
        node = rows[rows == columns][0]
        raise InputError(
            f"J[{node}, {node}] is not 0; set the diagonal to 0, and pass any fields as h"
        )
    upper, lower = (
        _sorted_pairs(
            np.minimum(rows, columns)[side] * n + np.maximum(rows, columns)[side], values[side]
        )
        for side in (rows < columns, rows > columns)
    )
    if upper[0].size and lower[0].size:
        same = np.array_equal(upper[0], lower[0])
        if not same or not np.allclose(upper[1], lower[1], rtol=1e-12, atol=0):
            raise InputError(
                "J is neither symmetric nor triangular; if J[i, j] and J[j, i] both count, "
                "pass J + J.T"
            )
    keys, couplings = upper if upper[0].size else lower
    edges = np.column_stack(np.divmod(keys, n))
    return {"n": n, "edges": edges, "couplings": couplings, "fields": fields, "names": names}


def _entries(matrix: Any) -> tuple[int, Indices, Indices, Floats]:
    """The size of a square matrix, and the rows, columns and values of its nonzero entries."""
    sparse = hasattr(matrix, "tocoo")
    try:
        matrix = matrix.tocoo(copy=True) if sparse else np.asarray(matrix)
        if matrix.dtype.kind not in "biuf":
            raise ValueError(f"it holds {matrix.dtype}")
    except ValueError as error:
        raise InputError(f"J must be a matrix of real numbers: {error}") from None
    if len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InputError(f"J has shape {matrix.shape}; give a square matrix")
    check_size(matrix.shape[0])
    if sparse:
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
    rows, columns = (matrix.row, matrix.col) if sparse else np.nonzero(matrix)
    values = (matrix.data if sparse else matrix[rows, columns]).astype(np.float64)
    if not np.isfinite(values).all():
        raise InputError("J must be finite; replace its NaN and infinite entries")
    return int(matrix.shape[0]), rows.astype(np.int64), columns.astype(np.int64), values


def _sorted_pairs(keys: Indices, values: Floats) -> tuple[Indices, Floats]:
    order = np.argsort(keys)
    return keys[order], values[order]


def from_dimod(bqm: Any) -> dict[str, Any]:
    if not hasattr(bqm, "to_numpy_vectors"):
        raise InputError(f"expected a dimod BinaryQuadraticModel; got {type(bqm).__name__}")
    labels = list(bqm.variables)
    # A float32 model is widened first, so that converting BINARY to SPIN rounds nothing.
    spins = _dimod().BinaryQuadraticModel(bqm, dtype=np.float64).change_vartype("SPIN")
    linear, (rows, columns, quadratic), offset = spins.to_numpy_vectors(labels)
    return {
        "n": len(labels),
        "edges": np.column_stack([rows, columns]),
        "couplings": 0.0 - quadratic,
        "fields": 0.0 - linear,
        "names": labels,
        "constant": 0.0 - offset,
    }


def to_dimod(conditioned: Any, pins: Indices) -> Any:
    labels, quadratic = _labels(conditioned), (*conditioned.edges.T, -conditioned.couplings)
    bqm = _dimod().BinaryQuadraticModel.from_numpy_vectors(
        -conditioned.fields, quadratic, -conditioned.constant, "SPIN", variable_order=labels
    )
    for node in np.flatnonzero(pins):
        bqm.remove_variable(labels[node])
    if pins.any():
        pinned = counted(int(np.count_nonzero(pins)), "pinned node")
        warn(f"dimod has no pins, so {pinned} became fields.")
    return bqm


def _dimod() -> Any:
    try:
        return importlib.import_module("dimod")
    except ImportError:
        raise InputError("this needs dimod; install it with: pip install dimod") from None


def _labels(model: Any) -> list[Any]:
    """The names, as whole numbers if they all are."""
    if model.names is None:
        return list(range(model.n))
    if len(set(model.names)) < model.n:
        raise InputError("several nodes have one name; give them different names first")
    numbered = all(re.fullmatch("0|-?[1-9][0-9]*", name) for name in model.names)
    return list(map(int, model.names) if numbered else model.names)


def _numeric_attributes(items: Iterable[Mapping[Any, Any]]) -> list[Any]:
    return list({name: 0 for data in items for name, x in data.items() if isinstance(x, Real)})


def _warn_of_unused(kind: str, keyword: str, names: list[Any], result: str) -> None:
    sign = " dimod's biases have the opposite sign: see from_dimod." if "bias" in names else ""
    warn(
        f"No {kind} has the attribute {keyword!r}, so {result}, and the numbers under "
        f"{', '.join(map(repr, names))} are unused. Pass {keyword}={names[0]!r} to use them, or "
        f"{keyword}=None.{sign}"
    )
