"""The spectral radius ρ of the non-backtracking matrix, on a network with chains contracted."""

import math
from typing import NamedTuple

import numpy as np

from bptui.model.adjacency import Adjacency
from bptui.model.search import Flags
from bptui.numerics.arrays import Floats, Indices
from bptui.numerics.compiled import inlined, kernel

# Part of the old vector is kept in each step; otherwise it would cycle on bipartite graphs.
_SHIFT = 0.25
# Keeps the vector positive, as the upper bound needs, and clear of slow subnormal numbers.
_FLOOR = 1e-100


class Skeleton(NamedTuple):
    """A multigraph in CSR: the core's nodes of degree 3 or more, and the chains between them."""

    offsets: Indices  # (junctions + 1,)
    reverse: Indices  # (2·chains,) the slot at the chain's other end
    chain: Indices  # (2·chains,) the chain's number


@kernel
def trace_chains(
    graph: Adjacency,
    live: Flags,
    degrees: Indices,
    new_slot: Indices,
    skeleton: Skeleton,
    chain_of: Indices,
) -> int:
    """Number the chains, then the components that are bare cycles, and return how many in all.

    `live` (2E,) and `degrees` (n,) describe the 2-core, and `new_slot` (2E,) maps the live slots of
    junctions to the skeleton's. Fills the skeleton, and `chain_of` (2E,), which starts at −1.
    """
    count = 0
    for least_degree in (3, 2):
        for node in range(len(degrees)):
            if degrees[node] < least_degree:
                continue
            for slot in range(graph.offsets[node], graph.offsets[node + 1]):
                if live[slot] and chain_of[slot] < 0:
                    last = _follow(graph, live, degrees, node, np.int64(slot), chain_of, count)
                    if degrees[node] > 2:
                        here, there = new_slot[slot], new_slot[last]
                        skeleton.reverse[here], skeleton.reverse[there] = there, here
                        skeleton.chain[here] = skeleton.chain[there] = count
                    count += 1
    return count


@inlined
def _follow(
    graph: Adjacency,
    live: Flags,
    degrees: Indices,
    start: int,
    slot: np.int64,
    chain_of: Indices,
    number: int,
) -> int:
    """Label the chain that leaves `start` by `slot`, and return the slot at its far end."""
    while True:
        node, back = graph.neighbour[slot], graph.reverse[slot]
        chain_of[slot] = chain_of[back] = number
        if degrees[node] > 2 or node == start:
            return back
        slot = graph.offsets[node]
        while slot == back or not live[slot]:
            slot += 1


@kernel
def power_steps(
    skeleton: Skeleton,
    weights: Floats,
    outgoing: Floats,
    incoming: Floats,
    before: Floats,
    radius: float,
    steps: int,
) -> tuple[float, float]:
    """Improve the positive vector `outgoing`, and return an estimate of ρ and an upper bound.

    Arrays have one entry for each slot; `incoming` is scratch, as is `before` (largest degree,).
    `radius` is the previous estimate. The bound is the fastest growth of any entry. The estimate
    is the mean growth, weighted by the left eigenvector so that its error is of second order; that
    vector comes free, being the right one reversed and weighted.
    """
    bound = math.inf
    for _ in range(steps):
        largest = 0.0
        for slot in range(len(outgoing)):
            incoming[slot] = weights[slot] * outgoing[skeleton.reverse[slot]]
            largest = max(largest, incoming[slot])
        scale, kept = 1.0 / largest, _SHIFT * radius
        grown = held = bound = 0.0
        for node in range(len(skeleton.offsets) - 1):
            start, stop = skeleton.offsets[node], skeleton.offsets[node + 1]
            # Sums from both sides leave one term out with no subtraction, which could cancel.
            total = 0.0
            for slot in range(start, stop):
                before[slot - start] = total
                total += incoming[slot]
            after = 0.0
            for slot in range(stop - 1, start - 1, -1):
                old, new = outgoing[slot], before[slot - start] + after
                after += incoming[slot]
                grown += incoming[slot] * new
                held += incoming[slot] * old
                bound = max(bound, new / old)
                outgoing[slot] = max((new + kept * old) * scale, _FLOOR)
        radius = grown / held
    return radius, bound


@kernel
def mean_rate(skeleton: Skeleton, weights: Floats, outgoing: Floats, rates: Floats) -> float:
    """The derivative of ln ρ, given those of the chains' log weights in `rates` (chains,)."""
    weighted = total = 0.0
    for slot in range(len(outgoing)):
        if slot < skeleton.reverse[slot]:
            share = outgoing[slot] * weights[slot] * outgoing[skeleton.reverse[slot]]
            weighted += share * rates[skeleton.chain[slot]]
            total += share
    return weighted / total


@kernel
def log_power_steps(
    skeleton: Skeleton,
    log_weights: Floats,
    rates: Floats,
    outgoing: Floats,
    incoming: Floats,
    before: Floats,
    steps: int,
) -> tuple[float, float, float]:
    """`power_steps` in logarithms, for weights that no double can hold. Also gives `mean_rate`."""
    grown = held = bound = weighted = 0.0
    for _ in range(steps):
        largest = -math.inf
        for slot in range(len(outgoing)):
            incoming[slot] = log_weights[slot] + outgoing[skeleton.reverse[slot]]
            largest = max(largest, incoming[slot] + outgoing[slot])
        grown, held, bound, weighted = 0.0, 0.0, -math.inf, 0.0
        for node in range(len(skeleton.offsets) - 1):
            start, stop = skeleton.offsets[node], skeleton.offsets[node + 1]
            total = after = -math.inf
            for slot in range(start, stop):
                before[slot - start] = total
                total = np.logaddexp(total, incoming[slot])
            for slot in range(stop - 1, start - 1, -1):
                growth = np.logaddexp(before[slot - start], after) - outgoing[slot]
                after = np.logaddexp(after, incoming[slot])
                share = math.exp(incoming[slot] + outgoing[slot] - largest)
                grown += share * growth
                weighted += share * rates[skeleton.chain[slot]]
                held += share
                bound = max(bound, growth)
                outgoing[slot] += (1 - _SHIFT) * growth
    return grown / held, bound, weighted / held


@kernel
def is_subcritical(skeleton: Skeleton, weights: Floats, links: Floats, excess: Floats) -> bool:
    """Whether ρ < 1, for weights below 1: that is when the Bethe Hessian is positive definite.

    The matrix is factorised as a Laplacian, `links` (junctions, junctions), plus a diagonal,
    `excess` (junctions,), so that the huge entries of weights near 1 are never subtracted. Both
    start at 0.
    """
    count = len(excess)
    for node in range(count):
        excess[node] = 1.0
        for slot in range(skeleton.offsets[node], skeleton.offsets[node + 1]):
            weight, other = weights[slot], 0
            while skeleton.offsets[other + 1] <= skeleton.reverse[slot]:
                other += 1
            links[node, other] += weight / max(1 - weight * weight, _FLOOR)
            excess[node] -= weight / (1 + weight)
    for node in range(count - 1, -1, -1):
        row, pivot = links[node], excess[node]
        for other in range(node):
            pivot += row[other]
        if pivot <= 0:
            return False
        for other in range(node):
            share, target = row[other] / pivot, links[other]
            if share > 0:
                excess[other] += share * excess[node]
                for third in range(other):
                    target[third] += share * row[third]
    return True
