"""BP's error over all nodes, from a few dozen sweeps of eight replicas.

No single node needs a good estimate. Let b be BP's ⟨s⟩, and a and a′ the replicas' means in two
stages of their run. If the stages are independent, the mean over nodes of (a − b)(a′ − b) is BP's
mean square error, with a noise that falls as 1/√N. The replicas start far apart, and whatever they
remember of that, or of the earlier stage, only makes the estimate larger.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from bptui.engine.simulation import Simulation
from bptui.model.adjacency import adjacency, by_slot
from bptui.numerics.arrays import Floats, Indices, Singles
from bptui.numerics.compiled import kernel
from bptui.numerics.portable import single_exp
from bptui.numerics.simd import (
    Vectors,
    as_word,
    filled,
    lane_sum,
    load,
    new_vectors,
    store,
    where,
)
from bptui.numerics.stream import Stream, uniform_lanes

MEAN_SHARE = math.sqrt(2 / math.pi)  # a normal error's mean size, in standard deviations
REPLICAS = 8

_FIRST_SWEEPS, _GROWTH = 12, 1.3  # of a stage, and from one to the next
_STRONGEST = 1e4  # β times a term, beyond which single precision would lose the others
_WORK, _FEWEST_SWEEPS, _MOST_SWEEPS = 3e8, 600, 10_000  # in all; the first in slots times sweeps
_PIECE = 1e7  # slots times sweeps between two looks at the clock
_NOISE = 2.5  # standard errors, since it looks several times


class ShortCheck(NamedTuple):
    error: float  # the mean error of ⟨s⟩, with room for noise
    least: float  # the same, with noise taken off
    energy_gap: float  # between the two methods' mean ⟨s_i s_j⟩, weighted by J
    sweeps: int


class _Replicas(NamedTuple):
    offsets: Indices
    neighbour: Indices
    bonds: Singles  # (2E,) βJ
    fields: Singles  # (n,) βh
    free: Indices  # the nodes that are not pinned
    words: Indices  # (n,) bit k is set if the spin is up in replica k
    bits: Vectors  # (1,) lane k holds 2^k
    random: Vectors


def short_check(bp: Simulation, tolerance: float, is_over: Callable[[], bool]) -> ShortCheck | None:
    """It goes on until it is clear whether BP is within the tolerance. None if it cannot tell."""
    model, beliefs = bp.model, bp.magnetizations()
    free = np.flatnonzero(model.pins == 0).astype(np.uint32)
    if bp.beta * max(model.largest_coupling, model.largest_field) > _STRONGEST or free.size < 2:
        return None
    replicas, found = _start(bp, beliefs, free), None
    size, strength = model.edges.size + 4 * model.n, float(np.abs(model.couplings).sum()) or 1.0
    # Pinned nodes are not swept, so their half of each bond's energy is left out.
    pinned = (model.pins[model.edges] != 0).mean(axis=1) * beliefs[model.edges].prod(axis=1)
    expected = -(bp.energy() + model.constant + model.fields @ beliefs) - model.couplings @ pinned
    stages: list[Singles] = []  # (k, REPLICAS) the gaps from BP
    done, sweeps, piece = 0, _FIRST_SWEEPS, max(int(_PIECE / size), 1)
    while done < np.clip(_WORK / size, _FEWEST_SWEEPS, _MOST_SWEEPS):
        sums, bonds = new_vectors(free.size, REPLICAS, np.float32), 0.0
        for start in range(0, sweeps, piece):
            if is_over():
                return found
            bonds += _sweep(replicas, sums, min(piece, sweeps - start))
        if done:  # the first stage is only for forgetting the start
            stages = [*stages[-2:], sums["lanes"] / sweeps - beliefs[free, None].astype(np.float32)]
        done += sweeps
        if len(stages) == 3:
            gap = abs(bonds / (2 * REPLICAS * sweeps * (bp.beta or 1.0)) - expected) / strength
            found = ShortCheck(*_estimate(stages[0], stages[2]), float(gap), done)
            if found.error <= tolerance or found.least > tolerance:
                break
        sweeps = int(_GROWTH * sweeps)
    return found


def _start(bp: Simulation, beliefs: Floats, free: Indices) -> _Replicas:
    """All up, with BP, and two random states; and the mirror images of those."""
    model, graph, stream = bp.model, adjacency(bp.model), Stream(bp.seed, "short check")
    half = 1 + 2 * (beliefs > 0) + 4 * stream.integers(4, model.n)
    words = np.where(model.pins, 255 * (model.pins > 0), half + 16 * (15 - half))
    return _Replicas(
        graph.offsets,
        graph.neighbour,
        by_slot(model, (bp.beta * model.couplings).astype(np.float32)),
        (bp.beta * model.fields).astype(np.float32),
        free,
        words.astype(np.uint8),
        new_vectors(1, REPLICAS, np.uint32, 1 << np.arange(REPLICAS)),
        stream.generators(1, REPLICAS)[0],
    )


def _estimate(early: Singles, late: Singles) -> tuple[float, float]:
    """The most and the least that the error may be.

    The noise is judged from pairs of replicas, and not from nodes, which may all move together.
    """
    products = (early.T @ late).astype(float) / len(early)
    square, noise = products.mean(), _NOISE * products.std() / REPLICAS
    most, least = max(square, 0.0) + noise, max(square - 3 * noise, 0.0)
    return MEAN_SHARE * math.sqrt(most), MEAN_SHARE * math.sqrt(least)


@kernel
def _sweep(r: _Replicas, sums: Vectors, sweeps: int) -> float:
    """Heat-bath sweeps. Adds up each free node's ⟨s⟩ given its neighbours, which is less noisy
    than its spin, and returns the sum of that times the neighbours' field.
    """
    bits, zero, total = load(r.bits, 0), filled(sums, 0.0), 0.0
    for _ in range(sweeps):
        for place in range(r.free.size):
            node, felt = load(r.free, place), zero
            for slot in range(load(r.offsets, node), load(r.offsets, node + 1)):
                bond, word = zero + load(r.bonds, slot), load(r.words, load(r.neighbour, slot))
                felt = felt + where((bits & word) == 0, -bond, bond)
            up = 1.0 / (1.0 + single_exp((felt + load(r.fields, node)) * -2.0))
            r.words[node] = as_word(uniform_lanes(r.random) < up)
            mean = up * 2.0 - 1.0
            store(sums, place, load(sums, place) + mean)
            total += lane_sum(mean * felt)
    return total
