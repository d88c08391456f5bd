"""The engine at a million nodes, and the machine's own limits."""

import tracemalloc
from functools import partial
from pathlib import Path

import numba
import numpy as np

from benchmarks.timing import best_of, seconds, table
from bptui import IsingModel, Simulation, generate_model
from bptui.numerics.arrays import Floats, Indices


def large(folder: Path) -> None:
    Simulation(generate_model(seed=1), seed=1).run()
    rows, per_message = [], {}
    for nodes in (100_000, 1_000_000):
        made = generate_model("ba", nodes, seed=1)
        for method in ("coloured", "B", "A"):
            tracemalloc.start()
            model = IsingModel(nodes, made.edges, made.couplings)
            sim = Simulation(model, 0.15, method, seed=1)
            result = sim.run()
            peak = tracemalloc.get_traced_memory()[1]
            tracemalloc.stop()
            again = [Simulation(model, 0.15, method, seed=1) for _ in range(3)]
            took = min(seconds(each.run) for each in again)
            ns = per_message[nodes, method] = took / result.message_updates * 1e9
            growth, size = ns / per_message[100_000, method], peak / model.edges.size
            rows.append(
                [nodes, method, result.converged, result.iterations, took, ns, growth, size]
            )
    heading = ["N", "method", "converged", "iterations", "s", "ns a message", "× N = 100,000"]
    table([*heading, "peak bytes a directed edge"], rows)


@numba.njit(error_model="numpy")
def _divide(values: Floats, places: Indices, repeats: int) -> None:
    for _ in range(repeats):
        for place in places:  # through an index, so one at a time
            values[place] = 1.5 / values[place]


def hardware(folder: Path) -> None:
    """One division and one scattered write: what no message can do without."""
    rows = []
    for nodes, repeats in ((400, 2000), (100_000, 5), (1_000_000, 1)):
        places = np.random.default_rng(0).permutation(6 * nodes).astype(np.uint32)
        (took,) = best_of(5, partial(_divide, np.ones(places.size), places, repeats))
        rows.append([nodes, took / repeats / places.size * 1e9])
    table(["messages of N =", "ns to divide and write one, in random order"], rows)
