"""The compiled part of an iteration that measures observables: several sweeps of every rung."""

from typing import NamedTuple

from bptui.engine.solvers.monte_carlo.magnets import Magnet, flip_domains
from bptui.engine.solvers.monte_carlo.moments import (
    Spectators,
    Totals,
    add_moments,
    add_to_histograms,
    add_weights,
)
from bptui.engine.solvers.monte_carlo.sampling import (
    Chains,
    SamplerTables,
    find_energy,
    odds,
    offer_swaps,
    pull,
    update_rung,
)
from bptui.numerics.arrays import Floats, Indices
from bptui.numerics.compiled import inlined, kernel
from bptui.numerics.simd import Vectors, load, smaller, store, to_double, where
from bptui.numerics.stream import uniform_lanes

SWEEPS = 32  # in an iteration. The marginals cost more than a sweep, and are measured only once
_MEASURE_EVERY, _CLUSTERS_EVERY = 4, 8  # sweeps
_BRIDGE_SWEEPS = 4  # of the one rung whose turn it is
_EAGERNESS = 0.97  # below 1, or a spin that costs nothing to flip would merely alternate


class Plan(NamedTuple):
    """Rungs are numbered through the chains, and then through the bridge."""

    nodes: (
        Indices  # every one, with neighbours apart so that the processor can overlap their updates
    )
    tempered: int  # how many of the chains swap, from the coldest on
    watched: Indices  # (chains,) whether a run reports on it
    steps: Floats  # (rungs, 2) how far in β the next colder rung is, and the next hotter
    spectators: Spectators
    magnet: Magnet
    words: Vectors  # scratch


@kernel
def finish_iteration(
    net: SamplerTables, chains: Chains, bridge: Chains, plan: Plan, totals: Totals, done: int
) -> None:
    """The run's own update list was the first of the sweeps."""
    rungs = chains.betas.size
    for turn in range(SWEEPS):
        for rung in range(rungs):
            if turn:
                _metropolis(net, chains, rung, plan.nodes)
            if turn == 0 or (plan.magnet.keys.size and turn % _CLUSTERS_EVERY == 0):
                refresh(net, chains, rung, plan.magnet)
        offer_swaps(chains, plan.tempered, turn)
        _count_trips(chains, plan.tempered)
        for rung in range(rungs if turn % _MEASURE_EVERY == 0 else 0):
            add_weights(totals.sums[rung], chains.energies[rung:], plan.steps[rung])
            if plan.watched[rung]:
                add_moments(net, chains, rung, plan.spectators, plan.words, totals)
                if turn == 0:
                    add_to_histograms(plan.words, plan.nodes.size, totals.histograms[rung])
    if bridge.betas.size:
        rung = done % bridge.betas.size
        refresh(net, bridge, rung, plan.magnet)
        for _ in range(_BRIDGE_SWEEPS):
            update_rung(net, bridge, rung, plan.nodes)
            add_weights(totals.sums[rungs + rung], bridge.energies[rung:], plan.steps[rungs + rung])


@kernel
def refresh(net: SamplerTables, chains: Chains, rung: int, magnet: Magnet) -> None:
    """Move a magnet's clusters, and find the energy anew before rounding errors add up."""
    if magnet.keys.size:
        flip_domains(net, chains, rung, magnet)
    find_energy(net, chains, rung)


@inlined
def _metropolis(net: SamplerTables, chains: Chains, rung: int, nodes: Indices) -> None:
    """It flips more often than the heat bath, and so forgets a state sooner."""
    spins, random, slope = chains.spins[rung], chains.random[rung], -2.0 * chains.betas[rung]
    energy = load(chains.energies, rung)
    for node in nodes:
        spin = load(spins, node)
        cost = spin * (pull(net, spins, node) + load(net.fields, node))
        flips = uniform_lanes(random) < smaller(odds(slope * cost), 1.0) * _EAGERNESS
        energy += to_double(where(flips, cost + cost, 0.0))
        store(spins, node, where(flips, -spin, spin))
    store(chains.energies, rung, energy)


@inlined
def _count_trips(chains: Chains, tempered: int) -> None:
    """Here `fresh` is the coldest rung that a configuration has reached since the hottest."""
    for rung in range(tempered - 1):
        reached, trips = load(chains.fresh, rung), load(chains.trips, rung)
        store(chains.trips, rung, where(reached > rung, trips + 1.0, trips))
        store(chains.fresh, rung, smaller(reached, rung))
    store(chains.fresh, tempered - 1, tempered - 1)
