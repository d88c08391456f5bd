"""The time to a given error of Binder's cumulant, beside peapods.

Errors are measured, from the scatter of repeated runs on one core. bptui's runs count whole, with
their set-up, the samples that they discard, the marginals and ln Z. peapods' warm-up is free.
"""

import json
import os
import subprocess
import time
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from benchmarks.timing import table
from bptui import IsingModel, Simulation, generate_model

_ERROR = 0.001
_RUNS, _TRIAL_BATCHES, _BATCH_SECONDS = 64, 24, 0.06
_ITERATIONS = 256  # of each of bptui's runs
_FINALISTS = 2  # of peapods' settings. They are measured again, since the trial picks the lucky


class Case(NamedTuple):
    name: str
    side: int
    dimension: int
    couplings: str
    beta: float
    seed: int
    settings: dict[str, tuple[list[float], dict[str, Any]]]  # peapods' temperatures and moves


def _clusters(mode: str, interval: int) -> dict[str, Any]:
    return {"cluster_mode": mode, "cluster_update_interval": interval}


def _ladder(rungs: int, hottest: float, overlap: str = "") -> tuple[list[float], dict[str, Any]]:
    moves: dict[str, Any] = {"pt_interval": 1}
    if overlap:
        moves |= {"overlap_cluster_build_mode": overlap, "overlap_cluster_update_interval": 1}
    return np.geomspace(1 / 0.9, hottest, rungs).tolist(), moves


_ONSAGER = [1 / 0.4407]
_MAGNET = {
    "Metropolis": (_ONSAGER, {}),
    "Metropolis and Wolff": (_ONSAGER, _clusters("wolff", 1)),
    "Metropolis, Wolff every 3": (_ONSAGER, _clusters("wolff", 3)),
    "Metropolis and Swendsen–Wang": (_ONSAGER, _clusters("sw", 1)),
}
_GLASS = {
    "Metropolis": ([1 / 0.9], {}),
    "3 temperatures": _ladder(3, 1.6),
    "6 temperatures": _ladder(6, 2.0),
    "4 temperatures, Houdayer": _ladder(4, 1.7, "houdayer"),
    "4 temperatures, Jörg": _ladder(4, 1.7, "jorg"),
    "4 temperatures, CMR": _ladder(4, 1.7, "cmr"),
}
CASES = (
    Case("32×32 ferromagnet", 32, 2, "ferro", 0.4407, 1000, _MAGNET),
    Case("6×6×6 ±J glass", 6, 3, "pm", 0.9, 1000, _GLASS),
    Case("another such glass", 6, 3, "pm", 0.9, 1001, _GLASS),
)


def against_peapods(folder: Path) -> None:
    rows = []
    for case in CASES:
        shape = {"dimension": case.dimension, "couplings": case.couplings}
        model = generate_model("torus", case.side**case.dimension, seed=case.seed, **shape)
        # Our edges come axis by axis, the last first.
        by_axis = model.couplings.reshape(case.dimension, *[case.side] * case.dimension)
        np.save(path := folder / "couplings.npy", np.stack(by_axis[::-1], axis=-1))
        trials = {name: _theirs(path, case, name, _TRIAL_BATCHES)[1] for name in case.settings}
        finalists = sorted(trials, key=trials.__getitem__)[:_FINALISTS]
        finals = {name: _theirs(path, case, name, _RUNS) for name in finalists}
        best = min(finals, key=lambda name: finals[name][1])
        (value, ours), (their_value, theirs) = _ours(model, case), finals[best]
        rows.append([case.name, value, their_value, ours, theirs, theirs / ours, best])
    heading = ["model", "cumulant", "peapods'", f"s to ±{_ERROR}", "peapods'", "ratio"]
    table([*heading, "peapods' best setting"], rows)
    print(f"\nEach ratio is uncertain by about {100 * (4 / _RUNS) ** 0.5:.0f}%.")


def _ours(model: IsingModel, case: Case) -> tuple[float, float]:
    """The cumulant, and the seconds that the error would take."""
    name = "binder" if case.couplings == "ferro" else "overlap_binder"
    settings: Any = {"solver": "monte-carlo", "epsilon": 1e-9, "max_iterations": _ITERATIONS}
    Simulation(model, case.beta, seed=0, **settings).iterate()  # loads the kernels
    started, values = time.process_time(), []
    for seed in range(_RUNS):
        run = Simulation(model, case.beta, seed=seed, **settings)
        run.run()
        values.append(run.observables()[name].value)
    each = (time.process_time() - started) / _RUNS
    return float(np.mean(values)), each * float(np.var(values, ddof=1)) / _ERROR**2


def _theirs(couplings: Path, case: Case, setting: str, batches: int) -> tuple[float, float]:
    temperatures, moves = case.settings[setting]
    job = {"temperatures": temperatures, "moves": moves, "batches": batches}
    job |= {"seconds": _BATCH_SECONDS, "moment": "mags" if case.couplings == "ferro" else "overlap"}
    python = Path(os.environ["BPTUI_PEAPODS"], "bin", "python")
    command = [python, Path(__file__).with_name("peapods_runs.py"), couplings, json.dumps(job)]
    one_core = os.environ | {"RAYON_NUM_THREADS": "1"}
    output = subprocess.run(command, env=one_core, capture_output=True, check=True).stdout
    each, moments = json.loads(output)
    squares, fourths = np.array(moments).T
    square, fourth = squares.mean(), fourths.mean()
    shares = 1 - (fourths - 2 * fourth * (squares / square - 1)) / (3 * square**2)
    return float(shares.mean()), each * float(shares.var(ddof=1)) / _ERROR**2
