"""Missing answers, by stochastic EM: draw them from the model, fit again, and repeat.

Leaving them at their means would weaken true couplings, and join the neighbours of a variable that
is often missing.
"""

import math
from collections.abc import Iterator

import numpy as np

from bptui.answers.fit.likelihood import ROUGH, Sample, Weights, maximise
from bptui.numerics.arrays import Indices
from bptui.numerics.stream import Stream
from bptui.progress import Progress

_ROUNDS, _AVERAGED, _SWEEPS = 10, 6, 3
_MOST_ROUNDS, _MOST_WORK = 300, 3e10  # the second in rows times variables squared
_LEFT = 0.05  # of the first fit's error, when the rounds end
_FEWEST_ANSWERS = 10  # in a group, below which more rounds would only follow noise


def rounds_needed(spins: Indices) -> int:
    """A round shrinks the error by the share of answers that some group leaves blank."""
    answered, blank = (spins != 0).astype(np.float32), 0.0
    for side in (-1, 1):
        counts = (spins == side).astype(np.float32).T @ answered
        shares = 1 - counts / counts.diagonal().clip(1)[:, None]
        blank = max(blank, float(shares[counts >= _FEWEST_ANSWERS].max(initial=0.0)))
    wanted = math.log(_LEFT) / math.log(blank) if blank else 0
    return int(max(min(wanted, _MOST_ROUNDS, _MOST_WORK / (spins.size * spins.shape[1])), _ROUNDS))


def fit_with_gaps(
    sample: Sample,
    edges: Indices,
    penalty: float,
    start: Weights | None,
    stream: Stream,
    progress: Progress,
) -> tuple[Weights, Sample]:
    """The fitted weights, and the sample with its gaps as they were last drawn."""
    progress(0.0, "Fitting all rows")
    weights, spins = maximise(sample, edges, penalty, start), sample.spins
    if spins.all():
        return weights, sample
    filled, rounds = spins.copy(), []
    gaps: list[Indices] = [np.flatnonzero(column == 0) for column in spins.T]
    for done in range(count := rounds_needed(spins)):
        progress((done + 1) / (count + 1), "Drawing the missing answers")
        for _ in range(_SWEEPS):
            _draw(filled, gaps, weights, stream)
        sample = Sample(spins, sample.means, filled)
        weights = maximise(sample, edges, penalty, weights, ROUGH)
        rounds.append(weights)
    couplings, fields = (np.mean(each, axis=0) for each in zip(*rounds[-_AVERAGED:], strict=True))
    return Weights(couplings, fields), sample


def completions(
    spins: Indices, filled: Indices, weights: Weights, stream: Stream
) -> Iterator[Indices]:
    """Some versions of the table with its gaps drawn from the model, going on from `filled`."""
    gaps: list[Indices] = [np.flatnonzero(column == 0) for column in spins.T]
    for _ in range(_AVERAGED):
        for _ in range(_SWEEPS):
            _draw(filled, gaps, weights, stream)
        yield filled


def _draw(filled: Indices, gaps: list[Indices], weights: Weights, stream: Stream) -> None:
    """One sweep of Gibbs sampling over the missing cells."""
    for node, rows in enumerate(gaps):
        felt = np.einsum("rj,j", filled[rows], weights.couplings[node]) + weights.fields[node]
        filled[rows, node] = np.where(2 * stream.uniform(rows.size) < 1 + np.tanh(felt), 1, -1)
