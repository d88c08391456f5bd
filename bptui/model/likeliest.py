"""The nodes that lean most to each side, for wherever an answer is shown."""

import math

import numpy as np

from bptui.model.ising import IsingModel
from bptui.numerics.arrays import Floats, Indices

_EVEN = 1e-9  # a smaller |⟨s⟩| is rounding


def likeliest(model: IsingModel, spins: Floats, sign: int) -> Indices:
    """The free nodes that lean to this sign, the most decided first."""
    leaning = np.flatnonzero((sign * spins > _EVEN) & (model.pins == 0))
    return leaning[np.argsort(-sign * spins[leaning], kind="stable")]


def percent(spin: float) -> str:
    """The probability of the likelier state. It is never rounded up to certainty."""
    chance = 50 + 50 * abs(spin)
    if 52 <= chance < 99 or chance == 100:
        return f"{chance:.0f}%"
    return f"{math.floor(10 * chance) / 10 if chance > 99 else chance:.1f}%"
