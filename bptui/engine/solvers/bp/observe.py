"""Beliefs and the Bethe free energy, from the messages as they stand."""

from typing import NamedTuple

import numpy as np

from bptui.engine.metrics import Records
from bptui.engine.solvers.base import PINNING
from bptui.engine.solvers.bp.change import changes, node_change, sum_of_quarters
from bptui.engine.solvers.bp.tables import SATURATED, STRONG, Logs, Tables
from bptui.engine.solvers.bp.update import belief_ratio, bounded_exp, is_strong, log_belief
from bptui.model.adjacency import adjacency
from bptui.model.ising import IsingModel
from bptui.numerics.arrays import Floats, Indices
from bptui.numerics.compiled import inlined, kernel
from bptui.numerics.portable import EXP_LIMIT, LN2, exp, log, reduce_quotient, split, twice_atanh
from bptui.numerics.simd import (
    Number,
    filled,
    filled_four,
    larger,
    load,
    load_four,
    quarters,
    smaller,
    store,
)

BLOCK = 64  # nodes or edges gathered at a time, so that their arithmetic vectorises
_FULLEST, _EMPTIEST = 2.0**288, 2.0**-288  # about e^±SATURATED


class Observer(NamedTuple):
    """What `observe` needs beside the tables, scratch space included."""

    edges: Indices  # (E, 2)
    slots: Indices  # (E, 2) as in Adjacency
    hub: int
    log_field: Floats  # (n,) 2βh, of pinned nodes too
    constant: float  # the part of ln Z that no message affects
    beliefs: Floats  # (n,) scratch
    cavities: Floats  # scratch, shaped like Tables.strong
    block: Floats  # (6, 2 BLOCK) scratch


def observer(model: IsingModel, beta: float, t: Tables) -> Observer:
    couplings = beta * model.couplings
    if t.strong.size:
        # A strong edge passes through the sum over weak ones as a free pair, worth ln 4.
        couplings[2.0 * np.abs(couplings) > STRONG] = 2 * LN2
    return Observer(
        model.edges.view(np.uint32),
        adjacency(model).slots,
        int(model.degrees.argmax()),
        2.0 * (beta * model.fields) if model.has_evidence else t.log_field,
        beta * model.constant - float(couplings.sum()),
        np.empty(model.n),
        np.empty(t.strong.size),
        np.empty((6, 2 * BLOCK)),
    )


@inlined
def plain_belief(t: Tables, messages: Floats, node: int) -> Number:
    return smaller(larger(belief_ratio(t, messages, node), _EMPTIEST), _FULLEST)


@kernel
def belief_ratios(t: Tables, logs: Logs, messages: Floats, out: Floats) -> None:
    """p(+)/p(−) of every node, clamped where it is saturated."""
    for node in range(out.size):
        out[node] = plain_belief(t, messages, node)
    if logs is not None:
        for node in range(out.size):
            if t.field[node] == 0.0:
                large, small = log_belief(t, messages, node)
                out[node] = bounded_exp(large + small, SATURATED)


@kernel
def log_cavities(t: Tables, messages: Floats, log_nodes_only: bool, out: Floats) -> None:
    """For each slot, ln of its node's belief ratio without that slot's message."""
    for node in range(t.field.size):
        if t.field[node] == 0.0 or not log_nodes_only:
            large, small = log_belief(t, messages, node)
            for slot in range(t.offsets[node], t.offsets[node + 1]):
                own = messages[t.weight.size + slot] if is_strong(t, slot) else log(messages[slot])
                out[slot] = (large - own) + small


@inlined
def _pinned_pair_belief(coupling: float, x: float, y: float) -> tuple[float, float, float, float]:
    """The spins are then independent, and a free one feels the coupling as a field."""
    x, y = (
        x + coupling * np.sign(y) * (abs(y) > PINNING),
        y + coupling * np.sign(x) * (abs(x) > PINNING),
    )
    (x_down, x_up), (y_down, y_up) = _chances(x), _chances(y)
    return x_down * y_down, x_down * y_up, x_up * y_down, x_up * y_up


@inlined
def _chances(log_ratio: float) -> tuple[float, float]:
    small = 0.0 if abs(log_ratio) > EXP_LIMIT else exp(-abs(log_ratio))
    lesser, greater = small / (1.0 + small), 1.0 / (1.0 + small)
    return (lesser, greater) if log_ratio > 0 else (greater, lesser)


@kernel
def pair_belief(coupling: float, x: float, y: float) -> tuple[float, float, float, float]:
    """p(−−), p(−+), p(+−), p(++) from 2βJ and the two log cavity ratios."""
    if abs(x) > PINNING or abs(y) > PINNING:
        return _pinned_pair_belief(coupling, x, y)
    together, apart = 0.5 * (x + y), 0.5 * (x - y)
    aligned, opposed = min(coupling, 0.0), min(-coupling, 0.0)
    top = max(abs(together) + aligned, abs(apart) + opposed)
    a, b = exp((aligned - together) - top), exp((opposed - apart) - top)
    c, d = exp((opposed + apart) - top), exp((aligned + together) - top)
    total = (a + d) + (b + c)
    return a / total, b / total, c / total, d / total


@kernel
def pair_beliefs(cavities: Floats, slots: Indices, couplings: Floats, out: Floats) -> None:
    """`couplings` is 2βJ by edge; `out` is (E, 4)."""
    for e in range(couplings.size):
        pair = pair_belief(couplings[e], cavities[slots[e, 0]], cavities[slots[e, 1]])
        out[e, 0], out[e, 1], out[e, 2], out[e, 3] = pair


@inlined
def _sum(values: Floats, count: int) -> Number:
    """The sum of the first `count` values of a block."""
    for index in range(count, count + -count % 4):
        store(values, index, 0.0)
    total = filled_four(values, 0.0)
    for index in range(0, count, 4):
        total += load_four(values, index)
    return sum_of_quarters(total)


@inlined
def _weighted_logs(weights: Floats, above: Floats, below: Floats, count: int) -> Number:
    """Σ weight · ln(above / below) over the first `count` values of blocks, which it overwrites."""
    for i in range(count):
        twos, rest = reduce_quotient(load(above, i), load(below, i))
        store(above, i, twos)
        store(below, i, rest)
    for i in range(count):
        store(above, i, load(weights, i) * (load(above, i) * LN2 + twice_atanh(load(below, i))))
    return _sum(above, count)


@inlined
def node_sums(t: Tables, o: Observer) -> tuple[Number, Number, Number]:
    """Σ m², Σ m and Σ [βh m + (1 − k) S_i], once `o.beliefs` is filled."""
    weights, above, below = o.block[0], o.block[1], o.block[2]
    squares, spins, fields = o.block[3], o.block[4], o.block[5]
    square_sum = spin_sum = term_sum = filled(weights, 0.0)
    for start in range(0, t.field.size, BLOCK):
        count = smaller(t.field.size - start, BLOCK)
        for i in range(count):
            ratio = load(o.beliefs, start + i)
            spin = (ratio - 1.0) / (ratio + 1.0)
            store(spins, i, spin)
            store(squares, i, spin * spin)
            store(fields, i, 0.5 * load(o.log_field, start + i) * spin)
        for i in range(count):  # S_i = −p(+) ln p(+) − p(−) ln p(−)
            ends = load(t.offsets, start + i), load(t.offsets, start + i + 1)
            ratio, half = load(o.beliefs, start + i), 0.5 * (np.int32(ends[1] - ends[0]) - 1.0)
            store(weights, i, half + half * load(spins, i))
            store(weights, count + i, half - half * load(spins, i))
            store(above, i, ratio)
            store(above, count + i, 1.0)
            store(below, i, 1.0 + ratio)
            store(below, count + i, 1.0 + ratio)
        square_sum += _sum(squares, count)
        spin_sum += _sum(spins, count)
        term_sum += _sum(fields, count) + _weighted_logs(weights, above, below, 2 * count)
    return square_sum, spin_sum, term_sum


@inlined
def _log_product(values: Floats, count: int) -> Number:
    """Σ ln of the first `count` values of a block, for the price of one logarithm."""
    for index in range(count, count + -count % 4):
        store(values, index, 1.0)
    product, twos = filled_four(values, 1.0), filled_four(values, 0.0)
    for index in range(0, count, 4):
        fraction, exponent = split(load_four(values, index))
        product, twos = product * fraction, twos + exponent
    a, b, c, d = quarters(product)
    return log((a * b) * (c * d)) + sum_of_quarters(twos) * LN2


@inlined
def weak_edge_sum(t: Tables, logs: Logs, o: Observer, messages: Floats) -> Number:
    """Σ [βJ ⟨s_i s_j⟩ + S_ij + βJ]; Observer.constant takes the last term off again.

    With cavity ratios a and b, the pair's weights are w·a·b for (++), a for (+−), b for (−+) and
    w for (−−), and its term is ln z − p(s_i = +) ln a − p(s_j = +) ln b. The work is cut into
    short loops because the processor overlaps their turns better than those of one long loop.
    """
    ups, beliefs, incoming, z = o.block[0], o.block[1], o.block[2], o.block[3]
    total = filled(z, 0.0)
    for start in range(0, len(o.edges), BLOCK):
        edges, slots = o.edges[start : start + BLOCK], o.slots[start:]
        count = len(edges)
        for e in range(count):
            store(beliefs, e, load(o.beliefs, edges[e, 0]))
            store(beliefs, count + e, load(o.beliefs, edges[e, 1]))
            store(incoming, e, load(messages, slots[e, 0]))
            store(incoming, count + e, load(messages, slots[e, 1]))
            store(z, e, load(t.weight, slots[e, 0]))
        if logs is not None:
            for e in range(count):
                if is_strong(t, slots[e, 0]):
                    beliefs[e], beliefs[count + e] = incoming[e], incoming[count + e]
        for e in range(
            count
        ):  # a is a belief over a message, so all is multiplied by both messages
            left, right, w = load(beliefs, e), load(beliefs, count + e), load(z, e)
            to_left, to_right = load(incoming, e), load(incoming, count + e)
            both, only_left, only_right = w * left * right, left * to_right, right * to_left
            share = 1.0 / ((both + w * (to_left * to_right)) + (only_left + only_right))
            store(ups, e, (both + only_left) * share)
            store(ups, count + e, (both + only_right) * share)
            store(z, e, (to_left * to_right) * share)
        total -= _log_product(z, count) + _weighted_logs(ups, beliefs, incoming, 2 * count)
    return total


@inlined
def _strong_edge_sum(t: Tables, o: Observer, messages: Floats) -> float:
    """Σ [βJ ⟨s_i s_j⟩ + S_ij]."""
    log_cavities(t, messages, t.strong.size > 0, o.cavities)
    total = 0.0
    for e in range(len(o.slots)):
        at_i, at_j = o.slots[e, 0], o.slots[e, 1]
        if is_strong(t, at_i):
            pair = pair_belief(t.strong[at_i], o.cavities[at_i], o.cavities[at_j])
            total += 0.5 * t.strong[at_i] * ((pair[0] + pair[3]) - (pair[1] + pair[2]))
            for p in pair:
                total -= p * log(p) if p else 0.0
    return total


@kernel
def observe(
    t: Tables,
    logs: Logs,
    o: Observer,
    before: Floats,
    messages: Floats,
    records: Records,
    place: int,
) -> None:
    """Fill in the metrics of records[place] that depend on the messages alone."""
    observe_weak(t, logs, o, before, messages, records, place)
    if logs is not None:
        records[place]["log_z"] += _strong_edge_sum(t, o, messages) if t.strong.size else 0.0


@kernel
def observe_weak(
    t: Tables,
    logs: Logs,
    o: Observer,
    before: Floats,
    messages: Floats,
    records: Records,
    place: int,
) -> None:
    """`observe` without the strong edges' part of ln Z, which takes long to compile."""
    belief_ratios(t, logs, messages, o.beliefs)
    squares, spins, log_z = node_sums(t, o)
    log_z += weak_edge_sum(t, logs, o, messages) + o.constant
    record = records[place]
    record["max_change"] = changes(t, before, messages, t.weight.size)[1]
    record["hub_change"] = node_change(t, before, messages, o.hub)
    record["q_ea"] = squares / t.field.size
    record["magnetization"] = spins / t.field.size
    record["log_z"] = log_z


@kernel
def plain_energy(
    t: Tables, o: Observer, messages: Floats, couplings: Floats, fields: Floats
) -> float:
    """⟨H⟩ without the constant, for a model with no log nodes. It needs no logarithms."""
    belief_ratios(t, None, messages, o.beliefs)
    total = 0.0
    for node in range(fields.size):
        total -= fields[node] * ((o.beliefs[node] - 1.0) / (o.beliefs[node] + 1.0))
    for e in range(couplings.size):
        at_i, at_j = o.slots[e, 0], o.slots[e, 1]
        a, b = o.beliefs[o.edges[e, 0]] / messages[at_i], o.beliefs[o.edges[e, 1]] / messages[at_j]
        aligned, opposed = t.weight[at_i] * (a * b + 1.0), a + b
        total -= couplings[e] * ((aligned - opposed) / (aligned + opposed))
    return total
