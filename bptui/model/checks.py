"""Checks of what users hand in: read-only copies of arrays, and the size of a model."""

from collections.abc import Iterator, Set

import numpy as np
from numpy.typing import ArrayLike

from bptui.errors import InputError
from bptui.numerics.arrays import Floats, Indices, frozen

# At both limits, a model still fits one SQLite row (1 GB).
MAX_NODES = 10_000_000
MAX_EDGES = 40_000_000


def checked_numbers(values: ArrayLike, count: int, what: str, each: str) -> Floats:
    """A read-only copy of `count` finite numbers, one for `each` node or edge."""
    try:
        array = np.array(values, dtype=np.float64)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{what} must be numbers: {error}") from None
    if array.ndim == 0:
        array = np.full(count, array)
    if array.shape != (count,):
        raise InputError(f"{what} has shape {array.shape}; give one number per {each} ({count})")
    if not np.isfinite(array).all():
        bad = int(np.argmin(np.isfinite(array)))
        raise InputError(f"{what} must be finite; {each} {bad} has {array[bad]}")
    return frozen(array)


def checked_nodes(values: ArrayLike, n: int, what: str) -> Indices:
    """A copy of an array of node indices."""
    try:
        array = np.asarray(list(values) if isinstance(values, Iterator | Set) else values)
    except ValueError:
        raise InputError(f"{what} must be a regular array of node indices") from None
    if array.size:
        whole = array.dtype.kind in "iu" or (
            array.dtype.kind == "f" and np.array_equal(array, np.floor(array))
        )
        if not whole:
            raise InputError(f"{what} must hold whole numbers, the indices of nodes")
        for extreme in (array.min(), array.max()):
            if not 0 <= extreme < n:
                raise InputError(f"{what} names node {extreme}, but indices run from 0 to {n - 1}")
    return array.astype(np.int32, order="C")


def checked_edges(edges: ArrayLike, n: int) -> Indices:
    array = checked_nodes(edges, n, "edges")
    if array.size == 0:
        array = array.reshape(0, 2)
    if array.ndim != 2 or array.shape[1] != 2:
        raise InputError(f"edges has shape {array.shape}; give pairs of node indices, (E, 2)")
    check_size(n, len(array))
    low = np.minimum(array[:, 0], array[:, 1]).astype(np.int64)
    high = np.maximum(array[:, 0], array[:, 1])
    if (low == high).any():
        raise InputError(f"node {low[np.argmax(low == high)]} has an edge to itself; remove it")
    keys = np.sort(low * n + high)
    repeated = keys[1:][keys[1:] == keys[:-1]]
    if repeated.size:
        i, j = divmod(int(repeated[0]), n)
        raise InputError(f"nodes {i} and {j} are joined twice; merge the edges into one")
    return frozen(array)


def checked_spins(values: ArrayLike, n: int, what: str) -> Indices:
    array = checked_numbers(values, n, what, "node")
    if (array != np.sign(array)).any():
        raise InputError(f"{what} must hold +1, -1 or 0; got {array[array != np.sign(array)][0]:g}")
    return frozen(array.astype(np.int8))


def check_size(nodes: int, edges: float = 0) -> None:
    """Refuse a model that is too large, before any memory is spent on it."""
    if nodes > MAX_NODES:
        raise InputError(f"{nodes:,} nodes is over the limit of {MAX_NODES:,}; use fewer")
    if edges > MAX_EDGES:
        raise InputError(f"{int(edges):,} edges is over the limit of {MAX_EDGES:,}; use fewer")
