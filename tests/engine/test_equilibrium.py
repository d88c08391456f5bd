"""A small residual is not enough: the sampler must be in equilibrium, and messages at rest."""

import numpy as np
import pytest

from bptui import IsingModel, Simulation, generate_model

PAIR = IsingModel(2, [(0, 1)], 1.0)
GLASS = generate_model(nodes=60, seed=1)
SIGNS = np.resize([1.0, -1.0], 16)  # one for each replica
STRAY = 0.2 * (np.arange(16) == 0)
OLD, NEW = 2, 3  # versions of the rules; release 1.1.0 ran under the first


def sampler(model, beta, iterations, rules=NEW, epsilon=0.5):
    settings = {"solver": "monte-carlo", "marginals_only": True, "epsilon": epsilon}
    parameters = Simulation(model, beta, seed=1, **settings).parameters
    sim = Simulation.from_parameters(model, parameters, rules_version=rules)
    return sim, [sim.iterate().residual for _ in range(iterations)]


@pytest.mark.parametrize(
    ("early", "late", "rules", "doubt"),
    [
        (0.01 * SIGNS, -0.01 * SIGNS, NEW, None),
        (0.9 * SIGNS, 0.5 * SIGNS, NEW, "replicas disagree"),
        (STRAY, STRAY, NEW, "replicas disagree"),
        (STRAY, STRAY, OLD, None),
        (STRAY / 40, STRAY / 40, NEW, None),  # too little to matter
        (STRAY + 0.1 * SIGNS, STRAY - 0.1 * SIGNS, NEW, None),  # within the noise
        (0.01 * SIGNS, 0.05, NEW, "still drifting"),
        (0.1 * SIGNS, 0.05, NEW, None),  # within the noise
    ],
)
def test_replicas_must_agree_with_each_other_and_with_their_past(early, late, rules, doubt):
    """`early` and `late` are each replica's mean correlation in two parts of the samples."""
    solver = sampler(PAIR, 0.1, 64, rules)[0].solver
    *_, sums, older, (_, samples, first), _ = solver.state()
    older["lanes"][-1] = first * early
    sums["lanes"][-1] = first * early + (samples - first) * late
    assert doubt in solver.caveat() if doubt else solver.caveat() is None
    assert solver.unseen_change(0.5) == (0.5 if doubt else 0)


@pytest.mark.parametrize(("rules", "after_forgetting"), [(NEW, range(65, 80)), (OLD, [])])
def test_sampling_cannot_end_early_nor_just_after_forgetting_samples(rules, after_forgetting):
    _, residuals = sampler(PAIR, 0.1, 100, rules)
    held = [done for done, residual in enumerate(residuals, 1) if residual >= 0.5]
    assert held == [*range(1, 64), *after_forgetting]


def test_nothing_is_known_until_states_have_come_down_the_ladder():
    for iterations in (0, 8):
        sim, _ = sampler(GLASS, 5.0, iterations)
        assert sim.error_bars()[0].min() >= 1
    assert "too few configurations have come down" in sampler(GLASS, 5.0, 64)[0].solver.caveat()


@pytest.mark.parametrize(("rules", "doubted"), [(NEW, True), (OLD, False)])
def test_energies_beyond_double_precision_are_doubted(rules, doubted):
    assert ("rounding" in sampler(PAIR, 1e14, 1, rules)[0].solver.caveat()) == doubted


@pytest.mark.parametrize(
    ("edges", "rules", "converges"),
    [([(0, 1)], NEW, False), ([(0, 1)], OLD, True), ([], NEW, True)],
)
def test_replicas_without_spread_still_allow_for_an_unseen_state(edges, rules, converges):
    sim, _ = sampler(IsingModel(2, edges, 1.0, 30.0), 1.0, 64, rules, epsilon=1e-5)
    assert sim.converged == converges
    assert (sim.error_bars()[0].max() < 1e-5) == converges


@pytest.mark.parametrize(
    ("pairs", "coupling", "field", "damping", "shift", "held"),
    [
        (1, 1.0, 0, 0.5, 5, False),
        (1, 1.0, 0, 0.5, 20, True),
        (1000, 2.0, 0, 0.5, 500, False),
        (1000, 2.0, 0, 0.5, 2000, True),
        (1000, 2.0, 0, 0, 2000, False),
        (1, 2.0, 0, 0, 500, True),
        (1, 2.0, 10, 0, 500, False),  # the fields hold the beliefs still
    ],
)
def test_bp_goes_on_while_logarithms_of_messages_move(pairs, coupling, field, damping, shift, held):
    """One pair's ½ ln r is `shift` times ε from the fixed point. docs/model.md gives the limits."""
    model = IsingModel(2 * pairs, np.arange(2 * pairs).reshape(-1, 2), coupling, field)
    logs = np.full((pairs, 2), np.arctanh(np.tanh(coupling) * np.tanh(field)))
    logs[0] += shift * 1e-6
    sim = Simulation(model, 1.0, seed=1, damping=damping, messages=(1 + np.tanh(logs)) / 2)
    assert (sim.solver.unseen_change(1e-6) >= 1e-6) == held


@pytest.mark.parametrize(("damping", "converges"), [(0.5, True), (1 - 1e-9, False)])
def test_max_product_has_converged_only_when_its_messages_rest(damping, converges):
    model = IsingModel(2, [(0, 1)], 1.0, 0.3)
    sim = Simulation(model, 1.0, seed=1, solver="max-product", damping=damping, max_iterations=50)
    assert sim.run().converged == converges
    assert (sim.solver.unseen_change(1e-6) == 0) == converges
