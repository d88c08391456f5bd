"""A sweep's work in pieces that can run anywhere. They compute, and never touch the log."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from bptui.engine.lanes import run_together
from bptui.engine.metrics import TRACES, Metrics, Records, joined
from bptui.engine.parameters import Parameters
from bptui.engine.run_spec import RunSpec
from bptui.engine.schedules import SCHEDULES, Schedule
from bptui.engine.simulation import Simulation
from bptui.engine.solvers import SOLVERS, SolverKind
from bptui.engine.thresholds import critical_beta
from bptui.engine.update_order import UpdateOrder
from bptui.engine.warm_start import WarmStart
from bptui.errors import BptuiError
from bptui.model.ising import IsingModel
from bptui.store import blobs
from bptui.store.recorder import final_columns, final_status, now, parameter_columns, result_columns
from bptui.store.sweeps import Batch, Member
from bptui.study.design import Design
from bptui.version import __version__

# A task's size is at most this many runs × nodes, since a kill loses the tasks under way.
_TASK_NODES = 40_000
_FEWEST_RUNS = 4  # fills the vector lanes
# β_c is estimated for the first realizations, up to about this many nodes in all.
_CRITICAL_NODES = 80_000


@dataclass(frozen=True)
class Inputs:
    """What all of a sweep's tasks share, and is too large to send with each."""

    source: IsingModel | None = None  # as in RunSpec
    start: WarmStart | None = None


@dataclass(frozen=True)
class Task:
    """One realization of one graph and variant, at several β."""

    parameters: Parameters
    # A worker on another machine may not have registered these two.
    schedule: Schedule
    solver: SolverKind
    betas: dict[int, float]  # by member number
    realization: int
    trace: str
    wants_critical: bool
    version: str = __version__


def tasks_of(design: Design, logged: Callable[[int], set[int]]) -> Iterator[Task]:
    """The tasks for members that are not among the `logged` numbers of their realization."""
    numbers, nodes = itertools.count(), design.base["nodes"]
    for realization in range(1, design.realizations + 1):
        done, seed = logged(realization), design.seed(realization)
        for graph in design.graphs:
            wants_critical = realization <= max(_CRITICAL_NODES // nodes, 1)
            for variant in design.variants.values():
                parameters = Parameters.of(
                    **{**design.base, **variant, "graph": graph, "seed": seed}
                )
                numbered = [(next(numbers), beta) for beta in design.betas]
                todo = [member for member in numbered if member[0] not in done]
                size = max(_TASK_NODES // nodes, _FEWEST_RUNS)
                if parameters.prefer == "coupling":
                    size = 1  # its list depends on β
                for start in range(0, len(todo), size):
                    betas = dict(todo[start : start + size])
                    chosen = SCHEDULES[parameters.method], SOLVERS[parameters.solver]
                    yield Task(
                        parameters, *chosen, betas, realization, design.trace, wants_critical
                    )
                    wants_critical = False


def run_task(task: Task, inputs: Inputs, poll: Callable[[], None] = lambda: None) -> Batch:
    """`poll` is called often, and may raise to stop."""
    if task.version != __version__:
        raise BptuiError(f"a worker has bptui {__version__}; install {task.version} on it")
    SCHEDULES.setdefault(task.schedule.name, task.schedule)
    SOLVERS.setdefault(task.solver.name, task.solver)
    started_at, model = now(), RunSpec(task.parameters, inputs.source).model()
    # High β runs longest, and lanes stay fullest when the longest start first.
    waiting = [(n, task.parameters.replace(beta=beta)) for n, beta in reversed(task.betas.items())]
    order = UpdateOrder(model, waiting[0][1])
    numbers = {parameters.beta: number for number, parameters in waiting}
    runs = (
        Simulation.from_parameters(model, parameters, order, start=inputs.start)
        for _, parameters in waiting
    )

    rows: dict[float, list[Records]] = {}
    members, start = [], None
    for run, new_rows in run_together(runs, TRACES[task.trace]):
        rows.setdefault(run.beta, []).append(new_rows)
        if run.finished:
            start = run.start
            metrics = joined(rows.pop(run.beta))
            last = Metrics.of(metrics[-1])
            columns = parameter_columns(run, task.trace)
            columns |= result_columns(last) | final_columns(run)
            columns |= {"status": final_status(run.parameters, last), "started_at": started_at}
            columns |= {"realization": task.realization, "seconds": run.seconds}
            members.append(Member(numbers[run.beta], columns, metrics))
        poll()

    packed = blobs.pack_model(model)
    if task.wants_critical:
        critical = critical_beta(model, lambda: bool(poll()))  # type: ignore[func-returns-value]
        packed["critical_beta"] = critical if math.isfinite(critical) else None
    members.sort(key=lambda member: member.number)
    return Batch(packed, blobs.pack_plan(order, start), members, order.notice)
