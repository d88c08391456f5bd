"""Programs written against a release keep working. releases/make.py recorded what each gave."""

import json
import pickle
from importlib import import_module
from zipfile import ZipFile

import pytest

import bptui
from bptui.engine.schedules import SCHEDULES
from bptui.engine.solvers import SOLVERS
from tests.helpers import ROOT
from tests.releases import plugin, programs

RELEASES = ("1.0.0", "1.1.0", "1.2.0", "1.3.0")
CORRECTED = ("1.1.0", "checkpoint-monte-carlo")  # a new sampler starts otherwise


def stored(release, name):
    with ZipFile(ROOT / f"tests/releases/{release}.zip") as archive:
        return archive.read(name)


RECORDED = {release: json.loads(stored(release, "values.json")) for release in RELEASES}


def assert_gives(found, recorded, rel=0.0, where="value"):
    """A later release may add keys. Floats have the same bits, unless `rel` allows otherwise."""
    if isinstance(recorded, dict) and recorded:
        for key, each in recorded.items():
            assert key in found, f"{where} lacks {key}"
            assert_gives(found[key], each, rel, f"{where}.{key}")
    elif isinstance(recorded, list):
        assert len(found) == len(recorded), where
        for place, each in enumerate(recorded):
            assert_gives(found[place], each, rel, f"{where}[{place}]")
    elif isinstance(recorded, float):
        assert found == pytest.approx(recorded, rel=rel, abs=rel), where
    else:
        assert found == recorded, where


@pytest.fixture(autouse=True)
def own_registries():
    known = {*SCHEDULES, *SOLVERS}
    yield
    for registry in (SCHEDULES, SOLVERS):
        for name in set(registry) - known:
            del registry[name]


@pytest.mark.parametrize(
    ("release", "name"),
    [(r, name) for r in RELEASES for name in RECORDED[r]["pickles"] if (r, name) != CORRECTED],
)
def test_a_pickle_gives_what_it_gave_in_its_release(release, name):
    bptui.register(programs.QUEUE)
    found = programs.values(name, pickle.loads(stored(release, f"{name}.pickle")))
    recorded = RECORDED[release]["pickles"][name]
    # Sums and logarithms of NumPy may differ in the last bits between machines. States may not.
    assert_gives(found, recorded, rel=1e-12)
    if "messages" in recorded:
        assert_gives(found["messages"], recorded["messages"])


def test_a_sampler_of_1_1_0_returns_to_its_own_checkpoint():
    sim = pickle.loads(stored("1.1.0", "simulation-monte-carlo.pickle"))
    *_, checkpoint = pickle.loads(stored("1.1.0", "checkpoint-monte-carlo.pickle"))
    with pytest.raises(bptui.InputError, match="restore it into the Simulation that made it"):
        bptui.Simulation.from_parameters(sim.model, sim.parameters).restore(checkpoint)
    sim.restore(checkpoint)
    recorded = RECORDED["1.1.0"]["pickles"]["checkpoint-monte-carlo"]
    assert_gives(programs.values("simulation", sim), recorded, rel=1e-12)


@pytest.mark.parametrize("release", RELEASES)
def test_every_public_name_is_still_in_the_module_that_defined_it(release):
    homes = RECORDED[release]["homes"]
    assert "Simulation" in homes
    for name, home in homes.items():
        assert getattr(import_module(home), name) is getattr(bptui, name), name


@pytest.mark.parametrize("method", plugin.METHODS)
def test_a_solver_that_inherits_every_default_of_1_1_0_gives_what_it_gave(method):
    bptui.register(plugin.CAVITY)
    found = plugin.values(method)
    assert (found["verified"], found["resume"]) == (True, True)
    assert_gives(found, RECORDED["1.1.0"]["plugin"][method], rel=1e-12)


def test_the_functions_that_a_pickled_schedule_names_are_where_they_were():
    functions = [f for each in SCHEDULES.values() for f in vars(each).values() if callable(f)]
    own = [each for each in functions if each.__module__.startswith("bptui.")]
    assert len({each.__name__ for each in own}) == 9
    for each in own:
        assert getattr(import_module("bptui.engine.schedules"), each.__name__) is each
