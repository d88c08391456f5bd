"""Whole configurations, drawn from a model's distribution."""

import math
from typing import Any

import numpy as np

from bptui.answers.control import Control, now
from bptui.answers.infer.attempts import SAMPLING, Attempt
from bptui.engine import exact
from bptui.engine.simulation import Simulation
from bptui.errors import InputError, warn
from bptui.model.ising import IsingModel
from bptui.numerics.arrays import Indices
from bptui.numerics.stream import Stream
from bptui.progress import Progress
from bptui.settings import Setting

_MOST_SPINS = 200_000_000  # in all the samples together
_COUNT = Setting(int, "", valid=lambda x: x >= 1, needs="a whole number from 1")


def checked_count(count: object, model: IsingModel) -> int:
    wanted: int = _COUNT.checked("count", count)
    if wanted * model.n > _MOST_SPINS:
        raise InputError(
            f"at most {_MOST_SPINS // model.n:,} samples of this model fit; ask for fewer"
        )
    return wanted


def draw_samples(
    answer: Simulation, count: int, seed: int, seconds: float, progress: Progress
) -> Indices:
    """(count, n) spins. They are exact where elimination is affordable, else Monte Carlo's."""
    model, stream = answer.model, Stream(seed, "samples")
    if answer.parameters.solver == "exact" or exact.seconds_needed(model) < seconds:
        return exact.draw_spins(model, answer.beta, count, stream)

    started = now()
    own = {"method": None, "damping": None, "epsilon": 0.05, "seed": seed}
    attempt = Attempt(model, answer.parameters.replace(**SAMPLING | own), seconds / 2)
    try:
        Control(progress).wait(attempt.future, lambda: (None, "Reaching equilibrium"))
    finally:
        attempt.stop()
    if (sim := attempt.sim) is None:
        raise InputError(
            "this model is too large to draw samples of in the time; raise the time limit"
        )
    if doubt := sim.solver.caveat():
        warn(f"{doubt.partition('. ')[0]}, so the samples may not be of the true distribution.")
    spins = _spaced_states(sim, count, started + seconds, progress)

    free, means = model.conditioned(), sim.magnetizations()
    # The sampler knows these in closed form, and does not draw them.
    for node in np.flatnonzero(free.degrees == 0).tolist():
        spins[:, node] = np.where(2 * stream.uniform(count) - 1 < means[node], 1, -1)
    return spins


def _spaced_states(sim: Any, count: int, deadline: float, progress: Progress) -> Indices:
    states = [sim.solver.configurations()]
    rounds, gap = math.ceil(count / len(states[0])), math.ceil(sim.solver.spacing())
    for done in range(1, rounds):
        progress(done / rounds, "Drawing samples")
        allowed = now() + (deadline - now()) / (rounds - done)
        for step in range(1, gap + 1):
            sim.advance(sim.order.length)
            if step < gap and now() > allowed:
                warn("There was too little time to make the samples independent of each other.")
                break
        states.append(sim.solver.configurations())
    return np.concatenate(states)[:count]
