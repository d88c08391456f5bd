"""Telling fixed points apart, and telling when one is unphysical."""

NEGATIVE_ENTROPY = -1e-6  # per node; nearer 0, a frozen state and its rounding look the same

_FINEST = 0.01


def resolution(epsilon: float, iterations: int) -> float:
    """How far apart two magnetizations must be, for convergent runs to be at different points.

    A run that converged slowly stopped further from its fixed point.
    """
    return max(_FINEST, 100.0 * epsilon * iterations)
