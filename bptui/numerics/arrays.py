"""Names for the array types used throughout."""

from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Singles = NDArray[np.float32]
Indices = NDArray[np.integer[Any]]

Array = TypeVar("Array", bound=np.ndarray)


def frozen(array: Array) -> Array:
    """Make `array` read-only, so that it can be shared without copying."""
    array.flags.writeable = False
    return array


def over_largest(values: Floats) -> Floats:
    """Divided by the largest of their sizes, unless that is 0."""
    return values / (np.abs(values).max(initial=0.0) or 1.0)
