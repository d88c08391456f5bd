"""The project's own random numbers.

Stored runs replay from their seed, and NumPy does not promise that its distributions stay the
same between releases. This is SplitMix64; a test pins its output, which must never change.
"""

import hashlib
import math

import numpy as np

from bptui.numerics.arrays import Floats, Indices
from bptui.numerics.compiled import inlined, kernel
from bptui.numerics.portable import log
from bptui.numerics.simd import Number, Vectors, from_bits, load, new_vectors, store

_STEP = 0x9E3779B97F4A7C15


class Stream:
    """Random numbers for one purpose. Streams that differ in any argument are independent."""

    def __init__(self, seed: int, purpose: str, index: int = 0) -> None:
        digest = hashlib.sha256(f"{seed}/{purpose}/{index}".encode()).digest()
        self.state = np.array([int.from_bytes(digest[:8], "little")], dtype=np.uint64)

    def skipping(self, count: int) -> Indices:
        """The state after this many uniform numbers."""
        if count:
            self.state[0] = (int(self.state[0]) + count * _STEP) % 2**64
        return self.state

    def uniform(self, count: int) -> Floats:
        """`count` numbers strictly between 0 and 1."""
        values = np.empty(count)
        _fill_uniform(self.state, values)
        return values

    def normal(self, count: int) -> Floats:
        values = np.empty(count)
        _fill_normal(self.state, values)
        return values

    def integers(self, bound: int, count: int) -> Indices:
        """`count` integers from 0 to `bound` − 1."""
        return (self.uniform(count) * bound).astype(np.int64)

    def generators(self, count: int, lanes: int) -> Vectors:
        """(count, 2): each row is a state for `uniform_lanes`, with a stream for every lane."""
        states = new_vectors((count, 2), lanes, np.uint32)
        states["lanes"] = 1 + self.integers(2**32 - 1, count * 2 * lanes).reshape(count, 2, lanes)
        return states

    def shuffled(self, nodes: Indices) -> Indices:
        result = np.array(nodes, dtype=np.uint32)
        _shuffle(self.state, result)
        return result

    def choose(self, weights: Floats | Indices, count: int) -> Indices:
        """`count` indices, with replacement, with probability proportional to `weights`."""
        cumulative = np.cumsum(weights, dtype=np.float64)
        # Sorted targets make the search cache-friendly; callers shuffle the result.
        targets = np.sort(self.uniform(count)) * cumulative[-1]
        return np.searchsorted(cumulative, targets)


@inlined
def next_uniform(state: Indices) -> float:
    state[0] += np.uint64(_STEP)
    z = state[0]
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    z ^= z >> np.uint64(31)
    return (np.int64(z >> np.uint64(12)) + 0.5) * 2.0**-52


@inlined
def uniform_lanes(random: Vectors) -> Number:
    """Singles strictly between 0 and 1, from Blackman and Vigna's generator xoroshiro64*."""
    first = load(random, 0)
    second = load(random, 1) ^ first
    store(random, 0, ((first << 26) | (first >> 6)) ^ second ^ (second << 9))
    store(random, 1, (second << 13) | (second >> 19))
    return from_bits(((first * 0x9E3779BB) >> 9) | 0x3F800000) - (1.0 - 2.0**-24)


@inlined
def next_below(state: Indices, bound: int) -> int:
    return int(next_uniform(state) * bound)


@kernel
def _fill_uniform(state: Indices, values: Floats) -> None:
    for index in range(values.size):
        values[index] = next_uniform(state)


@kernel
def _fill_normal(state: Indices, values: Floats) -> None:
    # The polar method needs only log and sqrt, and both give the same bits everywhere.
    index = 0
    while index < values.size:
        x = 2.0 * next_uniform(state) - 1.0
        y = 2.0 * next_uniform(state) - 1.0
        square = x * x + y * y
        if square < 1.0:
            values[index] = x * math.sqrt(-2.0 * log(square) / square)
            index += 1


@kernel
def _shuffle(state: Indices, values: Indices) -> None:
    for last in range(values.size - 1, 0, -1):
        other = next_below(state, last + 1)
        values[last], values[other] = values[other], values[last]
