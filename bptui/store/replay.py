"""Making a stored run again, and checking it against the log."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from bptui.engine.metrics import COLUMNS, ITERATION, Metrics, trace_named
from bptui.engine.parameters import SETTINGS, Parameters
from bptui.engine.schedules import CUSTOM, SCHEDULES
from bptui.engine.simulation import Simulation
from bptui.engine.update_order import Plan
from bptui.errors import BptuiError, InputError
from bptui.numerics.arrays import Floats
from bptui.store import blobs, queries
from bptui.store.connection import Connection
from bptui.store.recorder import final_status, result_columns
from bptui.store.rows import Row

# Messages replay to the bit. The tolerance leaves later releases free to sum metrics another way.
_RELATIVE, _ABSOLUTE = 1e-9, 1e-14


@dataclass(frozen=True)
class Stored:
    """A run's row, its logged metrics, and a simulation at its start."""

    run: Row
    logged: Floats  # rows of Metrics
    sim: Simulation

    def logged_at(self, iteration: int) -> Metrics | None:
        place = int(np.searchsorted(self.logged[:, ITERATION], iteration))
        if place < len(self.logged) and self.logged[place, ITERATION] == iteration:
            return Metrics.from_row(self.logged[place])
        return None

    def difference(self, computed: Metrics) -> str | None:
        """How an iteration differs from the log, if it does."""
        iteration, last = computed.iteration, self.run["iterations"]
        logged = self.logged_at(iteration)
        if logged is None:
            expected = iteration == last or trace_named(self.run["trace"]).keeps(iteration)
            return f"iteration {iteration} is missing from the log" if expected else None
        problem = _first_difference(logged._asdict(), computed._asdict())
        if problem is None and iteration < last and computed.residual < self.run["epsilon"]:
            problem = f"it converges here, but the log goes on to {last}"
        return problem and f"iteration {iteration}: {problem}"


@dataclass(frozen=True)
class Verification:
    id: int
    ok: bool
    iterations: int  # that were recomputed and agree
    problem: str | None


def parameters_of(run: Row) -> Parameters:
    if run["method"] != CUSTOM and run["method"] not in SCHEDULES:
        raise InputError(
            f"run {run['id']} used the method {run['method']!r}, which is not registered here; "
            "register it in Python before replaying"
        )
    return Parameters(**{name: run[name] for name in SETTINGS})


def load(connection: Connection, run_id: queries.RunId) -> Stored:
    with connection.snapshot():  # the run may still be growing
        run = queries.one(connection, run_id)
        rows = queries.metrics(connection, run["id"])
        model = blobs.load_model(connection, run["model_id"])
        own = blobs.load_plan(connection, run["plan_id"])
    parameters = parameters_of(run)
    try:
        logged = np.array([[row[name] for name in Metrics._fields] for row in rows], dtype=float)
    except ValueError:
        raise InputError(f"run {run['id']} has metrics that are not numbers") from None
    sim = Simulation.from_parameters(model, parameters, Plan(model, parameters, *own))
    return Stored(run, logged.reshape(-1, COLUMNS), sim)


def verify(connection: Connection, run_id: int) -> Verification:
    try:
        stored = load(connection, run_id)
    except BptuiError as error:
        return Verification(run_id, False, 0, str(error))
    run, sim, trace = stored.run, stored.sim, trace_named(stored.run["trace"])
    batches = [np.empty((0, COLUMNS))]
    while not sim.finished and sim.iteration < run["iterations"]:
        batches.append(sim.run_batch(trace, until=run["iterations"]))
    computed = np.concatenate(batches)

    if not np.array_equal(computed, stored.logged):
        for row in computed:
            if problem := stored.difference(Metrics.from_row(row)):
                return Verification(run_id, False, int(row[ITERATION]) - 1, problem)
    last = Metrics.from_row(computed[-1]) if len(computed) else None
    expected = result_columns(last) if last else {}
    if run["status"] not in ("running", "interrupted"):
        expected["status"] = final_status(sim.parameters, last)
    problem = _first_difference(run, expected)
    if problem is None and len(computed) != len(stored.logged):
        problem = f"the log has {len(stored.logged)} iterations, but {len(computed)} are due"
    return Verification(run_id, problem is None, sim.iteration, problem)


def _first_difference(logged: Row, computed: Row) -> str | None:
    for name, value in computed.items():
        if isinstance(value, float) and isinstance(logged[name], float):
            same = math.isclose(logged[name], value, rel_tol=_RELATIVE, abs_tol=_ABSOLUTE)
        else:
            same = logged[name] == value
        if not same:
            return f"{name} is {logged[name]} in the log, but {value} recomputed"
    return None


Verdict = Verification  # the name in pickles made by release 1.0.0
