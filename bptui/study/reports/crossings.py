"""Where the cumulants of two sizes cross, which is near the transition."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from bptui.numerics.arrays import Floats
from bptui.store.rows import Row
from bptui.study.reports.cell import Cell

_CLEAR = 2.0  # standard errors by which the curves must be apart on both sides
_MAGNETIC = 4.0  # N ⟨|m|⟩², which is 2/π for spins that are frozen at random
_FEWEST_POINTS = 4
_LARGEST_STEP = 0.2  # of a cumulant from one β to the next. Beyond it, its bend is not resolved
_LEAST_LACK = 1e-3

IN_A_FIELD = (
    "No transition is given where there are fields or pins, since the cumulants can then cross "
    "without one. A ferromagnet in a uniform field has no transition at any β."
)

Curve = dict[float, tuple[Row, Cell]]  # by β


class Crossing(NamedTuple):
    """Of two consecutive sizes. The curves cross between `low` and `high`, if they do.

    `beta` and its standard `error` are None unless the points lie close enough to give them.
    """

    quantity: str  # binder for a magnet, and overlap_binder for a glass
    nodes: tuple[int, int]
    beta: float | None
    error: float | None
    rows: list[Row]  # of the larger size
    low: float | None = None
    high: float | None = None


def find(rows: Sequence[Row], cells: Sequence[Cell], listed: Sequence[str]) -> list[Crossing]:
    """For each series of rows that differ only in size and β, from the smallest sizes up."""
    names = ["graph", "variant", *(name for name in listed if name != "nodes")]
    series: dict[tuple[object, ...], dict[int, Curve]] = {}
    for row, cell in zip(rows, cells, strict=True):
        if row["binder"] is not None and row["overlap_binder"] is not None:
            sizes = series.setdefault(tuple(row[name] for name in names), {})
            sizes.setdefault(row["nodes"], {})[row["beta"]] = row, cell
    found = []
    for sizes in series.values():
        largest = sizes[max(sizes)]
        order = max(sizes) * largest[max(largest)][0]["abs_magnetization"] ** 2
        name = "binder" if order > _MAGNETIC else "overlap_binder"
        for small, large in pairwise(sorted(sizes)):
            own = [row for row, _ in sizes[large].values()]
            none = Crossing(name, (small, large), None, None, own)
            found.append(none._replace(**_cross(name, sizes[small], sizes[large])))
    return found


def _cross(name: str, small: Curve, large: Curve) -> dict[str, Any]:
    """Those fields of a Crossing that the points support."""
    betas, curves = np.array(sorted(small.keys() & large.keys())), (small, large)
    values = np.array([[curve[beta][0][name] for beta in betas] for curve in curves])
    errors = np.array([[curve[beta][0][f"{name}_se"] for beta in betas] for curve in curves])
    if (window := _window((values[1] - values[0]) / np.hypot(*errors))) is None:
        return {}
    low, high = betas[list(window)].tolist()
    used = np.arange(window[0], window[1] + 1)
    if used.size < _FEWEST_POINTS:
        used = np.arange(max(used[0] - 1, 0), min(used[-1] + 2, betas.size))
    values, errors = values[:, used], errors[:, used]
    if used.size < _FEWEST_POINTS or np.abs(np.diff(values)).max() > _LARGEST_STEP:
        return {"low": low, "high": high}

    # Cumulants level off at 2/3. The logarithm of what they lack is much nearer a straight line.
    lacks = np.maximum(2 / 3 - values, 0.0) + _LEAST_LACK
    gaps, spreads = np.log(lacks[0] / lacks[1]), np.hypot(*(errors / lacks))
    x, degree = (betas[used] - low) / (high - low), 3
    root, weights = _root(x, gaps, spreads, degree)
    noises = (
        _error(name, c, betas[used], weights / own) for c, own in zip(curves, lacks, strict=True)
    )
    # The curve between the points is unknown. A cruder one shows how much that matters.
    near = np.argsort(np.abs(x - root))[: max(used.size - 2, degree)]
    shape = root - _root(x[near], gaps[near], spreads[near], degree - 1)[0]
    error = math.hypot(*noises, shape) * (high - low)
    return {"beta": low + root * (high - low), "error": error, "low": low, "high": high}


def _window(distances: Floats) -> tuple[int, int] | None:
    """The nearest points on either side of a crossing at which the curves are clearly apart."""
    if not distances.size:
        return None
    split = int(np.cumsum(distances).argmin()) + 1
    below = np.flatnonzero(distances[:split] < -_CLEAR)
    above = np.flatnonzero(distances[split:] > _CLEAR)
    return (int(below[-1]), split + int(above[0])) if below.size and above.size else None


def _root(x: Floats, gaps: Floats, errors: Floats, degree: int) -> tuple[float, Floats]:
    """Where a fitted polynomial rises through 0 for x in [0, 1], and how each gap moves that."""
    fit = np.linalg.pinv(np.vander(x, degree + 1) / errors[:, None]) / errors
    places = np.linspace(0.0, 1.0, 2001)
    root = float(places[np.cumsum(np.polyval(fit @ gaps, places)).argmin()])
    slope = np.polyval(np.polyder(fit @ gaps), root)
    return root, (np.vander([root], degree + 1) @ fit)[0] / slope


def _error(name: str, curve: Curve, betas: Floats, weights: Floats) -> float:
    """Of a weighted sum of a curve's means. One realization has the same model at every β."""
    shares, sampling = np.zeros_like(curve[betas[0]][1].logged), 0.0
    for beta, weight in zip(betas, weights, strict=True):
        row, cell = curve[beta]
        values = np.where(cell.counted(name) > 0, getattr(cell, name), np.nan)
        shares += weight * np.nan_to_num(values - row[name]) / cell.known(name).size
        sampling += (weight * cell.sampling_error(name)) ** 2
    count = max(int(np.count_nonzero(shares)), 2)
    return math.sqrt(max(float(shares @ shares) * count / (count - 1), sampling))
