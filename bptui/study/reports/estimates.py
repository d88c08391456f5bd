"""Estimates with their uncertainty. The realization is the independent unit throughout."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from bptui.numerics.arrays import Floats

_T_SMALL = {1: 12.706, 2: 4.303, 3: 3.182, 4: 2.776}
_Z = 1.959964


class Estimate(NamedTuple):
    """A value with its 95% confidence interval. NaN marks what the data cannot give."""

    value: float
    low: float = math.nan
    high: float = math.nan


def mean_and_error(values: Floats) -> tuple[float, float]:
    """The mean and its standard error."""
    mean = float(values.mean()) if values.size else math.nan
    return mean, float(values.std(ddof=1)) / math.sqrt(values.size) if values.size > 1 else math.nan


def jackknife(statistic: Callable[..., Floats], *columns: ArrayLike) -> Estimate:
    """`statistic` of the columns' totals, where each column has an entry for each realization.

    Leaving out one realization at a time respects the pairing of methods and of values of β.
    """
    table = np.array(columns, dtype=np.float64)
    table = table[:, table.any(axis=0)]  # a realization that adds nothing is no evidence
    totals, count = table.sum(axis=1), table.shape[1]
    with np.errstate(divide="ignore", invalid="ignore"):
        value = float(statistic(*totals))
        left_out = statistic(*(totals[:, None] - table))
    if not math.isfinite(value):
        return Estimate(math.nan)
    if count < 2 or not np.isfinite(left_out).all():
        return Estimate(value)
    margin = _student(count - 1) * math.sqrt((count - 1) * float(np.var(left_out)))
    return Estimate(value, value - margin, value + margin)


def ratio(statistic: Callable[..., Floats], *columns: ArrayLike) -> Estimate:
    """`jackknife` of a positive statistic, with the interval found on a log scale."""
    logs = jackknife(lambda *totals: np.log(statistic(*totals)), *columns)
    return Estimate(*(math.exp(min(value, 700.0)) for value in logs))


def ratio_of_sums(top: ArrayLike, bottom: ArrayLike) -> Estimate:
    return ratio(np.divide, top, bottom)


def ratio_of_means(
    top: ArrayLike, top_count: ArrayLike, bottom: ArrayLike, bottom_count: ArrayLike
) -> Estimate:
    return ratio(lambda a, m, b, n: (a / m) / (b / n), top, top_count, bottom, bottom_count)


def _student(freedom: int) -> float:
    """The 97.5% point of Student's t; from 5 degrees of freedom a series, good to 0.3%."""
    first, second = (_Z**3 + _Z) / 4, (5 * _Z**5 + 16 * _Z**3 + 3 * _Z) / 96
    return _T_SMALL.get(freedom, _Z + first / freedom + second / freedom**2)
