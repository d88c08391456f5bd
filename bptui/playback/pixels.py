"""The runs on a grid as pictures, small enough to draw quickly at any size."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np

from bptui.engine.observables import Distribution
from bptui.engine.parameters import IMAGE
from bptui.model.denoising import wrong_share
from bptui.model.ising import IsingModel
from bptui.numerics.arrays import Floats, Indices

if TYPE_CHECKING:
    from bptui.engine.simulation import Simulation


@dataclass(frozen=True)
class Unsatisfied:
    """The edges whose two spins go against their coupling, in the best configuration so far."""

    edges: Indices  # (k, 2)
    shares: Floats  # (rows, columns) of each node's edges


@dataclass(frozen=True)
class Picture:
    title: str
    values: Floats  # (rows, columns) from −1 to +1
    wrong: float | None = None  # the share of pixels that differ from the original
    run: int | None = None  # its place in the race; None for an input or an original
    unsatisfied: Unsatisfied | None = None  # if the run looks for a configuration


@dataclass(frozen=True)
class Pictures:
    each: tuple[Picture, ...]
    shape: tuple[int, int]  # of the whole grid
    is_image: bool  # a picture to denoise, rather than a grid of spins


def pictures(
    model: IsingModel, sims: Mapping[int, Simulation], is_image: bool, cells: int
) -> Pictures:
    """`sims` are the runs on this model, by their places in the race."""
    runs = []
    for place, sim in sims.items():
        spins, searches = sim.magnetizations(), sim.has("configuration") and not is_image
        edges = _unsatisfied(model, sim.configuration(), cells) if searches else None
        values = reduced(model.grid_width or 1, spins, cells)
        runs.append(Picture("belief", values, wrong_share(model, spins), place, edges))
    width = model.grid_width or 1
    shape = -(-model.n // width), width
    if not is_image:
        return Pictures(tuple(runs), shape, False)
    noisy, *original = _given(model, cells)
    return Pictures((noisy, *runs, *original), shape, True)


def _unsatisfied(model: IsingModel, spins: Indices, cells: int) -> Unsatisfied:
    first, second = model.edges.T
    edges = model.edges[model.couplings * spins[first] * spins[second] < 0]
    shares = np.bincount(edges.ravel(), minlength=model.n) / model.degrees
    return Unsatisfied(edges, reduced(model.grid_width or 1, shares, cells))


@lru_cache(maxsize=1)
def _given(model: IsingModel, cells: int) -> list[Picture]:
    seen = np.sign(model.fields)
    if model.original is None:
        return [Picture("input", reduced(model.grid_width or 1, seen, cells))]
    original = Picture(
        "original", reduced(model.grid_width or 1, model.original.astype(np.float64), cells)
    )
    return [
        Picture("noisy", reduced(model.grid_width or 1, seen, cells), wrong_share(model, seen)),
        original,
    ]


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


@dataclass(frozen=True)
class Lattice:
    name: str  # as in 8×8×8
    spins: Pictures
    caption: str
    histogram: Distribution


def sampled_lattice(sim: Any, cells: int) -> Lattice | None:
    """None unless the run samples a grid or a torus. A picture keeps showing its beliefs."""
    model, p = sim.model, sim.parameters
    dimension = p.options.get("dimension", 2)
    width = round(model.n ** (1 / dimension)) if p.graph == "torus" else model.grid_width
    if not width or p.graph == IMAGE or not hasattr(sim.solver, "distributions"):
        return None
    spins, notes = sim.solver.configurations()[0].astype(float), ["one replica"]
    if not model.has_evidence:  # it turns into its mirror image at random, and would flash
        spins *= 1 if spins.sum() >= 0 else -1
        notes.append("majority as +1")
    if dimension > 2:
        spins = spins[: width * width]
        notes.append("one layer")
    shape = -(-spins.size // width), width
    sides = [width] * dimension if p.graph == "torus" else shape[::-1]
    picture = Pictures((Picture("spins", reduced(width, spins, cells)),), shape, False)
    name = "×".join(f"{side:,}" for side in sides)
    return Lattice(name, picture, ", ".join(notes), sim.solver.distributions()[0])
