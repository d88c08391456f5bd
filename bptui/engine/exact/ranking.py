"""The K configurations of lowest energy, from one elimination.

Elimination tells how much each spin prefers one state, given the spins of its scope. Choosing them
from the last step to the first, every configuration is the best one but for some steps at which it
goes against that preference, and its energy is higher by the sum of those preferences. So the next
best is always an earlier one with one more such step, further on (as in Lawler's method).
"""

import heapq
import math
from typing import Any

import numpy as np

from bptui.engine.exact.junction import Tree
from bptui.model.adjacency import Adjacency, adjacency, by_slot
from bptui.model.ising import IsingModel
from bptui.numerics.arrays import Floats, Indices
from bptui.numerics.compiled import inlined, kernel


def lowest_configurations(model: IsingModel, tree: Tree, fixed: Any, count: int) -> Indices:
    """(count, n) spins of a model without pins. Nodes flagged in `fixed` keep their best state."""
    starts = np.append(0, np.cumsum(1 << np.diff(tree.first)))
    leads, twos = (
        np.empty(starts[-1]),
        -math.frexp(max(model.largest_coupling, model.largest_field))[1],
    )
    bonds, fields = by_slot(model, np.ldexp(model.couplings, twos)), np.ldexp(model.fields, twos)
    _eliminate(adjacency(model), tree, bonds, fields, starts, np.empty(starts[-1]), leads)

    found: list[Indices] = []  # by step, and 1 for a spin that is up
    turns: list[tuple[Indices, Floats]] = []  # for each of those: steps to turn at, and the energy
    waiting: list[tuple[float, int, int]] = []  # an energy, a configuration and one of its turns
    states: Indices
    steps: Indices
    states, step, energy, regrets = np.zeros(model.n, np.int8), model.n, 0.0, np.empty(model.n)
    allowed = ~fixed[tree.order]
    while True:
        _follow(tree, starts, leads, step, states, regrets)
        steps = np.flatnonzero(allowed[:step])
        steps = steps[np.argsort(regrets[steps], kind="stable")[: count - len(found)]]
        turns.append((steps, energy + regrets[steps]))
        if steps.size:
            heapq.heappush(waiting, (turns[-1][1][0], len(found), 0))
        found.append(states)
        if len(found) == count or not waiting:
            return (2 * np.array(found) - 1)[:, tree.step_of]
        energy, parent, turn = heapq.heappop(waiting)
        steps, energies = turns[parent]
        if turn + 1 < steps.size:
            heapq.heappush(waiting, (energies[turn + 1], parent, turn + 1))
        states, step = found[parent].copy(), int(steps[turn])
        states[step] ^= 1


@inlined
def _double(table: Floats, size: int, term: float) -> None:
    for index in range(size):
        table[size + index] = table[index] + term
        table[index] -= term


@kernel
def _eliminate(
    graph: Adjacency,
    tree: Tree,
    bonds: Floats,
    fields: Floats,
    starts: Indices,
    gains: Floats,
    leads: Floats,
) -> None:
    """For each step and state of its scope: −H of its subtree at best, and the lead of +1."""
    for step in range(len(fields)):
        node, first = tree.order[step], tree.first[step]
        width = tree.first[step + 1] - first
        down, up = gains[starts[step] : starts[step + 1]], leads[starts[step] : starts[step + 1]]
        up[0] = fields[node]
        for bit in range(width):
            bond, other = 0.0, tree.order[tree.scopes[first + bit]]
            for slot in range(graph.offsets[node], graph.offsets[node + 1]):
                if graph.neighbour[slot] == other:
                    bond = bonds[slot]
            _double(up, 1 << bit, bond)
        for index in range(len(up)):
            down[index] = -up[index]
        child = tree.child[step]
        while child >= 0:
            shared = found = 0  # the bits of this step's index that the child's has too
            for bit in range(width):
                if tree.scopes[first + bit] == tree.scopes[tree.first[child] + found]:
                    shared, found = shared | 1 << bit, found + 1
            part, others = 0, (len(up) - 1) & ~shared
            for theirs in range(starts[child], starts[child] + (1 << found)):
                rest = 0
                for _ in range(len(up) >> found):
                    down[part | rest] += gains[theirs]
                    up[part | rest] += gains[theirs + (1 << found)]
                    rest = (rest - others) & others  # the next subset of those bits
                part = (part - shared) & shared
            child = tree.sibling[child]
        for index in range(len(up)):
            down[index], up[index] = max(down[index], up[index]), up[index] - down[index]


@kernel
def _follow(
    tree: Tree, starts: Indices, leads: Floats, end: int, states: Indices, regrets: Floats
) -> None:
    """Give each step before `end` its better state, and say what the other would cost."""
    for step in range(end - 1, -1, -1):
        index = 0
        for bit in range(tree.first[step + 1] - tree.first[step]):
            index |= states[tree.scopes[tree.first[step] + bit]] << bit
        lead = leads[starts[step] + index]
        states[step], regrets[step] = lead >= 0, abs(lead)
