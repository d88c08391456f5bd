import networkx as nx
import numpy as np
import pytest

from bptui import InputError, generate_model
from bptui.model.generators import GRAPHS
from bptui.numerics.portable import exp_in_place, log_in_place
from bptui.numerics.stream import Stream


def as_graph(model):
    graph = nx.empty_graph(model.n)
    graph.add_edges_from(model.edges.tolist())
    return graph


def test_the_stream_is_splitmix64():
    stream, state, mask = Stream(1, "graph"), 0x5EED, 2**64 - 1
    stream.state[0] = state
    for value in stream.uniform(20):
        z = state = (state + 0x9E3779B97F4A7C15) & mask
        z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9 & mask
        z = (z ^ z >> 27) * 0x94D049BB133111EB & mask
        assert value == (((z ^ z >> 31) >> 12) + 0.5) / 2**52


def test_the_stream_is_pinned():
    assert Stream(7, "list", 2).shuffled(np.arange(8)).tolist() == [6, 5, 0, 2, 7, 3, 1, 4]
    assert Stream(7, "couplings").normal(2).tolist() == [-1.7928065705143437, 0.9388691222072544]


def test_portable_exp_and_log_agree_with_the_system():
    x = np.append(np.linspace(-700, 700, 9999), np.linspace(-1, 1, 1000))
    values = x.copy()
    exp_in_place(values)
    np.testing.assert_allclose(values, np.exp(x), rtol=1e-15)
    expected = np.log(values)
    log_in_place(values)
    np.testing.assert_allclose(values, expected, rtol=1e-15)


def test_ba_has_the_known_degree_distribution():
    model = generate_model("ba", 20_000, 6, seed=1)
    assert len(model.edges) == 3 * (20_000 - 3)
    for k in (3, 4, 6, 10):
        assert np.mean(model.degrees == k) == pytest.approx(24 / (k * (k + 1) * (k + 2)), rel=0.12)
    assert generate_model("ba", 2000, 5, seed=1).mean_degree == pytest.approx(5, abs=0.02)


def test_er_has_exactly_its_edges_and_poisson_degrees():
    model = generate_model("er", 20_000, 6, seed=1)
    assert len(model.edges) == 60_000
    assert model.degrees.var() == pytest.approx(6, rel=0.05)
    assert len(generate_model("er", 10, 9, seed=1).edges) == 45


def test_the_other_graphs_have_their_shapes():
    assert nx.is_tree(as_graph(generate_model("tree", 50, seed=1)))
    assert nx.is_isomorphic(as_graph(generate_model("grid", 16, seed=1)), nx.grid_2d_graph(4, 4))
    assert set(generate_model("regular", 50, 3, seed=1).degrees) == {3}
    assert set(generate_model("regular", 50, 47, seed=1).degrees) == {47}
    small_world = generate_model("ws", 400, 6, seed=1)
    assert small_world.mean_degree == 6
    assert nx.average_clustering(as_graph(small_world)) == pytest.approx(0.6 * 0.9**3, abs=0.05)


@pytest.mark.parametrize("graph", [name for name in GRAPHS if name != "torus"])
def test_every_small_size_is_made_or_refused(graph):
    made = 0
    for nodes in range(1, 9):
        for degree in np.arange(0, 9, 0.5):
            try:
                assert generate_model(graph, nodes, degree, seed=1).n == nodes
                made += 1
            except InputError as error:
                assert "degree" in str(error)
    assert made >= 10


def test_couplings_and_fields_have_their_own_streams_and_distributions():
    plain = generate_model(nodes=5000, seed=3)
    other = generate_model(nodes=5000, couplings="pm", field=0.5, field_std=2, seed=3)
    assert np.array_equal(plain.edges, other.edges)
    assert (plain.couplings.mean(), plain.couplings.std()) == pytest.approx((0, 1), abs=0.03)
    assert np.mean(np.abs(plain.couplings) > 2) == pytest.approx(0.0455, abs=0.007)
    assert not plain.fields.any()
    assert set(other.couplings) == {-1, 1}
    assert (other.fields.mean(), other.fields.std()) == pytest.approx((0.5, 2), abs=0.1)
    assert set(generate_model(couplings="ferro").couplings) == {1}


@pytest.mark.parametrize("dimension", [1, 2, 3, 4])
@pytest.mark.parametrize("side", [3, 4])
def test_a_torus_is_the_periodic_lattice(dimension, side):
    model = generate_model("torus", side**dimension, dimension=dimension)
    places = np.array(np.unravel_index(model.edges, [side] * dimension))
    steps = (places[..., 1] - places[..., 0]) % side
    assert (np.minimum(steps, side - steps).sum(axis=0) == 1).all()
    assert len({frozenset(edge) for edge in model.edges.tolist()}) == dimension * model.n


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--dimension 3", "--nodes 343 or 512"),
        ("--nodes 4", "--nodes 9 or 16"),
        ("--dimension 5", "1, 2, 3 or 4"),
    ],
)
def test_a_torus_of_an_impossible_shape_is_refused(flags, words, cli):
    outcome = cli(f"info --graph torus {flags}")
    assert outcome.code == 2
    assert words in outcome.err
