"""How often Monte Carlo says that it has converged, and is wrong."""

import statistics
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.hard_models import HARD, ordinary
from benchmarks.timing import table
from bptui import IsingModel, Simulation, solve_exact

_SEEDS = range(1000, 1100)  # the sampler's constants were chosen on seeds below 100


def sample(
    family: Callable[..., IsingModel], seed: int, **settings: Any
) -> tuple[Simulation, bool]:
    """A run, and whether any of its values is over five error bars plus 0.01 from the truth."""
    model = family(np.random.default_rng([(*HARD, ordinary).index(family), seed]))
    run, truth = (
        Simulation(model, 1.0, seed=seed, solver="monte-carlo", **settings),
        solve_exact(model, 1.0),
    )
    run.run()
    gaps = np.append(
        run.magnetizations() - truth.magnetizations, run.correlations() - truth.correlations
    )
    return run, bool((np.abs(gaps) > 5 * np.concatenate(run.error_bars()) + 0.01).any())


def monte_carlo(_: Path) -> None:
    print("With --marginals-only, as infer and --check run it:\n")
    _count(_SEEDS, marginals_only=True)
    print("\nWith observables, to 2,000 iterations of 32 sweeps:\n")
    _count(_SEEDS[:50], max_iterations=2000)


def _count(seeds: range, **settings: Any) -> None:
    rows = []
    for family in (*HARD, ordinary):
        runs = [sample(family, seed, **settings) for seed in seeds]
        converged = [far for run, far in runs if run.converged]
        seconds = statistics.median(run.seconds for run, _ in runs)
        rows.append([family.__name__, len(runs), len(converged), sum(converged), seconds])
    table(["models", "runs", "converged", "converged, and wrong", "median s"], rows)
