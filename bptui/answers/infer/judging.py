"""Which of several runs to believe, and how far. Only methods that fail differently count."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from bptui.answers.infer.short_check import MEAN_SHARE, ShortCheck
from bptui.answers.verdicts import USELESS
from bptui.engine.simulation import Simulation
from bptui.engine.solvers.adviser import ESTIMATED, EXACT, UNCHECKED, UNRELIABLE, Claim
from bptui.numerics.arrays import Floats

CriticalBeta = Callable[[], float | None]  # called only if the verdict rests on it

_AS_GOOD = 1.15  # a gap this many times the sampler's error is nearly all the sampler's own
UNSETTLED = 1e-4  # what may be left of a random start, in an ⟨s⟩ that has converged
_ROUGH = 0.05  # an error that a short check can still vouch for
_NAMES = {"bp": "Belief propagation", "conditioned": "Belief propagation conditioned on hubs"}


class Judgement(NamedTuple):
    sim: Simulation
    verdict: str
    error: float | None
    reason: str
    has_log_z: bool = False


def gap(one: Simulation, other: Simulation) -> float:
    return one.model.mean_over_free_nodes(np.abs(one.magnetizations() - other.magnetizations()))


def noise(sampler: Simulation) -> float:
    """The mean absolute error that its error bars lead one to expect."""
    return MEAN_SHARE * sampler.model.mean_over_free_nodes(sampler.error_bars()[0])


def is_exact(sim: Simulation | None) -> bool:
    return bool(sim and sim.converged and _claim(sim, lambda: None).verdict == EXACT)


def confirms(approximation: Simulation, sampler: Simulation, tolerance: float) -> bool:
    """Whether a run that passes messages agrees with the sampler."""
    return gap(approximation, sampler) <= min(max(tolerance, 1.5 * noise(sampler)), 2 * tolerance)


def judge_runs(
    approximations: list[Simulation],
    sampler: Simulation | None,
    second: Simulation | None,
    tolerance: float,
    critical_beta: CriticalBeta,
    check: ShortCheck | None = None,
) -> Judgement:
    """Of the `approximations`, the last is the most accurate. `second` is another sampler, and
    `check` is of the first approximation.
    """
    for sim in approximations:
        if is_exact(sim):
            return Judgement(sim, EXACT, 0.0, _claim(sim, lambda: None).reason, True)
    if sampler is None and check and check.error <= max(tolerance, _ROUGH):
        reason = "Belief propagation and a short Monte Carlo sample agree."
        reason += " There was no time for a longer one." * (check.error > tolerance)
        has_log_z = check.energy_gap <= tolerance
        return Judgement(approximations[0], ESTIMATED, check.error, reason, has_log_z)
    if sampler is None and check and check.least > USELESS and not approximations[1:]:
        reason = "A short Monte Carlo sample shows that belief propagation is far off."
        return Judgement(approximations[0], UNRELIABLE, check.least, reason)
    if sampler is None:
        return _without_a_check(approximations, critical_beta)
    doubt, error = sampler.solver.caveat(), noise(sampler)
    nearest = min(approximations, key=lambda sim: gap(sim, sampler), default=None)
    if nearest and confirms(nearest, sampler, tolerance):
        apart = gap(nearest, sampler)
        reason = f"{_NAMES[nearest.parameters.solver]} and Monte Carlo sampling agree."
        if (
            nearest.converged
            and apart <= _AS_GOOD * error
            and _pairs_agree(nearest, sampler, tolerance)
        ):
            return Judgement(nearest, ESTIMATED, max(apart, error / 2), reason, True)
        return Judgement(sampler, ESTIMATED, max(error, apart) if doubt else error, reason)
    if doubt:
        return _without_equilibrium(approximations, sampler, doubt, critical_beta)

    reason = "Monte Carlo's 16 replicas agree, from very different starts."
    if second is not None:
        apart, expected = gap(sampler, second), math.hypot(error, noise(second))
        if apart > 3 * expected + tolerance / 2:
            return Judgement(sampler, UNRELIABLE, apart, "Two Monte Carlo runs disagree.")
        error *= max(apart / expected, 1.0) if expected else 1.0
        reason = "Two Monte Carlo runs agree, from very different starts."
    if error > USELESS:
        return Judgement(sampler, UNRELIABLE, error, "Monte Carlo has too few samples.")
    return Judgement(sampler, ESTIMATED, error, reason)


def without_noise(sim: Simulation, spins: Floats, known: Floats | None) -> Floats | None:
    """(n,) a run's ⟨s⟩, with BP's `known` value wherever the run's own noise hides both.

    So noise decides no node's side. None if that changes nothing.
    """
    if known is None:
        return None
    blur: Any = 1e-12 if sim.parameters.solver == EXACT else UNSETTLED
    blur = 3 * sim.error_bars()[0] if sim.has("error_bars") else blur
    hidden = (np.abs(spins) <= blur) & (np.abs(spins - known) <= blur)
    return np.where(hidden, known, spins) if hidden.any() else None


def _claim(sim: Simulation, critical_beta: CriticalBeta) -> Claim:
    return sim.parameters.kind.adviser.claim(sim.standing(critical_beta))


def _pairs_agree(approximation: Simulation, sampler: Simulation, tolerance: float) -> bool:
    # Without fields every ⟨s⟩ is 0, and only the correlations can show that BP is wrong.
    gaps = np.abs(approximation.correlations() - sampler.correlations())
    return approximation.model.mean_over_free_edges(gaps) <= 2 * tolerance


def _without_equilibrium(
    approximations: list[Simulation], sampler: Simulation, doubt: str, critical_beta: CriticalBeta
) -> Judgement:
    """A sampler in doubt cannot vouch for anything, but it can show that BP is wrong."""
    error = noise(sampler)
    if (
        approximations
        and approximations[-1].converged
        and gap(approximations[-1], sampler) <= 1.5 * error
    ):
        return _without_a_check(approximations, critical_beta)  # it is only too noisy to tell
    error = max(error, min((gap(sim, sampler) for sim in approximations), default=0.0))
    return Judgement(
        sampler,
        UNRELIABLE,
        error,
        f"{doubt.partition('. ')[0]}, and no other method agrees with it.",
    )


def _without_a_check(approximations: list[Simulation], critical_beta: CriticalBeta) -> Judgement:
    sim = next((each for each in reversed(approximations) if each.converged), approximations[-1])
    name, others = (
        _NAMES[sim.parameters.solver],
        [each for each in approximations if each is not sim],
    )
    error = gap(sim, others[0]) if others else None
    if not sim.converged:
        return Judgement(
            sim, UNRELIABLE, error, f"{name} did not settle, and nothing could check it."
        )
    if (claim := _claim(sim, critical_beta)).verdict == UNRELIABLE:
        return Judgement(sim, UNRELIABLE, error, f"{claim.reason} Nothing could check it.")
    return Judgement(sim, UNCHECKED, None, f"{name} settled, but no check fitted in the time.")
