"""Labels are left out in turn, to see how well the others predict them and to learn chances."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bptui.engine import exact
from bptui.engine.labels.chances import Calibration, calibrate
from bptui.engine.labels.spreading import FAINTEST, GROUPS, UnsettledError, beliefs_without
from bptui.errors import Cancelled
from bptui.model.ising import IsingModel
from bptui.model.likeliest import INFORMATIVE, NO_CHANCES, UNINFORMATIVE
from bptui.model.terms import TIES
from bptui.model.ties import FEWEST_LABELS, FEWEST_OF_EACH, can_teach
from bptui.numerics.arrays import Floats, Indices
from bptui.numerics.threads import side_by_side

# Costs are judged from sizes and not from the clock, so that one question gets one answer.
_WORK, _MOST_PASSES = 300_000, 8  # slots in all passes, beyond the first
_EXACT_NODES, _EXACT_SECONDS = 40, 0.1
_POINTED = 5000  # nodes, in finding how far all beliefs shift together
_LUCK = 0.1  # a score that guessing reaches this often says nothing
_SURE, _USEFUL = 0.95, 0.03  # a Calibration's probability and gain
_ENOUGH = 40  # labels; fewer can look more predictable than they are
_OPPOSED_BY = 3.0  # ln of the odds that it takes to make ties hostile
_CLEARLY_ALIKE = 0.1  # a correlation of the labels along their own ties

OPPOSED = (
    "Neighbours tend to have different labels, so the sign of every tie was reversed "
    "(--couplings opposed)."
)
_WOULD_BE_OPPOSED = (
    "Neighbours tend to have different labels, against the ties. Without a β or couplings of "
    "yours, infer would make use of that."
)


class LabelTest(NamedTuple):
    accuracy: float | None = None  # a tie counts as a miss
    baseline: float | None = None  # of always guessing the commoner label
    cautions: tuple[str, ...] = ()
    chances: str | None = None  # for a network of ties: INFORMATIVE, UNINFORMATIVE or NO_CHANCES
    spins: Floats | None = None  # (n,) twice the chance of +1, less 1; without chances, BP's ⟨s⟩
    is_opposed: bool = False  # whether all this is of the model with its couplings negated


def leave_out(
    model: IsingModel, beta: float, nodes: Sequence[int], may_oppose: bool, hurried: Cancelled
) -> LabelTest:
    """Test the labels of these pinned nodes."""
    labels, is_ties = model.pins[list(nodes)], model.terms.origin == TIES
    kind = NO_CHANCES if is_ties and len(nodes) else None
    try:
        if is_ties and can_teach(labels):
            return _learn(model, beta, np.array(nodes), may_oppose, hurried)
        found = _score(model, beta, np.array(nodes), hurried) if len(nodes) > 1 else LabelTest()
    except TimeoutError:
        why = "The labels were not tested in time; let it run longer."
        return LabelTest(cautions=(why,), chances=kind)
    except UnsettledError:
        why = "Belief propagation did not settle, so the labels are untested."
        found = LabelTest(cautions=(why,))
    if kind and not can_teach(labels):
        few = (
            f"It takes {FEWEST_LABELS} labels, with {FEWEST_OF_EACH} on each side, to learn "
            "chances or to tell whether the network predicts them."
        )
        return found._replace(cautions=(few,), chances=kind)
    # In a model with a β of its own, such as a fitted one, evidence is a question and no label.
    is_question = model.beta is not None and not is_ties
    return found._replace(cautions=() if is_question else found.cautions, chances=kind)


class _Spread(NamedTuple):
    """⟨s⟩ of each labelled node when it was left out, and of all nodes given all labels."""

    left_out: Floats  # (L,)
    everyone: Floats  # (n,)
    sample: Floats  # (k, groups) of some free nodes, without each group of labels; k may be 0
    groups: Indices  # (L,) that of each label


def _spread(
    models: list[IsingModel], beta: float, nodes: Indices, hurried: Cancelled
) -> list[_Spread]:
    """For each of these models, which have the same edges and pinned nodes."""
    first = models[0]
    passes = min(_WORK // (first.edges.size + first.n) + 1, _MOST_PASSES, -(-nodes.size // GROUPS))
    # Dealt out in order of label, every group has its share of both.
    dealt = np.argsort(np.lexsort((nodes, first.pins[nodes]))) % (GROUPS * passes)
    free = np.flatnonzero(first.pins == 0)
    free = free[:: free.size // _POINTED + 1]

    def run(job: tuple[IsingModel, int]) -> tuple[Floats, Floats, Floats]:
        groups = [nodes[dealt == job[1] * GROUPS + lane] for lane in range(GROUPS)]
        spins = beliefs_without(job[0], beta, groups, hurried)
        return spins[nodes, dealt % GROUPS], spins[:, GROUPS].astype(float), spins[free, :GROUPS]

    found = side_by_side(run, [(model, turn) for model in models for turn in range(passes)])
    results = []
    for start in range(0, len(found), passes):
        own, everyone, samples = zip(*found[start : start + passes], strict=True)
        left_out = np.array(own, float)[dealt // GROUPS, np.arange(nodes.size)]
        results.append(_Spread(left_out, everyone[0], np.hstack(samples).astype(float), dealt))
    return results


def _learn(
    model: IsingModel, beta: float, nodes: Indices, may_oppose: bool, hurried: Cancelled
) -> LabelTest:
    labels = model.pins[nodes]
    friendly = model if (model.couplings >= 0).all() else model.with_couplings(abs(model.couplings))
    models = [friendly.with_evidence(np.abs(model.fields), np.abs(model.pins)), model]
    if not _agrees_along_ties(model):
        models.append(model.with_couplings(-model.couplings))
    reach, *signed = _spread(models, beta, nodes, hurried)
    pointers = [_pointers(each, reach) for each in signed]
    fits = [calibrate(labels, left_out) for left_out, _ in pointers]
    is_opposed = fits[-1].evidence > max(fits[0].evidence, 0.0) + _OPPOSED_BY
    is_used = is_opposed and may_oppose
    fit, (left_out, everyone) = fits[is_used], pointers[is_used]

    accuracy = float(np.mean(labels * (fit.chances(left_out) - 0.5) > 0))
    kind = INFORMATIVE if fit.probability > 0.5 and fit.gain > _USEFUL else UNINFORMATIVE
    cautions = [OPPOSED if may_oppose else _WOULD_BE_OPPOSED] * is_opposed
    cautions += _about_chances(fit, accuracy, _baseline(labels)) * (kind == INFORMATIVE)
    spins = np.where(model.pins, model.pins, 2 * fit.chances(everyone) - 1)
    return LabelTest(accuracy, _baseline(labels), tuple(cautions), kind, spins, is_used)


def _pointers(signed: _Spread, reach: _Spread) -> tuple[Floats, Floats]:
    """Which way the (L,) left-out nodes and all (n,) nodes point, or NaN where no label reaches.

    That is a node's field, over what it would be if every label and tie were +1. Leaving labels
    out tips the balance of the others, so the mean over the free nodes is taken off.
    """

    def ratios(spins: Floats, most: Floats) -> Floats:
        fields, reached = (np.arctanh(each.clip(-1 + 1e-7, 1 - 1e-7)) for each in (spins, most))
        return (fields / np.where(most > FAINTEST, reached, np.nan)).clip(-1, 1)

    left_out, everyone, sample = map(ratios, signed[:3], reach[:3])
    counts = np.count_nonzero(~np.isnan(sample), axis=0)
    means = np.nansum(sample, axis=0) / counts.clip(1) * (counts.min() >= FEWEST_LABELS)
    return left_out - means[signed.groups], everyone - means[signed.groups].mean()


def _agrees_along_ties(model: IsingModel) -> bool:
    """Whether ties between labelled nodes already show that there is no need to reverse them."""
    ends = model.pins[model.edges]
    known = np.flatnonzero(ends[:, 0] * ends[:, 1])
    ends = ends[known] - ends[known].mean() if known.size else ends[known]
    agreement = model.couplings[known] / (model.largest_coupling or 1.0) * ends.prod(axis=1)
    least = max(4 * math.sqrt(np.square(agreement).sum()), _CLEARLY_ALIKE * abs(agreement).sum())
    return bool(agreement.sum() > least)


def _about_chances(fit: Calibration, accuracy: float, baseline: float) -> list[str]:
    if fit.probability < _SURE:
        return [f"With {fit.labels:,} labels, it may be luck that the network predicts them."]
    if accuracy <= baseline:
        return [f"The chances put the nodes in order, but {_no_better(accuracy, baseline)}."]
    if fit.labels < _ENOUGH:
        return [f"With {fit.labels} labels the chances are rough: a stated 90% may be nearer 80%."]
    return []


def _score(model: IsingModel, beta: float, nodes: Indices, hurried: Cancelled) -> LabelTest:
    """By the sign of the model's own ⟨s⟩."""
    labels, shifts, everyone = model.pins[nodes], np.zeros(nodes.size), None
    freed = []
    if model.n <= _EXACT_NODES:
        freed = [_without(model, node) for node in nodes]
    if freed and sum(map(exact.seconds_needed, freed)) <= _EXACT_SECONDS:
        found = np.array([exact.solve_exact(each, beta).magnetizations for each in freed]).T
        found[np.abs(found) < 1e-12] = 0.0
        spins, sample = found[nodes, np.arange(nodes.size)], found[model.pins == 0]
    else:
        ((spins, everyone, sample, dealt),) = _spread([model], beta, nodes, hurried)
        sample = sample[:, dealt]
    if sample.size:
        shifts = np.median(sample - sample.mean(axis=1, keepdims=True), axis=0)
    return score_of(labels, spins, shifts)._replace(spins=everyone)


def _without(model: IsingModel, node: int) -> IsingModel:
    return model.with_evidence(model.fields, model.pins * (np.arange(model.n) != node))


def score_of(labels: Indices, spins: Floats, shifts: Floats) -> LabelTest:
    """From each label, its node's ⟨s⟩ when it was left out, and how far most nodes shifted then.

    Leaving a label out tips the balance of the others. In a dense network that moves every node,
    and can pass for a prediction.
    """
    total, baseline = labels.size, _baseline(labels)
    right, truly_right = (int((labels * each > 0).sum()) for each in (spins, spins - shifts))
    accuracy, caution = right / total, None
    if total * (1 - baseline) < FEWEST_OF_EACH - 0.5:
        caution = "One side has at most one label, so the test of the labels says little."
    elif accuracy <= baseline:
        caution = f"Do not rely on the model: {_no_better(accuracy, baseline)}."
    elif _chance_of_at_least(right, total, baseline) > _LUCK:
        caution = f"With {total:,} labels, it may be luck that the model predicts them."
    elif _chance_of_at_least(truly_right, total, baseline) > _LUCK:
        caution = (
            "Do not rely on the score of the labels. Leaving one out tips the whole network to "
            "one side, and the score may be no more than that."
        )
    return LabelTest(accuracy, baseline, (caution,) if caution else ())


def _baseline(labels: Indices) -> float:
    return float(max(np.mean(labels > 0), np.mean(labels < 0)))


def _no_better(accuracy: float, baseline: float) -> str:
    return (
        "labels are predicted no better than by always guessing the commoner one "
        f"({accuracy:.0%} against {baseline:.0%})"
    )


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
