"""Running a sweep into the log, from its start or from where it stopped."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from bptui.engine.solvers import SOLVERS
from bptui.engine.spec.run_spec import RunSpec
from bptui.errors import InputError, warn
from bptui.store import blobs, sweeps
from bptui.store.arguments import command_on
from bptui.store.log import RunLog, expect_log
from bptui.store.queries import RunId
from bptui.store.rows import Row
from bptui.store.sweeps import Batch
from bptui.study.sweeps.design import Design
from bptui.study.sweeps.tasks import ModelSource, tasks_of
from bptui.study.sweeps.workers import Workers, workers

FLUSH_SECONDS = 0.2
_NO_WORKERS = (
    "The cluster has no workers, so the sweep is waiting for one. Finished runs are in the log: "
    "you can also stop now, and go on later with `{}`."
)


class Watcher:
    """Hears how a sweep is going. This one only passes notices on as warnings."""

    def started(self, sweep: Row) -> None:
        """`sweep` has its `id`, its number of `members` and how many are `done`."""

    def logged(self, runs: int) -> None:
        """This many more runs are in the log."""

    def notice(self, text: str) -> None:
        """Something that the user should know."""
        warn(text)


def run_sweep(
    log: RunLog,
    *,
    model: Any = None,
    realizations: int | None = None,
    trace: str = "full",
    anneal: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
    watcher: Watcher | None = None,
    **parameters: Any,
) -> int:
    """Run a sweep and return its id.

    `parameters` are those of `Parameters`, and options. The graph, solver, method, preference and
    every number but the seed take sequences, or the text that the flags take. With a `model`,
    realizations differ only in their starting messages and lists. With `anneal`, each β starts
    from the messages of the one before.
    """
    expect_log(log)
    design, spec = Design.of(realizations, trace, model, anneal, **parameters)
    watcher = watcher or Watcher()
    for text in spec.cautions:
        watcher.notice(text)
    with workers(jobs, scheduler) as pool:
        return complete(log, create(log, design, spec), pool, watcher)


def resume_sweep(
    log: RunLog,
    sweep: RunId = "last",
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    watcher: Watcher | None = None,
) -> int:
    """Run the members that the log lacks of a sweep, given by id or "last". Returns its id."""
    expect_log(log)
    row = sweeps.one(log.connection, sweep)
    with workers(jobs, scheduler) as pool:
        return complete(log, row, pool, watcher or Watcher())


def create(log: RunLog, design: Design, spec: RunSpec | None = None) -> Row:
    """Put a sweep in the log, as yet without members."""
    connection = log.connection
    if design.anneal is not None or design.parent is not None:
        for name in {variant["solver"] for variant in design.variants.values()}:
            kind = SOLVERS[name]
            cannot = isinstance(make := kind.load(), type) and not hasattr(make, "resume")
            if cannot or not kind.resumes:
                raise InputError(
                    f"the solver {name} cannot start from another run's state; "
                    f"drop {'--anneal' if design.anneal else '--from'}, or choose another solver"
                )
    source, first = (spec.built or spec.source, spec.start) if spec else (None, None)
    sweep_id = sweeps.create(
        connection, design.as_dict(), design.members, design.base["tag"], source, first
    )
    return sweeps.one(connection, sweep_id)


def complete(log: RunLog, sweep: Row, pool: Workers, watcher: Watcher) -> int:
    connection, design = log.connection, Design.from_log(sweep["design"])
    source = sweep["model_id"] and blobs.load_model(connection, sweep["model_id"])
    first = blobs.load_plan(connection, sweep["plan_id"])[2]
    model_source = ModelSource(
        source, first and replace(first, parent=design.parent), design.base["field"]
    )
    logged = partial(sweeps.logged_numbers, connection, sweep)
    writer = _Writer(partial(sweeps.add, connection, sweep), watcher)
    watcher.started(sweep)
    idle = False

    def tick() -> None:
        nonlocal idle
        writer.tick()
        if idle != (not pool.cores()):
            idle = not idle
            resuming = command_on(log.path, "sweep", "--resume", sweep["id"])
            watcher.notice(_NO_WORKERS.format(resuming) if idle else "A worker has joined.")

    with sweeps.running(connection, sweep):
        try:
            pool.run(tasks_of(design, logged), model_source, writer.take, tick)
        finally:
            writer.flush()
    return int(sweep["id"])


def matching(log: RunLog, design: Design | None, any_seed: bool) -> Row | None:
    """The sweep to resume: the latest unfinished one, of this design if one is given."""

    def comparable(design: Design) -> Row:
        fields = design.as_dict()
        return {**fields, "base": {**fields["base"], "seed": None}} if any_seed else fields

    known = sweeps.every(log.connection)
    same = [
        row
        for row in known
        if design is None or comparable(Design.from_log(row["design"])) == comparable(design)
    ]
    if known and not same:
        raise InputError(
            "no sweep in the log has these settings; give --resume alone or with an id from "
            "`bptui sweeps`, or drop it to start a new sweep"
        )
    unfinished = [row for row in same if row["done"] < row["members"]]
    return next(iter(unfinished + same), None)


class _Writer:
    """Gathers results for a moment, since a transaction costs as much as many runs."""

    def __init__(self, write: Callable[[list[Batch]], int], watcher: Watcher) -> None:
        self._write, self._watcher = write, watcher
        self._pending: list[Batch] = []
        self._told: set[str] = set()
        self._flushed = time.monotonic()

    def take(self, batch: Batch) -> None:
        self._pending.append(batch)
        for notice in batch.notices:
            if notice not in self._told:
                self._told.add(notice)
                self._watcher.notice(notice)

    def tick(self) -> None:
        if time.monotonic() - self._flushed > FLUSH_SECONDS:
            self.flush()

    def flush(self) -> None:
        if self._pending:
            written = self._write(self._pending)
            self._pending, self._flushed = [], time.monotonic()
            self._watcher.logged(written)
