"""Where a run is heading, read from its residuals, and why it may never get there."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from bptui.engine.parameters import Parameters
from bptui.numerics.arrays import Floats

_WINDOW = 12  # the fewest iterations over which a trend is called flat
_FLAT = 0.1  # decades; a smaller fall over the window is no progress
_NEAR = 0.9  # from this share of β_c up, convergence slows sharply


@dataclass(frozen=True)
class Outlook:
    progress: float  # from 0 to 1: the way from the first residual down to ε, on a log scale
    trend: str  # "starting", "converging", "slow" (too slow for the limit), "stuck", "converged"
    iterations_left: int | None = None


def outlook(residuals: Floats, epsilon: float, max_iterations: int) -> Outlook:
    if len(residuals) and residuals[-1] < epsilon:
        return Outlook(1.0, "converged", 0)
    if len(residuals) < 2:
        return Outlook(0.0, "starting")
    first, last, goal = math.log10(residuals[0]), math.log10(residuals[-1]), math.log10(epsilon)
    progress = min(max((first - last) / max(first - goal, 1e-9), 0.0), 0.99)

    # The first iterations fall faster than the rest, so only the later half sets the trend.
    recent = np.log10(residuals[-min(max(len(residuals) // 2, 2), 200) :])
    steps = np.arange(recent.size) - (recent.size - 1) / 2
    slope = float(steps @ recent / (steps @ steps))
    fall, scatter = -slope * recent.size, float(np.std(recent - slope * steps))
    if recent.size >= _WINDOW and fall < max(_FLAT, 3 * scatter):
        return Outlook(progress, "stuck")
    if fall < _FLAT and recent.size < _WINDOW:
        return Outlook(progress, "starting")
    left = max(math.ceil((goal - last) / slope), 1)
    if len(residuals) + left > max_iterations:
        return Outlook(progress, "slow", left)
    return Outlook(progress, "converging", left)


def diagnose(
    parameters: Parameters, residuals: Floats, critical_beta: Callable[[], float | None]
) -> tuple[str, str]:
    """The likely reason why a run has not converged, and what to try, as flags."""
    beta = parameters.beta
    ahead = outlook(residuals, parameters.epsilon, parameters.max_iterations)
    steadier = "--method residual --damping 0.3"
    if parameters.damping and parameters.method == "residual":
        steadier = f"--damping {(1 + parameters.damping) / 2:g}"
    if len(residuals) and residuals[-1] < 1e-14:
        return "The residual is down to rounding error, and ε is below that.", "a larger --epsilon"
    if ahead.trend != "stuck":
        reason = "The iteration limit came before the messages had time to settle."
        if ahead.iterations_left is not None:
            reason = f"The residual was still falling, with about {ahead.iterations_left:,} to go."
        enough = 2 * (len(residuals) + (ahead.iterations_left or 500))
        return reason, f"--max-iterations {float(f'{enough:.1g}'):.0f}"
    critical = critical_beta()
    if critical is not None and beta >= _NEAR * critical:
        where = "above" if beta > critical else "close to"
        return (
            f"β is {where} β_c ≈ {critical:.3g}, where spins freeze and messages oscillate.",
            f"--beta {0.85 * critical:.2g}, or {steadier}",
        )
    return (
        "The messages oscillate, as they do on short, strongly coupled loops.",
        f"{steadier}, or a lower --beta",
    )
