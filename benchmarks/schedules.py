"""Compare schedules just below and just above β_c, and write docs/schedules.csv and its figure."""

import argparse
import csv
import statistics
import tempfile
from pathlib import Path
from typing import Any

import matplotlib

from bptui import RunLog, critical_beta, read_model, run_sweep, sweep_report
from bptui.figures.style import GUIDE, STYLE
from bptui.study.reports.figures import grid, series_style

Row = dict[str, Any]

_DOCS = Path(__file__).parent.parent / "docs"
VARIANTS = [
    *("A", "A:damping=0.3", "A:redraw"),
    *("B", "B:redraw", "B:bias=2", "B:bias=-1"),
    *(f"B:prefer={name}" for name in ("betweenness", "community", "triangles", "coupling")),
    *("sequential", "parallel", "parallel:damping=0.3"),
    *("hubs", "hubs:damping=0.3", "hubs:damping=0.5", "hubs:bias=-1", "hubs:accelerate"),
    *("residual", "residual:damping=0.3", "residual:damping=0.5"),
    *("thrifty", "thrifty:damping=0.3"),
]
_GENERATED = {"ba": (0.33, 0.40), "er": (0.45, 0.54)}
_SHARES = (0.91, 1.1)  # of β_c: the same two points for a file
_FILE_EDGES = 400_000  # realizations × edges: a larger network gets fewer realizations
_RATIOS = ("paired_iteration_ratio", "paired_work_ratio", "median_work_ratio", "paired_time_ratio")


def compare(log: RunLog, network: str, betas: tuple[float, ...], **settings: Any) -> list[Row]:
    print(f"Running {network}", flush=True)
    # A sweep for each β keeps runs out of vector lanes, where their seconds would be shared.
    easy, hard = (
        sweep_report(log, run_sweep(log, beta=beta, method=VARIANTS, trace="thin", **settings)).rows
        for beta in betas
    )
    return [
        {"network": network, "nodes": below["nodes"], "realizations": below["runs"]}
        | {"method": below["variant"], "beta_below": betas[0]}
        | {"percent_converged_below": round(below["percent_converged"], 1)}
        | {name: below[name] and round(below[name], 2) for name in _RATIOS}
        | {"beta_above": betas[1], "percent_converged_above": round(above["percent_converged"], 1)}
        for below, above in zip(easy, hard, strict=True)
    ]


@matplotlib.rc_context(STYLE)
def draw(rows: list[Row], path: Path) -> None:
    figure, (axes,) = grid(1, 3)
    figure.set_size_inches(11, 6)
    titles = {
        "median_work_ratio": "Message updates ÷ A's (median)\njust below $\\beta_c$",
        "paired_time_ratio": "Seconds ÷ A's\njust below $\\beta_c$",
        "percent_converged_above": "Runs that converge, %\njust above $\\beta_c$",
    }
    for ax, (name, title) in zip(axes, titles.items(), strict=True):
        for index, network in enumerate(dict.fromkeys(row["network"] for row in rows)):
            own = [row for row in rows if row["network"] == network]
            style = series_style(index) | {"linewidth": 0, "label": network}
            ax.plot([row[name] for row in own], range(len(own)), **style)
        ax.set_yticks(range(len(own)), [row["method"] * (ax is axes[0]) for row in own])
        ax.set(title=title, ylim=(len(own), -1))
        ax.grid(axis="y", color="0.92")
        if name in _RATIOS:
            ax.axvline(1, **GUIDE)
            ax.set_xscale("log", base=2)
            ax.xaxis.set_major_formatter("{x:g}")
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
    figure.savefig(path, dpi=130)


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/schedules", description=__doc__)
    parser.add_argument("files", nargs="*", type=Path, help="networks, given Gaussian couplings")
    parser.add_argument("--seed", type=int, default=2)
    parser.add_argument("--realizations", type=int, default=200)
    asked = parser.parse_args()
    rows = []
    with tempfile.TemporaryDirectory() as folder, RunLog(Path(folder, "runs.db")) as log:
        for graph, betas in _GENERATED.items():
            settings = {"graph": graph, "seed": asked.seed, "realizations": asked.realizations}
            rows += compare(log, graph.upper(), betas, **settings)
        for path in asked.files:
            models = [read_model(path, couplings="gaussian", seed=seed) for seed in range(10)]
            critical = statistics.mean(map(critical_beta, models))
            count = max(min(_FILE_EDGES // len(models[0].edges), asked.realizations), 10)
            betas = tuple(float(f"{share * critical:.3g}") for share in _SHARES)
            settings = {"file": path, "couplings": "gaussian", "seed": asked.seed}
            rows += compare(log, path.stem, betas, realizations=count, **settings)
    with (_DOCS / "schedules.csv").open("w", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]), lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)
    draw(rows, _DOCS / "images" / "schedules.png")


if __name__ == "__main__":
    main()
