"""A network's ties as couplings that suit labels."""

import numpy as np

from bptui.numerics.arrays import Floats, Indices, over_largest

SCALED, OPPOSED = "scaled", "opposed"  # values of --couplings
SIGNS = {SCALED: 1.0, OPPOSED: -1.0}

FEWEST_LABELS, FEWEST_OF_EACH = 10, 2  # to learn chances from


def can_teach(labels: Indices) -> bool:
    """Whether there are enough of these labels of ±1."""
    rarer = min(np.count_nonzero(labels > 0), np.count_nonzero(labels < 0))
    return bool(labels.size >= FEWEST_LABELS and rarer >= FEWEST_OF_EACH)


def scaled(edges: Indices, weights: Floats) -> Floats:
    """(E,) each weight over the root of the product of its ends' strengths, Σ|w|.

    Otherwise the densest core sets β_c, and at 0.7 β_c labels hardly reach the rest.
    """
    weights = over_largest(weights)
    roots = np.sqrt(np.bincount(edges.ravel(), np.abs(weights).repeat(2)))
    roots[roots == 0] = 1.0
    return weights / roots[edges[:, 0]] / roots[edges[:, 1]]
