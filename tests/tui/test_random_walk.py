import random

import pytest
from textual import events

from bptui.tui.app import BptuiApp
from bptui.tui.keys import ALL_KEYS
from tests.helpers import sql
from tests.tui.driver import opened


@pytest.mark.slow
async def test_500_random_keys_clicks_and_resizes_leave_a_log_that_verifies(cli, monkeypatch):
    monkeypatch.setattr(BptuiApp, "action_quit", lambda _: None)  # a click or the palette may ask
    chance = random.Random(2)
    keys = [name for key in ALL_KEYS for name in key.keys.split(",") if name != "q"]
    keys += ["escape"] * 12 + ["enter", "s", "i", "space", "slash"] * 2
    async with opened(nodes=40, beta=0.4, max_iterations=60, paused=False) as app:
        for _ in range(500):
            luck, (width, height) = chance.random(), app.app.size
            if luck < 0.06:
                sizes = [
                    (1, 1),
                    (80, 24),
                    (140, 40),
                    (chance.randint(2, 90), chance.randint(2, 30)),
                ]
                await app.pilot.resize_terminal(*chance.choice(sizes))
            elif luck < 0.12:
                x, y = chance.randrange(width), chance.randrange(height)
                for event in (events.MouseDown, events.MouseUp):
                    app.app.post_message(event(None, x, y, 0, 0, 1, False, False, False))
            else:
                await app.pilot.press(chance.choice(keys))
        assert app.app.is_running
    assert len(sql("SELECT id FROM runs WHERE iterations > 0")) > 3
    assert sql("SELECT id FROM runs WHERE status IN ('running', 'interrupted')") == []
    assert cli("verify --all").code == 0


@pytest.mark.slow
@pytest.mark.parametrize(
    "parameters",
    [
        {"graph": "er", "nodes": 1, "degree": 0},
        {"graph": "er", "nodes": 30, "degree": 0, "method": "residual"},
        {"nodes": 30, "beta": 0, "epsilon": 1e-300},
        {"nodes": 30, "beta": 1e200, "epsilon": 50, "field": 1e20},
    ],
)
async def test_every_view_survives_odd_models_and_sizes(parameters):
    async with opened(rival="parallel", max_iterations=30, **parameters) as app:
        await app.press("s", "w", "end")
        for size in [(3, 8), (25, 14), (80, 24)]:
            await app.pilot.resize_terminal(*size)
            for view in "54321":
                await app.press(view)
        app.shows("■ end")


@pytest.mark.slow
@pytest.mark.parametrize("solver", ["monte-carlo", "exact", "max-product"])
@pytest.mark.parametrize("rival", [None, "bp"])
async def test_every_view_of_a_wide_screen_survives_values_that_are_not_known_yet(solver, rival):
    model = {"graph": "torus", "nodes": 16 if solver == "exact" else 1024, "couplings": "ferro"}
    async with opened(rival=rival, **model, beta=0.44, solver=solver, max_iterations=9) as app:
        await app.pilot.resize_terminal(140, 40)
        for keys in [("s",), ("i",), ("i", "i"), ("end",)]:
            await app.press(*keys)
            for view in "654321":
                await app.press(view)
        assert app.app.is_running
