"""How often the error bars of sampled observables cover the truth, which brute force gives."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from benchmarks import hard_models
from benchmarks.timing import table
from bptui import IsingModel, Simulation, generate_model
from bptui.engine.observables import OBSERVABLES

_SEEDS = range(1000, 1100)  # the sampler's constants were chosen on seeds below 100
_MOST_NODES = 18


def overlap_shares(chances: np.ndarray, n: int) -> np.ndarray:
    """The chance that two independent states agree at 0, 1, … n nodes."""

    def transform(values: np.ndarray) -> np.ndarray:  # Walsh and Hadamard's
        for bit in range(n):
            low, high = values.reshape(-1, 2, 2**bit).transpose(1, 0, 2)
            values = np.stack([low + high, low - high], axis=1).ravel()
        return values

    differing = sum((np.arange(2**n) >> bit) & 1 for bit in range(n))
    return np.bincount(n - differing, transform(transform(chances) ** 2) / 2**n)


def enumerated(model: IsingModel, beta: float) -> tuple[dict[str, float], np.ndarray]:
    """Each observable, and the `overlap_shares`."""
    n = model.n
    spins = (2 * ((np.arange(2**n)[:, None] >> np.arange(n)) & 1) - 1).astype(np.int8)
    pairs = spins[:, model.edges[:, 0]] * spins[:, model.edges[:, 1]]
    energy = -(pairs @ model.couplings + spins @ model.fields + model.constant)
    logs = np.where((spins * model.pins >= 0).all(axis=1), -beta * energy, -np.inf)
    weights = np.exp(logs - logs.max())
    p, m, q = weights / weights.sum(), spins.mean(axis=1), np.linspace(-1, 1, n + 1)
    shares = overlap_shares(p, n)
    with np.errstate(invalid="ignore"):
        return {
            "abs_magnetization": p @ np.abs(m),
            "specific_heat": beta**2 * (p @ (energy - p @ energy) ** 2) / n,
            "susceptibility": beta * n * (p @ (m - p @ m) ** 2),
            "binder": 1 - p @ m**4 / (3 * (p @ m**2) ** 2),
            "abs_overlap": shares @ np.abs(q),
            "overlap_squared": shares @ q**2,
            "overlap_binder": 1 - shares @ q**4 / (3 * (shares @ q**2) ** 2),
            "log_z": logs.max() + np.log(weights.sum()),
        }, shares


def torus(rng: np.random.Generator, couplings: str, **more: float) -> IsingModel:
    nodes, dimension = [(9, 2), (16, 2), (16, 2), (12, 1)][rng.integers(4)]
    seed = int(rng.integers(10**6))
    return generate_model(
        "torus", nodes, couplings=couplings, dimension=dimension, seed=seed, **more
    )


def magnets(rng: np.random.Generator) -> tuple[IsingModel, float]:
    return torus(rng, "ferro", field=rng.choice([0.0, 0.0, 0.1, -0.2])), rng.uniform(0.1, 0.7)


def glasses(rng: np.random.Generator) -> tuple[IsingModel, float]:
    couplings = str(rng.choice(["pm", "gaussian"]))
    return torus(rng, couplings, field_std=rng.choice([0.0, 0.3])), rng.uniform(0.2, 2.0)


def with_evidence(rng: np.random.Generator) -> tuple[IsingModel, float]:
    """Sparse, so that some nodes are alone, and with pins and a constant."""
    base = generate_model("er", 14, 2.0, field_std=0.7, seed=int(rng.integers(10**6)))
    pins = rng.choice([-1, 0, 1], base.n, p=[0.1, 0.8, 0.1])
    model = IsingModel(base.n, base.edges, base.couplings, base.fields, constant=3.0, pins=pins)
    return model, rng.uniform(0.2, 2.0)


def hard(rng: np.random.Generator) -> tuple[IsingModel, float]:
    """Those models built to fool a sampler that are small enough."""
    while (model := hard_models.HARD[rng.integers(len(hard_models.HARD))](rng)).n > _MOST_NODES:
        pass
    return model, 1.0


FAMILIES = magnets, glasses, with_evidence, hard


def distances(
    family: Callable[..., tuple[IsingModel, float]], seed: int
) -> dict[str, float] | None:
    """From the truth, in error bars. None if the run says that it has not converged."""
    model, beta = family(np.random.default_rng([FAMILIES.index(family), seed]))
    run = Simulation(model, beta, seed=seed, solver="monte-carlo", max_iterations=2000)
    run.run()
    truth = enumerated(model, beta)[0]
    found = {
        name: (value - truth[name]) / error for name, (value, error) in run.observables().items()
    }
    return found if run.converged else None


def error_bars(_: Path) -> None:
    rows = []
    for family in FAMILIES:
        runs = list(filter(None, (distances(family, seed) for seed in _SEEDS)))
        for name in OBSERVABLES:
            if (own := np.abs([run[name] for run in runs if name in run])).size:
                within = (round(100 * np.mean(own < bars)) for bars in (1, 2))
                rows.append([family.__name__, name, own.size, *within, float(own.max())])
    table(["models", "observable", "converged", "% within 1 bar", "within 2", "furthest"], rows)
