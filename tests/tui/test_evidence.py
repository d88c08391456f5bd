"""Evidence and answers in the app."""

import re
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from textual.events import MouseScrollDown, MouseScrollUp

from bptui import solve_exact
from bptui.engine.examples import EXAMPLES
from bptui.engine.spec.run_spec import RunSpec
from bptui.playback.beliefs import ORDERS, BeliefRequest, belief_table
from bptui.playback.launch import NewRun
from tests.helpers import random_model, shared
from tests.tui.driver import opened


def example(name):
    return NewRun.of(RunSpec.of(example=name), name)


def listed(app):
    """The names in the Beliefs view, from the top."""
    return re.findall(r"^│[ ▶](\S+) .*│.*[+-]\d\.\d{4}", app.text, re.MULTILINE)


@pytest.mark.parametrize("order", ORDERS[:4])
def test_any_part_of_the_list_of_beliefs_is_that_of_the_sorted_whole(order):
    spins = np.random.default_rng(0).integers(-5, 6, 300) / 5  # with many ties
    keys = dict(zip(ORDERS, (-abs(spins), -spins, spins, abs(spins)), strict=False))[order]
    for first in (0, 17, 280):
        table = belief_table(random_model(0, 300), spins, None, BeliefRequest(order, "", first, 20))
        assert table.nodes.tolist() == np.argsort(keys, kind="stable")[first : first + 20].tolist()
        assert table.histogram.sum() == 300


@pytest.mark.slow
async def test_beliefs_are_sorted_searched_and_scrolled():
    async with opened(example("karate")) as app:
        app.shows("two leaders", "⟨s⟩ ▼", "Instructor", "President")
        await app.press("end", "5")
        app.shows("most decided", "17 likeliest −1")
        assert listed(app)[:2] == ["Instructor", "President"]
        await app.press("r", "r")
        app.shows("−1 first")
        assert listed(app)[0] == "President"
        await app.press("pagedown", "pagedown")
        assert listed(app)[-1] == "Instructor"
        await app.press("slash", "3", "enter")
        assert sorted(listed(app)) == ["13", "23", "3", "30", "31", "32", "33"]
        await app.press("x", "down", "down", "enter")
        await app.press("5")
        await app.until(lambda: len(listed(app)) > 10)  # the search was for the other model


async def test_the_exact_answer_stands_beside_each_belief():
    launch = example("tree")
    exact = solve_exact(launch.spec.model(), 1.0).magnetizations
    async with opened(launch) as app:
        app.shows("Two pins spread")
        await app.press("end", "5")
        app.shows("exact", *(f"{spin:+.4f} {spin:+.4f}" for spin in exact))


@pytest.mark.slow
async def test_a_pin_goes_on_from_the_present_messages_as_a_new_logged_run(log):
    async with opened(nodes=40, field_std=0.2) as app:
        await app.press("p")
        app.shows("Select a node to pin first")
        await app.press("i", "s", "s", "f", "7", "enter")
        for key, pin in (("p", 1), ("p", -1), ("p", 0), ("P", -1)):
            await app.press(key)
            assert (app.run.model.pins[7], app.run.iteration) == (pin, 0)
        await app.press("end", "5")
        assert listed(app)[0] == "7"
    first, last = log.load(1), log.replay("last")
    free = (last.model.edges != 7).all(axis=1)
    assert np.array_equal(last.messages()[free], first.messages()[free])
    assert log.get(2)["parent"] == log.get(1)["uid"]
    assert {log.verify(run).problem for run in log.ids()} == {None}


async def test_a_run_that_hit_its_limit_is_continued_and_other_keys_say_why_they_cannot_act(log):
    async with opened(max_iterations=6) as app:
        for key, why in [("left", "start of the run"), ("C", "not reached"), ("a", "no advice")]:
            await app.press(key)
            app.shows(why)
        await app.press("end")  # a step pressed during the seek would only be queued behind it
        await app.press("s")
        app.shows("The run has ended")
        await app.press("C", "end")
        await app.press("C")
        app.shows("nothing to continue")
    assert [(run["status"], run["iterations"]) for run in map(log.get, (1, 2))] == [
        ("not_converged", 6),
        ("converged", 3),  # a run without the limit takes 9
    ]


@pytest.mark.slow
async def test_the_app_suggests_a_beta_at_which_two_pins_make_two_camps():
    file, pins = str(shared("networks/csv/got-edges.csv")), {"Jon": 1, "Cersei": -1}
    async with opened(file=file, pin=pins, beta=None) as app:
        await app.sees("Press a to use β = 0.0049")
        await app.press("a", "end", "5", "r")
        assert {"Jon", "Samwell", "Mance"} <= set(listed(app)[:4])
        await app.press("r")
        assert {"Cersei", "Tyrion", "Joffrey"} <= set(listed(app)[:5])
        assert "Press a" not in app.text


@pytest.mark.slow
async def test_the_gallery_opens_a_picture_whose_wrong_pixels_fall_and_the_screen_is_saved():
    async with opened(paused=False, beta=0.9) as app:
        app.shows("x examples", "space pause")
        await app.press("x")
        for each in EXAMPLES.values():  # the list scrolls, and comes round to its start
            app.shows(each.title)
            await app.press("down")
        await app.press(*["down"] * list(EXAMPLES).index("denoise"), "enter")
        await app.press("home")
        app.shows("noisy: 12.0% wrong", "original", "▀▀▀▀", "space play")
        before = float(re.search(r"belief: ([\d.]+)% wrong", app.text)[1])
        await app.press("end", "ctrl+s")
        assert float(re.search(r"belief: ([\d.]+)% wrong", app.text)[1]) < 3 < before
        await app.sees("Saved the screen")
    assert "original" in "".join(ElementTree.fromstring(Path("bptui-1.svg").read_text()).itertext())


@pytest.mark.slow
async def test_the_worked_message_is_the_one_that_the_node_sent():
    async with opened(size=(140, 40), nodes=40, field_std=0.5, beta=0.3) as app:
        await app.press("i", "4")
        seen = app.snapshot.inspection
        sent = seen.outgoing_after[np.abs(seen.couplings).argmax()]
        app.shows(f"p·a + (1−p)(1−a) = {sent:.6f}")
        await app.press("question_mark")
        app.shows("spin", "message", "belief")


@pytest.mark.parametrize("name", ["tree", "karate"])
async def test_the_worked_sum_opens_on_a_free_node_and_stays_there_when_that_is_pinned(name):
    async with opened(example(name), size=(80, 32)) as app:
        await app.press("4")
        model, node = app.run.model, app.snapshot.inspection.node
        receiver = model.index(re.search(r"Message to (\w+):", app.text)[1])
        assert not model.pins[[node, receiver]].any()
        assert model.degrees[node] == model.degrees[model.pins == 0].max()
        await app.press("p")
        app.shows(f"Node {model.name(node)}:", "pinned +1")


async def test_the_wheel_scrolls_the_beliefs_and_a_nodes_neighbours():
    async with opened(example("karate")) as app:
        await app.press("end", "down")  # the largest hub, whose neighbours do not all fit
        for key, panel in (("5", "BeliefsPanel"), ("4", "InspectorPanel")):
            await app.press(key)
            top = app.text
            for turn, is_at_top in ((MouseScrollDown, False), (MouseScrollUp, True)):
                widget = app.app.screen.query_one(panel)
                widget.post_message(turn(widget, 1, 1, 0, 0, 0, False, False, False))
                await app.pilot.pause()
                await app.settle()
                assert (app.text == top) == is_at_top


async def test_beliefs_and_pins_are_in_the_models_own_words():
    launch = example("symptoms")
    model = launch.spec.model()

    def shown(name):
        return re.search(rf"{name} .* (yes|no) +([\d.]+%|pinned)", app.text).groups()

    def exact(name, pins):
        spin = solve_exact(model.pinned(pins), 1.0).magnetizations[model.index(name)]
        return "yes" if spin > 0 else "no", f"{(1 + abs(spin)) / 2:.1%}"

    async with opened(launch) as app:
        await app.press("end")
        app.shows("likeliest yes", "likeliest no")
        assert (shown("fever"), shown("cough")) == (("yes", "pinned"), exact("cough", {}))
        await app.press("down", "p", "end")
        assert shown("fever") == ("no", "pinned")
        assert shown("cough") == exact("cough", {"fever": "no"})
        await app.press("r")
        app.shows("yes first")
        await app.press("4")
        app.shows("belief p(yes)", "pinned no")
