"""One run of a solver, which can be stepped by entry or by iteration."""

from __future__ import annotations

import copy
import dataclasses
import math
import sys
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from bptui.engine.metrics import (
    FULL,
    LAST_ONLY,
    Metrics,
    Records,
    Result,
    Step,
    Trace,
    joined,
    new_records,
)
from bptui.engine.parameters import DEFAULTS, Parameters, given_model_parameters
from bptui.engine.registry import CUSTOM
from bptui.engine.schedules import SCHEDULES
from bptui.engine.schedules.queue import Queue, changing_arrays, new_queue, reopen
from bptui.engine.simulation.checkpoint import Checkpoint
from bptui.engine.simulation.readout import Listener, Readout
from bptui.engine.simulation.update_order import UpdateOrder
from bptui.engine.solvers.base import Saved, SolverSettings
from bptui.engine.solvers.features import FastLoop, Resumes, Shares, Stretch
from bptui.engine.solvers.warm_start import WarmStart
from bptui.engine.trust.advice import default_beta_notice
from bptui.errors import InputError, ReadOnlyError, warn
from bptui.files.readers.things import as_model
from bptui.model.ising import IsingModel
from bptui.model.terms import DRAWN
from bptui.numerics.arrays import Indices, frozen
from bptui.numerics.compiled import work_clock

# What a release measures, and when it calls a run converged. Each logged run keeps the number.
# 1: release 1.0.0. 2: adds the energy, the entropy and the check of `Solver.unseen_change`.
# 3: Monte Carlo starts its replicas apart, and allows for wells that it has not seen, and
# the energy of a configuration is summed exactly.
# 4: max-product keeps its start in a tie, in which rounding could hide that the start is better.
RULES_VERSION = 4

_BATCH_WORK = 10_000_000  # message updates in one compiled call: short enough for Ctrl-C
BATCH_ITERATIONS = 2000


class Simulation(Readout):
    """One run of a solver on one model: by default BP, as in the paper's Steps 1 to 6.

    The arguments are the command line's flags of the same names, and further keywords are options
    of the solver or method. `weights` (n,) replaces `prefer`, and `update_list` replaces `method`.
    `messages` (E, 2) are the ones to start from, such as another run's `messages()`. A setting
    that is None takes the solver's default: for BP, method B, no damping, ε = 1e-6 and 1,000
    iterations. β is the model's own if it has one, and else 0.34. For a path, a networkx graph, a
    dimod model or a DataFrame of edges, it is the one that `infer` would choose.

    `step`, `iterate` and `run` can be mixed freely and give the same bits. The first two go on past
    the end of the run if asked.
    """

    def __init__(
        self,
        model: Any,
        beta: float | None = None,
        method: str | None = None,
        seed: int | None = None,
        epsilon: float | None = None,
        max_iterations: int | None = None,
        *,
        solver: str = DEFAULTS["solver"],
        redraw: bool = False,
        damping: float | None = None,
        prefer: str = DEFAULTS["prefer"],
        bias: float = DEFAULTS["bias"],
        weights: ArrayLike | None = None,
        update_list: ArrayLike | None = None,
        messages: ArrayLike | None = None,
        **options: Any,
    ) -> None:
        if not isinstance(model, IsingModel):
            from bptui.engine.trust.beta import choose_beta

            model = as_model(model)
            beta = choose_beta(model)[0] if beta is None else beta
        parameters = given_model_parameters(
            model,
            beta=beta,
            method=method if update_list is None else CUSTOM,
            seed=seed,
            epsilon=epsilon,
            max_iterations=max_iterations,
            solver=solver,
            redraw=redraw,
            damping=damping,
            prefer=prefer if weights is None else CUSTOM,
            bias=bias,
            **options,
        )
        if weights is not None and parameters.prefer != CUSTOM:
            users = " or ".join(name for name, each in SCHEDULES.items() if each.weighted)
            raise InputError(f"method {parameters.method} takes no weights; use {users}")
        unused = parameters.unused(
            {"prefer": prefer, "bias": bias, "redraw": redraw, "damping": damping, **options}
        )
        if update_list is not None and method not in (None, DEFAULTS["method"], CUSTOM):
            unused.append("method")
        if weights is not None and prefer not in (DEFAULTS["prefer"], CUSTOM):
            unused.append("prefer")
        if unused:
            warn(f"Ignored {' and '.join(unused)}, which this run does not use.")
        if messages is not None and not parameters.kind.resumes:
            raise InputError(f"the solver {solver} cannot start from messages; drop them")
        start = None if messages is None else WarmStart.of_messages(messages, len(model.edges))
        self._begin(model, parameters, UpdateOrder(model, parameters, weights, update_list), start)
        if self._order.notice:
            warn(self._order.notice)
        if (
            beta is None
            and model.beta is None
            and model.terms.origin != DRAWN
            and not self.has("configuration")
        ):
            warn(default_beta_notice("beta=1"))

    @classmethod
    def from_parameters(
        cls,
        model: IsingModel,
        parameters: Parameters,
        order: UpdateOrder | None = None,
        rules_version: int = RULES_VERSION,
        start: WarmStart | None = None,
    ) -> Simulation:
        """A run that also remembers, for the log, how its model was made."""
        self = cls.__new__(cls)
        self._begin(
            model, parameters, order or UpdateOrder(model, parameters), start, rules_version
        )
        return self

    def _begin(
        self,
        model: IsingModel,
        parameters: Parameters,
        order: UpdateOrder,
        start: WarmStart | None,
        rules_version: int = RULES_VERSION,
    ) -> None:
        self._model, self._parameters, self._order = model, parameters, order
        self._rules_version = rules_version
        options = parameters.solver_options
        settings = SolverSettings(
            *(parameters.beta, parameters.seed, parameters.damping, order.synchronous),
            *(options, parameters.max_iterations, rules_version, order.rounds),
        )
        make, started = self._parameters.kind.load(), work_clock()
        self._solver = make(model, settings)
        if not self._solver.takes_pins and model.pins.any():
            raise InputError(f"the solver {parameters.solver} cannot take pins; use another")
        self._solver.start()
        if start and self._parameters.kind.resumes and not start.is_empty:
            if not hasattr(self._solver, "resume"):
                raise InputError(
                    "this solver cannot start from another run's state; start it afresh"
                )
            start = cast(Resumes, self._solver).resume(start)
        elif start:
            start = WarmStart(parent=start.parent)
        self._start = start

        self._iteration = self._cursor = self._message_updates = 0
        # Choosing branches or temperatures is part of a solver's cost.
        self._residual, self._seconds = (
            math.inf,
            (work_clock() - started) * (self._solver.copies > 1),
        )
        self._listeners: list[Listener] = []
        self._measured: Records | None = None  # `metrics`, until the next update
        self._list = order.first_list
        self._queue: Queue | None = None
        if order.urgency is not None:
            self._queue = new_queue(model, order.first_list, order.urgency, parameters.damping)
            self._list = np.zeros(order.length, dtype=np.uint32)

    def afresh(self) -> Simulation:
        """A second run like this one, at its start. It will give the same bits."""
        same = self._order, self._rules_version, self._start
        return Simulation.from_parameters(self._model, self._parameters, *same)

    def beside(self, parameters: Parameters) -> Simulation:
        """At the start: another run of the same group, for `run_in_step`. See `SolverKind`."""
        other, settings = copy.copy(self), self._solver.settings
        other._parameters, other._seconds = parameters, 0.0
        own = dataclasses.replace(settings, beta=parameters.beta)
        other._solver = cast(Shares, self._solver).beside(own)
        return other

    def share_seconds(self, others: list[Simulation]) -> None:
        """Spread the time of this run evenly over it and the others, for whom it has worked."""
        runs = [self, *others]
        mean = sum(run._seconds for run in runs) / len(runs)
        for run in runs:
            run._seconds = mean

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_listeners": []}  # a copy is not the run that is being logged

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "plan" not in state:
            self.__dict__.update(state)
            return
        # Release 1.0.0 kept its state in another form, so the run is done again.
        model, parameters, plan = state["model"], state["parameters"], state["plan"]
        order = UpdateOrder(model, parameters, plan.weights, plan.update_list)
        self._begin(model, parameters, order, None, rules_version=1)
        for entries in [order.length] * state["iteration"] + [state["cursor"]]:
            self.advance(entries)

    @property
    def parameters(self) -> Parameters:
        """The run's settings. They may be replaced only to change the ε, iteration limit or tag."""
        return self._parameters

    @parameters.setter
    def parameters(self, new: Parameters) -> None:
        free = {name: getattr(new, name) for name in ("epsilon", "max_iterations", "tag")}
        if new.runs_to_limit:
            del free["max_iterations"]
        if self._listeners or new != self._parameters.replace(**free):
            raise ReadOnlyError(
                "only the epsilon, max_iterations and tag of a Simulation can be changed, and not "
                "while it is being logged; make a new Simulation"
            )
        self._parameters = new

    @property
    def update_list(self) -> Indices:
        """The nodes of the current iteration. A queue's coming choices are found by trying them."""
        nodes = self._list.copy()
        if self._queue is not None:
            saved = self._save()
            try:
                self._solver.update_by_priority(
                    self._queue,
                    nodes[self._cursor :],
                    sys.maxsize,
                )
            finally:
                self._load(*saved)
        return frozen(nodes.view(np.int32))

    def known_entries(self) -> Indices:
        """A view of as much of `update_list` as is decided; it lasts until the next entry."""
        return self._list if self._queue is None else self._list[: self._cursor]

    def next_node(self) -> int:
        """The index of the node that the next `step` will update."""
        return int(self._list[self._cursor] if self._queue is None else self._queue.nodes[0])

    def step(self) -> Step:
        """Do one list entry, in which one node is updated, and return what it did."""
        node = self.next_node()
        old = self._solver.outgoing(node)
        self.advance(1)
        changes = np.abs(self._solver.outgoing(node) - old)
        return Step(node, changes.size, float(changes.sum()) / max(changes.size, 1))

    def advance(self, entries: int, work: int = sys.maxsize) -> Indices:
        """Do up to this many entries and message updates, within the current iteration.

        Returns the nodes updated.
        """
        started, copies = work_clock(), self._solver.copies
        nodes = self._list[self._cursor : self._cursor + max(entries, 0)]
        if self._queue is None:
            costs = self._model.degrees.take(nodes)
            if work < sys.maxsize:
                nodes = nodes[: np.searchsorted(np.cumsum(costs), work // copies, side="right")]
            spent = int(costs[: nodes.size].sum())
        elif self._model.degrees[self.next_node()] > work:
            nodes = nodes[:0]
        if not nodes.size:
            return nodes

        self._measured = None
        if self._cursor == 0:
            self._solver.begin_iteration()
        if self._queue is None:
            self._solver.update(nodes)
        else:
            done, spent = self._solver.update_by_priority(self._queue, nodes, work)
            nodes = nodes[:done].copy()
        self._cursor += nodes.size
        self._message_updates += spent * copies
        if self._cursor == self._order.length:
            self._solver.end_iteration(self._parameters.epsilon)
            moved = self._solver.residual() / (1.0 - self._parameters.damping)
            self._end_iteration(self._iteration + 1, moved)
        self._seconds += work_clock() - started
        for listener in () if self._cursor else self._listeners:
            listener(self.record())
        return nodes

    def iterate(self) -> Metrics:
        """Go to the end of the current iteration, and return its metrics."""
        self.advance(self._order.length)
        return self.metrics()

    def run(self) -> Result:
        """Go on until the run converges or reaches `max_iterations`, and return how it ended."""
        while not self.finished:
            self.run_batch(FULL if self._listeners else LAST_ONLY)
        # Whoever scans β on random models expects to pass β_c.
        if self.converged and self._model.terms.origin != DRAWN:
            self._warn_if_unreliable()
        last = self.metrics()
        return Result(
            self.converged,
            self._iteration,
            self._message_updates,
            self._residual,
            last.q_ea,
            last.magnetization,
            last.log_z,
        )

    def run_batch(self, trace: Trace, until: int = sys.maxsize) -> Records:
        """Do a few iterations, but none past `until`, and return those that `trace` keeps."""
        count = self.batch_size(until)
        if self.finished or count < 1:
            return new_records(0)
        if self._cursor or not (self._order.fixed and self._solver.has_fast_loop):
            return self.run_iteration(trace)
        started, records = work_clock(), new_records(count)
        self._measured = None
        order = self._order.quick_list if self._solver.updates_are_local else self._list
        stretch = cast(FastLoop, self._solver).run_iterations(
            order, self._iteration, self._parameters.epsilon, trace, records
        )
        return self.end_stretch(stretch, records, trace, work_clock() - started)

    def run_iteration(self, trace: Trace) -> Records:
        """Like `run_batch` for one iteration, without the solver's compiled loop."""
        self.advance(self._order.length)
        return self.record() if self._is_kept(trace) else new_records(0)

    def batch_size(self, until: int = sys.maxsize) -> int:
        """Iterations for one call of a kernel, capped so that Ctrl-C stays responsive."""
        work = self.entry_cost * (self._order.first_work + self._order.length)
        affordable = max(_BATCH_WORK // work, 1)
        left = min(until, self._parameters.max_iterations) - self._iteration
        return min(affordable, BATCH_ITERATIONS, left)

    def end_stretch(
        self, stretch: Stretch, records: Records, trace: Trace, seconds: float
    ) -> Records:
        """Account for whole iterations that the solver has done, and complete their records."""
        started, written = work_clock(), stretch.written
        work = self._order.first_work * self._solver.copies
        self._measured = None
        self._message_updates = stretch.iteration * work
        if written:
            records["message_updates"][:written] = records["iteration"][:written] * work
        self._end_iteration(stretch.iteration, stretch.residual)
        last = [self.record()] if self._is_kept(trace) else []
        records = joined([records[:written], *last])
        self._seconds += seconds + (work_clock() - started)
        for listener in self._listeners:
            listener(records)
        return records

    def metrics(self) -> Metrics:
        """The run as it stands. `iteration` and `residual` are of the last completed iteration."""
        return Metrics.of(self.record()[0])

    def record(self) -> Records:
        """Every metric of the run as it stands, as an array of one record."""
        if self._measured is None:
            record = new_records(1)
            self._solver.measure(record)
            own = record[0]
            own["iteration"], own["residual"] = self._iteration, self._residual
            own["message_updates"] = self._message_updates
            self._measured = record
        return self._measured

    def checkpoint(self) -> Checkpoint:
        """A copy of the run's state between two iterations, for `restore`."""
        if self._cursor:
            raise InputError("a checkpoint is taken between iterations; call iterate() first")
        progress = self._iteration, self._message_updates, self._residual, self._seconds
        return Checkpoint(*progress, *self._save())

    def restore(self, checkpoint: Checkpoint) -> None:
        """Return to a checkpoint of this run, or of one with the same model and parameters."""
        if not hasattr(checkpoint, "solver"):  # as release 1.0.0 pickled it
            again = self.afresh()
            while again.iteration < checkpoint.iteration:
                again.iterate()
            checkpoint = again.checkpoint()
        if list(map(np.shape, checkpoint.solver)) != list(map(np.shape, self._solver.state())):
            raise InputError(
                "this checkpoint is of another run, or of a solver that has been improved since; "
                "restore it into the Simulation that made it"
            )
        self._load(checkpoint.solver, checkpoint.queue)
        self._message_updates, self._residual = checkpoint.message_updates, checkpoint.residual
        self._seconds, self._measured = checkpoint.seconds, None
        self._open_iteration(checkpoint.iteration)

    def _save(self) -> tuple[Saved, Saved]:
        queue = () if self._queue is None else changing_arrays(self._queue)
        return self._solver.save(), tuple(array.copy() for array in queue)

    def _load(self, solver: Saved, queue: Saved) -> None:
        self._solver.restore(solver)
        if self._queue is not None:
            for array, values in zip(changing_arrays(self._queue), queue, strict=True):
                array[:] = values

    def _is_kept(self, trace: Trace) -> bool:
        return self.finished or trace.keeps(self._iteration)

    def _end_iteration(self, iteration: int, moved: float) -> None:
        epsilon = self._parameters.epsilon
        residual = self._solver.judge(moved, epsilon)
        checks = residual < epsilon and self._rules_version >= 2
        if checks and (unseen := self._solver.unseen_change(epsilon)):
            residual = unseen
            if self._queue is not None:  # which is as blind to that change as the residual
                reopen(self._queue, self._order.first_list)
        self._residual = residual
        self._open_iteration(iteration)

    def _open_iteration(self, completed: int) -> None:
        self._iteration, self._cursor = completed, 0
        if self._order.redrawn:
            self._list = self._order.list_after(completed)
