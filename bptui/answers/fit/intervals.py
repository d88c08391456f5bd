"""A 95% interval and a verdict for every pair.

They come from a second fit, with every pair and hardly any penalty, so that neither shrinking nor
a sparse model's choice of edges can make them too narrow. Each variable's logistic regression on
the others gives a variance for its couplings, and a pair takes the mean of its two.
"""

import numpy as np
from scipy.linalg import inv
from scipy.special import ndtr

from bptui.answers.couplings import ABSENT, PRESENT, UNDECIDED, Intervals
from bptui.answers.fit.gaps import fit_with_gaps
from bptui.answers.fit.likelihood import Sample, Weights, product
from bptui.answers.fit.reproduction import PairCounts
from bptui.answers.fit.twins import merged, twins_in
from bptui.numerics.arrays import Floats, Indices
from bptui.numerics.stream import Stream
from bptui.progress import Progress, part_of

ROWS_FOR_AN_INTERVAL = 5  # for each variable, at least
MOST_WORK = 1e12  # rows times variables cubed
FALSE_SHARE, NEGLIGIBLE = 0.05, 0.1  # of the present edges; and a coupling as good as none

_PRECISION = 1.0  # of a coupling's prior, which keeps it finite where two answers never meet
_NOISY = 1.4  # times what gaps would add to a variance, since drawing them is noisy too
_Z_95, _Z_90 = 1.96, 1.645
_BLOCK = 4096  # rows


def why_none(rows: int, variables: int) -> str | None:
    """A sentence, if the table is too wide for intervals."""
    if rows < ROWS_FOR_AN_INTERVAL * variables:
        why = f"they take {ROWS_FOR_AN_INTERVAL} rows for each variable"
    elif rows * variables**3 > MOST_WORK:
        why = "a table this large would take too long"
    else:
        return None
    return f"There are no intervals, since {why}. Keep fewer variables to get them."


def intervals_of(spins: Indices, start: Weights, stream: Stream, progress: Progress) -> Intervals:
    """`start` is any fit to these (rows, n) spins."""
    n, twins = spins.shape[1], twins_in(spins)
    kept, spins = merged(spins, twins)
    estimates, errors = np.full((2, n, n), np.nan)
    if kept.size > 1:
        estimates[np.ix_(kept, kept)], errors[np.ix_(kept, kept)] = _estimates(
            spins, None if twins else start, stream, progress
        )
    pairs = np.triu_indices(n, 1)
    estimate, error = estimates[pairs], errors[pairs]
    low, high = estimate - _Z_95 * error, estimate + _Z_95 * error
    verdicts = np.where(np.abs(estimate) + _Z_90 * error < NEGLIGIBLE, ABSENT, UNDECIDED)
    verdicts[_discoveries(2 * ndtr(-np.abs(estimate) / error))] = PRESENT
    for first, copy, sign in twins:
        (place,) = np.flatnonzero((pairs[0] == first) & (pairs[1] == copy))
        estimate[place], verdicts[place] = sign * np.inf, PRESENT
    return Intervals(estimate, low, high, verdicts)


def _estimates(
    spins: Indices, start: Weights | None, stream: Stream, progress: Progress
) -> tuple[Floats, Floats]:
    """(n, n) couplings, which are NaN where the data say nothing, and their standard errors."""

    def heard(share: float | None, _: str) -> None:
        part_of(progress, 0.0, 0.5)(share, "Finding the intervals")

    n, pairs = spins.shape[1], np.column_stack(np.triu_indices(spins.shape[1], 1))
    weights, sample = fit_with_gaps(Sample(spins), pairs, 2 * _PRECISION, start, stream, heard)
    variances = np.empty((n, n))
    for node in range(n):
        progress(0.5 + 0.5 * node / n, "Finding the intervals")
        variances[node] = _variances(sample, weights, node)
    variances = (variances + variances.T) / 2
    if spins.all():
        return weights.couplings, np.sqrt(variances)
    seen = PairCounts.of(spins)
    added = _NOISY * variances * (_inflation(seen, PairCounts.of(sample.filled)) - 1)
    variances += added + _passed_on(added, seen, sample.filled[: _BLOCK // 4], weights)
    return np.where(seen.rows > 0, weights.couplings, np.nan), np.sqrt(variances)


def _variances(sample: Sample, weights: Weights, node: int) -> Floats:
    """(n,) of the couplings in this node's regression, whose field takes the node's own place."""
    curvature = _PRECISION * np.eye(sample.n)
    couplings, offset = weights.couplings[:, node].astype(np.float32), sample.offsets(weights)[node]
    for start in range(0, len(sample.spins), _BLOCK):
        block = np.array(sample.predictors[start : start + _BLOCK], order="C")
        felt = np.einsum("rj,j", block, couplings) + np.float32(offset)
        block[:, node] = 1.0
        block /= np.cosh(felt.clip(-40, 40))[:, None]
        curvature += product(block.T, block)
    return inv(curvature).diagonal()


def _inflation(seen: PairCounts, filled: PairCounts) -> Floats:
    """(n, n) the variance of a pair's log odds ratio in the data, over that with no gaps."""

    def spread(c: PairCounts) -> Floats:
        signs = ((a, b) for a in (-1, 1) for b in (-1, 1))
        cells = ((c.rows + a * c.sums + b * c.sums.T + a * b * c.products) / 4 for a, b in signs)
        return np.sum([1 / (each + 0.5) for each in cells], axis=0)

    return np.maximum(spread(seen) / spread(filled), 1.0)


def _passed_on(added: Floats, seen: PairCounts, spins: Indices, weights: Weights) -> Floats:
    """(n, n) the variance that gaps in other variables add to a pair's.

    Where k is missing, the data show only J_ij + b_ki J_kj, in which b_ki is how far s_k follows
    s_i. So whatever the gaps of k add to the variance of J_kj reaches J_ij too, times b_ki².
    """
    felt, follows = spins @ weights.couplings + weights.fields, np.empty_like(added)
    for node, own in enumerate(weights.couplings):
        without = felt[:, node, None] - spins * own
        follows[node] = (np.tanh(without + own) - np.tanh(without - own)).mean(axis=0) / 2
    alone = seen.rows.diagonal() - seen.rows + 0.5  # at [k, j], the rows that have j and lack k
    passed = np.square(follows.T) @ (added * alone / (alone + alone.T) * (1 - np.eye(len(added))))
    return passed + passed.T


def _discoveries(chances: Floats) -> Indices:
    """The places of the p-values that pass Benjamini and Hochberg's rule."""
    order = np.argsort(chances)[: np.count_nonzero(~np.isnan(chances))]
    passed = np.flatnonzero(
        chances[order] <= FALSE_SHARE * np.arange(1, order.size + 1) / order.size
    )
    return order[: passed.max(initial=-1) + 1]
