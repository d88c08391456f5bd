"""The contract that `bptui.testing` ships, on every solver and on the example plugin."""

import hashlib
import pickle
import re

import numpy as np
import pytest
from bptui_example import VOTE
from numpy.testing import assert_array_equal

from bptui import Simulation, generate_model
from bptui.engine.solvers import SOLVERS
from bptui.playback.launch import Replay
from bptui.testing import MODEL, SolverContract
from tests.helpers import ROOT
from tests.tui.driver import opened

# Each solver, and each option that changes how it works.
CHOICES = {name: {"solver": name} for name in {**SOLVERS, VOTE.name: VOTE}} | {
    "conditioned": {"solver": "conditioned", "condition": 4},
    "accelerated": {"solver": "bp", "accelerate": True},
    "reinforced": {"solver": "max-product", "reinforce": True},
}
for _name, _settings in CHOICES.items():
    _precise = _name not in ("monte-carlo", "max-product", "reinforced")
    _own = {"settings": _settings, "reaches_fixed_points": _precise}
    globals()[f"Test_{_name}"] = type(f"Test_{_name}", (SolverContract,), _own)


@pytest.fixture(autouse=True)
def with_the_example_plugin(monkeypatch):
    monkeypatch.setitem(SOLVERS, VOTE.name, VOTE)


@pytest.fixture(params=CHOICES)
def solver(request):
    return CHOICES[request.param]


def test_a_pickled_run_goes_on_with_the_same_bits(solver):
    sim = Simulation(MODEL, 1.1, seed=1, max_iterations=8, **solver)
    sim.step()
    other = pickle.loads(pickle.dumps(sim))
    assert sim.run().residual == other.run().residual
    assert_array_equal(sim.magnetizations(), other.magnetizations())


def test_a_run_of_a_queue_can_be_pickled():
    sim = Simulation(MODEL, 0.3, "thrifty", seed=1)
    assert pickle.loads(pickle.dumps(sim)).run() == sim.run()


def test_only_their_folders_and_their_users_name_solvers():
    names = {*SOLVERS, *(name for kind in SOLVERS.values() for name in kind.options)} - {"exact"}
    quoted = re.compile("|".join(f'"{name}"' for name in names))
    allowed = ("engine/solvers/", "engine/examples/", "answers/")
    naming = [path for path in ROOT.glob("bptui/**/*.py") if quoted.search(path.read_text())]
    assert naming
    assert [path for path in naming if not any(part in path.as_posix() for part in allowed)] == []


@pytest.mark.slow
async def test_the_app_races_rewinds_and_replays_it_in_every_view(solver, log):
    settings = {"nodes": 20, "field_std": 0.3, "max_iterations": 25}
    async with opened(rival="A", **solver, **settings) as app:
        await app.press("i", "i", "s", "S", "I", "2", "4", "3")
        assert ("has no messages" in app.text) != app.run.has("messages")
        await app.press("5", "6")
        await app.press("1", "end")
        assert ("n/a" in app.text) != app.run.has("log_z")
    assert [log.verify(run).problem for run in (1, 2)] == [None, None]
    async with opened(Replay((1, 2))) as app:
        await app.press("end")
        assert (app.snapshot.finished, app.snapshot.warning) == (True, None)


@pytest.mark.parametrize(
    ("settings", "rules", "digest"),
    [
        ({"solver": "monte-carlo", "marginals_only": True}, 3, "5c6055a73199bf2b"),
        ({"solver": "monte-carlo"}, 3, "f77d4c5d151be6ec"),
        ({"solver": "conditioned", "condition": 4}, 2, "bd9c97e17dd6ecc6"),
        ({"solver": "monte-carlo"}, 2, "e26a351465a48c7c"),
        ({"solver": "max-product"}, 2, "15d112876a21cce4"),
        ({"solver": "max-product", "reinforce": True}, 2, "f08e8dd30842ee10"),
        ({"accelerate": True}, 2, "02ac50b41ca2865e"),
    ],
)
def test_a_run_in_the_glass_phase_keeps_its_bits(settings, rules, digest):
    # Stored runs replay only while this holds, on every machine and in every release.
    model = generate_model(nodes=120, field_std=0.05, seed=4)
    sim = Simulation(model, 1.0, seed=1, max_iterations=40, **settings)
    sim = Simulation.from_parameters(model, sim.parameters, rules_version=rules)
    residuals = [sim.iterate().residual for _ in range(40)]
    values = np.append(sim.magnetizations(), residuals).astype("<f8")
    assert hashlib.sha256(values.tobytes()).hexdigest()[:16] == digest
