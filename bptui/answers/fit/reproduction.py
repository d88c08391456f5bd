"""How near a fitted model's means and correlations are to the data's."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.linalg import solve

from bptui.answers.fit.likelihood import Weights, product
from bptui.engine.metrics import LAST_ONLY
from bptui.engine.simulation import Simulation
from bptui.model.ising import IsingModel
from bptui.numerics.arrays import Floats, Indices
from bptui.progress import Progress

MOST_EXACT = 20  # variables

_SHARES_APART = 0.02
_MOST_MOVES, _RIDGE = 8, 0.2
_BLOCK = 2**14  # rows; single precision counts exactly
_WORK, _ITERATIONS = 10_000_000, (200, 20_000)  # messages, and the least and most iterations


@dataclass(frozen=True)
class Reproduction:
    """Mean absolute differences between model and data. A share is that of the answer +1."""

    share_error: float
    correlation_error: float  # of Pearson's r, over all pairs
    mean_correlation: float  # the data's mean |r|, which independent variables would miss by
    share_noise: float  # the mean standard error of the data's own shares
    check_noise: float  # and that of the model's, which is 0 if they are exact
    check: str  # "exact" or "monte-carlo"
    fields_moved: bool = False  # to match the shares, which are then no test of the model

    @property
    def misses_shares(self) -> bool:
        """By more than chance explains, and by enough to matter."""
        return self.share_error > max(_SHARES_APART, 2 * (self.share_noise + self.check_noise))


class Moments(NamedTuple):
    means: Floats  # (n,) ⟨s_i⟩
    products: Floats  # (n, n) ⟨s_i s_j⟩
    noise: float  # the mean standard error of the first
    method: str


@dataclass(frozen=True)
class PairCounts:
    """Each is (n, n), summed over the rows in which both i and j are known."""

    rows: Floats
    sums: Floats  # of s_i
    products: Floats  # of s_i s_j

    @property
    def means(self) -> Floats:
        return self.sums.diagonal() / self.rows.diagonal()

    @classmethod
    def of(cls, spins: Indices) -> "PairCounts":
        rows, sums, products = np.zeros((3, spins.shape[1], spins.shape[1]))
        for start in range(0, len(spins), _BLOCK):
            block = spins[start : start + _BLOCK].astype(np.float32)
            known = np.abs(block)
            rows += product(known.T, known)
            sums += product(block.T, known)
            products += product(block.T, block)
        return cls(rows, sums, products)

    def completed(self, tables: Iterable[Indices]) -> "PairCounts":
        """With the means of these versions of the whole table, but no more rows behind them."""
        wholes = list(map(PairCounts.of, tables))
        share = self.rows / sum(each.rows for each in wholes)
        sums, products = sum(each.sums for each in wholes), sum(each.products for each in wholes)
        return PairCounts(self.rows, share * sums, share * products)


def run_on(model: IsingModel, seed: int) -> Simulation:
    """At β = 1: exact, or Monte Carlo with few enough iterations to add little to a fit's time."""
    if model.n <= MOST_EXACT:
        return Simulation(model, 1.0, seed=seed, solver="exact")
    iterations = int(np.clip(_WORK // (model.edges.size + model.n), *_ITERATIONS))
    return Simulation(model, 1.0, seed=seed, solver="monte-carlo", max_iterations=iterations)


def matched(
    weights: Weights, data_given: Callable[[Weights], PairCounts], seed: int, progress: Progress
) -> tuple[Weights, Reproduction]:
    """The weights, with the fields moved if they miss the data's shares, and how near they come.

    Where the answers move together, each is well predicted by the others whichever camp is the
    larger, so the pseudo-likelihood hardly sees the camps' sizes. Small changes of the fields set
    those. They are found by Newton's method on the true likelihood.
    """
    text = "Comparing the model with the data"
    best = moments(weights, seed, lambda share: progress(share / 2, text))
    data = data_given(weights)
    found, reach = _compared(best, data), 1.0
    for done in range(_MOST_MOVES if found.misses_shares else 0):
        progress(0.5 + done / (2 * _MOST_MOVES), "Matching the data's shares")
        covariances = best.products - np.outer(best.means, best.means)
        misses = data.means - best.means
        # The ridge keeps noise from moving the fields far in directions that hardly matter.
        step = solve(covariances + _RIDGE * np.eye(misses.size), misses)
        step *= reach / max(1.0, math.sqrt(abs(step @ misses)), np.abs(step).max())
        moved = weights._replace(fields=weights.fields + step)
        tried, its_data = moments(moved, seed, lambda _: None), data_given(moved)
        nearer = replace(_compared(tried, its_data), fields_moved=True)
        if nearer.share_error >= found.share_error:
            reach /= 2
            continue
        weights, best, data, found = moved, tried, its_data, nearer
        if found.share_error < found.share_noise / 2 + found.check_noise:
            break
    return weights, found


def moments(weights: Weights, seed: int, progress: Callable[[float], object]) -> Moments:
    n, (i, j) = weights.fields.size, np.triu_indices(weights.fields.size, 1)
    # Every pair is an edge, if only of strength 0, since solvers give correlations for edges.
    model = IsingModel(n, np.column_stack([i, j]), weights.couplings[i, j], weights.fields)
    sim, products = run_on(model, seed), np.eye(n)
    while not sim.finished:
        sim.run_batch(LAST_ONLY)
        progress(sim.iteration / sim.max_iterations)
    products[i, j] = products[j, i] = sim.correlations()
    noise = float(sim.error_bars()[0].mean()) if sim.has("error_bars") else 0.0
    return Moments(sim.magnetizations(), products, noise, sim.parameters.solver)


def _compared(model: Moments, data: PairCounts) -> Reproduction:
    i, j = np.nonzero(np.triu(data.rows > 0, 1))
    rows = data.rows[i, j]
    theirs = _pearson(data.products[i, j] / rows, data.sums[i, j] / rows, data.sums[j, i] / rows)
    ours = _pearson(model.products[i, j], model.means[i], model.means[j])
    return Reproduction(
        float(np.abs(model.means - data.means).mean()) / 2,
        float(np.abs(ours - theirs).sum()) / max(i.size, 1),
        float(np.abs(theirs).sum()) / max(i.size, 1),
        float(np.sqrt((1 - data.means**2) / data.rows.diagonal()).mean()) / 2,
        model.noise / 2,
        model.method,
    )


def _pearson(products: Floats, first: Floats, second: Floats) -> Floats:
    spread = np.sqrt(np.maximum((1 - first**2) * (1 - second**2), 1e-18))
    return np.clip((products - first * second) / spread, -1, 1)
