"""BP with labels left out: seven groups of them at a time, in the lanes of vector registers.

The messages into a node that is still pinned would not do, since short loops echo its label back.
Messages are biases m(+) − m(−), so that faint news from a distant label keeps all its digits.
"""

from typing import NamedTuple

import numpy as np

from bptui.errors import Cancelled
from bptui.model.adjacency import Adjacency, adjacency, by_slot
from bptui.model.ising import IsingModel
from bptui.numerics.arrays import Floats, Indices, Singles
from bptui.numerics.compiled import kernel
from bptui.numerics.simd import (
    Vectors,
    filled,
    lane_sum,
    larger,
    load,
    new_vectors,
    prefetch,
    signed,
    store,
    where,
)

GROUPS = 7  # in one pass. The eighth lane keeps every label
FAINTEST = 1e-28  # a belief that counts as none

_STRONGEST = 0.998  # tanh βJ; single precision cannot take a certain message out of a belief
_LINEAR = 0.01  # messages this small simply add up
_LARGE = 50_000  # slots
_FINE, _ROUGH, _SETTLED = 3e-5, 3e-3, 0.01  # mean relative changes of the beliefs
_MOST_SWEEPS, _UNDAMPED_SWEEPS = 300, 40


class UnsettledError(Exception):
    """BP did not settle."""


class _Lanes(NamedTuple):
    graph: Adjacency
    strengths: Singles  # (2E,) tanh βJ
    own: Vectors  # (n,) tanh βh, or ±1 where it is pinned
    messages: Vectors  # (2E,) at the receiver's slot
    beliefs: Vectors  # (n,)


def beliefs_without(
    model: IsingModel, beta: float, groups: list[Indices], hurried: Cancelled = None
) -> Floats:
    """(n, 8) ⟨s⟩: in column k with the nodes of group k set free, and in the last with none.

    Raises TimeoutError once it is `hurried`.
    """
    graph, lanes = adjacency(model), GROUPS + 1
    with np.errstate(over="ignore"):
        strengths, free = (
            np.tanh(beta * each).clip(-_STRONGEST, _STRONGEST).astype(np.float32)
            for each in (model.couplings, model.fields)
        )
    own = new_vectors(model.n, lanes, np.float32, np.where(model.pins, model.pins, free)[:, None])
    for lane, group in enumerate(groups):
        own["lanes"][group, lane] = free[group]
    empty = (new_vectors(size, lanes, np.float32) for size in (model.edges.size, model.n))
    state = _Lanes(graph, by_slot(model, strengths), own, *empty)
    for sweep in range(_MOST_SWEEPS):
        if hurried and hurried():
            raise TimeoutError
        change = _sweep(state, sweep % 2, 0.5 * (sweep >= _UNDAMPED_SWEEPS))
        if sweep and change < (_ROUGH if model.edges.size > _LARGE else _FINE):
            break
    if not change < _SETTLED:
        raise UnsettledError
    return state.beliefs["lanes"]


@kernel
def _sweep(s: _Lanes, backwards: int, damping: float) -> float:
    """Returns the mean change of a belief, as a share of all that reaches its node."""
    graph, n = s.graph, s.own.size
    change = filled(s.own, 0.0)
    for place in range(n):
        node = n - 1 - place if backwards else place
        first, end = signed(graph.offsets[node]), signed(graph.offsets[node + 1])
        own = load(s.own, node)
        up, down, total, size = 1.0 + own, 1.0 - own, own, abs(own)
        for slot in range(first, end):
            prefetch(s.messages, load(graph.reverse, slot))
            m = load(s.messages, slot)
            up, down, total, size = up * (1.0 + m), down * (1.0 - m), total + m, size + abs(m)
            if not slot & 7:
                scale = 1.0 / (up + down)
                up, down = larger(up * scale, 1e-12), larger(down * scale, 1e-12)
        belief = where(size < _LINEAR, total, (up - down) / (up + down))
        belief = where(abs(own) == 1.0, own, belief)
        change = change + abs(belief - load(s.beliefs, node)) / (size + FAINTEST)
        store(s.beliefs, node, belief)
        for slot in range(first, end):
            m, out = load(s.messages, slot), load(graph.reverse, slot)
            sent = (belief - m) / (1.0 - belief * m) * load(s.strengths, slot)
            if damping:
                sent = sent + (load(s.messages, out) - sent) * damping
            store(s.messages, out, where(abs(sent) < FAINTEST, 0.0, sent))  # never subnormal
    return lane_sum(change) / (n * (GROUPS + 1))
