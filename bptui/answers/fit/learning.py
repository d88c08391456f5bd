"""Learn an Ising model from a table of yes/no observations."""

from __future__ import annotations

from typing import Any

import numpy as np

from bptui.answers.control import Control
from bptui.answers.fit import cautions
from bptui.answers.fit.gaps import completions, fit_with_gaps
from bptui.answers.fit.intervals import intervals_of, why_none
from bptui.answers.fit.likelihood import Sample, Weights, one_thread
from bptui.answers.fit.penalty import Choice, choose_penalty
from bptui.answers.fit.reproduction import PairCounts, matched
from bptui.answers.fit.result import Fit
from bptui.answers.fit.sparse import sparse_edges
from bptui.answers.outcome import delivered
from bptui.engine.parameters import Parameters
from bptui.errors import InputError, collecting_cautions, warn
from bptui.files.readers.observations import Observations, read_observations, reading_notice
from bptui.files.readers.wording import Description, Doubt
from bptui.model.ising import IsingModel
from bptui.numerics.arrays import Indices
from bptui.numerics.stream import Stream
from bptui.progress import Progress, part_of


def fit(
    table: Any,
    sparse: bool = False,
    seed: int | None = 1,
    *,
    drop: Any = (),
    keep: Any = (),
    header: bool | None = None,
    missing: Any = (),
    blank: str | None = None,
    counts: Any = None,
    log: Any = None,
    progress: bool | Progress = False,
) -> Fit:
    """Learn a model from observations. The result's `model` holds their distribution at β = 1.

    `table` is a DataFrame, a (rows, variables) array or the path of a file. Each column has two
    values, and may have gaps. `sparse` keeps only the edges that the data clearly support. `seed`
    chooses the held-out rows. The result's `couplings()` say which edges to believe.

    `drop` names columns to leave out, and `keep` the only ones to use. `header` says whether a
    file's first row has names. `missing` lists more values that mean no answer, and `blank="no"` is
    for tick boxes. `counts` names a column that says how often each row was seen. A BptuiWarning
    tells of whatever was left out or assumed, and of too few rows.
    """
    if not isinstance(sparse, bool | np.bool_):
        raise InputError(f"sparse is True or False; got {sparse!r}")
    seed = Parameters.of(seed=seed).seed

    def work(control: Control) -> Fit:
        control.report(None, "Reading the table")
        chosen = {"drop": drop, "keep": keep, "missing": missing, "blank": blank, "counts": counts}
        data = read_observations(table, header=header, in_python=True, **chosen)
        if not all(isinstance(note, Description) for note in data.notes):
            warn(reading_notice(data))
        return fit_observations(data, bool(sparse), seed, control)

    return delivered(work, log, progress)


@one_thread()
def fit_observations(data: Observations, sparse: bool, seed: int, control: Control) -> Fit:
    progress, (rows, n) = control.report, data.spins.shape
    spins = data.spins[Stream(seed, "held-out rows").shuffled(np.arange(rows))]
    stream, counts = Stream(seed, "gaps"), PairCounts.of(spins)
    with collecting_cautions() as of_the_optimiser:
        weights, edges, choice, filled = _learn(spins, sparse, stream, part_of(progress, 0.0, 0.8))
        intervals, no_intervals = None, why_none(rows, n)
        if not no_intervals:
            own = Stream(seed, "intervals"), part_of(progress, 0.72, 0.9)
            intervals = intervals_of(spins, choice.weights, *own)

    def data_given(weights: Weights) -> PairCounts:
        """Those who answered may be unlike the rest, so the model fills the gaps."""
        if spins.all():
            return counts
        return counts.completed(completions(spins, filled, weights, stream))

    weights, found = matched(weights, data_given, seed, part_of(progress, 0.9, 1.0))
    model = IsingModel(
        n,
        edges,
        weights.couplings[edges[:, 0], edges[:, 1]],
        weights.fields,
        names=data.labels,
        states=data.states,
        beta=1.0,
    )
    told = (
        *(f"{note[0].upper()}{note[1:]}." for note in data.notes if isinstance(note, Doubt)),
        *cautions.about_the_table(list(map(str, data.labels)), data.states, rows, counts),
        *cautions.about_the_model(choice, rows, found),
        *filter(None, [no_intervals]),
        *of_the_optimiser,
    )
    return Fit(
        model=model,
        pseudo_log_likelihood=choice.score,
        independent_log_likelihood=choice.independent_score,
        reproduction=found,
        cautions=told,
        intervals=intervals,
        rows=rows,
        held_out_rows=choice.held_out_rows,
        missing=int(spins.size - np.count_nonzero(spins)),
        penalty=choice.penalty,
        sparse=sparse,
        seed=seed,
        seconds=control.seconds,
        source=data.source,
    )


def _learn(
    spins: Indices, sparse: bool, stream: Stream, progress: Progress
) -> tuple[Weights, Indices, Choice, Indices]:
    """The model's weights and edges, how it did on held-out rows, and the table as last filled."""
    pairs = np.column_stack(np.triu_indices(spins.shape[1], 1))
    if not sparse:
        choice = choose_penalty(spins, lambda *_: pairs, part_of(progress, 0.0, 0.7))
        last = part_of(progress, 0.7, 0.9)
        weights, sample = fit_with_gaps(
            Sample(spins), pairs, choice.penalty, choice.weights, stream, last
        )
        return weights, pairs, choice, sample.filled

    choice = choose_penalty(spins, sparse_edges, part_of(progress, 0.0, 0.55))
    sample = Sample(spins)
    if not spins.all():  # a model with every edge fills the gaps, so that they favour none
        filling = part_of(progress, 0.55, 0.6)
        _, sample = fit_with_gaps(sample, pairs, choice.penalty, choice.weights, stream, filling)
    edges = sparse_edges(sample, part_of(progress, 0.6, 0.85))
    weights, sample = fit_with_gaps(
        sample, edges, choice.penalty, None, stream, part_of(progress, 0.85, 0.9)
    )
    return weights, edges, choice, sample.filled
