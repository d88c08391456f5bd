"""How many of the user's labels the model predicts, when they are really left out.

The messages into a node that is still pinned would not do: short loops echo its own label back.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from bptui.engine import exact
from bptui.engine.metrics import LAST_ONLY
from bptui.engine.parameters import given_model_parameters
from bptui.engine.simulation import Simulation
from bptui.engine.solvers.warm_start import WarmStart
from bptui.model.ising import IsingModel
from bptui.numerics.arrays import Floats, Indices
from bptui.numerics.stream import Stream

# Costs are judged from sizes and not from the clock, so that one seed gives one answer.
_SECONDS = 1.0  # for leaving the labels out one by one. Beyond it they go in groups
_FEWEST_GROUPS = 10
_RUN_SECONDS, _BP_SECONDS = 1e-3, 3e-7  # for a run, and for each node and edge
_EXACT_SET_UP_SECONDS = 3e-5  # for each node and edge, to find an order of elimination
# The residual is a mean over all messages, and news of a few labels hardly moves that.
_BP = {"method": "sequential", "epsilon": 1e-10, "max_iterations": 300}
_SETTLED = 1e-6
_TIE = 1e-12
_COMPARED = 5000  # nodes, in finding how far all beliefs shift together
_FEW_LABELS = 2  # on one side, since leaving out its only label leaves nothing to go by
_LUCK = 0.1  # a score that guessing reaches this often says nothing
_CLEARLY = 0.02


class Score(NamedTuple):
    accuracy: float | None = None  # a tie counts as a miss
    baseline: float | None = None  # of always guessing the commoner label
    caution: str | None = None


def seconds_needed(model: IsingModel, nodes: Sequence[int]) -> float:
    each = _RUN_SECONDS + _BP_SECONDS * (model.n + len(model.edges))
    return _group_count(nodes, each) * each


def left_out_score(
    answer: Simulation, nodes: Sequence[int], is_over: Callable[[float], bool]
) -> Score:
    """For these pinned nodes. `is_over` hears the share that is done, and can call it off."""
    model, labels = answer.model, answer.model.pins[list(nodes)]
    size = model.n + len(model.edges)
    each, exactly = _RUN_SECONDS + _BP_SECONDS * size, False
    if answer.parameters.solver == "exact":
        cost = 2 * exact.seconds_needed(model) + _EXACT_SET_UP_SECONDS * size
        exactly = min(len(nodes), _FEWEST_GROUPS) * cost <= 2 * _SECONDS
        each = cost if exactly else each
    count = _group_count(nodes, each)
    # Dealt out in order of label, every group has its share of both.
    shuffled = Stream(answer.seed, "labels").shuffled(np.array(nodes))
    dealt = shuffled[np.argsort(model.pins[shuffled], kind="stable")]
    spins, levels, unknown = np.zeros(model.n), np.zeros(model.n), model.pins == 0
    beliefs = []
    for done in range(count):
        pins, group = model.pins.copy(), dealt[done::count]
        pins[group] = 0
        freed = model.with_evidence(model.fields, pins)
        try:
            found = _beliefs(freed, answer.beta, exactly, partial(is_over, done / count))
        except TimeoutError:
            return Score(caution="There was no time to test the labels; raise the time limit.")
        if found is None:
            return Score(caution="Belief propagation did not settle, so the labels are untested.")
        spins[group] = found[group]
        beliefs.append(found[unknown][:: model.n // _COMPARED + 1])
    if unknown.any():
        shifts = np.median(np.array(beliefs) - np.mean(beliefs, axis=0), axis=1)
        levels[dealt] = np.resize(shifts, len(dealt))
    return score_of(labels, spins[list(nodes)], levels[list(nodes)], model.couplings)


def score_of(labels: Indices, spins: Floats, shifts: Floats, couplings: Floats) -> Score:
    """From each label, its node's ⟨s⟩ when it was left out, and how far most nodes shifted then.

    Leaving a label out tips the balance of the others. In a dense network that moves every node,
    and can pass for a prediction or for its opposite.
    """
    total, rarer = len(labels), min(int((labels == side).sum()) for side in (-1, 1))
    right, wrong = _right_and_wrong(labels, spins)
    truly_right, truly_wrong = _right_and_wrong(labels, spins - shifts)
    accuracy, baseline, caution = right / total, (total - rarer) / total, None
    guessing = f"always guessing the commoner label ({accuracy:.0%} against {baseline:.0%})"
    if rarer < _FEW_LABELS:
        caution = "One side has at most one label, so the test of the labels says little."
    elif (
        _chance_of_at_least(wrong, right + wrong, 0.5) < _CLEARLY
        and _chance_of_at_least(truly_wrong, truly_right + truly_wrong, 0.5) < _LUCK
    ):
        fix = "negate the weights, or if they are distances give their inverses"
        if (couplings == 1).all():
            fix = "make every coupling -1 with --couplings ferro --coupling-mean -2"
        caution = (
            f"Labels that are left out are predicted worse than by chance ({accuracy:.0%} right), "
            f"as they are where neighbours tend to differ. If so, {fix}."
        )
    elif accuracy <= baseline:
        caution = (
            f"The network predicts your labels no better than {guessing}, so do not rely on it."
        )
    elif _chance_of_at_least(right, total, baseline) > _LUCK:
        caution = (
            f"With {total:,} labels, it may be luck that the network does better than {guessing}."
        )
    elif _chance_of_at_least(truly_right, total, baseline) > _LUCK:
        caution = (
            "Do not rely on the score of the labels. Leaving one out tips the whole network to "
            "one side, and the score may be no more than that."
        )
    return Score(accuracy, baseline, caution)


def _right_and_wrong(labels: Indices, spins: Floats) -> tuple[int, int]:
    return int((labels * spins > _TIE).sum()), int((labels * spins < -_TIE).sum())


def _group_count(nodes: Sequence[int], seconds_each: float) -> int:
    return min(len(nodes), max(int(_SECONDS / seconds_each), _FEWEST_GROUPS))


def _beliefs(
    model: IsingModel, beta: float, exactly: bool, is_over: Callable[[], bool]
) -> Floats | None:
    """(n,) ⟨s⟩, or None if BP does not settle. Raises TimeoutError once it `is_over`."""
    if is_over():
        raise TimeoutError
    if exactly and exact.seconds_needed(model) <= _SECONDS:
        return exact.solve_exact(model, beta).magnetizations
    # Even messages, since the answer's own would remember the labels, and random ones leave noise.
    start = WarmStart(ratios=np.ones(model.edges.shape))
    parameters = given_model_parameters(model, beta=beta, seed=0, **_BP)
    sim = Simulation.from_parameters(model, parameters, start=start)
    while not sim.finished:
        if is_over():
            raise TimeoutError
        sim.run_batch(LAST_ONLY)
    return sim.magnetizations() if sim.residual < _SETTLED else None


def _chance_of_at_least(hits: int, tries: int, chance: float) -> float:
    """The upper tail of the binomial distribution."""
    return math.fsum(
        math.exp(
            math.lgamma(tries + 1)
            - math.lgamma(k + 1)
            - math.lgamma(tries - k + 1)
            + k * math.log(chance)
            + (tries - k) * math.log1p(-chance)
        )
        for k in range(hits, tries + 1)
    )
