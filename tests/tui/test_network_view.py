import re

import numpy as np

from bptui.display.canvas import Canvas, Look
from bptui.playback.pixels import Unsatisfied
from bptui.tui.widgets.network import _draw
from bptui.tui.widgets.pixels import _edge_lines
from tests.tui.driver import opened


async def test_a_small_network_shows_each_message_and_its_beliefs_in_words(log):
    async with opened(example="lesson", beta=None, size=(140, 40)) as app:
        await app.press("2", "end")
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
