"""Ground states without frustration, beside PyMaxflow, which runs in an environment of its own."""

import os
import statistics
import subprocess
import time
from pathlib import Path

import numpy as np

from benchmarks.timing import table
from bptui import IsingModel, ground_state
from bptui.model.generators import lattice

_TURNS = 5
_PEER = """
import sys, time, maxflow, numpy as np
fields, started = np.load(sys.argv[1]), time.perf_counter()
graph = maxflow.Graph[float]()
nodes = graph.add_grid_nodes(fields.shape)
graph.add_grid_edges(nodes, 1.0, np.array([[0, 0, 0], [0, 0, 1], [0, 1, 0]]), symmetric=True)
graph.add_grid_tedges(nodes, fields.clip(0), (-fields).clip(0))
graph.maxflow()
spins = 1 - 2 * graph.get_grid_segments(nodes).astype(int)
print(time.perf_counter() - started)
np.save(sys.argv[2], spins.ravel())
"""


def against_pymaxflow(folder: Path) -> None:
    random, (y, x) = np.random.default_rng(1), np.mgrid[:1000, :1000]
    drawing = np.where(np.sin(x / 37) * np.cos(y / 53) + 0.3 * np.sin((x + y) / 11) > 0, 1, -1)
    cases = {
        "Picture, 1000×1000": drawing * np.where(random.random(x.shape) < 0.1, -1.69, 1.69),
        "Random-field magnet, 400×400": 1.2 * random.normal(size=(400, 400)),
    }
    python, files = Path(os.environ["BPTUI_MAXFLOW"], "bin/python"), ("fields.npy", "spins.npy")
    rows = []
    for name, fields in cases.items():
        np.save(folder / files[0], fields)
        turns = []
        for _ in range(_TURNS):
            model = IsingModel(fields.size, lattice(fields.size, len(fields)), 1.0, fields.ravel())
            started = time.perf_counter()
            best = ground_state(model)
            ours = time.perf_counter() - started
            theirs = subprocess.check_output([python, "-c", _PEER, *files], cwd=folder)
            turns.append((ours, float(theirs)))
        ours, theirs = map(statistics.median, zip(*turns, strict=True))
        gap = best.energy - model.energy_of(np.load(folder / files[1]))
        rows.append([name, best.verdict, f"{gap:.2g}", ours, theirs, ours / theirs])
    table(["", "verdict", "H less PyMaxflow's", "seconds", "PyMaxflow", "ratio"], rows)
