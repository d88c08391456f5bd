"""How near a fitted model's means and correlations are to the data's.

The pseudo-likelihood does not aim at them, so they are a real test of the model.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from bptui.answers.fit.likelihood import product
from bptui.engine.exact import solve_exact
from bptui.engine.metrics import LAST_ONLY
from bptui.engine.simulation import Simulation
from bptui.model.ising import IsingModel
from bptui.numerics.arrays import Floats, Indices

MOST_EXACT = 20  # variables

_BLOCK = 2**14  # rows; single precision counts exactly
_WORK, _ITERATIONS = 20_000_000, (200, 20_000)  # messages, and the least and most iterations


@dataclass(frozen=True)
class Reproduction:
    """Mean absolute differences between model and data. A share is that of the answer +1."""

    share_error: float
    correlation_error: float  # of Pearson's r, over all pairs
    mean_correlation: float  # the data's mean |r|, which independent variables would miss by
    share_noise: float  # the mean standard error of the data's own shares
    check_noise: float  # and that of the model's, which is 0 if they are exact
    check: str  # "exact" or "monte-carlo"


@dataclass(frozen=True)
class PairCounts:
    """Each is (n, n), summed over the rows in which both i and j are known."""

    rows: Floats
    sums: Floats  # of s_i
    products: Floats  # of s_i s_j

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


def sampling_run(model: IsingModel, seed: int) -> Simulation:
    """Monte Carlo at β = 1, with few enough iterations to be a small part of a fit's time."""
    iterations = int(np.clip(_WORK // (model.edges.size + model.n), *_ITERATIONS))
    return Simulation(model, 1.0, seed=seed, solver="monte-carlo", max_iterations=iterations)


def reproduction(
    couplings: Floats, fields: Floats, data: PairCounts, seed: int, tell: Callable[[float], None]
) -> Reproduction:
    n, (i, j) = fields.size, np.triu_indices(fields.size, 1)
    # Every pair is an edge, if only of strength 0, since solvers give correlations for edges.
    model = IsingModel(n, np.column_stack([i, j]), couplings[i, j], fields)
    if n <= MOST_EXACT:
        exact = solve_exact(model, 1.0)
        assert exact.correlations is not None
        means, products, noise, check = exact.magnetizations, exact.correlations, 0.0, "exact"
    else:
        sim = sampling_run(model, seed)
        while not sim.finished:
            sim.run_batch(LAST_ONLY)
            tell(sim.iteration / sim.max_iterations)
        means, products, check = sim.magnetizations(), sim.correlations(), "monte-carlo"
        noise = float(sim.error_bars()[0].mean()) / 2

    rows = np.maximum(data.rows, 1)
    seen, both = data.sums / rows, data.rows[i, j] > 0
    theirs = _pearson(data.products[i, j] / rows[i, j], seen[i, j], seen[j, i])[both]
    ours = _pearson(products, means[i], means[j])[both]
    return Reproduction(
        float(np.abs(means - seen.diagonal()).mean()) / 2,
        float(np.abs(ours - theirs).sum()) / max(theirs.size, 1),
        float(np.abs(theirs).sum()) / max(theirs.size, 1),
        float(np.sqrt((1 - seen.diagonal() ** 2) / rows.diagonal()).mean()) / 2,
        noise,
        check,
    )


def _pearson(products: Floats, first: Floats, second: Floats) -> Floats:
    spread = np.sqrt(np.maximum((1 - first**2) * (1 - second**2), 1e-18))
    return np.clip((products - first * second) / spread, -1, 1)
