"""Models from other libraries' objects, as the arrays that IsingModel takes."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from numbers import Real
from typing import TYPE_CHECKING, Any

from bptui.errors import InputError, warn
from bptui.text import counted

if TYPE_CHECKING:
    import networkx as nx

# Numbers on nodes are usually something else. Under these names they are probably fields.
_FIELD_LIKE = {"bias", "h", "field", "fields", "linear", "external_field", "weight"}


def networkx_arrays(
    graph: nx.Graph[Any], weight: str | None, field: str | None
) -> tuple[list[Any], list[tuple[int, int]], list[float], list[Any]]:
    """The nodes, edges, couplings and fields."""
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
    return list(index), list(found), couplings, fields


def _numeric_attributes(items: Iterable[Mapping[Any, Any]]) -> list[Any]:
    return list({name: 0 for data in items for name, x in data.items() if isinstance(x, Real)})


def _warn_of_unused(kind: str, keyword: str, names: list[Any], result: str) -> None:
    sign = " dimod's biases have the opposite sign." if "bias" in names else ""
    warn(
        f"No {kind} has the attribute {keyword!r}, so {result}, and the numbers under "
        f"{', '.join(map(repr, names))} are unused. Pass {keyword}={names[0]!r} to use them, or "
        f"{keyword}=None.{sign}"
    )
