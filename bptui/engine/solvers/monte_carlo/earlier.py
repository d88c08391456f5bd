"""How release 1.1.0 chose its temperatures. It is kept so that its logged runs replay.

A short trial run cooled the model from hot to its β, and tempered only if the replicas froze
differently.
"""

import math
from itertools import pairwise

import numpy as np

from bptui.engine.solvers.monte_carlo import sampling
from bptui.engine.solvers.monte_carlo.ladder import evenly_spaced
from bptui.engine.solvers.monte_carlo.sampling import REPLICAS, Chains, SamplerTables
from bptui.numerics.arrays import Indices
from bptui.numerics.stream import Stream

_HOT = 0.2  # β times the largest coupling, at which the trial starts if the degrees are small
_LEAST_RATIO = 1.15  # between one β of the trial and the next
_SETTLING, _WATCHING = 4, 16  # sweeps at each
_STUCK_REPLICAS = 3


def choose_ladder(
    net: SamplerTables, beta: float, nodes: Indices, most_rungs: int, seed: int
) -> tuple[list[float], Chains]:
    """The rungs from `beta` down, and the trial's chain. One rung does if no spin freezes."""
    trial = sampling.new_chains(net, [0.0], Stream(seed, "ladder"))
    betas, deviations, hottest = _trial_betas(net, beta), [], None
    for step, each in enumerate(betas):
        deviation, frozen = _watch(net, trial, each, nodes)
        deviations.append(deviation)
        if frozen and hottest is None:
            hottest = max(step - 1, 0)
    if hottest is None or len(betas) == 1:
        return [beta], trial

    # Rungs are evenly spaced in the integral of that deviation over β.
    betas, points = betas[hottest:], zip(betas[hottest:], deviations[hottest:], strict=True)
    steps = [(high - low) * (a + b) / 2 for (low, a), (high, b) in pairwise(points)]
    return evenly_spaced(betas, steps, most_rungs), trial


def _trial_betas(net: SamplerTables, beta: float) -> list[float]:
    """At most 33 values that rise by a constant ratio to `beta`."""
    largest = float(np.abs(net.bonds).max(initial=0.0)) or 1.0
    busiest = int(np.diff(net.offsets).max())
    first = min(_HOT, 1.0 / math.sqrt(max(busiest, 1))) / largest
    ratio = beta / first
    for _ in range(5):
        ratio = math.sqrt(ratio)
    betas = [beta]
    while betas[-1] > first * 1.01:
        betas.append(betas[-1] / max(ratio, _LEAST_RATIO))
    return betas[::-1]


def _watch(net: SamplerTables, trial: Chains, beta: float, nodes: Indices) -> tuple[float, bool]:
    """The energy's deviation, and whether a spin is stuck up in some replicas, down in others."""
    trial.betas[0] = beta
    sampling.find_energies(net, trial)
    spins, energies = trial.spins["lanes"][0], []
    total = np.zeros_like(spins)
    for sweep in range(_SETTLING + _WATCHING):
        sampling.update(net, trial, nodes)
        if sweep >= _SETTLING:
            energies.append(trial.energies["lanes"][0].tolist())
            total += spins
    # Each replica's own variance, since frozen replicas differ even where nothing moves.
    means = [math.fsum(own) / _WATCHING for own in zip(*energies, strict=True)]
    gaps = (each - mean for row in energies for each, mean in zip(row, means, strict=True))
    variance = math.fsum(gap * gap for gap in gaps) / (REPLICAS * (_WATCHING - 1))
    up, down = ((total == sign * _WATCHING).sum(axis=1) for sign in (1, -1))
    return math.sqrt(variance), bool((np.minimum(up, down) >= _STUCK_REPLICAS).any())
