"""What only some solvers have. A solver just defines the methods, and need not inherit them.

The first protocols go with the names in `SolverKind.has`. The last two are compiled loops, which
are faster and must give the same bits. Pairs of messages are (E, 2): i→j, then j→i, for
(i, j) = model.edges[e].
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np

from bptui.engine.metrics import Records, Trace
from bptui.engine.observables import Distribution, Measured
from bptui.engine.schedules.queue import Queue, requeue_from_python
from bptui.engine.solvers.warm_start import WarmStart
from bptui.model.adjacency import adjacency
from bptui.model.ising import IsingModel
from bptui.numerics.arrays import Floats, Indices


class Stretch(NamedTuple):
    """What a call that does whole iterations has done."""

    iteration: int  # the one reached
    residual: float  # of that iteration, not yet judged
    written: int  # records filled, for the iterations before it


class Branches(NamedTuple):
    """Branch b holds the k-th of the `nodes` at +1 if bit k of b is set, and at −1 if not."""

    nodes: Indices  # (K,)
    weights: Floats  # (2^K,) each branch's share of Z
    converged: Indices  # (2^K,) true or false

    def break_every_loop(self, model: IsingModel) -> bool:
        """Whether BP is exact in each branch."""
        pins = model.pins.copy()
        pins[self.nodes] = 1
        return model.with_evidence(model.fields, pins).is_forest


class HasEnergy(Protocol):
    def energy(self) -> float:
        """The estimate of ⟨H⟩."""


class HasLogZ(HasEnergy, Protocol):
    def log_z(self) -> float:
        """The estimate of ln Z, with β times the model's constant."""


class HasPairMarginals(Protocol):
    def pair_marginals(self) -> Floats:
        """(E, 2, 2) p(s_i, s_j); index 0 is spin −1."""


class HasSusceptibility(Protocol):
    def susceptibility(self) -> float:
        """dm/dh at a fixed point, for the mean magnetization and a uniform field; else NaN."""


class HasErrorBars(Protocol):
    def error_bars(self) -> tuple[Floats, Floats]:
        """The standard errors of the (n,) magnetizations and of the (E,) correlations."""


class HasObservables(Protocol):
    def observables(self) -> dict[str, Measured]:
        """Those of OBSERVABLES that it has a value for."""

    def distributions(self) -> tuple[Distribution, Distribution]:
        """Of the mean spin, and of the overlap."""

    def configurations(self) -> Indices:
        """(replicas, n) the present spins."""


class HasBranches(Protocol):
    def branches(self) -> Branches:
        """The nodes that it conditions on, and the weights of their states."""


class HasConfiguration(HasEnergy, Protocol):
    def configuration(self) -> Indices:
        """(n,) the spins of the lowest energy seen so far. `energy` gives that energy."""


class HasMessages(Protocol):
    def messages(self) -> Floats:
        """(E, 2) m(+1)."""

    def message_changes(self) -> Floats:
        """(E, 2) how far each message has moved in this iteration."""

    def incoming(self, node: int) -> Floats:
        """The messages into a node, in the order of `outgoing`."""


class Resumes(Protocol):
    def resume(self, start: WarmStart) -> WarmStart:
        """After `start`: go on from where another run stood. Returns the part that was used."""


class Shares(Protocol):
    def beside(self, settings: Any) -> Any:
        """At the start: a solver for another run of its group, to be iterated in step with it."""


class FastLoop(Protocol):
    def run_iterations(
        self, order: Indices, iteration: int, epsilon: float, trace: Trace, records: Records
    ) -> Stretch:
        """Go on from `iteration`, for up to len(records) iterations or to a residual below ε.

        For each iteration that `trace` keeps, except the last one done, fill in a record: its
        iteration, its residual and all that `measure` gives.
        """


class FitsLanes(Protocol):
    def fits_a_lane(self) -> bool:
        """Whether this run can go beside others at different β, in the lanes of a vector."""

    def new_lanes(self, solvers: Sequence[Any], width: int) -> Any:
        """These runs of this model in `width` lanes: an object with a `run_iterations` for all.

        That takes each run's iteration, and last the `fewest` runs with which it should go on.
        """


class Fallbacks:
    """Steps of those features that follow from the others. A solver may have faster ones."""

    def entropy(self: Any, log_z: float, energy: float) -> float:
        """The estimate of the entropy, given its ln Z and its energy."""
        return float(log_z + self.settings.beta * energy)

    def changes_by_receiver(self: Any) -> Floats:
        """(2E,) `message_changes` in the order of Adjacency's slots."""
        changes = np.empty(self.model.edges.size)
        changes[adjacency(self.model).slots[:, ::-1]] = self.message_changes()
        return changes

    def update_by_priority(
        self: Any, queue: Queue, chosen: Indices, budget: int
    ) -> tuple[int, int]:
        """Update the queue's top node until `chosen` is filled with them, within `budget` work.

        Returns the number of nodes updated and the work done, which is the sum of their degrees.
        """
        work = 0
        for entry in range(chosen.size):
            node = int(queue.nodes[0])
            old = self.outgoing(node)
            if work + old.size > budget:
                return entry, work
            chosen[entry] = node
            self.update(chosen[entry : entry + 1])
            queue.changes[: old.size] = np.abs(self.outgoing(node) - old)
            requeue_from_python(queue)
            work += old.size
        return chosen.size, work
