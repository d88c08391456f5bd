"""A logged run in words."""

from typing import Any

from rich.cells import cell_len

from bptui.cli.output import Formatted
from bptui.display.cells import shortened
from bptui.engine.parameters import SETTINGS, as_text, flags
from bptui.engine.schedules import CUSTOM
from bptui.store.rows import Row
from bptui.text import compact, counted, network_name, number, plain

_SHORTEST = 7


def as_object(run: Row) -> Row:
    """For --json: the exact answer appears only where it was asked for."""
    return {k: v for k, v in run.items() if v is not None or not k.startswith("exact_")}


def listing(runs: list[dict[str, Any]], width: int | None) -> list[Row]:
    """To fit a terminal of this `width`, lesser columns go and long names are cut."""
    rows = []
    for run in runs:
        row = {"id": run["id"], "started (UTC)": run["started_at"][:16].replace("T", " ")}
        row |= {"status": run["status"], "network": network_name(run), "N": run["nodes"]}
        row |= {"β": run["beta"], "method": run["variant"], "seed": run["seed"]}
        row |= {"iter.": run["iterations"], "updates": Formatted(compact(run["message_updates"]))}
        row |= {"q_EA": Formatted(number(run["q_ea"], 2)), "tag": plain(run["tag"] or "")}
        rows.append(row)
    widths = {n: max(cell_len(n), *(cell_len(str(row[n])) for row in rows)) for n in rows[0]}
    if not any(row["tag"] for row in rows):
        del widths["tag"]

    def too_wide() -> bool:
        return width is not None and sum(widths.values()) + len(widths) > width

    for name in ("q_EA", "seed", "started (UTC)"):
        if too_wide():
            del widths[name]
    names = [name for name in ("network", "method", "tag") if name in widths]
    while too_wide() and widths[longest := max(names, key=widths.__getitem__)] > _SHORTEST:
        widths[longest] -= 1
    return [
        {n: shortened(row[n], w) if n in names else row[n] for n, w in widths.items()}
        for row in rows
    ]


def iteration(row: Row) -> Row:
    """A row of metrics, narrow enough for 80 columns."""
    small = {"residual": "residual", "max_change": "max Δm", "hub_change": "hub Δm"}
    small |= {"q_ea": "q_EA", "magnetization": "mean ⟨s⟩"}
    return {
        "iteration": row["iteration"],
        **{title: Formatted(number(row[name], 3)) for name, title in small.items()},
        "ln Z": Formatted(number(row["log_z"], 8)),
        "updates": row["message_updates"],
    }


def group(row: Row) -> Row:
    """A row of statistics, with headings on two lines."""
    shown = {}
    for name, value in row.items():
        if name == "percent_converged":
            shown["%"] = Formatted(number(value, 3))
        elif name.startswith("mean_"):
            title = name.replace("message_", "").replace("_", "\n", 1)
            shown[title] = Formatted(number(value, 6 if name == "mean_log_z" else 3))
        else:
            shown[name] = value
    return shown


def summary(run: Row) -> Row:
    couplings = f", {run['couplings']} couplings" if run["couplings"] else ""
    sizes = f"{counted(run['nodes'], 'node')}, {counted(run['edges'], 'edge')}"
    fields = {
        "run": f"{run['id']}, started {run['started_at']}",
        "status": run["status"],
        "network": f"{network_name(run)}, {sizes}{couplings}",
        "settings": f"β = {as_text(run['beta'])}, method {run['variant']}, seed {run['seed']}",
        "work": f"{counted(run['iterations'], 'iteration')}, "
        f"{counted(run['message_updates'], 'message update')}, {number(run['seconds'], 2)} s",
        "residual": f"{number(run['residual'])} (ε = {number(run['epsilon'])})",
        "q_EA": number(run["q_ea"], 6),
        "mean ⟨s⟩": number(run["magnetization"], 6),
        "ln Z (Bethe)": number(run["log_z"], 10),
    }
    if run["exact_log_z"] is not None:
        error = number(run["log_z"] - run["exact_log_z"])
        fields["ln Z (exact)"] = f"{number(run['exact_log_z'], 10)} (BP's error: {error})"
        largest, mean = number(run["exact_max_error"]), number(run["exact_mean_error"])
        fields["error of ⟨s⟩"] = f"{largest} at most, {mean} on average"
    if run["sweep_id"] is not None:
        fields["sweep"] = f"{run['sweep_id']}, realization {run['realization']}"
    if run["tag"]:
        fields["tag"] = run["tag"]
    return fields


def repeating_command(run: Row) -> str:
    if CUSTOM in (run["graph"], run["method"], run["prefer"]):
        return f"bptui replay {run['id']}"  # its model or list came from Python, and is in the log
    exact = " --exact" if run["exact_log_z"] is not None else ""
    return f"bptui run {flags({name: run[name] for name in SETTINGS})}{exact}"
