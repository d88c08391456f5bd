"""To and from other libraries' objects. A `from_` function gives the arguments of IsingModel."""

from __future__ import annotations

import importlib
import math
import os
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any

import numpy as np

from bptui.errors import InputError, warn
from bptui.model.checks import check_size
from bptui.model.naming import labels_of
from bptui.model.symmetry import equal_to_rounding, mean_of, triangles
from bptui.model.terms import BINARY, ENERGY, QUBO, TIES, Terms, distance_caution
from bptui.numerics.arrays import Floats, Indices, frozen
from bptui.text import counted

if TYPE_CHECKING:
    import networkx as nx

_CONSTANT, _BETA = "ising_constant", "ising_beta"  # a graph's attributes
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
    if backwards := distance_caution(weight):
        warn(f"In this graph {backwards}.")
    if loops:
        warn(f"Dropped {counted(loops, 'self loop')}.")
    if kept > len(found):
        warn(
            f"Merged {counted(kept - len(found), 'parallel or opposite edge')}, by the mean weight."
        )
    arguments = {"n": len(index), "edges": list(found), "couplings": couplings, "names": index}
    ours = _CONSTANT in graph.graph
    taken = {field, "pin" if ours else None}
    keys = dict.fromkeys(
        key for _, data in graph.nodes(data=True) for key in data if key not in taken
    )
    attributes = {str(key): tuple(graph.nodes[node].get(key) for node in graph) for key in keys}
    terms = Terms(_text_labels(index), attributes, origin=ENERGY if ours else TIES)
    arguments["terms"] = terms
    if ours:  # then `to_networkx` made it, and `pin` means what we mean
        arguments["constant"], arguments["beta"] = graph.graph[_CONSTANT], graph.graph.get(_BETA)
        arguments["pins"] = [pin for _, pin in graph.nodes(data="pin", default=0)]
    return {**arguments, "fields": fields}


def to_networkx(model: Any) -> nx.Graph[Any]:
    import networkx as nx

    graph: nx.Graph[Any] = nx.Graph()
    graph.graph[_CONSTANT], labels = model.constant, _labels(model)
    if model.beta is not None:
        graph.graph[_BETA] = model.beta
    for label, field, pin in zip(labels, model.fields.tolist(), model.pins.tolist(), strict=True):
        graph.add_node(label, field=field, **({"pin": pin} if pin else {}))
    for name, values in model.attributes.items():
        title = free_title(name, ("field", "pin"))
        known = zip(labels, values, strict=True)
        nx.set_node_attributes(graph, {label: v for label, v in known if v is not None}, title)
    for (i, j), coupling in zip(model.edges.tolist(), model.couplings.tolist(), strict=True):
        graph.add_edge(labels[i], labels[j], weight=coupling)
    return graph


def from_matrix(matrix: Any, fields: Any, names: Iterable[object] | None) -> dict[str, Any]:
    if isinstance(fields, Mapping):
        raise InputError("h must be an array or a pandas Series, with a number for each node")
    n, places, values = _entries(matrix)
    names = None if names is None else list(names)
    labels = list(matrix.columns) if hasattr(matrix, "columns") else None
    if labels is not None and list(map(str, labels)) != list(map(str, matrix.index)):
        raise InputError("J's rows and columns must have the same labels, in the same order")
    if hasattr(fields, "reindex") and hasattr(fields, "index") and fields.ndim == 1:
        fields = _fields_by_label(fields, n, None if labels is None else list(matrix.index), names)
    if (on_diagonal := places[:, 0] == places[:, 1]).any():
        node = places[on_diagonal][0, 0]
        raise InputError(
            f"J[{node}, {node}] is not 0; set the diagonal to 0, and pass any fields as h"
        )
    edges, upper, lower = triangles(places, values)
    if not upper.any() or not lower.any():
        couplings = upper + lower
    elif (agree := equal_to_rounding(upper, lower)).all():
        couplings = mean_of(upper, lower)
    else:
        at = np.argmax(np.where(agree, 0.0, np.abs(upper / 2 - lower / 2)))
        i, j = edges[at]
        raise InputError(
            f"J is neither symmetric nor triangular: J[{i}, {j}] is {upper[at]} and J[{j}, {i}] is "
            f"{lower[at]}; pass (J + J.T) / 2 if both stand for one coupling, or J + J.T if they "
            "are separate terms that add up"
        )
    names = labels if names is None else names
    arguments = {"n": n, "edges": edges, "couplings": couplings, "fields": fields}
    return arguments | {"names": names, "terms": Terms(_text_labels(names or ()))}


def _fields_by_label(series: Any, n: int, rows: list[Any] | None, names: list[Any] | None) -> Any:
    """A pandas Series in the order of the nodes, which go by J's `rows`, `names` or number."""
    labels, values = list(series.index), series.to_numpy()
    namings = [each for each in (rows, names) if each is not None] or [list(range(n))]
    if labels == namings[0]:
        return values
    if rows is None and labels == list(range(n)):  # pandas' default, which names nothing
        if set(map(str, namings[0])) == set(map(str, labels)):
            warn("Took h by position. To match its labels to the names, pass h.loc[names].")
        return values
    # Labels read from a file are often the text of the others.
    place = {key: at for at, label in enumerate(labels) for key in (label, str(label))}
    for nodes in namings:
        found = [place.get(node, place.get(str(node), -1)) for node in nodes]
        if -1 in found:
            continue
        if len(set(labels)) < len(labels):
            raise InputError("h has a label twice; give each node one field")
        if unused := len(labels) - len(set(found)):
            warn(f"Ignored {counted(unused, 'label')} of h that J does not have.")
        if rows is None and names is None:
            warn("Took h's labels as the numbers of the nodes. To go by position, pass h.values.")
        return values[found]
    # Whole numbers may be left over from the rows of a larger table, and match by chance.
    if rows is not None or (max(found) >= 0 and not all(isinstance(x, Integral) for x in labels)):
        raise InputError(
            f"h has no label {str(nodes[found.index(-1)])!r}; give it one for each node, or pass "
            "h.values to go by position"
        )
    warn("Took h by position, since its labels are not the nodes' names. Pass names that match.")
    return values


def _entries(matrix: Any, name: str = "J") -> tuple[int, Indices, Floats]:
    """The size of a square matrix, and the (entries, 2) places and values of what is not 0."""
    sparse = hasattr(matrix, "tocoo")
    try:
        if hasattr(matrix, "columns") and all(each.kind in "biuf" for each in matrix.dtypes):
            # NumPy would make objects of nullable or mixed columns.
            matrix = matrix.astype(np.float64)
        matrix = matrix.tocoo(copy=True) if sparse else np.asarray(matrix)
        if matrix.dtype.kind not in "biuf":
            raise ValueError(f"it holds {matrix.dtype}")
    except ValueError as error:
        raise InputError(f"{name} must be a matrix of real numbers: {error}") from None
    if len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InputError(f"{name} has shape {matrix.shape}; give a square matrix")
    check_size(matrix.shape[0])
    if sparse:
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
    rows, columns = (matrix.row, matrix.col) if sparse else np.nonzero(matrix)
    values = (matrix.data if sparse else matrix[rows, columns]).astype(np.float64)
    places = np.column_stack([rows, columns]).astype(np.int64)
    if not np.isfinite(values).all():
        place = places[np.argmin(np.isfinite(values))].tolist()
        raise InputError(f"{name} must be finite; replace {name}{place}, by 0 for no edge")
    return int(matrix.shape[0]), places, values


def from_qubo(qubo: Any, offset: Any) -> dict[str, Any]:
    if isinstance(offset, bool) or not isinstance(offset, Real) or not math.isfinite(offset):
        raise InputError(f"offset must be a finite number; got {offset!r}")
    if isinstance(qubo, Mapping):
        labels, places, values = _keyed_entries(qubo)
        n = len(labels)
    else:
        n, places, values = _entries(qubo, "Q")
        labels = list(qubo.columns) if hasattr(qubo, "columns") else []
        if labels and list(map(str, labels)) != list(map(str, qubo.index)):
            raise InputError("Q's rows and columns must have the same labels, in the same order")
    alone = places[:, 0] == places[:, 1]
    linear = np.bincount(places[alone, 0], values[alone], n).astype(np.float64)
    edges, upper, lower = triangles(places[~alone], values[~alone])
    couplings = 0.0 - (upper + lower) / 4
    fields = np.bincount(edges.ravel(), couplings.repeat(2), n) - linear / 2
    terms = Terms(_text_labels(labels), {}, (BINARY,), QUBO, None, frozen(linear), float(offset))
    if lost := terms.lost_in(edges, couplings, fields):
        warn(f"In this model {lost}.")
    constant = math.fsum([*couplings.tolist(), *(-linear / 2).tolist(), -float(offset)])
    arguments = {"n": n, "edges": edges, "couplings": couplings, "fields": fields}
    return arguments | {"names": labels or None, "constant": constant, "terms": terms}


def _keyed_entries(qubo: Mapping[Any, Any]) -> tuple[list[Any], Indices, Floats]:
    """Labels come in the order in which they appear, but whole numbers are sorted."""
    for key, value in qubo.items():
        is_pair = isinstance(key, tuple) and len(key) == 2
        if not (is_pair and isinstance(value, Real) and math.isfinite(value)):
            raise InputError(
                f"Q maps pairs to finite numbers, as in {{('a', 'b'): 2, ('a', 'a'): -1}}; "
                f"got {key!r}: {value!r}"
            )
    labels = list(dict.fromkeys(label for pair in qubo for label in pair))
    if all(isinstance(label, Integral) for label in labels):
        labels.sort()
    index = {label: place for place, label in enumerate(labels)}
    places = np.array([(index[i], index[j]) for i, j in qubo], np.int64).reshape(-1, 2)
    return labels, places, np.array(list(qubo.values()), np.float64)


def from_dimod(bqm: Any) -> dict[str, Any]:
    if not hasattr(bqm, "to_numpy_vectors"):
        raise InputError(f"expected a dimod BinaryQuadraticModel; got {type(bqm).__name__}")
    labels = list(bqm.variables)
    # A float32 model is widened first, so that converting BINARY to SPIN rounds nothing.
    bqm = _dimod().BinaryQuadraticModel(bqm, dtype=np.float64)
    terms = Terms(_text_labels(labels))
    if bqm.vartype.name == "BINARY":
        own = frozen(bqm.to_numpy_vectors(labels)[0])
        terms = replace(terms, states=(BINARY,), problem=QUBO, linear=own, offset=float(bqm.offset))
    linear, (rows, columns, quadratic), offset = bqm.change_vartype("SPIN").to_numpy_vectors(labels)
    edges, couplings, fields = np.column_stack([rows, columns]), 0.0 - quadratic, 0.0 - linear
    if lost := terms.lost_in(edges, couplings, fields):
        warn(f"In this model {lost}.")
    arguments = {"n": len(labels), "edges": edges, "couplings": couplings, "fields": fields}
    return arguments | {"names": labels, "constant": 0.0 - offset, "terms": terms}


def how_to_convert(thing: object) -> str:
    """What makes a model of something that was given in the place of a model or a path."""
    if isinstance(thing, str | os.PathLike):
        return "call read_model(path)"
    if hasattr(type(thing), "adjacency"):
        return "call IsingModel.from_networkx(graph)"
    if hasattr(type(thing), "to_numpy_vectors"):
        return "call IsingModel.from_dimod(bqm)"
    if isinstance(thing, Mapping):
        return "call IsingModel.from_qubo(Q) if it is a QUBO"
    if hasattr(thing, "model") and not hasattr(thing, "columns"):
        return "pass its .model"
    if hasattr(thing, "columns"):
        return (
            "call IsingModel.from_matrix(J) for a matrix, or read_model(frame) for a table of edges"
        )
    return (
        "call IsingModel.from_matrix(J) for a matrix of couplings, IsingModel.from_qubo(Q) for a "
        "QUBO, or IsingModel(n, edges, couplings) for a list of edges"
    )


def to_dimod(model: Any, vartype: Any) -> Any:
    kind = str(getattr(vartype, "name", vartype)).upper()
    if kind not in ("SPIN", "BINARY"):
        raise InputError(f"vartype must be SPIN or BINARY; got {vartype!r}")
    free, make = model.conditioned(), _dimod().BinaryQuadraticModel.from_numpy_vectors
    labels, own = _labels(model), free.terms
    if kind == "BINARY" and own.linear is not None:
        terms = own.linear, (*free.edges.T, -4.0 * free.couplings), own.offset, kind
    else:
        terms = -free.fields, (*free.edges.T, -free.couplings), -free.constant, "SPIN"
    bqm = make(*terms, variable_order=labels).change_vartype(kind)
    for node in np.flatnonzero(model.pins):
        bqm.remove_variable(labels[node])
    if model.pins.any():
        pinned = counted(int(np.count_nonzero(model.pins)), "pinned node")
        warn(f"dimod has no pins, so {pinned} became fields.")
    return bqm


def free_title(name: str, taken: Collection[str]) -> str:
    """The name under which a user's attribute is written beside bptui's own."""
    if name.lower() not in taken:
        return name
    warn(f"The nodes' attribute {name!r} is written as 'user_{name}', since bptui uses that name.")
    return f"user_{name}"


def _dimod() -> Any:
    try:
        return importlib.import_module("dimod")
    except ImportError:
        raise InputError("this needs dimod; install it with: pip install dimod") from None


def _labels(model: Any) -> list[Any]:
    if len(set(model.labels)) < model.n:
        raise InputError("several nodes have one name; give them different names first")
    return list(model.labels)


def _text_labels(labels: Iterable[Any]) -> tuple[Any, ...] | None:
    """Labels that are text and look like numbers, which the model would take for numbers."""
    given = tuple(labels)
    if not given or not all(isinstance(label, str) for label in given):
        return None
    return None if labels_of(given, len(given)) == given else given


def _numeric_attributes(items: Iterable[Mapping[Any, Any]]) -> list[Any]:
    return list({name: 0 for data in items for name, x in data.items() if isinstance(x, Real)})


def _warn_of_unused(kind: str, keyword: str, names: list[Any], result: str) -> None:
    sign = " dimod's biases have the opposite sign: see from_dimod." if "bias" in names else ""
    warn(
        f"No {kind} has the attribute {keyword!r}, so {result}, and the numbers under "
        f"{', '.join(map(repr, names))} are unused. Pass {keyword}={names[0]!r} to use them, or "
        f"{keyword}=None.{sign}"
    )
