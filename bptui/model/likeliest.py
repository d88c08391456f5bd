"""Which state each node is likeliest to have, for wherever an answer is shown."""

import math

import numpy as np

from bptui.numerics.arrays import Floats, Indices

UNDECIDED = 0.001  # a smaller |⟨s⟩| prints as 50.0%

# What labels on a network of ties give: chances that say something, or do not; or only an order.
INFORMATIVE, UNINFORMATIVE, NO_CHANCES = "informative", "uninformative", "none"
LEARNT = (INFORMATIVE, UNINFORMATIVE)


def sides(spins: Floats, pins: Indices, least: float = UNDECIDED) -> Indices:
    """(n,) +1 or −1 for each free node that has a likeliest state, and 0 for the others."""
    return np.where((np.abs(spins) > least) & (pins == 0), np.sign(spins), 0).astype(np.int8)


def surest_first(spins: Floats, chosen: Indices) -> Indices:
    """The nodes at which these (n,) flags are set."""
    nodes = np.flatnonzero(chosen)
    return nodes[np.argsort(-np.abs(spins[nodes]), kind="stable")]


def percent(spin: float) -> str:
    """The probability of the likeliest state. It is never rounded up to certainty."""
    chance = 50 + 50 * abs(spin)
    if 52 <= chance < 99 or chance == 100:
        return f"{chance:.0f}%"
    return f"{math.floor(10 * chance) / 10 if chance > 99 else chance:.1f}%"


def percent_of(side: float, spin: float) -> str:
    """The probability of the state that has the sign of `side`."""
    likeliest = percent(spin)
    return likeliest if side * spin >= 0 else f"{round(100 - float(likeliest[:-1]), 1):g}%"
