"""bptui beside other implementations: float64, BA networks with fields."""

import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np

from benchmarks.timing import table
from bptui import Simulation, generate_model

_BETA = 0.2
# The β and the iterations over which a message is timed. At N = 400 it takes a run that does not
# converge to be long enough; the arithmetic is the same.
_TIMED = {400: (0.6, 500), 100_000: (_BETA, 20)}
_CORES = {400: 1, 100_000: 2}  # that every program may use
_TITLES = {"numpy": "NumPy, vectorised", "pygms": "pyGMs 0.4.1", "pgmax": "PGMax 0.6.1"}


def against_numpy(folder: Path) -> None:
    _compare(folder, [400], {"numpy": sys.executable})


def against_peers(folder: Path) -> None:
    home = Path(os.environ.get("BPTUI_PEERS", ".venv-peers"))
    if not (home / "installed").exists():
        print("Skipped: the peers are not installed.")
        return
    peers = dict.fromkeys(("pygms", "pgmax"), str(home / "bin/python"))
    _compare(folder, list(_TIMED), peers)


def _compare(folder: Path, sizes: list[int], others: dict[str, str]) -> None:
    rows = []
    for nodes in sizes:
        path = _save_model(folder, nodes)
        own = ["coloured", "coloured, on one core", "B", "A"] if _CORES[nodes] > 1 else ["B", "A"]
        pythons = dict.fromkeys(own, sys.executable) | others
        # Two turns each, so that one slow spell of the machine does not decide.
        turns = [{name: _run(py, name, path) for name, py in pythons.items()} for _ in range(2)]
        results = {
            name: {key: min(turn[name][key] for turn in turns) for key in first}
            for name, first in turns[0].items()
        }
        best = min(results[name]["to_accuracy"] for name in others)
        for name, r in results.items():
            title = _TITLES.get(name, f"bptui, method {name}")
            times = [1e3 * r["to_accuracy"], best / r["to_accuracy"], 1e3 * r["set_up"]]
            rows.append([nodes, title, r["ns"], *times, r["peak_mb"], r["error"]])
    heading = ["N", "", "ns a message", "ms to 1e-6", "× the best other", "set-up ms", "peak MB"]
    table([*heading, "largest error"], rows)


def _save_model(folder: Path, nodes: int) -> Path:
    model = generate_model("ba", nodes, field_std=0.1, seed=2)
    truth = Simulation(model, _BETA, seed=1, epsilon=1e-14)
    assert truth.run().converged
    path = folder / f"{nodes}.npz"
    arrays = {name: getattr(model, name) for name in ("edges", "couplings", "fields")}
    timed_beta, timed = _TIMED[nodes]
    np.savez(
        path, **arrays, beta=_BETA, truth=truth.magnetizations(), timed_beta=timed_beta, timed=timed
    )
    return path


def _run(python: str, name: str, model: Path) -> dict[str, float]:
    method, _, on_one_core = name.partition(",")
    cores = 1 if on_one_core else _CORES[int(model.stem)]
    command = [python, Path(__file__).with_name("contestant.py"), method, model, str(cores)]
    return json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)
