"""Conditioned BP as a solver: the branches' answers, weighted by their Bethe Z."""

import math
from typing import Any

import numpy as np

from bptui.engine.solvers.base import (
    FIXED_POINT_SLACK,
    LARGEST_ENERGY,
    MOST_BYTES,
    Saved,
    Solver,
    SolverSettings,
    check_scale,
    pairs_from,
)
from bptui.engine.solvers.bp.solver import BeliefPropagation
from bptui.engine.solvers.conditioned import kernels
from bptui.engine.solvers.conditioned.branching import LANES, branch_out, most_nodes
from bptui.engine.solvers.conditioned.choice import choose_nodes
from bptui.engine.solvers.conditioned.kernels import LOG_Z, RESIDUAL
from bptui.engine.solvers.features import Branches
from bptui.engine.solvers.magnetization_solver import MagnetizationSolver
from bptui.errors import InputError
from bptui.model.ising import IsingModel
from bptui.numerics.arrays import Floats, Indices
from bptui.numerics.portable import LN2, exp_in_place
from bptui.numerics.simd import new_vectors

IGNORED_WEIGHT = 0.01  # branches that hold this share of Z in all cannot hold up the run
_WORTH_MOVING = 0.75  # lanes are exchanged once that leaves this share of the blocks busy


def conditioned(model: IsingModel, settings: SolverSettings) -> Solver:
    check_scale(model, settings.beta, LARGEST_ENERGY)
    wanted, most = settings.options["condition"], most_nodes(model)
    nodes = choose_nodes(model.conditioned(), settings.beta, min(wanted, most + 1))
    if len(nodes) > most:
        raise InputError(
            f"the branches for --condition {wanted} would need more than {MOST_BYTES / 1e9:g} GB; "
            f"the largest that fits this model is --condition {most}"
        )
    return Conditioned(model, settings, nodes) if nodes else OneBranch(model, settings)


class OneBranch(BeliefPropagation):
    """With no node to condition on, this is plain BP."""

    _epsilon = 0.0  # the run's, once an iteration has ended

    def judge(self, residual: float, epsilon: float) -> float:
        self._epsilon = epsilon
        return super().judge(residual, epsilon)

    def branches(self) -> Branches:
        settled = self.fixed_point_error() < FIXED_POINT_SLACK * self._epsilon
        return Branches(np.empty(0, np.int64), np.ones(1), np.array([settled]))

    def results(self) -> dict[str, Any]:
        return {"unconverged_weight": float(not self.branches().converged[0])}


class Conditioned(MagnetizationSolver):
    """Branches that have come to rest are moved to the last lanes, and are then left alone."""

    def __init__(self, model: IsingModel, settings: SolverSettings, nodes: list[int]) -> None:
        super().__init__(model, settings)
        self._nodes = np.array(nodes)
        self._net, self._logs, self._blocks = branch_out(model.conditioned(), nodes, settings.beta)
        count = len(self._blocks.fields)
        self._source = self._blocks.messages.copy() if settings.synchronous else None
        self._scratch = new_vectors((3, model.n), LANES, np.float64)
        self._branch_in = np.arange(count * LANES)  # by lane
        self._weights = new_vectors(count, LANES, np.float64)
        self._busy = np.array([count])  # blocks
        self._summary = np.zeros(3)  # ln Z, the residual and ε
        self.end_iteration(0.0)
        self._blocks.totals["lanes"][:, RESIDUAL] = 1.0
        self.before[:] = self.spins

    def begin_iteration(self) -> None:
        super().begin_iteration()
        if self._source is not None:
            self._source[:] = self._blocks.messages

    def update(self, nodes: Indices) -> None:
        source = self._blocks.messages if self._source is None else self._source
        work = self._blocks, source, self._busy[0], nodes
        kernels.update(self._net, self._logs, *work, self.settings.damping)

    def end_iteration(self, epsilon: float) -> None:
        rules = self.settings.damping, epsilon
        kernels.measure(self._net, self._logs, self._blocks, self._busy[0], self._scratch, *rules)
        self._set_aside(self._by_lane(RESIDUAL) < epsilon)
        logs, residuals = self._by_lane(LOG_Z), self._by_lane(RESIDUAL)
        weights = logs - logs.max()
        exp_in_place(weights)
        weights[weights < 1e-100] = 0.0
        total = math.fsum(weights.tolist())
        self._weights["lanes"] = (weights / total).reshape(-1, LANES)

        worst_first = np.argsort(-residuals, kind="stable")
        passed = np.searchsorted(np.cumsum(weights[worst_first]), IGNORED_WEIGHT * total)
        log_z = logs.max() + math.log(total) - LN2 * np.count_nonzero(self.model.pins)
        self._summary[:] = log_z, residuals[worst_first[passed]], epsilon
        self.spins[:] = self._mean_spins(self._weights)

    @property
    def copies(self) -> int:
        return min(int(self._busy[0]) * LANES, 1 << self._nodes.size)

    def present_spin(self, node: int) -> float:
        if self.model.pins[node] or node in self._nodes:
            return float(self.spins[node])
        beliefs = self._blocks.beliefs["lanes"][:, node]
        spins = np.tanh(0.5 * (beliefs if self._logs else np.log(beliefs)))
        return float((spins * self._weights["lanes"]).sum())

    def residual(self) -> float:
        return self.fixed_point_error() * (1.0 - self.settings.damping)

    def fixed_point_error(self) -> float:
        return float(self._summary[1])

    def judge(self, residual: float, epsilon: float) -> float:
        return self.fixed_point_error()

    def state(self) -> Saved:
        own = self._branch_in, self._weights, self._busy, self._summary
        return *super().state(), *self._blocks, *own

    def log_z(self) -> float:
        return float(self._summary[0])

    def energy(self) -> float:
        return self.model.mean_energy(self.spins, self._correlations())

    def pair_marginals(self) -> Floats:
        return pairs_from(self.model, self.spins, self._correlations())

    def branches(self) -> Branches:
        lanes = np.argsort(self._branch_in)[: 1 << self._nodes.size]
        settled = self._by_lane(RESIDUAL) < FIXED_POINT_SLACK * self._summary[2]
        return Branches(self._nodes.copy(), self._weights["lanes"].ravel()[lanes], settled[lanes])

    def results(self) -> dict[str, Any]:
        _, weights, converged = self.branches()
        return {"unconverged_weight": math.fsum(weights[~converged].tolist())}

    def _by_lane(self, total: int) -> Floats:
        return self._blocks.totals["lanes"][:, total].flatten()

    def _signs(self, bit: int) -> Floats:
        return (2.0 * (self._branch_in >> bit & 1) - 1.0).reshape(-1, LANES)

    def _mean_spins(self, weights: Any) -> Floats:
        """Σ weight · ⟨s⟩ over the branches."""
        means, plain = np.empty(self.model.n), weights["lanes"].ravel()
        kernels.weighted_means(self._blocks.spins, weights, self._scratch[0], means)
        kernels.means_of_chosen(self._nodes, self._branch_in, plain, means)
        return np.where(self.model.pins, self.model.pins, means)

    def _correlations(self) -> Floats:
        free, rest = self.model.conditioned(), np.zeros(len(self._net.edges))
        work = self._blocks, self._weights, self._scratch[0]
        kernels.add_correlations(self._net, self._logs, *work, rest)
        correlations, signed = np.empty(len(free.edges)), self._weights.copy()
        correlations[~np.isin(free.edges, self._nodes).any(axis=1)] = rest
        for bit, node in enumerate(self._nodes):
            signed["lanes"] = self._weights["lanes"] * self._signs(bit)
            own = (free.edges == node).any(axis=1)
            correlations[own] = self._mean_spins(signed)[free.edges[own].sum(axis=1) - node]
        return self.model.with_pins_restored(self.spins, correlations)[1]

    def _set_aside(self, resting: Any) -> None:
        """Exchange lanes so that as few blocks as possible hold all the branches not `resting`."""
        blocks = -(-int((~resting).sum()) // LANES) or 1
        if (
            _WORTH_MOVING * self._busy[0] < blocks <= self._busy[0]
            and resting[self._busy[0] * LANES :].all()
        ):
            return
        self._busy[0] = blocks
        late = np.flatnonzero(~resting[blocks * LANES :]) + blocks * LANES
        early, branch_in = np.flatnonzero(resting)[: late.size], self._branch_in
        branch_in[early], branch_in[late] = branch_in[late], branch_in[early]
        for array in self._blocks:
            kernels.exchange_lanes(array["lanes"], early, late)
