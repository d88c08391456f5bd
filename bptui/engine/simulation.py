"""One run of belief propagation, which can be stepped by entry or by iteration."""

from __future__ import annotations

import math
import sys
import time
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from bptui.engine.metrics import (
    COLUMNS,
    ITERATION,
    LAST_ONLY,
    RESIDUAL,
    UPDATES,
    Metrics,
    Result,
    Step,
    Trace,
)
from bptui.engine.parameters import DEFAULTS, Parameters
from bptui.engine.schedules import CUSTOM, SCHEDULES
from bptui.engine.schedules.queue import NodeQueue
from bptui.engine.solvers.bp.change import residual
from bptui.engine.solvers.bp.iterate import run_iterations
from bptui.engine.solvers.bp.solver import Beliefs
from bptui.engine.solvers.bp.update import run_list
from bptui.engine.update_order import Plan
from bptui.errors import InputError
from bptui.model.ising import IsingModel
from bptui.numerics.arrays import Floats, Indices, frozen

# A residual below ε counts only if an undamped pass would then move the messages by less than
# this many ε, or by no more than rounding does.
_FIXED_POINT_SLACK = 10.0
_ROUNDING = 1e-13
_BATCH_WORK = 10_000_000  # message updates in one compiled call: short enough for Ctrl-C
_BATCH_ITERATIONS = 2000


@dataclass(frozen=True)
class Checkpoint:
    """A simulation between two iterations."""

    iteration: int
    message_updates: int
    residual: float
    arrays: tuple[np.ndarray, ...]

    @property
    def nbytes(self) -> int:
        return sum(array.nbytes for array in self.arrays)


class Simulation(Beliefs):
    """The paper's Steps 1 to 6 on one model.

    `step`, `advance`, `iterate` and `run` can be mixed freely and give the same bits. The first
    three go on past the end of the run if asked. `weights` (n,) replaces `prefer`, and
    `update_list` replaces the method.
    """

    def __init__(
        self,
        model: IsingModel,
        beta: float = DEFAULTS["beta"],
        method: str = DEFAULTS["method"],
        seed: int | None = None,
        epsilon: float = DEFAULTS["epsilon"],
        max_iterations: int = DEFAULTS["max_iterations"],
        *,
        redraw: bool = False,
        damping: float = 0.0,
        prefer: str = DEFAULTS["prefer"],
        bias: float = DEFAULTS["bias"],
        weights: ArrayLike | None = None,
        update_list: ArrayLike | None = None,
    ) -> None:
        if not isinstance(model, IsingModel):
            raise InputError("the model must be an IsingModel; IsingModel.from_networkx makes one")
        parameters = Parameters(
            graph=CUSTOM,
            nodes=model.n,
            beta=beta,
            method=method if update_list is None else CUSTOM,
            seed=seed,  # type: ignore[arg-type]
            epsilon=epsilon,
            max_iterations=max_iterations,
            redraw=redraw,
            damping=damping,
            prefer=prefer if weights is None else CUSTOM,
            bias=bias,
        )
        if weights is not None and parameters.prefer != CUSTOM:
            users = " or ".join(name for name, each in SCHEDULES.items() if each.weighted)
            raise InputError(f"method {parameters.method} takes no weights; use {users}")
        self._start(model, parameters, Plan(model, parameters, weights, update_list))

    @classmethod
    def from_parameters(
        cls, model: IsingModel, parameters: Parameters, plan: Plan | None = None
    ) -> Simulation:
        """A run that also remembers, for the log, how its model was made."""
        self = cls.__new__(cls)
        self._start(model, parameters, plan or Plan(model, parameters))
        return self

    def _start(self, model: IsingModel, parameters: Parameters, plan: Plan) -> None:
        super().__init__(model, parameters.beta, parameters.seed)
        self.parameters = parameters
        self.plan = plan
        self.iteration = 0  # completed so far
        self.cursor = 0  # entries done of the iteration under way
        self.message_updates = 0
        self.residual = math.inf  # of the last completed iteration
        self.seconds = 0.0  # spent in `run` and `run_batch`
        self._order = plan.first_list
        self._queue: NodeQueue | None = None
        if plan.urgency is not None:
            self._queue = NodeQueue(
                model, self._tables, plan.first_list, plan.urgency, parameters.damping
            )
            self._order = np.zeros(plan.length, dtype=np.uint32)

    @property
    def seed(self) -> int:
        return self.parameters.seed

    @property
    def converged(self) -> bool:
        return self.residual < self.parameters.epsilon

    @property
    def finished(self) -> bool:
        return self.converged or self.iteration >= self.parameters.max_iterations

    @property
    def update_list(self) -> Indices:
        """The nodes of the current iteration. A queue's coming choices are found on a copy."""
        order = self._order.copy()
        if self._queue is not None:
            self._queue.foresee(self._messages, order[self.cursor :])
        return frozen(order.view(np.int32))

    def known_entries(self) -> Indices:
        """A view of as much of `update_list` as is decided; it lasts until the next entry."""
        return self._order if self._queue is None else self._order[: self.cursor]

    def next_node(self) -> int:
        return int(self._order[self.cursor] if self._queue is None else self._queue.next_node)

    def step(self) -> Step:
        """Do one list entry: that node sends all its messages."""
        node = self.next_node()
        old = self.node_messages(node)[1]
        self.advance(1)
        changes = np.abs(self.node_messages(node)[1] - old)
        return Step(node, changes.size, float(changes.sum()) / max(changes.size, 1))

    def advance(self, entries: int, work: int = sys.maxsize) -> Indices:
        """Do up to this many entries and message updates, within the current iteration.

        Returns the nodes updated.
        """
        nodes = self._order[self.cursor : self.cursor + max(entries, 0)]
        if self._queue is None:
            costs = self.model.degrees[nodes]
            if work < sys.maxsize:
                nodes = nodes[: np.searchsorted(np.cumsum(costs), work, side="right")]
            spent = int(costs[: nodes.size].sum())
        elif self.model.degrees[self.next_node()] > work:
            nodes = nodes[:0]
        if not nodes.size:
            return nodes

        if self.cursor == 0:
            self._before[:] = self._messages
        if self._queue is None:
            source = self._before if self.plan.schedule.synchronous else self._messages
            run_list(self._tables, source, self._messages, nodes, self.parameters.damping)
        else:
            done, spent = self._queue.run(self._messages, nodes, work)
            nodes = nodes[:done].copy()
        self.cursor += nodes.size
        self.message_updates += spent
        if self.cursor == self.plan.length:
            moved = residual(self._tables, self._before, self._messages)
            self._end_iteration(self.iteration + 1, moved / (1.0 - self.parameters.damping))
        return nodes

    def iterate(self) -> Metrics:
        """Go to the end of the current iteration."""
        self.advance(self.plan.length)
        return self.metrics()

    def run(self) -> Result:
        """Go on until the run converges or reaches `max_iterations`."""
        last = None
        while not self.finished:
            rows = self.run_batch(LAST_ONLY)
            last = Metrics.from_row(rows[-1]) if len(rows) else None
        last = last or self.metrics()
        return Result(
            self.converged,
            self.iteration,
            self.message_updates,
            self.residual,
            last.q_ea,
            last.magnetization,
            last.log_z,
        )

    def run_batch(self, trace: Trace, until: int = sys.maxsize) -> Floats:
        """Run for a moment, to the end of an iteration but not past iteration `until`.

        Returns a row of Metrics for each iteration that `trace` keeps.
        """
        count = self.batch_size(until)
        if self.finished or count < 1:
            return np.empty((0, COLUMNS))
        warm_up(self._queue is not None, self.plan.fixed)
        started = time.perf_counter()
        rows = self._batch(count, trace)
        self.seconds += time.perf_counter() - started
        return rows

    def _batch(self, count: int, trace: Trace) -> Floats:
        if self.cursor or not self.plan.fixed:
            self.advance(self.plan.length)
            return self._with_last_row(np.empty((1, COLUMNS)), 0, trace)
        rows = np.empty((count, COLUMNS))
        reached, moved, written = run_iterations(
            self._tables,
            self._observer,
            self._before,
            self._messages,
            self._order,
            self.plan.schedule.synchronous,
            self.parameters.damping,
            self.parameters.epsilon,
            self.iteration,
            count,
            tuple(trace),  # type: ignore[arg-type]
            rows,
        )
        return self._end_batch(reached, moved, rows, written, trace)

    def batch_size(self, until: int = sys.maxsize) -> int:
        """How many iterations make a moment's work."""
        affordable = max(_BATCH_WORK // (self.plan.first_work + self.plan.length), 1)
        left = min(until, self.parameters.max_iterations) - self.iteration
        return min(affordable, _BATCH_ITERATIONS, left)

    def metrics(self) -> Metrics:
        """The run as it stands. `iteration` and `residual` are of the last completed iteration."""
        return Metrics.from_row(self._row())

    def fixed_point_error(self) -> float:
        """The residual that one synchronous, undamped pass would give. Changes nothing."""
        after = self._messages.copy()
        nodes = frozen(np.arange(self.model.n, dtype=np.uint32))
        run_list(self._tables, self._messages, after, nodes, 0.0)
        return residual(self._tables, self._messages, after)

    def checkpoint(self) -> Checkpoint:
        if self.cursor:
            raise InputError("a checkpoint is taken between iterations; call iterate() first")
        arrays = tuple(array.copy() for array in self._state())
        return Checkpoint(self.iteration, self.message_updates, self.residual, arrays)

    def restore(self, checkpoint: Checkpoint) -> None:
        """Return to a checkpoint of this run, or of one with the same model and parameters."""
        for array, saved in zip(self._state(), checkpoint.arrays, strict=True):
            array[:] = saved
        self.message_updates, self.residual = checkpoint.message_updates, checkpoint.residual
        self._open_iteration(checkpoint.iteration)

    def node_changes_at(self, checkpoint: Checkpoint, nodes: Indices) -> Floats:
        """`node_changes` as it was at a checkpoint."""
        return self._node_changes(checkpoint.arrays[0], checkpoint.arrays[1], nodes)

    def _state(self) -> tuple[np.ndarray, ...]:
        return (self._messages, self._before, *(self._queue.heap if self._queue else ()))

    def _open_iteration(self, completed: int) -> None:
        self.iteration, self.cursor = completed, 0
        if self.plan.redrawn:
            self._order = self.plan.list_after(completed)

    def _end_iteration(self, iteration: int, moved: float) -> None:
        # Messages can stand still from one iteration's end to the next without being a fixed
        # point: they may cycle within the iteration, or wait in a queue.
        epsilon = self.parameters.epsilon
        if moved < epsilon:
            error = self.fixed_point_error()
            if error > max(_FIXED_POINT_SLACK * epsilon, _ROUNDING):
                moved = error
        self.residual = moved
        self._open_iteration(iteration)

    def _end_batch(
        self, reached: int, moved: float, rows: Floats, written: int, trace: Trace
    ) -> Floats:
        """Account for the iterations that a compiled loop did."""
        self.message_updates = reached * self.plan.first_work
        rows[:written, UPDATES] = rows[:written, ITERATION] * self.plan.first_work
        self._end_iteration(reached, moved)
        return self._with_last_row(rows, written, trace)

    def _with_last_row(self, rows: Floats, written: int, trace: Trace) -> Floats:
        if self.finished or trace.keeps(self.iteration):
            rows[written] = self._row()
            written += 1
        return rows[:written].copy()

    def _row(self) -> Floats:
        row = self._observe()
        row[ITERATION], row[RESIDUAL] = self.iteration, self.residual
        row[UPDATES] = self.message_updates
        return row


@cache
def warm_up(queued: bool, fixed: bool) -> None:
    """Load or compile the kernels of one kind of plan, so that `seconds` counts BP alone."""
    method = "residual" if queued else "A"
    tiny = Simulation(IsingModel(2, [(0, 1)], 1.0), 0.0, method, 0, redraw=not fixed)
    tiny._batch(2, Trace(0, 1))
    tiny.fixed_point_error()
