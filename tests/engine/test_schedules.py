import numpy as np
import pytest

from bptui import InputError, Schedule, Simulation, generate_model, register
from bptui.engine.parameters import PREFERENCES
from bptui.engine.schedules import SCHEDULES, centrality

MODEL = generate_model(nodes=60, field_std=0.2, seed=1)


def visits(sim):
    return np.bincount(sim.update_list, minlength=sim.model.n)


def assert_draws_follow(shares, **options):
    draws = sum(visits(Simulation(MODEL, 0.3, "B", seed, **options)) - 1 for seed in range(150))
    expected = shares / shares.sum() * 150 * MODEL.n
    assert draws[expected == 0].sum() == 0
    live = expected > 0
    chi_square = ((draws - expected)[live] ** 2 / expected[live]).sum()
    assert chi_square < live.sum() + 4 * np.sqrt(2 * live.sum())


def test_a_lists_every_node_twice_in_a_fair_shuffle():
    sims = [Simulation(MODEL, 0.3, "a", seed) for seed in range(300)]
    assert all((visits(sim) == 2).all() for sim in sims)
    places = [np.flatnonzero(sim.update_list == 0).mean() for sim in sims]
    assert np.mean(places) == pytest.approx(59.5, abs=5)


def test_b_lists_every_node_once_plus_draws_that_follow_degree():
    counts = visits(Simulation(MODEL, 0.3, "B", seed=1))
    assert (counts.min(), counts.sum()) == (1, 2 * MODEL.n)
    assert_draws_follow(MODEL.degrees)


@pytest.mark.parametrize("bias", [-1.0, 0.0, 2.0])
def test_bias_is_the_power_of_the_weight(bias):
    assert_draws_follow(MODEL.degrees**bias, bias=bias)


def test_preferences_and_own_weights_set_the_draws():
    assert_draws_follow(centrality.triangles(MODEL), prefer="triangles")
    assert_draws_follow(np.arange(60.0) ** 0.5, weights=np.arange(60), bias=0.5)


def test_degree_as_own_weights_is_plain_b():
    plain, own = Simulation(MODEL, seed=3), Simulation(MODEL, seed=3, weights=MODEL.degrees)
    assert np.array_equal(plain.update_list, own.update_list)


@pytest.mark.parametrize("prefer", PREFERENCES)
def test_every_preference_reaches_the_same_fixed_point(prefer):
    plain, other = (
        Simulation(MODEL, 0.2, seed=1, epsilon=1e-12, prefer=p) for p in ("degree", prefer)
    )
    assert other.run().log_z == pytest.approx(plain.run().log_z, abs=1e-9)


def test_all_zero_weights_fall_back_to_uniform_with_a_notice():
    tree = generate_model("tree", 50, seed=1)
    sim = Simulation(tree, seed=1, prefer="triangles")
    assert "triangles weight is 0" in sim.order.notice
    assert np.array_equal(sim.update_list, Simulation(tree, seed=1, bias=0).update_list)


@pytest.mark.parametrize("redraw", [False, True])
def test_the_list_is_drawn_once_unless_redrawn(redraw):
    sim = Simulation(MODEL, 0.3, seed=1, redraw=redraw)
    first = sim.update_list
    sim.iterate()
    assert np.array_equal(sim.update_list, first) != redraw


def test_hubs_go_first():
    assert (np.diff(MODEL.degrees[Simulation(MODEL, method="hubs").update_list]) <= 0).all()


@pytest.mark.parametrize("method", ["residual", "thrifty"])
def test_a_queue_picks_the_node_whose_incoming_messages_changed_most(method):
    sim = Simulation(MODEL, 0.4, method, seed=1)
    assert len(sim.update_list) == 2 * MODEL.n
    changed, cost = np.zeros(MODEL.n), MODEL.degrees if method == "thrifty" else 1
    for entry in range(500):
        before = sim.messages()
        node = sim.step().node
        if entry >= MODEL.n:
            assert (changed / cost)[node] == pytest.approx((changed / cost).max(), rel=1e-6)
        changed[node] = 0
        np.add.at(changed, MODEL.edges[:, ::-1], np.abs(sim.messages() - before))


def test_a_new_method_is_one_definition_and_one_registration():
    register(
        Schedule("backwards", "by index, reversed", lambda model, *_: np.arange(model.n)[::-1])
    )
    try:
        sim = Simulation(MODEL, 0.2, "BACKWARDS", seed=1)
        assert sim.step().node == MODEL.n - 1
        assert sim.run().converged
        with pytest.raises(InputError, match="taken"):
            register(Schedule("b", "", SCHEDULES["A"].make_list))
    finally:
        del SCHEDULES["backwards"]
