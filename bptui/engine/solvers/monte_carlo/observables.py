"""From a ladder's totals to observables with standard errors.

Each is written to first order as a mean over replicas, or over their pairs, and its error comes
from their spread. Replicas are independent, so no autocorrelation time is needed.
"""

import math

import numpy as np

from bptui.engine.observables import Measured
from bptui.engine.solvers.monte_carlo import moments
from bptui.engine.solvers.monte_carlo.sampling import REPLICAS
from bptui.engine.solvers.monte_carlo.shared import SharedLadder
from bptui.numerics.arrays import Floats
from bptui.numerics.portable import EXP_LIMIT, exp_in_place, log_in_place

UNKNOWN = Measured(math.nan, math.nan)

_PAIRS = ~np.eye(REPLICAS, dtype=bool)
# What one excitation that has not been seen could add, times N: about (βΔH)² to the specific heat,
# and a few flipped spins to the others.
_UNSEEN_HEAT, _UNSEEN_FLIPS = 50.0, 4.0
_IMPOSSIBLE = 1.0  # the logarithm of a share


def of_rung(ladder: SharedLadder, rung: int, unseen: float) -> dict[str, Measured]:
    """All but ln Z, with the susceptibility divided by β and the heat of the sampled spins only.

    `unseen` is 1 over the number of independent samples. Replicas that are all stuck alike have no
    spread, so each error allows for one more sample that is unlike the others.
    """
    n, beta = ladder.plan.nodes.size, ladder.betas[rung]
    parts = np.array([each.sums["lanes"][rung] for each in (ladder.older, ladder.newer)])
    counts = parts[:, moments.COUNT]
    count = counts[:, 0].sum()
    means = parts.sum(axis=0) / count
    energies = parts[:, moments.MEAN_ENERGY]
    gaps = energies - (counts * energies).sum() / (REPLICAS * count)
    variances = means[moments.SCATTER] + (counts * gaps * gaps).sum(axis=0) / count
    m, abs_m, m2, m4 = means[moments.M : moments.ABS_Q]
    abs_q, q2, q4 = means[moments.ABS_Q :].reshape(3, REPLICAS, REPLICAS)
    found = {
        "abs_magnetization": abs_m,
        "specific_heat": variances * (beta * beta / n),
        "susceptibility": n * (m2 - m.mean() * (2.0 * m - m.mean())),
        "binder": _cumulant(m2, m4),
        "abs_overlap": abs_q,
        "overlap_squared": q2,
        "overlap_binder": _cumulant(q2, q4),
    }
    results = {}
    for name, shares in found.items():
        value, rare = _mean(shares), _UNSEEN_HEAT if name == "specific_heat" else _UNSEEN_FLIPS
        allowance = abs(value) * unseen + rare / (n * REPLICAS * count)
        results[name] = Measured(value, math.sqrt(_variance(shares) + allowance * allowance))
    return results


def log_ratio(ladder: SharedLadder, rung: int, unseen: float) -> Measured:
    """ln Z on a rung, less ln Z at β = 0.

    For neighbours Δ apart, Z(colder)/Z(hotter) = ⟨exp(−ΔH/2)⟩ on the hotter ÷ ⟨exp(ΔH/2)⟩ on the
    colder. Unlike an integral of ⟨H⟩, this has no error from the size of the steps.
    """
    if not ladder.reaches_zero:
        return UNKNOWN
    rising = np.argsort(ladder.betas)
    rising = rising[ladder.betas[rising] <= ladder.betas[rung]]
    parts = np.array(
        [each.sums["lanes"][rising, : moments.MEAN_ENERGY] for each in (ladder.older, ladder.newer)]
    )
    counts = parts[:, :, :1]
    logs = np.where(counts > 0, parts[:, :, 1:], -np.inf)  # (2 parts, rungs, 2 sides, REPLICAS)
    top = logs.max(axis=(0, 3))
    weights = _exp(logs - top[:, :, None]).sum(axis=0) / counts.sum(axis=0)
    means = top + _log(weights.mean(axis=2))
    shares = weights / weights.mean(axis=2, keepdims=True)
    cooling, warming = means[:-1, 0], means[1:, 1]
    # The product of the two means is the share of samples that are typical of both rungs.
    samples = REPLICAS * counts[..., 0, 0].sum(axis=0)
    scarcity = -(cooling + warming) - _log(np.minimum(samples[:-1], samples[1:]))
    # No error bar is safe if there is none. A share far over 1 shows a rung out of equilibrium.
    if (scarcity > 0).any() or (cooling + warming > _IMPOSSIBLE).any():
        return UNKNOWN
    biases = _exp(scarcity)
    variance = _variance((shares[:-1, 0] - shares[1:, 1]).sum(axis=0)) + (biases * biases).sum()
    return Measured(float((cooling - warming).sum()), math.sqrt(variance + unseen * unseen))


def of_spectators(fields: Floats) -> tuple[float, float]:
    """What free spins with these values of βh add to ln Z beyond ln 2, and to β² var H."""
    sizes = np.abs(fields)
    small = _exp(-2.0 * sizes)
    deviations = 2.0 * np.minimum(sizes, EXP_LIMIT) / (1.0 + small)
    return float((sizes + _log(0.5 + 0.5 * small)).sum()), float((deviations**2 * small).sum())


def _cumulant(squares: Floats, fourths: Floats) -> Floats:
    square, fourth = _mean(squares), _mean(fourths)
    if square < 1e-30:
        return np.full_like(squares, math.nan)
    return 1.0 - (fourths - 2.0 * fourth * (squares / square - 1.0)) / (3.0 * square * square)


def _mean(shares: Floats) -> float:
    return float((shares if shares.ndim == 1 else shares[_PAIRS]).mean())


def _variance(shares: Floats) -> float:
    """Of `_mean`. Two pairs that share a replica are correlated, and any others are not."""
    k = REPLICAS
    if shares.ndim == 1:
        return float(shares.var(ddof=1)) / k
    gaps = np.where(_PAIRS, shares - _mean(shares), 0.0)
    own = gaps.sum(axis=1) / (k - 2)  # each replica's part in all its pairs
    rest = (gaps - own - own[:, None])[_PAIRS]
    of_pairs = float((rest * rest).sum()) / (k * (k - 3))
    of_replicas = max(float(own.var(ddof=1)) - of_pairs / (k - 2), 0.0)
    return 4.0 * of_replicas / k + 2.0 * of_pairs / (k * (k - 1))


def _exp(values: Floats) -> Floats:
    exp_in_place(flat := values.flatten())
    return flat.reshape(values.shape)


def _log(values: Floats) -> Floats:
    log_in_place(flat := values.flatten())
    return flat.reshape(values.shape)
