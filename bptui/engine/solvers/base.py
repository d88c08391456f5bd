"""What a solver is to the rest of bptui. `Simulation` drives one, and knows nothing else of it."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from bptui.aliases import old_names
from bptui.engine.metrics import Records
from bptui.engine.solvers.features import Fallbacks
from bptui.engine.solvers.warm_start import WarmStart
from bptui.errors import InputError
from bptui.model.ising import IsingModel
from bptui.numerics.arrays import Floats, Indices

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
    rounds: Indices | None = None  # as in Schedule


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


class Solver(Fallbacks, ABC):
    """The state of one run. The same calls must always give the same bits, so that runs replay.

    A solver that keeps one magnetization for each node needs only one method of `NodeSolver`.
    What only some solvers have is in `features`.
    """

    # Whether it keeps the spins of `model.pins` fixed. If not, it is given no model that has any.
    takes_pins = False
    has_fast_loop = False  # whether it has, and wants to use, the feature `FastLoop`
    # Whether the updates of two nodes that are not neighbours can change places.
    updates_are_local = False

    def __init__(self, model: IsingModel, settings: SolverSettings) -> None:
        self.model, self.settings = model, settings

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: β = {self.settings.beta:g}, on {self.model!r}>"

    def start(self) -> None:
        """Put the state where the run begins, unless `__init__` has. It is called once."""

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

    def end_iteration(self, epsilon: float) -> None:
        """Do whatever follows a whole list, before the residual is taken."""

    @property
    def copies(self) -> int:
        """How many copies of a node an entry updates. It changes only between iterations."""
        return 1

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

    # Reporting

    def results(self) -> dict[str, Any]:
        """Further columns of the log's `runs` table that it fills when the run has finished."""
        return {}

    def caveat(self) -> str | None:
        """A sentence that the user should read beside the present answer."""
        return None


__getattr__ = old_names(__name__)
