import hashlib

import numpy as np
import pytest
from numpy.testing import assert_allclose

from benchmarks import coverage
from bptui import InputError, IsingModel, Simulation, generate_model
from bptui.engine.observables import Distribution
from bptui.engine.solvers.monte_carlo import bridge


def sample(model, beta, **settings):
    sim = Simulation(model, beta, seed=1, solver="monte-carlo", **settings)
    sim.run()
    return sim


@pytest.mark.slow
def test_error_bars_cover_brute_force_about_as_often_as_they_should():
    runs = [
        coverage.distances(f, seed) for f in coverage.FAMILIES[:3] for seed in range(2000, 2008)
    ]
    assert None not in runs
    distances = np.abs([each for run in runs for each in run.values()])
    assert 0.55 < np.mean(distances < 1) < 0.85
    assert np.mean(distances < 2) > 0.88
    assert distances.max() < 5


@pytest.mark.parametrize(
    "settings",
    [{"couplings": "ferro", "field": -0.1}, {"couplings": "pm", "pin": "0=1"}],
    ids=["magnet", "glass"],
)
def test_a_long_run_shows_no_bias_in_any_observable_or_in_the_overlaps(settings):
    model = generate_model("torus", 9, seed=2, **settings)
    sim, (truth, shares) = sample(model, 0.45, epsilon=0.002), coverage.enumerated(model, 0.45)
    assert sim.converged
    assert len(sim.observables()) == 7
    for name, (value, error) in sim.observables().items():
        assert abs(value - truth[name]) < 4 * error < 0.02 * max(abs(value), 1), name
    assert sim.log_z() == sim.observables()["log_z"].value
    assert_allclose(sim.distributions()[1], Distribution.of(shares, 9), atol=0.07)


def test_a_ring_too_large_for_brute_force_has_its_closed_forms():
    n, beta = 200, 0.8
    found = sample(generate_model("torus", n, couplings="ferro", dimension=1), beta).observables()
    bond = np.tanh(beta)
    truth = {"log_z": n * np.log(2 * np.cosh(beta)), "specific_heat": (beta / np.cosh(beta)) ** 2}
    truth["susceptibility"] = beta * (1 + bond) / (1 - bond)
    truth["overlap_squared"] = (1 + bond**2) / (1 - bond**2) / n
    for name, expected in truth.items():
        assert abs(found[name].value - expected) < 4 * found[name].error < 0.1 * expected


def test_it_goes_on_while_the_observables_are_noise_unless_only_marginals_are_wanted():
    model = generate_model(nodes=100, field_std=0.1, seed=1)
    full, quick = (sample(model, 0.01, epsilon=0.004, marginals_only=on) for on in (False, True))
    assert full.error_bars()[0].max() < 0.2 * full.epsilon < quick.error_bars()[0].min()
    assert full.observables()["binder"].error <= 2 * full.epsilon
    assert np.isnan(quick.log_z())
    with pytest.raises(InputError, match="only the marginals"):
        quick.observables()


def test_ln_z_is_left_out_where_the_temperatures_do_not_reach_zero(monkeypatch, cli):
    monkeypatch.setattr(bridge, "MOST_RUNGS", 2)
    told = cli("run --graph torus --couplings ferro --beta 0.3 --solver monte-carlo --epsilon 0.1")
    assert "could not join" in told.out
    assert cli("show last --json").json["log_z"] is None


def test_ln_z_is_left_out_where_a_temperature_is_out_of_equilibrium():
    model, beta = coverage.hard(np.random.default_rng([3, 53]))
    sim = Simulation(model, beta, seed=53, solver="monte-carlo", max_iterations=107)
    sim.run()
    assert "log_z" not in sim.observables()


@pytest.mark.parametrize("beta", [0.0, 0.7])
def test_spins_without_edges_have_their_exact_ln_z_and_heat(beta):
    model = IsingModel(3, [], [], [0.5, 0, -2], constant=1.5)
    found, truth = sample(model, beta).observables(), coverage.enumerated(model, beta)[0]
    for name in ("log_z", "specific_heat"):
        assert found[name].value == pytest.approx(truth[name], abs=1e-12)


def test_the_cluster_move_keeps_its_bits():
    # Stored runs replay only while this holds, on every machine and in every release.
    model = generate_model("torus", 144, couplings="ferro", field=0.01)
    spins = sample(model, 0.44, max_iterations=5).solver.configurations()
    assert hashlib.sha256(spins.tobytes()).hexdigest()[:16] == "4745a99fa2c143fd"


def test_run_prints_the_observables_and_the_chart_and_logs_them(cli):
    told = cli("run --graph torus --nodes 16 --couplings ferro --beta 0.6 --solver monte-carlo").out
    for words in ("⟨|m|⟩", "specific heat", "Binder's cumulant", "ln Z (sampled)", "P(q)"):
        assert words in told
    (row,) = cli("sql --json", "SELECT abs_magnetization FROM results").json
    assert row["abs_magnetization"] == pytest.approx(0.973, abs=0.01)
    assert cli("verify last").code == 0
