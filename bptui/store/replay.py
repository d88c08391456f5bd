"""Making a stored run again, and checking it against the log."""

from __future__ import annotations

import json
import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bptui.aliases import old_names
from bptui.answers.purposes import INFER, purpose, report_of
from bptui.engine.metrics import LAST_ONLY, METRIC_NAMES, Metrics, Records, joined, trace_named
from bptui.engine.parameters import SETTINGS, Parameters
from bptui.engine.registry import CUSTOM
from bptui.engine.schedules import SCHEDULES
from bptui.engine.simulation import RULES_VERSION, Simulation
from bptui.engine.simulation.update_order import UpdateOrder
from bptui.engine.solvers import SOLVERS
from bptui.engine.solvers.warm_start import WarmStart
from bptui.errors import BptuiError, InputError, LogError
from bptui.model.ising import IsingModel
from bptui.model.terms import BINARY, MAXCUT, SPINS
from bptui.store import blobs, iterations, queries, solutions
from bptui.store.arguments import command_on
from bptui.store.connection import Connection
from bptui.store.recorder import final_columns, final_status, result_columns
from bptui.store.rows import Row

# Messages replay to the bit. The tolerance leaves later releases free to sum metrics another way.
_RELATIVE, _ABSOLUTE = 1e-9, 1e-14
_ABSOLUTE_OF = dict.fromkeys(
    ("energy", "entropy", "best_energy", "cut"), 1e-9
)  # sums whose terms can cancel
COMPARED_AT_ONCE = 5000  # iterations

# The first version of the rules under which a result or a metric was recorded, if not 1.
RECORDED_SINCE = {"energy": 2, "entropy": 2}


@dataclass(frozen=True)
class Stored:
    """A run's row, and a simulation at its start."""

    run: Row
    sim: Simulation

    def difference(self, computed: np.void, logged: Records) -> str | None:
        """How one iteration differs from the log, if it does. `logged` must cover it."""
        iteration, last = int(computed["iteration"]), self.run["iterations"]
        place = int(np.searchsorted(logged["iteration"], iteration))
        if place == len(logged) or logged[place]["iteration"] != iteration:
            expected = iteration == last or trace_named(self.run["trace"]).keeps(iteration)
            return f"iteration {iteration} is missing from the log" if expected else None
        problem = self.first_difference(_by_name(logged[place]), _by_name(computed))
        if problem is None and iteration < last and computed["residual"] < self.run["epsilon"]:
            problem = f"it converges here, but the log goes on to {last}"
        return problem and f"iteration {iteration}: {problem}"

    def first_difference(self, logged: Row, computed: Row) -> str | None:
        """Compare what the run's own release recorded."""
        for name, value in computed.items():
            old, new = (None if x != x else x for x in (logged[name], value))  # NaN is NULL
            if old is None and RECORDED_SINCE.get(name, 1) > self.run["rules_version"]:
                continue
            if isinstance(old, float) and isinstance(new, float):
                least = _ABSOLUTE_OF.get(name, _ABSOLUTE)
                same = math.isclose(old, new, rel_tol=_RELATIVE, abs_tol=least)
            else:
                same = old == new
            if not same:
                return (
                    f"{name} is {'NULL' if old is None else old} in the log, but {new} recomputed"
                )
        return None


@dataclass(frozen=True)
class Verification:
    """Whether a run, computed again, matches the log, and if not, the first `problem`."""

    id: int
    ok: bool
    iterations: int  # that were recomputed and agree
    problem: str | None


def parameters_of(run: Row) -> Parameters:
    for name, known in (("method", SCHEDULES), ("solver", SOLVERS)):
        if run[name] != CUSTOM and run[name] not in known:
            raise InputError(
                f"run {run['id']} used the {name} {run[name]!r}, which is not registered here; "
                "install the package that has it, or register it in Python before replaying"
            )
    if run["rules_version"] > RULES_VERSION:
        raise InputError(f"run {run['id']} was made by bptui {run['version']}; upgrade bptui")
    try:
        options = dict(json.loads(run["options"]))
    except (ValueError, TypeError):
        raise InputError(f"run {run['id']} has options that are not a JSON object") from None
    settings = {name: run[name] for name in SETTINGS}
    if report_of(run):  # one iteration holds the answer of longer restarts
        settings["max_iterations"] = 1
    return Parameters(**settings, options=options)


def load(connection: Connection, run_id: queries.RunId) -> Stored:
    def fetch() -> tuple[Row, IsingModel, tuple[Any, Any, WarmStart | None]]:
        run = queries.one(connection, run_id)
        model = blobs.load_model(connection, run["model_id"])
        return run, model, blobs.load_plan(connection, run["plan_id"])

    run, model, (weights, update_list, start) = connection.read(fetch)
    parameters = parameters_of(run)
    if (problem := parameters.options.get("problem")) and not model.problem:  # as in format 2
        states = (SPINS,) if problem == MAXCUT else (BINARY,)
        model = model.with_terms(problem=problem, states=states)
    if purpose(run) == INFER:  # as `Answer.model` has it
        model = model.with_terms(beta=run["beta"])
    order = UpdateOrder(model, parameters, weights, update_list)
    start = start and replace(start, parent=run["parent"])
    sim = Simulation.from_parameters(model, parameters, order, run["rules_version"], start)
    return Stored(run, sim)


def load_at_end(connection: Connection, run_id: queries.RunId) -> Stored:
    """The run computed again as far as it got. It is an error if that differs from the log."""
    stored = load(connection, run_id)
    run, sim = stored.run, stored.sim
    while not sim.finished and sim.iteration < run["iterations"]:
        sim.run_batch(LAST_ONLY, until=run["iterations"])
    if run["iterations"] and (
        problem := stored.first_difference(run, result_columns(sim.metrics()))
    ):
        raise LogError(
            f"run {run['id']} does not come out as it was logged ({problem}); "
            f"`{command_on(connection.path, 'verify', run['id'])}` shows where"
        )
    sim.advance(run["extra_entries"])
    return stored


def verify(connection: Connection, run_id: int) -> Verification:
    try:
        return _verify(connection, load(connection, run_id))
    except BptuiError as error:
        return Verification(run_id, False, 0, str(error))


def _verify(connection: Connection, stored: Stored) -> Verification:
    run, sim, trace = stored.run, stored.sim, trace_named(stored.run["trace"])
    last, due = None, 0
    while not sim.finished and sim.iteration < run["iterations"]:
        # Runs that go one iteration a batch are gathered, since each look at the log costs more.
        start, batches = sim.iteration, []
        end = min(start + COMPARED_AT_ONCE, run["iterations"])
        while not sim.finished and sim.iteration < end:
            batches.append(sim.run_batch(trace, until=end))
        computed = joined(batches)
        logged = iterations.records(connection, run["id"], start, sim.iteration)
        if not np.array_equal(computed.view(np.float64), logged.view(np.float64), equal_nan=True):
            for record in computed:
                if problem := stored.difference(record, logged):
                    return Verification(run["id"], False, int(record["iteration"]) - 1, problem)
        if len(computed):
            last, due = Metrics.of(computed[-1]), due + len(computed)

    expected = result_columns(last) if last else {}
    if run["status"] not in ("running", "interrupted"):
        was_stopped = report_of(run).get("stopped") or (
            purpose(run) == INFER and run["status"] == "stopped"
        )
        expected["status"] = "stopped" if was_stopped else final_status(sim.parameters, last)
    expected |= final_columns(sim) if sim.finished else {}
    if run["susceptibility"] is not None and "susceptibility" not in expected:  # a sweep's member
        expected["susceptibility"] = sim.susceptibility()
    problem = stored.first_difference(run, expected)
    if problem is None and run["answer_id"] is not None:
        kept = blobs.load_answer(connection, run["answer_id"])["final_spins"]
        if not np.allclose(kept, sim.magnetizations(), rtol=0, atol=_RELATIVE):
            problem = "its magnetizations differ from those in the log"
    found = iterations.count(connection, run["id"])
    if problem is None and found != due and run["status"] != "running":  # which may have grown
        problem = f"the log has {found} iterations, but {due} are due"
    if problem is None and report_of(run):
        problem = solutions.problem_with(connection, run, sim.model, sim.configuration())
    return Verification(run["id"], problem is None, sim.iteration, problem)


def _by_name(record: np.void) -> Row:
    return dict(zip(METRIC_NAMES, record.item(), strict=True))


__getattr__ = old_names(__name__)
