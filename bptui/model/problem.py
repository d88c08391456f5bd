"""A configuration's worth in the terms of the problem that its model poses."""

from dataclasses import replace
from typing import Any

from bptui.errors import InputError
from bptui.model.ising import IsingModel
from bptui.model.terms import MAXCUT, MAXIMISED_QUBO, QUBO
from bptui.numerics.arrays import frozen

# What each problem asks for, and the sign that turns H into that.
_OBJECTIVES = {QUBO: ("objective", 1.0), MAXIMISED_QUBO: ("objective", -1.0)}


def objective(problem: str | None, energy: Any) -> tuple[str, Any]:
    """The name and value of an energy, or an array of them, for a problem that is not a cut."""
    name, sign = _OBJECTIVES.get(problem or "", ("energy", 1.0))
    return name, 0.0 + sign * energy


def maximised(model: IsingModel) -> IsingModel:
    """A model whose lowest energy is this QUBO's highest objective."""
    if model.problem in (MAXCUT, MAXIMISED_QUBO):
        return model
    if model.problem != QUBO:
        raise InputError(
            "only a QUBO can be maximised, and this is an Ising model; read it as one "
            "(--file-format qubo, or IsingModel.from_qubo), or negate its couplings and fields"
        )
    return negated(model).with_terms(problem=MAXIMISED_QUBO)


def negated(model: IsingModel) -> IsingModel:
    """The model whose H is minus this one's."""
    own = model.terms
    linear = None if own.linear is None else frozen(0.0 - own.linear)
    return IsingModel(
        model.n,
        model.edges,
        0.0 - model.couplings,
        0.0 - model.fields,
        names=model.names,
        constant=0.0 - model.constant,
        pins=model.pins,
        terms=replace(own, linear=linear, offset=0.0 - own.offset),
    )


def in_its_terms(model: IsingModel, energy: Any) -> tuple[str, Any]:
    """The name of what the model's problem asks for, and its value at this energy."""
    if model.problem == MAXCUT and not model.largest_field:
        return "cut", (-float(model.couplings.sum()) - energy) / 2
    return objective(model.problem, energy)
