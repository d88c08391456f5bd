"""Where the spectral radius ρ of the non-backtracking matrix crosses 1, as the weights grow.

Trees hanging off the network do not change ρ, and at ρ = 1 a chain acts as one edge with the
product of its weights. Both are removed first, because power iteration crawls along them.
"""

import math
from collections.abc import Callable

import numpy as np

from bptui.engine.thresholds.nonbacktracking import (
    Skeleton,
    is_subcritical,
    log_power_steps,
    mean_rate,
    power_steps,
    trace_chains,
)
from bptui.errors import Cancelled, raise_if
from bptui.model.adjacency import adjacency
from bptui.model.ising import IsingModel
from bptui.model.search import Flags, peel
from bptui.numerics.arrays import Floats

# For a parameter t: the logarithms of the edges' weights, and their derivatives in t.
Weighting = Callable[[float], tuple[Floats, Floats]]

TOLERANCE = 1e-4  # in t
# Large lattices converge slowly, and get the estimate reached after this many slot updates.
WORK_LIMIT = 300_000_000
MIN_STEPS, MAX_STEPS = 400, 10_000

_MAX_ROUNDS = 200
_ROUNDS_IN_LIMIT = 8  # the steps allowed must last for this many rounds
_ROUNDING = 1e-14  # ln ρ cannot be told from 0 below this
# Between these, products of weights and vector entries fit in doubles. Lighter chains are as good
# as absent; heavier ones call for logarithms.
_LOG_LIGHTEST, _LOG_HEAVIEST = -140.0, 30.0
_SLOTS_PER_CALL = 2_000_000  # some milliseconds between checks for cancellation
_STEPS_PER_CALL = 4


class Loops:
    """The part of a network that closed non-backtracking walks can use, cut into chains."""

    def __init__(self, model: IsingModel, present: Flags) -> None:
        """`present` (E,) is false for edges of weight zero."""
        graph = adjacency(model)
        live = np.empty(model.edges.size, dtype=np.bool_)
        live[graph.slots] = present[:, None]
        degrees = np.empty(model.n, dtype=np.int32)
        peel(graph, live, degrees, np.empty(model.n, dtype=np.uint32))
        offsets = np.append(0, np.cumsum(degrees[degrees > 2])).astype(np.uint32)
        new_slot = np.cumsum(live & np.repeat(degrees > 2, model.degrees), dtype=np.int32) - 1
        size = int(offsets[-1])
        self.skeleton = Skeleton(offsets, np.empty(size, np.uint32), np.empty(size, np.uint32))
        chain_of = np.full(len(live), -1, dtype=np.int32)
        trace_chains(graph, live, degrees, new_slot, self.skeleton, chain_of)
        chains = chain_of[graph.slots[:, 0]]

        self.junction_count, self.chain_count = len(offsets) - 1, size // 2
        self.largest_degree = int(degrees.max())
        self.chain_edges = (chains >= 0) & (chains < self.chain_count)  # (E,)
        self._chains = chains[self.chain_edges].astype(np.intp)

    def chain_sums(self, values: Floats) -> Floats:
        """The sum over each chain of `values`, which has one entry for each chain edge."""
        return np.bincount(self._chains, values).astype(np.float64, copy=False)


def crossing(
    loops: Loops,
    weighting: Weighting,
    low: float,
    high: float,
    cancelled: Cancelled,
    hurried: Cancelled,
) -> tuple[float, bool]:
    """The t between `low` and `high` where ρ = 1, and whether the iteration converged there.

    The weights of the chain edges must rise with t. This is Newton's method on ln ρ, falling back
    on bisection. All rounds improve one eigenvector, each only until it is clear which way to go.
    """
    iteration = _PowerIteration(loops, cancelled, hurried)
    t, previous_step = low, math.inf
    for _ in range(_MAX_ROUNDS):
        value, slope, error = iteration.measure(*weighting(t))
        exhausted = iteration.steps_left <= 0
        if error <= abs(value) or exhausted:
            low, high = (t, high) if value < 0 else (low, t)
        step = -value / slope if slope > 0 else math.copysign(math.inf, -value)
        converged = error <= max(TOLERANCE * slope, _ROUNDING)
        if (converged or exhausted) and abs(step) < 10 * TOLERANCE:
            return t + step, converged
        if hurried and hurried():
            return min(max(t + step, low), high), False
        if high - low < TOLERANCE or ((converged or exhausted) and abs(value) < _ROUNDING):
            break
        bouncing = step * previous_step < 0 and abs(step) > abs(previous_step) / 2
        if not low <= t + step <= high or (bouncing and error <= abs(value)):
            step = (low + high) / 2 - t
        t, previous_step = t + step, step
    return t, False


def crossing_by_factorising(
    loops: Loops, weighting: Weighting, low: float, high: float, cancelled: Cancelled
) -> float:
    """The same t by a direct method, for weights below 1 and few junctions.

    Power iteration stalls where a loop of saturated couplings holds ρ just under 1 for a long
    range of t. This does not, but takes cubic time.
    """
    count = loops.junction_count
    while high - low > TOLERANCE / 10:
        raise_if(cancelled)
        t = (low + high) / 2
        weights = np.exp(loops.chain_sums(weighting(t)[0]))[loops.skeleton.chain]
        below = is_subcritical(loops.skeleton, weights, np.zeros((count, count)), np.zeros(count))
        low, high = (t, high) if below else (low, t)
    return low


class _PowerIteration:
    def __init__(self, loops: Loops, cancelled: Cancelled, hurried: Cancelled) -> None:
        self.loops, self.cancelled, self.hurried = loops, cancelled, hurried
        size = 2 * loops.chain_count
        self.vector, self.in_logs = np.ones(size), False
        self.scratch = np.empty(size), np.empty(loops.largest_degree)
        self.steps_left = min(max(WORK_LIMIT // size, MIN_STEPS), MAX_STEPS)
        self.steps_per_round = self.steps_left // _ROUNDS_IN_LIMIT
        self.steps_per_call = min(max(_SLOTS_PER_CALL // size, 1), _STEPS_PER_CALL)

    def measure(self, log_weights: Floats, rates: Floats) -> tuple[float, float, float]:
        """ln ρ, its derivative, and how far above the estimate ln ρ may lie."""
        skeleton, steps = self.loops.skeleton, self.steps_per_call
        weights, rates = self.loops.chain_sums(log_weights), self.loops.chain_sums(rates)
        if not self.in_logs and weights.max() > _LOG_HEAVIEST:
            self.vector, self.in_logs = np.log(self.vector), True
        if not self.in_logs:
            weights = np.exp(weights.clip(_LOG_LIGHTEST))
        weights = weights[skeleton.chain]
        work = self.vector, *self.scratch
        radius, taken = 1.0, 0
        while True:
            raise_if(self.cancelled)
            if self.in_logs:
                value, bound, slope = log_power_steps(skeleton, weights, rates, *work, steps)
            else:
                radius, bound = power_steps(skeleton, weights, *work, radius, steps)
                value, bound = math.log(radius), math.log(bound)
                if not taken:
                    slope = mean_rate(skeleton, weights, self.vector, rates)
            taken += steps
            enough = bound - value <= max(abs(value) / 2, TOLERANCE * slope / 2, _ROUNDING)
            enough = enough or bool(self.hurried and self.hurried())
            if enough or taken >= min(self.steps_per_round, self.steps_left):
                break
        self.steps_left -= taken
        if not self.in_logs and taken > steps:
            slope = mean_rate(skeleton, weights, self.vector, rates)
        return value, slope, bound - value
