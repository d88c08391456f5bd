"""A model and evidence as Python gives them, turned into the spec of a run."""

import math
import os
from dataclasses import replace
from numbers import Real
from typing import Any

from bptui.engine.spec.models import read_model
from bptui.engine.spec.run_spec import RunSpec
from bptui.errors import InputError, warn
from bptui.files.readers.request import is_frame, is_table_of_edges
from bptui.model.evidence import with_certainties, with_labels
from bptui.model.ising import IsingModel
from bptui.text import plain


def question_of(model: Any, evidence: Any, **settings: Any) -> RunSpec:
    if isinstance(model, str | os.PathLike):
        spec = RunSpec.of(ties_agree=True, file=os.fspath(model), **settings)
    else:
        spec = RunSpec.around(_as_model(model), **settings)
    model = spec.model()
    if isinstance(evidence, str | os.PathLike):
        spec = spec.with_table("evidence", os.fspath(evidence), model)
        return replace(spec, built=spec.source)
    if evidence is None:
        return replace(spec, built=model)
    if not hasattr(evidence, "items") or is_frame(evidence):
        raise InputError(
            'evidence is a dictionary such as {"Jon": +1}, a pandas Series or the path of a table; '
            f"got {type(evidence).__name__}"
        )
    given = {model.index(node): value for node, value in evidence.items()}
    if len(given) < len(evidence):
        raise InputError("the evidence names a node twice; give each one value")
    given = {node: value for node, value in given.items() if not _is_missing(value)}
    chances = _probabilities(model, given)
    labels = {node: value for node, value in given.items() if node not in chances}
    model, remark = with_labels(with_certainties(model, chances), labels)
    remarks = (*spec.remarks, *filter(None, [remark]))
    return replace(spec, built=model, remarks=remarks, chances=chances, labelled=tuple(labels))


def _probabilities(model: IsingModel, given: dict[int, Any]) -> dict[int, float]:
    """Fractions are, and beside them 0 and 1 too. But a node's own state is always that state."""
    numbers = {node: float(value) for node, value in given.items() if isinstance(value, Real)}
    own = {
        node for node in numbers if model.has_own_states and numbers[node] in model.states_of(node)
    }
    numbers = {node: value for node, value in numbers.items() if node not in own}
    fractions = {node: value for node, value in numbers.items() if not value.is_integer()}
    if not fractions:
        return {}
    if doubtful := [
        k for k in own if given[k] in (0, 1) and model.states_of(k)[int(given[k])] != given[k]
    ]:
        name, value = plain(model.name(min(doubtful))), given[min(doubtful)]
        warn(f"Took the evidence on {name} as its state {value:g}, and not as a probability.")
    if max(numbers.values()) > 1:
        return fractions  # the whole numbers are labels, such as 1 and 2
    return fractions | {node: value for node, value in numbers.items() if value in (0, 1)}


def _as_model(model: Any) -> Any:
    if hasattr(type(model), "adjacency"):
        return IsingModel.from_networkx(model)
    if hasattr(type(model), "to_numpy_vectors"):
        return IsingModel.from_dimod(model)
    return read_model(model, ties_agree=True) if is_table_of_edges(model) else model


def _is_missing(value: Any) -> bool:
    return value is None or str(value) == "<NA>" or (isinstance(value, float) and math.isnan(value))
