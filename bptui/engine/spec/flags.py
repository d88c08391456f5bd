"""The one way from a user's flags to a run, which may go on from an earlier one."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

from bptui.engine.spec.continuation import continuation
from bptui.engine.spec.run_spec import RunSpec
from bptui.errors import InputError
from bptui.settings import pin_pairs
from bptui.text import plain, shell_words

if TYPE_CHECKING:
    from bptui.engine.simulation import Simulation

    Earlier = tuple[Simulation, str | None]  # a run at its end, and its uid in the log


def from_flags(
    given: dict[str, Any], earlier: Earlier | None = None, ties_agree: bool = False
) -> RunSpec:
    ties_agree = ties_agree or bool(given.get("evidence"))  # labels mean nothing on random ties
    spec = RunSpec.of(ties_agree, **given) if earlier is None else continuation(*earlier, **given)
    if not given.get("pin") or not (model := spec.built or spec.source) or not model.has_own_states:
        return spec
    pins = given["pin"]
    zeros = [name for name, value in pin_pairs(pins, model.has_node) if str(value) == "0"]
    if not (freed := [name for name in zeros if not model.spin_for(model.index(name), "0")]):
        return spec
    # The owner of such a variable means something else by 0 than --pin does.
    name, low = freed[0], model.state_name(model.index(freed[0]), -1)
    given_flag, fix = (shell_words("--pin", f"{name}={value}") for value in (0, -1))
    doubt = plain(f"{given_flag} leaves that variable free; to fix it at {low}, give {fix}")
    if earlier is None:
        raise InputError(doubt)
    return replace(spec, remarks=(*spec.remarks, f"{doubt}."))
