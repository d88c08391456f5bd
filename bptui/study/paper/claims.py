"""The paper's claims, each measured and judged from the data. docs/paper.md gives the rules."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from bptui.engine.simulation.change_statistics import BIN_EDGES, ChangeStatistics
from bptui.numerics.arrays import Floats
from bptui.study.paper.experiments import MESSAGE_BETA, ChangesByMethod
from bptui.study.reports.cell import Cell
from bptui.study.reports.estimates import Estimate, jackknife, ratio_of_means
from bptui.study.reports.report import Report
from bptui.study.sweeps.design import Point
from bptui.text import graph_name, number

REPRODUCED, NOT_REPRODUCED, TOO_FEW = "reproduced", "not reproduced", "too few runs to tell"

_FEWEST = 10  # realizations; with fewer, an interval itself cannot be trusted
_BELOW_CRITICAL = (0.86, 1.01)  # "near β_c", in units of β_c, where most runs still converge
_AROUND_CRITICAL = (0.9, 1.11)
_POWER_LAW = (1e-6, 1e-2)  # the range of Δm over which the slope is fitted
_LARGE_CHANGE = 0.1
_LOW_DEGREE = 60

Range = tuple[float, float]


@dataclass(frozen=True)
class PaperClaim:
    """Not reproduced if the interval misses `claimed`; reproduced if it lies within `enough`."""

    claim: str
    measure: str
    estimate: Estimate
    claimed: Range
    enough: Range | None = None  # `claimed`, unless that is narrower than sampling can resolve

    def verdict(self, realizations: int) -> str:
        _, low, high = self.estimate
        least, most = self.enough or self.claimed
        if realizations < _FEWEST:
            return TOO_FEW
        if high < self.claimed[0] or low > self.claimed[1]:
            return NOT_REPRODUCED
        return REPRODUCED if least < low and high < most else TOO_FEW  # as it is for NaN


def judge(
    report: Report, changes: ChangesByMethod, further: Report | None = None
) -> list[dict[str, object]]:
    """`further` has more realizations of BA near β_c."""
    rows: list[dict[str, object]] = []
    claims = [*_convergence(report, further), *_solutions(report), *_messages(changes)]
    for claim in [*claims, _work(report, further)]:
        value, low, high = (None if math.isnan(x) else x for x in claim.estimate)
        verdict = claim.verdict(report.design.realizations)
        measured = {"measure": claim.measure, "value": value, "low": low, "high": high}
        rows.append({"claim": claim.claim, **measured, "verdict": verdict})
    return rows


def _betas(report: Report, graph: str, window: Range) -> list[float]:
    low, high = (edge * report.critical[graph] for edge in window)
    return [beta for beta in report.design.betas if low <= beta <= high]


def _pooled(report: Report, graph: str, method: str, betas: list[float]) -> Cell:
    """Each realization's totals over these β."""
    setup, empty = report.design.graphs.index(graph), Cell.empty(report.design.realizations)
    return Cell(sum((report.cells[Point(setup, b, method)].table for b in betas), empty.table))


def _span(betas: list[float]) -> str:
    return f"β {betas[0]:g}–{betas[-1]:g}" if betas else "no β"


def _near_critical(
    report: Report, graph: str, window: Range, further: Report | None
) -> tuple[str, Cell, Cell]:
    """Which runs are taken, in words, and the totals of A and of B. `further` has its own β."""
    betas = further.design.betas if further else _betas(report, graph, window)
    sources = [report, further] if further else [report]
    a, b = (
        Cell(np.hstack([_pooled(each, graph, method, betas).table for each in sources]))
        for method in "AB"
    )
    return _span(betas) + (f", {a.logged.size:,} networks" if further else ""), a, b


def _b_over_a(
    report: Report, graph: str, quantity: str, further: Report | None = None
) -> tuple[str, Estimate]:
    """Of the means over convergent runs, which is the paper's measure."""
    taken, a, b = _near_critical(report, graph, _BELOW_CRITICAL, further)
    estimate = ratio_of_means(getattr(b, quantity), b.converged, getattr(a, quantity), a.converged)
    return f"{quantity.replace('_', ' ')} B ÷ A, {taken}", estimate


def _share_gained(more: Cell, less: Cell) -> Estimate:
    return jackknife(lambda x, y, n: 100 * (x - y) / n, more.converged, less.converged, less.logged)


def _convergence(report: Report, further: Report | None) -> Iterator[PaperClaim]:
    measured = _b_over_a(report, "ba", "iterations", further)
    yield PaperClaim("BA: B needs fewer iterations than A near β_c", *measured, (0, 1))
    yield PaperClaim(
        "BA: B needs 0.6–0.7 of A's iterations near β_c", *measured, (0.55, 0.75), (0.45, 0.85)
    )

    taken, a, b = _near_critical(report, "ba", _AROUND_CRITICAL, further)
    measure, gain = f"% converged B − A, {taken}", _share_gained(b, a)
    yield PaperClaim("BA: B converges more often near β_c", measure, gain, (0, math.inf))

    measured = _b_over_a(report, "er", "iterations")
    yield PaperClaim(
        "ER: A and B need about the same iterations", *measured, (0.9, 1.1), (0.8, 1.25)
    )

    gain = _share_gained(*(_pooled(report, g, "A", report.design.betas) for g in ("er", "ba")))
    critical = ", ".join(f"{graph_name(g)} {report.critical[g]:.2f}" for g in ("er", "ba"))
    measure = f"% converged ER − BA, all β (β_c: {critical})"
    yield PaperClaim("ER and BA have different β_c", measure, gain, (0, math.inf))

    cells = [report.cells[key] for key in report.cells if key[1] == MESSAGE_BETA]
    converged, logged = (
        sum(getattr(cell, name) for cell in cells) for name in ("converged", "logged")
    )
    share = jackknife(lambda x, n: 100 * x / n, converged, logged)
    yield PaperClaim("Every run converges at β = 0.2", "% converged", share, (99.9, math.inf))


def _solutions(report: Report) -> Iterator[PaperClaim]:
    for graph in ("ba", "er"):
        betas, shares = (report.column(graph, "A", name) for name in ("beta", "percent_converged"))
        easy = _pooled(report, graph, "A", betas[shares >= 90].tolist())
        hard = _pooled(report, graph, "A", betas[shares < 50].tolist())
        rise = jackknife(
            lambda a, m, b, n: a / m - b / n, hard.q_ea, hard.converged, easy.q_ea, easy.converged
        )
        claim = f"{graph_name(graph)}: q_EA rises where convergence falls"
        yield PaperClaim(
            claim, "q_EA where under half converge − where 90% do", rise, (0, math.inf)
        )

    hot = [cell for (_, beta, _), cell in report.cells.items() if beta <= MESSAGE_BETA]
    q_ea = jackknife(np.divide, sum(c.q_ea for c in hot), sum(c.converged for c in hot))
    yield PaperClaim("⟨s⟩ = 0 in the paramagnetic phase", "q_EA, β ≤ 0.2", q_ea, (-1e-3, 1e-3))

    gap, size = np.zeros((2, report.design.realizations))
    for point, b in report.cells.items():
        if point.variant == "B":
            a = report.cells[point._replace(variant="A")]
            gap += (
                np.abs(b.free_energy_per_node - a.free_energy_per_node) * a.converged * b.converged
            )
            size += np.abs(a.free_energy_per_node) * b.converged
    measure = "|F_B − F_A| ÷ |F_A| where both converge"
    claim = "A and B find similar free energies"
    yield PaperClaim(claim, measure, jackknife(np.divide, gap, size), (-1e-3, 1e-3))


def _messages(changes: ChangesByMethod) -> Iterator[PaperClaim]:
    def b_over_a(graph: str, parts: Callable[[ChangeStatistics], tuple[float, float]]) -> Estimate:
        b, a = (np.array([parts(statistics) for statistics in changes[graph, m]]).T for m in "BA")
        return ratio_of_means(*b, *a)

    def change(statistics: ChangeStatistics) -> tuple[float, float]:
        low = statistics.degrees <= _LOW_DEGREE
        return statistics.sums[low].sum(), statistics.messages[low].sum()

    def large(statistics: ChangeStatistics) -> tuple[float, float]:
        bins = BIN_EDGES[:-1] >= 0.999 * _LARGE_CHANGE
        return statistics.counts[bins].sum(), statistics.messages.sum()

    measure = f"⟨Δm⟩ B ÷ A, k ≤ {_LOW_DEGREE}, β = 0.2"
    yield PaperClaim("BA: B changes messages more", measure, b_over_a("ba", change), (1, math.inf))
    yield PaperClaim(
        "ER: A changes messages a little more", measure, b_over_a("er", change), (0.9, 1)
    )
    measure = f"share of Δm > {number(_LARGE_CHANGE)}, B ÷ A, β = 0.2"
    yield PaperClaim(
        "BA: B makes large changes more often", measure, b_over_a("ba", large), (1, math.inf)
    )

    fitted = (BIN_EDGES[:-1] >= 0.999 * _POWER_LAW[0]) & (BIN_EDGES[1:] <= 1.001 * _POWER_LAW[1])
    for graph in ("ba", "er"):
        pairs = zip(changes[graph, "A"], changes[graph, "B"], strict=True)
        counts = np.array([(a.counts + b.counts)[fitted] for a, b in pairs])
        slope = jackknife(lambda *bins: _slope(BIN_EDGES[:-1][fitted], np.array(bins)), *counts.T)
        measure = f"log-log slope, Δm {number(_POWER_LAW[0])} to {number(_POWER_LAW[1])}"
        yield PaperClaim(f"{graph_name(graph)}: P(Δm) ~ 1/Δm", measure, slope, (-1.1, -0.9))


def _slope(sizes: Floats, counts: Floats) -> Floats:
    """Of ln P against ln Δm. Bins widen with Δm, which takes 1 off the slope of the counts."""
    x = np.log(sizes) - np.log(sizes).mean()
    return x @ np.log(counts) / (x @ x) - 1


def _work(report: Report, further: Report | None) -> PaperClaim:
    measured = _b_over_a(report, "ba", "message_updates", further)
    claim = "BA: B saves as much in message updates (not measured in the paper)"
    return PaperClaim(claim, *measured, (0.0, 0.75), (0.0, 0.85))
