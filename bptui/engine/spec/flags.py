"""The one way from a user's flags to a run, which may go on from an earlier one."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

from bptui.engine.spec.continuation import continuation
from bptui.engine.spec.run_spec import RunSpec
from bptui.errors import InputError
from bptui.settings import pin_pairs

if TYPE_CHECKING:
    from bptui.engine.simulation import Simulation

    Earlier = tuple[Simulation, str | None]  # a run at its end, and its uid in the log


def from_flags(
    given: dict[str, Any], earlier: Earlier | None = None, ties_agree: bool = False
) -> RunSpec:
    spec = RunSpec.of(ties_agree, **given) if earlier is None else continuation(*earlier, **given)
    zeros = [name for name, value in pin_pairs(given.get("pin") or {}) if str(value) == "0"]
    if not zeros or not (model := spec.built or spec.source) or not model.terms.is_qubo:
        return spec
    name = zeros[0]
    # The owner of such a variable means something else by 0 than --pin does.
    doubt = f"--pin {name}=0 leaves that variable free; to fix it at 0, give --pin {name}=-1"
    if earlier is None:
        raise InputError(doubt)
    return replace(spec, remarks=(*spec.remarks, f"{doubt}."))
