"""The parts of the search for a ground state, against brute force."""

import numpy as np
import pytest

from bptui import IsingModel, generate_model
from bptui.engine import exact
from bptui.engine.search.annealing import anneal
from bptui.engine.search.graph import graph_of, twos_of
from bptui.engine.search.kicks import Walker
from bptui.engine.search.pace import Pace
from bptui.engine.search.recombination import joined_by, recombined
from bptui.engine.search.reduction import reduced
from bptui.numerics.stream import Stream
from tests.helpers import all_states, random_model, with_pins


def varied_model(seed):
    """Sparse or dense, with ties, zeros and dominant terms, and with or without fields."""
    rng = np.random.default_rng(seed)
    n = int(rng.integers(2, 11))
    model = random_model(seed, n, edges=int(rng.integers(min(n * (n - 1) // 2, 3 * n) + 1)))
    couplings, fields = model.couplings ** (1 + 2 * (seed % 5 == 0)), model.fields * (seed % 2)
    if seed % 3:
        couplings, fields = np.round(2 * couplings), np.round(2 * fields)
    return IsingModel(n, model.edges, couplings, fields)


def every_state(n):
    return (2 * (np.arange(2**n)[:, None] >> np.arange(n) & 1) - 1).astype(np.int8)


def test_a_reduction_keeps_the_optimum_and_every_difference_of_energy():
    partly = 0
    for seed in range(300):
        model = varied_model(seed)
        graph = graph_of(model)
        reduction, (spins, _, energies) = reduced(graph), all_states(model)
        assert np.ldexp(graph.energies(spins.astype(np.int8)), twos_of(model)) == pytest.approx(
            energies
        )
        cores = every_state(reduction.core.n)
        whole = graph.energies(reduction.expanded(cores))
        assert np.ldexp(whole.min(), twos_of(model)) == pytest.approx(energies.min())
        assert np.ptp(whole - reduction.core.energies(cores)) < 1e-12
        some = spins[::7].astype(np.int8)
        again = reduction.expanded(reduction.restricted(some))
        assert (graph.energies(again) <= graph.energies(some) + 1e-12).all()
        partly += 0 < reduction.core.n < model.n
    assert partly > 10


def test_trees_and_long_chains_are_settled_whole():
    ring = IsingModel(5001, [(k, (k + 1) % 5001) for k in range(5001)], -1.0, 0.1)
    for model in (ring, generate_model("tree", 3000, field_std=1, seed=1)):
        assert reduced(graph_of(model)).core.n == 0


def test_a_joined_model_contains_its_parents_and_a_child_is_never_worse():
    for seed in range(60):
        graph, rng = graph_of(varied_model(seed)), np.random.default_rng(seed)
        parents = rng.choice(np.array([-1, 1], np.int8), (1 + seed % 4, graph.n))
        joined, groups = joined_by(graph, parents)
        flips = every_state(joined.n)
        children = parents[0] * flips[:, groups]
        assert np.ptp(graph.energies(children) - joined.energies(flips)) < 1e-12
        assert all((children == parent).all(axis=1).any() for parent in parents)
        child = recombined(graph, parents, 20, Stream(seed, "test"), Pace())
        assert graph.energies(child[None])[0] <= graph.energies(parents).min() + 1e-12


def test_recombining_poor_restarts_solves_a_lattice():
    model = generate_model("grid", 256, seed=3)
    graph, stream = graph_of(model), Stream(1, "test")
    parents, lowest = anneal(graph, 30, stream, Pace()), model.energy_of(exact.best_spins(model))
    assert min(map(model.energy_of, parents)) > lowest + 1
    assert model.energy_of(recombined(graph, parents, 200, stream, Pace())) == lowest


def test_a_kick_costs_what_it_says_and_is_undone():
    for seed in range(30):
        graph = graph_of(varied_model(seed))
        spins = np.random.default_rng(seed).choice(np.array([-1, 1], np.int8), graph.n)
        walker = Walker.at(graph, spins)
        for node, cost in enumerate(walker.costs(graph, np.arange(graph.n))):
            after = spins.copy()
            np.negative.at(after, walker.flips(graph, node))
            assert after[node] == -spins[node]
            assert np.diff(graph.energies(np.array([spins, after]))) == pytest.approx(
                cost, abs=1e-12
            )


def test_the_ranking_is_that_of_brute_force():
    for seed in range(200):
        model = with_pins(varied_model(seed), seed, count=seed % 7 // 4)
        spins, _, energies = all_states(model)
        energies = energies if model.has_evidence else energies[spins[:, 0] > 0]
        found = exact.ranked_spins(model, count := 1 + seed % 40, model.is_mirrored)
        assert list(map(model.energy_of, found)) == pytest.approx(np.sort(energies)[:count])
        assert (found * model.pins >= 0).all()
        alike = found if model.has_evidence else found * found[:, :1]
        assert len(np.unique(alike, axis=0)) == len(found)
