"""`optimal` and `ranked` against exact fractions, on models built to defeat double precision."""

import itertools
import warnings
from fractions import Fraction

import numpy as np
import pytest

from bptui import BptuiWarning, DimodSampler, IsingModel, generate_model, ground_state
from bptui.answers.solve import settling, steps
from bptui.model import rounding

N = 8
STATES = np.array(list(itertools.product((0, 1), repeat=N)))
QUICK = {"restarts": 16, "max_iterations": 30}


def many_penalties(rng, scale):
    pairs = np.triu(rng.uniform(scale, 2 * scale, (N, N)) * (rng.random((N, N)) < 0.6), 1)
    return pairs - np.diag(rng.integers(1, 4, N)), 0.0


def one_of_each_group(rng, scale):
    """The costs are in the last digits of each group's own penalty."""
    groups = np.arange(N) % 3
    penalty = np.round(rng.uniform(scale, 2 * scale, 3))
    pairs = np.triu(groups[:, None] == groups, 1) * 2 * penalty[groups]
    pairs += np.triu(rng.integers(0, 3, (N, N)), 1)
    return pairs + np.diag(rng.integers(1, 9, N) - penalty[groups]), penalty.sum()


def subset_sum(rng, scale):
    """No two terms are near each other, and none is small."""
    sizes, penalty = rng.permutation(12)[:N] + 1.0, np.round(scale / 300) + 1
    qubo = penalty * (np.triu(2 * np.outer(sizes, sizes), 1) + np.diag(sizes**2 - 40 * sizes))
    return qubo + np.diag(rng.integers(1, 9, N)), 400 * penalty


def in_small_units(rng, scale):
    return many_penalties(rng, scale)[0] / scale, 0.0


def objectives(qubo, offset):
    """Of every state in order, each summed without rounding."""
    whole = np.array([[int(Fraction(q) * 2**150) for q in row] for row in qubo.tolist()], object)
    sums = ((STATES @ whole) * STATES).sum(axis=1)
    return sorted(float(Fraction(each, 2**150) + Fraction(offset)) for each in sums)


@pytest.mark.parametrize("family", [many_penalties, one_of_each_group, subset_sum, in_small_units])
def test_optimal_and_ranked_are_true_or_not_claimed(family):
    claims = []
    for seed, scale in enumerate([1e6, 1e12, 1e14, 1e15, 1e15, 4e15, 1e16] * 4):
        qubo, offset = family(np.random.default_rng(seed), scale)
        truth, model = objectives(qubo, offset), IsingModel.from_qubo(qubo, offset)
        for count in 1, 3:
            best = ground_state(model, seed, solutions=count, **QUICK)
            assert best.optimal == (best.rounding is None)
            assert best.objective - truth[0] <= (best.rounding or 1e-28)
            assert not best.ranked or np.allclose(
                [each.objective for each in best.solutions], truth[:count], 0, 1e-28
            )
        claims.append((scale, best.optimal, best.ranked))
    assert {each[1:] for each in claims if each[0] == 1e6} == {(True, True)}
    assert family is not many_penalties or all(optimal for _, optimal, _ in claims)


@pytest.mark.parametrize("is_qubo", [False, True])
def test_no_configuration_gains_less_in_the_tilted_model_than_it_truly_does(is_qubo):
    rng = np.random.default_rng(1)
    qubo, _ = one_of_each_group(rng, 1e15)
    model = IsingModel.from_qubo(qubo - np.triu(rng.random((N, N))) * (qubo < 9))
    model = model if is_qubo else model.with_terms(linear=None)
    terms = np.array([Fraction(each) for each in rounding._own_terms(model).tolist()])
    values = STATES if is_qubo else 2 * STATES - 1
    values = np.hstack([values[:, model.edges].prod(axis=2), values]) * (1 if is_qubo else -1)
    truth = values @ terms
    for start in 0, 77, 200:
        tilted = rounding.tilted_against(model, 2 * STATES[start] - 1)
        energies = np.array([Fraction(tilted.energy_of(2 * each - 1)) for each in STATES])
        assert (energies - energies[start] <= truth - truth[start]).all()
        assert rounding.worst_rounding(tilted) == 0 < rounding.worst_rounding(model)


def test_ordinary_models_are_still_proven():
    tree = generate_model("tree", 20_000, field_std=0.3, seed=1)
    assert not rounding.is_negligible(tree, rounding.worst_rounding(tree))
    grid = generate_model("grid", 64, couplings="pm", seed=1)
    sums = np.where(np.arange(len(grid.edges)) % 2, 0.1 + 0.2, 0.3)  # with many ties
    for model in tree, IsingModel(64, grid.edges, grid.couplings * sums), IsingModel(2, [], []):
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            assert ground_state(model).optimal
            assert ground_state(model, solutions=2).ranked


def test_a_proof_whose_check_does_not_fit_in_the_time_is_not_claimed(monkeypatch):
    model = IsingModel.from_qubo(*subset_sum(np.random.default_rng(0), 1e15))
    usual = settling.optimum
    monkeypatch.setattr(
        settling, "optimum", lambda m, c: usual(m, c) if rounding.worst_rounding(m) else None
    )
    with pytest.warns(BptuiWarning, match="rounding can hide"):
        best = ground_state(model)
    assert (best.optimal, best.rounding > 1) == (False, True)


@pytest.mark.parametrize(
    ("change", "hides"),
    [
        (lambda J: J, False),
        (lambda J: J * 1e200, False),
        (lambda J: np.round(J) * 2.0**60, False),  # whose sums are exact
        (lambda J: J * 1e15, True),
        (lambda J: np.where(np.arange(J.size) < 3, J * 1e-15, J), True),
        (lambda J: np.sign(J) + np.arange(J.size) * 1e-14, True),
    ],
)
def test_a_search_warns_where_rounding_may_mislead_it(change, hides):
    wide = generate_model("er", 70, degree=30, seed=1)
    model = IsingModel(70, wide.edges, change(wide.couplings))
    with warnings.catch_warnings(record=True) as told:
        warnings.simplefilter("always")
        best = ground_state(model, 1, restarts=16, max_iterations=3)
    assert (best.optimal, bool(best.rounding), len(told)) == (False, hides, hides)


def test_a_qubos_complement_is_another_solution(monkeypatch, log):
    qubo = {("a", "a"): -1, ("b", "b"): -1, ("a", "b"): 2}
    found = DimodSampler().sample_qubo(qubo, num_reads=2)
    assert (found.record.energy.tolist(), found.info["ranked"]) == ([-1, -1], True)
    cut = generate_model("er", 70, degree=30, seed=1)
    for model in IsingModel.from_qubo(qubo), cut.with_terms(problem="qubo"):
        monkeypatch.setattr(settling, "MOST_RANKED_ENTRIES", 0)
        first, second = ground_state(model, 1, solutions=2, **QUICK).solutions
        assert first.spins.tolist() == (-second.spins).tolist()
    assert log.verify(log.save(ground_state(model, 1, solutions=4, **QUICK))).problem is None


def test_a_ranking_that_the_clock_cuts_short_is_not_claimed(monkeypatch):
    model, usual = generate_model("grid", 16, seed=1), steps._ranking

    def slow(model, count, clock):
        ranking = usual(model, count, clock)
        clock.limit = -1.0
        return ranking

    monkeypatch.setattr(steps, "_ranking", slow)
    with pytest.warns(BptuiWarning, match="Found only 1 distinct solution in the time"):
        best = ground_state(model, solutions=5)
    assert (best.optimal, best.ranked, len(best.solutions)) == (True, False, 1)


@pytest.mark.parametrize(
    ("model", "order"),
    [
        (IsingModel(2, [(0, 1)], [1.0], [0, -1e17]), [[-1, -1], [1, -1]]),
        (
            IsingModel.from_qubo({(0, 1): -0.03, (1, 1): 0.017, (0, 0): 1e-3}, 1e15),
            [[1, 1], [-1, -1]],
        ),
        (
            IsingModel.from_qubo({(0, 1): -3e-17, (1, 1): 1.7e-17, (0, 0): 1e-18}, 1),
            [[1, 1], [-1, -1]],
        ),
        (
            IsingModel.from_qubo({(0, 0): 1e18, (1, 1): -1, (2, 2): -2}).pinned({0: 1}),
            [[1, 1, 1], [1, -1, 1], [1, 1, -1], [1, -1, -1]],
        ),
    ],
)
def test_a_total_that_swamps_the_costs_changes_no_order(log, model, order):
    assert ground_state(model).spins.tolist() == order[0]
    best = ground_state(model, solutions=len(order))
    assert [each.spins.tolist() for each in best.solutions] == order
    assert best.optimal
    assert log.verify(log.save(best)).ok


def test_sizes_that_differ_only_by_a_subtractions_rounding_cost_no_proof():
    rng, n = np.random.default_rng(0), 1000
    terms = rng.integers(1, 99, 2 * n - 1) / 10 - rng.integers(1, 99, 2 * n - 1) / 10
    assert ground_state(IsingModel(n, np.c_[: n - 1, 1:n], terms[n:], terms[:n])).optimal
