import networkx as nx
import numpy as np
import pytest

from bptui.engine.schedules import centrality
from bptui.engine.schedules.centrality import (
    betweenness,
    communities,
    community,
    coupling,
    triangles,
)
from bptui.model.ising import IsingModel

GRAPHS = {
    "ba": nx.barabasi_albert_graph(120, 3, seed=1),
    "disconnected": nx.gnm_random_graph(100, 90, seed=1),
    "grid": nx.grid_2d_graph(7, 9),
    "star": nx.star_graph(30),
    "complete": nx.complete_graph(8),
    "no edges": nx.empty_graph(4),
    "one node": nx.empty_graph(1),
}
each_graph = pytest.mark.parametrize("graph", GRAPHS.values(), ids=GRAPHS)


@each_graph
def test_betweenness_matches_networkx(graph):
    expected = nx.betweenness_centrality(graph, normalized=False)
    found = betweenness(IsingModel.from_networkx(graph), 0)
    assert found == pytest.approx([expected[node] for node in graph])


def test_sampled_betweenness_is_close_and_seeded(monkeypatch):
    model = IsingModel.from_networkx(nx.barabasi_albert_graph(600, 3, seed=1))
    exact = betweenness(model, 0)
    monkeypatch.setattr(centrality, "BETWEENNESS_VISITS", 600_000)
    sampled = betweenness(model, 0)
    assert np.corrcoef(exact, sampled)[0, 1] > 0.98
    assert sampled.sum() == pytest.approx(exact.sum(), rel=0.05)
    assert np.array_equal(sampled, betweenness(model, 0))
    assert not np.array_equal(sampled, betweenness(model, 1))


def test_betweenness_with_more_paths_than_a_float_can_count():
    # A row of squares joined at their corners: each one doubles the number of shortest paths.
    squares = 1100
    sides = [(0, 1), (0, 2), (1, 3), (2, 3)]
    edges = [(3 * square + i, 3 * square + j) for square in range(squares) for i, j in sides]
    found = betweenness(IsingModel(3 * squares + 1, edges, 1.0), 0)
    assert found[3 * 500] == pytest.approx((3 * 500) * (3 * 600) + 1)


@each_graph
def test_triangles_match_networkx(graph):
    expected = nx.triangles(graph)
    assert triangles(IsingModel.from_networkx(graph)).tolist() == [expected[node] for node in graph]


def test_community_counts_the_edges_between_planted_groups():
    graph = nx.planted_partition_graph(5, 30, 0.5, 0.01, seed=2)
    expected = [sum(node // 30 != other // 30 for other in graph[node]) for node in graph]
    assert community(IsingModel.from_networkx(graph), 0).tolist() == expected


@pytest.mark.parametrize("name", ["ba", "disconnected", "grid"])
def test_communities_are_as_good_as_those_of_networkx(name):
    graph = nx.convert_node_labels_to_integers(GRAPHS[name])
    labels = communities(IsingModel.from_networkx(graph), 0)
    ours = [np.flatnonzero(labels == label).tolist() for label in range(labels.max() + 1)]
    theirs = nx.community.louvain_communities(graph, seed=0)
    assert nx.community.modularity(graph, ours) > nx.community.modularity(graph, theirs) - 0.02


def test_community_depends_on_the_seed_alone():
    model = IsingModel.from_networkx(GRAPHS["ba"])
    assert np.array_equal(community(model, 3), community(model, 3))
    assert not np.array_equal(community(model, 3), community(model, 4))


def test_coupling():
    model = IsingModel(4, [(0, 1), (2, 1)], [-0.25, 1e308])
    weak = np.tanh(0.5) ** 2
    assert coupling(model, 2.0) == pytest.approx([weak, weak + 1, 1, 0])


@each_graph
def test_weights_are_finite_floats_for_every_node(graph):
    model = IsingModel.from_networkx(graph)
    for found in betweenness(model, 0), community(model, 0), triangles(model), coupling(model, 1):
        assert (found.dtype, found.shape) == (np.float64, (model.n,))
        assert np.isfinite(found).all() and (found >= 0).all()
