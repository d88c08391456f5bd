"""A run's error against a reference, iteration by iteration.

The reference may arrive long after the run has passed an iteration, so a second copy of the run
follows the first, and is measured on its way.
"""

from dataclasses import dataclass

import numpy as np

from bptui.answers.check import Check, Reference
from bptui.engine.simulation import Simulation
from bptui.numerics.arrays import Floats

_GROWTH = 1.03  # from one measured iteration to the next, once that is more than one
_MOST_POINTS = 1500

_POINT = np.dtype(
    [(name, np.float64) for name in ("iteration", "message_updates", "spins", "pairs")]
)


@dataclass(frozen=True)
class ErrorDetails:
    """Of the magnetizations, or of the correlations if symmetry makes every true ⟨s⟩ zero."""

    of_pairs: bool
    x: dict[str, Floats]  # by "iteration" and "message_updates"
    errors: Floats
    truth: Floats  # an even sample of the reference's values
    values: Floats  # the run's own, now


class ErrorCurve:
    def __init__(self, sim: Simulation, reference: Reference) -> None:
        self._sim, self.reference = sim, reference
        self._follower: Simulation | None = None
        self._points: list[tuple[float, ...]] = []
        self._now: tuple[tuple[int, int], Check] | None = None

    def now(self) -> Check:
        position = self._sim.iteration, self._sim.cursor
        if self._now is None or self._now[0] != position:
            self._now = position, Check.of(self._sim, self.reference)
        return self._now[1]

    def catch_up(self, entries: int) -> bool:
        """Do up to this many entries towards the run's iteration. Returns whether it did any."""
        follower = self._follower = self._follower or self._sim.afresh()
        if follower.iteration >= self._sim.iteration:
            return False
        follower.advance(entries)
        last = self._points[-1][0] if self._points else 0
        if not follower.cursor and follower.iteration >= _GROWTH * last:
            self._points.append(_point(follower, Check.of(follower, self.reference)))
        return True

    def details(self) -> ErrorDetails:
        sim, reference = self._sim, self.reference
        points = [point for point in self._points if point[0] <= sim.iteration]
        if points and self._follower and self._follower.iteration >= sim.iteration > points[-1][0]:
            points.append(_point(sim, self.now()))
        curve = np.array(points, _POINT)
        of_pairs = not sim.model.has_evidence and not np.isnan(self.now().correlation_error)
        truth = reference.correlations if of_pairs else reference.magnetizations
        values = sim.correlations() if of_pairs else sim.magnetizations()
        step = truth.size // _MOST_POINTS + 1
        x = {name: curve[name] for name in ("iteration", "message_updates")}
        errors = curve["pairs" if of_pairs else "spins"]
        return ErrorDetails(of_pairs, x, errors, truth[::step], values[::step])


def _point(sim: Simulation, check: Check) -> tuple[float, ...]:
    return sim.iteration, sim.message_updates, check.magnetization_error, check.correlation_error
