"""The three ways to make a batch of restarts. At one `length` they take about the same time."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from bptui.engine.metrics import LAST_ONLY
from bptui.engine.parameters import given_model_parameters
from bptui.engine.search.annealing import LANES as BATCH
from bptui.engine.search.annealing import anneal
from bptui.engine.search.graph import Graph, Spins
from bptui.engine.search.kicks import kick_around
from bptui.engine.search.pace import Pace
from bptui.engine.simulation import Simulation
from bptui.model.ising import IsingModel
from bptui.numerics.stream import Stream

SETTINGS = {"solver": "max-product", "reinforce": True}

# In the time of one iteration of max-product.
SWEEPS = 3
_KICKED_SLOTS = 0.6  # for each slot of the graph


def _max_product(graph: Graph, model: IsingModel, length: int, stream: Stream, pace: Pace) -> Spins:
    seed = int(stream.integers(2**31, 1)[0])
    parameters = given_model_parameters(model, **SETTINGS, seed=seed, max_iterations=length)
    run = Simulation.from_parameters(model, parameters)
    while not (run.finished or pace.is_over):
        run.run_batch(LAST_ONLY)
    solver: Any = run.solver
    return np.ascontiguousarray(solver.configurations().T)


def _annealing(graph: Graph, model: IsingModel, length: int, stream: Stream, pace: Pace) -> Spins:
    return anneal(graph, SWEEPS * length, stream, pace)


def _kicks(graph: Graph, model: IsingModel, length: int, stream: Stream, pace: Pace) -> Spins:
    work = int(_KICKED_SLOTS * length * graph.size / BATCH) + 1
    return kick_around(graph, BATCH, work, stream, pace)


# Each takes the graph, the same as a model, and a length. It gives (BATCH, n) spins.
METHODS: dict[str, Callable[[Graph, IsingModel, int, Stream, Pace], Spins]] = {
    "annealing": _annealing,
    "max-product": _max_product,
    "kicks": _kicks,
}
