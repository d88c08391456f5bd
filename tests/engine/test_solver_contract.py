"""What every solver must do. Installed plugins are tested too, and so is the example plugin."""

import copy
import hashlib
import pickle

import numpy as np
import pytest
from bptui_example import VOTE
from numpy.testing import assert_allclose, assert_array_equal

from bptui import InputError, IsingModel, Parameters, Simulation, generate_model, run_sweep
from bptui.engine.metrics import FULL, Metrics, joined
from bptui.engine.simulation.lanes import run_alone
from bptui.engine.solvers import SOLVERS
from bptui.engine.spec.continuation import continuation
from bptui.playback.inspection import inspect
from bptui.playback.launch import Replay
from bptui.playback.timeline import Timeline
from tests.helpers import random_model
from tests.tui.driver import opened

MODEL = generate_model(nodes=24, degree=4, field_std=0.3, seed=3)
ORDERS = [
    {"method": "B"},
    {"method": "A", "redraw": True, "damping": 0.3},
    {"method": "parallel", "damping": 0.2},
    {"method": "thrifty", "damping": 0.1},
]


# Each solver, and each option that changes how it works. Those of PRECISE reach fixed points.
CHOICES = {name: {"solver": name} for name in {**SOLVERS, VOTE.name: VOTE}} | {
    "conditioned": {"solver": "conditioned", "condition": 4},
    "accelerated": {"solver": "bp", "accelerate": True},
    "reinforced": {"solver": "max-product", "reinforce": True},
}
PRECISE = [name for name in CHOICES if name not in ("monte-carlo", "max-product", "reinforced")]


@pytest.fixture(autouse=True)
def with_the_example_plugin(monkeypatch):
    monkeypatch.setitem(SOLVERS, VOTE.name, VOTE)


@pytest.fixture(params=CHOICES)
def solver(request):
    return CHOICES[request.param]


@pytest.fixture(params=PRECISE)
def precise(request):
    return CHOICES[request.param]


def orders_for(solver):
    """A solver that cannot follow an order refuses it."""
    return [order for order in ORDERS if _accepts(solver | order)]


def _accepts(settings):
    try:
        return bool(Parameters.of(**settings))
    except InputError:
        return False


def in_every_order(names):
    cases = {
        f"{name}-{order['method']}": (CHOICES[name], order)
        for name in names
        for order in orders_for(CHOICES[name])
        if name != VOTE.name
    } | {f"vote-{order['method']}": (CHOICES[VOTE.name], order) for order in ORDERS}
    return pytest.mark.parametrize(("solver", "order"), cases.values(), ids=cases)


def endless(solver, **order):
    return Simulation(MODEL, 1.1, seed=1, epsilon=1e-300, max_iterations=8, **solver, **order)


def assert_same(one, other):
    assert_array_equal(one.metrics(), other.metrics())
    assert_array_equal(one.magnetizations(), other.magnetizations())


@in_every_order(CHOICES)
def test_any_way_of_stepping_gives_the_same_bits_and_reading_changes_nothing(solver, order):
    whole, single, mixed = (endless(solver, **order) for _ in range(3))
    records = joined([batch for _, batch in run_alone(whole, FULL)])
    assert_array_equal(list(map(Metrics.of, records)), [single.iterate() for _ in records])

    rng = np.random.default_rng(0)
    moves = [mixed.step, lambda: mixed.advance(7, work=20), mixed.metrics]
    moves += [mixed.fixed_point_error, lambda: mixed.update_list, mixed.magnetizations]
    while mixed.iteration < 5:
        moves[rng.integers(len(moves))]()
    mixed.run()
    assert_same(mixed, whole)


@in_every_order(CHOICES)
def test_it_follows_the_list_and_reports_what_it_did(solver, order):
    sim = endless(solver, **order)
    nodes, copies = sim.update_list.tolist(), sim.solver.copies
    steps = [sim.step() for _ in nodes]
    assert [step.node for step in steps] == nodes
    metrics, spins = sim.metrics(), sim.magnetizations()
    assert (metrics.iteration, metrics.message_updates) == (1, MODEL.degrees[nodes].sum() * copies)
    assert_allclose([metrics.q_ea, metrics.magnetization], [np.mean(spins**2), spins.mean()])
    assert (np.abs(spins) <= 1).all()
    assert 0 <= metrics.hub_change <= metrics.max_change <= 1
    assert metrics.max_change > 0
    assert metrics.hub_change == sim.solver.node_changes(MODEL.hubs(1))[0]


@in_every_order(CHOICES)
def test_it_rewinds_to_any_entry(solver, order):
    straight, timeline = endless(solver, **order), Timeline(endless(solver, **order))
    states = [straight.magnetizations()]
    while not straight.finished:
        straight.step()
        states.append(straight.magnetizations())
    for position in np.random.default_rng(0).integers(len(states), size=12):
        timeline.seek(position)
        inspect(timeline, 3)
        assert_array_equal(timeline.sim.magnetizations(), states[position])


def test_a_copy_goes_on_alone_with_the_same_bits(solver):
    sim = endless(solver)
    sim.step()
    copies = [
        copy.deepcopy(sim),
        *([pickle.loads(pickle.dumps(sim))] if solver["solver"] != "vote" else []),
    ]
    sim.run()
    for other in copies:
        assert other.iteration == 0
        other.run()
        assert_same(other, sim)


def test_in_a_hot_model_every_order_and_seed_reaches_one_fixed_point(precise):
    sims = [
        Simulation(MODEL, 0.08, seed=seed, epsilon=1e-11, **precise, **order)
        for seed, order in enumerate(orders_for(precise))
    ]
    for sim in sims:
        assert sim.run().converged
        assert sim.fixed_point_error() < 1e-9
        assert_allclose(sim.magnetizations(), sims[0].magnetizations(), atol=1e-8)


def test_heavy_damping_does_not_pass_for_convergence(solver):
    sim = Simulation(MODEL, 0.3, seed=1, damping=1 - 1e-9, max_iterations=5, **solver)
    assert not sim.run().converged or "reinforce" in solver  # which always ends on spins


def test_a_list_may_leave_out_isolated_nodes(solver):
    model = IsingModel(4, [(0, 3)], 0.5, [0.2, -0.7, 0.0, 0.1])
    sampled = solver["solver"] == "monte-carlo"
    some, every = (
        Simulation(
            model,
            0.9,
            seed=1,
            update_list=nodes,
            **solver,
            **({} if sampled else {"epsilon": 1e-12}),
        )
        for nodes in ([0, 3], range(4))
    )
    assert some.run().converged
    assert every.run().converged
    assert_allclose(some.magnetizations(), every.magnetizations(), atol=0.03 if sampled else 1e-10)


@pytest.mark.parametrize("beta", [0.0, 1e5, 1e100])
def test_extreme_values_give_finite_answers(solver, beta):
    sim = Simulation(random_model(1, n=9, edges=15), beta, seed=1, max_iterations=9, **solver)
    result = sim.run()
    assert np.isfinite([result.residual, result.q_ea, *sim.magnetizations()]).all()
    assert not sim.has("log_z") or np.isfinite([result.log_z, sim.energy(), sim.entropy()]).all()


@in_every_order(PRECISE)
def test_a_pin_is_exact_and_acts_as_the_fields_that_it_puts_on_its_neighbours(solver, order):
    model = MODEL.pinned({0: 1, 1: -1, 9: -1})
    pinned, cut = (
        Simulation(each, 0.1, seed=1, epsilon=1e-12, **solver, **order)
        for each in (model, model.conditioned())
    )
    assert pinned.magnetizations()[[0, 1, 9]].tolist() == [1, -1, -1]
    assert pinned.run().converged
    assert cut.run().converged
    assert_allclose(pinned.magnetizations(), cut.magnetizations() + model.pins, atol=1e-9)
    if pinned.has("log_z"):
        assert pinned.log_z() == pytest.approx(cut.log_z() - 3 * np.log(2))
        assert pinned.energy() == pytest.approx(cut.energy())


def test_it_goes_on_from_its_own_end_and_from_that_of_bp(solver, log):
    for first in (solver, {}):
        parent = Simulation(MODEL, 0.1, seed=1, epsilon=1e-12, max_iterations=60, **first)
        parent.run()
        spec = continuation(parent, None, epsilon=1e-9, **solver)
        child = spec.simulation()
        if SOLVERS[solver["solver"]].resumes:
            assert_allclose(child.magnetizations(), parent.magnetizations(), atol=1e-12)
        else:
            assert "starts afresh" in spec.notice
        assert log.verify(log.run(child)).ok


def test_it_has_what_it_says_and_names_what_it_lacks(solver):
    sim, edges = endless(solver), len(MODEL.edges)
    sim.run()
    shapes = {
        "messages": {sim.messages: (edges, 2), sim.message_changes: (edges, 2)},
        "pair_marginals": {sim.pair_marginals: (edges, 2, 2), sim.correlations: (edges,)},
        "log_z": dict.fromkeys([sim.log_z, sim.free_energy, sim.entropy], ()),
        "energy": {sim.energy: ()},
        "configuration": {sim.configuration: (MODEL.n,)},
    }
    for feature, calls in shapes.items():
        for call, shape in calls.items():
            if sim.has(feature):
                assert (np.shape(call()), np.isfinite(call()).all()) == (shape, True)
            else:
                with pytest.raises(
                    InputError, match=f"the solver {solver['solver']} has no .*; use "
                ):
                    call()
    assert np.isnan(sim.metrics().log_z) != sim.has("log_z")


def test_energy_is_the_slope_of_log_z_and_entropy_is_the_rest(solver):
    if "log_z" not in SOLVERS[solver["solver"]].has:
        return
    model = IsingModel(MODEL.n, MODEL.edges, MODEL.couplings, MODEL.fields, constant=2.5)
    below, sim, above = sims = [
        Simulation(model, beta, seed=1, epsilon=1e-13, **solver) for beta in (0.1499, 0.15, 0.1501)
    ]
    assert all(each.run().converged for each in sims)
    assert sim.energy() == pytest.approx(-(above.log_z() - below.log_z()) / 0.0002, rel=1e-6)
    assert sim.entropy() == pytest.approx(sim.log_z() + 0.15 * sim.energy(), rel=1e-12)


def test_it_is_logged_swept_and_replayed(solver, log):
    sim = endless(solver, damping=0.2)
    run = log.get(log.run(sim))
    assert (run["solver"], run["iterations"]) == (solver["solver"], 8)
    assert run["energy"] == (sim.energy() if sim.has("energy") else None)
    again = log.replay()
    again.run()
    assert_same(again, sim)

    other = "residual" if _accepts(solver | {"method": "residual"}) else "hubs"
    settings = {"beta": "0.1,0.2,0.3", "method": f"B,{other}", "max_iterations": 30}
    run_sweep(log, model=MODEL, realizations=2, jobs=2, **solver, **settings)
    assert [log.verify(run).problem for run in log.ids()] == [None] * 13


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
        ({"solver": "monte-carlo"}, 3, "5c6055a73199bf2b"),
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
