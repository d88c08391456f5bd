"""What a file asks for, if it is not simply the lowest energy."""

from typing import Any

from bptui.model.ising import IsingModel

MAXCUT, QUBO, MAXIMISED_QUBO = PROBLEMS = "maxcut", "qubo", "max-qubo"


def is_qubo(problem: str | None) -> bool:
    return problem in (QUBO, MAXIMISED_QUBO)


def objective(problem: str | None, energy: Any) -> Any:
    """A QUBO's own objective. The model of one that is to be maximised has H = −objective."""
    return 0.0 - energy if problem == MAXIMISED_QUBO else energy


def in_its_terms(problem: str | None, model: IsingModel, energy: Any) -> tuple[str, Any]:
    """The name of what the problem asks for, and its value at an energy or an array of them."""
    if problem == MAXCUT and not model.largest_field:
        return "cut", (-float(model.couplings.sum()) - energy) / 2
    return "objective" if is_qubo(problem) else "energy", objective(problem, energy)
