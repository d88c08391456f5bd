"""Swendsen and Wang's move, which turns over whole groups of tightly bound spins.

It crosses between wells that tempering joins only through rare states. It cannot use the lanes, so
it moves one replica at a time.
"""

from typing import NamedTuple

import numpy as np

from bptui.engine.solvers.monte_carlo.sampling import REPLICAS, Chains, SamplerTables, find_energy
from bptui.numerics.arrays import Floats, Indices
from bptui.numerics.compiled import kernel
from bptui.numerics.disjoint_sets import root_of
from bptui.numerics.portable import exp, exp_in_place
from bptui.numerics.stream import Stream, next_uniform


class Clusters(NamedTuple):
    edges: Indices
    binding: Floats  # (E,) the chance that a satisfied edge binds its ends, with the sign of J
    random: Indices  # a Stream's state
    parents: Indices  # (n,) scratch, as is the next
    gains: Floats


def new_clusters(edges: Indices, couplings: Floats, beta: float, n: int, seed: int) -> Clusters:
    exp_in_place(loose := -2.0 * beta * np.abs(couplings, dtype=np.float64))
    binding, random = np.copysign(1.0 - loose, couplings), Stream(seed, "clusters").state
    return Clusters(edges, binding, random, np.empty(n, np.uint32), np.empty(n))


@kernel
def flip_clusters(
    net: SamplerTables, chains: Chains, clusters: Clusters, spins: Floats, turn: int
) -> None:
    """Move the replica whose `turn` it is. `spins` are those of rung 0, as (n, REPLICAS)."""
    edges, binding, random, parents, gains = clusters
    own = turn % REPLICAS
    for node in range(parents.size):
        parents[node], gains[node] = node, 0.0
    for edge in range(binding.size):
        i, j = edges[edge, 0], edges[edge, 1]
        if next_uniform(random) < binding[edge] * (spins[i, own] * spins[j, own]):
            i, j = root_of(parents, i), root_of(parents, j)
            parents[max(i, j)] = min(i, j)
    for node in range(parents.size):  # a parent comes before its children, so it is a root by now
        parents[node] = parents[parents[node]]
        gains[parents[node]] += net.fields[node] * spins[node, own]
    for node in range(parents.size):
        if parents[node] == node:  # its gain becomes the factor for its whole cluster
            against = exp(2.0 * chains.betas[0] * gains[node]) if gains[node] else 1.0
            gains[node] = -1.0 if next_uniform(random) * (1.0 + against) < 1.0 else 1.0
        spins[node, own] *= gains[parents[node]]
    find_energy(net, chains, 0)
