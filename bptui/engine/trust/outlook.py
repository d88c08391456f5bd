"""Where a run is heading, read from its residuals."""

import math

import numpy as np

from bptui.engine.metrics import Records
from bptui.engine.parameters import Parameters
from bptui.engine.solvers.adviser import Outlook
from bptui.numerics.arrays import Floats

_WINDOW = 12  # the fewest iterations over which a trend is called flat
_FLAT = 0.1  # decades; a smaller fall over the window is no progress
_BLOCKS = 10  # the window is averaged in this many parts, so that an oscillation cancels
_MOST_POINTS = 4000


def outlook_of(parameters: Parameters, curve: Records) -> Outlook:
    """As `outlook`, unless the solver knows better."""
    if len(curve) and (residual := float(curve["residual"][-1])) >= parameters.epsilon:
        done = int(curve["iteration"][-1])
        if own := parameters.kind.adviser.outlook(parameters, done, residual):
            return own
    return outlook(curve, parameters.epsilon, parameters.max_iterations)


def outlook(curve: Records, epsilon: float, max_iterations: int) -> Outlook:
    """`curve` holds a run's metrics so far. It may skip iterations, but not the first or last."""
    residuals = curve["residual"]
    if len(curve) and residuals[-1] < epsilon:
        return Outlook(1.0, "converged", 0)
    if len(curve) < 2:
        return Outlook(0.0, "starting")
    first, last, goal = math.log10(residuals[0]), math.log10(residuals[-1]), math.log10(epsilon)
    progress = min(max((first - last) / max(first - goal, 1e-9), 0.0), 0.99)

    # The first iterations fall faster than the rest, so only the later half sets the trend.
    recent = curve[-max(len(curve) // 2, 2) :][:: len(curve) // _MOST_POINTS + 1]
    span = recent["iteration"][-1] - recent["iteration"][0] + 1
    times, logs = _block_means(recent["iteration"]), _block_means(np.log10(recent["residual"]))
    times -= times.mean()
    slope = float(times @ logs / (times @ times))
    fall, scatter = -slope * span, float(np.std(logs - slope * times))
    if span >= _WINDOW and fall < max(_FLAT, 5 * scatter):
        return Outlook(progress, "stuck")
    if fall < _FLAT:
        return Outlook(progress, "starting")
    left = max(math.ceil((goal - last) / slope), 1)
    slow = curve["iteration"][-1] + left > max_iterations
    return Outlook(progress, "slow" if slow else "converging", left)


def _block_means(values: Floats) -> Floats:
    size = max(values.size // _BLOCKS, 1)
    return values[values.size % size :].reshape(-1, size).mean(axis=1)
