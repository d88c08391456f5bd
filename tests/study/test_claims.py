"""The paper's claims, on made-up runs whose measures are known. docs/paper.md gives the rules."""

import itertools

import numpy as np
import pytest

from bptui.engine.simulation.change_statistics import BIN_EDGES, ChangeStatistics
from bptui.study.paper import further_design, paper_design
from bptui.study.paper.claims import NOT_REPRODUCED, REPRODUCED, TOO_FEW, PaperClaim, judge
from bptui.study.reports.cell import Cell
from bptui.study.reports.estimates import Estimate
from bptui.study.reports.report import Report
from bptui.study.sweeps.design import Point

DESIGN = paper_design(quick=True, realizations=10, seed=1)


def report(design, er_critical=0.49):
    """q_EA is β, and so is B's share of A's iterations. Runs fail only at the two highest β."""
    cells = {}
    for point in itertools.product(range(len(design.graphs)), design.betas, "AB"):
        _, beta, method = point
        cell = cells[Point(*point)] = Cell.empty(design.realizations)
        good = slice({0.52: 7, 0.6: 2}.get(beta))
        cell.logged[:], cell.converged[good], cell.q_ea[good] = 1, 1, beta
        cell.iterations[good] = cell.message_updates[good] = 100 * (beta if method == "B" else 1)
        cell.free_energy_per_node[good] = -1.25 if method == "B" else -1
    return Report({"id": 1}, design, "A", {0: er_critical, 1: 0.36}, cells)


def changes(times):
    """`times` scales the changes from the nodes of low degree, and the number of large ones."""
    middles = np.sqrt(BIN_EDGES[:-1] * BIN_EDGES[1:])
    counts = np.select([middles < 1e-6, middles < 1e-2, middles < 0.1], [1, 100, 5], times)
    return [ChangeStatistics(np.array([3, 61]), np.array([times, 9]), np.ones(2), counts)] * 10


def judged(*reports):
    by_method = {(g, m): changes(2 if m == "B" else 1) for g in ("ba", "er") for m in "AB"}
    return {row["claim"]: row for row in judge(reports[0], by_method, *reports[1:])}


@pytest.mark.parametrize(
    ("interval", "verdict"),
    [((0.5, 0.8), REPRODUCED), ((0.46, 0.5), NOT_REPRODUCED), ((0.4, 0.7), TOO_FEW)],
)
def test_a_verdict_heeds_the_lower_end_of_the_claim_too(interval, verdict):
    assert (
        PaperClaim("", "", Estimate(0.5, *interval), (0.55, 0.75), (0.45, 0.85)).verdict(10)
        == verdict
    )


def test_each_claim_is_measured_on_the_runs_that_it_is_about():
    expected = {
        "BA: B needs fewer iterations than A near β_c": np.mean([0.33, 0.36]),
        "ER: A and B need about the same iterations": np.mean([0.44, 0.48]),
        "Every run converges at β = 0.2": 100,
        "BA: q_EA rises where convergence falls": 0.6 - np.mean(DESIGN.betas[:-2]),
        "⟨s⟩ = 0 in the paramagnetic phase": np.mean([0.1, 0.2]),
        "A and B find similar free energies": 0.25,
        "BA: B changes messages more": 2,
        "BA: B makes large changes more often": 2,
        "BA: P(Δm) ~ 1/Δm": -1,
    }
    rows = judged(report(DESIGN))
    assert {claim: rows[claim]["value"] for claim in expected} == pytest.approx(expected)
    assert next(iter(rows.values()))["measure"] == "iterations B ÷ A, β 0.33–0.36"


def test_a_claim_without_runs_near_the_critical_beta_has_no_value():
    row = judged(report(DESIGN, er_critical=5))["ER: A and B need about the same iterations"]
    assert (row["value"], row["verdict"]) == (None, TOO_FEW)
    assert row["measure"].endswith("no β")


def test_further_networks_are_pooled_with_the_others_at_their_own_beta():
    design = paper_design(quick=False, realizations=10, seed=1)
    row = next(iter(judged(report(design), report(further_design(design))).values()))
    assert row["measure"] == "iterations B ÷ A, β 0.32–0.36, 30 networks"
    assert row["value"] == pytest.approx(0.34)
