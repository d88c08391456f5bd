"""Writing a run as it goes."""

from __future__ import annotations

import json
import math
import secrets
import time
from contextlib import suppress
from datetime import UTC, datetime
from typing import TYPE_CHECKING

import numpy as np

from bptui.engine.metrics import Metrics, Records, joined
from bptui.engine.parameters import Parameters
from bptui.errors import InputError, warn
from bptui.model.ising import IsingModel
from bptui.model.terms import MAXCUT
from bptui.numerics.arrays import Floats
from bptui.read_only import ReadOnly
from bptui.store import blobs, iterations
from bptui.store.arguments import command_on, expect_simulation
from bptui.store.connection import Connection
from bptui.store.faults import LogBusyError
from bptui.store.opening import PATIENCE
from bptui.store.rows import Row
from bptui.version import __version__

if TYPE_CHECKING:
    from bptui.answers.check import Check, Reference
    from bptui.engine.exact import ExactSolution
    from bptui.engine.simulation import Simulation

SLOW_SECONDS = 1.0  # a run that took longer keeps its answer, so that showing it is quick
FLUSH_SECONDS = 0.5  # what a kill can cost


def now() -> str:
    return datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%SZ")


def new_uid() -> str:
    # Time first, so that new entries of the index lie together.
    return f"{int(time.time()):09x}{secrets.token_hex(8)}"


def parameter_columns(sim: Simulation, trace: str, tag: str | None = None) -> Row:
    return {
        **sim.parameters.as_dict(),
        "options": json.dumps(sim.parameters.options, sort_keys=True)
        if sim.parameters.options
        else "{}",
        "tag": (sim.parameters if tag is None else sim.parameters.replace(tag=tag)).tag,
        "edges": len(sim.model.edges),
        "variant": sim.parameters.variant,
        "trace": trace,
        "version": __version__,
        "rules_version": sim.rules_version,
        "parent": sim.start and sim.start.parent,
    }


def final_columns(sim: Simulation) -> Row:
    """What is measured only once, when a run has finished."""
    columns = sim.solver.results()
    if sim.has("energy"):
        columns["energy"] = sim.energy()
    if sim.has("configuration") and sim.model.problem == MAXCUT:
        columns["cut"] = sim.model.cut_of(sim.configuration())
    if sim.has("log_z"):
        columns["entropy"] = sim.solver.entropy(sim.log_z(), columns["energy"])
    return columns


def result_columns(last: Metrics) -> Row:
    names = ("message_updates", "residual", "q_ea", "magnetization", "log_z")
    return {"iterations": last.iteration, **{name: getattr(last, name) for name in names}}


def final_status(parameters: Parameters, last: Metrics | None) -> str:
    if last is not None and last.residual < parameters.epsilon:
        return "converged"
    if last is not None and last.iteration >= parameters.max_iterations:
        return "not_converged"
    return "stopped"


def exact_columns(
    model: IsingModel, exact: ExactSolution | Reference, magnetizations: Floats
) -> Row:
    errors = np.abs(magnetizations - exact.magnetizations)
    return {
        "exact_log_z": exact.log_z,
        "exact_max_error": float(errors.max()),
        "exact_mean_error": model.mean_over_free_nodes(errors),
    }


def check_columns(check: Check) -> Row:
    reference, correlation_error = check.reference, check.correlation_error
    return {
        "reference": reference.kind,
        "magnetization_error": check.magnetization_error,
        "correlation_error": None if math.isnan(correlation_error) else correlation_error,
        "reference_noise": reference.noise,
        "reference_equilibrated": int(reference.doubt is None),
    }


def insert_run(
    connection: Connection, sim: Simulation, row: Row, found: bytes | None = None
) -> int:
    model, plan = blobs.pack_model(sim.model), blobs.pack_plan(sim.order, sim.start, found)
    row["model_id"] = blobs.save(connection, "models", model)
    row["plan_id"] = blobs.save(connection, "plans", plan)
    return connection.insert("runs", row)


class Recorder:
    """Logs every iteration of one run, however the run is driven.

    Leaving it as a context manager finishes the run in the log, as `stopped` if that is early.
    Without `flushing` it writes only when asked to, so that running never fails on the log.
    """

    def __init__(
        self, connection: Connection, sim: Simulation, tag: str | None = None, flushing: bool = True
    ) -> None:
        expect_simulation(sim)
        if sim.iteration or sim.cursor:
            raise InputError("a run is logged from its start; give a new Simulation")
        self._connection, self._sim, self._flushing = connection, sim, flushing
        self._pending: list[Records] = []
        self._last: Metrics | None = None
        self._columns: Row = {}  # the run's results so far
        self._answer: Row | None = None
        self._complete = False  # whether the run's last iteration has been taken
        self._finished = self._overrun = False

        row = parameter_columns(sim, "full", tag)
        self._uid = new_uid()
        row |= {"started_at": now(), "status": "running", "uid": self._uid}
        with connection.write():
            row["writer"] = connection.writer_token()
            self._id = insert_run(connection, sim, row)
        self._tried = time.monotonic()
        sim.listeners.append(self._take)

    def __enter__(self) -> Recorder:
        return self

    def __exit__(self, error: object, *_: object) -> None:
        self.finish()
        if error is None and self._sim.parameters.check and self._sim.finished:
            from bptui.answers.check import check_answer

            self.add_check(check_answer(self._sim))

    def __repr__(self) -> str:
        return f"<Recorder of run {self._id}{', finished' if self._finished else ''}>"

    id = ReadOnly[int]()
    uid = ReadOnly[str]()
    finished = ReadOnly[bool]()

    @property
    def replay_command(self) -> str:
        return command_on(self._connection.path, "replay", self._id)

    @property
    def has_pending(self) -> bool:
        return bool(self._pending)

    @property
    def is_due(self) -> bool:
        return time.monotonic() - self._tried >= FLUSH_SECONDS

    def add(self, metrics: Metrics) -> None:
        """Accept an iteration's metrics. It is optional, since the run reports them itself."""
        if isinstance(metrics, Metrics) and metrics.iteration > self._sim.iteration:
            raise InputError("these metrics are not of the run being logged; pass its own")

    def flush_if_due(self) -> None:
        if self._pending and self.is_due:
            with suppress(LogBusyError):  # the rows can wait; the run should not
                self._write({}, patience=0.0)

    def finish(self, extra_entries: int | None = None, patience: float = PATIENCE) -> None:
        """`extra_entries` are those done after the last whole iteration; by default, the run's."""
        if self._finished:
            return
        with suppress(ValueError):
            self._sim.listeners.remove(self._take)
        if extra_entries is None:
            extra_entries = 0 if self._complete else self._sim.cursor
        status = final_status(self._sim.parameters, self._last)
        self._write({"status": status, "writer": None, "extra_entries": extra_entries}, patience)
        self._finished = True
        if self._overrun:
            warn(f"Run {self.id} went on past its end, and those iterations are not logged.")

    def add_exact(self, exact: ExactSolution | Reference, magnetizations: Floats) -> None:
        """Keep the exact answer, and the error of these magnetizations."""
        self._write(exact_columns(self._sim.model, exact, magnetizations), PATIENCE)

    def add_check(self, check: Check) -> None:
        """Keep the errors that `check_answer` measured."""
        self._write(check_columns(check), PATIENCE)

    def _take(self, records: Records) -> None:
        sim = self._sim
        known = 0 if self._last is None else self._last.iteration
        if sim.iteration <= known or not len(records):
            return  # it was rewound, and is passing these iterations again
        if self._complete:
            self._overrun = True
            return
        last = Metrics.of(records[-1])
        columns = {**result_columns(last), "seconds": sim.seconds}
        columns |= final_columns(sim) if sim.finished else {}
        complete = sim.finished
        if complete and sim.seconds > SLOW_SECONDS and not sim.has("configuration"):
            self._answer = blobs.pack_answer(sim.magnetizations())
        # Nothing is called from here until the append, so Ctrl-C cannot keep one without the other.
        self._last, self._columns, self._complete = last, columns, complete
        self._pending.append(records)
        if self._flushing:
            self.flush_if_due()

    def _write(self, columns: Row, patience: float) -> None:
        self._tried, columns = time.monotonic(), {**self._columns, **columns}
        with self._connection.write(patience) as db:
            if self._pending:
                iterations.insert(self._connection, self.id, joined(self._pending))
            if self._answer and self._complete:
                columns["answer_id"] = blobs.save(self._connection, "plans", self._answer)
            assignments = ", ".join(f"{name} = ?" for name in columns)
            db.execute(f"UPDATE runs SET {assignments} WHERE id = ?", [*columns.values(), self.id])
        self._pending = []
