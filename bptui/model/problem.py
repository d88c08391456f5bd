"""A configuration's worth in the terms of the problem that its model poses."""

from typing import Any

from bptui.model.ising import IsingModel
from bptui.model.terms import MAXCUT, MAXIMISED_QUBO, QUBO

# What each problem asks for, and the sign that turns H into that.
_OBJECTIVES = {QUBO: ("objective", 1.0), MAXIMISED_QUBO: ("objective", -1.0)}


def objective(problem: str | None, energy: Any) -> tuple[str, Any]:
    """The name and value of an energy, or an array of them, for a problem that is not a cut."""
    name, sign = _OBJECTIVES.get(problem or "", ("energy", 1.0))
    return name, 0.0 + sign * energy


def in_its_terms(model: IsingModel, energy: Any) -> tuple[str, Any]:
    """The name of what the model's problem asks for, and its value at this energy."""
    if model.problem == MAXCUT and not model.largest_field:
        return "cut", (-float(model.couplings.sum()) - energy) / 2
    return objective(model.problem, energy)
