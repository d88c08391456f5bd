"""Running totals of the energy, the mean spin m and the overlap q, for each rung and replica."""

from typing import NamedTuple

import numpy as np

from bptui.engine.solvers.monte_carlo.sampling import REPLICAS, Chains, SamplerTables, odds
from bptui.numerics.arrays import Floats, Indices
from bptui.numerics.compiled import inlined, kernel
from bptui.numerics.portable import exp, log
from bptui.numerics.simd import (
    Number,
    Vectors,
    filled,
    from_bits,
    lane,
    larger,
    load,
    new_vectors,
    store,
    to_double,
    where,
)
from bptui.numerics.stream import uniform_lanes

# The places in a rung's totals. COLDER and HOTTER are ln Σ exp(∓ΔH/2), where Δ is the step of β to
# the next rung. SCATTER is Σ (H − its mean)². The overlap has a place for each other replica.
COUNT, COLDER, HOTTER, MEAN_ENERGY, SCATTER, M, ABS_M, M2, M4, ABS_Q = range(10)
Q2, Q4, _PLACES = (ABS_Q + k * REPLICAS for k in (1, 2, 3))
_MOST_BINS = 41
_WORD = 32  # bits
_WHOLE = 2**23  # a single of this size holds a whole number in its low bits


class Totals(NamedTuple):
    """Of one stretch of a run."""

    sums: Vectors  # (rungs, _PLACES)
    histograms: Indices  # (rungs, 2, bins) of m and of q


class Spectators(NamedTuple):
    """The nodes that are pinned or have no free neighbour. They count in m and q all the same."""

    nodes: Indices
    chances: Floats  # (rungs, nodes) of being +1


def new_totals(rungs: int, n: int) -> Totals:
    bins = min(n + 1, _MOST_BINS)
    return Totals(
        new_vectors((rungs, _PLACES), REPLICAS, np.float64), np.zeros((rungs, 2, bins), np.int64)
    )


def new_words(n: int) -> Vectors:
    """Scratch for a configuration as bits."""
    return new_vectors(-(-n // _WORD), REPLICAS, np.uint32)


@kernel
def add_weights(sums: Vectors, energy: Vectors, steps: Floats) -> None:
    """Count a sample, and add to the totals from which ln Z follows."""
    count = load(sums, COUNT)
    for place, slope in ((COLDER, -0.5 * steps[0]), (HOTTER, 0.5 * steps[1])):
        old, new = load(sums, place), slope * load(energy, 0)
        both = larger(old, new) + log(1.0 + exp(-abs(old - new)))
        store(sums, place, where(count == 0.0, new, both))
    store(sums, COUNT, count + 1.0)


@kernel
def add_moments(
    net: SamplerTables,
    chains: Chains,
    rung: int,
    spectators: Spectators,
    words: Vectors,
    totals: Totals,
) -> None:
    """Choose between a state and its mirror image, and add both by their chances.

    Call it after `add_weights`, which counts the sample.
    """
    spins, random, sums = chains.spins[rung], chains.random[rung], totals.sums[rung]
    for node in spectators.nodes:
        store(spins, node, 0.0)
    gain = total = filled(spins, 0.0)
    for node in range(spins.size):
        gain += load(net.fields, node) * load(spins, node)
        total += load(spins, node)
    against = odds(-2.0 * chains.betas[rung] * gain)
    stays, away = uniform_lanes(random) * (1.0 + against) < 1.0, to_double(against)
    away /= 1.0 + away
    up, rest = filled(spins, 1.0), filled(spins, 0.0)
    sign = where(stays, up, -up)
    for place in range(spectators.nodes.size):
        spin = where(uniform_lanes(random) < spectators.chances[rung, place], up, -up)
        store(spins, spectators.nodes[place], sign * spin)  # since all are turned next
        rest += spin
    _turn_and_pack(spins, sign, words)

    energy, rise = load(chains.energies, rung), 2.0 * to_double(gain)
    store(chains.energies, rung, where(stays, energy, energy + rise))
    gap = energy + away * rise - load(sums, MEAN_ENERGY)
    step = gap / load(sums, COUNT)
    _add(sums, MEAN_ENERGY, step)
    _add(sums, SCATTER, gap * (gap - step) + away * (1.0 - away) * rise * rise)

    for ups, share in ((rest + total, 1.0 - away), (rest - total, away)):
        m = to_double(ups) / spins.size
        _add(sums, M, share * m)
        _add_powers(sums, ABS_M, 1, m, share)
    for other in range(REPLICAS):
        q = 1.0 - _differences(words, other) * (2.0 / spins.size)
        _add_powers(sums, ABS_Q + other, REPLICAS, q, 1.0)


@kernel
def add_to_histograms(words: Vectors, n: int, histograms: Indices) -> None:
    """Count the configurations that `add_moments` has just packed."""
    ups, bins = filled(words, 0), histograms.shape[1]
    for place in range(words.size):
        ups += _ones(load(words, place))
    for own in range(REPLICAS):
        histograms[0, np.int64(lane(ups, own)) * bins // (n + 1)] += 1
        differences = _differences(words, own)
        for other in range(own):
            histograms[1, (n - np.int64(lane(differences, other))) * bins // (n + 1)] += 1


@inlined
def _add(sums: Vectors, place: int, value: Number) -> None:
    store(sums, place, load(sums, place) + value)


@inlined
def _add_powers(sums: Vectors, first: int, stride: int, value: Number, share: Number) -> None:
    square = value * value
    _add(sums, first, abs(value) * share)
    _add(sums, first + stride, square * share)
    _add(sums, first + 2 * stride, square * square * share)


@inlined
def _turn_and_pack(spins: Vectors, sign: Number, words: Vectors) -> None:
    for place in range(words.size):
        word = filled(words, 0)
        for node in range(_WORD * place, min(_WORD * (place + 1), spins.size)):
            spin = sign * load(spins, node)
            store(spins, node, spin)
            word = where(spin > 0.0, (word << 1) | 1, word << 1)
        store(words, place, word)


@inlined
def _differences(words: Vectors, other: int) -> Number:
    """At how many nodes each replica differs from the `other`."""
    count = filled(words, 0)
    for place in range(words.size):
        count += _ones(load(words, place) ^ words[place]["lanes"][other])
    return to_double(from_bits(count | 0x4B000000) - _WHOLE)


@inlined
def _ones(word: Number) -> Number:
    word = word - ((word >> 1) & 0x55555555)
    word = (word & 0x33333333) + ((word >> 2) & 0x33333333)
    return (((word + (word >> 4)) & 0x0F0F0F0F) * 0x01010101) >> 24
