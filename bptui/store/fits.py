"""Fits in the log. Each is a run on the fitted model, whose column `fit` says how that was made."""

from __future__ import annotations

import json
from typing import TYPE_CHECKING

from bptui.engine.metrics import FULL
from bptui.store.connection import Connection
from bptui.store.recorder import Recorder

if TYPE_CHECKING:
    from bptui.answers.fit import Fit


def add_fit(connection: Connection, fit: Fit, tag: str | None = None) -> int:
    """Returns the id of the run, which finds the model's beliefs at β = 1."""
    from bptui.answers.fit.reproduction import run_on

    sim = run_on(fit.model, fit.seed)
    with Recorder(connection, sim, tag) as recorder:
        with connection.write() as db:
            record = json.dumps(fit.as_data())
            db.execute("UPDATE runs SET fit = ? WHERE id = ?", [record, recorder.id])
        while not sim.finished:
            sim.run_batch(FULL)
    return recorder.id
