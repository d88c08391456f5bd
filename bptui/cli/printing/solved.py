"""What `solve` found, in words, as data and as a chart."""

from __future__ import annotations

import json
from typing import TYPE_CHECKING, Any

import numpy as np

from bptui.cli.printing import output
from bptui.model.problem import objective
from bptui.store.rows import Row, report_of
from bptui.text import counted, exactly, number

if TYPE_CHECKING:
    from bptui.answers.ground_state import GroundState

_LISTED = 10  # objectives
_FIRST = ("cut", "objective", "energy H")
_TRUST = ("verdict", "next best", "start")


def answer_first(summary: Row, variables: Row) -> Row:
    """The lines of `describe.summary` and `answers.in_words`: the answer, its trust, the rest."""
    first, trust = ({n: summary[n] for n in names if n in summary} for names in (_FIRST, _TRUST))
    return first | trust | variables | {n: v for n, v in summary.items() if n != "pinned"}


def as_data(best: GroundState, with_solutions: bool) -> Row:
    """Keys for --json and --csv, beside the columns of the log."""
    data: Row = {"objective": best.objective}
    if with_solutions:
        names, data["ranked"] = list(map(best.model.name, range(best.model.n))), best.ranked
        data["solutions"] = [
            {"objective": each.objective, "energy": each.energy}
            | {"values": dict(zip(names, best.model.values_of(each.spins), strict=True))}
            for each in best.solutions
        ]
    return data


def lines(run: Row) -> Row:
    """How a logged search went, and how far to trust it."""
    report = report_of(run)
    fields = {"work": f"{_work(run, report)}, {number(run['seconds'], 2)} s"}
    fields["verdict"] = _verdict(run, report)
    if others := report.get("energies", [])[1:]:
        shown = [exactly(_in_terms(run, each)[1]) for each in others[:_LISTED]]
        more = f" and {len(others) - _LISTED:,} more" if others[_LISTED:] else ""
        trust = "proven" if report.get("ranked") else "the best found; better ones may exist"
        fields["next best"] = f"{'; '.join(shown)}{more} ({trust})"
    if (start := report.get("start_energy")) is not None:
        name, value = _in_terms(run, start)
        fields["start"] = f"{name} {exactly(value)}"
    return fields


def print_curves(runs: list[Row]) -> None:
    """The best objective against time. An answer that needed no search has no curve."""
    from bptui.display.axis import Axis
    from bptui.display.chart import Chart, Series

    series, names = [], set()
    for place, run in enumerate(runs):
        seconds, energies = np.array(report_of(run)["curve"]).T
        name, values = _in_terms(run, energies)
        if len(seconds) > 1:  # as steps, since each value holds until the next
            steps = seconds.repeat(2)[1:], values.repeat(2)[:-1]
            series.append(Series(f"run {run['id']}", *steps, place))
            names.add(name)
    if series:
        title = f"Best {' or '.join(sorted(names))} so far"
        chart = Chart(series, Axis("seconds", low=0), Axis(), title, solid=True)
        output.print_charts([chart], height=12)


def _in_terms(run: Row, energy: Any) -> tuple[str, Any]:
    if run["cut"] is not None and report_of(run).get("objective") == "cut":
        return "cut", run["cut"] + (run["energy"] - energy) / 2
    return objective(json.loads(run["options"]).get("problem"), energy)


def _work(run: Row, report: dict[str, Any]) -> str:
    unsearched = not run["restarts_done"] and run["status"] == "converged"
    if run["optimal"] or (run["energy_rounding"] and unsearched and not report.get("searched")):
        return "variable elimination"
    restarts = counted(run["restarts_done"], "restart")
    if not report:
        return f"{restarts} of {run['max_iterations']:,} iterations"
    if not run["restarts_done"]:
        return "no restart ran to its end"
    methods = ", ".join(f"{count:,} {name}" for name, count in report["methods"].items())
    settled = run["nodes"] - report["searched"]
    first = f"{counted(settled, 'variable')} settled exactly, then " if settled else ""
    return f"{first}{restarts} ({methods}) of up to {run['max_iterations']:,} iterations"


def _verdict(run: Row, report: dict[str, Any]) -> str:
    if run["optimal"]:
        return "optimal"
    if run["status"] == "running":
        return "best found so far; the search is still going on"
    if run["energy_rounding"]:
        hidden = f"rounding hides differences of about {number(run['energy_rounding'], 1)}"
        return f"best found; {hidden}, and a better one may exist"
    if run["restarts_at_best"] and not report.get("stopped"):
        reached = f"{run['restarts_at_best']:,} of {run['restarts_done']:,} restarts reached it"
        return f"best found: {reached}, and a better one may exist"
    if report.get("stopped", True):
        return "best found before the search was stopped; a better one may exist"
    if not run["restarts_done"]:
        return "best found in too short a time to search well; a better one may exist"
    alone = f"none of {run['restarts_done']:,} restarts reached it alone"
    return f"best found: {alone}, and a better one may exist"
