"""What every solver must do, as tests for pytest.

To test your own, register it and then name it in a subclass:

    class TestMine(SolverContract):
        settings = {"solver": "mine"}
"""

import copy
from collections.abc import Iterator
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from bptui import InputError, IsingModel, Parameters, RunLog, Simulation, generate_model, run_sweep
from bptui.engine.metrics import FULL, Metrics, joined
from bptui.engine.simulation.lanes import run_alone
from bptui.engine.spec.continuation import continuation
from bptui.playback.inspection import inspect
from bptui.playback.timeline import Timeline

Settings = dict[str, Any]

MODEL = generate_model(nodes=24, degree=4, field_std=0.3, seed=3)
ORDERS: list[Settings] = [
    {"method": "B"},
    {"method": "A", "redraw": True, "damping": 0.3},
    {"method": "parallel", "damping": 0.2},
    {"method": "thrifty", "damping": 0.1},
]


class SolverContract:
    """`settings` are keywords of Simulation. A test that does not apply is skipped."""

    settings: ClassVar[Settings]
    reaches_fixed_points = True  # false for a solver that samples, or that finds a configuration

    @pytest.fixture(params=ORDERS, ids=lambda order: order["method"])
    def order(self, request: Any) -> Settings:
        if not self._accepts(request.param):
            pytest.skip("the solver refuses this order")
        return dict(request.param)

    @pytest.fixture
    def log(self, tmp_path: Path) -> Iterator[RunLog]:
        with RunLog(tmp_path / "runs.db") as opened:
            yield opened

    def test_any_way_of_stepping_gives_the_same_bits(self, order: Settings) -> None:
        whole, single, mixed = (self._endless(**order) for _ in range(3))
        records = joined([batch for _, batch in run_alone(whole, FULL)])
        assert_array_equal(list(map(Metrics.of, records)), [single.iterate() for _ in records])

        rng = np.random.default_rng(0)
        moves: list[Any] = [mixed.step, lambda: mixed.advance(7, work=20), mixed.metrics]
        moves += [mixed.fixed_point_error, lambda: mixed.update_list, mixed.magnetizations]
        while mixed.iteration < min(5, whole.iteration):
            moves[rng.integers(len(moves))]()
        mixed.run()
        _assert_same(mixed, whole)

    def test_it_follows_the_list_and_reports_what_it_did(self, order: Settings) -> None:
        sim = self._endless(**order)
        nodes, copies = sim.update_list.tolist(), sim.solver.copies
        assert [sim.step().node for _ in nodes] == nodes
        metrics, spins = sim.metrics(), sim.magnetizations()
        assert metrics.iteration == 1
        assert metrics.message_updates == MODEL.degrees[nodes].sum() * copies
        assert_allclose([metrics.q_ea, metrics.magnetization], [np.mean(spins**2), spins.mean()])
        assert (np.abs(spins) <= 1).all()
        assert 0 <= metrics.hub_change <= metrics.max_change <= 1
        assert metrics.max_change > 0
        assert metrics.hub_change == sim.solver.node_changes(MODEL.hubs(1))[0]

    def test_it_rewinds_to_any_entry(self, order: Settings) -> None:
        straight, timeline = self._endless(**order), Timeline(self._endless(**order))
        states = [straight.magnetizations()]
        while not straight.finished:
            straight.step()
            states.append(straight.magnetizations())
        for position in np.random.default_rng(0).integers(len(states), size=12):
            timeline.seek(position)
            inspect(timeline, 3)
            assert_array_equal(timeline.sim.magnetizations(), states[position])

    def test_a_copy_goes_on_alone_with_the_same_bits(self) -> None:
        sim = self._endless()
        sim.step()
        other = copy.deepcopy(sim)
        sim.run()
        assert other.iteration == 0
        other.run()
        _assert_same(other, sim)

    def test_in_a_hot_model_every_order_and_seed_reaches_one_fixed_point(self) -> None:
        self._need_fixed_points()
        orders = enumerate(filter(self._accepts, ORDERS))
        sims = [self._run(MODEL, 0.08, seed=k, epsilon=1e-11, **order) for k, order in orders]
        for sim in sims:
            assert sim.converged
            assert sim.fixed_point_error() < 1e-9
            assert_allclose(sim.magnetizations(), sims[0].magnetizations(), atol=1e-8)

    def test_heavy_damping_does_not_pass_for_convergence(self) -> None:
        sim = self._run(MODEL, 0.3, damping=1 - 1e-9, max_iterations=5)
        if sim.parameters.runs_to_limit or not sim.damping:
            pytest.skip("damping cannot hold this solver up")
        assert not sim.converged

    def test_a_list_may_leave_out_isolated_nodes(self) -> None:
        model = IsingModel(4, [(0, 3)], 0.5, [0.2, -0.7, 0.0, 0.1])
        sampled = self._endless().has("error_bars")
        some, every = (
            self._run(model, 0.9, update_list=nodes, epsilon=None if sampled else 1e-12)
            for nodes in ([0, 3], range(4))
        )
        assert (some.converged, every.converged) == (True, True)
        assert_allclose(
            some.magnetizations(), every.magnetizations(), 0, 0.03 if sampled else 1e-10
        )

    @pytest.mark.parametrize("beta", [0.0, 1e5, 1e100])
    def test_extreme_values_give_finite_answers(self, beta: float) -> None:
        model = generate_model(nodes=9, degree=4, field_std=0.5, seed=1)
        sim = self._run(model, beta, max_iterations=9)
        assert np.isfinite([sim.residual, sim.q_ea(), *sim.magnetizations()]).all()
        if sim.has("log_z") and not sim.has("error_bars"):  # a sampler may say that it cannot tell
            assert np.isfinite([sim.log_z(), sim.energy(), sim.entropy()]).all()

    def test_a_pin_acts_as_the_fields_that_it_puts_on_its_neighbours(self, order: Settings) -> None:
        self._need_fixed_points()
        if not self._endless().solver.takes_pins:
            pytest.skip("the solver takes no pins")
        model = MODEL.pinned({0: 1, 1: -1, 9: -1})
        assert self._new(model, 0.1).magnetizations()[[0, 1, 9]].tolist() == [1, -1, -1]
        pinned, cut = (
            self._run(m, 0.1, epsilon=1e-12, **order) for m in (model, model.conditioned())
        )
        assert (pinned.converged, cut.converged) == (True, True)
        assert_allclose(pinned.magnetizations(), cut.magnetizations() + model.pins, atol=1e-9)
        if pinned.has("log_z"):
            assert pinned.log_z() == pytest.approx(cut.log_z() - 3 * np.log(2))
            assert pinned.energy() == pytest.approx(cut.energy())

    def test_it_goes_on_from_its_own_end_and_from_that_of_bp(self, log: RunLog) -> None:
        if self._endless().parameters.kind.resumes and not hasattr(
            self._endless().solver, "resume"
        ):
            pytest.skip("the solver refuses to go on from another run")
        for first in (self.settings, {}):
            parent = Simulation(MODEL, 0.1, seed=1, epsilon=1e-12, max_iterations=60, **first)
            parent.run()
            spec = continuation(parent, None, epsilon=1e-9, **self.settings)
            child = spec.simulation()
            if child.parameters.kind.resumes:
                assert_allclose(child.magnetizations(), parent.magnetizations(), atol=1e-12)
            else:
                assert "starts afresh" in (spec.notice or "")
            assert log.verify(log.run(child)).ok

    def test_it_has_what_it_says_and_names_what_it_lacks(self) -> None:
        sim, edges = self._endless(), len(MODEL.edges)
        sim.run()
        shapes: dict[str, dict[Any, tuple[int, ...]]] = {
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
                    with pytest.raises(InputError, match=r"the solver \S+ has no .*; use "):
                        call()
        assert np.isnan(sim.metrics().log_z) != sim.has("log_z")

    def test_energy_is_the_slope_of_log_z_and_entropy_is_the_rest(self) -> None:
        if not self._endless().has("log_z"):
            pytest.skip("the solver has no ln Z")
        self._need_fixed_points()
        model = IsingModel(MODEL.n, MODEL.edges, MODEL.couplings, MODEL.fields, constant=2.5)
        below, sim, above = sims = [
            self._run(model, b, epsilon=1e-13) for b in (0.1499, 0.15, 0.1501)
        ]
        assert all(each.converged for each in sims)
        assert sim.energy() == pytest.approx(-(above.log_z() - below.log_z()) / 0.0002, rel=1e-6)
        assert sim.entropy() == pytest.approx(sim.log_z() + 0.15 * sim.energy(), rel=1e-12)

    def test_it_is_logged_swept_and_replayed(self, log: RunLog) -> None:
        sim = self._endless(damping=0.2)
        run = log.get(log.run(sim))
        assert (run["solver"], run["iterations"]) == (self.settings["solver"], sim.iteration)
        assert run["energy"] == (sim.energy() if sim.has("energy") else None)
        _assert_same(log.load(), sim)

        other = "residual" if self._accepts({"method": "residual"}) else "hubs"
        lists: Settings = {"beta": "0.1,0.2,0.3", "method": f"B,{other}", "max_iterations": 30}
        run_sweep(log, model=MODEL, realizations=2, jobs=2, **self.settings | lists)
        assert [log.verify(run).problem for run in log.ids()] == [None] * 13

    def _accepts(self, order: Settings) -> bool:
        try:
            return bool(Parameters.of(**self.settings, **order))
        except InputError:
            return False

    def _need_fixed_points(self) -> None:
        if not self.reaches_fixed_points:
            pytest.skip("the solver does not reach fixed points")

    def _new(self, model: IsingModel, beta: float, **more: Any) -> Simulation:
        return Simulation(model, beta, **{"seed": 1, **self.settings, **more})

    def _run(self, model: IsingModel, beta: float, **more: Any) -> Simulation:
        sim = self._new(model, beta, **more)
        sim.run()
        return sim

    def _endless(self, **order: Any) -> Simulation:
        return self._new(MODEL, 1.1, epsilon=1e-300, max_iterations=8, **order)


def _assert_same(one: Simulation, other: Simulation) -> None:
    assert_array_equal(one.metrics(), other.metrics())
    assert_array_equal(one.magnetizations(), other.magnetizations())
