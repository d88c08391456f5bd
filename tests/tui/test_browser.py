import re

import numpy as np
import pytest

from bptui import IsingModel, Simulation, run_sweep
from bptui.playback.launch import Replay
from tests.helpers import sql
from tests.tui.driver import opened


@pytest.fixture(autouse=True)
def stored_runs(cli):
    cli("run --nodes 30 --beta 0.15 --seed 3 --graph er --tag", "[/x]\x1b")
    cli("sweep --nodes 30 --beta 0.1,0.4 --realizations 3 --seed 1")


@pytest.mark.slow
async def test_filter_sort_and_preview():
    async with opened(Replay((1,)), size=(140, 40)) as app:
        await app.press("o")
        table = app.app.screen.table
        app.shows("2 rows of runs.db", "▶2–13", "sweep 1 12 runs", "[/x]\\x1b")
        await app.press("enter")
        app.shows("12 rows of runs.db", "● run 13: BA β=0.4 B")
        await app.press("down", "j", "k")
        app.shows("● run 12:")
        await app.press("escape")
        app.shows("2 rows of runs.db")
        await app.press("slash", *"sweep=1 beta>0.1 a", "enter")
        assert table.ids == [
            run
            for (run,) in sql(
                "SELECT id FROM runs WHERE beta > 0.1 AND method = 'A' ORDER BY id DESC"
            )
        ]
        await app.press("r")
        assert table.ids == sorted(table.ids)
        await app.click("iter.")
        by_iterations = sql(
            "SELECT iterations FROM runs WHERE beta > 0.1 AND method = 'A' ORDER BY 1 DESC"
        )
        assert [
            sql("SELECT iterations FROM runs WHERE id = ?", run)[0] for run in table.ids
        ] == by_iterations
        await app.press("s", "w")
        app.shows("updates↓", "─ message updates")
        await app.press("slash", *"beta>x", "enter")
        app.shows("is not a filter")
        await app.press("enter", "escape")
        app.shows("replay 1")


@pytest.mark.slow
async def test_two_runs_overlay_and_replay_together():
    async with opened(Replay((1,))) as app:
        await app.press("o", "enter", "space", "escape", "end")
        app.shows("● run 1: ER", "× run 13: BA", "enter replays both")
        await app.press("enter", "end")
        app.shows("replay 1+13", "B β=0.15 #1 vs B β=0.4 #13", "two models")
    assert sql("SELECT count(*) FROM runs") == [(13,)]


@pytest.mark.slow
async def test_a_new_run_starts_from_a_stored_one_even_with_its_own_model_and_list(log):
    model = IsingModel(3, [(0, 1), (1, 2)], [1.0, -1.0], 0.1)
    log.run(Simulation(model, 0.7, seed=4, update_list=np.array([2, 1, 0, 1])))
    async with opened(Replay((1,))) as app:
        await app.press("o", "n")
        await app.fill(beta="0.9")
        await app.sees("run 15")
    same = "SELECT DISTINCT model_id, plan_id, seed, method FROM runs WHERE id > 13"
    assert (len(sql(same)), log.get()["beta"]) == (1, 0.9)


@pytest.mark.slow
async def test_a_sweeps_charts_open_from_any_member():
    async with opened(Replay((1,))) as app:
        await app.press("o", "c")
        await app.sees("BA: Iterations")
        app.shows("Converged, %", "β_c≈", "page 1 of 3")
        await app.press("right")
        app.shows("Message updates ÷ A's")
        await app.press("escape", "end", "c")
        app.shows("This is no sweep")


@pytest.mark.slow
async def test_a_sweeps_charts_turn_to_another_axis_and_to_heat_maps(log):
    run_sweep(log, nodes=20, beta="0.1,0.2", field="0,0.3", method="A", realizations=2, jobs=1)
    async with opened(Replay((1,)), size=(100, 30)) as app:
        await app.press("o")
        await app.sees("field=0,0.3")
        await app.press("c")
        await app.sees("● field=0  × field=0.3")
        await app.press("x")
        app.shows("● β = 0.1  × β = 0.2")
        await app.press("h")
        app.shows("field →  β ↑")


async def test_a_row_says_what_the_run_was_for_and_its_result_as_list_does(cli):
    cli("infer --example tree")
    cli("solve --example tree")
    listed = [re.split(r"  +", line.strip()) for line in cli("list").out.splitlines()]
    energy = next(cell for row in listed for cell in row if "optimal" in cell)
    async with opened(Replay((1,))) as app:
        await app.press("o")
        app.shows("14 infer   exact", "2–13 sweep 1", re.search("energy.*optimal", energy)[0])
        assert "Residual" not in app.text
        await app.click("for ")
        assert app.app.screen.table.ids[:2] == [14, 15]
        await app.click("result")
        assert app.app.screen.table.ids[0] == 14
        for words, ids in {"infer": [14], " for=solve,run": [15, 1]}.items():
            await app.press("slash", "ctrl+u", *words, "enter")
            assert sorted(app.app.screen.table.ids) == sorted(ids)


async def test_a_logged_search_opens_as_its_answer_and_keeps_its_proof(cli):
    cli("solve --example tree")
    async with opened(Replay((14,))) as app:
        await app.sees("It is proven that no configuration is better.")
        for key in "12o":
            await app.press(key)
            assert not re.search("β=|q_EA|esidual|updates|may exist", app.text), app.text
        app.shows("set to +1", "optimal")
