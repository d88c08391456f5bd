"""The temperatures that join a ladder to β = 0, where ln Z is known."""

import math

import numpy as np

from bptui.engine.solvers.monte_carlo import sampling
from bptui.engine.solvers.monte_carlo.magnets import Magnet
from bptui.engine.solvers.monte_carlo.rounds import refresh
from bptui.engine.solvers.monte_carlo.sampling import Chains, SamplerTables
from bptui.numerics.arrays import Indices
from bptui.numerics.stream import Stream
from bptui.numerics.threads import stop_if_asked

MOST_RUNGS = 128
_SPACING = 2.0  # Δβ times the energy's standard deviation. Neighbours need overlap, but do not swap
_WATCHING = 4  # sweeps


def new_bridge(
    net: SamplerTables,
    nodes: Indices,
    magnet: Magnet,
    stops: list[float],
    memory: float,
    most_rungs: int,
    seed: int,
) -> Chains | None:
    """Chains in equilibrium, from β = 0 through the rising `stops`, which are left out.

    It is None if they would be too many. `memory` is as in Ladder.
    """
    trial = sampling.new_chains(net, [0.0], Stream(seed, "cooling"))
    betas, states = list[float](), []
    beta, sweeps = 0.0, math.ceil(memory) + _WATCHING
    while beta < stops[-1]:
        if len(betas) >= most_rungs:
            return None
        trial.betas[0], energies = beta, []
        for sweep in range(sweeps):
            stop_if_asked()
            if sweep <= sweeps - _WATCHING and sweep % 2 == 0:
                refresh(net, trial, 0, magnet)
            sampling.update(net, trial, nodes)
            if sweep >= sweeps - _WATCHING:
                energies += trial.energies["lanes"][0].tolist()
        if beta not in stops:
            betas.append(beta)
            states.append(trial.spins["lanes"][0].astype(np.int8))
        stop = min(each for each in stops if each > beta)
        gaps = math.ceil((stop - beta) * _deviation(energies) / _SPACING)
        beta = beta + (stop - beta) / gaps if gaps > 1 else stop
    return sampling.new_chains(net, betas, Stream(seed, "bridge"), np.array(states) if betas else 1)


def _deviation(values: list[float]) -> float:
    mean = math.fsum(values) / len(values)
    return math.sqrt(math.fsum((each - mean) * (each - mean) for each in values) / len(values))
