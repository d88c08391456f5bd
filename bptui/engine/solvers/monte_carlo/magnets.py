"""Swendsen and Wang's move for ferromagnets, on all replicas at once.

Near the transition single flips take about L² sweeps to forget a state, and this takes a few moves.
It also melts domains and crosses between the two phases, so a ferromagnet needs no tempering.
"""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from bptui.engine.solvers.monte_carlo.sampling import REPLICAS, Chains, SamplerTables
from bptui.model.adjacency import adjacency
from bptui.model.ising import IsingModel
from bptui.numerics.arrays import Indices
from bptui.numerics.compiled import inlined, kernel
from bptui.numerics.portable import exp
from bptui.numerics.simd import (
    Vectors,
    filled,
    lane_sum,
    load,
    new_vectors,
    signed,
    smaller,
    store,
    to_single,
    where,
)
from bptui.numerics.stream import uniform_lanes

_PASSES = 4  # in the lanes. They join nearly all of each cluster


class Magnet(NamedTuple):
    """What the move needs. It is empty for a model that is no ferromagnet."""

    edges: Indices
    slots: Indices  # as in Adjacency
    bits: Vectors  # (1,) 2^k in lane k
    bit_values: Vectors  # the same as singles
    bound: Indices  # (2E,) by slot, a bit for each replica. Scratch, as is the next
    # (n + 1,) for the fields and then the nodes. Half a key is a row of the same cluster.
    keys: Vectors


def new_magnet(model: IsingModel, net: SamplerTables) -> Magnet:
    opposed = (net.bonds < 0).any() or net.fields.min() < 0 < net.fields.max()
    rows, bits = 0 if opposed else model.n + 1, 2 ** np.arange(REPLICAS)
    return Magnet(
        model.edges,
        adjacency(model).slots,
        new_vectors(1, REPLICAS, np.uint32, bits),
        new_vectors(1, REPLICAS, np.float32, bits),
        np.zeros(net.bonds.size if rows else 0, np.uint32),
        new_vectors(rows, REPLICAS, np.uint32),
    )


@kernel
def flip_domains(net: SamplerTables, chains: Chains, rung: int, magnet: Magnet) -> None:
    """Each node draws a key, and a cluster turns over if its lowest key is odd.

    The energy is left out of date.
    """
    spins, keys = chains.spins[rung], magnet.keys
    _bind(net, chains, rung, magnet)
    for turn in range(_PASSES):
        _spread_keys(net, magnet, turn % 2 == 0)
    flat = keys.view(np.uint32)
    _join_the_rest(magnet, flat)
    for row in range(keys.size):  # a lower row has its cluster's lowest key by now
        for own in range(REPLICAS):
            place = _named_by(2 * row, own)
            flat[place] = flat[_named_by(flat[place], own)]
    for node in range(spins.size):
        spin = load(spins, node)
        store(spins, node, where((load(keys, node + 1) & 1) == 0, spin, -spin))


@inlined
def _bind(net: SamplerTables, chains: Chains, rung: int, magnet: Magnet) -> None:
    spins, random, slope = chains.spins[rung], chains.random[rung], -2.0 * chains.betas[rung]
    values, last, chance = load(magnet.bit_values, 0), 0.0, 0.0
    for edge in range(len(magnet.edges)):
        here, there = magnet.slots[edge, 0], magnet.slots[edge, 1]
        if net.bonds[here] != last:
            last = net.bonds[here]
            chance = 1.0 - exp(slope * last)
        agree = to_single(load(spins, magnet.edges[edge, 0]) * load(spins, magnet.edges[edge, 1]))
        binds = uniform_lanes(random) < agree * chance
        magnet.bound[here] = magnet.bound[there] = np.int32(lane_sum(where(binds, values, 0.0)))
    for node in range(spins.size):
        even, field = filled(magnet.keys, 2 * node + 2), net.fields[node]
        key = where(uniform_lanes(random) < 0.5, even, even + 1)
        if field != 0.0:  # a spin that is bound to its field holds its whole cluster
            if abs(field) != last:
                last = abs(field)
                chance = 1.0 - exp(slope * last)
            held = to_single(load(spins, node)) * (chance if field > 0.0 else -chance)
            key = where(uniform_lanes(random) < held, 0, key)
        store(magnet.keys, node + 1, key)


@inlined
def _spread_keys(net: SamplerTables, magnet: Magnet, forwards: bool) -> None:
    """Each node in turn takes the lowest key that it is bound to."""
    keys, bits, n = magnet.keys, load(magnet.bits, 0), net.fields.size
    for step in range(n):
        node = np.uint32(step if forwards else n - 1 - step)
        lowest = own = load(keys, node + 1)
        for slot in range(net.offsets[node], net.offsets[node + 1]):
            loose = (bits & load(magnet.bound, slot)) == 0
            theirs = load(keys, load(net.neighbour, slot) + 1)
            lowest = smaller(lowest, where(loose, own, theirs))
        store(keys, node + 1, lowest)


@inlined
def _join_the_rest(magnet: Magnet, flat: Indices) -> None:
    """Union–find, one replica at a time, for the few bonds whose ends still differ."""
    keys, values = magnet.keys, load(magnet.bit_values, 0)
    for edge in range(len(magnet.edges)):
        i, j = magnet.edges[edge, 0] + 1, magnet.edges[edge, 1] + 1
        differ = np.int32(lane_sum(where(load(keys, i) == load(keys, j), 0.0, values)))
        left = differ & np.int64(magnet.bound[magnet.slots[edge, 0]])
        while left:
            own = trailing_zeros(left)
            left &= left - 1
            one, other = _lowest_key(flat, 2 * i, own), _lowest_key(flat, 2 * j, own)
            flat[_named_by(max(one, other), own)] = min(one, other)


@inlined
def _lowest_key(flat: Indices, start: int, own: int) -> int:
    key: int = signed(flat[_named_by(start, own)])
    while flat[_named_by(key, own)] != key:
        place = _named_by(key, own)
        flat[place] = flat[_named_by(flat[place], own)]
        key = signed(flat[place])
    return key


@inlined
def _named_by(key: int, own: int) -> np.uint64:
    """The place in the flat keys of a key's row, for one replica."""
    return np.uint64((np.int64(key) >> 1) * REPLICAS + own)
