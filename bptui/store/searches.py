"""What `infer`, `solve` and `fit` find, in the log. Each is the run that holds the answer."""

from __future__ import annotations

import json
import time
from contextlib import suppress
from typing import TYPE_CHECKING, Any

import numpy as np
from sqlite_utils import Database

from bptui.answers.purposes import FIT, INFER, SOLVE
from bptui.engine.metrics import Metrics
from bptui.errors import LogError
from bptui.store import blobs, changes, iterations, recorder, solutions
from bptui.store.connection import Connection
from bptui.store.opening import PATIENCE
from bptui.store.rows import Row
from bptui.store.schema import migrations

if TYPE_CHECKING:
    from bptui.answers.outcome import Outcome

_WORK_BETWEEN = 9  # times as long as the last write took, so that a large model still gets on


class SearchRecorder:
    """Logs a search's best so far now and then, and last its result, all as one run."""

    def __init__(self, connection: Connection, tag: str | None = None) -> None:
        self._connection, self._tag = connection, tag
        self._start = {"uid": recorder.new_uid(), "started_at": recorder.now()}
        self._asked = time.monotonic()
        self._due = self._asked + recorder.FLUSH_SECONDS
        self._is_running = False  # as far as the log says

    def __enter__(self) -> SearchRecorder:
        return self

    def __exit__(self, *_: object) -> None:
        if self._is_running:
            sql = "UPDATE runs SET status = 'interrupted', writer = NULL WHERE uid = ?"
            with suppress(LogError), self._connection.write(0.0) as db:
                db.execute(f"{sql} AND status = 'running'", [self._start["uid"]])

    def is_due(self) -> bool:
        self._asked = time.monotonic()
        return self._asked >= self._due

    def keep(self, best: Outcome) -> bool:
        """Returns whether it is logged. The search goes on even if the log is busy or full."""
        self._is_running, is_kept = True, False
        with suppress(LogError):
            is_kept = bool(self._write(best, is_final=False))
        cost = time.monotonic() - self._asked  # of making the answer too
        self._due = time.monotonic() + max(recorder.FLUSH_SECONDS, _WORK_BETWEEN * cost)
        return is_kept

    def finish(self, best: Outcome) -> int:
        """Returns the run's id."""
        run_id = self._write(best, is_final=True)
        self._is_running = False
        return run_id

    def _write(self, best: Any, is_final: bool) -> int:
        connection, row = self._connection, _columns(best, self._tag) | self._start
        with connection.write(PATIENCE if is_final else 0.0) as db:
            if not is_final:
                row |= {"status": "running", "writer": connection.writer_token()}
            sql = "SELECT id, tag, plan_id, answer_id FROM runs WHERE uid = ?"
            earlier = connection.rows(sql, [row["uid"]])
            for old in earlier:
                row |= {"id": old["id"], "tag": old["tag"]}
                db.execute("DELETE FROM runs WHERE id = ?", [old["id"]])
            found = None
            if row.get("solve_report"):
                found = solutions.packed(best)
            elif best.purpose != SOLVE:
                row["answer_id"] = blobs.save(connection, "plans", _packed(best))
            run_id = recorder.insert_run(connection, best.run, row, found)
            iterations.insert(connection, run_id, best.records)
            for old in earlier:
                changes.drop_unused_plans(connection, [old["plan_id"], old["answer_id"]])
        return run_id


def _packed(best: Any) -> Row:
    if best.purpose == FIT:
        intervals = best.intervals and np.array(best.intervals)
        return blobs.pack_answer(best.run.magnetizations(), intervals=intervals)
    more = {"leading_spins": best.leading, "unpinned_spins": best.without_pins}
    return blobs.pack_answer(best.magnetizations, **more)


def unlogged_row(best: Outcome, tag: str | None = None) -> Row:
    """The row that the log would have, without an id."""
    db = Database(memory=True)
    migrations.apply(db)
    row = _columns(best, tag) | {"uid": "", "started_at": recorder.now(), "model_id": 0}
    (whole,) = db["runs"].insert(row).rows  # type: ignore[union-attr]
    db.close()
    return whole | dict.fromkeys(("id", "uid", "model_id"))


def _columns(best: Any, tag: str | None) -> Row:
    """With the seconds of the whole search."""
    sim, last = best.run, Metrics.of(best.records[-1])
    row = recorder.parameter_columns(sim, "thin", tag) | recorder.result_columns(last)
    row |= recorder.final_columns(sim)
    row |= {"status": recorder.final_status(sim.parameters, last), "seconds": best.seconds}
    if best.purpose == FIT:
        return row | {"fit": json.dumps(best.as_data())}
    row |= {"status": "stopped"} if best.stopped else {}
    row |= {"cautions": json.dumps(best.cautions) if best.cautions else None}
    if best.purpose == INFER:
        own = ("verdict", "left_out_accuracy", "baseline_accuracy", "beta_reason", "chances")
        row |= {name: getattr(best, name) for name in own}
        return row | {"verdict_reason": best.reason, "estimated_error": best.error}
    row |= {"optimal": int(best.optimal), "restarts_done": best.restarts}
    row |= {"energy_rounding": best.rounding, "restarts_at_best": best.restarts_at_best}
    if best.report is not None:  # which a pickle of release 1.1.0 lacks
        # The run only holds the answer, so these columns tell of the search.
        row |= {"max_iterations": best.report["longest"] or 1}
        row["solve_report"] = solutions.report_text(best)
    return row
