"""A sweep's work in pieces that can run anywhere. They compute, and never touch the log."""

from __future__ import annotations

import itertools
import math
from collections import Counter
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, replace
from dataclasses import field as dataclass_field

from bptui.engine.metrics import TRACES, Metrics, Records, joined
from bptui.engine.parameters import Parameters
from bptui.engine.schedules import SCHEDULES, Schedule
from bptui.engine.simulation import Simulation
from bptui.engine.simulation.lanes import (
    WIDE,
    Progress,
    fits_a_lane,
    run_alone,
    run_in_step,
    run_together,
)
from bptui.engine.simulation.update_order import UpdateOrder
from bptui.engine.solvers import SOLVERS, SolverKind
from bptui.engine.solvers.warm_start import WarmStart
from bptui.engine.spec.run_spec import RunSpec
from bptui.engine.thresholds import critical_beta
from bptui.errors import BptuiError
from bptui.model.ising import IsingModel
from bptui.store import blobs
from bptui.store.recorder import (
    check_columns,
    final_columns,
    final_status,
    now,
    parameter_columns,
    result_columns,
)
from bptui.store.rows import Row
from bptui.store.sweeps import Batch, Member
from bptui.study.sweeps.design import Design
from bptui.study.sweeps.memory import Share
from bptui.version import __version__

# A task's size is at most this many runs × nodes, since a kill loses the tasks under way.
_TASK_NODES = 40_000
# β_c is estimated for the first realizations, up to about this many nodes in all.
_CRITICAL_NODES = 80_000


@dataclass(frozen=True)
class ModelSource:
    """What all of a sweep's tasks share, and is too large to send with each."""

    source: IsingModel | None = None  # as in RunSpec; with a `start`, the earlier run's model
    start: WarmStart | None = None
    field: float = 0.0  # the uniform field that the earlier run's model has
    sizes: dict[Hashable, float] = dataclass_field(default_factory=dict)  # as `Share` finds them

    def __reduce__(self) -> tuple[object, ...]:
        # Dask may send this on while other threads add to `sizes`.
        return ModelSource, (self.source, self.start, self.field)

    def model(self, parameters: Parameters) -> IsingModel:
        if self.start is None or self.source is None:
            return RunSpec(parameters, self.source).model()
        return self.source.with_added_fields(parameters.field - self.field)


@dataclass(frozen=True)
class Task:
    """One realization of one setup and variant, at several β."""

    parameters: Parameters
    # A worker on another machine may not have registered these two.
    schedule: Schedule
    solver: SolverKind
    betas: dict[int, float]  # by member number
    realization: int
    trace: str
    wants_critical: bool
    anneals: bool  # whether each β starts from the messages of the one before
    version: str = __version__
    rivals: tuple[Task, ...] = ()  # other variants, which are checked against the same references
    all_betas: tuple[float, ...] = ()  # of the sweep, so that resuming makes the same groups


def tasks_of(design: Design, logged: Callable[[int], set[int]]) -> Iterator[Task]:
    """The tasks for members that are not among the `logged` numbers of their realization."""
    numbers, trace, anneals = itertools.count(), design.trace, design.anneal is not None
    every = tuple(design.betas)
    sharing = Counter(setup["graph"] for setup in design.setups)
    for realization in range(1, design.realizations + 1):
        done, seed = logged(realization), design.seed(realization)
        for place, setup in enumerate(design.setups):
            nodes = setup.get("nodes", design.base["nodes"]) * sharing[setup["graph"]]
            wants_critical = realization <= max(_CRITICAL_NODES // nodes, 1)
            tasks = []
            for variant in design.variants.values():
                parameters = design.parameters(place, **variant, seed=seed)
                numbered = {beta: next(numbers) for beta in design.betas}
                chosen = SCHEDULES[parameters.method], parameters.kind
                for some in _pieces(design, parameters, numbered, done):
                    betas = {numbered[beta]: beta for beta in some}
                    tasks.append(
                        Task(
                            parameters,
                            *chosen,
                            betas,
                            realization,
                            trace,
                            False,
                            anneals,
                            all_betas=every,
                        )
                    )
            for task in _bundled(tasks) if design.base.get("check") else tasks:
                yield replace(task, wants_critical=True) if wants_critical else task
                wants_critical = False


def _bundled(tasks: list[Task]) -> list[Task]:
    """One task for all variants at a β, so that one worker finds its reference, and only once."""
    groups: dict[tuple[float, ...], list[Task]] = {}
    for task in tasks:
        groups.setdefault(tuple(task.betas.values()), []).append(task)
    return [replace(first, rivals=tuple(others)) for first, *others in groups.values()]


def _pieces(
    design: Design, parameters: Parameters, numbered: dict[float, int], done: set[int]
) -> list[list[float]]:
    todo = [beta for beta, number in numbered.items() if number not in done]
    if design.anneal is not None:  # logged members are run again, for their messages
        return [design.anneal] if todo else []
    size = max(_TASK_NODES // parameters.nodes, WIDE)
    if _shares_work(parameters):
        size = len(numbered)
    elif parameters.prefer == "coupling" or parameters.check:
        size = 1  # its list, or its reference, depends on β
    return [todo[start : start + size] for start in range(0, len(todo), size)]


def _shares_work(parameters: Parameters) -> bool:
    return parameters.kind.groups is not None and parameters.prefer != "coupling"


def run_task(
    task: Task, model_source: ModelSource, poll: Callable[[], None] = lambda: None
) -> Batch:
    """`poll` is called often, and may raise to stop."""
    if task.version != __version__:
        raise BptuiError(f"a worker has bptui {__version__}; install {task.version} on it")
    model, members, notices = model_source.model(task.parameters), [], []
    with Share(model_source.sizes, poll) as share:
        for each in (task, *task.rivals):
            SCHEDULES.setdefault(each.schedule.name, each.schedule)
            SOLVERS.setdefault(each.solver.name, each.solver)
            own, notice = _members(each, model, model_source.start, share, poll)
            members += own
            notices.append(notice)

    packed = blobs.pack_model(model)
    if task.wants_critical:
        critical = critical_beta(model, lambda: bool(poll()))  # type: ignore[func-returns-value]
        packed["critical_beta"] = critical if math.isfinite(critical) else None
    return Batch(packed, members, tuple(filter(None, [*notices, share.notice])))


def _members(
    task: Task, model: IsingModel, start: WarmStart | None, share: Share, poll: Callable[[], None]
) -> tuple[list[Member], str | None]:
    started_at, numbers = now(), {beta: number for number, beta in task.betas.items()}
    rows: dict[float, list[Records]] = {}
    members: list[Member] = []
    plan = notice = None
    how = (
        _annealed
        if task.anneals
        else _in_groups
        if _shares_work(task.parameters)
        else _side_by_side
    )
    for run, new_rows in how(task, model, start, share):
        rows.setdefault(run.beta, []).append(new_rows)
        if run.finished:
            if task.anneals or not members:
                plan, notice = blobs.pack_plan(run.order, run.start), run.order.notice
            metrics = joined(rows.pop(run.beta))
            columns = _columns(run, Metrics.of(metrics[-1]), task) | {"started_at": started_at}
            if run.parameters.check:
                from bptui.answers.check import Check, reference_for

                reference = reference_for(model, run.beta, lambda: bool(poll()))  # type: ignore[func-returns-value]
                columns |= check_columns(Check.of(run, reference))
            after = members[-1].number if task.anneals and members else None
            members.append(Member(numbers[run.beta], columns, metrics, plan, after))
        del run  # or it would still take its memory while the next is made
        poll()
    return members if task.anneals else sorted(members, key=lambda each: each.number), notice


def _side_by_side(task: Task, model: IsingModel, start: WarmStart | None, share: Share) -> Progress:
    # High β runs longest, so those runs should be the ones that fill a whole group of lanes.
    waiting = [task.parameters.replace(beta=beta) for beta in reversed(task.betas.values())]
    order, together = UpdateOrder(model, waiting[0]), []
    for parameters in waiting:
        run = _new_run(model, parameters, order, start, share)
        if fits_a_lane(run):
            together.append(run)
        else:
            yield from run_alone(run, TRACES[task.trace])
        del run
    yield from run_together(together, TRACES[task.trace])


def _in_groups(task: Task, model: IsingModel, start: WarmStart | None, share: Share) -> Progress:
    assert task.solver.groups is not None
    order, wanted = UpdateOrder(model, task.parameters), set(task.betas.values())
    for group in task.solver.groups(task.parameters, model, list(task.all_betas)):
        if own := [parameters for parameters in group if parameters.beta in wanted]:
            yield from run_in_step(_new_runs(model, own, order, start, share), TRACES[task.trace])


def _annealed(task: Task, model: IsingModel, start: WarmStart | None, share: Share) -> Progress:
    order = None
    for beta in task.betas.values():
        parameters = task.parameters.replace(beta=beta)
        if order is None or parameters.prefer == "coupling":
            order = UpdateOrder(model, parameters)
        run = _new_run(model, parameters, order, start, share)
        yield from run_alone(run, TRACES[task.trace])
        start = run.solver.warm_start()
        del run


def _new_run(
    model: IsingModel,
    parameters: Parameters,
    order: UpdateOrder,
    start: WarmStart | None,
    share: Share,
) -> Simulation:
    return _new_runs(model, [parameters], order, start, share)[0]


def _new_runs(
    model: IsingModel,
    group: list[Parameters],
    order: UpdateOrder,
    start: WarmStart | None,
    share: Share,
) -> list[Simulation]:
    def new() -> list[Simulation]:
        first = Simulation.from_parameters(model, group[0], order, start=start)
        return [first, *map(first.beside, group[1:])]

    settings = {**vars(group[0]), **group[0].options, "options": None, "seed": None}
    return share.make(hash(repr(settings)), new)


def _columns(run: Simulation, last: Metrics, task: Task) -> Row:
    columns = parameter_columns(run, task.trace) | result_columns(last) | final_columns(run)
    columns |= {"status": final_status(run.parameters, last), "seconds": run.seconds}
    if "susceptibility" not in columns:
        columns["susceptibility"] = run.susceptibility() if run.has("susceptibility") else None
    return columns | {"realization": task.realization}
