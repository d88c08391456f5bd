"""Mean field and TAP: m_i = tanh(βh_i + Σ βJ_ij m_j − m_i a_i).

Mean field has a_i = 0, and TAP has a_i = Σ (βJ_ij)² (1 − m_j²). An update solves that equation for
m_i. Taking the old m_i on its right side instead would oscillate wherever a_i > 1, as at every
hub. Solving it maximises the estimate of ln Z over m_i, so updates in turn always converge.
"""

import math
from typing import Any, NamedTuple

from bptui.aliases import old_names
from bptui.engine.metrics import Records
from bptui.engine.schedules.queue import Queue, requeue
from bptui.engine.solvers.loop import iterate_until
from bptui.numerics.arrays import Floats, Indices
from bptui.numerics.compiled import inlined, kernel
from bptui.numerics.portable import log, tanh
from bptui.numerics.simd import signed

_NEWTON_STEPS = 100  # it takes under 50 even where tanh is almost flat
_TINY = 1e-300


class MeanFieldTables(NamedTuple):
    """One model at one β."""

    offsets: Indices  # as in Adjacency
    neighbour: Indices
    bonds: Floats  # (2E,) βJ by slot
    fields: Floats  # (n,) βh
    pins: Indices  # (n,)
    constant: float  # β times the model's
    hub: int
    reacts: bool  # true for TAP


@inlined
def _solve(field: float, reaction: float) -> float:
    """The m with m = tanh(field − reaction · m)."""
    # For x = atanh |m|, x + reaction · tanh x is concave, so Newton's method rises to the root.
    goal = abs(field)
    x = max(goal / (1.0 + reaction), goal - reaction)
    m = tanh(x)
    for _ in range(_NEWTON_STEPS if reaction else 0):
        step = (goal - x - reaction * m) / (1.0 + reaction * (1.0 - m * m))
        if not step > 1e-15 * x:
            break
        x += step
        m = tanh(x)
    return math.copysign(m, field)


@kernel
def new_magnetization(net: MeanFieldTables, spins: Floats, node: int) -> float:
    if net.pins[node]:
        return float(net.pins[node])
    field, reaction = net.fields[node], 0.0
    for slot in range(net.offsets[node], net.offsets[node + 1]):
        bond, m = net.bonds[slot], spins[net.neighbour[slot]]
        field += bond * m
        if net.reacts:
            reaction += bond * bond * (1.0 - m * m)
    return _solve(field, reaction)


@inlined
def _damped(new: float, old: float, damping: float) -> float:
    if abs(new) == 1.0 and new == old:
        return new  # as at a pin, which rounding must not move
    return (1.0 - damping) * new + damping * old


@kernel
def sweep(
    net: MeanFieldTables, source: Floats, target: Floats, nodes: Indices, damping: float
) -> None:
    for node in nodes:
        new = new_magnetization(net, source, node)
        target[node] = _damped(new, target[node], damping)


@kernel
def distance(before: Floats, after: Floats) -> float:
    total = 0.0
    for node in range(before.size):
        total += abs(after[node] - before[node])
    return total / before.size


@kernel
def free_energy_terms(net: MeanFieldTables, spins: Floats) -> tuple[float, float, float]:
    """−β⟨H⟩ and the entropy of independent spins, and TAP's addition to ln Z."""
    gain, entropy, onsager = net.constant, 0.0, 0.0
    for node in range(spins.size):
        m, field, reaction = spins[node], 0.0, 0.0
        for slot in range(net.offsets[node], net.offsets[node + 1]):
            bond, other = net.bonds[slot], spins[net.neighbour[slot]]
            field += bond * other
            if net.reacts:
                reaction += bond * bond * (1.0 - other * other)
        # Every edge is met from both of its ends.
        gain += m * (net.fields[node] + 0.5 * field)
        onsager += 0.25 * (1.0 - m * m) * reaction
        for p in (0.5 + 0.5 * m, 0.5 - 0.5 * m):
            entropy -= p * log(max(p, _TINY))
    return gain, entropy, onsager


@kernel
def measure(
    net: MeanFieldTables, before: Floats, spins: Floats, records: Records, place: int
) -> None:
    largest = squares = total = 0.0
    for node in range(spins.size):
        largest = max(largest, abs(spins[node] - before[node]))
        squares += spins[node] * spins[node]
        total += spins[node]
    gain, entropy, onsager = free_energy_terms(net, spins)
    record = records[place]
    record["max_change"] = 0.5 * largest
    record["hub_change"] = 0.5 * abs(spins[net.hub] - before[net.hub])
    record["q_ea"], record["magnetization"] = squares / spins.size, total / spins.size
    record["log_z"] = gain + entropy + onsager


@inlined
def _iterate(state: Any) -> float:
    net, before, spins, order, synchronous, damping = state
    for node in range(spins.size):
        before[node] = spins[node]
    sweep(net, before if synchronous else spins, spins, order, damping)
    return distance(before, spins) / (1.0 - damping)


@inlined
def _measure(state: Any, records: Records, place: int) -> None:
    measure(state[0], state[1], state[2], records, place)


@kernel
def run_iterations(state: Any, iteration: int, epsilon: float, trace: Any, records: Records) -> Any:
    return iterate_until(_iterate, _measure, state, iteration, epsilon, trace, records)


@kernel
def run_queue(
    net: MeanFieldTables, spins: Floats, queue: Queue, chosen: Indices, budget: int
) -> tuple[int, int]:
    """See Fallbacks.update_by_priority."""
    work = 0
    for entry in range(chosen.size):
        node = queue.nodes[0]
        degree = signed(net.offsets[node + 1] - net.offsets[node])
        if work + degree > budget:
            return entry, work
        old, new = spins[node], new_magnetization(net, spins, node)
        spins[node] = _damped(new, old, queue.damping)
        for k in range(degree):
            queue.changes[k] = 0.5 * abs(spins[node] - old)
        requeue(queue)
        chosen[entry] = node
        work += degree
    return chosen.size, work


__getattr__ = old_names(__name__)
