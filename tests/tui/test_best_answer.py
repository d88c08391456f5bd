import re
import time

import numpy as np
import pytest

from bptui import Simulation
from bptui.engine import exact
from tests.helpers import sql
from tests.tui.driver import opened
from tests.tui.test_lesson import counted_out


@pytest.fixture
def endless_search(monkeypatch):
    """The model is too wide to solve exactly, and BP never finishes."""
    run_iteration = Simulation.run_iteration

    def slowly(sim, trace):
        time.sleep(0.01)
        return run_iteration(sim, trace) if not sim.iteration else sim.record()[:0]

    monkeypatch.setattr(exact, "seconds_needed", lambda _: np.inf)
    monkeypatch.setattr(Simulation, "run_iteration", slowly)
    monkeypatch.setattr("bptui.playback.best_answer.TELL_SECONDS", 0)


async def test_the_best_answer_stands_beside_the_runs_own_until_the_evidence_changes(log):
    async with opened(example="lesson", beta=None) as app:
        await app.press("end", "A")
        model, truth = app.run.model, counted_out(app.run.model)
        own = (1 + log.load(1).magnetizations()) / 2
        for node in range(1, model.n):
            row = rf"{model.name(node)} .* wet +{own[node]:.1%} +wet +{truth[node]:.1%}"
            assert re.search(row, app.text), app.text
        gap = 100 * np.abs(own - truth)
        app.shows("Exact", "Logged as run 2", f"{gap[1:].mean():.2g} percentage points")
        app.shows(f"{gap.max():.2g} at node Mill")
        await app.press("A", "m")  # neither needs another search
        app.shows("Logged as run 2")
        await app.press("down", "p")
        assert "Best answer" not in app.text
    assert sql("SELECT id, verdict FROM runs WHERE verdict IS NOT NULL") == [(2, "exact")]


async def test_the_answer_is_at_the_runs_own_beta_and_goes_when_that_changes(log):
    async with opened(nodes=12, beta=0.7, field_std=0.3, check=True, method="residual") as app:
        await app.press("A")
        app.shows("Best answer at β = 0.7", "⟨s⟩   exact pin")
        await app.press("]")
        assert "Best answer" not in app.text
    assert (log.get(2)["beta"], log.get(2)["model_id"]) == (0.7, log.get(1)["model_id"])
    assert log.verify(2).problem is None


@pytest.mark.usefixtures("endless_search")
async def test_a_search_shows_progress_lets_the_run_move_and_can_be_stopped_or_overtaken():
    async with opened(nodes=40, field_std=0.3) as app:
        await app.pilot.press("A")
        await app.sees("Passing messages…")
        await app.pilot.press("i")
        await app.until(lambda: app.run.iteration == 1)
        await app.press("]")
        await app.sees("so the search has ended")
        assert sql("SELECT id FROM runs WHERE verdict IS NOT NULL") == []

        await app.pilot.press("A")
        await app.sees("Passing messages…")
        await app.press("A")
        app.shows("Unreliable", "A starts again")
        assert "was stopped early" in " ".join(app.text.replace("│", "").split())
    assert sql("SELECT beta, verdict FROM runs WHERE verdict IS NOT NULL") == [(0.22, "unreliable")]
