"""Sweeps, their reports and the paper's claims as tables."""

from __future__ import annotations

import math
from pathlib import Path
from typing import TYPE_CHECKING, Any

from bptui.cli import output
from bptui.cli.files import check_target
from bptui.cli.output import Formatted
from bptui.errors import InputError
from bptui.store.rows import Row
from bptui.text import counted, graph_name, network_name, number

if TYPE_CHECKING:
    from bptui.study.paper import ChangesByMethod
    from bptui.study.report import Report

_FIGURE_FORMATS = ("png", "svg", "pdf")


def sweep_row(sweep: Row) -> Row:
    design = sweep["design"]
    return {
        **{name: sweep[name] for name in ("id", "started_at", "tag", "done", "members")},
        "image": design["base"].get("image"),
        "graphs": ",".join(design["graphs"]),
        **{name: design["base"][name] for name in ("file", "nodes", "seed")},
        "beta_min": design["betas"][0],
        "beta_max": design["betas"][-1],
        "methods": ",".join(design["variants"]),
        "realizations": design["realizations"],
    }


def sweep_line(row: Row) -> Row:
    networks = ", ".join(map(graph_name, row["graphs"].split(",")))
    return {
        "id": row["id"],
        "started": row["started_at"][:10],
        "networks": network_name(row) if row["file"] or row["image"] else networks,
        "β": "–".join(dict.fromkeys(f"{row[end]:g}" for end in ("beta_min", "beta_max"))),
        "methods": row["methods"].replace(",", ", "),
        "runs": Formatted(f"{row['done']:,}/{row['members']:,}"),
        "tag": row["tag"],
    }


def print_tables(report: Report) -> None:
    design = report.design
    for graph in design.graphs:
        rows = [row for row in report.rows if row["graph"] == graph]
        critical = f", β_c ≈ {report.critical[graph]:.3g}" if graph in report.critical else ""
        title = (
            f"Sweep {report.sweep['id']}: {report.network(graph)}, N = {design.base['nodes']:,}, "
            f"{counted(design.realizations, 'realization')}{critical}"
        )
        output.print_table([_means(row) for row in rows], title)
        print(
            "Means over convergent runs ± standard error; F/N: the solver's free energy per node.\n"
        )
        if ratios := [_ratios(row) for row in rows if row["pairs"] is not None]:
            output.print_table(ratios, f"{report.network(graph)}: against {report.baseline}")
            print("With 95% intervals. Paired ratios use only realizations where both converge.\n")


def _means(row: Row) -> Row:
    def with_error(name: str, unit: float = 1.0, finest: int = 4) -> Formatted:
        if row[name] is None:
            return Formatted("–")
        value, error = row[name] / unit, (row[f"{name}_se"] or 0.0) / unit
        decimals = min(max(-math.floor(math.log10(error)), 0), finest) if error else finest
        spread = "" if row[f"{name}_se"] is None else f"±{error:.{decimals}f}"
        return Formatted(f"{value:.{decimals}f}{spread}")

    return {
        "β": row["beta"],
        "method": row["variant"],
        "converged\n%": with_error("percent_converged", finest=0),
        "iterations": with_error("iterations", finest=1),
        "updates\n(1000s)": with_error("message_updates", 1000, finest=1),
        "q_EA": with_error("q_ea"),
        "F/N": with_error("free_energy_per_node"),
    }


def _ratios(row: Row) -> Row:
    def interval(name: str) -> Formatted:
        low, high = row[f"{name}_low"], row[f"{name}_high"]
        span = "" if low is None or high >= 100 else f" [{low:.2f},{high:.2f}]"
        return Formatted("–" if row[name] is None else f"{row[name]:.2f}{span}")

    return {
        "β": row["beta"],
        "method": row["variant"],
        "iterations,\nas in the paper": interval("iteration_ratio"),
        "pairs": row["pairs"],
        "iterations,\npaired": interval("paired_iteration_ratio"),
        "message updates,\npaired": interval("paired_work_ratio"),
    }


def print_claims(claims: list[dict[str, Any]]) -> None:
    rows = []
    for claim in claims:
        value, low, high = (number(claim[name], 3) for name in ("value", "low", "high"))
        span = "" if claim["low"] is None else f" [{low}, {high}]"
        measured = f"{claim['measure']}: {value}{span}"
        rows.append(
            {"claim": claim["claim"], "measured [95%]": measured, "verdict": claim["verdict"]}
        )
    output.print_table(rows, wrap=True)


def check_figures(folder: Path, formats: str | None) -> list[str]:
    """Make the folder and parse a comma list of formats, before any long work."""
    chosen = [item.strip().lower().lstrip(".") for item in (formats or "png").split(",")]
    for item in chosen:
        if item not in _FIGURE_FORMATS:
            raise InputError(f"unknown format {item!r}; choose from {', '.join(_FIGURE_FORMATS)}")
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"cannot make the folder {folder}: {error.strerror}; change --out"
        ) from None
    check_target(folder / f"cost.{chosen[0]}", [])
    return chosen


def save_figures(
    report: Report, folder: Path, formats: list[str], changes: ChangesByMethod | None = None
) -> None:
    from bptui.study import figures

    paths = figures.save_figures(report, folder, formats, changes)
    output.notice(f"Figures in {folder}: {', '.join(path.name for path in paths)}")
