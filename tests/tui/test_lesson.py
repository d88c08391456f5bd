import itertools
import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from bptui import Simulation
from bptui.engine.spec.run_spec import RunSpec
from bptui.playback.launch import NewRun
from bptui.playback.lesson import STEPS
from bptui.tui.widgets.lesson_sum import _belief, _message
from tests.tui.driver import opened


def counted_out(model):
    """Each node's chance of +1, where an edge that agrees weighs 9 against 1."""
    states = np.array(list(itertools.product((-1, 1), repeat=model.n)))
    states = states[(states * model.pins >= 0).all(axis=1)]
    weights = 9.0 ** (states[:, model.edges].prod(axis=2) > 0).sum(axis=1)
    return weights @ (states > 0) / weights.sum()


def test_beliefs_are_true_on_the_tree_and_too_sure_with_the_loop():
    pages = {title: make() for title, make in STEPS}
    for title in ("Beliefs", "Passing it on", "From messages to a belief", "Why it works"):
        assert pages[title].beliefs == pytest.approx(counted_out(pages[title].model))
    loopy = pages["Why loops matter"]
    assert loopy.truth == pytest.approx(counted_out(loopy.model))
    assert (loopy.beliefs - loopy.truth)[loopy.model.pins == 0].min() > 0.05


def test_any_sum_fits_at_80_by_24_and_gives_a_settled_runs_number():
    for title, make in STEPS:
        page = make()
        for focus, value in [*page.messages.items(), *enumerate(page.beliefs)]:
            lines = _message(page, focus) if isinstance(focus, tuple) else _belief(page, focus)
            assert len(lines) <= 5
            assert all(
                len(line if isinstance(line, str) else "  " + "".join(line)) <= 76 for line in lines
            )
            result = [line[1] for line in lines if isinstance(line, tuple)][-1]
            is_unsent = title in ("A message", "Passing it on", "A loop") and "next sends" in result
            assert is_unsent or result == f"{value:.0%}"


async def test_every_step_fits_and_its_sum_ends_at_the_engines_number(log):
    async with opened(nodes=20) as app:
        await app.click("l lesson")
        for title, make in STEPS:
            page = make()
            await app.until(lambda title=title: title in app.text and "box: a belief" in app.text)
            assert page.sentence.replace("*", "") in " ".join(app.text.split())
            drawn = "\n".join(app.lines[4:15])
            assert len(re.findall("[▶◀▲▼]", drawn)) == len(page.messages)
            assert all(f"{value:.0%}" in drawn for value in page.messages.values())
            if page.focus is None:
                app.shows(*page.closing)
            else:
                values = page.messages if isinstance(page.focus, tuple) else page.beliefs
                assert re.findall(r"= (\d+%)", app.text)[-1] == f"{values[page.focus]:.0%}"
            await app.press("enter")
        await app.sees("B vs A")
    assert len(log.ids()) == 3  # the lesson itself logs nothing


async def test_the_example_opens_the_lesson_in_which_any_sum_can_be_chosen():
    async with opened(NewRun.of(RunSpec.of(example="lesson"), "lesson")) as app:
        await app.press("right")
        await app.sees("The message from Hill to Mill")
        await app.press("down")
        app.shows("Mill's belief", "= 90%")
        await app.press("down", "down")
        app.shows("from Mill to Town", "= 82%, when Mill next sends")
        await app.click("─ Lake")
        app.shows("Lake's belief")
        await app.press("escape")
        app.shows("weather.ising N=6")


def test_the_lessons_own_sums_are_those_of_the_engine_and_need_no_kernel():
    page = dict(STEPS)["Why loops matter"]()
    sim = Simulation(page.model, epsilon=1e-12, seed=1)
    sim.run()
    assert page.beliefs == pytest.approx((1 + sim.magnetizations()) / 2, abs=1e-9)
    code = "from bptui.playback.lesson import STEPS; [make() for _, make in STEPS[:-1]]"
    environment = os.environ | {"NUMBA_CACHE_DIR": str(Path("cache").absolute())}
    subprocess.run([sys.executable, "-c", code], env=environment, check=True)
    assert not list(Path().glob("cache/**/*.nbc"))
