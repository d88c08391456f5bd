"""Plain max-product. It is exact on trees, and on other networks it often fails to settle."""

from typing import Any

import numpy as np

from bptui.engine.solvers.base import FIXED_POINT_SLACK, ROUNDING, Saved, Solver, SolverSettings
from bptui.engine.solvers.max_product.base import Optimiser
from bptui.engine.solvers.max_product.kernels import (
    MaxProductTables,
    message,
    new_network,
    plus_messages,
    send,
    unit_of,
)
from bptui.model.ising import IsingModel
from bptui.numerics.arrays import Floats, Indices
from bptui.numerics.compiled import kernel
from bptui.numerics.portable import tanh_in_place
from bptui.numerics.stream import Stream


def plain_or_reinforced(model: IsingModel, settings: SolverSettings) -> Solver:
    if not settings.options["reinforce"]:
        return MaxProduct(model, settings)

    from bptui.engine.solvers.max_product.reinforced import Reinforced

    return Reinforced(model, settings)


class MaxProduct(Optimiser):
    """Its magnetizations are those of the max-marginals, tanh βH. Nothing else depends on β."""

    def __init__(self, model: IsingModel, settings: SolverSettings) -> None:
        super().__init__(model, settings)
        net = self._net = new_network(self.free, np.float64)
        random = Stream(settings.seed, "messages").uniform(net.bonds.size)
        self._messages = (2.0 * random - 1.0) * net.bonds
        self._source = self._messages.copy() if settings.synchronous else None
        self._latest = net.fields.copy()  # H at each node's last update
        self._beliefs = net.fields.copy()  # H after the last iteration
        self._best = np.where(net.fields < 0, -1, 1).astype(np.int8)
        self._summary = np.array([np.inf, np.inf])  # the best energy, and the residual
        self._scratch = np.empty(model.n, np.int8), np.empty(model.n, np.uint32)
        self._show(self._beliefs)

    def start_from(self, spins: Floats) -> None:
        self._messages[:] = self._net.bonds * spins[self._net.neighbour]
        self._best[:] = np.where(spins < 0, -1, 1)
        self._summary[0] = self.rounded_energy(self.with_pins(self._best))

    def begin_iteration(self) -> None:
        super().begin_iteration()
        if self._source is not None:
            self._source[:] = self._messages

    def update(self, nodes: Indices) -> None:
        source = self._messages if self._source is None else self._source
        _update(self._net, source, self._messages, self._latest, nodes, self.settings.damping)

    def end_iteration(self, epsilon: float) -> None:
        self._summary[1] = _find_beliefs(self._net, self._messages, self._beliefs)
        self._show(self._beliefs)
        spins, queue = self._scratch
        _decode(self._net, self._messages, spins, queue)
        if (energy := self.rounded_energy(self.with_pins(spins))) < self._summary[0]:
            self._summary[0], self._best[:] = energy, spins

    def best(self) -> tuple[float, Any]:
        return float(self._summary[0]), self._best

    def present_spin(self, node: int) -> float:
        belief = self._latest[node]  # tanh βH would saturate, and hide changes from a queue
        return float(self.model.pins[node] or belief / (abs(belief) + self._net.scales[node]))

    def residual(self) -> float:
        return float(self._summary[1])

    def fixed_point_error(self) -> float:
        return _largest_change(self._net, self._messages)

    def judge(self, residual: float, epsilon: float) -> float:
        return residual

    def unseen_change(self, epsilon: float) -> float:
        # Where there are ties, beliefs can stand still while messages move.
        error = self.fixed_point_error()
        return error if error > FIXED_POINT_SLACK * epsilon else 0.0

    def state(self) -> Saved:
        own = self._messages, self._latest, self._beliefs, self._best, self._summary
        return *super().state(), *own

    def _show(self, beliefs: Floats) -> None:
        with np.errstate(over="ignore"):
            scale = min(self.settings.beta * unit_of(self.free), 1e300)
            tanh_in_place(spins := scale * beliefs)
        self.spins[:] = self.with_pins(spins)


@kernel
def _update(
    net: MaxProductTables,
    source: Floats,
    target: Floats,
    beliefs: Floats,
    nodes: Indices,
    damping: float,
) -> None:
    for node in nodes:
        beliefs[node] = plus_messages(net, source, node, net.fields[node])
        send(net, source, target, node, beliefs[node], damping)


@kernel
def _find_beliefs(net: MaxProductTables, messages: Floats, beliefs: Floats) -> float:
    """Returns their mean change, each in units of its node's couplings."""
    moved = 0.0
    for node in range(beliefs.size):
        new = plus_messages(net, messages, node, net.fields[node])
        moved += abs(new - beliefs[node]) / net.scales[node]
        beliefs[node] = new
    return moved / beliefs.size


@kernel
def _largest_change(net: MaxProductTables, messages: Floats) -> float:
    """Of any message in an undamped pass, in units of its coupling."""
    most = 0.0
    for node in range(net.fields.size):
        belief = plus_messages(net, messages, node, net.fields[node])
        for slot in range(net.offsets[node], net.offsets[node + 1]):
            new = message(belief - messages[slot], net.bonds[slot])
            change = abs(new - messages[net.reverse[slot]]) - ROUNDING * net.scales[node]
            most = max(most, change / abs(net.bonds[slot]) if change > 0 else 0.0)
    return most


@kernel
def _decode(net: MaxProductTables, messages: Floats, spins: Indices, queue: Indices) -> None:
    """Choose spins outward from a root, each given those before it, so that ties agree."""
    unseen, waiting, end = 0, 2, 0
    for node in range(spins.size):
        spins[node] = unseen
    for root in range(spins.size):
        if spins[root] == unseen:
            place, queue[end] = end, root
            end += 1
            while place < end:
                node, field = queue[place], net.fields[queue[place]]
                for slot in range(net.offsets[node], net.offsets[node + 1]):
                    other = net.neighbour[slot]
                    chosen = abs(spins[other]) == 1
                    field += net.bonds[slot] * spins[other] if chosen else messages[slot]
                    if spins[other] == unseen:
                        queue[end], spins[other] = other, waiting
                        end += 1
                spins[node] = -1 if field < 0 else 1
                place += 1
