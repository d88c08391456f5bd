"""Ground states without frustration are exact, at any size."""

import networkx as nx
import numpy as np
import pytest

from bptui import IsingModel, generate_model, ground_state
from bptui.engine.search.minimum_cut import best_by_cut, gauge_of
from bptui.errors import CancelledError
from tests.helpers import all_states, random_model, with_pins


def disguised(model, seed):
    """Without frustration, but with couplings of both signs."""
    signs = np.random.default_rng(seed).choice([-1, 1], model.n)
    couplings = np.abs(model.couplings) * signs[model.edges].prod(axis=1)
    return IsingModel(model.n, model.edges, couplings, model.fields, pins=model.pins)


def by_networkx(model):
    """The lowest energy of a ferromagnet whose terms are whole numbers."""
    graph = nx.Graph()
    for (i, j), coupling in zip(model.edges.tolist(), model.couplings.tolist(), strict=True):
        graph.add_edge(i, j, capacity=int(coupling))
    for node, field in enumerate(model.fields.tolist()):
        graph.add_edge(node, "up" if field > 0 else "down", capacity=int(abs(field)))
    all_satisfied = -model.couplings.sum() - np.abs(model.fields).sum()
    return all_satisfied + 2 * nx.minimum_cut_value(graph, "up", "down")


@pytest.mark.parametrize("scale", [1.0, 1e-290, 1e100])
def test_a_cut_equals_brute_force_with_real_weights_and_pins(scale):
    for seed in range(25):
        base = disguised(with_pins(random_model(seed, 13, 5 + 2 * seed), seed, seed % 3), seed)
        terms = scale * base.couplings, 3 * scale * base.fields
        model = IsingModel(13, base.edges, *terms, pins=base.pins)
        best = ground_state(model)
        assert (best.optimal, best.report["is_cut"]) == (True, True)
        assert best.energy == pytest.approx(all_states(model)[2].min(), rel=1e-12, abs=0)


@pytest.mark.parametrize("graph", ["grid", "torus", "ba", "er"])
def test_a_wide_magnet_with_many_ties_equals_an_independent_flow(graph, log, cli):
    edges, random = generate_model(graph, 900, seed=1).edges, np.random.default_rng(1)
    couplings, fields = random.integers(0, 4, len(edges)), random.integers(-6, 7, 900)
    model = IsingModel(900, edges, couplings, fields)
    best = ground_state(model, log=log)
    assert (best.verdict, best.restarts, best.energy) == ("optimal", 0, by_networkx(model))
    assert log.verify(best.id).ok
    assert "a minimum cut" in cli("show").out


def test_a_frustrated_component_is_left_alone_and_the_others_are_cut():
    magnet = disguised(generate_model("torus", 900, field_std=1.0, seed=1), 1)
    glass = random_model(1, 9, 30)
    edges = np.vstack([magnet.edges, glass.edges + 900])
    terms = (np.append(getattr(magnet, n), getattr(glass, n)) for n in ("couplings", "fields"))
    model = IsingModel(909, edges, *terms)
    assert (best_by_cut(model, gauge_of(model)) != 0).tolist() == [True] * 900 + [False] * 9
    best = ground_state(model)
    assert (best.optimal, best.report["is_cut"]) == (True, False)
    assert best.energy == pytest.approx(ground_state(magnet).energy + all_states(glass)[2].min())


def test_frustration_that_reduction_removes_does_not_stand_in_the_way():
    magnet = generate_model("torus", 900, couplings="ferro", field_std=1.0, seed=1)
    edges, couplings = np.vstack([magnet.edges, [(0, 900), (1, 900)]]), [*magnet.couplings, 0.3, -2]
    best = ground_state(IsingModel(901, edges, couplings, [*magnet.fields, 0.0]))
    weakened = magnet.couplings - 0.3 * (np.sort(magnet.edges) == [0, 1]).all(axis=1)
    assert best.optimal
    assert best.energy == pytest.approx(ground_state(magnet.with_couplings(weakened)).energy - 2)


@pytest.mark.parametrize("huge", [1e15, 1e17, 1e20])
def test_costs_that_huge_couplings_hide_give_the_optimum_or_no_proof(huge):
    for seed in range(8):
        base, random = random_model(seed, 13, 20), np.random.default_rng(seed)
        couplings = np.where(random.random(20) < 0.4, huge * (1 + random.random(20)), 1.0)
        fields = random.integers(-3, 4, 13)
        best = ground_state(IsingModel(13, base.edges, couplings, fields))
        spins, pairs, _ = all_states(base)
        small = pairs @ (couplings == 1) + spins @ fields
        feasible = (pairs[:, couplings > 1] > 0).all(axis=1)
        own = (spins == best.spins).all(axis=1).argmax()
        assert not best.optimal or (feasible[own] and small[own] == small[feasible].max())


def test_a_cut_can_be_called_off_and_gives_the_next_best_too():
    model = generate_model("torus", 900, couplings="ferro", field_std=1.0, seed=1)
    with pytest.raises(CancelledError):
        best_by_cut(model, gauge_of(model), lambda: True)
    best = ground_state(model, solutions=3)
    assert (best.optimal, len(best.solutions), best.ranked) == (True, 3, False)
