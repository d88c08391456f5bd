import itertools
import math

import networkx as nx
import numpy as np
import pytest
from scipy.optimize import brentq

from bptui.engine.thresholds import (
    critical_beta,
    guaranteed_beta,
    is_frustrated,
    spin_glass_beta,
)
from bptui.errors import CancelledError
from bptui.model.ising import IsingModel
from tests.helpers import CASES

DIGITS = 2e-4
GRAPHS = {
    "ba": nx.barabasi_albert_graph(25, 2, seed=1),
    "sparse": nx.gnm_random_graph(50, 55, seed=1),
    "bipartite": nx.complete_bipartite_graph(3, 6),
    "grid": nx.grid_2d_graph(5, 6),
    "two triangles on a chain": nx.barbell_graph(3, 20),
    "figure of eight": nx.windmill_graph(2, 3),
    "components": nx.disjoint_union_all(
        [nx.petersen_graph(), nx.complete_graph(5), nx.cycle_graph(4), nx.path_graph(3)]
    ),
}
each_graph = pytest.mark.parametrize("graph", GRAPHS.values(), ids=GRAPHS)


def on_graph(graph, couplings=None, seed=0):
    edges = list(nx.convert_node_labels_to_integers(graph).edges)
    gaussian = np.random.default_rng(seed).normal(size=len(edges))
    return IsingModel(len(graph), edges, gaussian if couplings is None else couplings)


def dense_radius(model, weights):
    tail, head = np.concatenate([model.edges, model.edges[:, ::-1]]).T
    follows = (head[:, None] == tail) & (tail[:, None] != head)
    return np.abs(np.linalg.eigvals(follows * np.tile(weights, 2))).max()


def assert_thresholds_bracketed(model):
    for threshold, power in ((guaranteed_beta, 1), (spin_glass_beta, 2)):
        strengths = threshold(model) * np.abs(model.couplings)
        assert dense_radius(model, np.tanh(strengths * (1 - DIGITS)) ** power) < 1
        assert dense_radius(model, np.tanh(strengths * (1 + DIGITS)) ** power) > 1


@each_graph
def test_thresholds_match_dense_eigenvalues(graph):
    assert_thresholds_bracketed(on_graph(graph))


@pytest.mark.parametrize("seed", [0, 4])
def test_couplings_of_mixed_scales(seed):
    # With seed 4 one loop saturates long before the threshold, and power iteration stalls.
    rng = np.random.default_rng(seed)
    graph = nx.gnm_random_graph(25, 50, seed=seed)
    assert_thresholds_bracketed(on_graph(graph, 10 ** rng.uniform(-8, 5, 50)))


@pytest.mark.parametrize("scale", [1e-300, 1e-8, 1.0, 1e5, 1e300])
@pytest.mark.parametrize("degree", [3, 6])
def test_regular_graphs_at_any_scale(degree, scale):
    model = on_graph(nx.random_regular_graph(degree, 50, seed=0), scale)
    assert guaranteed_beta(model) * scale == pytest.approx(math.atanh(1 / (degree - 1)), rel=1e-5)
    assert spin_glass_beta(model) * scale == pytest.approx(math.atanh((degree - 1) ** -0.5), 1e-5)


def three_chains(length):
    """Two nodes joined by three chains of `length` edges, listed chain by chain."""
    inner = np.arange(2, 3 * length - 1).reshape(3, -1)
    edges = [pair for row in inner for pair in itertools.pairwise([0, *row, 1])]
    return IsingModel(3 * length - 1, edges, 1.0)


def test_long_chains():
    model = three_chains(5000)
    assert guaranteed_beta(model) == pytest.approx(math.atanh(2 ** (-1 / 5000)), rel=DIGITS)


def test_a_small_dense_component_beats_a_large_sparse_one():
    graph = nx.disjoint_union(nx.random_regular_graph(3, 5000, seed=0), nx.complete_graph(4))
    model = on_graph(graph, [1.0] * 7500 + [1.02] * 6)
    assert guaranteed_beta(model) == pytest.approx(math.atanh(0.5) / 1.02, rel=DIGITS)


@pytest.mark.parametrize(
    "model",
    [
        on_graph(nx.empty_graph(3)),
        on_graph(nx.balanced_tree(3, 4)),
        on_graph(nx.complete_graph(5), 0.0),
        on_graph(nx.cycle_graph(3), [1, 2, -4]),
        on_graph(nx.lollipop_graph(3, 9), 0.5),
    ],
)
def test_no_threshold_without_two_loops(model):
    assert guaranteed_beta(model) == spin_glass_beta(model) == critical_beta(model) == math.inf


def test_critical_beta_follows_frustration():
    glass = on_graph(GRAPHS["grid"])
    flips = np.random.default_rng(0).choice([-1, 1], glass.n)[glass.edges].prod(axis=1)
    disguised = IsingModel(glass.n, glass.edges, flips * np.abs(glass.couplings))
    assert critical_beta(glass) == spin_glass_beta(glass)
    assert critical_beta(disguised) == guaranteed_beta(glass)
    assert is_frustrated(on_graph(nx.cycle_graph(3), -1.0))
    assert not is_frustrated(on_graph(nx.cycle_graph(3), [-1, 1, 0]))


@pytest.mark.parametrize(
    ("generator", "size", "mean"),
    [(nx.barabasi_albert_graph, 3, 0.363), (nx.gnm_random_graph, 1200, 0.490)],
)
def test_ensemble_means(generator, size, mean):
    models = [on_graph(generator(400, size, seed=seed), seed=seed) for seed in range(30)]
    assert np.mean([critical_beta(model) for model in models]) == pytest.approx(mean, abs=0.01)


def test_cancelling_part_way():
    polls = itertools.count()
    with pytest.raises(CancelledError):
        critical_beta(on_graph(GRAPHS["grid"]), cancelled=lambda: next(polls) > 2)


def dense_ordering_beta(model):
    """Where the signed non-backtracking matrix first has a real eigenvalue of 1."""
    tail, head = np.concatenate([model.edges, model.edges[:, ::-1]]).T
    follows = (head[:, None] == tail) & (tail[:, None] != head)

    def excess(beta):
        values = np.linalg.eigvals(follows * np.tile(np.tanh(beta * model.couplings), 2))
        return values.real[np.abs(values.imag) < 1e-9].max() - 1

    return brentq(excess, 0.9 * guaranteed_beta(model), spin_glass_beta(model), rtol=1e-4)


@pytest.mark.parametrize("graph", [nx.barabasi_albert_graph(20, 3, seed=1), GRAPHS["grid"]])
@pytest.mark.parametrize("kind", ["plain", "weighted", "two camps"])
def test_a_magnet_with_a_hostile_tie_orders_where_its_signed_matrix_says(graph, kind):
    rng, model = np.random.default_rng(1), on_graph(graph, 1.0)
    couplings = np.where(np.arange(len(model.edges)) == 20, -1.0, 1.0)
    if kind == "weighted":
        couplings *= rng.lognormal(size=couplings.size) * 1e-5
    if kind == "two camps":
        couplings *= rng.choice([-1, 1], model.n)[model.edges].prod(axis=1)
    model = on_graph(graph, couplings)
    assert is_frustrated(model)
    assert critical_beta(model) == pytest.approx(dense_ordering_beta(model), rel=0.003)


def test_no_tie_makes_the_critical_beta_jump_on_the_way_from_magnet_to_glass():
    graph, rng = nx.barabasi_albert_graph(100, 3, seed=1), np.random.default_rng(1)
    order = rng.permutation(len(graph.edges))
    models = [on_graph(graph, np.where(order < count, -1.0, 1.0)) for count in range(110)]
    betas = list(map(critical_beta, models))
    assert (betas[0], betas[-1]) == (guaranteed_beta(models[0]), spin_glass_beta(models[-1]))
    assert np.abs(np.diff(np.log(betas))).max() < math.log(betas[-1] / betas[0]) / 3


def test_info_and_advice_see_through_one_hostile_tie(cli):
    path = CASES / "one_hostile_tie_a.csv"
    facts = cli("info --json --file", path).json
    assert facts["critical_beta"] == pytest.approx(facts["guaranteed_beta"], rel=0.02)
    assert "where it orders" in cli("info --file", path).out
    assert "spin-glass threshold" in cli("info --seed 1").out
    assert "above β_c ≈ 0.1" in cli("run --beta 0.27 --seed 1 --file", path).err
    assert "--beta 0.09" in cli("run --beta 0.6 --seed 1 --pin 3=+1 --file", path).err


def test_a_hurried_threshold_is_rough_and_is_not_kept():
    couplings = np.where(np.arange(1740) == 870, -1.0, 1.0)
    model = on_graph(nx.grid_2d_graph(30, 30), couplings)
    rough = critical_beta(model, hurried=lambda: True)
    assert rough != critical_beta(model) == pytest.approx(rough, rel=0.1)
    assert critical_beta(model.pinned({435: 1})) != critical_beta(model)
