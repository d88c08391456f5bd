"""The one way from a user's model and evidence to a run, for Python and for a command's MODEL."""

import os
from dataclasses import replace
from numbers import Real
from typing import Any

from bptui.engine.spec.flags import from_flags
from bptui.engine.spec.run_spec import RunSpec, check_label_column
from bptui.errors import Cancelled, InputError, warn
from bptui.files.readers.request import is_frame
from bptui.files.readers.things import reading_of, setting_for
from bptui.model.evidence import by_node, has_no_value, with_certainties, with_labels
from bptui.model.ising import IsingModel
from bptui.model.terms import TIES
from bptui.model.ties import OPPOSED, SCALED, can_teach
from bptui.text import counted, plain

_SCALING = "once each tie is divided by √(degree × degree)"


def with_path(path: str | os.PathLike[str] | None, given: dict[str, Any]) -> dict[str, Any]:
    """The flags, with the one that a MODEL stands for."""
    if path is None:
        return given
    if {given.get(name) for name in ("file", "image")} - {None, os.fspath(path)}:
        flag = "--file" if given.get("file") else "--image"
        raise InputError(f"MODEL and {flag} name two files; give one")
    return given if given.get("file") or given.get("image") else given | setting_for(path)


def spec_of(model: Any, /, **settings: Any) -> RunSpec:
    """Edges without weights mean that nodes tend to agree. β is not chosen yet."""
    if isinstance(model, str | os.PathLike):
        return from_flags(with_path(model, settings), ties_agree=True)
    reading = reading_of(model)
    remarks = (reading.notice,) if reading.cautions else ()
    return replace(
        RunSpec.around(reading.model, **settings), remarks=remarks, doubts=reading.doubts
    )


def ready_to_run(model: Any, /, **settings: Any) -> RunSpec:
    """With what `infer` would choose. Only an IsingModel keeps the default of 0.34."""
    spec = spec_of(model, **settings)
    return spec if isinstance(model, IsingModel) else settled(spec)


def settled(spec: RunSpec, hurried: Cancelled = None) -> RunSpec:
    """With the β that suits the model, and for labels on ties the couplings that suit them too.

    Whatever the user has named is kept.
    """
    if not spec.labelled or spec.beta_reason or spec.has_own_couplings:
        return spec.with_chosen_beta(hurried)
    spec = spec.made_once()
    model = spec.model()
    labelled = [node for node in spec.labelled if model.pins[node]]
    if model.terms.origin != TIES or model.beta is not None or not can_teach(model.pins[labelled]):
        return spec.with_chosen_beta(hurried)

    from bptui.engine.labels.left_out import leave_out

    chosen = spec.with_couplings(SCALED).with_chosen_beta(hurried)
    beta, why = chosen.parameters.beta, f"{chosen.beta_reason}, {_SCALING}"
    test = leave_out(chosen.model(), beta, labelled, True, hurried)
    if test.is_opposed:
        chosen = spec.with_couplings(OPPOSED)
        chosen = replace(chosen, parameters=chosen.parameters.replace(beta=beta))
        why += " and reversed"
    return replace(chosen, beta_reason=why, beta_is_default=False, label_test=test)


def question_of(
    model: Any, evidence: Any, label_column: str | None = None, **settings: Any
) -> RunSpec:
    """`spec_of`, with evidence as Python gives it."""
    check_label_column(label_column, evidence)
    spec = spec_of(model, **settings).made_once()
    model = spec.model()
    if isinstance(evidence, str | os.PathLike):
        spec = replace(spec, parameters=spec.parameters.replace(label_column=label_column))
        spec = spec.with_table("evidence", os.fspath(evidence), model)
        return replace(spec, built=spec.source)
    if evidence is None:
        return spec
    if not hasattr(evidence, "items") or is_frame(evidence):
        raise InputError(
            'evidence is a dictionary such as {"Jon": +1}, a pandas Series or the path of a table; '
            f"got {type(evidence).__name__}"
        )
    given, absent = by_node(model, evidence, "evidence")
    # Python has None and NaN for a gap, so there "NA" is likelier to be North America.
    gaps = {k: v for k, v in given.items() if has_no_value(model, k, v) and str(v) != "NA"}
    words = [value for value in gaps.values() if isinstance(value, str) and value]
    skipped = words and plain(f"Took {words[0]!r} as no label, for {counted(len(words), 'node')}.")
    given = {node: value for node, value in given.items() if node not in gaps}
    chances = _probabilities(model, given)
    labels = {node: value for node, value in given.items() if node not in chances}
    model, remark = with_labels(with_certainties(model, chances), labels)
    return replace(
        spec,
        built=model,
        remarks=(*spec.remarks, *(text for text in (absent, skipped, remark) if text)),
        doubts=(*spec.doubts, *filter(None, [absent])),
        chances=chances,
        labelled=tuple(labels),
    )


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
