import numpy as np
import pytest
from numpy.testing import assert_allclose

from benchmarks import honesty
from benchmarks.hard_models import HARD, ordinary
from bptui import (
    BptuiWarning,
    InputError,
    IsingModel,
    Simulation,
    check_answer,
    generate_model,
    read_model,
    solve_exact,
)
from bptui.answers import check
from tests.helpers import FAULTS, brute_force, random_model, sampled, with_pins


def sample(model, beta, seed=1, **settings):
    sim = Simulation(model, beta, seed=seed, solver="monte-carlo", **settings)
    sim.run()
    return sim


def test_the_exact_solver_gives_the_correlations_of_brute_force():
    for seed in range(20):
        model = with_pins(random_model(seed, n=10, edges=5 + 2 * seed), seed, count=seed % 3)
        assert_allclose(
            solve_exact(model, 0.8).correlations, brute_force(model, 0.8)[2], atol=1e-12
        )


@pytest.mark.slow
def test_its_error_bars_cover_the_exact_answer_as_often_as_they_should():
    spins, pairs, tempered = [], [], 0
    for seed in range(36):
        model = generate_model(nodes=36, degree=4, field_std=0.2, seed=seed)
        model, beta = with_pins(model, seed, count=seed % 2), (0.25, 0.8, 1.5)[seed % 3]
        sim, exact = sample(model, beta, seed, epsilon=0.015), solve_exact(model, beta)
        assert sim.converged
        tempered += len(sim.solver.ladder) > 1
        gaps = sim.magnetizations() - exact.magnetizations, sim.correlations() - exact.correlations
        for found, gap, bar in zip((spins, pairs), gaps, sim.error_bars(), strict=True):
            found.extend(np.abs(gap) / np.maximum(bar, 1e-9))  # a pinned node's bar is 0
    assert 12 <= tempered <= 30
    # Student's t with 15 degrees of freedom gives 67% and 94%. The allowance for unseen wells adds.
    for distances in map(np.array, (spins, pairs)):
        assert 0.64 < np.mean(distances < 1) < 0.9
        assert np.mean(distances < 2) > 0.93
        assert distances.max() < 5


@pytest.mark.slow
def test_a_rare_well_is_not_missed():
    model = read_model(FAULTS / "rare_well.ising")
    for seed in range(25):
        sim = sample(model, 1.0, seed, marginals_only=seed >= 5)
        assert sim.converged
        assert sim.magnetizations()[0] == pytest.approx(0.9046, abs=0.035)


def test_a_well_that_cooling_misses_is_found():
    for seed in range(3):
        sim = sample(read_model(FAULTS / "hidden_well.ising"), 3.0, seed, max_iterations=2000)
        assert sim.magnetizations()[0] == pytest.approx(-0.9998, abs=0.01)


def test_a_large_penalty_does_not_round_the_costs_away():
    sim = sample(read_model(FAULTS / "mc_penalty_a.qubo"), 1.0, epsilon=0.015)
    assert sim.converged
    found = [row["p_plus"] for row in sim.marginals()]
    assert_allclose(found, [0.6439, 0.2369, 0.0871, 0.0321], atol=0.03)


def test_it_does_not_converge_where_even_doubles_lose_the_costs():
    with pytest.warns(BptuiWarning, match="rounded the costs"):
        model = read_model(FAULTS / "false_optimal_a.qubo")
    sim = sample(model, 1.0, epsilon=0.5, max_iterations=300)
    assert not sim.converged
    assert "rounding" in sim.solver.caveat()


def test_replicas_that_are_all_alike_still_have_an_error_bar():
    sim = sample(IsingModel(2, [(0, 1)], 1.0, 30.0), 1.0)
    assert sim.converged
    assert all((bars > 1e-4).all() for bars in sim.error_bars())


@pytest.mark.slow
@pytest.mark.parametrize("family", [*HARD, ordinary], ids=lambda family: family.__name__)
def test_it_is_not_sure_and_wrong_on_models_built_to_fool_it(family):
    runs = [honesty.sample(family, seed, marginals_only=True) for seed in range(2000, 2004)]
    runs += [honesty.sample(family, seed, max_iterations=400) for seed in (2004, 2005)]
    assert [far for run, far in runs if run.converged and far] == []
    assert family is not ordinary or all(run.converged for run, _ in runs)


def test_pinned_nodes_do_not_thin_out_the_residual_or_the_errors(log):
    core = random_model(2, n=10, edges=30)
    padded = IsingModel(
        200,
        [*core.edges.tolist(), *((k, k + 1) for k in range(10, 199))],
        np.append(core.couplings, np.ones(189)),
        np.append(core.fields, np.zeros(190)),
        pins=[0] * 10 + [1] * 190,
    )
    sim = sample(padded, 0.6)
    assert sim.residual >= np.sqrt(np.mean(sim.error_bars()[0][:10] ** 2)) * (1 - 1e-9)

    sim = Simulation(padded, 0.6, seed=1, solver="mean-field", check=True)
    run, (_, spins, pairs) = log.get(log.run(sim, exact=True)), brute_force(core, 0.6)
    error = np.abs(sim.magnetizations()[:10] - spins).mean()
    assert error > 0.05
    assert [run["magnetization_error"], run["exact_mean_error"]] == pytest.approx([error] * 2)
    assert run["correlation_error"] == pytest.approx(np.abs(sim.correlations()[:30] - pairs).mean())


def test_a_long_run_shows_no_bias():
    model = with_pins(random_model(3, n=10, edges=20), 3, count=1)
    sim = sample(model, 1.2, method="B", redraw=False, epsilon=0.0015, max_iterations=10**5)
    _, spins, pairs = brute_force(model, 1.2)
    assert_allclose(sim.magnetizations(), spins, atol=0.007)
    assert_allclose(sim.correlations(), pairs, atol=0.007)
    assert sim.energy() == pytest.approx(model.mean_energy(spins, pairs), abs=0.02)


@pytest.mark.slow
@pytest.mark.parametrize(("which", "beta"), [(0, 0.3), (0, 0.4), (1, 0.5)])
def test_its_defaults_agree_with_an_independent_program(which, beta):
    model, truth = sampled(which)
    sim = sample(model, beta)
    assert sim.converged
    assert np.abs(sim.magnetizations() - truth[beta]["magnetization"]).mean() < 0.015
    assert np.abs(sim.correlations() - truth[beta]["correlation"]).mean() < 0.01
    assert sim.energy() == pytest.approx(truth[beta]["energy"], rel=0.004)


def test_a_cold_ferromagnet_is_a_mixture_of_its_two_states():
    model = generate_model("grid", 100, couplings="ferro", field=0.004, seed=1)
    assert_allclose(
        sample(model, 1.0).magnetizations(), solve_exact(model, 1.0).magnetizations, atol=0.01
    )


@pytest.mark.parametrize(("beta", "iterations"), [(0.1, 20), (4.0, 100)])
def test_it_says_when_it_has_not_equilibrated_however_large_epsilon_is(beta, iterations, log):
    sim = Simulation(
        sampled(0)[0], beta, solver="monte-carlo", epsilon=0.9, max_iterations=iterations
    )
    run = log.get(log.run(sim))
    assert (run["status"], run["equilibrated"]) == ("not_converged", 0)
    assert sim.solver.caveat().startswith("Monte Carlo has not equilibrated: ")


def test_orders_that_would_sample_wrongly_are_refused_and_damping_is_not_silently_dropped():
    model = random_model(1, n=5)
    for method in ("parallel", "residual"):
        with pytest.raises(InputError, match="wrong distribution; use --method sequential"):
            Simulation(model, solver="monte-carlo", method=method)
    with pytest.warns(BptuiWarning, match="Ignored damping"):
        assert Simulation(model, solver="monte-carlo", damping=0.5).damping == 0


def test_a_check_is_exact_on_a_narrow_network_and_is_logged(log):
    model = random_model(2, n=10, edges=22)
    sim = Simulation(model, 0.5, seed=1, check=True)
    run, (_, spins, pairs) = log.get(log.run(sim)), brute_force(model, 0.5)
    assert (run["reference"], run["reference_noise"], run["variant"]) == ("exact", 0, "B")
    assert run["magnetization_error"] == pytest.approx(np.abs(sim.magnetizations() - spins).mean())
    assert run["correlation_error"] == pytest.approx(np.abs(sim.correlations() - pairs).mean())
    assert (
        log.get(log.run(Simulation(model, 0.5, solver="tap", check=True)))["correlation_error"]
        is None
    )
    assert log.get(log.run(Simulation(model, 0.5)))["reference"] is None


def test_a_wide_network_is_sampled_once_for_each_beta():
    (model, truth), references = sampled(1), []
    for solver in ("bp", "mean-field"):
        sim = Simulation(model, 0.3, seed=1, solver=solver)
        sim.run()
        found = check_answer(sim)
        error = np.abs(sim.correlations() - truth[0.3]["correlation"]).mean()
        assert found.correlation_error == pytest.approx(error, abs=0.005)
        assert (found.reference.kind, found.reference.doubt) == ("monte-carlo", None)
        assert 0 < found.reference.noise < 0.008
        references.append(found.reference)
    assert references[0] is references[1]


def test_a_model_without_edges_needs_no_samples():
    sim = sample(IsingModel(3, [], [], [0.5, 0, -2]), 0.7)
    assert_allclose(sim.magnetizations(), np.tanh([0.35, 0, -1.4]))


def test_a_check_that_could_take_very_long_says_so(monkeypatch):
    monkeypatch.setattr(check, "LONG", 0.0)
    with pytest.warns(BptuiWarning, match="the check could take up to"):
        check_answer(Simulation(generate_model(nodes=250, seed=77), 0.05, seed=1))
