"""A sweep's statistics, from the log alone."""

from __future__ import annotations

import itertools
import math
from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from bptui.engine.parameters import setting_named
from bptui.engine.variants import parse_variant
from bptui.errors import InputError
from bptui.numerics.arrays import Floats
from bptui.store import sweeps
from bptui.store.connection import Connection
from bptui.store.log import RunLog
from bptui.store.queries import RunId
from bptui.store.rows import Row, Rows
from bptui.study.design import Design
from bptui.study.estimates import Estimate, mean_and_error, ratio_of_means, ratio_of_sums
from bptui.text import network_name

MEANS = ("iterations", "q_ea", "free_energy_per_node", "message_updates", "seconds")
RATIOS = ("iteration_ratio", "paired_iteration_ratio", "paired_work_ratio", "paired_time_ratio")


class Cell(NamedTuple):
    """One graph, β and variant. Each array runs over realizations, and is 0 unless it converged."""

    logged: Floats  # 1 where the run is in the log
    converged: Floats
    iterations: Floats
    message_updates: Floats
    q_ea: Floats
    free_energy_per_node: Floats  # NaN at β = 0, or if the solver has no ln Z
    seconds: Floats


@dataclass(frozen=True)
class Report:
    """A sweep's statistics. `rows` has a dictionary for each graph, β and variant."""

    sweep: Row  # its row in the log, with `done`
    design: Design
    baseline: str  # the variant that ratios are against
    critical: dict[str, float]  # β_c by graph, where there is one
    cells: dict[tuple[str, float, str], Cell]

    def __repr__(self) -> str:
        return f"<Report of sweep {self.sweep['id']}: {len(self.cells):,} rows>"

    def style_index(self, variant: str) -> int:
        """The baseline takes the second colour and marker, as the rival does in the app's races."""
        order = [name for name in self.design.variants if name != self.baseline]
        order.insert(1, self.baseline)
        return order.index(variant)

    def network(self, graph: str) -> str:
        return network_name({**self.design.base, "graph": graph})

    @cached_property
    def rows(self) -> Rows:
        """A row for each graph, β and variant. None marks what the data cannot give."""
        rows = [self._row(*key) for key in self.cells]
        return Rows(rows[0] if rows else (), rows)

    def column(self, graph: str, variant: str, name: str) -> Floats:
        """One quantity against β, with NaN for None."""
        rows = [row for row in self.rows if (row["graph"], row["variant"]) == (graph, variant)]
        return np.array([row[name] for row in rows], dtype=np.float64)

    def _row(self, graph: str, beta: float, variant: str) -> Row:
        cell = self.cells[graph, beta, variant]
        good, runs = cell.converged > 0, int(cell.logged.sum())
        share = good.sum() / runs
        row: dict[str, Any] = {
            "graph": graph,
            "beta": beta,
            "method": self.design.variants[variant]["method"],
            "variant": variant,
            "runs": runs,
            "converged": int(good.sum()),
            "percent_converged": 100 * float(share),
            "percent_converged_se": 100 * math.sqrt(share * (1 - share) / runs),
        }
        for name in MEANS:
            row[name], row[f"{name}_se"] = mean_and_error(getattr(cell, name)[good])

        base = None if variant == self.baseline else self.cells.get((graph, beta, self.baseline))
        row |= {"baseline": self.baseline, **_against(cell, base)}
        row["critical_beta"] = self.critical.get(graph)
        row["solver"] = self.design.variants[variant]["solver"]
        return {k: None if isinstance(v, float) and math.isnan(v) else v for k, v in row.items()}


def _against(cell: Cell, base: Cell | None) -> Row:
    ratios, pairs, median = [Estimate(math.nan)] * len(RATIOS), None, math.nan
    gaps = np.empty(0)
    if base is not None:
        both = cell.converged * base.converged
        ratios = [ratio_of_means(cell.iterations, cell.converged, base.iterations, base.converged)]
        for name in ("iterations", "message_updates", "seconds"):
            ratios.append(ratio_of_sums(getattr(cell, name) * both, getattr(base, name) * both))
        pairs, worked = int(both.sum()), both * base.message_updates > 0
        gaps = (cell.free_energy_per_node - base.free_energy_per_node)[both > 0]
        if worked.any():
            median = float(np.median(cell.message_updates[worked] / base.message_updates[worked]))
    row: Row = {"pairs": pairs}
    for name, estimate in zip(RATIOS, ratios, strict=True):
        row |= dict(zip((name, f"{name}_low", f"{name}_high"), estimate, strict=True))
    row["median_work_ratio"] = median
    row["free_energy_gap"], row["free_energy_gap_se"] = mean_and_error(gaps)
    return row


def sweep_report(log: RunLog, sweep: RunId = "last", baseline: str | None = None) -> Report:
    """The statistics of a sweep, given by its id or "last", as a Report with `rows`.

    Means are over convergent runs. Ratios are against `baseline`: by default A, else the first.
    """
    row, critical, tables = log.connection.read(lambda: _fetch(log.connection, sweep))
    design = Design.from_log(row["design"])
    keys = itertools.product(design.graphs, design.betas, design.variants)
    cells = {key: Cell(*tables[key]) for key in keys if key in tables}
    return Report(row, design, _baseline(design, baseline), critical, cells)


def _fetch(
    connection: Connection, sweep: RunId
) -> tuple[Row, dict[str, float], dict[tuple[str, float, str], Floats]]:
    row = sweeps.one(connection, sweep)
    shape = len(Cell._fields), sweeps.last_realization(connection, row["id"])
    tables: dict[tuple[str, float, str], Floats] = defaultdict(lambda: np.zeros(shape))
    for graph, beta, variant, realization, *values in sweeps.outcomes(connection, row["id"]):
        column = tables[graph, beta, variant][:, realization - 1]
        column[0] = 1
        if values[0]:
            column[1:] = np.array(values, dtype=np.float64)
    return row, sweeps.critical_betas(connection, row["id"]), tables


def _baseline(design: Design, wanted: str | None) -> str:
    names = list(design.variants)
    if wanted is None:
        of_a = [name for name in names if design.variants[name]["method"] == "A"]
        return "A" if "A" in names else (of_a or names)[0]
    if wanted in names:
        return wanted
    # Of the variants that have the settings named, the plainest: "B" finds B before B:bias=2.
    settings = parse_variant(wanted)
    fitting = [
        name
        for name, own in design.variants.items()
        if all(
            key in own and own[key] == setting_named(key).checked(key, value)
            for key, value in settings.items()
        )
    ]
    fewest = min((name.count(":") for name in fitting), default=0)
    plainest = [name for name in fitting if name.count(":") == fewest]
    if len(plainest) != 1:
        problem = f"several methods {wanted!r}" if plainest else f"no method {wanted!r}"
        raise InputError(f"the sweep has {problem}; choose from {', '.join(plainest or names)}")
    return plainest[0]
