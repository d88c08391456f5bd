"""The states in which the replicas start. They differ, so that agreeing later means something."""

import numpy as np

from bptui.engine.solvers.base import SolverSettings
from bptui.engine.solvers.max_product.reinforced import Reinforced
from bptui.engine.solvers.monte_carlo import sampling
from bptui.engine.solvers.monte_carlo.sampling import REPLICAS, SamplerTables
from bptui.model.adjacency import all_nodes
from bptui.model.ising import IsingModel
from bptui.numerics.arrays import Floats, Indices, frozen
from bptui.numerics.stream import Stream
from bptui.numerics.threads import stop_if_asked

_SEARCH_ITERATIONS = 50


def starting_states(model: IsingModel, net: SamplerTables, beta: float, seed: int) -> Floats:
    """(n, REPLICAS) spins: states of low energy, their mirror images, and random ones.

    Cooling can miss a deep well with a narrow mouth, which a search finds. The mirror image has
    every tightly bound group of spins in its other well.
    """
    found = _low_states(model, seed)
    chosen = np.column_stack([found[:, [0, 0, 1, REPLICAS // 2]], np.ones(model.n, np.int8)])
    others = REPLICAS - 2 * chosen.shape[1]
    stream = Stream(seed, "starts")
    random = 2 * stream.integers(2, model.n * others).astype(np.int8).reshape(-1, others) - 1
    chains = sampling.new_chains(net, [beta], stream, np.column_stack([chosen, -chosen, random]))
    # Loosely bound spins adjust first, or they would pull their hubs back to the well just left.
    order = np.argsort(sampling.strengths(net), kind="stable")
    sampling.update(net, chains, frozen(order.astype(np.uint32)))
    return chains.spins["lanes"][0]


def _low_states(model: IsingModel, seed: int) -> Indices:
    """What each restart of a short search finds, the best first."""
    settings = SolverSettings(0.0, seed, 0.0, False, {"batch": 1}, _SEARCH_ITERATIONS)
    search, nodes = Reinforced(model, settings), all_nodes(model)
    for _ in range(_SEARCH_ITERATIONS):
        stop_if_asked()
        search.update(nodes)
        search.end_iteration(0.0)
    return search.configurations()[:, np.argsort(search.energies(), kind="stable")]
