"""From which way a node points to the chance of its label, by a logistic regression."""

import math
from typing import Any, NamedTuple

import numpy as np

from bptui.numerics.arrays import Floats, Indices

_SPREADS = np.array([2.5, 5.0])  # of the priors of the intercept and the slope
_STEPS = 50


class Calibration(NamedTuple):
    intercept: float
    slope: float  # never negative
    evidence: float  # ln of the odds that the network predicts the labels, against that it does not
    gain: float  # the share of the labels' entropy that it explains
    base_rate: float  # of +1
    labels: int

    @property
    def probability(self) -> float:
        """That the network predicts the labels at all."""
        return float(_logistic(self.evidence))

    def chances(self, pointers: Floats) -> Floats:
        """Of the label +1. A pointer that is NaN, where no label reaches, gets the base rate."""
        own = _logistic(self.intercept + self.slope * pointers)
        own += (0.5 - own) / (self.labels + 2)  # a few labels can never show certainty
        own += (self.base_rate - own) * (1 - self.probability)
        return np.where(np.isnan(pointers), self.base_rate, own)


def calibrate(labels: Indices, pointers: Floats) -> Calibration:
    """From labels of ±1, and which way each node pointed when its label was left out."""
    base_rate = (np.count_nonzero(labels > 0) + 0.5) / (labels.size + 1)
    reached = ~np.isnan(pointers)
    ups, columns = labels[reached] > 0, np.column_stack([np.ones(labels.size), pointers])[reached]
    (intercept, slope), loss, evidence = _regression(columns, ups)
    _, plain_loss, plain_evidence = _regression(columns[:, :1], ups)
    if slope <= 0:
        return Calibration(0.0, 0.0, -math.inf, 0.0, base_rate, labels.size)
    entropy = -np.log(np.where(labels > 0, base_rate, 1 - base_rate)).sum()
    odds, gain = evidence - plain_evidence + math.log(2), (plain_loss - loss) / entropy
    return Calibration(intercept, slope, odds, gain, base_rate, labels.size)


def _regression(columns: Floats, ups: Any) -> tuple[Floats, float, float]:
    """The likeliest weights, their log loss, and ln of the evidence by Laplace's method."""
    precisions = _SPREADS[: columns.shape[1]] ** -2
    weights = np.zeros(precisions.size)
    for _ in range(_STEPS):
        chances = _logistic(columns @ weights)
        curvature = (columns.T * (chances * (1 - chances))) @ columns + np.diag(precisions)
        step = np.linalg.solve(curvature, columns.T @ (ups - chances) - precisions * weights)
        weights += step / max(np.abs(step).max() / 4, 1)
        if np.abs(step).max() < 1e-8:
            break
    loss = float(np.logaddexp(0, np.where(ups, -1, 1) * (columns @ weights)).sum())
    room = np.linalg.slogdet(curvature / precisions)[1]
    return weights, loss, -loss - float(precisions @ weights**2 + room) / 2


def _logistic(x: Floats | float) -> Floats:
    return 0.5 + 0.5 * np.tanh(0.5 * np.asarray(x))
