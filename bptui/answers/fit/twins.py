"""Columns that repeat or mirror each other. Beside its twin, a variable seems to need no other."""

import numpy as np

from bptui.answers.fit.reproduction import PairCounts
from bptui.numerics.arrays import Indices

RARE = 10  # rows with an answer

Twins = list[tuple[int, int, int]]  # a column, a later copy of it, and −1 if that is mirrored


def perfect_pairs(counts: PairCounts) -> Indices:
    """(n, n) whether two always agree or always differ, and not just for want of answers."""
    rarer = (counts.rows - np.abs(counts.sums)) / 2
    return np.triu((np.abs(counts.products) == counts.rows) & (rarer >= RARE), 1)


def twins_in(spins: Indices) -> Twins:
    counts, found = PairCounts.of(spins), dict[int, tuple[int, int, int]]()
    for first, copy in np.argwhere(perfect_pairs(counts)).tolist():
        if first not in found:
            found.setdefault(copy, (first, copy, int(np.sign(counts.products[first, copy]))))
    return list(found.values())


def merged(spins: Indices, twins: Twins) -> tuple[Indices, Indices]:
    """The columns that are no copies, and their spins, with gaps filled from the copies."""
    kept = np.delete(np.arange(spins.shape[1]), [copy for _, copy, _ in twins])
    spins = spins.copy() if twins else spins
    for first, copy, sign in twins:
        spins[:, first] = np.where(spins[:, first], spins[:, first], sign * spins[:, copy])
    return kept, np.ascontiguousarray(spins[:, kept])
