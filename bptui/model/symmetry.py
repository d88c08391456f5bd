"""When a matrix is symmetric to rounding. Arrays and files are judged by this one rule."""

import numpy as np
from numpy.typing import NDArray

from bptui.numerics.arrays import Floats, Indices

# Shares of the largest entry. They leave room for the error of inverting a matrix.
_DOUBLE_PRECISION, _SINGLE_PRECISION = 1e-10, 1e-5
# So that one huge penalty does not hide a real difference between two ordinary entries.
_WIDEST_GAP = 1e-5


def equal_to_rounding(first: Floats, second: Floats) -> NDArray[np.bool_]:
    """Where two arrays of one shape differ by no more than the error of computing them."""
    both = np.stack([first, second])
    with np.errstate(over="ignore", invalid="ignore"):
        # The values tell their precision, since a text file has no type.
        is_single = (both == both.astype(np.float32)).all() and (both != np.floor(both)).any()
        gaps = np.abs(first - second)
    allowed = np.abs(both).max(axis=0) * (_SINGLE_PRECISION if is_single else _DOUBLE_PRECISION)
    return gaps <= np.maximum(allowed, min(allowed.max(initial=0.0), _WIDEST_GAP))


def triangles(places: Indices, values: Floats) -> tuple[Indices, Floats, Floats]:
    """The sorted pairs i < j among (entries, 2) places, with the entries (i, j) and (j, i).

    An entry that is not listed is 0.
    """
    size = int(places.max(initial=0)) + 1
    apart = places[:, 0] != places[:, 1]
    (rows, columns), values = places[apart].T, values[apart]
    keys, pair = np.unique(
        np.minimum(rows, columns) * size + np.maximum(rows, columns), return_inverse=True
    )
    upper, lower = (
        np.bincount(pair, np.where(side, values, 0.0)).astype(np.float64)
        for side in (rows < columns, rows > columns)
    )
    return np.column_stack(np.divmod(keys, size)), upper, lower


def mean_of(upper: Floats, lower: Floats) -> Floats:
    """Equal entries keep their bits, and large ones do not overflow."""
    return np.where(upper == lower, upper, upper / 2 + lower / 2)
