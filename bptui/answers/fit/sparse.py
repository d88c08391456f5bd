"""Which edges to keep: eLasso (van Borkulo and others, 2014), and then a test of each edge."""

import math

import numpy as np

from bptui.answers.fit.likelihood import ROUGH, Sample, Weights, maximise, minimum, surprise
from bptui.answers.fit.twins import merged, twins_in
from bptui.numerics.arrays import Floats, Indices
from bptui.progress import Progress

GAMMA = 0.25  # of the extended BIC, as in IsingFit

_RATIO, _STEPS = 0.8, 30  # between one L1 penalty and the next, and how many there are
_PAST_THE_BEST = 6  # a variable's path ends once its EBIC has risen by the price of so many edges
_SLACK = 1.01  # a gradient must exceed the penalty by this factor for another round
_LIGHT_PENALTY = 1.0


def sparse_edges(sample: Sample, progress: Progress) -> Indices:
    """(E, 2) with the lower index first."""
    twins = twins_in(sample.spins)
    kept, spins = merged(sample.spins, twins)
    if twins:  # the first of each keeps their edges
        sample = Sample(spins, filled=np.where(spins, spins, sample.filled[:, kept]))
    edges: Indices = np.empty((0, 2), np.int64)
    if kept.size > 1:
        chosen = neighbourhoods(sample, progress)
        edges = kept[_pruned(sample, np.argwhere(np.triu(chosen & chosen.T)))]
    return np.vstack([edges, *(twin[:2] for twin in twins)])


def _pruned(sample: Sample, edges: Indices) -> Indices:
    """Without the edges that do not pay their price in the EBIC once they are fitted freely.

    The lasso shrinks true couplings, and lets in false edges that make up for it. A node loses one
    edge in a round, since edges that stand in for each other all look weak.
    """
    prices, weights = _prices(sample), None
    while len(edges):
        weights = maximise(sample, edges, _LIGHT_PENALTY, weights, ROUGH)
        margins = _worth(sample, weights, edges) - prices[edges].mean(axis=1)
        if margins.min() >= 0:
            break
        kept, touched = np.ones(len(edges), bool), np.zeros(sample.n, bool)
        for edge in np.argsort(margins)[: np.count_nonzero(margins < 0)]:
            if not touched[edges[edge]].any():
                kept[edge], touched[edges[edge]] = False, True
        edges = edges[kept]
    return edges


def neighbourhoods(sample: Sample, progress: Progress) -> Indices:
    """(n, n) whether j is in the L1 logistic regression of i that has the best EBIC, at [j, i]."""
    weights, prices = sample.independent(), _prices(sample)
    spreads = np.sqrt(sample.variances)[:, None]  # as if the predictors were standardised
    gradient = _gradient(sample, weights)
    penalties = np.abs(gradient / spreads).max(axis=0)  # at which no predictor is used
    best, chosen = -2 * sample.scores(weights), weights.couplings != 0
    live = np.ones(sample.n, bool)
    for step in range(_STEPS):
        progress(max(step / _STEPS, 1 - live.mean()), "Choosing the edges")
        penalties = _RATIO * penalties
        weights, gradient = lasso(sample, spreads * penalties, live, weights, gradient)
        used = weights.couplings != 0
        criterion = -2 * sample.scores(weights) + prices * used.sum(axis=0)
        better = live & (criterion < best)
        best[better], chosen[:, better] = criterion[better], used[:, better]
        live &= criterion < best + _PAST_THE_BEST * prices
        if not live.any():
            break
    return chosen


def lasso(
    sample: Sample, penalties: Floats, live: Indices, weights: Weights, gradient: Floats
) -> tuple[Weights, Floats]:
    """The regressions of the `live` variables with these (n, n) L1 penalties, and their gradient.

    With each weight's sign held, the penalty is linear. Weights join while their gradient exceeds
    their penalty, and leave by reaching 0.
    """
    for _ in range(sample.n + 1):
        used = weights.couplings != 0
        signs = np.where(used, np.sign(weights.couplings), -np.sign(gradient))
        free = live & (used | (np.abs(gradient) > penalties))
        weights = _with_signs_held(sample, weights, np.nonzero(free), signs[free], penalties[free])
        gradient = _gradient(sample, weights)
        # Those that stayed at 0 with this very sign have had their chance.
        wanting = live & (weights.couplings == 0) & (np.abs(gradient) > _SLACK * penalties)
        if not (wanting & ~(free & (signs == -np.sign(gradient)))).any():
            break
    return weights, gradient


def _with_signs_held(
    sample: Sample, start: Weights, places: tuple[Indices, ...], signs: Floats, penalties: Floats
) -> Weights:
    couplings, size = start.couplings.copy(), signs.size

    def loss(point: Floats) -> tuple[float, Floats]:
        couplings[places] = signs * point[:size]
        total, by_couplings, by_offsets = sample.loss(couplings, point[size:])
        by_sizes = signs * by_couplings[places] + penalties
        return total + (penalties * point[:size]).sum(), np.append(by_sizes, by_offsets)

    own = sample.curvatures(start)
    curvatures = np.append(sample.variances[places[0]] * own[places[1]], own)
    first = np.append(np.abs(couplings[places]), sample.offsets(start))
    lowest = np.append(np.zeros(size), np.full(sample.n, -np.inf))
    best = minimum(loss, first, curvatures, ROUGH, lowest)
    couplings[places] = signs * np.where(best[:size] > 1e-12, best[:size], 0.0)
    return sample.weights(couplings, best[size:])


def _gradient(sample: Sample, weights: Weights) -> Floats:
    gradient = sample.loss(weights.couplings, sample.offsets(weights))[1]
    np.fill_diagonal(gradient, 0.0)
    return gradient


def _prices(sample: Sample) -> Floats:
    """(n,) what the EBIC charges each variable for a neighbour."""
    return np.log(np.maximum(sample.counts, 2)) + 2 * GAMMA * math.log(sample.n - 1)


def _worth(sample: Sample, weights: Weights, edges: Indices) -> Floats:
    """(E,) how much −2 ln L would rise without an edge, as the mean of its two ends.

    Only the end's field adapts, so this errs on the side of keeping the edge.
    """
    worth, offsets = np.zeros(len(edges)), sample.offsets(weights)
    columns = sample.predictors.T.copy()
    for node in range(sample.n):
        own, side = np.nonzero(edges == node)
        others, spins = edges[own, 1 - side], sample.spins[:, node].copy()
        pulls = columns[others] * weights.couplings[others, node][:, None].astype(np.float32)
        felt = pulls.sum(axis=0) + np.float32(offsets[node])
        doubt = (1 - np.tanh(felt) ** 2) * (spins != 0) + np.float32(1e-12)
        pulls -= (np.einsum("er,r", pulls, doubt) / doubt.sum())[:, None]
        rises = surprise(spins, felt - pulls) - surprise(spins, felt)
        worth[own] += rises.sum(axis=1, dtype=np.float64)
    return worth
