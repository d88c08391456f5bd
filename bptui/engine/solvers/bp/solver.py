"""Belief propagation as a solver: the paper's Steps 1 to 6."""

import math
import sys
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bptui.engine.metrics import Records, Trace, new_records
from bptui.engine.schedules.queue import Queue
from bptui.engine.solvers import response
from bptui.engine.solvers.base import (
    FIXED_POINT_SLACK,
    LARGEST_ENERGY,
    ROUNDING,
    Saved,
    Solver,
    SolverSettings,
    check_scale,
    correlations_of,
)
from bptui.engine.solvers.bp import change, hessian, iterate, observe
from bptui.engine.solvers.bp.iterate import run_queue
from bptui.engine.solvers.bp.lanes import BpLanes
from bptui.engine.solvers.bp.tables import Logs, Tables, prepare, set_messages
from bptui.engine.solvers.bp.update import run_list
from bptui.engine.solvers.features import Stretch
from bptui.engine.solvers.warm_start import WarmStart
from bptui.model.adjacency import adjacency, all_nodes
from bptui.model.ising import IsingModel
from bptui.numerics.arrays import Floats, Indices

# In units of ε: how far one message's logarithm may still move in a damped run, and the change in
# an undamped run that is worth a look ahead.
_ONE_MESSAGE_SLACK, _SUSPECT = 1000.0, 100.0
_MILD = 1.5  # β|J|; below it no message is saturated enough to hide a change of _SUSPECT
_LOOK_AHEAD = 50  # passes
_BELIEF_ROUNDING = 1e-9
_LARGE_ENERGY = 1e3  # β⟨H⟩ a node; above it, ln Z + β⟨H⟩ would lose the entropy to rounding


class Arrays(NamedTuple):
    """All that the kernels need of one run."""

    tables: Tables
    observer: observe.Observer
    before: Floats  # the messages at the start of the latest iteration
    messages: Floats


class BeliefPropagation(Solver):
    takes_pins = has_fast_loop = updates_are_local = True
    _piece = sys.maxsize  # how many nodes, edges or messages one core takes at a time

    def __init__(self, model: IsingModel, settings: SolverSettings) -> None:
        check_scale(model, settings.beta, LARGEST_ENERGY)
        super().__init__(model, settings)
        self._graph = adjacency(model)
        tables, messages = prepare(model, settings.beta, settings.seed, self._piece)
        observer = observe.observer(model, settings.beta, tables)
        self.arrays = Arrays(tables, observer, messages.copy(), messages)
        self._tables, self._observer, self._before, self._messages = self.arrays
        self._logs: Logs = None if tables.field.all() else True

    def resume(self, start: WarmStart) -> WarmStart:
        if start.ratios is None:  # each node sends what it would if its belief were its cavity's
            assert start.magnetizations is not None
            strength = np.tanh(self.settings.beta * self.model.couplings)[:, None]
            sent = 0.5 + 0.5 * strength * start.magnetizations[self.model.edges]
            start = replace(WarmStart.of_messages(sent, len(sent)), parent=start.parent)
        set_messages(self._tables, self._messages, self._graph.slots[:, ::-1], start)
        self._logs = None if self._tables.field.all() else True
        self._before[:] = self._messages
        return replace(start, magnetizations=None)

    def warm_start(self) -> WarmStart:
        slots, tables = self._graph.slots[:, ::-1], self._tables
        ratios, logs = np.ascontiguousarray(self._messages[slots]), None
        if tables.strong.size:
            strong = tables.strong[slots] != 0
            logs = np.where(strong, self._messages[tables.weight.size + slots], np.log(ratios))
        return WarmStart(ratios, logs, self.magnetizations())

    def begin_iteration(self) -> None:
        self._before[:] = self._messages

    def update(self, nodes: Indices) -> None:
        source = self._before if self.settings.synchronous else self._messages
        run_list(self._tables, self._logs, source, self._messages, nodes, self.settings.damping)

    def magnetizations(self) -> Floats:
        return self._magnetizations(self._messages)

    def outgoing(self, node: int) -> Floats:
        return self._probabilities(self._graph.reverse[self._slots_of(node)])

    def node_changes(self, nodes: Indices, saved: Saved | None = None) -> Floats:
        messages, before = (saved or self.state())[:2]
        changes = np.empty(len(nodes))
        change.node_changes(self._tables, before, messages, np.array(nodes, np.int64), changes)
        return changes

    def measure(self, record: Records) -> None:
        kernel = observe.observe if self._tables.strong.size else observe.observe_weak
        kernel(self._tables, self._logs, *self.arrays[1:], record, 0)

    def residual(self) -> float:
        return change.residual(self._tables, self._before, self._messages)

    def fixed_point_error(self) -> float:
        return change.residual(self._tables, self._messages, self._after_a_pass(self._messages))

    def unseen_change(self, epsilon: float) -> float:
        if not self.settings.damping and self.settings.beta * self.model.largest_coupling < _MILD:
            return 0.0
        after = self._after_a_pass(self._messages)
        mean, most = change.log_changes(self._tables, self._messages, after, ROUNDING)
        if self.settings.damping:
            # Damping moves a saturated message slowly, so its logarithm must have come to rest.
            unsettled = mean > FIXED_POINT_SLACK * epsilon or most > _ONE_MESSAGE_SLACK * epsilon
        else:
            # The paper's own test stands, unless going on shows that it would give a wrong answer.
            unsettled = mean > _SUSPECT * epsilon and self._answer_moves(after, epsilon)
        return min(max(mean, epsilon), max(epsilon, 1.0)) if unsettled else 0.0

    def state(self) -> Saved:
        return self._messages, self._before

    def log_z(self) -> float:
        record = new_records(1)
        self.measure(record)
        return float(record["log_z"][0])

    def energy(self) -> float:
        model = self.model
        if not self._logs:
            state = self._tables, self._observer, self._messages
            return observe.plain_energy(*state, model.couplings, model.fields) - model.constant
        return model.mean_energy(self.magnetizations(), correlations_of(self.pair_marginals()))

    def entropy(self, log_z: float, energy: float) -> float:
        if abs(self.settings.beta * energy) < _LARGE_ENERGY * self.model.n:
            return log_z + self.settings.beta * energy
        spins = 0.5 + 0.5 * np.outer(self.magnetizations(), [-1.0, 1.0])
        pairs = _entropies(self.pair_marginals().reshape(-1, 4))
        return float(pairs.sum() + ((1 - self.model.degrees) * _entropies(spins)).sum())

    def susceptibility(self) -> float:
        model, ratios = self.model, np.empty(self.model.n)
        observe.belief_ratios(self._tables, self._logs, self._messages, ratios)
        if not self._tables.strong.size:
            between = np.empty(len(model.edges))
            state = self._tables, self._observer, self._messages
            hessian.weak_coefficients(*state, ratios, between)
        else:
            between = hessian.coefficients_of(self.pair_marginals())
        diagonal, spins = np.ones(model.n), (ratios - 1.0) / (ratios + 1.0)
        if not hessian.fill_hessian(self._observer.edges, diagonal, between):
            return math.nan
        return response.susceptibility(model, self.settings.beta, spins, diagonal, between)

    def pair_marginals(self) -> Floats:
        return self._pair_marginals(self._messages)

    def messages(self) -> Floats:
        return self._probabilities(self._graph.slots[:, ::-1])

    def message_changes(self) -> Floats:
        return self.changes_by_receiver()[self._graph.slots[:, ::-1]]

    def incoming(self, node: int) -> Floats:
        return self._probabilities(self._slots_of(node))

    def changes_by_receiver(self) -> Floats:
        changes = np.empty(self.model.edges.size)
        change.slot_changes(self._before, self._messages, changes)
        return changes

    def run_iterations(
        self, order: Indices, iteration: int, epsilon: float, trace: Trace, records: Records
    ) -> Stretch:
        rules = order, self.settings.synchronous, self.settings.damping
        state = self._tables, self._logs, *self.arrays[1:], *rules
        kept = trace.first, trace.every  # numba takes a plain tuple faster than a named one
        return Stretch(*iterate.run_iterations(state, iteration, epsilon, kept, records))

    def update_by_priority(self, queue: Queue, chosen: Indices, budget: int) -> tuple[int, int]:
        return run_queue(self._tables, self._logs, self._messages, queue, chosen, budget)

    def fits_a_lane(self) -> bool:
        return not self._logs and not self.settings.synchronous

    def new_lanes(self, solvers: Sequence[Solver], width: int) -> BpLanes:
        return BpLanes(solvers, width)

    def _answer_moves(self, messages: Floats, epsilon: float) -> bool:
        """Whether passes from `messages` until they rest lead to other beliefs than the present."""
        for _ in range(_LOOK_AHEAD):
            before, messages = messages, self._after_a_pass(messages)
            if change.log_changes(self._tables, before, messages, ROUNDING)[1] < epsilon:
                break
        else:
            # On a tree a change is still on its way. With loops these passes may simply oscillate.
            return self.model.is_forest
        moved = max(
            np.abs(beliefs(messages) - beliefs(self._messages)).max()
            for beliefs in (self._magnetizations, self._pair_marginals)
        )
        return bool(moved > max(_SUSPECT * epsilon, _BELIEF_ROUNDING))

    def _magnetizations(self, messages: Floats) -> Floats:
        ratios = np.empty(self.model.n)
        observe.belief_ratios(self._tables, self._logs, messages, ratios)
        return (ratios - 1.0) / (ratios + 1.0)

    def _pair_marginals(self, messages: Floats) -> Floats:
        cavities = np.empty(self._tables.weight.size)
        observe.log_cavities(self._tables, messages, False, cavities)
        pairs = np.empty((len(self.model.edges), 4))
        couplings = 2.0 * (self.settings.beta * self.model.couplings)
        observe.pair_beliefs(cavities, self._graph.slots, couplings, pairs)
        return pairs.reshape(-1, 2, 2)

    def _after_a_pass(self, messages: Floats) -> Floats:
        """A copy of these messages after one synchronous, undamped pass."""
        after = messages.copy()
        run_list(self._tables, self._logs, messages, after, all_nodes(self.model), 0.0)
        return after

    def _slots_of(self, node: int) -> slice:
        return slice(self._graph.offsets[node], self._graph.offsets[node + 1])

    def _probabilities(self, slots: Indices | slice) -> Floats:
        ratios = self._messages[slots]
        return ratios / (1.0 + ratios)


def _entropies(distributions: Floats) -> Floats:
    return -(distributions * np.log(np.maximum(distributions, 1e-300))).sum(axis=1)
