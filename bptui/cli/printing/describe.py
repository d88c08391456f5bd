"""A logged run in words."""

from __future__ import annotations

import json
from typing import TYPE_CHECKING

from rich.cells import cell_len

from bptui.answers import purposes
from bptui.cli.printing import output, sampled, searches
from bptui.cli.printing.output import Formatted
from bptui.display import jobs
from bptui.display.cells import shortened
from bptui.engine.parameters.common_options import TABLES
from bptui.engine.parameters.differences import differences
from bptui.engine.parameters.variants import short_names
from bptui.engine.solvers import DEFAULT_SOLVER, SOLVERS
from bptui.engine.trust.fixed_points import NEGATIVE_ENTROPY
from bptui.files.readers.wording import listed
from bptui.settings import as_text
from bptui.store.rows import Row, RowStream
from bptui.text import counted, network_name, number

if TYPE_CHECKING:
    from bptui.store.log import RunLog

_SHORTEST = 8
_OPTIONAL = (
    *("exact_", "reference", "magnetization_error", "correlation_error", "unconverged_weight"),
    *("equilibrated", "cut", "optimal", "restarts_", "energy_rounding", "fit"),
    *("abs_", "specific_heat", "binder", "overlap_", "susceptibility_se", "log_z_se"),
    *("verdict", "estimated_error", "left_out_accuracy", "answer_id", "solve_report"),
    *("baseline_accuracy", "cautions", "beta_reason", "chances"),
)


def as_object(run: Row) -> Row:
    """For --json: the columns of a check or of one solver appear only where they are filled."""
    filled = {k: v for k, v in run.items() if v is not None or not k.startswith(_OPTIONAL)}
    return filled | ({"cautions": purposes.cautions_of(run)} if run["cautions"] else {})


def listing(runs: list[Row], width: int | None) -> list[Row]:
    """One line for each. To fit a terminal of this `width`, lesser columns go and names are cut."""
    apart = differences(list(map(jobs.asked_for, runs)))
    rows = [jobs.cells(run) | {"settings": own} for run, own in zip(runs, apart, strict=True)]
    widths = {
        name: max(cell_len(title), *(cell_len(row[name]) for row in rows))
        for name, title in jobs.TITLES.items()
        if any(row[name] for row in rows)
    }

    def excess() -> int:
        return 0 if width is None else sum(widths.values()) + len(widths) - 1 - width

    for name in ("q_ea", "seed", "message_updates", "started_at", "iterations"):
        if excess() > 0:
            widths.pop(name, None)
    if excess() > 0 and "settings" in widths:
        words = output.longest_word(["settings", *apart]) + 2
        widths["settings"] = max(widths["settings"] - excess(), min(words, widths["settings"]))
    names = [name for name in ("graph", "variant", "tag", "settings") if name in widths]
    while excess() > 0 and widths[longest := max(names, key=widths.__getitem__)] > _SHORTEST:
        widths[longest] -= 1
    for name in ("nodes", "settings", "variant"):
        if excess() > 0:
            widths.pop(name, None)

    def cell(name: str, text: str) -> str:
        if name == "settings":
            return _whole_words(text, widths[name])
        return Formatted(text) if name in jobs.NUMBERS else shortened(text, widths[name])

    return [{jobs.TITLES[name]: cell(name, row[name]) for name in widths} for row in rows]


def _whole_words(text: str, width: int) -> str:
    """Half a setting would pass for another number."""
    words = text.split()
    while cell_len(text) > width:
        words.pop()
        text = " ".join([*words, "…"])
    return text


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
    """How its answer was found."""
    shown, fit = purposes.meaningful(run), purposes.fit_of(run)
    fields = _of_fit(fit) if fit else {}
    if purposes.purpose(run) == purposes.SOLVE:
        fields = searches.lines(run)
    elif purposes.is_plain(run):
        fields = _of_plain_run(run, shown)
    elif not fit:
        fields["β"] = ", ".join(filter(None, [as_text(run["beta"]), run["beta_reason"]]))
        if shown["log_z"] is not None:
            fields["ln Z"] = number(run["log_z"], 10 if run["verdict"] == "exact" else 6)
        fields["solver"] = run["solver"]
    if not fit:
        couplings = f", {run['couplings']} couplings" if run["couplings"] else ""
        sizes = f"{counted(run['nodes'], 'node')}, {counted(run['edges'], 'edge')}"
        fields["network"] = f"{network_name(run)}, {sizes}{couplings}"
    options = json.loads(run["options"])
    if tables := [options[name] for name in TABLES if name in options]:
        fields["evidence from"] = " and ".join(tables)
    if log is not None and run["parent"] is not None:
        from bptui.store.queries import id_of

        parent = id_of(log.connection, run["parent"])
        fields["started from"] = f"run {parent}" if parent else "a run that is not in this log"
    if run["sweep_id"] is not None:
        fields["sweep"] = f"{run['sweep_id']}, realization {run['realization']}"
    if run["tag"]:
        fields["tag"] = run["tag"]
    took = f"seed {run['seed']}, {number(fit['seconds'] if fit else run['seconds'], 2)} s"
    return fields | {"run": f"{run['id'] or 'not logged'}, {took}, started {run['started_at']}"}


def _of_fit(fit: Row) -> Row:
    noise = f"; the model's are sampled, to ±{fit['check_noise']:.3f}" * (fit["check"] != "exact")
    moved = ", after the fields were moved to match them" if fit["fields_moved"] else ""
    gaps = f", {counted(fit['missing'], 'answer')} missing" if fit["missing"] else ""
    method = "eLasso and a refit" if fit["sparse"] else "pseudo-likelihood"
    table = network_name(fit) if fit["file"] else "a table in Python"
    return {
        "answers' shares": f"off by {fit['share_error']:.3f} on average{moved}; the data's own "
        f"sampling error is {fit['share_noise']:.3f}{noise}",
        "correlations": f"off by {fit['correlation_error']:.3f} on average; independent variables "
        f"would be off by {fit['mean_correlation']:.3f}",
        "fitted to": f"{table}, {counted(fit['rows'], 'row')}{gaps}",
        **({"left out": listed(fit["left_out"], 10)} if fit.get("left_out") else {}),
        "method": f"{method}, penalty {number(fit['penalty'], 3)} chosen on held-out rows",
    }


def _of_plain_run(run: Row, shown: Row) -> Row:
    fields = {"status": run["status"]} if shown["status"] else {}
    solver = "method" if run["solver"] == DEFAULT_SOLVER else "solver"
    variant = short_names([run["variant"]])[run["variant"]]
    fields["settings"] = f"β = {as_text(run['beta'])}, {solver} {variant}"
    if purposes.iterates(run):
        updates = counted(run["message_updates"], "message update")
        fields["work"] = f"{counted(run['iterations'], 'iteration')}, {updates}"
        fields["residual"] = f"{number(run['residual'])} (ε = {number(run['epsilon'])})"
    if not purposes.finds_configuration(run):
        kind = SOLVERS.get(run["solver"])
        fields |= {"q_EA": number(run["q_ea"], 6), "mean ⟨s⟩": number(run["magnetization"], 6)}
        fields |= _thermodynamics(run, (kind and kind.approximation) or run["solver"])
    fields |= sampled.fields(run) | _checks(run)
    if run["exact_log_z"] is not None:
        fields["ln Z (exact)"] = number(run["exact_log_z"], 10)
        if run["log_z"] is not None:
            fields["ln Z (exact)"] += (
                f" (the run's error: {number(run['log_z'] - run['exact_log_z'])})"
            )
        largest, mean = number(run["exact_max_error"]), number(run["exact_mean_error"])
        fields["error of ⟨s⟩"] = f"{largest} at most, {mean} on average"
    return fields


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


def _checks(run: Row) -> Row:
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
