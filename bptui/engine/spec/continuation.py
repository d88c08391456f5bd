"""A run that goes on from where another stands: on its model, and from its messages."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from bptui.engine.parameters import setting_named
from bptui.engine.parameters.common_options import TABLES
from bptui.engine.spec.run_spec import (
    RunSpec,
    apply_variant,
    check_label_column,
    gives_model,
    model_settings,
)
from bptui.errors import InputError
from bptui.model.evidence import with_probabilities
from bptui.settings import as_flag

if TYPE_CHECKING:
    from bptui.engine.simulation import Simulation


def continuation(sim: Simulation, parent: str | None, **given: Any) -> RunSpec:
    """With the settings `given` changed. Evidence is added to the model as it was logged."""
    given = {name: value for name, value in given.items() if value is not None}
    if "example" in given:
        raise InputError("--example does not go with --from; drop one of the two")
    spec, remarks = RunSpec.like(sim), apply_variant(given)
    pins = given.pop("pin", {})
    field, tables = given.pop("field", None), {n: given.pop(n) for n in TABLES if n in given}
    check_label_column(column := given.pop("label_column", None), tables.get("evidence"))
    if reshaping := [name for name in given if setting_named(name).group == "model"]:
        spec = _drawn_again(spec, {name: given.pop(name) for name in reshaping})

    model, old = spec.model(), spec.parameters
    if "evidence" in tables:
        spec = replace(spec, parameters=old.replace(label_column=column))
    for option, table in tables.items():
        spec = spec.with_table(option, table, model)
        model = spec.source or model
        if option in old.options:
            remarks.append("The earlier run's table of evidence stays too.")
    spec = spec.with_pins(pins, model)
    field = old.field if field is None else field
    new, dropped = spec.parameters.inherited(**given, field=field)
    if dropped:
        flags = " and ".join(map(as_flag, dropped))
        remarks.append(f"Left out the earlier run's {flags}, which this run cannot use.")
    model = model.with_added_fields(new.field - old.field)
    if tables:
        model = with_probabilities(model, spec.chances, new.beta)
    if new.seed != old.seed:
        remarks.append("The model stays the earlier run's, so --seed draws only the update lists.")
    if not new.kind.resumes:
        remarks.append(f"The solver {new.solver} takes the earlier model, but starts afresh.")
    return replace(
        spec,
        parameters=new,
        remarks=(*spec.remarks, *remarks),
        unused=(*spec.unused, *new.unused(given)),
        chances={},
        built=model.with_pins(model.resolved(pins)),
        start=replace(sim.solver.warm_start(), parent=parent),
    )


def _drawn_again(spec: RunSpec, changes: dict[str, Any]) -> RunSpec:
    """With other random couplings, fields or noise, and nothing else changed."""
    old, model = spec.parameters, spec.model()
    if not gives_model(old, model, rounding=1e-12):  # shifting a field rounds it
        raise InputError(
            f"{' and '.join(map(as_flag, changes))} would make that run's model again, but its "
            "settings, seed and files no longer give it; use only --field, --fields or --pin"
        )
    made = RunSpec.of(**{**model_settings(old), **changes, "beta": old.beta})
    new = made.model()
    if new.n != model.n or not np.array_equal(new.edges, model.edges):
        raise InputError(
            "a run can go on only on the same network, and these flags give another; "
            "drop them, or drop --from"
        )
    parameters = old.replace(**model_settings(made.parameters) | {"nodes": new.n})
    return replace(
        made,
        parameters=parameters,
        built=new,
        chances={},
        weights=spec.weights,
        update_list=spec.update_list,
    )
