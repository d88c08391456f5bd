"""How the search shares out and recombines its restarts, as docs/optimise.md describes."""

import itertools

import numpy as np
import pytest

from bptui import IsingModel, generate_model, ground_state
from bptui.answers.solve import settling
from bptui.answers.solve.methods import BATCH, METHODS

MAGNET = generate_model("torus", 900, couplings="ferro")  # too wide to be solved exactly


@pytest.fixture(autouse=True)
def no_cuts(monkeypatch):
    """These models have a known optimum since they have no frustration, and must be searched."""
    monkeypatch.setattr(settling, "gauge_of", lambda model: np.zeros(model.n, np.int8))


def planted_torus(side):
    """A spin glass and its ground state, which is the best on each black square."""
    rng, edges, couplings = np.random.default_rng(1), [], []
    for x, y in itertools.product(range(side), repeat=2):
        if (x + y) % 2 == 0:
            ring = [
                (x + a) % side * side + (y + b) % side for a, b in [(0, 0), (0, 1), (1, 1), (1, 0)]
            ]
            edges += zip(ring, np.roll(ring, 1), strict=True)
            couplings += rng.permutation([-1, 2, 2, 2]).tolist()
    hidden = rng.choice([-1, 1], side * side)
    return IsingModel(side * side, edges, couplings * hidden[edges].prod(axis=1)), hidden


@pytest.fixture
def scripted(monkeypatch):
    """Make each method's restarts `state`, with the nodes `wrong(method, batch number)` flipped."""
    calls = []

    def install(wrong, state=1):
        for name in METHODS:

            def method(graph, model, length, *_, name=name):
                spins = np.full((BATCH, graph.n), state, np.int8)
                spins[:, wrong(name, len(calls))] *= -1
                calls.append((name, length))
                return spins

            monkeypatch.setitem(METHODS, name, method)
        return calls

    return install


@pytest.mark.slow
def test_restarts_that_all_miss_the_optimum_are_recombined_into_it():
    model, hidden = planted_torus(30)
    best = ground_state(model, 1, restarts=16, max_iterations=1)
    assert (best.energy, best.restarts, best.restarts_at_best) == (model.energy_of(hidden), 16, 0)


def test_batches_that_are_wrong_in_different_places_are_recombined(scripted):
    model, hidden = planted_torus(30)
    half = np.random.default_rng(1).permutation(210)[:105]
    scripted(lambda _, number: 210 * number + half, hidden)  # each scrambles another seven rows
    best = ground_state(model, 1, restarts=16, max_iterations=1, jobs=1)
    assert best.energy == model.energy_of(hidden)


@pytest.mark.parametrize("winner", METHODS)
def test_the_best_method_makes_most_of_the_next_round_and_the_others_challenge_it(scripted, winner):
    scripted(lambda name, _: [] if name == winner else [0])
    best = ground_state(MAGNET, 1, restarts=8 * BATCH, jobs=1)
    assert best.report["methods"] == dict.fromkeys(METHODS, BATCH) | {winner: 6 * BATCH}
    assert best.restarts_at_best == 6 * BATCH


def test_restarts_have_the_length_that_is_asked_for(scripted):
    calls = scripted(lambda *_: [])
    ground_state(MAGNET, 1, max_iterations=5, jobs=1)
    assert [length for _, length in calls] == [5] * 7  # a trial of three, then four batches


def test_a_rival_that_was_left_out_of_a_round_is_in_the_next(scripted):
    calls = scripted(lambda name, _: [] if name == "kicks" else [0])
    ground_state(MAGNET, 1, jobs=1)
    assert [name for name, _ in calls[6::4]] == ["annealing", "max-product", "annealing"]


@pytest.mark.parametrize(
    ("changes_at", "growth"),
    [(99, [1, 3, 9]), (1, [1, 3, 9]), (3, [1, 3, 3, 9])],
    ids=["never", "in the trial", "in the next round"],
)
def test_restarts_grow_threefold_unless_recombining_rounds_helped(scripted, changes_at, growth):
    calls = scripted(lambda _, number: [0] if number < changes_at else [2])
    ground_state(MAGNET, 1, jobs=1)
    *lengths, last = [length for _, length in calls[2::4]]  # a trial of three, then rounds of four
    assert [length / lengths[0] for length in lengths] == growth
    assert last > lengths[-1]
    assert sum(length for _, length in calls) == pytest.approx(6 * 20_000, abs=4)  # the budget
