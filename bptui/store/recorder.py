"""Writing a run as it goes."""

from __future__ import annotations

import secrets
import time
from contextlib import suppress
from datetime import UTC, datetime
from typing import TYPE_CHECKING, Any

import numpy as np

from bptui.engine.metrics import COLUMNS, Metrics
from bptui.engine.parameters import Parameters
from bptui.errors import InputError
from bptui.numerics.arrays import Floats
from bptui.store import blobs
from bptui.store.connection import PATIENCE, Connection
from bptui.store.faults import LogBusyError
from bptui.store.rows import Row
from bptui.version import __version__

if TYPE_CHECKING:
    from bptui.engine.exact import ExactSolution
    from bptui.engine.simulation import Simulation

FLUSH_SECONDS = 0.5  # what a kill can cost
_ROWS_PER_STATEMENT = (100, 10, 1)  # a statement costs as much as several rows


def now() -> str:
    return datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%SZ")


def new_uid() -> str:
    # Time first, so that new entries of the index lie together.
    return f"{int(time.time()):09x}{secrets.token_hex(8)}"


def parameter_columns(parameters: Parameters, edges: int, trace: str) -> Row:
    extra = {"edges": edges, "variant": parameters.variant, "trace": trace, "version": __version__}
    return {**parameters.as_dict(), **extra}


def result_columns(last: Metrics) -> Row:
    names = ("message_updates", "residual", "q_ea", "magnetization", "log_z")
    return {"iterations": last.iteration, **{name: getattr(last, name) for name in names}}


def final_status(parameters: Parameters, last: Metrics | None) -> str:
    if last is not None and last.residual < parameters.epsilon:
        return "converged"
    if last is not None and last.iteration >= parameters.max_iterations:
        return "not_converged"
    return "stopped"


def exact_columns(exact: ExactSolution, magnetizations: Floats) -> Row:
    errors = np.abs(magnetizations - exact.magnetizations)
    return {
        "exact_log_z": exact.log_z,
        "exact_max_error": float(errors.max()),
        "exact_mean_error": float(errors.mean()),
    }


def insert_iterations(connection: Connection, run_ids: Any, rows: Floats) -> None:
    """Within a write. `run_ids` is one id, or one for each row of Metrics."""
    table = np.empty((len(rows), COLUMNS + 1))
    table[:, 0], table[:, 1:] = run_ids, rows
    one = f"({', '.join('?' * (COLUMNS + 1))})"
    for size in _ROWS_PER_STATEMENT:
        whole = len(table) // size * size
        if whole:
            # REPLACE, since a signal just after a commit makes the recorder write it again.
            connection.db.conn.executemany(
                f"REPLACE INTO iterations (run_id, {', '.join(Metrics._fields)}) "
                f"VALUES {', '.join([one] * size)}",
                table[:whole].reshape(whole // size, -1).tolist(),
            )
            table = table[whole:]


class Recorder:
    """Logs one run. Leaving it as a context manager finishes the run, as `stopped` if early."""

    def __init__(self, connection: Connection, sim: Simulation, tag: str | None = None) -> None:
        if sim.iteration or sim.cursor:
            raise InputError("a run is logged from its start; give a new Simulation")
        self._connection = connection
        self._parameters = sim.parameters if tag is None else sim.parameters.replace(tag=tag)
        self._pending: list[Floats] = []
        self._last: Metrics | None = None
        self._sim = sim
        self.finished = False

        row = parameter_columns(self._parameters, len(sim.model.edges), "full")
        row |= {"started_at": now(), "status": "running", "uid": new_uid()}
        row["writer"] = connection.writer_token()
        model, plan = blobs.pack_model(sim.model), blobs.pack_plan(sim.plan)
        with connection.write():
            row["model_id"] = blobs.save(connection, "models", model)
            row["plan_id"] = blobs.save(connection, "plans", plan)
            self.id = connection.insert("runs", row)
        self._tried = time.monotonic()

    def __enter__(self) -> Recorder:
        return self

    def __exit__(self, *_: object) -> None:
        self.finish()

    @property
    def has_pending(self) -> bool:
        return bool(self._pending)

    @property
    def is_due(self) -> bool:
        return time.monotonic() - self._tried >= FLUSH_SECONDS

    def add(self, metrics: Metrics | Floats) -> None:
        """Take one iteration's metrics, or rows of them."""
        self.hold(metrics)
        self.flush_if_due()

    def hold(self, metrics: Metrics | Floats) -> None:
        """`add` without writing yet, and so without failing."""
        rows = np.asarray(metrics, dtype=np.float64).reshape(-1, COLUMNS)
        if len(rows):
            self._pending.append(rows)

    def flush_if_due(self) -> None:
        if self._pending and self.is_due:
            with suppress(LogBusyError):  # the rows can wait; the run should not
                self._write({}, patience=0.0)

    def finish(self, extra_entries: int = 0, patience: float = PATIENCE) -> None:
        if not self.finished:
            status = final_status(self._parameters, self._latest())
            self._write(
                {"status": status, "writer": None, "extra_entries": extra_entries}, patience
            )
            self.finished = True

    def add_exact(self, exact: ExactSolution, magnetizations: Floats) -> None:
        """Keep the exact answer, and the error of these BP magnetizations."""
        self._write(exact_columns(exact, magnetizations), PATIENCE)

    def _latest(self) -> Metrics | None:
        return Metrics.from_row(self._pending[-1][-1]) if self._pending else self._last

    def _write(self, columns: Row, patience: float) -> None:
        last, self._tried = self._latest(), time.monotonic()
        columns = {
            **columns,
            **(result_columns(last) if last else {}),
            "seconds": self._sim.seconds,
        }
        with self._connection.write(patience) as db:
            if self._pending:
                insert_iterations(self._connection, self.id, np.concatenate(self._pending))
            assignments = ", ".join(f"{name} = ?" for name in columns)
            db.execute(f"UPDATE runs SET {assignments} WHERE id = ?", [*columns.values(), self.id])
        self._last, self._pending = last, []
