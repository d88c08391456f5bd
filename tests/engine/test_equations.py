"""The engine against the paper's equations, brute force and libDAI."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from bptui import IsingModel, Simulation
from bptui.engine.schedules import SCHEDULES
from tests.engine.literal import LiteralBP
from tests.helpers import REFERENCES, brute_force, random_model, reference


def close(actual, expected, tolerance=1e-12):
    assert_allclose(actual, expected, rtol=0, atol=tolerance)


@pytest.mark.parametrize("method", SCHEDULES)
@pytest.mark.parametrize("options", [{}, {"redraw": True}, {"damping": 0.3}])
def test_every_step_and_metric_equals_the_literal_equations(method, options):
    model = random_model(3, n=12, edges=21)
    sim = Simulation(model, 0.7, method, seed=5, **options)
    paper = LiteralBP(model, 0.7, sim.messages())
    damping, work = options.get("damping", 0.0), 0
    for iteration in range(1, 4):
        paper.remember()
        for node in sim.update_list.tolist():
            old = [paper.m[node, j][1] for j in paper.neighbours[node]]
            paper.update(node, damping, synchronous=method == "parallel")
            new = [paper.m[node, j][1] for j in paper.neighbours[node]]
            step = sim.step()
            work += len(new)
            assert (step.node, step.messages) == (node, len(new))
            close(step.mean_change * len(new), np.abs(np.subtract(new, old)).sum())
            close(sim.messages(), paper.messages())

        metrics, spins = sim.metrics(), np.array(paper.magnetizations())
        changes = [[paper.change(i, j), paper.change(j, i)] for i, j in model.edges.tolist()]
        hub = max(paper.neighbours, key=lambda node: len(paper.neighbours[node]))
        assert (metrics.iteration, metrics.message_updates) == (iteration, work)
        close(metrics.residual, paper.residual() / (1 - damping))
        close(sim.message_changes(), changes)
        close(metrics.max_change, np.max(changes))
        close(metrics.hub_change, np.mean([paper.change(hub, j) for j in paper.neighbours[hub]]))
        close(sim.magnetizations(), spins)
        close([metrics.q_ea, metrics.magnetization], [np.mean(spins**2), spins.mean()])
        close(metrics.log_z, -paper.beta_free_energy())
        pairs = [list(paper.pair(i, j).values()) for i, j in model.edges.tolist()]
        close(sim.pair_marginals(), np.reshape(pairs, (-1, 2, 2)))


def assert_exact(model, beta, method="B", **options):
    sim = Simulation(model, beta, method, seed=1, epsilon=1e-14, **options)
    assert sim.run().converged
    log_z, magnetizations, correlations = brute_force(model, beta)
    assert_allclose(sim.log_z(), log_z, rtol=1e-12, atol=1e-10)
    close(sim.magnetizations(), magnetizations, 1e-9)
    close(sim.correlations(), correlations, 1e-9)


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("beta", [0.0, 0.4, 3.0, 25.0, 400.0, 1e5])
def test_trees_with_fields_equal_brute_force(seed, beta):
    assert_exact(random_model(seed, n=10), beta, method="AB"[seed % 2])


@pytest.mark.parametrize("seed", range(12))
def test_trees_mixing_huge_and_ordinary_numbers_equal_brute_force(seed):
    rng, tree = np.random.default_rng(seed), random_model(seed, n=9)
    couplings = tree.couplings * rng.choice([0, 1, 30, 1e5], size=8)
    fields = tree.fields * rng.choice([0, 1, 1, 300, 1e5], size=9)
    method = list(SCHEDULES)[seed % len(SCHEDULES)]
    assert_exact(IsingModel(9, tree.edges, couplings, fields), 1.0, method)


def test_rigid_bonds_pass_a_small_field_on_undiminished():
    sim = Simulation(IsingModel(3, [(0, 1), (1, 2)], [1e200, -1e200], [0.3, 0, 0]), 1.0, seed=1)
    assert sim.run().converged
    close(sim.magnetizations(), np.tanh(0.3) * np.array([1, 1, -1]))


@pytest.mark.parametrize("name", REFERENCES)
@pytest.mark.parametrize("method", SCHEDULES)
@pytest.mark.parametrize("damping", [0.0, 0.5])
def test_every_schedule_reaches_libdais_fixed_point(name, method, damping):
    model, truth = reference(name)
    sim = Simulation(model, truth["beta"], method, seed=2, epsilon=1e-14, damping=damping)
    assert sim.run().converged
    close(sim.magnetizations(), truth["bp_magnetization"], 1e-9)
    close(sim.correlations(), truth["bp_correlation"], 1e-9)
    close(sim.log_z(), truth["bp_log_z"], 1e-9)


@pytest.mark.slow
@pytest.mark.parametrize("beta", [0.3, 5.0, 1e5])
def test_a_hub_of_3000_equals_the_closed_form(beta):
    # Every leaf pushes the same way, so the hub's product of ratios is far out of range.
    rng = np.random.default_rng(0)
    J, h = rng.uniform(0.5, 1.5, 3000), rng.uniform(0.5, 1.5, 3000)
    star = IsingModel(3001, [(0, leaf) for leaf in range(1, 3001)], J, np.append(-2.0, h))
    sim = Simulation(star, beta, seed=1, epsilon=1e-13)
    assert sim.run().converged
    up, down = (
        -2 * beta * s + np.logaddexp(beta * (h + s * J), -beta * (h + s * J)).sum() for s in (1, -1)
    )
    assert_allclose(sim.log_z(), np.logaddexp(up, down), rtol=1e-12)
    close(sim.magnetizations(), np.append(1.0, np.tanh(beta * (h + J))))


def test_only_the_hub_leaves_the_fast_path():
    model, truth = reference("star_hub3000")
    in_logs = Simulation(model, truth["beta"], seed=1).solver.arrays.tables.field == 0
    assert np.flatnonzero(in_logs).tolist() == [model.degrees.argmax()]


@pytest.mark.parametrize("method", SCHEDULES)
@pytest.mark.parametrize("edges", [[], [(3, 1)]])
def test_isolated_nodes_and_no_edges(method, edges):
    assert_exact(IsingModel(4, edges, 0.8, [0.5, -1.0, 0.0, 2000.0]), 0.9, method)


@pytest.mark.parametrize("beta", [50.0, 1e5, 1e250])
def test_frustrated_loops_stay_finite_at_any_beta(beta):
    sim = Simulation(random_model(1, n=30, edges=90), beta, seed=1, max_iterations=30)
    result = sim.run()
    assert np.isfinite([result.log_z, result.residual, result.q_ea]).all()
    close(sim.pair_marginals().sum(axis=(1, 2)), 1.0)


def test_the_constant_shifts_only_log_z():
    tree = random_model(0, n=6)
    assert_exact(IsingModel(6, tree.edges, tree.couplings, tree.fields, constant=7.5), 0.6)
