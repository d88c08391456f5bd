"""A simulation that can go back: checkpoints in bounded memory, and recomputation between them."""

import sys
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from bptui.engine.metrics import Records, Step, joined, new_records
from bptui.engine.simulation import Simulation
from bptui.engine.simulation.change_statistics import ChangeCounter, ChangeStatistics
from bptui.engine.simulation.checkpoint import Checkpoint
from bptui.numerics.arrays import Floats, Indices, frozen

HUBS = 48  # how many of the largest nodes are followed
HUB_HISTORY = 64  # iterations
CHECKPOINT_BYTES = 200_000_000

_MOST_CHECKPOINTS = 2048


@dataclass(frozen=True)
class _Moment:
    """All that is needed to stand between two iterations again."""

    checkpoint: Checkpoint
    statistics: ChangeStatistics
    hub_history: tuple[Floats, ...]


class Timeline:
    """A position counts list entries from the start of the run.

    `on_iteration` hears of each iteration once, however often it is passed. With `limit`, the run
    ends at that position, as a replay of a stopped run does.
    """

    def __init__(
        self,
        sim: Simulation,
        on_iteration: Callable[[Records], None] = lambda _: None,
        limit: int = sys.maxsize,
        checkpoint_bytes: int = CHECKPOINT_BYTES,
    ) -> None:
        self.sim = sim
        self.length = sim.order.length
        self.hubs = sim.model.hubs(HUBS)
        self.furthest = 0
        self.end = min(limit, sim.parameters.max_iterations * self.length)  # until it converges
        self.hub_history: tuple[Floats, ...] = ()  # each iteration's `node_changes` of the hubs
        self._counter = ChangeCounter(sim.model)
        self.statistics = self._counter.empty
        self._on_iteration = on_iteration
        self._rows = new_records(64)
        self._measured = 0

        self._opening = self._moment()  # of the iteration under way
        self._moments = {0: self._opening}
        size = self._moments[0].checkpoint.nbytes
        self._capacity = min(max(checkpoint_bytes // max(size, 1), 2), _MOST_CHECKPOINTS)
        self._spacing = 1
        # The starts of the last two iterations, so that a short step back is always cheap.
        self._recent: dict[int, _Moment] = {}
        self._probe: Simulation | None = None

    @property
    def position(self) -> int:
        return self.sim.iteration * self.length + self.sim.cursor

    @property
    def at_end(self) -> bool:
        return self.position >= self.end

    @property
    def history(self) -> Records:
        """The metrics of every iteration reached so far, whatever the position."""
        return frozen(self._rows[: self._measured])

    def advance(self, entries: int, work: int = sys.maxsize) -> Indices:
        """As Simulation.advance, but never past the end."""
        nodes = self.sim.advance(min(entries, self.end - self.position), work)
        if nodes.size:
            self._moved()
        return nodes

    def step(self) -> Step:
        step = self.sim.step()
        self._moved()
        return step

    def jump(self, position: int) -> None:
        """Go to the last checkpoint up to `position`, unless going on from here is quicker."""
        moment = self._moment_before(position // self.length)
        start = moment.checkpoint.iteration * self.length
        if not start <= self.position <= position:
            self.sim.restore(moment.checkpoint)
            self.statistics, self.hub_history = moment.statistics, moment.hub_history
            self._opening = moment

    def seek(self, position: int) -> None:
        position = max(position, 0)
        self.jump(position)
        while self.position < min(position, self.end):
            self.advance(position - self.position)

    def latest_changes(self, nodes: Indices) -> Floats:
        """Each node's Δm in this iteration, or in the last one if it has not yet had its turn."""
        solver = self.sim.solver
        now = solver.node_changes(nodes)
        return np.where(now > 0, now, solver.node_changes(nodes, self._opening.checkpoint.solver))

    def position_before_work(self, updates: int) -> int:
        """The last known end of an iteration at which no more than this much work was done."""
        return (
            int(np.searchsorted(self.history["message_updates"], updates, side="right"))
            * self.length
        )

    def copy_at(self, iteration: int) -> Simulation:
        """A second simulation after this many iterations, to look into the past with.

        Every call returns the same object.
        """
        if self._probe is None:
            self._probe = self.sim.afresh()
        self._probe.restore(self._moment_before(iteration).checkpoint)
        while self._probe.iteration < iteration:
            self._probe.advance(self.length)
        return self._probe

    def _moment(self) -> _Moment:
        return _Moment(self.sim.checkpoint(), self.statistics, self.hub_history)

    def _moment_before(self, iteration: int) -> _Moment:
        spaced = min(iteration, self._measured) // self._spacing * self._spacing
        best = max([spaced, *(recent for recent in self._recent if recent <= iteration)])
        return self._recent.get(best) or self._moments[best]

    def _moved(self) -> None:
        self.furthest = max(self.furthest, self.position)
        if self.sim.cursor:
            return
        sim = self.sim
        if sim.has("messages"):
            self.statistics = self._counter.add_iteration(self.statistics, sim)
        self.hub_history = (
            *self.hub_history[1 - HUB_HISTORY :],
            sim.solver.node_changes(self.hubs),
        )
        self._keep(sim.iteration)
        if sim.finished:
            self.end = self.position
        if sim.iteration > self._measured:
            if self._measured == len(self._rows):
                self._rows = joined([self._rows, new_records(len(self._rows))])
            self._rows[self._measured] = sim.record()[0]
            self._measured += 1
            self._on_iteration(sim.record())

    def _keep(self, iteration: int) -> None:
        self._recent = {k: moment for k, moment in self._recent.items() if k == iteration - 1}
        self._opening = self._recent[iteration] = self._moments.get(iteration) or self._moment()
        if iteration % self._spacing == 0:
            self._moments[iteration] = self._recent[iteration]
        if len(self._moments) > self._capacity:
            self._spacing *= 2
            self._moments = {k: m for k, m in self._moments.items() if k % self._spacing == 0}
