"""What a logged run was for and what came of it, in a few words, for lists of runs."""

from bptui.engine.parameters.differences import settings_of
from bptui.model.problem import objective
from bptui.store.rows import Row, fit_of
from bptui.text import exactly, number

# Each command, and the column that only its runs fill.
PURPOSES = {"fit": "fit", "infer": "verdict", "solve": "optimal", "sweep": "sweep_id"}


def purpose(run: Row) -> str:
    """The command that a run was made for."""
    return next((name for name, column in PURPOSES.items() if run[column] is not None), "run")


def result(run: Row) -> str:
    """A run's outcome in a few words."""
    is_unfinished = run["status"] in ("running", "stopped", "interrupted")
    if is_unfinished and purpose(run) in ("infer", "solve"):
        return f"{_result(run)}, {run['status']}"
    return _result(run)


def _result(run: Row) -> str:
    if fit := fit_of(run):
        return f"score {number(fit['pseudo_log_likelihood'], 4)}"
    if run["verdict"] is not None:
        error = run["estimated_error"]
        return f"estimated ±{number(error, 1)}" if run["verdict"] == "estimated" else run["verdict"]
    if run["optimal"] is None or run["energy"] is None:
        return str(run["status"])
    problem = settings_of(run).get("problem")
    name, value = objective(problem, run["energy"]) if run["cut"] is None else ("cut", run["cut"])
    shown = exactly(value) if float(value).is_integer() else number(value, 7)
    return f"{name} {shown}, {'optimal' if run['optimal'] else 'best found'}"
