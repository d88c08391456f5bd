"""The one place that knows what a row of the log was for, and so which of its columns count.

`infer`, `solve` and `fit` each log the run that holds their answer, with columns of their own.
"""

from __future__ import annotations

import json
from typing import Any

from bptui.answers import verdicts
from bptui.answers.verdicts import Verdict
from bptui.engine.parameters.differences import settings_of
from bptui.engine.solvers import SOLVERS
from bptui.engine.solvers.adviser import ESTIMATED, EXACT
from bptui.errors import LogError
from bptui.model.likeliest import LEARNT
from bptui.model.problem import objective
from bptui.text import counted, exactly, number

Row = dict[str, Any]

RUN, INFER, SOLVE, FIT, SWEEP = PURPOSES = "run", "infer", "solve", "fit", "sweep"
MARKS = {FIT: "fit", INFER: "verdict", SOLVE: "optimal", SWEEP: "sweep_id"}  # only its rows fill it

_SCORES = ("estimated_error", "left_out_accuracy", "baseline_accuracy", "chances")
_OF_ITERATING = ("status", "iterations", "message_updates", "residual", "epsilon")
_OF_A_METHOD = ("method", "variant", "damping", "redraw", "prefer", "bias", "max_iterations")
_OF_BELIEFS = ("q_ea", "magnetization", "entropy")
_OF_THE_RUN = (*_OF_ITERATING, *_OF_A_METHOD, *_OF_BELIEFS)
_MEANINGLESS = {
    INFER: (*_OF_THE_RUN, "energy"),
    SOLVE: (*_OF_THE_RUN, "beta", "solver", "log_z"),
    FIT: (*_OF_THE_RUN, "beta", "solver", "log_z", "energy"),
}


def purpose(run: Row) -> str:
    """The command that a run was made for."""
    return next((name for name, column in MARKS.items() if run[column] is not None), RUN)


def is_plain(run: Row) -> bool:
    """Whether the run itself is what the user asked for, alone or in a sweep."""
    return purpose(run) in (RUN, SWEEP)


def iterates(run: Row) -> bool:
    """Whether its iterations and residual tell how the answer came about."""
    return is_plain(run) and run["solver"] != EXACT


def finds_configuration(run: Row) -> bool:
    return run["solver"] in SOLVERS and "configuration" in SOLVERS[run["solver"]].has


def meaningful(run: Row) -> Row:
    """The row, with None in the columns that say nothing of what the user asked."""
    hidden = _MEANINGLESS.get(purpose(run), ())
    if is_plain(run) and not iterates(run):
        hidden = (*_OF_ITERATING, *(name for name in _OF_A_METHOD if name != "variant"))
    elif is_plain(run) and finds_configuration(run):
        hidden = _OF_BELIEFS
    elif purpose(run) == INFER and run["verdict"] not in (EXACT, ESTIMATED):
        hidden = (*hidden, "log_z")
    return run | dict.fromkeys(hidden)


def verdict_of(run: Row) -> Verdict | None:
    """None for a plain run, which is judged when it is computed."""
    if fit := fit_of(run):
        scores = fit["pseudo_log_likelihood"], fit["independent_log_likelihood"]
        return verdicts.of_fit(scores[0], scores[1], fit["rows"], fit["variables"])
    if purpose(run) != SOLVE:
        return Verdict(run["verdict"], run["verdict_reason"]) if purpose(run) == INFER else None
    if run["status"] == "running" and not run["optimal"]:
        return Verdict(verdicts.BEST_FOUND, "The search is still going on.")
    counts = run["restarts_done"], run["restarts_at_best"]
    stopped = report_of(run).get("stopped", not counts[1])
    return verdicts.of_search(run["optimal"], run["energy_rounding"], *counts, stopped)


def verdict_lines(run: Row) -> dict[str, str]:
    if (verdict := verdict_of(run)) is None:
        return {}
    scores = [run[name] for name in _SCORES]
    return verdict.lines(cautions_of(run), **verdicts.about_inference(verdict.word, *scores))


def result(run: Row) -> str:
    """A run's outcome in a few words, for lists."""
    if (verdict := verdict_of(run)) is None:
        return str(run["status"] if iterates(run) or run["status"] != "converged" else EXACT)
    words = verdict.word
    if fit := fit_of(run):
        has_verdicts = fit.get("present") or fit.get("absent")
        edges = f"{fit['present']:,} present" if has_verdicts else counted(fit["edges"], "coupling")
        words = f"{edges}, {words}"
    elif purpose(run) == SOLVE and run["energy"] is not None:
        problem = settings_of(run).get("problem")
        name, value = ("cut", run["cut"])
        name, value = objective(problem, run["energy"]) if value is None else (name, value)
        words = f"{name} {exactly(value) if value % 1 == 0 else number(value, 7)}, {words}"
    elif run["chances"] in LEARNT:
        words += f", {run['left_out_accuracy']:.0%} right"
    elif words == ESTIMATED:
        words += f" ±{number(run['estimated_error'], 1)}"
    is_unfinished = run["status"] in ("running", "stopped", "interrupted")
    return f"{words}, {run['status']}" if is_unfinished else words


def fit_of(run: Row) -> Row | None:
    """What `Fit.as_data` gave, if this run records a fit."""
    return json.loads(run["fit"]) if run.get("fit") else None


def cautions_of(run: Row) -> list[str]:
    fit = fit_of(run)
    return list(fit["cautions"] if fit else json.loads(run["cautions"] or "[]"))


def report_of(run: Row) -> Row:
    """How a search went. Empty for a run that is not of `solve`, or is of release 1.1.0's."""
    if run["solve_report"] is None:
        return {}
    try:
        report = dict(json.loads(run["solve_report"]))
        report["energies"] = [float(each) for each in report["energies"]]
        report["curve"] = [(float(when), float(value)) for when, value in report["curve"]]
        if report["energies"] and report["curve"]:
            return report
    except (ValueError, TypeError, KeyError):
        pass
    raise LogError(f"the solve_report of run {run['id']} was altered; restore a backup")
