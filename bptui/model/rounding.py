"""How far double precision can be trusted to compare a model's configurations.

No sum is rounded if every term is a multiple of a coarse enough power of two, the `grid`. So a
model's terms are moved onto that grid, and what is then found bounds what holds for the model.
"""

import math

import numpy as np

from bptui.model.ising import IsingModel
from bptui.model.terms import Terms
from bptui.numerics.arrays import Floats, Indices

_MARGIN = 16  # a difference of energy is negligible if it is this much smaller than any that counts
_LEAST_COST, _OTHER_UNITS = 0.1, 1e30
_BY_CHANCE = 1e-5  # the share of ordinary terms that may be as small as the rounding


def rounding_of(model: IsingModel) -> float:
    """About how far a sum of the model's terms can be off."""
    return 2.0**-50 * float(np.abs(model.couplings).sum() + np.abs(model.fields).sum())


def worst_rounding(model: IsingModel) -> float:
    """The most by which rounding can misjudge two configurations, in any order of summing."""
    terms = _own_terms(model)
    if np.array_equal(np.rint(terms / (grid := _grid(terms))) * grid, terms):
        return 0.0
    return np.count_nonzero(terms) * 2.0**-51 * float(np.abs(terms).sum())


def is_negligible(model: IsingModel, energy: float) -> bool:
    """Whether this difference of H is far below any that the model's terms express."""
    if not energy:
        return True
    terms = _own_terms(model)
    return bool(_MARGIN * energy <= _gaps(terms).min(initial=_least_cost(terms)))


def hides_costs(model: IsingModel) -> bool:
    """Whether rounding is likely to mislead a search. This is a guess, and no proof rests on it."""
    if not worst_rounding(model):
        return False
    blur, sizes = _MARGIN * rounding_of(model), np.abs(_own_terms(model))
    small, gaps = np.count_nonzero(sizes[sizes < blur]), _gaps(sizes)
    crowded = 2 * np.count_nonzero(gaps < blur) > gaps.size
    return bool(blur > 10 * _least_cost(sizes) or small > _BY_CHANCE * sizes.size or crowded)


def exact_energy(model: IsingModel, spins: Indices) -> list[float]:
    """Numbers whose sum is H without its constant. Such lists compare as the true energies do."""
    ends = spins[model.edges]
    counts = -np.append(ends.prod(axis=1), spins)
    if model.terms.linear is not None:
        counts = np.append(ends.min(axis=1), spins) > 0
    terms, parts = (counts * _own_terms(model)).tolist(), []
    while part := math.fsum(terms):
        parts.append(part)
        terms.append(-part)
    return [*parts, 0.0]


def rounding_caution(model: IsingModel, hidden: float) -> str:
    return (
        f"The model's terms reach {np.abs(_own_terms(model)).max():.2g}, so rounding can hide "
        f"differences of about {hidden:.1g} in H. Make the largest terms, such as penalties, no "
        "larger than they need to be."
    )


def on_grid(model: IsingModel) -> tuple[IsingModel, float]:
    """The nearest model whose sums are exact, and the most that any difference of H moves."""
    terms = _own_terms(model)
    moved = np.rint(terms / _grid(terms)) * _grid(terms)
    return _with_own_terms(model, moved), 2 * float(np.abs(moved - terms).sum())


def tilted_against(model: IsingModel, spins: Indices) -> IsingModel:
    """A model whose sums are exact, with every term rounded so as to disfavour these spins.

    No other configuration gains less on them than it truly does. So how far they are from this
    model's best is a bound on how far they are from the true best.
    """
    terms, ends = _own_terms(model), spins[model.edges]
    # Changing the value of a term raises H by a multiple of the term with this sign.
    signs = np.append(ends.prod(axis=1), spins)
    if model.terms.linear is not None:
        signs = -np.append(ends.min(axis=1), spins)
    grid = _grid(terms)
    return _with_own_terms(model, signs * np.floor_divide(signs * terms, grid) * grid)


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
    return _with_own_terms(model, np.append(pairs, linear))


def _own_terms(model: IsingModel) -> Floats:
    """(E + n,) as the user gave them: for each edge, and then for each node."""
    if model.terms.linear is None:
        return np.append(model.couplings, model.fields)
    return np.append(-4.0 * model.couplings, model.terms.linear)


def _with_own_terms(model: IsingModel, terms: Floats) -> IsingModel:
    pairs, singles = np.split(terms, [len(model.edges)])
    if model.terms.linear is None:
        return IsingModel(model.n, model.edges, pairs, singles, pins=model.pins)
    fields = -singles / 2 - np.bincount(model.edges.ravel(), pairs.repeat(2), model.n) / 4
    own = Terms(linear=singles)
    return IsingModel(model.n, model.edges, -pairs / 4, fields, pins=model.pins, terms=own)


def _grid(terms: Floats) -> float:
    """It leaves four bits spare, for the halves and doubles of converting and eliminating."""
    return math.ldexp(1.0, max(math.frexp(np.abs(terms).sum())[1] - 49, -1072))


def _least_cost(terms: Floats) -> float:
    """Everyday costs can hide in the last digits of any terms, unless those are all enormous."""
    return _LEAST_COST if _smallest(terms) < _OTHER_UNITS else math.inf


def _smallest(terms: Floats) -> float:
    return float(np.abs(terms[terms != 0]).min(initial=math.inf))


def _gaps(terms: Floats) -> Floats:
    """Between 0 and the terms' sizes in order. 9.7 - 9.6 and 0.1 are one size."""
    sizes = np.unique(np.append(np.abs(terms), 0.0))
    gaps = np.diff(sizes)
    return gaps[
        gaps > np.maximum(2.0**-51 * sizes[1:], 2.0**-44 * min(_smallest(terms), _LEAST_COST))
    ]
