"""Which run `infer` believes, on made-up runs that differ in one way at a time."""

import itertools
import math
import warnings
from types import SimpleNamespace

import networkx as nx
import numpy as np
import pytest

from bptui import BptuiWarning, IsingModel, Simulation, generate_model, infer, solve_exact
from bptui.answers.control import Control
from bptui.answers.infer import attempts, find_answer, inference, samples, strategy
from bptui.answers.infer.judging import Judgement, judge_runs, without_noise
from bptui.answers.infer.short_check import ShortCheck
from bptui.engine.parameters import Parameters
from bptui.engine.solvers.adviser import Standing
from bptui.engine.spec.question import question_of

LOOP, PATH = IsingModel(3, [(0, 1), (1, 2), (0, 2)], 1.0), IsingModel(3, [(0, 1), (1, 2)], 1.0)
DOUBT = "Monte Carlo has not equilibrated: its replicas disagree. Its error bars may be too small."


def run(spin=0.0, noise=0.004, pairs=0.0, converged=True, doubt=None, beta=0.5, model=LOOP):
    """Every node has this ⟨s⟩, with this mean error by its own account."""
    parameters = Parameters.of(beta=beta)
    return SimpleNamespace(
        model=model,
        parameters=parameters,
        converged=converged,
        magnetizations=lambda: np.full(3, spin),
        correlations=lambda: np.full(3, pairs),
        error_bars=lambda: (np.full(3, noise * math.sqrt(math.pi / 2)), None),
        solver=SimpleNamespace(caveat=lambda: doubt),
        standing=lambda critical: Standing(parameters, model, critical),
    )


FAR, UNSETTLED, NOISY = run(0.5), run(0.2, converged=False), run(noise=0.2, doubt=DOUBT)
# The runs of BP, the two samplers; and the place among them of the one that is believed, and how.
CASES = {
    "a tree": ([run(model=PATH)], FAR, None, 0, "exact", 0),
    "a tree, unsettled": ([run(model=PATH, converged=False)], None, None, 0, "unreliable", None),
    "unchecked": ([run()], None, None, 0, "unchecked", None),
    "the better of two, unchecked": ([run(), run(0.1)], None, None, 1, "unchecked", None),
    "the settled of two": ([run(), run(0.1, converged=False)], None, None, 0, "unchecked", None),
    "neither settled": ([UNSETTLED, run(0.1, converged=False)], None, None, 1, "unreliable", 0.1),
    "above the critical β": ([run(beta=2)], None, None, 0, "unreliable", None),
    "as good as the sampler": ([FAR, run(0.004)], run(), None, 1, "estimated", 0.004),
    "never better than half its noise": ([run()], run(), None, 0, "estimated", 0.002),
    "near, but the sampler is better": ([run(0.009)], run(), None, 1, "estimated", 0.004),
    "near, but unsettled": ([run(converged=False)], run(), None, 1, "estimated", 0.004),
    "near, but not in pairs": ([run(pairs=0.03)], run(), None, 1, "estimated", 0.004),
    "near a sampler in doubt": ([run(0.009)], run(doubt=DOUBT), None, 1, "estimated", 0.009),
    "within the noise": ([run(0.014)], run(noise=0.013), None, 0, "estimated", 0.014),
    "within a useless noise": ([run(0.1)], run(noise=0.2), None, 1, "unreliable", 0.2),
    "one sampler": ([FAR], run(), None, 1, "estimated", 0.004),
    "only a sampler": ([], run(), None, 0, "estimated", 0.004),
    "a sampler in doubt": ([FAR], run(doubt=DOUBT), None, 1, "unreliable", 0.5),
    "only a sampler in doubt": ([], run(doubt=DOUBT), None, 0, "unreliable", 0.004),
    "too noisy to tell": ([run(0.1)], NOISY, None, 0, "unchecked", None),
    "too noisy, and unsettled": ([UNSETTLED], NOISY, None, 1, "unreliable", 0.2),
    "two agree": ([FAR], run(), run(noise=0.003), 1, "estimated", 0.004),
    "two nearly agree": ([FAR], run(), run(0.01, noise=0.003), 1, "estimated", 0.008),
    "two agree without noise": ([FAR], run(noise=0), run(noise=0), 1, "estimated", 0),
    "two disagree": ([FAR], run(), run(0.03, noise=0.003), 1, "unreliable", 0.03),
}  # fmt: skip


@pytest.mark.parametrize("case", CASES)
def test_the_run_that_is_believed_and_how_far(case):
    approximations, sampler, second, place, verdict, error = CASES[case]
    found = judge_runs(approximations, sampler, second, 0.01, lambda: 1.0)
    assert found.sim is [*approximations, sampler][place]
    assert (found.verdict, found.error) == (verdict, error and pytest.approx(error))
    assert found.has_log_z == (found.sim is not sampler and verdict in ("exact", "estimated"))
    assert ("Two Monte" in found.reason) == (second is not None)


@pytest.mark.parametrize(
    ("runs", "check", "tolerance", "verdict", "error", "has_log_z"),
    [
        ([run()], (0.008, 0.0, 0.001), 0.01, "estimated", 0.008, True),
        ([run()], (0.008, 0.0, 0.03), 0.01, "estimated", 0.008, False),
        ([run(), run(0.1)], (0.04, 0.02, 0.0), 0.01, "estimated", 0.04, True),
        ([run()], (0.07, 0.02, 0.0), 0.01, "unchecked", None, False),
        ([run()], (0.07, 0.02, 0.0), 0.1, "estimated", 0.07, True),
        ([run()], (0.3, 0.2, 0.0), 0.01, "unreliable", 0.2, False),
        ([run(), run(0.1)], (0.3, 0.2, 0.0), 0.01, "unchecked", None, False),
    ],
)
def test_what_a_short_check_of_bp_allows(runs, check, tolerance, verdict, error, has_log_z):
    found = judge_runs(runs, None, None, tolerance, lambda: 1.0, ShortCheck(*check, 100))
    assert (found.verdict, found.error, found.has_log_z) == (verdict, error, has_log_z)
    assert found.sim is runs[-1 if verdict == "unchecked" else 0]
    assert ("longer one" in found.reason) == (error == 0.04)
    sampled = judge_runs([FAR], run(), None, tolerance, lambda: 1.0, ShortCheck(*check, 100))
    assert sampled.error == pytest.approx(0.004)


@pytest.fixture
def started(monkeypatch):
    """The attempts of a search, as it starts them."""
    made = []

    class Seen(attempts.Attempt):
        def __init__(self, *arguments):
            made.append(self)
            super().__init__(*arguments)

    monkeypatch.setattr(strategy, "Attempt", Seen)
    return made


def inexactly(model, beta, tolerance=0.02, **settings):
    spec = question_of(model, None, beta=beta, seed=1)
    return find_answer(spec, tolerance, exactly=False, **settings)


def test_where_bp_fails_a_second_sampler_with_another_seed_is_awaited(started):
    answer = inexactly(generate_model("er", 60, degree=12, field_std=0.3, seed=1), 0.8, 0.01)
    assert answer.reason.startswith("Two Monte Carlo runs agree")
    first, second = (each.sim for each in started if each.parameters.solver == "monte-carlo")
    assert first.seed != second.seed
    assert second.converged
    assert answer.log_z is None
    assert "time ran out" not in answer.reason


def test_a_ln_z_is_given_only_by_a_run_that_the_sampler_confirms():
    model = generate_model("er", 60, degree=4, field_std=0.3, seed=1)
    assert inexactly(model, 0.2).log_z == pytest.approx(solve_exact(model, 0.2).log_z, abs=0.02)
    assert inexactly(model, 0.2, time_limit=1e-6).log_z is None
    huge = IsingModel(3, [(0, 1), (1, 2)], [1e17, 1e17], [0.3, 0.1, 0])
    assert infer(huge, beta=1.0).log_z is None


@pytest.mark.parametrize(
    ("graph", "nodes", "solvers"),
    [("tree", 60, ["bp"]), ("er", 9, ["bp", "monte-carlo", "conditioned"])],
)
def test_an_exact_answer_ends_the_search(started, graph, nodes, solvers):
    model = generate_model(graph, nodes, field_std=0.3, seed=1)
    assert inexactly(model, 0.3 if graph == "tree" else 0.9).verdict == "exact"
    assert [each.parameters.solver for each in started] == solvers


@pytest.mark.parametrize(
    ("iterations", "tolerance", "verdict", "blames_time"),
    [
        (400, 1e-3, "estimated", True),
        (400, 0.02, "estimated", False),
        (3, 1e-3, "unreliable", False),
    ],
)
def test_the_time_is_blamed_only_for_an_estimate_that_misses_the_tolerance(
    monkeypatch, iterations, tolerance, verdict, blames_time
):
    monkeypatch.setitem(attempts.SAMPLING, "max_iterations", iterations)  # as the clock would
    monkeypatch.setattr(strategy, "_FEWEST_HUBS", 99)
    model = generate_model("er", 60, degree=12, field_std=0.3, seed=1)
    answer = inexactly(model, 0.3 if iterations > 3 else 2.0, tolerance)
    assert (answer.verdict, "time ran out" in answer.reason) == (verdict, blames_time)


@pytest.mark.parametrize("is_stopped", [False, True])
def test_the_time_is_not_blamed_if_the_sampler_finished_or_was_stopped(monkeypatch, is_stopped):
    def rough(approximations, sampler, *_):
        return Judgement(approximations[0], "estimated", 0.4, "Rough.")

    def tell(_, text):
        if is_stopped and text.startswith("Sampling: error"):
            raise KeyboardInterrupt

    monkeypatch.setattr(strategy, "judge_runs", rough)
    model = generate_model("er", 60, degree=12, field_std=0.3, seed=1)
    assert (
        inexactly(model, 0.3, 1e-6 if is_stopped else 0.05, control=Control(tell)).reason
        == "Rough."
    )


def test_a_second_sampler_that_has_not_finished_vouches_for_nothing(monkeypatch):
    usual = strategy.Strategy._start

    def start(self, name, **settings):
        return usual(
            self,
            name,
            **settings | ({"max_iterations": 70, "epsilon": 1e-6} if name == "second" else {}),
        )

    monkeypatch.setattr(strategy.Strategy, "_start", start)
    answer = inexactly(generate_model("er", 60, degree=12, field_std=0.3, seed=1), 0.8, 0.01)
    assert answer.reason.startswith("Monte Carlo's 16 replicas agree")


def test_ctrl_c_before_any_run_has_begun_still_gives_an_answer_and_only_doubt_is_warned_of():
    def tell(_, text):
        if text.startswith("Seeing whether"):
            raise KeyboardInterrupt

    answer = find_answer(question_of(LOOP, {0: 1}, beta=0.3), control=Control(tell))
    assert (answer.solver, answer.verdict, len(answer.cautions)) == ("bp", "exact", 1)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        infer(LOOP, {0: 1})


def test_samples_are_spaced_so_that_one_does_not_give_away_the_next(monkeypatch):
    monkeypatch.setattr(samples.exact, "seconds_needed", lambda _: math.inf)
    model = generate_model("er", 40, degree=8, field_std=0.3, seed=1)
    answer = inexactly(model, 0.6)
    drawn = answer.samples(16 * 60) - solve_exact(model, 0.6).magnetizations
    assert (drawn[16:] * drawn[:-16]).mean() / (drawn**2).mean() < 0.12  # each replica's next


def test_samples_that_are_in_doubt_say_so(monkeypatch):
    monkeypatch.setattr(samples.exact, "seconds_needed", lambda _: math.inf)
    answer = inexactly(generate_model("er", 40, degree=8, field_std=0.3, seed=1), 0.6)
    with pytest.warns(BptuiWarning, match="too little time"), monkeypatch.context() as patch:
        patch.setattr(samples, "now", itertools.count(step=1000).__next__)
        answer.samples(64)
    monkeypatch.setitem(attempts.SAMPLING, "max_iterations", 3)
    with pytest.warns(BptuiWarning, match="may not be of the true distribution"):
        answer.samples(16)


def test_a_node_without_neighbours_is_drawn_by_its_own_field(monkeypatch):
    monkeypatch.setattr(samples.exact, "seconds_needed", lambda _: math.inf)
    drawn = inexactly(IsingModel(3, [(0, 1)], 1.0, [0, 0, 0.5]), 1.0).samples(2000)
    assert drawn[:, 2].mean() == pytest.approx(math.tanh(0.5), abs=0.07)
    assert (drawn[:, 0] * drawn[:, 1]).mean() == pytest.approx(math.tanh(1), abs=0.07)


@pytest.mark.parametrize("terms", [{}, {"beta": 3.0}, {"origin": "energy"}])
def test_only_a_beta_that_was_chosen_below_the_critical_one_is_known_to_be_warm(terms, monkeypatch):
    seen, real = [], inference.Strategy
    monkeypatch.setattr(inference, "Strategy", lambda *given: seen.append(given[4]) or real(*given))
    inference.infer(IsingModel.from_networkx(nx.petersen_graph()).with_terms(**terms))
    assert seen == [not terms]


def test_bp_gives_a_side_only_where_the_runs_own_noise_hides_it():
    exact = Simulation(IsingModel(3, [], [], [1e-13, 1e-6, 0.5]), 1.0, solver="exact")
    exact.run()
    spins, known = exact.magnetizations(), np.array([-1e-14, -1e-14, -1e-14])
    assert np.array_equal(np.sign(without_noise(exact, spins, known)), [-1, 1, 1])
    assert without_noise(exact, spins, np.full(3, 0.9)) is None
