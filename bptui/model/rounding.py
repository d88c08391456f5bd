"""How far double precision can be trusted to compare a model's configurations."""

import math

import numpy as np

from bptui.model.ising import IsingModel
from bptui.model.terms import Terms
from bptui.numerics.arrays import Floats

_MARGIN = 16  # rounding counts as harmless if it is this much smaller than the terms' differences


def rounding_of(model: IsingModel) -> float:
    """About how far a sum of the model's terms can be off."""
    return 2.0**-50 * float(np.abs(model.couplings).sum() + np.abs(model.fields).sum())


def rounding_doubt(model: IsingModel) -> str | None:
    """A sentence, if rounding could hide the difference between two configurations."""
    rounding, sizes = rounding_of(model), np.unique(np.abs(_own_terms(model)))
    if not rounding or not math.isfinite(rounding):
        return None
    # Sums are exact if every term is a multiple of a power of two that is above the rounding.
    if not np.fmod(sizes, math.ldexp(1.0, math.frexp(rounding)[1] + 1)).any():
        return None
    # Costs can also hide in the last digits of large terms, so it is the gaps that count.
    finest = float(np.quantile(np.diff(sizes), 0.1, method="lower"))
    if _MARGIN * rounding < finest:
        return None
    return (
        f"The model's terms reach {sizes[-1]:.2g} and differ by as little as {finest:.2g}, so "
        f"rounding can hide differences of about {rounding:.1g} in H. Make the largest terms, such "
        "as penalties, no larger than they need to be."
    )


def with_capped_penalties(model: IsingModel) -> IsingModel:
    """A QUBO with the same best configurations, whose penalties on pairs are only large enough.

    Two variables are never both 1 if their term is more than either of them can gain.
    """
    if (linear := model.terms.linear) is None:
        return model
    pairs, ends = -4.0 * model.couplings, model.edges.ravel()
    gains = np.bincount(ends, (-pairs).clip(0.0).repeat(2), model.n) + np.abs(linear)
    gains = np.where(model.pins > 0, np.inf, gains)  # such a variable cannot give way
    enough = 2.0 * gains[model.edges].min(axis=1, initial=np.inf)
    pairs = np.where(enough > 0, np.minimum(pairs, enough), pairs)
    fields = -linear / 2 - np.bincount(ends, pairs.repeat(2), model.n) / 4
    return IsingModel(
        model.n, model.edges, -pairs / 4, fields, pins=model.pins, terms=Terms(linear=linear)
    )


def _own_terms(model: IsingModel) -> Floats:
    if model.terms.linear is None:
        return np.concatenate([[0.0], model.couplings, model.fields])
    return np.concatenate([[0.0], 4.0 * model.couplings, model.terms.linear])
