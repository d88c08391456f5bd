"""Monte Carlo's estimates, and their errors.

A sample is not a spin itself but its mean given all the others, and likewise for a pair. That has
the same expectation, and several times less variance.
"""

import math

from bptui.engine.solvers.monte_carlo.sampling import (
    REPLICAS,
    Chains,
    SamplerTables,
    choose_mirror,
    mirror_terms,
    odds,
    pull,
)
from bptui.numerics.arrays import Floats, Indices
from bptui.numerics.compiled import inlined, kernel
from bptui.numerics.simd import Number, Vectors, filled, lane_sum, load, store, to_double


@inlined
def _mean_spin(odds_down: Number) -> Number:
    return (1.0 - odds_down) / (1.0 + odds_down)


@kernel
def add_sample(
    net: SamplerTables,
    chains: Chains,
    rung: int,
    mirrors: bool,
    edges: Indices,
    couplings: Floats,
    felt: Vectors,
    sums: Vectors,
) -> None:
    """Add to `sums`, which has an entry for each node and then one for each edge.

    With `mirrors`, the rung is 0, and first gets the chance to turn into its mirror image.
    """
    spins, slope = chains.spins[rung], -2.0 * chains.betas[rung]
    chance = choose_mirror(net, chains) if mirrors else mirror_terms(net, chains, rung)[1]
    for node in range(spins.size):
        field, pulled = load(net.fields, node), pull(net, spins, node)
        store(felt, node, field + pulled)
        as_it_is = _mean_spin(odds(slope * (field + pulled)))
        mirrored = _mean_spin(odds(slope * (field - pulled)))
        mean = chance * as_it_is + (1.0 - chance) * mirrored
        store(sums, node, load(sums, node) + to_double(mean))
    for edge in range(couplings.size):
        i, j, coupling = edges[edge, 0], edges[edge, 1], couplings[edge]
        x, y = load(felt, i) - coupling * load(spins, j), load(felt, j) - coupling * load(spins, i)
        # The odds that they differ are exp(−2βJ) · cosh β(x − y) / cosh β(x + y).
        together, apart = abs(x + y), abs(x - y)
        differ = odds(slope * (coupling + 0.5 * (together - apart)))
        differ *= 1.0 + odds(slope * apart)
        agree = 1.0 + odds(slope * together)
        place = spins.size + edge
        store(sums, place, load(sums, place) + to_double((agree - differ) / (agree + differ)))


@kernel
def summarise(sums: Vectors, samples: int, means: Floats) -> float:
    """Fill in as many `means` as there is room for, and return the RMS standard error of all."""
    spread = filled(sums, 0.0)
    for place in range(sums.size):
        mean = lane_sum(load(sums, place)) * (1.0 / REPLICAS)
        spread += (load(sums, place) - mean) * (load(sums, place) - mean)
        if place < means.size:
            means[place] = mean / samples
    return math.sqrt(lane_sum(spread) / (max(sums.size, 1) * REPLICAS * (REPLICAS - 1))) / samples
