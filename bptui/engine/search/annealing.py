"""Simulated annealing of sixteen restarts side by side. A node's spins are the bits of one word."""

from typing import NamedTuple

import numpy as np

from bptui.engine.search.graph import Graph, Spins
from bptui.engine.search.pace import Pace
from bptui.numerics.arrays import Indices, Singles
from bptui.numerics.compiled import inlined, kernel
from bptui.numerics.portable import log
from bptui.numerics.simd import Number, Vectors, as_word, filled, load, new_vectors, signed, where
from bptui.numerics.stream import Stream, next_uniform

LANES = 16

_HOT, _COLD = 0.75, 0.1  # temperatures, in units of a typical node's √ΣJ²
_NOISE_BITS = 9
_FEWEST_DESCENTS, _MOST_DESCENTS = 3, 50  # sweeps


class _Lanes(NamedTuple):
    offsets: Indices
    neighbour: Indices
    bonds: Singles  # (2E,) 2J
    fields: Singles  # (n,) the local field when every neighbour is down
    words: Indices  # (n,) bit k is set if the spin is up in restart k
    bits: Vectors  # (1,) lane k holds 2^k
    noise: Vectors  # exponential random numbers, drawn once since drawing is slower than a flip
    random: Indices


def anneal(graph: Graph, sweeps: int, stream: Stream, pace: Pace) -> Spins:
    """(LANES, n) spins, each at the end of this many sweeps from hot to cold."""
    owners, n = graph.owners, graph.n
    unit = float(np.sqrt(np.bincount(owners, graph.bonds**2, n)).mean()) or 1.0
    lanes = _Lanes(
        graph.offsets,
        graph.neighbour,
        (2 * graph.bonds / unit).astype(np.float32),
        ((graph.fields - np.bincount(owners, graph.bonds, n)) / unit).astype(np.float32),
        stream.integers(2**LANES, n).astype(np.uint32),
        new_vectors(1, LANES, np.uint32, 1 << np.arange(LANES)),
        new_vectors(2**_NOISE_BITS, LANES, np.float32),
        stream.state,
    )
    for count, begin, end in pace.pieces(sweeps, graph.size):
        _draw(lanes.noise["lanes"], stream.state)
        _cool(lanes, count, _HOT + (_COLD - _HOT) * begin, _HOT + (_COLD - _HOT) * end)
    _cool(lanes, _FEWEST_DESCENTS if pace.is_over else _MOST_DESCENTS, 0.0, 0.0)
    ups = (lanes.words >> np.arange(LANES, dtype=np.uint32)[:, None]).astype(np.int8) & 1
    return 2 * ups - 1


@inlined
def _plus_bond(lanes: _Lanes, bits: Number, total: Number, slot: int) -> Number:
    down = (bits & load(lanes.words, load(lanes.neighbour, slot))) == 0
    return where(down, total, total + load(lanes.bonds, slot))


@kernel
def _draw(noise: Singles, random: Indices) -> None:
    for row in range(noise.shape[0]):
        for k in range(noise.shape[1]):
            noise[row, k] = -log(next_uniform(random))


@kernel
def _cool(lanes: _Lanes, sweeps: int, hot: float, cold: float) -> None:
    """Metropolis sweeps. They end early if nothing moves at a temperature of 0."""
    bits, zero = load(lanes.bits, 0), filled(lanes.noise, 0.0)
    for sweep in range(sweeps):
        half = np.float32(0.5 * (hot + (cold - hot) * (sweep + 0.5) / sweeps))
        draw, moved = np.uint64(next_uniform(lanes.random) * 2.0**52), 0
        for node in range(lanes.words.size):
            # Two sums, so that one addition need not wait for the last.
            even, odd = zero + load(lanes.fields, node), zero
            slot, end = signed(lanes.offsets[node]), signed(lanes.offsets[node + 1])
            while slot + 1 < end:
                even = _plus_bond(lanes, bits, even, slot)
                odd = _plus_bond(lanes, bits, odd, slot + 1)
                slot += 2
            if slot < end:
                even = _plus_bond(lanes, bits, even, slot)
            word, field = load(lanes.words, node), even + odd
            draw = draw * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
            allowed = half * load(lanes.noise, draw >> np.uint64(64 - _NOISE_BITS))
            flips = as_word(where((bits & word) == 0, -field, field) < allowed)
            lanes.words[node] = word ^ flips
            moved |= flips
        if not (moved or hot):
            return
