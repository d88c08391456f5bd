"""Choosing the temperatures, from short trial runs.

All of this is plain arithmetic in a fixed order, so that every machine chooses the same ladder.
"""

import math
from bisect import bisect_left
from functools import cache
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from bptui.engine.solvers.monte_carlo import sampling
from bptui.engine.solvers.monte_carlo.sampling import REPLICAS, Chains, SamplerTables
from bptui.numerics.arrays import Floats, Indices, frozen
from bptui.numerics.stream import Stream
from bptui.numerics.threads import stop_if_asked

MOST_RUNGS = 64
_LEAST_RATIO = 1.15  # between one β of the trials and the next
_LONGEST_TRIAL, _LOOK_EVERY = 256, 8  # sweeps. If forgetting takes longer, there is a ladder
_QUICK = 64  # sweeps in which a ladder's hottest rung must forget
_ALIKE = 1.25  # the widest gap between two replicas' means of a spin. Stuck ones are 2 apart
_SETTLING, _WATCHING = 16, 24  # sweeps of the trial that measures energies
_SPACING = 1.2  # Δβ times the energy's standard deviation; about 40% of swaps then succeed


class Ladder(NamedTuple):
    betas: list[float]  # falling from the run's own
    memory: float  # sweeps from one independent sample to the next, on the hottest rung


def choose_ladder(
    net: SamplerTables, beta: float, starts: Floats, most_rungs: int, seed: int
) -> Ladder:
    """Rungs from `beta` down to where the replicas soon forget their (n, REPLICAS) `starts`."""
    betas = _trial_betas(net, beta)

    @cache
    def sweeps_at(step: int) -> float:
        return _sweeps_to_forget(net, _started(net, [betas[step]], starts, seed))

    hottest = 0
    if sweeps_at(0) == math.inf:
        hottest = bisect_left(range(len(betas) - 1), True, key=lambda k: sweeps_at(k) <= _QUICK)
    memory = min(sweeps_at(hottest), _LONGEST_TRIAL) / 2
    if not hottest:
        return Ladder([beta], memory)

    stride = -(-hottest // (most_rungs - 1))  # so that the trial fits in memory too
    betas = [*betas[:hottest:stride], betas[hottest]]
    points = [*zip(betas, _mean_energies(net, _started(net, betas, starts, seed)), strict=True)]
    # The energy's variance is −d⟨H⟩/dβ, which also shows a jump from one well to another.
    steps = [
        math.sqrt((high - low) * max(a - b, 0.0)) for (low, a), (high, b) in pairwise(points[::-1])
    ]
    return Ladder(evenly_spaced(betas[::-1], steps, most_rungs), memory)


def evenly_spaced(betas: list[float], steps: list[float], most_rungs: int) -> list[float]:
    """Falling rungs that span the rising `betas`, which are `steps` standard deviations apart."""
    steps = [step + 1e-9 for step in steps]
    reach = [0.0, *accumulate(steps)]
    gaps = min(max(math.ceil(reach[-1] / _SPACING), 1), most_rungs - 1)
    rungs = [betas[-1]]
    for gap in range(gaps - 1, -1, -1):
        wanted = reach[-1] * gap / gaps
        at = max(bisect_left(reach, wanted), 1) - 1
        rungs.append(betas[at] + (betas[at + 1] - betas[at]) * (wanted - reach[at]) / steps[at])
    return rungs


def through(rungs: list[float], wanted: list[float]) -> list[float]:
    """Falling rungs about as close as these, which include the `wanted` within their range."""
    rising = rungs[::-1]

    def place_of(beta: float) -> float:
        at = max(bisect_left(rising, beta), 1) - 1
        return at + (beta - rising[at]) / (rising[at + 1] - rising[at])

    def beta_at(place: float) -> float:
        at = int(place)
        return rising[at] + (rising[at + 1] - rising[at]) * (place - at)

    fixed = sorted({rising[0], *(beta for beta in wanted if beta > rising[0])})
    between = []
    for low, high in pairwise(map(place_of, fixed) if len(rungs) > 1 else ()):
        gaps = math.ceil(high - low - 0.2)
        between += [beta_at(low + (high - low) * gap / gaps) for gap in range(1, gaps)]
    return sorted({*fixed, *between}, reverse=True)


def _trial_betas(net: SamplerTables, beta: float) -> list[float]:
    """At most 65 values that fall by a constant ratio, to one at which no spin can be held."""
    last = 0.5 / (float(sampling.strengths(net).max()) or 1.0)
    ratio = beta / last
    for _ in range(6):
        ratio = math.sqrt(ratio)
    betas = [beta]
    while betas[-1] > last * 1.01:
        betas.append(betas[-1] / max(ratio, _LEAST_RATIO))
    return betas


def _started(net: SamplerTables, betas: list[float], starts: Floats, seed: int) -> Chains:
    return sampling.new_chains(net, betas, Stream(seed, "ladder"), starts)


def _sweeps_to_forget(net: SamplerTables, trial: Chains) -> float:
    """How long until all replicas have seen much the same of every spin; else infinity."""
    spins, nodes = trial.spins["lanes"][0], _every_node(net)
    total = np.zeros_like(spins)
    for sweep in range(1, _LONGEST_TRIAL + 1):
        stop_if_asked()
        sampling.update(net, trial, nodes)
        total += spins
        if sweep % _LOOK_EVERY == 0 and np.ptp(total, axis=1).max() < _ALIKE * sweep:
            return sweep
    return math.inf


def _mean_energies(net: SamplerTables, trial: Chains) -> list[float]:
    """⟨H⟩ on each rung, once a state has had time to come down from the hottest."""
    seen, nodes = [], _every_node(net)
    for turn in range(2 * trial.betas.size + _SETTLING + _WATCHING):
        stop_if_asked()
        sampling.update(net, trial, nodes)
        sampling.swap_rungs(net, trial, turn)
        seen.append(trial.energies["lanes"].copy())
    by_rung = np.concatenate(seen[-_WATCHING:], axis=1).tolist()
    return [math.fsum(energies) / (REPLICAS * _WATCHING) for energies in by_rung]


def _every_node(net: SamplerTables) -> Indices:
    return frozen(np.arange(net.fields.size, dtype=np.uint32))
