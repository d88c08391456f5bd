"""A logged run in words."""

from __future__ import annotations

import json
from typing import TYPE_CHECKING, Any

from rich.cells import cell_len

from bptui.cli.printing import output, sampled, solved
from bptui.cli.printing.output import Formatted
from bptui.display.cells import shortened
from bptui.engine.parameters.common_options import TABLES
from bptui.engine.parameters.differences import differences, settings_of
from bptui.engine.parameters.variants import short_names
from bptui.engine.solvers import DEFAULT_SOLVER, SOLVERS
from bptui.engine.trust.fixed_points import NEGATIVE_ENTROPY
from bptui.model.problem import objective
from bptui.settings import as_text
from bptui.store.outcome import purpose, result
from bptui.store.rows import Row, RowStream, cautions_of
from bptui.text import compact, counted, exactly, network_name, number, plain

if TYPE_CHECKING:
    from bptui.store.log import RunLog

_SHORTEST = 7
_OPTIONAL = (
    *("exact_", "reference", "magnetization_error", "correlation_error", "unconverged_weight"),
    *("equilibrated", "cut", "optimal", "restarts_", "energy_rounding", "fit"),
    *("abs_", "specific_heat", "binder", "overlap_", "susceptibility_se", "log_z_se"),
    *("verdict", "estimated_error", "left_out_accuracy", "answer_id", "solve_report"),
    *("baseline_accuracy", "cautions"),
)


def as_object(run: Row) -> Row:
    """For --json: the columns of a check or of one solver appear only where they are filled."""
    filled = {k: v for k, v in run.items() if v is not None or not k.startswith(_OPTIONAL)}
    return filled | ({"cautions": cautions_of(run)} if run["cautions"] else {})


def listing(runs: list[dict[str, Any]], width: int | None) -> list[Row]:
    """To fit a terminal of this `width`, lesser columns go and long names are cut."""
    rows = []
    for run, apart in zip(runs, differences(list(map(_asked_for, runs))), strict=True):
        row = {"id": run["id"], "started (UTC)": run["started_at"][:16].replace("T", " ")}
        row |= {"for": purpose(run), "result": result(run)}
        row |= {"network": network_name(run), "N": run["nodes"]}
        row |= {"β": run["beta"], "method": _short_name(run), "settings": apart}
        row |= {"seed": run["seed"]}
        row |= {"iter.": run["iterations"], "updates": Formatted(compact(run["message_updates"]))}
        if run["optimal"] is not None:  # a search has no β, and is more than the run that holds it
            row |= dict.fromkeys(("β", "iter.", "updates")) | {"method": ""}
        row |= {"q_EA": Formatted(number(run["q_ea"], 2)), "tag": plain(run["tag"] or "")}
        rows.append(row)
    widths = {n: max(cell_len(n), *(cell_len(str(row[n])) for row in rows)) for n in rows[0]}
    for name in ("settings", "tag"):
        if not any(row[name] for row in rows):
            del widths[name]
    if widths.get("settings", 0) > output.WRAPS_FROM:
        widths["settings"] = output.longest_word(row["settings"] for row in rows)

    def too_wide() -> bool:
        return width is not None and sum(widths.values()) + len(widths) > width

    for name in ("q_EA", "seed", "started (UTC)", "updates", "iter."):
        if too_wide():
            del widths[name]
    names = [name for name in ("network", "method", "tag") if name in widths]
    while too_wide() and widths[longest := max(names, key=widths.__getitem__)] > _SHORTEST:
        widths[longest] -= 1
    return [
        {n: shortened(row[n], w) if n in names else row[n] for n, w in widths.items()}
        for row in rows
    ]


def iterations(rows: RowStream) -> RowStream:
    """A run's metrics, narrow enough for 80 columns."""
    small = {"residual": "residual", "max Δm": "max_change", "hub Δm": "hub_change"}
    small |= {"q_EA": "q_ea", "mean ⟨s⟩": "magnetization"}
    title, name = ("best H", "best_energy") if "best_energy" in rows.columns else ("ln Z", "log_z")
    shown = (
        {"iteration": row["iteration"]}
        | {each: Formatted(number(row[column], 3)) for each, column in small.items()}
        | {title: Formatted(number(row[name], 8)), "updates": row["message_updates"]}
        for row in rows
    )
    return RowStream(["iteration", *small, title, "updates"], shown)


def group(row: Row) -> Row:
    """A row of statistics, with headings on two lines."""
    shown: Row = {}
    for name, value in row.items():
        if name == "percent_converged":
            shown["%"] = Formatted(number(value, 3))
        elif name.startswith("mean_"):
            title = name.replace("message_", "").replace("_", "\n", 1)
            shown[title] = Formatted(number(value, 6 if name == "mean_log_z" else 3))
        elif name in ("file", "image", *TABLES) and value:
            shown[name] = network_name({"file": value})
        else:
            pins = name == "pin" and value
            shown[name.replace("_", "\n")] = as_text(json.loads(value)) if pins else value
    return shown


def summary(log: RunLog | None, run: Row) -> Row:
    couplings = f", {run['couplings']} couplings" if run["couplings"] else ""
    sizes = f"{counted(run['nodes'], 'node')}, {counted(run['edges'], 'edge')}"
    fields = {
        "run": f"{run['id'] or 'not logged'}, started {run['started_at']}",
        "status": run["status"],
        "network": f"{network_name(run)}, {sizes}{couplings}",
        "settings": f"β = {as_text(run['beta'])}, {_solver_and_method(run)}, seed {run['seed']}",
        "work": f"{counted(run['iterations'], 'iteration')}, "
        f"{counted(run['message_updates'], 'message update')}, {number(run['seconds'], 2)} s",
        "residual": f"{number(run['residual'])} (ε = {number(run['epsilon'])})",
        "q_EA": number(run["q_ea"], 6),
        "mean ⟨s⟩": number(run["magnetization"], 6),
    }
    options = json.loads(run["options"])
    if pins := {name: spin for name, spin in options.get("pin", {}).items() if spin}:
        fields["pinned"] = as_text(pins)
    if tables := [options[name] for name in TABLES if name in options]:
        fields["evidence from"] = " and ".join(tables)
    kind = SOLVERS.get(run["solver"])
    if kind and "configuration" in kind.has:
        fields = _with_best_found(fields, run, options.get("problem"))
    else:
        fields |= _thermodynamics(run, (kind and kind.approximation) or run["solver"])
    fields |= sampled.fields(run) | _trust(run)
    if run["exact_log_z"] is not None:
        fields["ln Z (exact)"] = number(run["exact_log_z"], 10)
        if run["log_z"] is not None:
            fields["ln Z (exact)"] += (
                f" (the run's error: {number(run['log_z'] - run['exact_log_z'])})"
            )
        largest, mean = number(run["exact_max_error"]), number(run["exact_mean_error"])
        fields["error of ⟨s⟩"] = f"{largest} at most, {mean} on average"
    if log is not None and run["parent"] is not None:
        from bptui.store.queries import id_of

        parent = id_of(log.connection, run["parent"])
        fields["started from"] = (
            "a run that is not in this log" if parent is None else f"run {parent}"
        )
    if run["sweep_id"] is not None:
        fields["sweep"] = f"{run['sweep_id']}, realization {run['realization']}"
    if run["tag"]:
        fields["tag"] = run["tag"]
    return fields


def _solver_and_method(run: Row) -> str:
    return f"{'method' if run['solver'] == DEFAULT_SOLVER else 'solver'} {_short_name(run)}"


def _asked_for(run: Row) -> Row:
    """Its settings, without those that the command chose for the user."""
    chosen = () if purpose(run) in ("run", "sweep") else ("epsilon", "max_iterations")
    return {name: value for name, value in settings_of(run).items() if name not in chosen}


def _short_name(run: Row) -> str:
    return short_names([run["variant"]])[run["variant"]]


def _thermodynamics(run: Row, approximation: str) -> Row:
    fields = {f"ln Z ({approximation})": number(run["log_z"], 10)}
    if run["log_z"] is None and run["iterations"]:
        fields = {"ln Z": f"none: the solver {run['solver']} has no ln Z or entropy"}
        if run["equilibrated"] is not None:
            fields = {"ln Z": "none: this run measured only the marginals"}
    values = {"energy ⟨H⟩": run["energy"], "entropy": run["entropy"]}
    fields |= {name: number(value, 8) for name, value in values.items() if value is not None}
    if run["status"] == "converged" and (run["entropy"] or 0) / run["nodes"] < NEGATIVE_ENTROPY:
        fields["entropy"] += " (negative, so this fixed point is unphysical)"
    if run["susceptibility"] is not None:
        fields["dm/dh"] = number(run["susceptibility"], 6)
    return fields


def _with_best_found(fields: Row, run: Row, problem: str | None) -> Row:
    fields = {name: text for name, text in fields.items() if name not in ("q_EA", "mean ⟨s⟩")}
    if run["optimal"] is not None:  # by `solve`, whose one logged run is only a part of the work
        fields = {name: fields[name] for name in fields if name not in ("status", "residual")}
        fields["settings"] = f"seed {run['seed']}"
    if run["cut"] is not None:
        fields["cut"] = exactly(run["cut"])
    if run["energy"] is not None:
        name, value = objective(problem, run["energy"])
        fields["energy H" if name == "energy" else name] = exactly(value)
        if value != run["energy"]:
            fields[name] += f" (maximised, so the energy H is {exactly(run['energy'])})"
    return fields if run["optimal"] is None else fields | solved.lines(run)


def _trust(run: Row) -> Row:
    fields = {}
    if (weight := run["unconverged_weight"]) is not None:
        others = f"those that did not converge hold {100 * weight:.3g}% of the weight"
        fields["branches"] = others if weight else "all converged"
    if run["equilibrated"] is not None:
        fields["equilibrated"] = "yes" if run["equilibrated"] else "no"
    if run["reference"] is not None:
        against = "the exact answer"
        if run["reference"] != "exact":
            against = f"Monte Carlo, whose own noise is {number(run['reference_noise'], 2)}"
        if not run["reference_equilibrated"]:
            against += ", and which has not equilibrated"
        fields["checked against"] = against
        fields["mean error"] = f"{number(run['magnetization_error'], 3)} in ⟨s⟩"
        if run["correlation_error"] is not None:
            fields["mean error"] += f", {number(run['correlation_error'], 3)} in ⟨s_i s_j⟩"
    return fields
