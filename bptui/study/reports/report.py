"""A sweep's statistics, from the log alone."""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from bptui.engine.parameters import Parameters, setting_named
from bptui.engine.parameters.common_options import TABLES
from bptui.engine.parameters.variants import parse_variant
from bptui.engine.schedules import SCHEDULES
from bptui.engine.solvers import SOLVERS
from bptui.errors import InputError
from bptui.numerics.arrays import Floats
from bptui.store import sweeps
from bptui.store.connection import Connection
from bptui.store.log import RunLog, expect_log
from bptui.store.queries import RunId
from bptui.store.rows import Row, Rows
from bptui.study.reports import cautions, crossings
from bptui.study.reports.cell import COLUMNS, Cell
from bptui.study.reports.crossings import Crossing
from bptui.study.reports.estimates import Estimate, mean_and_error, ratio_of_means, ratio_of_sums
from bptui.study.reports.quantities import COMPARISONS, MEANS
from bptui.study.sweeps.design import Design, Point
from bptui.text import network_name

_RATIOS = [each.name for each in COMPARISONS if each.is_ratio]
_OF_A_CROSSING = ("crossing_beta", "crossing_beta_se", "crossing_beta_low", "crossing_beta_high")
_FIRST_MEANS = 5  # those of release 1.0.0, whose columns keep their places in CSV


@dataclass(frozen=True)
class Report:
    """A sweep's statistics. `rows` has a dictionary for each combination of its settings."""

    sweep: Row  # its row in the log, with `done`
    design: Design
    baseline: str  # the variant that ratios are against
    thresholds: dict[int, float]  # β_c by setup, where there is one
    cells: dict[Point, Cell]
    overlaps: dict[Point, Floats] = field(default_factory=dict)  # histograms, summed over runs

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "critical" in state:  # release 1.0.0 had one setup for each graph
            design = state["design"] = Design.from_log(vars(state["design"]))
            setup = design.graphs.index
            state["thresholds"] = {setup(g): beta for g, beta in state.pop("critical").items()}
            state["cells"] = {Point(setup(g), *rest): c for (g, *rest), c in state["cells"].items()}
        self.__dict__.update({"overlaps": {}, **state})

    def __repr__(self) -> str:
        return f"<Report of sweep {self.sweep['id']}: {len(self.cells):,} rows>"

    @property
    def critical(self) -> dict[str, float]:
        """β_c by graph, where the graph has one setup and that has a threshold."""
        graphs = [setup["graph"] for setup in self.design.setups]
        return {graphs[k]: b for k, b in self.thresholds.items() if graphs.count(graphs[k]) == 1}

    def network(self, graph: str) -> str:
        return network_name({**self.design.base, "graph": graph})

    @cached_property
    def rows(self) -> Rows:
        """A row for each combination of settings. None marks what the data cannot give."""
        for each in self.crossings:
            for row in each.rows:
                row.update(crossing_beta=each.beta, crossing_beta_se=each.error)
                row.update(crossing_beta_low=each.low, crossing_beta_high=each.high)
        return Rows(self._rows[0] if self._rows else (), self._rows)

    @cached_property
    def crossings(self) -> list[Crossing]:
        """Where the sampled cumulants of each two consecutive sizes cross, without a field."""
        return [each for each in self._all_crossings if not self._has_field(each.rows[0])]

    @cached_property
    def _all_crossings(self) -> list[Crossing]:
        return crossings.find(self._rows, list(self.cells.values()), list(self.design.listed()))

    def _has_field(self, row: Row) -> bool:
        evidence = [self.design.base.get(name) for name in ("pin", *TABLES)]
        return any([row["field"], row["field_std"], *evidence])

    def parameters_of(self, row: Row) -> Parameters:
        """Those that the runs behind one of the `rows` share."""
        point = next(p for p, own in zip(self.cells, self._rows, strict=True) if own is row)
        variant = self.design.variants[point.variant]
        return self.design.parameters(point.setup, **variant, beta=point.beta)

    @cached_property
    def _rows(self) -> list[Row]:
        return [self._row(point) for point in self.cells]

    @cached_property
    def axes(self) -> dict[str, list[float]]:
        """The values of each numeric setting that has several, β first."""
        axes = {"beta": self.design.betas}
        for settings in (self._setups, list(self._variants.values())):
            for name in settings[0]:
                axes[name] = sorted({each[name] for each in settings if _is_number(each[name])})
        return {name: values for name, values in axes.items() if len(values) > 1}

    @cached_property
    def cautions(self) -> list[str]:
        """What a reader of the means must know, in sentences."""
        told = cautions.of(self.rows, list(self.cells.values()), self._place)
        return told + [crossings.IN_A_FIELD] * (len(self.crossings) < len(self._all_crossings))

    def column(self, graph: str, variant: str, name: str) -> Floats:
        """One quantity in the rows of a graph and variant, with NaN for None."""
        rows = [row for row in self.rows if (row["graph"], row["variant"]) == (graph, variant)]
        return np.array([row[name] for row in rows], dtype=np.float64)

    @cached_property
    def _setups(self) -> list[Row]:
        """The numeric settings of each setup, with None for those that it does not use."""
        flats = [self.design.parameters(place).flat() for place in range(len(self.design.setups))]
        others = {
            "beta",
            "seed",
            *(name for each in self.design.variants.values() for name in each),
        }
        names = {n: None for flat in flats for n, v in flat.items() if _is_number(v)}
        return [{name: flat.get(name) for name in names if name not in others} for flat in flats]

    @cached_property
    def _variants(self) -> dict[str, Row]:
        names: Row = {name: None for each in self.design.variants.values() for name in each}
        variants = {variant: names | own for variant, own in self.design.variants.items()}
        for own in variants.values():
            if own["method"] in SCHEDULES and not SCHEDULES[own["method"]].weighted:
                own.update(prefer=None, bias=None)
        return variants

    def _place(self, row: Row) -> str:
        listed = [name for name in self.design.listed() if row[name] is not None]
        settings = [f"{name.replace('_', '-')} {row[name]:g}" for name in listed]
        network = self.network(row["graph"])
        return ", ".join([network, *settings, f"β {row['beta']:g}", f"method {row['variant']}"])

    def _row(self, point: Point) -> Row:
        cell, own = self.cells[point], self._variants[point.variant]
        good, runs = int(cell.converged.sum()), int(cell.logged.sum())
        share = good / runs
        row: dict[str, Any] = {
            "graph": self.design.setups[point.setup]["graph"],
            "beta": point.beta,
            "method": own["method"],
            "variant": point.variant,
            "runs": runs,
            "converged": good,
            "percent_converged": 100 * share,
            "percent_converged_se": 100 * math.sqrt(share * (1 - share) / runs),
        }
        means = {}
        for each in MEANS:
            means[each.name], spread = mean_and_error(cell.known(each.name))
            # A few runs can agree by chance, and one has no spread at all.
            means[f"{each.name}_se"] = float(np.fmax(spread, cell.sampling_error(each.name)))
        row |= dict(list(means.items())[: 2 * _FIRST_MEANS])

        rival = point._replace(variant=self.baseline)
        row["baseline"] = self.baseline
        row |= _against(cell, None if rival == point else self.cells.get(rival))
        row |= {"critical_beta": self.thresholds.get(point.setup), "solver": own["solver"], **means}
        for name, value in (self._setups[point.setup] | own).items():
            row.setdefault(name, value)
        for name in self.design.left_to_solvers:
            row[name] = getattr(SOLVERS.get(own["solver"]), "defaults", {}).get(name, row[name])
        row |= cautions.flags(row, cell) | dict.fromkeys(_OF_A_CROSSING)
        return {k: None if isinstance(v, float) and math.isnan(v) else v for k, v in row.items()}


def _is_number(value: Any) -> bool:
    return type(value) in (int, float)


def _against(cell: Cell, base: Cell | None) -> Row:
    ratios, pairs, median = [Estimate(math.nan)] * len(_RATIOS), None, math.nan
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
    for name, estimate in zip(_RATIOS, ratios, strict=True):
        row |= dict(zip((name, f"{name}_low", f"{name}_high"), estimate, strict=True))
    row["median_work_ratio"] = median
    row["free_energy_gap"], row["free_energy_gap_se"] = mean_and_error(gaps)
    return row


def sweep_report(log: RunLog, sweep: RunId = "last", baseline: str | None = None) -> Report:
    """The statistics of a sweep, given by its id or "last", as a Report with `rows`.

    Means are over convergent runs. Ratios are against `baseline`: by default A, else the first.
    """
    expect_log(log)
    row, design, critical, cells, overlaps = log.connection.read(
        lambda: _fetch(log.connection, sweep)
    )
    models: dict[int, set[int]] = defaultdict(set)
    for point, cell in cells.items():
        models[point.setup] |= critical.keys() & set(cell.model_id.astype(int).tolist())
    thresholds = {
        setup: float(np.mean([critical[model] for model in sorted(ids)]))
        for setup, ids in models.items()
        if ids
    }
    return Report(row, design, _baseline(design, baseline), thresholds, cells, overlaps)


def _fetch(
    connection: Connection, sweep: RunId
) -> tuple[Row, Design, dict[int, float], dict[Point, Cell], dict[Point, Floats]]:
    row = sweeps.one(connection, sweep)
    design = Design.from_log(row["design"])
    realizations = sweeps.last_realization(connection, row["id"])
    cells: dict[int, Cell] = defaultdict(lambda: Cell.empty(realizations))
    for page in sweeps.outcomes(connection, row, COLUMNS):
        members = np.array(page, dtype=np.float64)
        rounds, places = np.divmod(members[:, 0].astype(np.int64), design.size)
        order = np.argsort(places)
        for same in np.split(order, np.flatnonzero(np.diff(places[order])) + 1):
            cells[int(places[same[0]])].fill(rounds[same], members[same, 1:])
    points = {place: design.point(place) for place in sorted(cells)}
    by_point = {points[p]: cells[p] for p in sorted(points, key=lambda p: points[p][:2])}
    overlaps: dict[Point, Floats] = {}
    for number, shares in sweeps.overlap_histograms(connection, row):
        point = design.point(number % design.size)
        overlaps[point] = overlaps.get(point, 0.0) + np.array(shares)
    return row, design, sweeps.critical_betas(connection, row["id"]), by_point, overlaps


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
