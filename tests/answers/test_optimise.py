"""What `ground_state` promises beyond one answer: limits, the K best, starts, QUBOs and dimod."""

import itertools
import pickle
import subprocess
import sys
import unittest

import dimod
import dimod.testing
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.optimize import linear_sum_assignment

from bptui import BptuiWarning, DimodSampler, InputError, IsingModel, generate_model, ground_state
from bptui.answers.solve import settling
from bptui.engine import exact
from tests.helpers import ROOT, all_states, random_model

QUICK = {"restarts": 16, "max_iterations": 60}
WIDE = generate_model("er", 120, degree=12, couplings="pm", seed=1)


def assignment_qubo(costs, penalty):
    n = len(costs)
    rows, columns = np.kron(np.eye(n), np.ones((n, n))), np.kron(np.ones((n, n)), np.eye(n))
    qubo = penalty * (rows + columns) + np.diag(costs.ravel() - 4 * penalty)
    return IsingModel.from_qubo(qubo, 2 * n * penalty)


def test_the_costs_beneath_large_penalties_are_minimised_and_ranked():
    costs = np.random.default_rng(5).integers(1, 100, (7, 7))
    best = ground_state(
        assignment_qubo(costs, 1e6), 1, solutions=4, restarts=64, max_iterations=999
    )
    assert best.objective == costs[linear_sum_assignment(costs)].sum()
    every = sorted(costs[range(7), order].sum() for order in itertools.permutations(range(7)))
    assert [each.objective for each in best.solutions] == every[:4]
    assert not (best.optimal or best.ranked)


@pytest.mark.slow
def test_a_knapsack_is_filled_as_by_dynamic_programming():
    rng = np.random.default_rng(8)
    weights = rng.integers(10, 60, 30)
    values, room = weights + rng.integers(-9, 30, 30), weights.sum() // 2
    table = np.zeros(room + 1)
    for weight, value in zip(weights, values, strict=True):
        table[weight:] = np.maximum(table[weight:], table[:-weight] + value)
    sizes = np.append(weights, 2 ** np.arange(6))
    qubo = np.diag(np.append(values, [0] * 6) + 200 * room * sizes) - 100 * np.outer(sizes, sizes)
    model = IsingModel.from_qubo(qubo, -100.0 * room**2)
    assert ground_state(model, 1, maximise=True).objective == table[-1]


def test_the_k_best_of_a_small_model_are_exact_and_mirror_images_count_once():
    for seed in range(12):
        model = random_model(seed, 7, edges=12)
        model = IsingModel(7, model.edges, model.couplings, model.fields * (seed % 2), constant=3)
        best = ground_state(model, seed, solutions=20)
        energies = np.sort(all_states(model)[2])[:: 2 - seed % 2]
        assert [each.energy for each in best.solutions] == pytest.approx(energies[:20])
        assert best.optimal and best.ranked
    with pytest.warns(BptuiWarning, match="has only 4 distinct solutions"):
        assert len(ground_state(IsingModel(3, [(0, 1)], 1.0), solutions=9).solutions) == 4


def test_solutions_that_are_not_ranked_are_distinct_and_say_so(monkeypatch, log):
    monkeypatch.setattr(settling, "MOST_RANKED_ENTRIES", 0)
    small = random_model(1, 10, edges=20)
    for model in (WIDE, WIDE.pinned({3: -1}), small):
        best = ground_state(model, 1, solutions=50, **QUICK)
        spins = np.array([each.spins for each in best.solutions])
        assert len(np.unique(spins if model.has_evidence else spins * spins[:, :1], axis=0)) == 50
        energies = list(map(model.energy_of, spins))
        assert [each.energy for each in best.solutions] == energies == sorted(energies)
        assert (best.optimal, best.ranked) == (model is small, False)
        assert np.array_equal(log.solutions(log.save(pickle.loads(pickle.dumps(best)))), spins)
        assert log.verify().problem is None


def test_a_ranking_that_rounding_could_undo_is_not_claimed():
    model = IsingModel.from_qubo([[-3, 1e19, 0], [0, -2.5, 1e19], [0, 0, -4]])
    best = ground_state(model, 1, solutions=3)
    assert (best.objective, best.optimal, best.ranked) == (-7, True, False)


def test_narrow_components_are_settled_beside_a_wide_one():
    parts = [nx.complete_graph(k) for k in (7, 7, 15)] + [nx.path_graph(30)]
    edges = list(nx.disjoint_union_all([*parts, nx.complete_graph(30)]).edges)
    model = IsingModel(89, edges, np.random.default_rng(1).normal(size=len(edges)))
    best = ground_state(model, 1, **QUICK)
    assert (best.report["searched"], best.optimal) == (30, False)
    inside = model.edges.max(axis=1) < 59
    narrow = IsingModel(59, model.edges[inside], model.couplings[inside])
    assert narrow.energy_of(best.spins[:59]) == narrow.energy_of(exact.best_spins(narrow))


def test_a_wide_model_whose_fields_decide_it_is_proven():
    fields = 40.0 * np.random.default_rng(1).choice([-1, 1], WIDE.n)
    best = ground_state(WIDE.with_added_fields(fields))
    assert best.optimal
    assert np.array_equal(best.spins, np.sign(fields))


@pytest.mark.parametrize("effort", [{"restarts": 16, "max_iterations": 1}, {"time_limit": 1e-6}])
def test_the_result_is_never_worse_than_its_start(effort, log):
    model = generate_model(nodes=400, field_std=0.3, seed=2)
    good = ground_state(model, 1, restarts=16, max_iterations=300)
    assert ground_state(model, 2, **effort).energy > good.energy
    for start in (good, good.spins, good.assignment(), pd.Series(good.by_name())):
        best = ground_state(model, 2, start=start, **effort)
        assert best.energy <= good.energy
    assert log.verify(log.save(best)).problem is None


@pytest.mark.parametrize(
    ("start", "words"),
    [
        ([1, 0], "has 2 values"),
        ({"a": 1, "b": 0}, "no value for 'c'"),
        ({"a": 1, "b": 0, "c": 1, "d": 0}, "no node is named 'd'"),
        ([1, 0, 2], "use 0 or 1"),
        ([1, 0, -1], "use 0 or 1"),
        ([0, 0, 1], "against the pin of 'a'"),
        ("best.csv", "must be a list"),
    ],
)
def test_a_bad_start_is_refused(start, words):
    model = IsingModel.from_qubo({("a", "b"): 1, ("b", "c"): -1}).pinned({"a": 1})
    with pytest.raises(InputError, match=words):
        ground_state(model, start=start)


def test_a_search_that_the_clock_ends_is_logged_and_verifies(log):
    best = ground_state(WIDE, 1, time_limit=0.4, max_iterations=10**9, solutions=3)
    assert (best.stopped, best.optimal, best.restarts) == (False, False, 0)
    assert best.energy == WIDE.energy_of(best.spins) == best.curve[-1][1]
    assert log.verify(log.save(best)).problem is None


@pytest.mark.slow
def test_the_default_search_gives_one_answer_on_any_number_of_threads():
    one, three = (ground_state(WIDE, 4, jobs=jobs, solutions=5) for jobs in (1, 3))
    assert [s.spins.tolist() for s in one.solutions] == [s.spins.tolist() for s in three.solutions]
    assert (one.report, one.restarts_at_best) == (three.report, three.restarts_at_best)


def test_a_qubo_as_an_array_or_a_dictionary_is_minimised_and_maximised():
    for seed in range(8):
        qubo = np.random.default_rng(seed).integers(-9, 10, (5, 5)) * (1 - np.eye(5) * (seed == 0))
        values = [x @ qubo @ x + 2.5 for x in map(np.array, itertools.product((0, 1), repeat=5))]
        keyed = dict(reversed(list(np.ndenumerate(qubo))))
        for form in (qubo, qubo.tolist(), sparse.csr_array(qubo), pd.DataFrame(qubo), keyed):
            model = IsingModel.from_qubo(form, offset=2.5)
            low, high = ground_state(model), ground_state(model, maximise=True)
            assert (low.objective, high.objective) == (min(values), max(values))
            assert high.values @ qubo @ high.values + 2.5 == max(values)
        assert sorted(all_states(model)[2]) == pytest.approx(sorted(values))
    labelled = IsingModel.from_qubo({("1", (2, 3)): 4, ("1", "1"): -1, ((2, 3), (2, 3)): -2})
    assert ground_state(labelled).assignment() == {"1": 0, (2, 3): 1}
    with pytest.raises(InputError, match="only a QUBO can be maximised"):
        ground_state(WIDE, maximise=True)


@pytest.mark.parametrize("bad", [{}, {"ab": 1}, {(0, 1): "2"}, {(0, 1): np.nan}, [[1, 2]], None])
def test_a_bad_qubo_is_refused(bad):
    with pytest.raises(InputError):
        IsingModel.from_qubo(bad)


@dimod.testing.load_sampler_bqm_tests(DimodSampler)
class TestDimodsOwnChecks(unittest.TestCase):
    def test_api(self):
        dimod.testing.assert_sampler_api(DimodSampler())


@pytest.mark.parametrize("vartype", ["SPIN", "BINARY"])
def test_the_sampler_gives_the_best_distinct_samples_inside_composites(vartype):
    bqm = dimod.generators.gnp_random_bqm(
        ["b", 3, ("x", 1), "3", 0, "a"], 0.7, vartype, random_state=1
    )
    truth = np.sort(dimod.ExactSolver().sample(bqm).record.energy)
    samples = DimodSampler().sample(bqm, num_reads=5, time_limit=10, seed=1)
    dimod.testing.assert_sampleset_energies(samples, bqm)
    assert samples.record.energy == pytest.approx(truth[:5])
    assert (samples.vartype, samples.info["optimal"]) == (bqm.vartype, True)
    tracked = dimod.TrackingComposite(dimod.TruncateComposite(DimodSampler(), 2))
    assert tracked.sample(bqm, num_reads=4).record.energy == pytest.approx(truth[:2])
    cubic = dimod.HigherOrderComposite(DimodSampler()).sample_hising({}, {"abc": 1, "ab": 1})
    assert cubic.first.energy == -2
    with pytest.warns(dimod.exceptions.SamplerUnknownArgWarning):
        DimodSampler().sample(bqm, num_sweeps=3)


def test_the_sampler_is_never_worse_than_its_initial_states():
    bqm = WIDE.to_dimod("BINARY")
    good = ground_state(IsingModel.from_dimod(bqm), 1, restarts=16, max_iterations=300)
    states = [dict.fromkeys(bqm.variables, 0), good.assignment()]
    found = DimodSampler().sample(bqm, time_limit=1e-6, initial_states=states)
    assert found.first.energy <= good.energy
    with pytest.raises(InputError, match="no value for 1"):
        DimodSampler().sample(bqm, initial_states={0: 1})


@pytest.mark.slow
def test_dimod_is_optional():
    code = "import sys; sys.modules['dimod'] = None; from bptui import *; DimodSampler()"
    failed = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, cwd=ROOT)
    assert "InputError: DimodSampler needs dimod" in failed.stderr
