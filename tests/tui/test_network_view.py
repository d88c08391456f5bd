import re

import networkx as nx
import numpy as np

from bptui import IsingModel, generate_model
from bptui.display.canvas import Canvas, Look
from bptui.playback.beliefs import BeliefRequest, belief_table
from bptui.playback.layout import lay_out
from bptui.playback.pixels import Unsatisfied
from bptui.tui.widgets.arrows import _draw
from bptui.tui.widgets.network import _draw_edges
from bptui.tui.widgets.pixels import _edge_lines
from tests.tui.driver import opened


async def test_a_small_network_shows_each_message_and_its_beliefs_in_words(log):
    async with opened(example="lesson", beta=None, size=(140, 40)) as app:
        await app.press("2", "end")
        assert not re.search("%[→↗↘↑↓]|[←↖↙↑↓]\\d", app.text)  # once it has ended
        await app.press("I")
        sim = log.load()
        to_free_nodes = sim.messages()[sim.model.pins[sim.model.edges[:, ::-1]] == 0]
        telling = [f"{value:.0%}" for value in to_free_nodes if abs(value - 0.5) > 0.01]
        drawn = re.findall(r"(\d+%)[→↗↘↑↓]|[←↖↙↑↓](\d+%)", app.text)
        assert sorted(map("".join, drawn)) == sorted(telling)
        app.shows("Hill: wet", f"Mill: wet {(1 + sim.magnetizations()[1]) / 2:.0%}", "▼ dry")


def test_an_arrow_points_at_its_receiver_from_nearby():
    for end, arrow in {(1, 0.5): "→", (0, 0.5): "←", (0.5, 1): "↑", (0, 0): "↙"}.items():
        canvas, start = Canvas(40, 20), np.array([0.5, 0.5])
        _draw(canvas, start, np.array(end), "", "")
        ((row, line),) = [
            (y, text.plain) for y, text in enumerate(canvas.lines()) if text.plain.strip()
        ]
        assert line.strip() == arrow
        place = np.array([line.index(arrow) / 39, 1 - row / 19])
        assert np.hypot(*(place - end)) < np.hypot(*(place - start))


async def test_a_race_on_a_picture_draws_both_sides(log):
    async with opened(example="denoise", beta=None, rival="mean-field", max_iterations=2) as app:
        await app.press("2", "end")
        shown = re.findall(r"([\d.]+%) wrong", app.text)[1:]
    sims = [log.load(run) for run in (1, 2)]
    wrong = [np.mean(np.sign(sim.magnetizations()) != sim.model.original) for sim in sims]
    assert shown == [f"{share:.1%}" for share in wrong]
    assert shown[0] != shown[1]


async def test_the_unsatisfied_edges_are_those_of_the_best_energy_and_die_out():
    async with opened(example="ground-state", max_iterations=20) as app:
        counts = []
        for key in ("i", "end"):
            await app.press("2", key)
            counts.append(int(re.search(r"unsatisfied edges: (\d+) of 1,740", app.text)[1]))
            assert 2 * counts[-1] - 1740 == app.run.past["best_energy"][-1]  # each J is ±1
        assert counts[1] < counts[0]
        await app.press("c")
        app.shows("belief ⟨s⟩", "c edges")


def test_an_unsatisfied_edge_is_a_stroke_between_its_nodes():
    top_left_pair = Unsatisfied(np.array([[0, 1]]), np.zeros((2, 2)))
    lines = [line.plain for line in _edge_lines(top_left_pair, (2, 2), 8, 9, Look(braille=False))]
    assert lines == ["    █    ", "    █    ", "    ▀    ", "         "]


def test_a_large_network_shows_a_core_with_its_hubs_and_a_smaller_one_its_best_connected():
    for nodes in 20_000, 500:
        model = generate_model(nodes=nodes, seed=1).with_pins({nodes - 1: 1})
        layout = lay_out(model, 100)
        assert {nodes - 1, *model.hubs(8)} <= set(layout.nodes)
        assert len(layout.nodes) in (100, 101)
        assert np.array_equal(layout.nodes[layout.links], model.edges[layout.edges])
    assert lay_out(IsingModel(2, [], []), 100).points.shape == (2, 2)


def test_more_room_shows_more_edges_and_the_strong_ones_first():
    edges = np.array(nx.gnm_random_graph(100, 600, seed=1).edges)
    model = IsingModel(100, edges, np.where(np.arange(600) < 60, -9.0, 1.0))
    small, large = (lay_out(model, room).edges for room in (360, 1200))
    assert 50 < small.size < large.size < 600
    assert np.mean(small < 60) > 0.3


def test_an_edges_style_shows_its_sign_and_strength():
    look, canvas = Look(), Canvas(20, 6)
    ends = np.array([[(0, y), (1, y)] for y in np.linspace(1, 0, 6)])
    _draw_edges(canvas, ends, np.array([1, -1, 5, -5, 1, 1.0]), look)
    lines = canvas.lines()[:4]
    assert len({line.spans[0].style for line in lines}) == 4
    assert [" " in line.plain.strip() for line in lines] == [False, True, False, True]


async def test_a_race_has_a_column_of_beliefs_for_each_side_beside_the_truth(log):
    async with opened(example="lesson", beta=None, rival="mean-field") as app:
        await app.press("5", "e", "end")
        await app.sees("exact")
        row = next(line for line in app.lines if line.startswith("│ Port"))
        assert re.search(r"bp +mean-field +exact", app.text)
    port = [(1 + log.load(run).magnetizations()[3]) / 2 for run in (1, 2)]
    assert re.findall(r"[\d.]+%", row) == [f"{port[0]:.1%}", f"{port[1]:.1%}", "79.8%"]


def test_with_chances_the_sides_are_counted_as_infer_counts_them():
    model, spins = IsingModel(3, [], []), np.array([0.2, 0.2, -0.2])
    bests = [(spins, None), (spins, np.array([-0.5, -0.5, -0.5]))]
    tables = [belief_table(model, spins, None, BeliefRequest(), best) for best in bests]
    assert [table.likeliest for table in tables] == [(1, 2), (3, 0)]
