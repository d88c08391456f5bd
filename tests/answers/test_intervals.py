"""Which fitted edges to believe, against the models behind made-up data."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy.stats import false_discovery_control

from benchmarks.fitting import made_up
from benchmarks.intervals import counts, found_plainly, survey
from bptui import IsingModel, fit
from bptui.answers.fit import intervals
from tests.helpers import CASES


def by_pair(result):
    return {(row["source"], row["target"]): row for row in result.couplings()}


def test_two_variables_get_woolfs_interval_of_the_log_odds_ratio():
    cells = {(0, 0): 900, (0, 1): 300, (1, 0): 200, (1, 1): 600}
    table = pd.DataFrame([(*pair, count) for pair, count in cells.items()], columns=[*"abn"])
    (row,) = fit(table, counts="n").couplings()
    coupling = math.log(900 * 600 / (300 * 200)) / 4
    half = 1.96 * math.sqrt(sum(1 / count for count in cells.values())) / 4
    expected = coupling - half, coupling, coupling + half
    assert (row["low"], row["coupling"], row["high"]) == pytest.approx(expected, abs=0.001)
    assert row["verdict"] == "present"


@pytest.mark.parametrize(("field", "missing"), [(0.0, 0.0), (0.0, 0.25), (-0.6, 0.1)])
def test_intervals_hold_the_truth_and_few_present_edges_are_false(field, missing):
    tables = [survey(10, 500, field, missing, seed) for seed in range(20)]
    held, present, false, *_ = np.mean([counts(*each) for each in tables], axis=0)
    assert 0.925 <= held <= 0.975
    assert false / present <= 0.06
    if not missing:
        assert present - false >= 0.98 * np.mean([found_plainly(*each) for each in tables])


def test_a_sparse_fit_has_the_intervals_of_a_full_one():
    spins, _ = survey(10, 300, 0.0, 0.0, 1)
    full, sparse = (pd.DataFrame(fit(spins, each).couplings()) for each in (False, True))
    pd.testing.assert_frame_equal(full, sparse, atol=0.002)
    assert len(sparse) == 45


def test_it_takes_a_narrow_interval_to_call_an_edge_absent():
    model = IsingModel(3, [(0, 1)], [0.5])
    few, many = (by_pair(fit(made_up(model, rows, 1))) for rows in (100, 3000))
    assert [row["verdict"] for row in few.values()] == ["present", "undecided", "undecided"]
    assert [row["verdict"] for row in many.values()] == ["present", "absent", "absent"]


def test_discoveries_are_those_of_benjamini_and_hochberg():
    for seed in range(30):
        chances = np.random.default_rng(seed).random(20) ** 3
        expected = np.flatnonzero(false_discovery_control(chances) <= 0.05)
        found = intervals._discoveries(np.append(chances, [np.nan] * 9))
        assert sorted(found) == expected.tolist()


def test_a_pair_that_is_never_answered_together_has_no_number():
    spins = np.random.default_rng(0).choice([-1.0, 1.0], (400, 3))
    spins[:200, 0] = spins[200:, 1] = np.nan
    row = by_pair(fit(spins))[0, 1]
    assert [row[key] for key in ("coupling", "low", "verdict")] == [None, None, "undecided"]


@pytest.mark.parametrize("sparse", [False, True])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_twin_gets_a_word_and_costs_no_edges(sparse, sign):
    table = pd.read_csv(CASES / "sparse_twin_a.csv")
    if sign < 0:
        table["fatigue"] = table["fatigue"] == table["fatigue"].min()
    result = fit(table, sparse)
    rows, graph = by_pair(result), result.model.to_networkx()
    assert (rows["tired", "fatigue"]["verdict"], rows["tired", "fatigue"]["coupling"]) == (
        "present",
        None,
    )
    assert f"{'together' if sign > 0 else 'apart'} always" in " ".join(str(result).split())
    for other, pair in ("worry", ("worry", "tired")), ("sad", ("tired", "sad")):
        assert rows[pair]["low"] < 0.5 < rows[pair]["high"]
        weights = [graph[other].get(each, {"weight": 0})["weight"] for each in ("tired", "fatigue")]
        assert weights[0] + sign * weights[1] == pytest.approx(0.5, abs=0.15)


def test_a_table_too_wide_for_intervals_is_still_fitted(monkeypatch):
    spins, _ = survey(12, 200, 0.0, 0.0, 1)
    few = fit(spins[:59])
    monkeypatch.setattr(intervals, "MOST_WORK", 1000)
    for result, why in (few, "5 rows for each variable"), (fit(spins), "would take too long"):
        assert why in result.cautions[-1]
        assert {(row["low"], row["verdict"]) for row in result.couplings()} == {(None, "undecided")}
        assert [row["coupling"] for row in result.couplings()] == result.model.couplings.tolist()
        assert "present" not in str(result)


def test_a_column_that_is_mostly_blank_makes_no_false_edges_among_the_others():
    model, false, held = IsingModel(6, [(0, 1), (1, 2), (3, 4), (4, 5)], [0.8] * 4), 0, []
    for seed in range(12):
        spins = made_up(model, 1500, seed).astype(float)
        spins[np.random.default_rng(seed).random(1500) < 0.9, 1] = np.nan
        rows = [row for (i, j), row in by_pair(fit(spins)).items() if j - i > 1 and 1 not in (i, j)]
        false += sum(row["verdict"] == "present" for row in rows)
        held += [row["low"] < 0 < row["high"] for row in rows]
    assert false <= 3  # beside 48 true edges
    assert np.mean(held) >= 0.92


def test_many_gaps_get_a_caution():
    told = [" ".join(fit(survey(6, 500, 0.0, share, 1)[0]).cautions) for share in (0.2, 0.33)]
    assert ["of the answers are missing" in each for each in told] == [False, True]


def test_three_copies_of_a_column_are_each_tied_to_the_first():
    spins = made_up(IsingModel(2, [(0, 1)], [0.5]), 300, 1)[:, [0, 0, 0, 1]]
    result = fit(spins, sparse=True)
    assert sorted(result.model.edges.tolist()) == [[0, 1], [0, 2], [0, 3]]
    assert [row["verdict"] for row in result.couplings()][:3] == ["present"] * 3
