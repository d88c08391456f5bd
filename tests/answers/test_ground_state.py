import json

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from bptui import (
    BptuiWarning,
    InputError,
    IsingModel,
    Simulation,
    generate_model,
    ground_state,
    read_model,
)
from bptui.engine import exact
from tests.helpers import all_states, random_model, shared, with_pins

WIDE = generate_model(nodes=200, field_std=0.2, seed=1)


def small_model(seed):
    """With Gaussian terms, ties or the terms of a QUBO, on any scale, and with some pins."""
    rng = np.random.default_rng(seed)
    n = int(rng.integers(1, 12))
    model = random_model(seed, n, edges=int(rng.integers(n * (n - 1) // 2 + 1)))
    couplings, fields, constant = model.couplings, model.fields * (seed % 2), 0.0
    if seed % 3 == 1:
        couplings, fields = np.sign(couplings), np.round(fields)
    if seed % 3 == 2:
        pairs, own = rng.integers(-9, 10, len(couplings)), rng.integers(-9, 10, n)
        couplings, constant = -pairs / 4, -pairs.sum() / 4 - own.sum() / 2
        fields = -own / 2 - np.bincount(model.edges.ravel(), pairs.repeat(2), n) / 4
    scale = 10.0 ** rng.choice([0, 0, -60, 9, 200])
    model = IsingModel(n, model.edges, scale * couplings, scale * fields, constant=scale * constant)
    return with_pins(model, seed, count=int(rng.integers(3)))


@pytest.mark.slow
@pytest.mark.parametrize("proven", [True, False])
def test_it_equals_brute_force_by_elimination_and_by_search(proven, monkeypatch):
    monkeypatch.setattr(exact, "is_within_reach", lambda _: proven)
    searched = 0
    for seed in range(300):
        model = small_model(seed)
        best = ground_state(model, seed, restarts=16, max_iterations=60, jobs=1)
        spins, _, energies = all_states(model)
        (place,) = np.flatnonzero((spins == best.spins).all(axis=1))
        rounding = 1e-12 * np.abs(energies).max()
        assert_allclose([best.energy, energies[place]], energies.min(), rtol=0, atol=rounding)
        assert best.optimal == (proven or not best.restarts)  # reductions alone may settle it
        searched += bool(best.restarts)
    assert searched == 0 if proven else searched > 50


@pytest.mark.parametrize(
    "order", [{}, {"method": "residual"}, {"method": "parallel", "damping": 0.3}]
)
def test_plain_max_product_is_exact_on_trees_ties_included(order):
    for seed in range(60):
        tree = random_model(seed, n=10)
        couplings, fields = np.round(tree.couplings), np.round(tree.fields) * (seed % 2)
        model = tree if seed % 3 == 0 else IsingModel(10, tree.edges, couplings, fields)
        model = with_pins(model, seed, count=seed % 4 // 2)
        sim = Simulation(model, 0.7, seed=seed, solver="max-product", epsilon=1e-10, **order)
        assert sim.run().converged
        spins, _, energies = all_states(model)
        assert sim.energy() == pytest.approx(energies.min(), abs=1e-8)
        down, up = (np.where(spins == s, energies[:, None], 1e9).min(axis=0) for s in (-1, 1))
        assert_allclose(sim.magnetizations(), np.tanh(0.35 * (down - up)), atol=1e-7)


def test_plain_max_product_matches_libdai():
    lines = shared("networks/libdai/testfast.out").read_text().splitlines()
    start = next(k for k, line in enumerate(lines) if line.split()[0] == "MP_SEQFIX")
    printed = [line.split(", ")[-1].rstrip(")") for line in lines[start + 1 : start + 17]]
    model = read_model(shared("networks/libdai/testfast.fg"))
    sim = Simulation(model, 1.0, seed=1, solver="max-product", epsilon=1e-12)
    assert sim.run().converged
    assert [f"{row['p_plus']:.3e}" for row in sim.marginals()] == printed


def test_one_seed_gives_one_answer_with_any_threads_and_more_restarts_never_lose():
    one, three, fewer = (
        ground_state(WIDE, 5, restarts=restarts, max_iterations=20, jobs=jobs)
        for restarts, jobs in ((80, 1), (80, 3), (16, 1))
    )
    assert_array_equal(one.spins, three.spins)
    assert (one.restarts, one.restarts_at_best) == (80, three.restarts_at_best)
    assert one.energy <= fewer.energy
    assert "best found" in repr(one)


def test_no_single_flip_improves_the_answer_and_the_scale_does_not_matter():
    best = ground_state(WIDE, 1, restarts=16, max_iterations=200)
    for node in range(WIDE.n):
        assert WIDE.energy_of(best.spins * np.where(np.arange(WIDE.n) == node, -1, 1)) > best.energy
    for scale in (1e-80, 3e7):
        scaled = IsingModel(WIDE.n, WIDE.edges, scale * WIDE.couplings, scale * WIDE.fields)
        other = ground_state(scaled, 1, restarts=16, max_iterations=200)
        assert other.energy / scale == pytest.approx(best.energy, rel=0.002)


def test_the_result_is_a_run_that_replays(log):
    for model in (WIDE, small_model(4)):
        best = ground_state(model, 2, restarts=32, max_iterations=75)
        run = log.get(log.save(best, "mine"))
        assert (run["energy"], run["optimal"], run["tag"]) == (best.energy, best.optimal, "mine")
        assert log.verify().problem is None
        assert_array_equal(log.load().configuration(), best.spins)


def test_ctrl_c_keeps_the_best_so_far(log):
    def interrupt(share, text):
        if text.startswith("Best"):
            raise KeyboardInterrupt

    with pytest.warns(BptuiWarning, match="stopped early"):
        best = ground_state(WIDE, 1, max_iterations=10**8, jobs=2, solutions=3, progress=interrupt)
    assert (best.stopped, best.optimal, best.restarts) == (True, False, 0)
    assert best.energy == WIDE.energy_of(best.spins) < -250
    assert log.get(log.save(best))["status"] == "stopped"
    assert log.verify().problem is None
    assert_array_equal(log.load().configuration(), best.spins)


@pytest.mark.parametrize(
    "bad",
    [
        {"restarts": 0},
        {"restarts": 10**7},
        {"jobs": 0},
        {"max_iterations": 0},
        {"time_limit": 0},
        {"time_limit": float("nan")},
        {"time_limit": 1e7},
        {"solutions": 0},
        {"solutions": 10**5},
    ],
)
def test_bad_amounts_are_refused(bad):
    with pytest.raises(InputError, match="must be"):
        ground_state(WIDE, **bad)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["G1.txt", "G15.txt", "G18.txt", "G32.txt"])
def test_a_short_search_comes_near_the_best_known_cut(name):
    known = json.loads(shared("optimisation/expected.json").read_text())
    record = next(each["best_known_cut"] for each in known if each["file"] == name)
    best = ground_state(
        read_model(shared(f"optimisation/{name}")), 1, restarts=16, max_iterations=1500
    )
    assert 0.994 * record <= best.cut <= record
