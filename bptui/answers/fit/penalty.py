"""Choosing the penalty by how well the model predicts rows that it has not seen."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from bptui.answers.fit.likelihood import RANKING, Sample, Weights, maximise
from bptui.numerics.arrays import Indices
from bptui.progress import Progress, part_of
from bptui.text import number

PENALTIES = tuple(100 * 3.0**k for k in range(-6, 9))
FOLDS = 5

_FIRST = PENALTIES.index(100)
_ENOUGH_CELLS = 100_000  # held out. A table with fewer in one fold uses more of its folds
_WORTHWHILE = 0.5  # a gain in the held-out rows' total score


@dataclass(frozen=True)
class Choice:
    """The scores are for a whole held-out row."""

    penalty: float
    score: float
    independent_score: float
    held_out_rows: int
    weights: Weights  # of one fold, from which to start


def choose_penalty(
    spins: Indices, edges_for: Callable[[Sample, Progress], Indices], progress: Progress
) -> Choice:
    """The rows are in random order. Each fold finds its own edges, so none sees its test rows."""
    rows, n = spins.shape
    folds = []
    count = min(math.ceil(_ENOUGH_CELLS * FOLDS / spins.size), FOLDS)
    for fold in range(count):
        held = np.arange(rows) % FOLDS == fold
        training = Sample(spins[~held])
        edges = edges_for(training, part_of(progress, 0.3 * fold / count, 0.3 * (fold + 1) / count))
        folds.append((training, Sample(spins[held], training.means), edges))

    fitted: dict[int, list[Weights]] = {}
    scores: dict[int, float] = {}

    def score(place: int, near: int) -> float:
        progress(1 - 0.7 * 0.7 ** len(scores), f"Trying a penalty of {number(PENALTIES[place], 3)}")
        starts = fitted.get(near) or [training.independent() for training, _, _ in folds]
        fitted[place] = [
            maximise(training, edges, PENALTIES[place], start, RANKING)
            for (training, _, edges), start in zip(folds, starts, strict=True)
        ]
        tests = zip(folds, fitted[place], strict=True)
        scores[place] = sum(float(test.scores(weights).sum()) for (_, test, _), weights in tests)
        return scores[place]

    best = _FIRST
    score(best, best)
    for step in (1, -1):  # the score has one peak, so climb to it
        while 0 <= (place := best + step) < len(PENALTIES) and place not in scores:
            if score(place, best) < scores[best] + _WORTHWHILE:
                break
            best = place

    alone = sum(float(test.scores(training.independent()).sum()) for training, test, _ in folds)
    whole_rows = sum(int(test.counts.sum()) for _, test, _ in folds) / n
    held_out = sum(len(test.spins) for _, test, _ in folds)
    return Choice(
        PENALTIES[best], scores[best] / whole_rows, alone / whole_rows, held_out, fitted[best][0]
    )
