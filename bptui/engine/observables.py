"""What a sampler measures of the whole model, beside the marginals."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from bptui.numerics.arrays import Floats

# By their columns in the log, where each has another that ends in _se.
OBSERVABLES = (
    *("abs_magnetization", "specific_heat", "susceptibility", "binder"),
    *("abs_overlap", "overlap_squared", "overlap_binder", "log_z"),
)


class Measured(NamedTuple):
    value: float
    error: float  # the standard error


class Distribution(NamedTuple):
    """Of the mean spin or of the overlap, in bins from −1 to +1."""

    values: Floats  # the middle of each bin
    density: Floats

    @classmethod
    def of(cls, shares: ArrayLike, n: int) -> "Distribution":
        """From counts or shares. Some bins hold one more of the n + 1 possible values."""
        counts, levels = np.asarray(shares, dtype=np.float64), np.arange(n + 1)
        bins = levels * counts.size // (n + 1)
        widths = np.bincount(bins)
        values = np.bincount(bins, 2.0 * levels / n - 1.0) / widths
        return cls(values, counts / (counts.sum() or 1.0) / widths * (n / 2.0))
