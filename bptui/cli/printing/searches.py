"""What `solve` found, in words, as data and as a chart."""

from __future__ import annotations

import json
from typing import TYPE_CHECKING, Any

import numpy as np

from bptui.answers.purposes import SOLVE, purpose, report_of
from bptui.cli.printing import output
from bptui.model.problem import objective
from bptui.store.rows import Row
from bptui.text import counted, exactly

if TYPE_CHECKING:
    from bptui.answers.solve import GroundState

_LISTED = 10  # objectives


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
    """How a logged search went."""
    report, fields = report_of(run), {}
    if others := report.get("energies", [])[1:]:
        shown = [exactly(_in_terms(run, each)[1]) for each in others[:_LISTED]]
        more = f" and {len(others) - _LISTED:,} more" if others[_LISTED:] else ""
        trust = "proven" if report.get("ranked") else "the best found; better ones may exist"
        fields["next best"] = f"{'; '.join(shown)}{more} ({trust})"
    if (start := report.get("start_energy")) is not None:
        name, value = _in_terms(run, start)
        fields["start"] = f"{name} {exactly(value)}"
    return fields | {"work": _work(run, report)}


def about_drawn_couplings(run: Row) -> Row:
    """Whoever solves a file without weights may well have wanted its largest cut."""
    if purpose(run) != SOLVE or not run["file"] or run["couplings"] not in ("gaussian", "pm"):
        return {}
    drawn = f"drawn at random with seed {run['seed']}, and not the file's"
    return {"couplings": f"{drawn}. For the largest cut, add --file-format maxcut"}


def curve_rows(run: Row) -> list[Row]:
    """The best objective against time."""
    points = [(when, *_in_terms(run, energy)) for when, energy in report_of(run).get("curve", ())]
    return [{"seconds": when, f"best {name}": exactly(value)} for when, name, value in points]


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
        return "a minimum cut" if report.get("is_cut") else "variable elimination"
    restarts = counted(run["restarts_done"], "restart")
    if not report:
        return f"{restarts} of {run['max_iterations']:,} iterations"
    if not run["restarts_done"]:
        return "no restart ran to its end"
    methods = ", ".join(f"{count:,} {name}" for name, count in report["methods"].items())
    settled = run["nodes"] - report["searched"]
    first = f"{counted(settled, 'variable')} settled exactly, then " if settled else ""
    return f"{first}{restarts} ({methods}) of up to {run['max_iterations']:,} iterations"
