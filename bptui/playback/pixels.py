"""A grid's beliefs as pictures, small enough to draw quickly at any size."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from bptui.model.denoising import wrong_share
from bptui.model.ising import IsingModel
from bptui.numerics.arrays import Floats


@dataclass(frozen=True)
class Picture:
    title: str
    values: Floats  # (rows, columns) from −1 to +1
    wrong: float | None = None  # the share of pixels that differ from the original


@dataclass(frozen=True)
class Pictures:
    each: tuple[Picture, ...]
    shape: tuple[int, int]  # of the whole grid
    is_image: bool  # a picture to denoise, rather than a grid of spins


def pictures(model: IsingModel, spins: Floats, is_image: bool, cells: int) -> Pictures:
    width = model.grid_width or 1
    belief = Picture("belief", reduced(width, spins, cells), wrong_share(model, spins))
    shape = -(-model.n // width), width
    if not is_image:
        return Pictures((belief,), shape, False)
    noisy, *original = _given(model, cells)
    return Pictures((noisy, belief, *original), shape, True)


@lru_cache(maxsize=1)
def _given(model: IsingModel, cells: int) -> list[Picture]:
    seen, width = np.sign(model.fields), model.grid_width or 1
    if model.original is None:
        return [Picture("input", reduced(width, seen, cells))]
    original = Picture("original", reduced(width, model.original.astype(np.float64), cells))
    return [Picture("noisy", reduced(width, seen, cells), wrong_share(model, seen)), original]


def reduced(width: int, values: Floats, cells: int) -> Floats:
    """Block means, still finer than the screen."""
    grid = np.pad(values, (0, -values.size % width)).reshape(-1, width)
    block = max(int(math.sqrt(grid.size / (8 * max(cells, 1)))), 1)
    return resampled(grid, -(-grid.shape[0] // block), -(-width // block))


def resampled(grid: Floats, rows: int, columns: int) -> Floats:
    """At another size: pixels are repeated, or averaged."""
    for axis, size in enumerate((rows, columns)):
        starts = np.arange(size) * grid.shape[axis] // size
        counts = np.maximum(np.diff(starts, append=grid.shape[axis]), 1)
        grid = np.add.reduceat(grid, starts, axis=axis) / np.expand_dims(counts, 1 - axis)
    return grid
