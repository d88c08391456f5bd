"""The moves of parallel tempering: heat-bath updates, swaps, and flipping every spin at once.

Every vector holds one value for each replica. Replicas never meet, so their spread is an honest
error bar. Each has a configuration at every rung of the ladder; rung 0 is the coldest.
"""

from typing import Any, NamedTuple

import numpy as np

from bptui.aliases import old_names
from bptui.model.adjacency import adjacency, by_slot
from bptui.model.ising import IsingModel
from bptui.numerics.arrays import Floats, Indices
from bptui.numerics.compiled import inlined, kernel
from bptui.numerics.portable import exp, single_exp
from bptui.numerics.simd import (
    Number,
    Vectors,
    filled,
    load,
    new_vectors,
    store,
    to_double,
    to_single,
    where,
)
from bptui.numerics.stream import Stream, uniform_lanes

REPLICAS = 16


class SamplerTables(NamedTuple):
    """A model without pins, divided by a unit near its largest term. Singles, or else doubles."""

    offsets: Indices  # as in Adjacency
    neighbour: Indices
    bonds: Floats  # (2E,) J by slot
    fields: Floats  # (n,) 0 at a node without edges, whose answer needs no sampling


class Chains(NamedTuple):
    betas: Floats  # (rungs,) falling, in the network's units
    spins: Vectors  # (rungs, n)
    random: Vectors  # (rungs, 2) a generator's state
    energies: Vectors  # (rungs,)
    fresh: Vectors  # (rungs,) 1 if it has been on the hottest rung since it was last on rung 0
    trips: Vectors  # (1,) how many such configurations have come down to rung 0


def new_network(model: IsingModel, unit: float, kind: Any) -> SamplerTables:
    graph, fields = adjacency(model), np.where(model.degrees, model.fields, 0.0)
    bonds = by_slot(model, (model.couplings / unit).astype(kind))
    return SamplerTables(graph.offsets, graph.neighbour, bonds, (fields / unit).astype(kind))


def strengths(net: SamplerTables) -> Floats:
    """(n,) Σ |J| over each node's edges."""
    return np.bincount(net.neighbour, np.abs(net.bonds), net.fields.size).astype(np.float64)


def new_chains(net: SamplerTables, betas: list[float], stream: Stream, starts: Any = 1.0) -> Chains:
    """Every rung begins with the spins `starts`, which are (n, REPLICAS)."""
    rungs = len(betas)
    return Chains(
        np.array(betas),
        new_vectors((rungs, net.fields.size), REPLICAS, net.fields.dtype, starts),
        stream.generators(rungs, REPLICAS),
        new_vectors(rungs, REPLICAS, np.float64),
        new_vectors(rungs, REPLICAS, np.float32),
        new_vectors(1, REPLICAS, np.float32),
    )


@inlined
def odds(exponent: Number) -> Number:
    """exp in single precision. Only the sums that lead to an exponent may need more."""
    return single_exp(to_single(exponent))


@inlined
def pull(net: SamplerTables, spins: Vectors, node: int) -> Number:
    """Σ J s over a node's neighbours."""
    total = filled(spins, 0.0)
    for slot in range(net.offsets[node], net.offsets[node + 1]):
        total += load(net.bonds, slot) * load(spins, load(net.neighbour, slot))
    return total


@kernel
def update(net: SamplerTables, chains: Chains, nodes: Indices) -> None:
    """Draw each of these spins anew, given its neighbours, on every rung."""
    for rung in range(chains.betas.size):
        update_rung(net, chains, rung, nodes)


@inlined
def update_rung(net: SamplerTables, chains: Chains, rung: int, nodes: Indices) -> None:
    spins, random, slope = chains.spins[rung], chains.random[rung], -2.0 * chains.betas[rung]
    up, energy = filled(spins, 1.0), load(chains.energies, rung)
    for node in nodes:
        felt = pull(net, spins, node) + load(net.fields, node)
        new = where(uniform_lanes(random) * (1.0 + odds(slope * felt)) < 1.0, up, -up)
        energy += to_double((load(spins, node) - new) * felt)
        store(spins, node, new)
    store(chains.energies, rung, energy)


@inlined
def find_energy(net: SamplerTables, chains: Chains, rung: int) -> None:
    spins, total = chains.spins[rung], filled(chains.energies, 0.0)
    for node in range(spins.size):
        felt = 0.5 * pull(net, spins, node) + load(net.fields, node)
        total -= to_double(load(spins, node) * felt)
    store(chains.energies, rung, total)


@kernel
def find_energies(net: SamplerTables, chains: Chains) -> None:
    for rung in range(chains.betas.size):
        find_energy(net, chains, rung)


@kernel
def swap_rungs(net: SamplerTables, chains: Chains, turn: int) -> None:
    """Offer swaps, and count the configurations that have come all the way down."""
    rungs = chains.betas.size
    if rungs == 1:
        return
    if turn % 64 == 0:  # before rounding errors add up
        find_energies(net, chains)
    offer_swaps(chains, rungs, turn)
    store(chains.trips, 0, load(chains.trips, 0) + load(chains.fresh, 0))
    store(chains.fresh, 0, 0.0)
    store(chains.fresh, rungs - 1, 1.0)


@inlined
def offer_swaps(chains: Chains, rungs: int, turn: int) -> None:
    """To the even pairs of the coldest `rungs` and the odd ones in turn, which travels fastest."""
    for rung in range(turn % 2, rungs - 1, 2):
        gap = load(chains.energies, rung) - load(chains.energies, rung + 1)
        chance = exp((chains.betas[rung] - chains.betas[rung + 1]) * gap)
        swapped = to_double(uniform_lanes(chains.random[rung])) < chance
        _swap(chains.energies, rung, chains.energies, rung + 1, swapped)
        _swap(chains.fresh, rung, chains.fresh, rung + 1, swapped)
        colder, hotter = chains.spins[rung], chains.spins[rung + 1]
        for node in range(colder.size):
            _swap(colder, node, hotter, node, swapped)


@inlined
def _swap(one: Vectors, here: int, other: Vectors, there: int, swapped: Number) -> None:
    ours, theirs = load(one, here), load(other, there)
    store(one, here, where(swapped, theirs, ours))
    store(other, there, where(swapped, ours, theirs))


@inlined
def mirror_terms(net: SamplerTables, chains: Chains, rung: int) -> tuple[Number, Number]:
    """Σ h s, and the chance of a rung's spins against their mirror image."""
    spins = chains.spins[rung]
    gain = filled(spins, 0.0)
    for node in range(spins.size):
        gain += load(net.fields, node) * load(spins, node)
    return gain, 1.0 / (1.0 + odds(-2.0 * chains.betas[rung] * gain))


@inlined
def choose_mirror(net: SamplerTables, chains: Chains) -> Number:
    """Choose between rung 0's spins and their mirror image. Returns the chance of the choice.

    Only the fields tell the two apart, and single flips could take for ever to cross between them.
    """
    spins, (gain, stay) = chains.spins[0], mirror_terms(net, chains, 0)
    stays = uniform_lanes(chains.random[0]) < stay
    for node in range(spins.size):
        store(spins, node, where(stays, load(spins, node), -load(spins, node)))
    store(chains.energies, 0, load(chains.energies, 0) + to_double(where(stays, 0.0, 2.0 * gain)))
    return where(stays, stay, 1.0 - stay)


__getattr__ = old_names(__name__)
