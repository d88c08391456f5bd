"""How often the intervals of `fit` hold the truth, and what they cost."""

import time
import warnings
from pathlib import Path

import numpy as np
from scipy.stats import false_discovery_control, norm

from benchmarks.fitting import made_up, matrix
from benchmarks.timing import table
from bptui import IsingModel, fit, generate_model
from bptui.answers.fit import intervals, learning

# Variables, rows, the mean field, the share of the answers that is missing, and how many tables.
CASES = [
    (12, 200, 0.0, 0.0, 100),
    (12, 200, 0.0, 0.1, 100),
    (15, 500, 0.0, 0.0, 60),
    (15, 500, 0.0, 0.1, 60),
    (20, 1000, -0.6, 0.0, 30),
    (20, 1000, -0.6, 0.1, 30),
    (60, 3000, 0.0, 0.0, 30),
    (60, 3000, 0.0, 0.1, 30),
]
_FIRST_SEED = 1000  # the method was chosen on seeds below 200


def survey(n: int, rows: int, field: float, missing: float, seed: int) -> tuple[np.ndarray, ...]:
    """A table from a BA network with |J| from 0.1 to 0.4, and every pair's true coupling."""
    random, edges = np.random.default_rng(seed), generate_model("ba", n, degree=4, seed=seed).edges
    couplings = random.uniform(0.1, 0.4, len(edges)) * random.choice([-1, 1], len(edges))
    model = IsingModel(n, edges, couplings, random.normal(field, 0.2, n))
    spins = made_up(model, rows, seed).astype(float)
    spins[random.random(spins.shape) < missing] = np.nan
    return spins, matrix(model)[np.triu_indices(n, 1)]


def counts(spins: np.ndarray, truth: np.ndarray) -> list[float]:
    """Of the pairs: held by their interval; present; falsely so; true; and truly absent."""
    rows = fit(spins).couplings()
    low, high, verdicts = (np.array([row[k] for row in rows]) for k in ("low", "high", "verdict"))
    present, none = verdicts == "present", truth == 0
    held = (low <= truth) & (truth <= high)
    return [x.mean() for x in (held, present, present & none, ~none, (verdicts == "absent") & none)]


def found_plainly(spins: np.ndarray, truth: np.ndarray) -> float:
    """The share of pairs that are true edges, and that a regression for each variable finds."""
    n, estimates = spins.shape[1], []
    for node in range(n):
        x, weights = np.where(np.arange(n) == node, 1.0, spins), np.zeros(n)
        for _ in range(8):
            means = np.tanh(x @ weights)
            covariance = np.linalg.inv((x.T * (1 - means**2)) @ x + 0.1 * np.eye(n))
            weights += covariance @ (x.T @ (spins[:, node] - means) - 0.1 * weights)
        estimates.append([weights, covariance.diagonal()])
    value, variance = ((a + a.T)[np.triu_indices(n, 1)] / 2 for a in np.stack(estimates, axis=1))
    chances = false_discovery_control(2 * norm.sf(np.abs(value) / np.sqrt(variance)))
    return np.mean((chances <= 0.05) & (truth != 0))


def honesty(_: Path, first_seed: int = _FIRST_SEED) -> None:
    warnings.simplefilter("ignore")
    rows = []
    for *case, count in CASES:
        tables = [survey(*case, seed) for seed in range(first_seed, first_seed + count)]
        held, present, false, true, absent = np.mean([counts(*each) for each in tables], axis=0)
        plain = None if case[3] else np.mean([found_plainly(*each) for each in tables]) / true
        shares = (
            case[3],
            held,
            false / present,
            (present - false) / true,
            plain,
            absent / (1 - true),
        )
        name = f"{case[0]} × {case[1]:,}" + ", mostly no" * bool(case[2])
        rows.append([name, *("" if each is None else f"{each:.1%}" for each in shares)])
    heading = ["", "missing", "held", "false", "found", "by plain regressions", "called absent"]
    table(heading, rows)

    spins, seconds = survey(100, 20_000, 0.0, 0.0, 1)[0], []
    for work in (0, 0, intervals.MOST_WORK):  # with no work allowed, there are no intervals
        intervals.MOST_WORK, started = work, time.perf_counter()
        learning.fit(spins)
        seconds.append(time.perf_counter() - started)
    print(f"\nAt 100 × 20,000 the intervals take {seconds[2] / seconds[1] - 1:.1f} refits' time.")
