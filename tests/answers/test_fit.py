"""Fitting, against the equations written out and against the models behind made-up data."""

import ctypes
import itertools
import json
from dataclasses import replace

import numpy as np
import pytest
from scipy.linalg import cython_blas
from scipy.stats import binom

from benchmarks.fitting import made_up, matrix, network
from bptui import BptuiWarning, InputError, IsingModel, example_model, solve_exact
from bptui.answers.fit import cautions, fit, likelihood
from bptui.answers.fit.likelihood import FIELD_PENALTY, Sample, maximise, one_thread
from bptui.answers.fit.penalty import Choice
from bptui.answers.fit.reproduction import Reproduction
from bptui.answers.fit.sparse import lasso
from tests.helpers import CASES, ROOT, brute_force, random_model, shared

CHAIN = IsingModel(4, [(0, 1), (1, 2), (2, 3)], [0.8, 0.8, -0.5], [0.2, 0.0, -0.3, 0.1])


def literal_score(spins, couplings, fields):
    """The mean over rows of Σ_i ln p(s_i | the others)."""
    felt = spins @ couplings + fields
    return np.log(np.exp(spins * felt) / (2 * np.cosh(felt))).sum(axis=1).mean()


def one_cause(rows, n, seed):
    """Answers that all follow one hidden trait, which no Ising model describes exactly."""
    random = np.random.default_rng(seed)
    traits = random.normal(size=(rows, 1)) * random.uniform(0.5, 2, n)
    return np.where(traits + random.normal(size=(rows, n)) > random.uniform(0, 2.5, n), 1, -1)


@pytest.mark.parametrize("seed", range(5))
def test_no_small_change_improves_the_penalised_pseudo_likelihood(seed):
    spins, penalty = made_up(random_model(seed, 5, 6), 300, seed), 3.0**seed
    sample, pairs = Sample(spins), np.column_stack(np.triu_indices(5, 1))
    couplings, fields = maximise(sample, pairs, penalty)

    def objective(J, h):
        priors = (
            penalty * (J**2).sum() / 4 + FIELD_PENALTY * ((h + sample.means @ J) ** 2).sum() / 2
        )
        return 300 * literal_score(spins, J, h) - priors

    best = objective(couplings, fields)
    for (i, j), step in itertools.product(itertools.product(range(5), repeat=2), (-0.02, 0.02)):
        J, h = couplings.copy(), fields.copy()
        if i == j:
            h[i] += step
        else:
            J[i, j] = J[j, i] = J[i, j] + step
        assert objective(J, h) < best + 1e-4


def test_the_lasso_meets_the_conditions_for_its_optimum():
    spins = made_up(random_model(1, 8, 10), 400, 1)
    sample, others = Sample(spins), ~np.eye(8, dtype=bool)

    def gradient(weights):
        return spins.T @ (np.tanh(spins @ weights.couplings + weights.fields) - spins) * others

    start = sample.independent()
    found, _ = lasso(sample, np.full((8, 8), 15.0), np.ones(8, bool), start, gradient(start))
    slopes, used = gradient(found), found.couplings != 0
    assert 10 < used.sum() < 50
    assert slopes[used] == pytest.approx(-15 * np.sign(found.couplings[used]), abs=0.7)
    assert np.abs(slopes[~used]).max() < 15.7


def test_a_known_model_is_found_and_the_report_on_it_is_true():
    spins, fresh = np.split(made_up(CHAIN, 16_000, 1), 2)
    result = fit(spins)
    model, found = result.model, result.reproduction
    assert matrix(model) == pytest.approx(matrix(CHAIN), abs=0.06)
    assert model.fields == pytest.approx(CHAIN.fields, abs=0.06)
    assert (model.beta, result.cautions) == (1.0, ())
    held_out = literal_score(fresh, matrix(model), model.fields)
    alone = literal_score(fresh, np.zeros((4, 4)), np.arctanh(spins.mean(axis=0)))
    assert result.pseudo_log_likelihood == pytest.approx(held_out, abs=0.05)
    assert result.independent_log_likelihood == pytest.approx(alone, abs=0.02)
    (_, means, products), (i, j) = brute_force(model, 1.0), model.edges.T
    ours = (products - means[i] * means[j]) / np.sqrt((1 - means[i] ** 2) * (1 - means[j] ** 2))
    assert found.share_error == pytest.approx(np.abs(means - spins.mean(axis=0)).mean() / 2)
    assert found.correlation_error == pytest.approx(
        np.abs(ours - np.corrcoef(spins.T)[i, j]).mean()
    )


@pytest.mark.parametrize("sparse", [False, True])
def test_gaps_do_not_join_the_neighbours_of_a_variable_that_is_often_missing(sparse):
    spins = made_up(CHAIN, 6000, 2).astype(float)
    # Whether it is missing depends on another answer, as where a questionnaire skips questions.
    chance = np.where(spins[:, 0] > 0, 0.7, 0.3)
    spins[np.random.default_rng(0).random(6000) < chance, 1] = np.nan
    result = fit(spins, sparse)
    assert matrix(result.model) == pytest.approx(matrix(CHAIN), abs=0.09)
    assert (result.rows, result.missing) == (6000, np.isnan(spins).sum())


@pytest.mark.parametrize("sparse", [False, True])
def test_perfectly_predictable_columns_give_finite_couplings_and_the_right_shares(sparse):
    spins = one_cause(400, 5, 0)
    spins[:, 1], spins[:, 4] = -spins[:, 0], np.minimum(spins[:, 2], spins[:, 3])
    with pytest.warns(BptuiWarning, match="'0' and '1' predict each other perfectly"):
        model = fit(spins, sparse).model
    assert model.largest_coupling < 8
    assert solve_exact(model.pinned({0: 1}), 1.0).magnetizations[1] < -0.99
    assert solve_exact(model, 1.0).magnetizations == pytest.approx(spins.mean(axis=0), abs=0.1)


def test_fields_are_moved_where_the_pseudo_likelihood_misses_the_shares():
    spins = one_cause(3000, 18, 4)
    result = fit(spins)
    assert result.reproduction.fields_moved
    means = solve_exact(result.model, 1.0).magnetizations
    assert means == pytest.approx(spins.mean(axis=0), abs=0.03)


@pytest.mark.parametrize("sparse", [False, True])
def test_noise_does_not_score_as_if_it_were_structure(sparse):
    result = fit(np.random.default_rng(1).integers(0, 2, (60, 15)), sparse)
    assert result.pseudo_log_likelihood < -15 * np.log(2) + 0.1
    assert "60 rows are too few for 15 variables" in result.cautions[0]
    assert "no better than independent" in result.cautions[1]


def test_what_the_table_cannot_show_and_the_model_cannot_hold_is_said():
    spins = np.random.default_rng(0).choice([-1.0, 1.0], (200, 3))
    spins[:100, 0] = spins[100:, 1] = np.nan
    spins[1:, 2] = -spins[0, 2]
    told = " ".join(fit(spins).cautions)
    assert "No row has answers for both '0' and '1'" in told
    assert "rarer answer of '2'" in told


def test_an_optimiser_that_stops_short_says_so(monkeypatch):
    monkeypatch.setattr(likelihood, "MOST_STEPS", 1)
    with pytest.warns(BptuiWarning, match="stopped short"):
        result = fit(made_up(CHAIN, 2000, 1))
    assert sum("stopped short" in each for each in result.as_data()["cautions"]) == 1


@pytest.mark.parametrize("sparse", [False, True])
def test_an_item_that_one_group_mostly_skips_is_not_matched_to_those_who_answered(sparse):
    result = fit(CASES / "missing_at_random_a.csv", sparse)
    models = [result.model.pinned(pins) for pins in ({}, {"screen": "yes"}, {"screen": "no"})]
    chances = [(1 + brute_force(m, 1.0)[1][m.index("followup")]) / 2 for m in models]
    # These are of the exact maximum of the likelihood.
    assert chances == pytest.approx([0.289, 0.548, 0.165], abs=0.03)
    (caution,) = result.cautions
    assert "'followup' is mostly blank where 'screen' is 'no'" in caution
    assert not result.reproduction.fields_moved


@pytest.mark.parametrize(
    ("group", "answered", "others", "is_named"),
    [(100, 0, 1, True), (100, 0.4, 1, False), (100, 0.2, 0.3, False), (12, 0, 1, False)],
)
def test_an_item_is_said_to_be_skipped_only_where_a_group_clearly_does(
    group, answered, others, is_named
):
    rng = np.random.default_rng(1)
    table = rng.choice([0.0, 1.0], (400, 3))
    table[:, 0] = np.arange(400) < group
    table[rng.random(400) >= np.where(table[:, 0], answered, others), 1] = np.nan
    assert ("'1' is mostly blank where '0' is '1'" in " ".join(fit(table).cautions)) == is_named


def test_fields_that_must_move_go_to_the_shares_of_everybody():
    spins = one_cause(3000, 18, 7)
    gaps = np.where(spins[:, :1] < 0, np.random.default_rng(1).random((3000, 3)) < 0.8, False)
    table = spins.astype(float)
    table[:, 1:4][gaps] = np.nan
    result = fit(table)
    assert result.reproduction.fields_moved
    means = solve_exact(result.model, 1.0).magnetizations
    assert np.abs(np.nanmean(table, axis=0) - spins.mean(axis=0)).max() > 0.2
    assert means == pytest.approx(spins.mean(axis=0), abs=0.05)


def test_overlapping_fits_leave_blas_with_the_threads_that_it_had():
    library = ctypes.CDLL(cython_blas.__file__)
    if not hasattr(library, "scipy_openblas_get_num_threads"):
        pytest.skip("this SciPy has another BLAS")
    threads, first, second = library.scipy_openblas_get_num_threads, one_thread(), one_thread()
    before = threads()
    library.scipy_openblas_set_num_threads(2)
    first.__enter__()
    second.__enter__()
    first.__exit__(None, None, None)
    during = threads()
    second.__exit__(None, None, None)
    after = threads()
    library.scipy_openblas_set_num_threads(before)
    assert (during, after) == (1, 2)


def test_a_seed_repeats_a_fit_and_progress_only_goes_forward():
    table, shares = ROOT / "examples" / "symptoms.csv", []
    result = fit(table, True, 1, progress=lambda s, _: shares.append(s or 0))
    assert np.diff(shares).min() > -1e-9
    assert 0 <= shares[0] < 0.8 < shares[-1] <= 1
    example = example_model("symptoms")
    assert (example.names, len(example.edges)) == (result.model.names, 14)
    assert matrix(example) == pytest.approx(matrix(result.model), abs=0.01)
    assert json.loads(json.dumps(result.as_data()))["file"] == str(table)
    for wrong in {"seed": -1}, {"sparse": "no"}:
        with pytest.raises(InputError, match=next(iter(wrong))):
            fit(table, **wrong)


@pytest.mark.slow
def test_sparse_finds_a_ba_network():
    truth = network(60, seed=5)
    true, found = matrix(truth), matrix(fit(made_up(truth, 3000, 5), sparse=True).model)
    both = np.count_nonzero(true * found)
    assert both >= 0.95 * max(np.count_nonzero(true), np.count_nonzero(found))
    assert np.abs(found - true)[true != 0].mean() < 0.03


@pytest.mark.slow
def test_nltcs_scores_as_published():
    model = fit(shared("observations/nltcs.train.data")).model
    test = 2 * np.loadtxt(shared("observations/nltcs.test.data"), delimiter=",") - 1
    assert literal_score(test, matrix(model), model.fields) >= -4.96
    assert -np.mean([*map(model.energy_of, test)]) - brute_force(model, 1.0)[0] >= -6.04


@pytest.mark.slow
def test_the_party_given_one_or_two_votes_is_as_frequent_as_in_the_house():
    path = shared("observations/house-votes-84.data")
    model, table = fit(path).model, np.loadtxt(path, str, delimiter=",", skiprows=1)
    votes = [((k, vote),) for k in range(1, 17) for vote in "ny"]
    chances = []
    for given in votes + [a + b for a, b in itertools.combinations(votes, 2) if a[0][0] < b[0][0]]:
        parties = table[np.all([table[:, k] == vote for k, vote in given], axis=0), 0]
        pinned = model.pinned({model.name(k): vote for k, vote in given})
        seen, size = (parties == "republican").sum(), parties.size
        p = (1 + solve_exact(pinned, 1.0).magnetizations[0]) / 2
        chances.append(2 * min(binom.cdf(seen, size, p), binom.sf(seen - 1, size, p)))
    assert np.mean(np.array(chances) < 0.05) < 0.05
    assert min(chances) > 0.003


def test_an_item_that_is_nearly_always_skipped_gets_the_rounds_that_it_needs():
    rng = np.random.default_rng(0)
    first = rng.choice([0.0, 1.0], 40_000)
    table = np.column_stack([first, np.where(rng.random(40_000) < 0.85, first, 1 - first)])
    table[(first == 1) & (rng.random(40_000) < 0.96), 1] = np.nan
    chance = (1 + brute_force(fit(table).model.pinned({0: 1}), 1.0)[1][1]) / 2
    assert chance == pytest.approx(np.nanmean(table[first == 1, 1]), abs=0.04)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({}, ""),
        ({"check_noise": 0.03}, "slow to sample"),
        ({"share_error": 0.1}, "misses the data's shares"),
        ({"correlation_error": 0.1}, "misses the data's correlations"),
    ],
)
def test_each_way_to_miss_the_data_has_its_own_caution(changes, words):
    found = replace(Reproduction(0.001, 0.001, 0.3, 0.005, 0.0, "exact"), **changes)
    told = list(cautions.about_the_model(Choice(1.0, -1.0, -2.0, 100, None), 10_000, found))
    assert [words in each for each in told] == [True] * bool(words)


@pytest.mark.parametrize(("ups", "words"), [(3, None), (50, "'0' and '1' (and 2 more pairs)")])
def test_twins_are_named_unless_they_agree_only_for_want_of_answers(ups, words):
    table = np.repeat((np.arange(100) < ups)[:, None], 3, axis=1)
    told = [each.partition(" predict")[0] for each in fit(table).cautions if "perfectly" in each]
    assert told == [words] * bool(words)
