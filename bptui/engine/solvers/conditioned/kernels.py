"""BP in all branches. They share the network and its couplings, and differ in their fields.

Numbers are held as odds, as in plain BP. If those could overflow anywhere, the whole run holds
logarithms instead, which is several times slower. `logs` is then True. Otherwise it is None, and
numba leaves that code out.
"""

from typing import NamedTuple

from bptui.aliases import old_names
from bptui.engine.solvers.base import FIXED_POINT_SLACK, ROUNDING
from bptui.engine.solvers.bp.tables import Logs
from bptui.engine.solvers.bp.update import message
from bptui.numerics.arrays import Floats, Indices
from bptui.numerics.compiled import inlined, kernel
from bptui.numerics.portable import LN2, exp, log, split
from bptui.numerics.simd import (
    Number,
    Vectors,
    anywhere,
    filled,
    lane_sum,
    larger,
    load,
    smaller,
    store,
    where,
    with_sign,
)


class BranchTables(NamedTuple):
    """What is left when the chosen nodes are taken out."""

    offsets: Indices  # as in Adjacency
    reverse: Indices
    edges: Indices
    slots: Indices
    weight: Floats  # (2E,) exp(2βJ), or 2βJ


class Blocks(NamedTuple):
    """Each array has a row for every block of lanes."""

    fields: Vectors  # (blocks, n) exp(2βh), or 2βh
    messages: Vectors  # (blocks, 2E)
    beliefs: Vectors  # (blocks, n) the odds of +1 at each node's last update
    spins: Vectors  # (blocks, n) ⟨s⟩ after the last iteration
    totals: Vectors  # (blocks, 3) see below


CONSTANT, LOG_Z, RESIDUAL = range(3)  # the first is the part of ln Z that no message affects


@inlined
def _belief(net: BranchTables, logs: Logs, fields: Vectors, messages: Vectors, node: int) -> Number:
    belief = load(fields, node)
    if logs is not None:
        for slot in range(net.offsets[node], net.offsets[node + 1]):
            belief += load(messages, slot)
    else:
        for slot in range(net.offsets[node], net.offsets[node + 1]):
            belief *= load(messages, slot)
    return belief


@inlined
def _log_message(cavity: Number, coupling: float) -> Number:
    weaker = with_sign(smaller(abs(cavity), abs(coupling)), cavity * with_sign(1.0, coupling))
    return weaker + log((1.0 + exp(-abs(cavity + coupling))) / (1.0 + exp(-abs(cavity - coupling))))


@inlined
def _log_of_sum(x: Number, y: Number) -> Number:
    """ln(exp x + exp y)."""
    return larger(x, y) + log(1.0 + exp(-abs(x - y)))


@kernel
def update(
    net: BranchTables,
    logs: Logs,
    b: Blocks,
    sources: Vectors,
    blocks: int,
    nodes: Indices,
    damping: float,
) -> None:
    """`sources` is `b.messages` unless the method is synchronous."""
    for block in range(blocks):
        source, target = sources[block], b.messages[block]
        fields, beliefs = b.fields[block], b.beliefs[block]
        for node in nodes:
            belief = _belief(net, logs, fields, source, node)
            store(beliefs, node, belief)
            for slot in range(net.offsets[node], net.offsets[node + 1]):
                out, weight = load(net.reverse, slot), load(net.weight, slot)
                incoming, old = load(source, slot), load(target, out)
                if logs is not None:
                    new = (1.0 - damping) * _log_message(belief - incoming, weight) + damping * old
                else:
                    # BP's `damped` of its `message`, with one division in place of two.
                    up, down = belief * weight + incoming, belief + incoming * weight
                    fresh, kept = (1.0 - damping) * (1.0 + old), damping * (up + down)
                    new = (up * fresh + old * kept) / (down * fresh + kept)
                store(target, out, new)


@kernel
def measure(
    net: BranchTables,
    logs: Logs,
    b: Blocks,
    blocks: int,
    scratch: Vectors,
    damping: float,
    epsilon: float,
) -> None:
    """Find each branch's magnetizations, ln Z and residual, which is the mean change of ⟨s⟩."""
    for block in range(blocks):
        fields, messages, totals = b.fields[block], b.messages[block], b.totals[block]
        spins, moved = b.spins[block], filled(totals, 0.0)
        for node in range(fields.size):
            belief = _belief(net, logs, fields, messages, node)
            store(scratch[0], node, belief)
            odds = belief if logs is None else exp(belief)
            down = 1.0 / (1.0 + odds)
            store(scratch[1], node, odds * down)
            store(scratch[2], node, down)
            moved += abs((odds - 1.0) * down - load(spins, node))
            store(spins, node, (odds - 1.0) * down)
        if logs is not None:
            log_z = _log_z_from_logs(net, fields, messages, scratch[0])
        else:
            log_z = _log_z_from_odds(net, messages, scratch[1], scratch[2])
        store(totals, LOG_Z, load(totals, CONSTANT) + log_z)
        moved /= fields.size * (1.0 - damping)
        if anywhere(moved < epsilon):  # beliefs can stand still while messages move
            error = _fixed_point_error(net, logs, messages, scratch[0])
            hidden = (moved < epsilon) & (error > max(FIXED_POINT_SLACK * epsilon, ROUNDING))
            moved = where(hidden, error, moved)
        store(totals, RESIDUAL, moved)


@inlined
def _log_z_from_odds(net: BranchTables, messages: Vectors, up: Vectors, down: Vectors) -> Number:
    """Bethe's Z as Π Z_i · Π Z_ij / (Z_i Z_j). It needs one logarithm, and is stationary."""
    above = below = filled(up, 1.0)
    twos = filled(up, 0.0)
    for node in range(up.size):
        below, exponent = split(below * load(up, node))
        twos -= exponent
    for edge in range(len(net.edges)):
        i, j, at_i = net.edges[edge, 0], net.edges[edge, 1], net.slots[edge, 0]
        i_down = load(down, i) * load(messages, at_i)
        j_down = load(down, j) * load(messages, net.slots[edge, 1])
        alike = load(up, i) * load(up, j) + i_down * j_down
        above *= net.weight[at_i] * alike + (load(up, i) * j_down + i_down * load(up, j))
        if edge % 3 == 0:  # three factors of up to e^±180 stay in range
            above, exponent = split(above)
            twos += exponent
    return log(above / below) + twos * LN2


@inlined
def _log_z_from_logs(
    net: BranchTables, fields: Vectors, messages: Vectors, beliefs: Vectors
) -> Number:
    total = nothing = filled(beliefs, 0.0)
    for node in range(beliefs.size):
        degree = net.offsets[node + 1] - net.offsets[node]
        total += (1.0 - degree) * _log_of_sum(load(beliefs, node), nothing) - load(fields, node)
    for edge in range(len(net.edges)):
        alike, unlike = _pair_weights(net, True, messages, beliefs, edge)
        total += _log_of_sum(alike, unlike)
    return total


@inlined
def _pair_weights(
    net: BranchTables, logs: Logs, messages: Vectors, beliefs: Vectors, edge: int
) -> tuple[Number, Number]:
    """The logarithms of the weights of an edge's spins being alike, and unlike."""
    i, j, at_i, at_j = (
        net.edges[edge, 0],
        net.edges[edge, 1],
        net.slots[edge, 0],
        net.slots[edge, 1],
    )
    if logs is not None:
        x, y = load(beliefs, i) - load(messages, at_i), load(beliefs, j) - load(messages, at_j)
    else:
        x = log(load(beliefs, i) / load(messages, at_i))
        y = log(load(beliefs, j) / load(messages, at_j))
    coupling = log(net.weight[at_i]) if logs is None else net.weight[at_i]
    return coupling + _log_of_sum(x + y, filled(beliefs, 0.0)), _log_of_sum(x, y)


@inlined
def _fixed_point_error(
    net: BranchTables, logs: Logs, messages: Vectors, beliefs: Vectors
) -> Number:
    """The mean |Δ ln r| / 2 of an undamped pass, or a hundredth of the largest if that is more."""
    total = most = filled(beliefs, 0.0)
    for node in range(beliefs.size):
        for slot in range(net.offsets[node], net.offsets[node + 1]):
            belief, incoming = load(beliefs, node), load(messages, slot)
            old = load(messages, net.reverse[slot])
            if logs is not None:
                change = 0.5 * abs(_log_message(belief - incoming, net.weight[slot]) - old)
                change = smaller(larger(change - ROUNDING * (abs(old) + abs(belief)), 0.0), 1.0)
            else:
                new = message(belief, incoming, net.weight[slot])
                change = abs(new - old) / (new + old)
            total, most = total + change, larger(most, change)
    return larger(total / max(messages.size, 1), 0.01 * most)


@kernel
def weighted_means(values: Vectors, weights: Vectors, sums: Vectors, means: Floats) -> None:
    """The mean over branches of (blocks, n) values."""
    for node in range(means.size):
        store(sums, node, 0.0)
    for block in range(weights.size):
        for node in range(means.size):
            store(sums, node, load(sums, node) + load(weights, block) * load(values[block], node))
    for node in range(means.size):
        means[node] = min(max(lane_sum(load(sums, node)), -1.0), 1.0)


@kernel
def means_of_chosen(nodes: Indices, branch_in: Indices, weights: Floats, means: Floats) -> None:
    """The same for the nodes conditioned on, whose spins are the bits of a branch's number."""
    for bit in range(nodes.size):
        total = 0.0
        for place in range(weights.size):
            total += (2.0 * (branch_in[place] >> bit & 1) - 1.0) * weights[place]
        means[nodes[bit]] = min(max(total, -1.0), 1.0)


@kernel
def add_correlations(
    net: BranchTables, logs: Logs, b: Blocks, weights: Vectors, beliefs: Vectors, means: Floats
) -> None:
    for block in range(weights.size):
        for node in range(beliefs.size):
            store(beliefs, node, _belief(net, logs, b.fields[block], b.messages[block], node))
        for edge in range(means.size):
            alike, unlike = _pair_weights(net, logs, b.messages[block], beliefs, edge)
            odds = exp(alike - unlike)
            means[edge] += lane_sum(load(weights, block) * ((odds - 1.0) / (odds + 1.0)))


@kernel
def exchange_lanes(array: Floats, ours: Indices, theirs: Indices) -> None:
    """In a (blocks, values, lanes) array. Lanes are numbered through all blocks."""
    lanes = array.shape[2]
    for pair in range(ours.size):
        one = array[ours[pair] // lanes, :, ours[pair] % lanes]
        other = array[theirs[pair] // lanes, :, theirs[pair] % lanes]
        for value in range(one.size):
            one[value], other[value] = other[value], one[value]


__getattr__ = old_names(__name__)
