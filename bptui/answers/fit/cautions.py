"""What a table cannot support, and where its model falls short, in sentences."""

from collections.abc import Iterator, Sequence

import numpy as np

from bptui.answers.fit.penalty import Choice
from bptui.answers.fit.reproduction import PairCounts, Reproduction
from bptui.answers.fit.twins import RARE, perfect_pairs
from bptui.answers.verdicts import ROWS_FOR_A_VARIABLE, is_better
from bptui.files.readers.wording import listed, quoted
from bptui.model.terms import States
from bptui.text import counted

_NAMED = 5
_MOSTLY_BLANK, _SHARES_APART = 0.3, 0.5  # of a group's rows with an answer, and from the other's
_MANY_GAPS = 0.25  # of all answers
_CORRELATIONS_APART, _NOISY_CHECK = 0.05, 0.02


def about_the_table(
    names: Sequence[str], states: Sequence[States], rows: int, data: PairCounts
) -> Iterator[str]:
    if rows < (wanted := ROWS_FOR_A_VARIABLE * len(names)):
        yield (
            f"{rows:,} rows are too few for {len(names):,} variables, so single couplings are "
            f"unreliable. Use at least {wanted:,} rows, or fewer variables."
        )
    rarer = (data.rows - np.abs(data.sums)) / 2
    if rare := [names[k] for k in np.flatnonzero(rarer.diagonal() < RARE).tolist()]:
        yield (
            f"Too few rows (under {RARE}) have the rarer answer of {listed(rare, _NAMED)}, "
            "so those couplings are unreliable."
        )
    if apart := _pairs(names, data.rows == 0):
        yield f"No row has answers for both {apart}, so the data cannot show how they are coupled."
    if skipped := _skipped(names, states, data):
        yield skipped
    if (gaps := 1 - data.rows.diagonal().mean() / rows) > _MANY_GAPS:
        yield (
            f"{gaps:.0%} of the answers are missing. If whole blocks of questions were left out by "
            "design, intervals can be too narrow, and one present edge in ten false."
        )
    if twins := _pairs(names, perfect_pairs(data)):
        yield (
            f"{twins} predict each other perfectly, so only the penalty keeps their coupling "
            "finite, and the first stands for both in the other edges. Consider dropping one."
        )


def about_the_model(choice: Choice, rows: int, found: Reproduction) -> Iterator[str]:
    if not is_better(choice.score, choice.independent_score):
        yield (
            "The model predicts held-out rows no better than independent variables do, "
            "so do not read anything into its couplings."
        )
    if found.check_noise > _NOISY_CHECK:
        yield (
            "The model is slow to sample, so the comparison of its shares and correlations with "
            "the data's is rough."
        )
    chance = max(_CORRELATIONS_APART, 2 * rows**-0.5)
    if found.misses_shares or found.correlation_error > chance:
        missed = "shares" if found.misses_shares else "correlations"
        yield (
            f"The model misses the data's {missed} by more than chance explains. Trust it to "
            "predict one answer from all the others, but less so from only a few."
        )


def _skipped(names: Sequence[str], states: Sequence[States], data: PairCounts) -> str | None:
    """A sentence on the item that one group most clearly skips, if there is one."""
    # At [side, j, i]: of the rows in which j is on that side, how many have an answer for i.
    answered = np.stack([data.rows - data.sums, data.rows + data.sums]) / 2
    sizes = answered.diagonal(axis1=1, axis2=2)[:, :, None]
    shares = answered / sizes
    gaps = shares[::-1] - shares
    gaps *= (shares < _MOSTLY_BLANK) & (sizes.min(axis=0) >= 2 * RARE)
    side, group, item = map(int, np.unravel_index(gaps.argmax(), gaps.shape))
    if gaps.max() < _SHARES_APART:
        return None
    return (
        f"{quoted(names[item])} is mostly blank where {quoted(names[group])} is "
        f"{quoted(str(states[group][side]))}: {answered[side, group, item]:,.0f} of "
        f"{sizes[side, group, 0]:,.0f} rows answer it. The model gives the others an answer too, "
        "so if the question does not apply to them, write an answer in or drop the column."
    )


def _pairs(names: Sequence[str], which: np.ndarray) -> str | None:
    pairs = np.argwhere(np.triu(which, 1))
    if not len(pairs):
        return None
    more = f" (and {counted(len(pairs) - 1, 'more pair')})" if len(pairs) > 1 else ""
    return " and ".join(quoted(names[k]) for k in pairs[0]) + more
