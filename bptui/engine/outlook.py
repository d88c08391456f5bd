"""Where a run is heading, read from its residuals, and why it may never get there."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from bptui.engine.metrics import Records
from bptui.engine.parameters import DEFAULTS, Parameters
from bptui.model.ising import IsingModel
from bptui.numerics.arrays import Floats
from bptui.text import counted

_WINDOW = 12  # the fewest iterations over which a trend is called flat
_FLAT = 0.1  # decades; a smaller fall over the window is no progress
_BLOCKS = 10  # the window is averaged in this many parts, so that an oscillation cancels
_MOST_POINTS = 4000
_FAR, _SUITABLE = 3.0, 0.7  # times β_c. At the second, evidence spreads widely but freezes nothing
_NEAR = 0.9  # from this share of β_c up, convergence slows sharply
_FEWEST_UNDAMPED = 30  # iterations' worth of movement, before which a damped run has barely begun


@dataclass(frozen=True)
class Outlook:
    progress: float  # from 0 to 1: how far the residual has fallen towards ε, on a log scale
    trend: str  # "starting", "converging", "slow" (too slow for the limit), "stuck", "converged"
    iterations_left: int | None = None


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


def diagnose(
    parameters: Parameters,
    curve: Records,
    is_forest: bool,
    critical_beta: Callable[[], float | None],
) -> tuple[str, str]:
    """The likely reason why a run has not converged, and what to try, as flags."""
    ahead = outlook(curve, parameters.epsilon, parameters.max_iterations)
    done, damping = int(curve["iteration"].max(initial=0)), parameters.damping
    if done and curve["residual"][-1] < 1e-13 / (1 - damping):
        return "The residual is down to rounding error, and ε is below that.", "a larger --epsilon"
    if ahead.iterations_left is not None:
        left = counted(ahead.iterations_left, "iteration")
        reason = f"The residual was still falling, with about {left} to go."
        return reason, _more_iterations(done + ahead.iterations_left)
    if damping > 0.5 and done * (1 - damping) < _FEWEST_UNDAMPED:
        return "With so much damping, each iteration moves very little.", "a lower --damping"
    if ahead.trend != "stuck":
        reason = "The iteration limit came before the run had time to settle."
        return reason, _more_iterations(done + 500)
    if parameters.solver != "bp":
        method = "--method B" if parameters.method == "parallel" else _more_iterations(5 * done)
        return "The residual has stopped falling.", f"{method}, or --damping {(1 + damping) / 2:g}"
    if is_forest and parameters.is_queued:
        return "A queue can overlook messages that are very near 0 or 1.", "--method B"
    if is_forest:
        return (
            "The network has no loops, so BP will converge once news has had time to cross it.",
            "--damping 0, or " * bool(damping) + _more_iterations(5 * done),
        )
    return _why_bp_oscillates(parameters, critical_beta())


def suggested_beta(parameters: Parameters, model: IsingModel, critical: float) -> float | None:
    """A β at which beliefs are informative, for a run whose own is far too high for its network."""
    chosen = parameters.beta != DEFAULTS["beta"] and not model.pins.any()
    if chosen or "image" in parameters.options or not parameters.beta > _FAR * critical > 0:
        return None
    return float(f"{_SUITABLE * critical:.2g}")


def _why_bp_oscillates(parameters: Parameters, critical: float | None) -> tuple[str, str]:
    steadier = "--method residual --damping 0.3"
    if parameters.damping and parameters.method == "residual":
        steadier = f"--damping {(1 + parameters.damping) / 2:g}"
    if critical is not None and parameters.beta >= _NEAR * critical:
        where = "above" if parameters.beta > critical else "close to"
        return (
            f"β is {where} β_c ≈ {critical:.3g}, where spins freeze and messages oscillate.",
            f"--beta {0.85 * critical:.2g}, or {steadier}",
        )
    return (
        "The messages keep changing, as they can on strongly coupled loops.",
        f"{steadier}, or a lower --beta",
    )


def _more_iterations(needed: int) -> str:
    return f"--max-iterations {float(f'{2 * needed:.1g}'):.0f}"


def _block_means(values: Floats) -> Floats:
    size = max(values.size // _BLOCKS, 1)
    return values[values.size % size :].reshape(-1, size).mean(axis=1)
