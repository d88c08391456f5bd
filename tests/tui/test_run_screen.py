import re
from pathlib import Path

import numpy as np
import pytest

from bptui import Simulation, generate_model
from bptui.engine.spec.run_spec import RunSpec
from bptui.playback.launch import NewRun, Replay, nudged
from bptui.text import number
from bptui.tui.keys import ALL_KEYS
from tests.helpers import HOSTILE, sql
from tests.tui.driver import opened

MODEL = generate_model(seed=1)


def twin(beta=0.2, method="B"):
    """What the app should be showing, computed without it."""
    return Simulation(MODEL, beta, method, seed=1)


async def test_the_first_screen_is_complete_at_80_by_24():
    async with opened() as app:
        hub = MODEL.hubs(1)[0]
        app.shows("run 1 · BA N=400 ⟨k⟩=6.0 · β=0.2 (β_c≈0.36) · method B · seed 1", "ε = 1e-6")
        app.shows("Residual", "Hub activity", "Convergence", "State", "0/800", "? help  q quit")
        app.shows("No evidence favours +1 or −1", "fades to 0")
        assert re.search(
            rf"{hub} +{MODEL.degrees[hub]} +0 of {sum(twin().update_list == hub)} ", app.text
        )
        assert "…" not in app.text


async def test_stepping_shows_what_each_entry_did_and_quitting_keeps_the_run():
    sim = twin()
    async with opened() as app:
        for key in ("s", "right"):
            await app.press(key)
            step = sim.step()
            app.shows(
                f"{sim.cursor}/800",
                f"[{step.node}]",
                f"node {step.node} sent {step.messages} messages",
            )
            app.shows(f"a mean change of {number(step.mean_change, 2)}")
        await app.press("i", "shift+right", "s")
        metrics = [sim.iterate(), sim.iterate()]
        sim.step()
        app.shows(
            f"{sim.message_updates:,}", number(metrics[1].log_z, 7), number(metrics[1].q_ea, 3)
        )
        await app.pilot.press("q")
    assert sql("SELECT status, iterations, extra_entries FROM runs") == [("stopped", 2, 1)]
    assert sql("SELECT * FROM iterations") == [(1, *row, None) for row in metrics]
    assert "Run 1: stopped at iteration 2" in app.app.player.farewell[0]


async def test_a_hub_is_lit_when_its_turn_comes():
    entry, hub = next((k, n) for k, n in enumerate(twin().update_list) if n in MODEL.hubs(8))
    async with opened() as app:
        await app.press(*"s" * (entry + 1))
        assert re.search(rf"▶{hub} +{MODEL.degrees[hub]} +1 of ", app.text)


@pytest.mark.slow
async def test_it_plays_by_itself_at_any_speed_to_a_result():
    async with opened(paused=False) as app:
        app.shows("playing · 4 it/s")
        await app.press("space")
        app.shows("paused")
        await app.press(*"-" * 12)
        app.shows("1 entry/s")
        await app.press(*"+=" * 9)
        app.shows("flat out")
        await app.press("space")
        iterations = twin().run().iterations
        await app.sees(f"✓ converged in {iterations} iterations")
        app.shows("100%", "Try: v races method A", "paramagnetic")
        assert sql("SELECT status, iterations FROM runs") == [("converged", iterations)]
        await app.press(*"-" * 18, "space")
        assert (app.run.iteration, app.snapshot.playing) == (0, True)


@pytest.mark.slow
async def test_the_gauge_estimates_what_is_left_and_names_failure():
    async with opened() as app:
        await app.press(*"iiiiii")
        left = int(re.search(r"converging, about (\d+) iteration", app.text)[1])
        assert abs(6 + left - twin().run().iterations) <= 1
    async with opened(beta=0.6) as app:
        await app.press("g", "9", "0", "enter")
        app.shows("not converging", "above β_c", "Press a to try conditioned")
        await app.press("end")
        app.shows("✗ not converged in 1,000 iterations", "Press a to try conditioned")


@pytest.mark.slow
async def test_travelling_back_and_forth_restores_the_messages_and_logs_nothing_twice(monkeypatch):
    moved, advance = [], Simulation.advance
    monkeypatch.setattr(Simulation, "advance", lambda *a: moved.append(a[0]) or advance(*a))
    async with opened(beta=0.6, max_iterations=60) as app:

        def messages():
            return moved[0].messages()

        await app.press("g", "4", "0", "enter", "s")
        there = messages()
        for keys, iteration, done in [
            ("S", 40, 800),
            (["left"], 39, 799),
            ("I", 39, 800),
            (["shift+left"], 38, 800),
        ]:
            await app.press(*keys)
            assert (app.run.iteration, app.snapshot.entries.done) == (iteration, done)
        await app.press("home", "S")
        assert np.array_equal(messages(), twin(0.6).messages())
        await app.press("end")
        await app.click("━" * 20)
        assert app.run.iteration == 0
        await app.click("●──", right=18)
        assert app.run.iteration == pytest.approx(30, abs=3)
        await app.press("g", "x", "enter")
        app.shows("not an iteration")
        await app.press("backspace", "4", "0", "enter", "s")
        assert np.array_equal(messages(), there)
    assert sql("SELECT count(*), max(iteration) FROM iterations") == [(60, 60)]


@pytest.mark.slow
async def test_a_race_keeps_level_on_either_axis_and_gives_both_ratios():
    async with opened(beta=0.3, rival="a") as app:
        await app.press("i", "i", "i")
        assert [run.iteration for run in app.snapshot.runs] == [3, 3]
        app.shows("B vs A", "● B", "× A", "level in iterations")
        await app.press("w", "s", "I", "i")
        b, a = (run.message_updates for run in app.snapshot.runs)
        assert 0 <= b - a < MODEL.degrees.max()
        app.shows(" message updates│", "level in message updates")
        await app.press("end")
        b, a = twin(0.3).run(), twin(0.3, "A").run()
        iterations, work = b.iterations / a.iterations, b.message_updates / a.message_updates
        app.shows(f"B ÷ A: {iterations:.2f} in iterations, {work:.2f} in")
        await app.press("home")
        assert [run.message_updates for run in app.snapshot.runs] == [0, 0]
    rows = [("B", b.iterations, 1, 1), ("A", a.iterations, 1, 1)]
    assert sql("SELECT method, iterations, model_id, seed FROM runs") == rows


@pytest.mark.slow
async def test_keys_start_new_logged_runs_on_the_same_model():
    async with opened() as app:
        await app.press(
            "]", "]", "[", "m", "v", "v", "M", *["down"] * 6, "enter", "V", "down", "enter"
        )
        app.shows("thrifty vs B", "β=0.22")
    assert sql("SELECT beta, method FROM runs ORDER BY id") == [
        *[(0.2, "B"), (0.22, "B"), (0.24, "B"), (0.22, "B"), (0.22, "A")],
        *[(0.22, "A"), (0.22, "B"), (0.22, "A"), (0.22, "thrifty"), (0.22, "thrifty"), (0.22, "B")],
    ]
    assert sql("SELECT DISTINCT status, model_id FROM runs") == [("stopped", 1)]


def test_beta_steps_up_and_back_down_the_same_way():
    for beta in (0.002, 0.01, 5.0, 1e3, 0.02, 0.09, 0.1, 0.34, 0.98, 1.0, 4.9):
        assert nudged(nudged(beta, 1), -1) == beta
    assert nudged(0.0, -1) == 0 < nudged(0.0, 1)


@pytest.mark.slow
async def test_the_form_refuses_bad_values_and_starts_good_ones():
    Path("net.csv").write_text("from,to,weight\n[/x],[bold]b,1\n[bold]b,c,2\n")
    async with opened(size=(120, 30)) as app:
        await app.press("n", "-", "1", "enter")
        app.shows("beta must be a finite number")
        await app.fill(beta="0.25", nodes="5")
        await app.sees("degree 6 is too high")
        await app.fill(nodes="50", rival="Z")
        await app.sees("unknown method")
        await app.press("escape")
        assert sql("SELECT count(*) FROM runs") == [(1,)]

        await app.press("n")
        await app.fill(graph="grid", nodes="16", method="residual", seed="", tag="[/x]")
        await app.sees("run 2 · grid N=16")
        app.shows("[/x]", "the queue picks the next")
        await app.press("n")
        await app.fill(file="gone.txt")
        await app.sees("gone.txt:")
        await app.fill(file="net.csv")
        await app.sees("Read net.csv")
        await app.press("s", "4")
        app.shows("Node [bold]b: 2 neighbours", "[/x]")
        await app.press("n")
        await app.fill(file="")
        await app.sees("run 4 · BA N=400")
    assert sql("SELECT couplings FROM runs WHERE graph = 'file'") == [("file",)]


async def test_the_network_view_shows_the_sender_and_two_colourings():
    async with opened() as app:
        await app.press("2", "s")
        app.shows("all 400 nodes", "of 1,191 edges", "change ○ <1e-6", "∘ yet to send")
        assert f"[{twin().step().node}]" in "".join(app.lines[3:-6])
        await app.press("c")
        app.shows("⟨s⟩ ▼")
        assert "".join(app.lines[3:-6]).count("▲") > 3
        await app.press("end")
        assert "▲" not in "".join(app.lines[3:-7])  # paramagnetic by now
        await app.click("○")
        await app.press("enter")
        app.shows("belief p(+1)")


@pytest.mark.slow
async def test_the_changes_view_draws_the_papers_last_two_figures():
    async with opened(rival="A") as app:
        await app.press("3")
        app.shows("3 Changes", "after the first iteration")
        await app.press("i", "i")
        app.shows("change by degree", "pooled over 2 iterations", "slope −1", "degree k", "× A")
        await app.press("shift+tab", "shift+tab")
        app.shows("Hub activity")
        await app.click("2 Network")
        app.shows("[sender]")


@pytest.mark.slow
async def test_the_inspector_shows_a_chosen_nodes_messages():
    sim, (first, second) = twin(), MODEL.hubs(2)
    for node in sim.update_list:
        if node == second:
            before = sim.node_messages(second)[1]
        sim.step()
    async with opened() as app:
        await app.press("i", "down", "down", "enter")
        app.shows(f"Node {second}: {MODEL.degrees[second]} neighbours", "of iteration 1")
        app.shows(
            f"{before[0]:.6f} {sim.node_messages(second)[1][0]:.6f}",
            f"{(1 + sim.magnetizations()[second]) / 2:.6f}",
        )
        await app.press("pagedown")
        app.shows("neighbours 12–22")
        await app.press("pageup", "up")
        app.shows(f"Node {first}:", "neighbours 1–11")
        await app.press("f", "9", "9", "9", "enter")
        app.shows("numbered 0 to 399")
        await app.press("backspace", "enter")
        app.shows("Node 99:")
        await app.press("1")
        await app.click("turns change")  # a heading, and so nothing
        await app.click(f"  {MODEL.degrees[second]} ")
        app.shows(f"Node {second}:")


@pytest.mark.slow
async def test_exact_stands_beside_bp_or_is_refused():
    async with opened(graph="grid", nodes=16, field=0.2) as app:
        await app.press("end", "e", "1")
        await app.sees("exact ln Z")
        await app.press("]", "end")
        await app.until(lambda: app.run.check)
        assert sql("SELECT exact_log_z, exact_max_error FROM runs WHERE id = 2") == [
            (app.run.check.reference.log_z, app.run.check.largest_error)
        ]
    assert sql("SELECT count(exact_log_z) FROM runs") == [(2,)]
    async with opened(NewRun(RunSpec.of(seed=1), exact=True)) as app:
        await app.sees("width")


@pytest.mark.slow
async def test_help_explains_keys_and_panels_and_the_palette_runs_them():
    async with opened(size=(140, 60)) as app:
        await app.press("?")
        app.shows(*(key.text for key in ALL_KEYS), "Hub activity  The nodes of highest degree")
        await app.press("escape", "ctrl+p", *"finish the")
        await app.sees("key: i")
        await app.until(lambda: "Play or pause" not in app.text)
        await app.press("enter")
        await app.until(lambda: app.run.iteration == 1)
        await app.press("ctrl+p", *"zzz", "pagedown", "escape")
        await app.click("i iteration")
        assert app.run.iteration == 2


@pytest.mark.slow
async def test_themes_and_the_mode_without_braille():
    async with opened() as app:
        await app.press("end", "t")
        assert not app.app.current_theme.dark
        for view in "23":
            await app.press(view)
            assert re.search("[⠁-⣿]", app.text)
            await app.press("b")
            assert not re.search("[⠀-⣿]", app.text)
            await app.press("b")


async def test_no_color_means_no_colour(monkeypatch):
    monkeypatch.setenv("NO_COLOR", "1")
    async with opened(rival="A") as app:
        await app.press("end")
        styles = {seg.style for strip in app.strips for seg in strip}
        assert any(styles)
        assert all(c is None or c.is_default for s in styles if s for c in (s.color, s.bgcolor))


@pytest.mark.slow
async def test_a_replay_steps_by_entry_to_where_the_run_stopped_and_adds_no_run():
    async with opened() as app:
        await app.press("i", "i", "s", "s")
        seen = app.lines[-4:-2]
    async with opened(Replay((1,))) as app:
        await app.press("s")
        app.shows("replay 1", "1/800")
        await app.press("end")
        assert app.lines[-4:-2] == seen
        app.shows("the log ends here: stopped")
        assert "differs" not in app.text
    assert sql("SELECT count(*) FROM runs") == [(1,)]


async def test_a_replay_that_differs_says_where_and_shows_the_log(cli):
    cli("run --beta 0.2 --seed 1")
    sql("UPDATE iterations SET log_z = 123.5 WHERE iteration >= 4")
    async with opened(Replay((1,))) as app:
        await app.press("i", "i", "i")
        assert "differs" not in app.text
        await app.press("end")
        app.shows("differs from the log at iteration 4: log_z")
        assert re.search(r"ln Z +123.5", app.text)


async def test_the_app_stays_usable_without_a_log():
    Path("runs.db").write_text("not a database, " * 50)
    async with opened() as app:
        await app.press("end")
        app.shows("Not logged", "✓ converged")
        await app.press("o")
        app.shows("SQLite")  # one word, since the line wraps where the path is long
    assert Path("runs.db").read_text() == "not a database, " * 50


@pytest.mark.slow
async def test_rows_that_could_not_be_logged_are_written_once_the_log_recovers(cli):
    async with opened(tag=HOSTILE) as app:
        sql("CREATE TRIGGER fault BEFORE INSERT ON iterations BEGIN SELECT raise(ABORT, 'no'); END")
        await app.press("end")
        await app.sees("Logging failed")
        sql("DROP TRIGGER fault")
        await app.until(lambda: "Logging failed" not in app.text)
    assert sql("SELECT status FROM runs") == [("converged",)]
    assert cli("verify 1").code == 0
