"""Where the cumulants of two sizes cross, which is near the transition."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from bptui.numerics.arrays import Floats
from bptui.store.rows import Row
from bptui.study.reports.cell import Cell

_CLEAR = 2.0  # standard errors by which the curves must be apart on both sides
_MAGNETIC = 4.0  # N ⟨|m|⟩², which is 2/π for spins that are frozen at random
_FEWEST_POINTS = 4

Curve = dict[float, tuple[Row, Cell]]  # by β


class Crossing(NamedTuple):
    """Of two consecutive sizes. `beta` and its standard `error` are None if they do not cross."""

    quantity: str  # binder for a magnet, and overlap_binder for a glass
    nodes: tuple[int, int]
    beta: float | None
    error: float | None
    rows: list[Row]  # of the larger size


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
            found.append(
                Crossing(name, (small, large), *_cross(name, sizes[small], sizes[large]), own)
            )
    return found


def _cross(name: str, small: Curve, large: Curve) -> tuple[float | None, float | None]:
    betas = np.array(sorted(small.keys() & large.keys()))
    gaps = np.array([large[beta][0][name] - small[beta][0][name] for beta in betas])
    errors = np.array([math.hypot(*(c[b][0][f"{name}_se"] for c in (small, large))) for b in betas])
    if (window := _window(gaps / errors)) is None:
        return None, None
    low, high = betas[window[0]], betas[window[1]]
    used = np.arange(window[0], window[1] + 1)
    if used.size < _FEWEST_POINTS:
        used = np.arange(max(used[0] - 1, 0), min(used[-1] + 2, betas.size))

    x, degree = (betas[used] - low) / (high - low), min(used.size - 1, 3)
    root, weights = _root(x, gaps[used], errors[used], degree)
    noise = math.hypot(*(_error(name, curve, betas[used], weights) for curve in (small, large)))
    # The curve between the points is unknown. A cruder one shows how much that matters.
    shape = 1 / math.sqrt(12)
    if degree > 1:
        near = np.argsort(np.abs(x - root))[: max(used.size - 2, degree)]
        shape = root - _root(x[near], gaps[used[near]], errors[used[near]], degree - 1)[0]
    return float(low + root * (high - low)), float(math.hypot(noise, shape) * (high - low))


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
