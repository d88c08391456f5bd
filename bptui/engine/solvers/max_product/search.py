"""The kernels of reinforced max-product. Every vector holds one value for each restart.

A run has two phases. In the first, each node adds a share r of its last belief to its field, and r
rises from 0 to 1, so that beliefs harden into spins. The second is a local search from those spins:
it warms them a little, cools them again, and ends by flipping any spin that lowers the energy.
"""

from typing import Any, NamedTuple

import numpy as np

from bptui.engine.metrics import Records
from bptui.engine.solvers.loop import is_kept, iterate_until
from bptui.engine.solvers.max_product import RESTARTS
from bptui.engine.solvers.max_product.kernels import MaxProductTables, plus_messages, send
from bptui.numerics.arrays import Floats, Indices
from bptui.numerics.compiled import inlined, kernel
from bptui.numerics.portable import single_exp
from bptui.numerics.simd import (
    Number,
    Vectors,
    anywhere,
    filled,
    lane,
    load,
    smaller,
    store,
    to_double,
    where,
    with_sign,
)
from bptui.numerics.stream import uniform_lanes

REINFORCING = 0.65  # the first phase's share of the iterations

_COOL = 4.0  # β times a node's mean |J|, at the end of the local search
_LOOK_AT = (50, 10)  # energies are found for the first 50 iterations, and then for every tenth
_MOST_DESCENTS = 100  # sweeps


class Problem(NamedTuple):
    """The model in double precision, for its energies."""

    edges: Indices
    couplings: Floats
    fields: Floats
    constant: float
    pins: Indices
    hub: int


class Search(NamedTuple):
    messages: Vectors  # (2E,)
    beliefs: Vectors  # (n,) H, or in the local search a spin
    best: Vectors  # (n,) each restart's best spins
    lowest: Vectors  # (1,) their energy
    random: Vectors  # (2,)
    noise: Vectors  # (1,) the width of the noise in a field, in units of the node's mean |J|
    warmth: Vectors  # (1,) as _COOL, at the start of the local search
    clock: Indices  # (2,) the iterations done, and those of the whole run


@inlined
def _turning_point(s: Search) -> int:
    return int(REINFORCING * s.clock[1])


@inlined
def _felt(net: MaxProductTables, spins: Vectors, node: int) -> Number:
    total = filled(spins, load(net.fields, node))
    for slot in range(net.offsets[node], net.offsets[node + 1]):
        total += load(net.bonds, slot) * load(spins, load(net.neighbour, slot))
    return total


@kernel
def update(
    net: MaxProductTables, s: Search, source: Vectors, nodes: Indices, damping: float
) -> None:
    done, turn, up = s.clock[0], _turning_point(s), filled(s.beliefs, 1.0)
    if done < turn:
        # r rises slowly at first, since most networks make their choices while it is small.
        share = np.float32(((done + 1) / turn) * ((done + 1) / turn))
        for node in nodes:
            noise = (uniform_lanes(s.random) - 0.5) * load(s.noise, 0) * load(net.scales, node)
            own = (noise + load(net.fields, node)) + share * load(s.beliefs, node)
            belief = plus_messages(net, source, node, own)
            store(s.beliefs, node, belief)
            send(net, source, s.messages, node, belief, damping)
    elif done < s.clock[1]:
        warm, gone = load(s.warmth, 0), (done - turn) / (s.clock[1] - turn)
        slope = -2.0 * (warm + (_COOL - warm) * (gone * gone))
        for node in nodes:
            odds_down = single_exp(
                slope * (1.0 / load(net.scales, node)) * _felt(net, s.beliefs, node)
            )
            store(
                s.beliefs, node, where(uniform_lanes(s.random) * (1.0 + odds_down) < 1.0, up, -up)
            )


@kernel
def keep_best(problem: Problem, s: Search) -> None:
    up, energy = filled(s.beliefs, 1.0), filled(s.lowest, -problem.constant)
    for node in range(problem.fields.size):
        energy -= problem.fields[node] * to_double(with_sign(up, load(s.beliefs, node)))
    for edge in range(problem.couplings.size):
        left, right = (
            load(s.beliefs, problem.edges[edge, 0]),
            load(s.beliefs, problem.edges[edge, 1]),
        )
        energy -= problem.couplings[edge] * to_double(with_sign(up, left * right))
    better = energy < load(s.lowest, 0)
    if anywhere(better):
        store(s.lowest, 0, smaller(energy, load(s.lowest, 0)))
        for node in range(s.best.size):
            spin = with_sign(up, load(s.beliefs, node))
            store(s.best, node, where(better, spin, load(s.best, node)))


@inlined
def _descend(net: MaxProductTables, spins: Vectors) -> None:
    """Flip spins while that lowers the energy."""
    for _ in range(_MOST_DESCENTS):
        flipped = False
        for node in range(spins.size):
            spin = load(spins, node)
            unhappy = spin * _felt(net, spins, node) < 0.0
            store(spins, node, where(unhappy, -spin, spin))
            flipped |= anywhere(unhappy)
        if not flipped:
            return


@kernel
def end_iteration(
    net: MaxProductTables, problem: Problem, s: Search, before: Floats, shown: Floats
) -> float:
    """Returns the mean change of the magnetizations `shown`, which are those of the first restart.

    At the end they are the best spins of any restart, and the change counts as 0.
    """
    s.clock[0] += 1
    done, turn, up = s.clock[0], _turning_point(s), filled(s.beliefs, 1.0)
    if done == turn or done == s.clock[1]:
        for node in range(shown.size):
            store(s.beliefs, node, with_sign(up, load(s.beliefs, node)))
        _descend(net, s.beliefs)
    if done == s.clock[1]:  # an earlier best may have a spin to flip too
        keep_best(problem, s)
        for node in range(shown.size):
            store(s.beliefs, node, load(s.best, node))
        _descend(net, s.beliefs)
    if is_kept(done, _LOOK_AT) or done == turn or done == s.clock[1]:
        keep_best(problem, s)

    finished, moved = done >= s.clock[1], 0.0
    which = _best_lane(s) if finished else 0
    for node in range(shown.size):
        value = np.float64(lane(load(s.best if finished else s.beliefs, node), which))
        if problem.pins[node]:
            value = problem.pins[node]
        elif done < turn:
            value /= abs(value) + 4.0 * net.scales[node]
        moved += abs(value - before[node])
        shown[node] = value
    return 0.0 if finished else moved / shown.size


@inlined
def _best_lane(s: Search) -> int:
    best, energies = 0, load(s.lowest, 0)
    for k in range(RESTARTS):
        best = k if lane(energies, k) < lane(energies, best) else best
    return best


@kernel
def measure(
    problem: Problem, s: Search, before: Floats, shown: Floats, records: Records, place: int
) -> None:
    largest = squares = total = 0.0
    for node in range(shown.size):
        largest = max(largest, abs(shown[node] - before[node]))
        squares += shown[node] * shown[node]
        total += shown[node]
    record = records[place]
    record["max_change"] = 0.5 * largest
    record["hub_change"] = 0.5 * abs(shown[problem.hub] - before[problem.hub])
    record["q_ea"], record["magnetization"] = squares / shown.size, total / shown.size
    record["best_energy"] = lane(load(s.lowest, 0), _best_lane(s))


@inlined
def _iterate(state: Any) -> float:
    net, problem, s, before, shown, order, damping, epsilon = state
    for node in range(shown.size):
        before[node] = shown[node]
    update(net, s, s.messages, order, damping)
    moved = end_iteration(net, problem, s, before, shown) / (1.0 - damping)
    return max(moved, epsilon)  # the run has a set length, and must not stop early


@inlined
def _measure(state: Any, records: Records, place: int) -> None:
    measure(state[1], state[2], state[3], state[4], records, place)


@kernel
def run_iterations(state: Any, iteration: int, epsilon: float, trace: Any, records: Records) -> Any:
    return iterate_until(_iterate, _measure, state, iteration, epsilon, trace, records)
