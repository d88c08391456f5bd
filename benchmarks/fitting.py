"""`fit` beside a logistic regression for each variable, and as the rows grow."""

import json
import os
import subprocess
import sys
import tracemalloc
from pathlib import Path

import numpy as np

from benchmarks.timing import best_of, table
from bptui import IsingModel, generate_model
from bptui.answers.fit import fit

VARIABLES, ROWS, TEST_ROWS, ROUNDS = 100, 20_000, 5_000, 3


def made_up(model: IsingModel, rows: int, seed: int, sweeps: int = 40) -> np.ndarray:
    """(rows, n) spins, each row the end of a Gibbs chain of its own."""
    random, couplings = np.random.default_rng(seed), matrix(model).astype(np.float32)
    spins = random.choice(np.float32([-1, 1]), (model.n, rows))
    for _ in range(sweeps):
        for node, row in enumerate(couplings):
            near = np.flatnonzero(row)
            felt = row[near] @ spins[near] + np.float32(model.fields[node])
            spins[node] = np.where(2 * random.random(rows, np.float32) < 1 + np.tanh(felt), 1, -1)
    return spins.T.astype(np.int8, order="C")


def matrix(model: IsingModel) -> np.ndarray:
    couplings = np.zeros((model.n, model.n))
    couplings[tuple(model.edges.T)] = model.couplings
    return couplings + couplings.T


def score(spins: np.ndarray, couplings: np.ndarray, fields: np.ndarray) -> float:
    """The pseudo-log-likelihood of a row."""
    return float(-np.logaddexp(0, -2 * spins * (spins @ couplings + fields)).sum(axis=1).mean())


def network(nodes: int, seed: int, couplings: str = "pm", strength: float = 0.3) -> IsingModel:
    """BA, with small fields."""
    model = generate_model("ba", nodes, couplings=couplings, field_std=0.2, seed=seed)
    return IsingModel(nodes, model.edges, strength * model.couplings, model.fields)


def against_regressions(folder: Path) -> None:
    kinds = {"J = ±0.3": network(VARIABLES, 11), "J = 0.15": network(VARIABLES, 12, "ferro", 0.15)}
    rows = [[name, *_race(model, folder)] for name, model in kinds.items()]
    heading = ["Made-up data", "fit, s", "Score", "scikit-learn, s", "Score", "Times faster"]
    table(heading, rows)
    print()
    spins = made_up(kinds["J = ±0.3"], 10 * ROWS, seed=2, sweeps=15)
    table(["Rows", "fit, s", "Peak MB"], [_cost(spins[:ROWS]), _cost(spins)])


def _race(model: IsingModel, folder: Path) -> list[object]:
    training, test = np.split(made_up(model, ROWS + TEST_ROWS, seed=1), [ROWS])
    fitted = fit(training).model
    (ours,) = best_of(ROUNDS, lambda: fit(training))
    own = [ours, f"{score(test, matrix(fitted), fitted.fields):.3f}"]
    python = Path(os.environ.get("BPTUI_SKLEARN", ""), "bin", "python")
    if not python.exists():
        print("scikit-learn is not installed; scripts/benchmark does that.", file=sys.stderr)
        return [*own, "–", "–", "–"]
    np.save(folder / "spins.npy", training)
    command = [python, Path(__file__).with_name("regressions.py"), folder / "spins.npy"]
    # It is several times slower with more, since its libraries' threads compete.
    one_thread = os.environ | {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
    theirs, couplings, fields = json.loads(subprocess.check_output(command, env=one_thread))
    return [*own, theirs, f"{score(test, np.array(couplings), fields):.3f}", theirs / ours]


def _cost(spins: np.ndarray) -> list[object]:
    tracemalloc.start()
    fit(spins)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return [len(spins), *best_of(1, lambda: fit(spins)), peak / 1e6]
