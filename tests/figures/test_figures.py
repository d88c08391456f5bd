"""What the figures draw, read back from their artists."""

import itertools

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import LineCollection, PathCollection

from benchmarks.intervals import survey
from bptui import (
    IsingModel,
    fit,
    generate_model,
    ground_state,
    infer,
    run_sweep,
    sweep_figures,
    sweep_report,
)
from bptui.figures import answers
from bptui.figures.layout import positions, pulls_of
from bptui.figures.palette import BLUE
from tests.helpers import ROOT

EXAMPLES = ROOT / "examples"


def drawn(figure, kind):
    return [each for each in figure.axes[0].collections if isinstance(each, kind)]


def words(figure):
    texts = [*figure.texts, *(text for legend in figure.legends for text in legend.texts)]
    return " ".join(text.get_text() for text in texts)


def test_camps_lie_apart_and_one_network_has_one_layout():
    edges = np.array(nx.planted_partition_graph(3, 40, 0.2, 0.01, seed=1).edges)
    points = positions(120, edges, np.ones(len(edges)))
    centres = points.reshape(3, 40, 2).mean(axis=1)
    nearest = np.linalg.norm(points[:, None] - centres, axis=2).argmin(axis=1)
    assert np.mean(nearest == np.arange(120) // 40) > 0.97
    assert np.array_equal(points, positions(120, edges, np.ones(len(edges))))


def test_hostile_ties_part_camps_that_are_joined_as_densely_as_their_members():
    edges = np.array(nx.gnp_random_graph(40, 0.4, seed=1).edges)
    couplings = np.where((edges < 20).sum(axis=1) == 1, -1.0, 1.0)
    across = positions(40, edges, pulls_of(couplings))[:, 0].reshape(2, 20)
    assert abs(np.diff(across.mean(axis=1))) > 3 * across.std(axis=1).max()


def test_nodes_have_the_colours_of_their_sides_and_names_never_overlap():
    answer = infer(EXAMPLES / "roads.csv", EXAMPLES / "words.csv")
    figure = answer.plot()
    free, known = (each.get_facecolors() for each in drawn(figure, PathCollection))
    rolls = sum(row["state"] == "roll" for row in answer.marginals())
    assert (len(free), len(known)) == (44, 16)
    assert sum(red > blue for red, _, blue, _ in [*free, *known]) == rolls
    renderer = FigureCanvasAgg(figure).get_renderer()
    boxes = [text.get_window_extent(renderer) for text in figure.axes[0].texts]
    assert len(boxes) == 60
    assert not any(one.overlaps(other) for one, other in itertools.combinations(boxes, 2))


def test_the_black_edges_are_the_unsatisfied_ones():
    best = ground_state(EXAMPLES / "rivals.csv")
    lines = drawn(best.plot(), LineCollection)
    black = sum(len(each.get_segments()) for each in lines if not each.get_colors()[0, :3].any())
    assert (black, sum(len(each.get_segments()) for each in lines)) == (3, 18)
    assert "unsatisfied (3 of 18 edges)" in words(best.plot())


@pytest.mark.parametrize("graph", ["grid", "torus"])
def test_a_lattice_is_drawn_as_pixels(graph):
    best = ground_state(generate_model(graph, 64, couplings="ferro", field_std=2.0, seed=1))
    (image,) = best.plot().axes[0].images
    assert np.array_equal(image.get_array(), best.spins.reshape(8, 8))


def test_a_network_beyond_the_limit_is_drawn_in_part_and_says_so(monkeypatch):
    monkeypatch.setattr(answers, "MOST_NODES", 50)
    figure = infer(generate_model("tree", 200, field_std=0.3, seed=1)).plot()
    assert sum(len(each.get_offsets()) for each in drawn(figure, PathCollection)) == 50
    assert "50 of 200 nodes are drawn" in words(figure)


def test_a_fit_draws_its_present_and_undecided_edges_and_no_absent_ones():
    result = fit(survey(8, 1500, 0.0, 0.0, 1)[0])
    verdicts = [row["verdict"] for row in result.couplings()]
    lines = sum(len(each.get_segments()) for each in drawn(result.plot(), LineCollection))
    assert 0 < lines == len(verdicts) - verdicts.count("absent") < len(verdicts)


@pytest.mark.parametrize("model", [IsingModel(1, [], [], [1.0]), IsingModel(3, [(0, 1)], [0.0])])
def test_the_smallest_models_can_be_drawn(model):
    for result in infer(model), ground_state(model):
        figure = result.plot()
        figure.savefig("f.png")
        assert sum(len(each.get_offsets()) for each in drawn(figure, PathCollection)) == model.n


def test_a_sweeps_panels_have_letters_and_an_exact_solver_stretches_no_axis(log):
    settings = {"nodes": 12, "field_std": 0.2, "beta": "0.3,0.6", "realizations": 2, "seed": 1}
    sweep = run_sweep(log, method="mean-field,A,exact", check=True, jobs=1, **settings)
    figure = sweep_figures(sweep_report(log, sweep))["error"]
    assert [axes.get_title("left")[:3] for axes in figure.axes] == ["(a)", "(b)"]
    assert "N = 12" in figure.get_suptitle()
    for axes in figure.axes:
        assert axes.get_ylim()[0] > 1e-6
        assert "0 is drawn at" in axes.get_ylabel()
    curves = {each.get_label(): each[0].get_color() for each in figure.axes[0].containers}
    assert curves["bp A"] == BLUE


def test_nodes_that_are_equally_sure_have_one_shade():
    answer = infer(nx.star_graph(8), {0: "red"} | {8: "blue"})
    free, _ = (each.get_facecolors() for each in drawn(answer.plot(), PathCollection))
    assert (len(free), len(np.unique(free, axis=0))) == (7, 1)


def test_long_names_stay_distinct_and_clear_of_the_list_of_intervals():
    spins = survey(8, 400, 0.0, 0.0, 1)[0]
    names = [f"HOW OFTEN DO YOU {word} WHEN YOU WORK FROM HOME" for word in "ABCDEFGH"]
    figure = fit(pd.DataFrame(spins[:, [0, *range(7)]], columns=names)).plot()
    renderer, (network, intervals) = FigureCanvasAgg(figure).get_renderer(), figure.axes
    assert len({text.get_text() for text in network.texts}) == 8
    assert "always together" in intervals.texts[0].get_text()
    edge = min(text.get_window_extent(renderer).x0 for text in intervals.get_yticklabels())
    assert max(text.get_window_extent(renderer).x1 for text in network.texts) < edge
