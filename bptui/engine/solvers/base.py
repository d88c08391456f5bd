"""What a solver is to the rest of bptui. `Simulation` drives one, and knows nothing else of it."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np

from bptui.engine.metrics import Records, Trace
from bptui.engine.schedules.queue import Queue, requeue_from_python
from bptui.engine.solvers.warm_start import WarmStart
from bptui.errors import InputError
from bptui.model.adjacency import adjacency
from bptui.model.ising import IsingModel
from bptui.numerics.arrays import Floats, Indices
from bptui.numerics.compiled import inlined

# A residual below ε counts only if an undamped pass would then move the state by less than this
# many ε, or by no more than rounding does.
FIXED_POINT_SLACK = 10.0
ROUNDING = 1e-13
LARGEST_ENERGY = 1e290  # times β; it leaves room for sums over a whole network
# β times a field that no sum of others can match in any bit, so it holds a spin at exactly ±1.
PINNING = 1e300

MOST_BYTES = 2_000_000_000  # of the state of a solver that keeps many copies of the model

Saved = tuple[np.ndarray, ...]


@dataclass(frozen=True)
class SolverSettings:
    """What a solver is told of its run."""

    beta: float
    seed: int  # for `Stream(seed, purpose)`, the only source of randomness that replays
    damping: float
    synchronous: bool  # whether updates read the state as it was at the iteration's start
    options: Mapping[str, Any]  # the values of the solver's own options
    max_iterations: int = 1000  # only for a solver that plans its run to end there
    rules_version: int = 2  # see RULES_VERSION. The default is for pickles of release 1.1.0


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


@inlined
def is_kept(iteration: int, trace: tuple[int, int]) -> bool:
    """`Trace.keeps`, for kernels."""
    first, every = trace
    return iteration <= first or iteration % every == 0


def correlations_of(pairs: Floats) -> Floats:
    """(E,) ⟨s_i s_j⟩ from (E, 2, 2) pair marginals."""
    return (pairs[:, 0, 0] + pairs[:, 1, 1]) - (pairs[:, 0, 1] + pairs[:, 1, 0])


def pairs_from(model: IsingModel, magnetizations: Floats, correlations: Floats) -> Floats:
    """(E, 2, 2) pair marginals with these means. Noisy means could give a little less than 0."""
    left, right = magnetizations[model.edges].T
    columns = [
        (1.0 + a * left + b * right + a * b * correlations).clip(0.0)
        for a in (-1, 1)
        for b in (-1, 1)
    ]
    return (np.column_stack(columns) / sum(columns)[:, None]).reshape(-1, 2, 2)  # type: ignore[index]


def check_scale(model: IsingModel, beta: float, limit: float) -> None:
    """Refuse a run in which β times a coupling, a field or the constant is over `limit`."""
    if beta * max(model.largest_coupling, model.largest_field, abs(model.constant)) > limit:
        raise InputError(
            f"beta times the largest coupling or field is over {limit:g}, "
            "so ln Z would overflow; lower beta or rescale the model"
        )


class Solver(ABC):
    """The state of one run. The same calls must always give the same bits, so that runs replay.

    A solver that keeps one magnetization for each node needs only one method of `NodeSolver`.
    """

    # Whether it keeps the spins of `model.pins` fixed. If not, it is given no model that has any.
    takes_pins = False
    has_fast_loop = False  # whether it has `run_iterations`
    # Whether the updates of two nodes that are not neighbours can change places.
    updates_are_local = False

    def __init__(self, model: IsingModel, settings: SolverSettings) -> None:
        self.model, self.settings = model, settings

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: β = {self.settings.beta:g}, on {self.model!r}>"

    def start(self) -> None:  # noqa: B027
        """Put the state where the run begins, unless `__init__` has. It is called once."""

    def resume(self, start: WarmStart) -> WarmStart:
        """After `start`: go on from where another run stood. Returns the part that was used."""
        raise InputError("this solver cannot start from another run's state; start it afresh")

    def warm_start(self) -> WarmStart:
        """The present state, for another run to `resume`."""
        return WarmStart(magnetizations=self.magnetizations())

    # Updating

    @abstractmethod
    def begin_iteration(self) -> None:
        """Remember the state, since changes are measured from here."""

    @abstractmethod
    def update(self, nodes: Indices) -> None:
        """Update these nodes in turn. Splitting them over several calls must change nothing."""

    def end_iteration(self, epsilon: float) -> None:  # noqa: B027
        """Do whatever follows a whole list, before the residual is taken."""

    @property
    def copies(self) -> int:
        """How many copies of a node an entry updates. It changes only between iterations."""
        return 1

    @property
    def entry_cost(self) -> int:
        """About how many plain entries one of its own costs, since four copies share a vector."""
        return (self.copies + 3) // 4

    # Measuring. Changes run from the latest `begin_iteration`, and are of probabilities of +1.

    @abstractmethod
    def magnetizations(self) -> Floats:
        """(n,) ⟨s_i⟩, in a new array."""

    @abstractmethod
    def outgoing(self, node: int) -> Floats:
        """What a node tells each neighbour, as a probability of +1, in the order of its edges."""

    @abstractmethod
    def node_changes(self, nodes: Indices, saved: Saved | None = None) -> Floats:
        """The mean change of `outgoing` of each of these nodes, now or in a saved state."""

    @abstractmethod
    def measure(self, record: Records) -> None:
        """Fill in max_change, hub_change, q_ea, magnetization and any log_z of one record."""

    # Judging convergence

    @abstractmethod
    def residual(self) -> float:
        """The mean change of the state, summed over both spin values."""

    @abstractmethod
    def fixed_point_error(self) -> float:
        """The residual that one synchronous, undamped pass would give. It changes nothing."""

    def judge(self, residual: float, epsilon: float) -> float:
        """The residual to report for an iteration. The run has converged if it is below ε."""
        # A state can be the same at the end of every iteration without being a fixed point: it may
        # cycle within the iteration, or an update may be waiting in a queue.
        if residual < epsilon:
            error = self.fixed_point_error()
            if error > max(FIXED_POINT_SLACK * epsilon, ROUNDING):
                return error
        return residual

    def unseen_change(self, epsilon: float) -> float:
        """Asked when `judge` finds convergence: any change to come that the residual cannot see.

        It is 0 if the answer has settled, and otherwise at least ε.
        """
        return 0.0

    # Saving and restoring

    @abstractmethod
    def state(self) -> Saved:
        """Every array that `update` and `begin_iteration` change. They are changed in place."""

    def save(self) -> Saved:
        """A copy of `state`."""
        return tuple(array.copy() for array in self.state())

    def restore(self, saved: Saved) -> None:
        """Return to what `save` gave."""
        for array, values in zip(self.state(), saved, strict=True):
            array[...] = values

    # Only for a solver whose SolverKind says that it has "log_z"

    def log_z(self) -> float:
        """The estimate of ln Z, with β times the model's constant."""
        return math.nan

    def energy(self) -> float:
        """The estimate of ⟨H⟩. A solver may also have "energy" alone."""
        return math.nan

    def entropy(self, log_z: float, energy: float) -> float:
        """The estimate of the entropy, given what the two methods above return."""
        return log_z + self.settings.beta * energy

    def results(self) -> dict[str, Any]:
        """Further columns of the log's `runs` table that it fills when the run has finished."""
        return {}

    def caveat(self) -> str | None:
        """A sentence that the user should read beside the present answer."""
        return None

    # Only with "error_bars"

    def error_bars(self) -> tuple[Floats, Floats]:
        """The standard errors of the (n,) magnetizations and of the (E,) correlations."""
        raise NotImplementedError

    # Only with "branches"

    def branches(self) -> Branches:
        """The nodes that it conditions on, and the weights of their states."""
        raise NotImplementedError

    # Only with "configuration"

    def configuration(self) -> Indices:
        """(n,) the spins of the lowest energy seen so far. `energy` gives that energy."""
        raise NotImplementedError

    # Only with "susceptibility"

    def susceptibility(self) -> float:
        """dm/dh at a fixed point, for the mean magnetization and a uniform field; else NaN."""
        return math.nan

    # Only with "pair_marginals"

    def pair_marginals(self) -> Floats:
        """(E, 2, 2) p(s_i, s_j); index 0 is spin −1."""
        raise NotImplementedError

    # Only with "messages". Pairs are (E, 2): i→j, then j→i, for (i, j) = model.edges[e].

    def messages(self) -> Floats:
        """(E, 2) m(+1) of i→j and of j→i."""
        raise NotImplementedError

    def message_changes(self) -> Floats:
        """(E, 2) how far each message has moved in this iteration."""
        raise NotImplementedError

    def incoming(self, node: int) -> Floats:
        """The messages into a node, in the order of `outgoing`."""
        raise NotImplementedError

    def changes_by_receiver(self) -> Floats:
        """(2E,) `message_changes` in the order of Adjacency's slots."""
        changes = np.empty(self.model.edges.size)
        changes[adjacency(self.model).slots[:, ::-1]] = self.message_changes()
        return changes

    # Optional compiled loops, which are faster and must give the same bits

    def run_iterations(
        self,
        order: Indices,
        iteration: int,
        epsilon: float,
        trace: Trace,
        records: Records,
    ) -> Stretch:
        """Go on from `iteration`, for up to len(records) iterations or to a residual below ε.

        For each iteration that `trace` keeps, except the last one done, fill in a record: its
        iteration, its residual and all that `measure` gives.
        """
        raise NotImplementedError

    def update_by_priority(self, queue: Queue, chosen: Indices, budget: int) -> tuple[int, int]:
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

    def fits_a_lane(self) -> bool:
        """Whether this run can go through `new_lanes` beside others at different β."""
        return False

    def new_lanes(self, solvers: Sequence[Solver], width: int) -> Lanes:
        """These runs of this model, in `width` lanes, in which they then advance together."""
        raise NotImplementedError


class Lanes(Protocol):
    """Runs on one model with one list, side by side in the lanes of vector registers."""

    def run_iterations(
        self,
        order: Indices,
        iterations: Sequence[int],
        epsilon: float,
        trace: Trace,
        records: Records,
        fewest: int,
    ) -> list[Stretch]:
        """As Solver.run_iterations for each run. It may stop once fewer than `fewest` go on."""
