"""The pseudo-likelihood Σ_rows Σ_i ln p(s_i | the other spins), and its penalised maximum."""

import ctypes
import math
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import cython_blas
from scipy.linalg.blas import sgemm
from scipy.optimize import Bounds, minimize

from bptui.errors import warn
from bptui.numerics.arrays import Floats, Indices

# Relative gains at which the optimiser stops: for the model, for steps to it, to rank penalties.
FINE, ROUGH, RANKING = 1e-7, 1e-6, 1e-5
MOST_STEPS = 2000
FIELD_PENALTY = 0.01  # keeps a field finite where the training rows hold only one answer

_BLOCK, _FEWEST_BLOCK_ROWS = 2**16, 512  # cells that stay in the cache; rows that keep BLAS busy
_CURVATURE_ROWS = 2000
_LARGEST_EXPONENT = 80.0  # single precision overflows soon after
_lock, _users, _before = threading.Lock(), 0, 1


class Weights(NamedTuple):
    """Spin i feels the field `fields[i] + Σ_j s_j couplings[j, i]`."""

    couplings: Floats  # (n, n), with an empty diagonal
    fields: Floats


class Sample:
    """Rows to fit or to score. Only known answers are predicted, but all cells are predictors.

    `spins` has 0 for a missing answer. As a predictor that is its value in `filled`, or else the
    variable's mean. Predictors are centred on `means`, which parts the fields from the couplings;
    `offsets` are the fields that go with centred predictors.
    """

    def __init__(
        self, spins: Indices, means: Floats | None = None, filled: Indices | None = None
    ) -> None:
        self.spins, self.n = spins, spins.shape[1]
        self.counts = np.count_nonzero(spins, axis=0)
        # Half an answer of each kind is added, so that no mean is ±1.
        self.means = spins.sum(axis=0) / (self.counts + 1) if means is None else means
        known = self.filled = spins if filled is None else filled
        self.predictors = known - self.means.astype(np.float32)
        self.predictors *= known != 0
        self.variances = 1 - self.means**2

    def independent(self) -> Weights:
        return Weights(np.zeros((self.n, self.n)), np.arctanh(self.means))

    def offsets(self, weights: Weights) -> Floats:
        return weights.fields + np.einsum("j,ji", self.means, weights.couplings)

    def weights(self, couplings: Floats, offsets: Floats) -> Weights:
        return Weights(couplings, offsets - np.einsum("j,ji", self.means, couplings))

    def blocks(self, couplings: Floats, offsets: Floats) -> Iterator[tuple[Any, Any, Any]]:
        """Some rows at a time: their spins, their predictors, and the fields that they feel."""
        matrix, shift = couplings.astype(np.float32), offsets.astype(np.float32)
        size = max(_BLOCK // self.n, _FEWEST_BLOCK_ROWS)
        for start in range(0, len(self.spins), size):
            predictors = self.predictors[start : start + size]
            felt = product(predictors, matrix)
            felt += shift
            yield self.spins[start : start + size], predictors, felt

    def scores(self, weights: Weights) -> Floats:
        """(n,) the sum of ln p(s_i | the others) over each variable's known answers."""
        total = np.zeros(self.n)
        for spins, _, felt in self.blocks(weights.couplings, self.offsets(weights)):
            total -= surprise(spins, felt).sum(axis=0, dtype=np.float64)
        return total

    def loss(self, couplings: Floats, offsets: Floats) -> tuple[float, Floats, Floats]:
        """Minus the pseudo-log-likelihood, and its gradients by the couplings and the offsets."""
        total = -math.log(2) * (self.spins.size - self.counts.sum())  # what the gaps add below
        by_couplings, by_offsets = np.zeros((self.n, self.n)), np.zeros(self.n)
        for spins, predictors, odds in self.blocks(couplings, offsets):
            # In place, since this loop is nearly all of a fit's time.
            slopes = np.multiply(spins, -2, dtype=np.float32)
            odds *= slopes
            np.exp(np.minimum(odds, _LARGEST_EXPONENT, out=odds), out=odds)
            slopes *= odds
            odds += 1
            slopes /= odds
            total += float(np.log(odds, out=odds).sum(dtype=np.float64))
            by_couplings += product(predictors.T, slopes)
            by_offsets += slopes.sum(axis=0)
        total += FIELD_PENALTY / 2 * float(offsets @ offsets)
        return total, by_couplings, by_offsets + FIELD_PENALTY * offsets

    def curvatures(self, weights: Weights) -> Floats:
        """(n,) about the loss's second derivative by each offset. The rows are in random order."""
        felt = product(self.predictors[:_CURVATURE_ROWS], weights.couplings) + self.offsets(weights)
        return self.counts * (1 - np.tanh(felt) ** 2).mean(axis=0) + 1


def surprise(spins: Any, felt: Any) -> Any:
    """−ln p of each answer in the field that it feels, and 0 where it is missing."""
    against = -2 * spins * felt
    return (np.maximum(against, 0) + np.log(1 + np.exp(-np.abs(against)))) * (spins != 0)


def maximise(
    sample: Sample,
    edges: Indices,
    penalty: float,
    start: Weights | None = None,
    tolerance: float = FINE,
) -> Weights:
    """With one symmetric J on these (E, 2) edges, and `penalty`/2 · Σ J² taken off."""
    start, (i, j), size = start or sample.independent(), edges.T, len(edges)

    def matrix(values: Floats) -> Floats:
        couplings = np.zeros((sample.n, sample.n))
        couplings[i, j] = couplings[j, i] = values
        return couplings

    def loss(point: Floats) -> tuple[float, Floats]:
        values = point[:size]
        total, by_couplings, by_offsets = sample.loss(matrix(values), point[size:])
        by_values = by_couplings[i, j] + by_couplings[j, i] + penalty * values
        return total + penalty / 2 * np.square(values).sum(), np.append(by_values, by_offsets)

    own, spread = sample.curvatures(start), sample.variances
    curvatures = np.append(own[i] * spread[j] + own[j] * spread[i] + penalty, own)
    first = np.append(start.couplings[i, j], sample.offsets(start))
    best = minimum(loss, first, curvatures, tolerance)
    return sample.weights(matrix(best[:size]), best[size:])


def minimum(
    loss: Callable[[Floats], tuple[float, Floats]],
    start: Floats,
    curvatures: Floats,
    tolerance: float,
    lowest: Floats | None = None,
) -> Floats:
    """By L-BFGS-B, in units in which every variable has about the same curvature."""
    at_start = loss(start)
    units = curvatures**-0.5
    # Its first step has length 1, which this makes Newton's step for those curvatures.
    length = max(math.sqrt(np.square(at_start[1] * units).sum()), 1e-6)
    units *= length

    def scaled(step: Floats) -> tuple[float, Floats]:
        value, gradient = loss(start + step * units) if step.any() else at_start
        return value, gradient * units

    found = minimize(
        scaled,
        np.zeros(start.size),
        jac=True,
        method="L-BFGS-B",
        bounds=None if lowest is None else Bounds((lowest - start) / units, np.inf),
        options={"ftol": tolerance, "gtol": 0.0, "maxiter": MOST_STEPS},
    )
    # Single precision ends some searches without "success", with nothing left to gain.
    slopes = found.jac if lowest is None else np.minimum(found.jac, 0)
    if not found.success and np.square(slopes / length).sum() > 1 + 1e-4 * found.fun:
        warn("The optimiser stopped short of the best fit, so the couplings are rough.")
    return start + found.x * units


def product(left: Any, right: Any) -> Any:
    """left @ right in single precision. NumPy's @ has another BLAS, with threads of its own."""
    if left.flags.c_contiguous:
        return sgemm(1.0, right.T, left.T).T
    return sgemm(1.0, right.T, left, trans_b=True).T


@contextmanager
def one_thread() -> Iterator[None]:
    """For SciPy's BLAS. On a busy machine its threads wait for each other, and a fit takes ten
    times as long. Their number belongs to the process, so the last fit to end puts it back.
    """
    global _users, _before
    with _lock:
        if not _users:
            _before = _set_threads(1)
        _users += 1
    try:
        yield
    finally:
        with _lock:
            _users -= 1
            if not _users:
                _set_threads(_before)


def _set_threads(count: int) -> int:
    """Returns the number before. SciPy's wheels bring OpenBLAS; any other is left as it is."""
    library = ctypes.CDLL(cython_blas.__file__)
    for name in ("scipy_openblas", "openblas"):
        if set_threads := getattr(library, f"{name}_set_num_threads", None):
            before: int = getattr(library, f"{name}_get_num_threads")()
            set_threads(count)
            return before
    return count
