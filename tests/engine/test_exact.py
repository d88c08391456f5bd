import math

import networkx as nx
import numpy as np
import pytest

from bptui.engine import exact
from bptui.engine.exact import solutions, solve_exact
from bptui.errors import InputError
from bptui.files.readers import read_file
from bptui.model.ising import IsingModel
from tests.helpers import brute_force, random_model, shared


def on_graph(graph, seed=0):
    rng = np.random.default_rng(seed)
    edges = list(nx.convert_node_labels_to_integers(graph).edges)
    return IsingModel(len(graph), edges, rng.normal(size=len(edges)), rng.normal(size=len(graph)))


def assert_matches_brute_force(model, beta):
    log_z, magnetizations, _ = brute_force(model, beta)
    solution = solve_exact(model, beta)
    assert solution.log_z == pytest.approx(log_z, rel=1e-12)
    assert solution.magnetizations == pytest.approx(magnetizations, abs=1e-10)


@pytest.mark.parametrize("beta", [0.0, 0.4, 3.0, 1e5])
@pytest.mark.parametrize("edges", [None, 0, 5, 20, 40, 78])
def test_agrees_with_brute_force(edges, beta):
    assert_matches_brute_force(random_model(1, 13, edges), beta)


def test_one_node_with_a_constant():
    solution = solve_exact(IsingModel(1, [], [], [0.3], constant=5.0), 2.0)
    assert solution.log_z == pytest.approx(10 + math.log(2 * math.cosh(0.6)))
    assert solution.magnetizations == pytest.approx([math.tanh(0.6)])
    assert solution.width == 0


def test_tables_computed_again_from_checkpoints(monkeypatch):
    monkeypatch.setattr(solutions, "MIN_STRETCH", 1)
    for seed in range(10):
        assert_matches_brute_force(random_model(seed, 12, 8 + 3 * seed), 0.8)


def test_strong_couplings_do_not_hide_weak_fields():
    model = IsingModel(4, list(nx.complete_graph(4).edges), 1e200, [0.1, 0.2, 0.0, 0.0])
    assert solve_exact(model, 1.0).magnetizations == pytest.approx([math.tanh(0.3)] * 4)


def test_a_frustrated_triangle_keeps_its_six_ground_states():
    solution = solve_exact(IsingModel(3, [(0, 1), (1, 2), (0, 2)], -1e5), 1.0)
    assert solution.log_z - 1e5 == pytest.approx(math.log(6))
    assert solution.magnetizations == pytest.approx([0, 0, 0], abs=1e-9)


def test_star_with_a_large_hub():
    model = on_graph(nx.star_graph(3000))
    hub_up, hub_down = (model.fields[1:] + sign * model.couplings for sign in (1, -1))
    up = model.fields[0] + np.log(2 * np.cosh(hub_up)).sum()
    down = -model.fields[0] + np.log(2 * np.cosh(hub_down)).sum()
    solution = solve_exact(model, 1.0)
    assert solution.log_z == pytest.approx(np.logaddexp(up, down), rel=1e-12)
    assert solution.magnetizations[0] == pytest.approx(math.tanh((up - down) / 2))


def test_large_tree():
    rng, n = np.random.default_rng(0), 100_000
    edges = np.column_stack([np.arange(1, n), rng.integers(np.arange(1, n))])
    model = IsingModel(n, edges, rng.normal(size=n - 1))
    expected = math.log(2) + np.log(2 * np.cosh(model.couplings)).sum()
    assert solve_exact(model, 1.0).log_z == pytest.approx(expected, rel=1e-12)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["Grids_11", "Grids_12", "Grids_14", "Segmentation_11"])
def test_published_uai_solutions(name):
    solution = solve_exact(read_file(shared(f"networks/uai/{name}.uai")).model, 1.0)
    log10_z = float(shared(f"networks/uai/{name}.uai.PR").read_text().split()[1])
    marginals = np.array(shared(f"networks/uai/{name}.uai.MAR").read_text().split()[2:], float)
    assert float(f"{solution.log_z / math.log(10):.6g}") == log10_z  # published to six digits
    assert (1 + solution.magnetizations) / 2 == pytest.approx(marginals[2::3], abs=1e-6)


@pytest.mark.parametrize("side", [5, 20, 24])
def test_a_grid_gets_its_treewidth_however_it_is_numbered(side, monkeypatch):
    grid = on_graph(nx.grid_2d_graph(side, side))
    numbers = np.random.default_rng(0).permutation(grid.n)
    monkeypatch.setattr(solutions, "MAX_ENTRIES", 1)  # the refusal gives the width without the wait
    with pytest.raises(InputError, match=f"at width {side} "):
        solve_exact(IsingModel(grid.n, numbers[grid.edges], 1.0), 1.0)


def test_the_widest_grid_is_within_the_budgets():
    grid = on_graph(nx.grid_2d_graph(24, 24))
    numbers = np.random.default_rng(0).permutation(grid.n)
    assert exact.is_within_reach(IsingModel(grid.n, numbers[grid.edges], 1.0))


@pytest.mark.slow
def test_a_long_narrow_network_is_not_refused():
    assert solve_exact(on_graph(nx.ladder_graph(20_000)), 1.0).width == 2


@pytest.mark.parametrize("call", [exact.bytes_needed, lambda model: solve_exact(model, 1.0)])
def test_refusal_gives_the_width(call):
    with pytest.raises(InputError, match=r"^too wide.* width 29, and the limit is 24; use .*$"):
        call(on_graph(nx.complete_graph(30)))


def test_refusal_of_a_large_network_gives_a_bound():
    pairs = np.sort(np.random.default_rng(0).integers(20_000, size=(60_000, 2)))
    edges = np.unique(pairs[pairs[:, 0] < pairs[:, 1]], axis=0)
    with pytest.raises(InputError, match="width at least 25"):
        exact.bytes_needed(IsingModel(20_000, edges, 1.0))


@pytest.mark.parametrize(("limit", "unit"), [("MAX_ENTRIES", "entries"), ("MAX_BYTES", "GB")])
def test_table_budgets(monkeypatch, limit, unit):
    monkeypatch.setattr(solutions, limit, 1000)
    with pytest.raises(InputError, match=f"at width 11 .* {unit}"):
        exact.bytes_needed(on_graph(nx.complete_graph(12)))


def test_refuses_a_log_z_that_no_float_can_hold():
    with pytest.raises(InputError, match="beyond floating point"):
        solve_exact(random_model(0, 5), 1e308)


@pytest.mark.parametrize("beta", [-1.0, math.inf, math.nan])
def test_refuses_the_betas_that_a_run_refuses(beta):
    with pytest.raises(InputError, match="beta must be"):
        solve_exact(random_model(0, 5), beta)
