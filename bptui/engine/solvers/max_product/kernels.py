"""What plain and reinforced max-product share. The first works on numbers, the second on vectors.

A message is a field u, kept at the receiver's slot. A node's belief is H = h + Σ u: half the energy
that it would save by being +1 rather than −1, if all other spins adjusted.
"""

from typing import Any, NamedTuple

import numpy as np

from bptui.aliases import old_names
from bptui.model.adjacency import adjacency, by_slot
from bptui.model.ising import IsingModel
from bptui.numerics.arrays import Floats, Indices
from bptui.numerics.compiled import inlined
from bptui.numerics.simd import Number, larger, load, smaller, store, with_sign


class MaxProductTables(NamedTuple):
    """A model without pins, divided by its `unit`."""

    offsets: Indices  # as in Adjacency
    neighbour: Indices
    reverse: Indices
    bonds: Floats  # (2E,) J by slot
    fields: Floats  # (n,)
    scales: Floats  # (n,) the mean |J| of a node's edges, and never 0


def unit_of(model: IsingModel) -> float:
    """A power of two near the largest term, so that dividing by it rounds nothing."""
    return float(np.ldexp(1.0, np.frexp(max(model.largest_coupling, model.largest_field))[1] - 1))


def new_network(model: IsingModel, kind: Any) -> MaxProductTables:
    graph, unit = adjacency(model), unit_of(model)
    bonds = by_slot(model, model.couplings / unit)
    scales = np.bincount(graph.neighbour, np.abs(bonds), model.n) / np.maximum(model.degrees, 1)
    numbers = bonds, model.fields / unit, np.maximum(scales, 1e-30)
    return MaxProductTables(*graph[:3], *(values.astype(kind) for values in numbers))  # type: ignore[call-arg]


@inlined
def plus_messages(net: MaxProductTables, messages: Any, node: int, field: Number) -> Number:
    for slot in range(net.offsets[node], net.offsets[node + 1]):
        field += load(messages, slot)
    return field


@inlined
def message(cavity: Number, bond: float) -> Number:
    """sign(J) · clip(cavity, ±|J|)."""
    return smaller(larger(cavity, -abs(bond)), abs(bond)) * with_sign(1.0, bond)


@inlined
def send(
    net: MaxProductTables, source: Any, target: Any, node: int, belief: Number, damping: float
) -> None:
    for slot in range(net.offsets[node], net.offsets[node + 1]):
        out, new = (
            load(net.reverse, slot),
            message(belief - load(source, slot), load(net.bonds, slot)),
        )
        if damping:
            new = (1.0 - damping) * new + damping * load(target, out)
        store(target, out, new)


__getattr__ = old_names(__name__)
