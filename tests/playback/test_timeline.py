import weakref

import numpy as np
import pytest

from bptui import Simulation, generate_model
from bptui.engine.schedules import SCHEDULES
from bptui.engine.simulation.change_statistics import BIN_EDGES
from bptui.playback.inspection import inspect
from bptui.playback.timeline import Timeline

MODEL = generate_model(nodes=40, field_std=0.1, seed=2)


def simulation(method="B", **options):
    return Simulation(MODEL, 1.2, method, seed=1, epsilon=1e-300, max_iterations=30, **options)


@pytest.mark.parametrize("method", SCHEDULES)
def test_seeking_anywhere_restores_identical_messages(method, monkeypatch):
    heard, budget, taken, real = [], 20_000, [], Simulation.checkpoint
    size = simulation(method, redraw=True).checkpoint().nbytes

    def watched(sim):
        checkpoint = real(sim)
        taken.append(weakref.ref(checkpoint))
        return checkpoint

    monkeypatch.setattr(Simulation, "checkpoint", watched)
    timeline = Timeline(simulation(method, redraw=True), heard.append, checkpoint_bytes=budget)
    straight = simulation(method, redraw=True)
    states = [(straight.messages(), 0)]
    while not straight.finished:
        straight.step()
        states.append((straight.messages(), straight.message_updates))

    for position in np.random.default_rng(0).integers(len(states), size=60):
        timeline.seek(position)
        assert timeline.position == position
        assert np.array_equal(timeline.sim.messages(), states[position][0])
        assert timeline.sim.message_updates == states[position][1]
        assert 0 < sum(kept().nbytes for kept in taken if kept()) <= budget + 2 * size
    timeline.seek(10**9)
    assert timeline.at_end
    assert [record["iteration"][0] for record in heard] == list(range(1, straight.iteration + 1))


def test_the_tally_pools_changes_by_sender_and_size_and_rewinds():
    timeline, sim = Timeline(simulation()), simulation()
    changes = []
    for _ in range(5):
        sim.iterate()
        changes.append(sim.message_changes())
    timeline.seek(9 * timeline.length)
    timeline.seek(5 * timeline.length)

    senders = MODEL.degrees[MODEL.edges]
    degrees, means = timeline.statistics.by_degree()
    assert means == pytest.approx([np.array(changes)[:, senders == k].mean() for k in degrees])
    assert np.array_equal(timeline.statistics.counts, np.histogram(changes, BIN_EDGES)[0])
    assert (timeline.statistics + timeline.statistics).by_degree()[1] == pytest.approx(means)


@pytest.mark.parametrize("method", ["B", "residual"])
def test_inspection_shows_a_nodes_last_update(method):
    timeline, sim, node = Timeline(simulation(method)), simulation(method), 7
    assert inspect(timeline, node).updated_at is None
    for position in range(250):
        incoming, before = sim.node_messages(node)
        if sim.step().node == node:
            last = (position, incoming, before, sim.node_messages(node)[1])
    timeline.seek(250)
    seen = inspect(timeline, node)
    assert seen.updated_at == last[0]
    assert np.array_equal([seen.incoming, seen.outgoing_before, seen.outgoing_after], last[1:])
    couplings = {
        frozenset(e): J for e, J in zip(MODEL.edges.tolist(), MODEL.couplings, strict=True)
    }
    assert list(seen.couplings) == [
        couplings[frozenset((node, j))] for j in seen.neighbours.tolist()
    ]
