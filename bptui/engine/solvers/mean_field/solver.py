"""Mean field and TAP as solvers."""

import numpy as np

from bptui.engine.metrics import Records, Trace
from bptui.engine.schedules.queue import Queue
from bptui.engine.solvers import response
from bptui.engine.solvers.base import LARGEST_ENERGY, SolverSettings, check_scale
from bptui.engine.solvers.features import Stretch
from bptui.engine.solvers.mean_field import kernels
from bptui.engine.solvers.node_solver import NodeSolver
from bptui.model.ising import IsingModel
from bptui.numerics.arrays import Floats, Indices

_LARGEST_SQUARED = 1e140  # TAP squares βJ


class MeanField(NodeSolver):
    """Independent spins. Its ln Z is a lower bound on the true one, at every step."""

    has_fast_loop = updates_are_local = True
    reacts = False

    def __init__(self, model: IsingModel, settings: SolverSettings) -> None:
        beta = settings.beta
        check_scale(model, beta, _LARGEST_SQUARED if self.reacts else LARGEST_ENERGY)
        super().__init__(model, settings)
        self._net = kernels.MeanFieldTables(
            self.graph.offsets,
            self.graph.neighbour,
            beta * self.bonds,
            beta * model.fields,
            model.pins,
            beta * model.constant,
            self.hub,
            self.reacts,
        )

    def new_magnetization(self, node: int, spins: Floats) -> float:
        return kernels.new_magnetization(self._net, spins, node)

    def sweep(self, source: Floats, target: Floats, nodes: Indices, damping: float) -> None:
        kernels.sweep(self._net, source, target, nodes, damping)

    def distance(self, before: Floats, after: Floats) -> float:
        return kernels.distance(before, after)

    def measure(self, record: Records) -> None:
        kernels.measure(self._net, self.before, self.spins, record, 0)

    def log_z(self) -> float:
        gain, entropy, onsager = kernels.free_energy_terms(self._net, self.spins)
        return gain + entropy + onsager

    def energy(self) -> float:
        # −d ln Z / dβ, from J and h themselves so that it holds at β = 0 too.
        model, (left, right) = self.model, self.spins[self.model.edges.T]
        correlations = left * right
        if self.reacts:
            correlations += self.settings.beta * model.couplings * (1 - left**2) * (1 - right**2)
        return model.mean_energy(self.spins, correlations)

    def entropy(self, log_z: float, energy: float) -> float:
        _, entropy, onsager = kernels.free_energy_terms(self._net, self.spins)
        return entropy - onsager

    def susceptibility(self) -> float:
        model, ends = self.model, self.spins[self.model.edges.T]
        bonds = self.settings.beta * model.couplings
        scaled = bonds * np.sqrt((1.0 - ends * ends).prod(axis=0))
        diagonal, between = np.ones(model.n), -scaled
        if self.reacts:
            diagonal += np.bincount(model.edges.ravel(), np.repeat(scaled**2, 2), model.n)
            between -= 2.0 * scaled * bonds * ends.prod(axis=0)
        return response.susceptibility(model, self.settings.beta, self.spins, diagonal, between)

    def pair_marginals(self) -> Floats:
        left, right = (0.5 + 0.5 * np.outer(self.spins, [-1.0, 1.0]))[self.model.edges.T]
        return left[:, :, None] * right[:, None, :]

    def run_iterations(
        self, order: Indices, iteration: int, epsilon: float, trace: Trace, records: Records
    ) -> Stretch:
        rules = order, self.settings.synchronous, self.settings.damping
        state = self._net, self.before, self.spins, *rules
        return Stretch(*kernels.run_iterations(state, iteration, epsilon, tuple(trace), records))

    def update_by_priority(self, queue: Queue, chosen: Indices, budget: int) -> tuple[int, int]:
        return kernels.run_queue(self._net, self.spins, queue, chosen, budget)


class Tap(MeanField):
    """Thouless, Anderson and Palmer's equations.

    Their correlations can exceed 1 on strong edges, so they give no pair marginals.
    """

    reacts = True
