import json
import time
from pathlib import Path

import pytest

from bptui import Simulation, check_answer
from tests.tui.driver import opened

GLASS = {"nodes": 40, "beta": 1.0, "field_std": 0.1, "max_iterations": 60}


async def test_one_key_tries_the_advice_and_another_shows_who_is_right(log):
    async with opened(**GLASS) as app:
        await app.press("end")
        app.shows("Press a to try conditioned")
        await app.press("a", "end")
        app.shows("Heaviest of 256 branches", "settled: 100% of weight", "▲")
        await app.press("e")
        app.shows("Mean error of ⟨s⟩", "against the exact answer", "Each ⟨s⟩ against the truth")
        plain, better = (run.errors for run in app.snapshot.runs)
        assert better.errors[-1] < 0.2 * plain.errors[-1]
        await app.press("1")
        app.shows("Error of ⟨s⟩: 0.")
    again = log.replay(2)
    for iteration, error in zip(plain.x["iteration"], plain.errors, strict=True):
        while again.iteration < iteration:
            again.iterate()
        assert check_answer(again).magnetization_error == error
    assert log.get(2)["magnetization_error"] == pytest.approx(error)


async def test_a_check_works_in_the_background_and_can_be_cancelled(monkeypatch):
    # The sampler gets nowhere. No other test checks this β, so its reference is not yet known.
    monkeypatch.setattr(Simulation, "run_batch", lambda *_: time.sleep(0.01))
    async with opened(beta=0.2125) as app:
        await app.pilot.press("e")
        await app.sees("e cancels")
        await app.pilot.press("i")
        await app.until(lambda: app.run.iteration == 1)
        await app.press("e")
        app.shows("The check is cancelled", "Converging is not being right")


async def test_the_best_energy_falls_beside_the_spins(log):
    async with opened(example="ground-state", max_iterations=20) as app:
        await app.press("2", "i", "end")
        energies = app.run.past["best_energy"]
        assert energies[-1] < energies[0]
        assert (energies[1:] <= energies[:-1]).all()
        app.shows("Grid: 30×30", f"Best energy: {int(energies[-1]):,}", "Residual")
    assert log.get()["energy"] == pytest.approx(energies[-1])


@pytest.mark.slow
async def test_the_form_shows_what_applies_and_follows_the_solvers_defaults(log):
    def fields():
        rows = (row for row in app.app.screen.query(".field") if row.display)
        return {row.children[1].id for row in rows}

    Path("t.txt").write_text("a pp b\nb pp c\nc pd a\n")
    async with opened() as app:
        await app.press("n")
        assert {"degree", "prefer", "accelerate", "damping"} <= fields()
        assert not {"condition", "reinforce", "file_format", "columns", "noise"} & fields()
        app.app.screen.query_one("#solver").value = "monte-carlo"
        app.app.screen.query_one("#file").value = "t.txt"
        await app.until(
            lambda: not {"graph", "degree", "prefer", "accelerate", "damping"} & fields()
        )
        await app.fill(columns="1,3", header=False)
        await app.until(lambda: app.run.model.n == 3)
    run = log.get()
    assert (run["method"], run["epsilon"], run["max_iterations"]) == ("sequential", 0.008, 20_000)
    assert json.loads(run["options"]) == {"columns": "1,3", "header": False}


async def test_a_sampled_lattice_shows_its_spins_and_a_growing_histogram(log):
    magnet = {"graph": "torus", "nodes": 64, "couplings": "ferro", "solver": "monte-carlo"}
    async with opened(**magnet, beta=0.6, max_iterations=12) as app:
        await app.press("2", "end")
        app.shows("Spins: 8×8", "Histogram of the mean spin m")
        values, density = app.snapshot.lattice.histogram
        assert density[abs(values) > 0.8].sum() > 0.9 * density.sum() > 0
        assert app.snapshot.lattice.spins.each[0].values.mean() > 0.5
