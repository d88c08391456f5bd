"""What a reader hands over: the file's nodes and edges before any merging."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from bptui.files.readers.source import FileError
from bptui.files.readers.wording import one_line
from bptui.model.checks import check_size
from bptui.model.symmetry import equal_to_rounding, triangles
from bptui.model.terms import NO_TERMS, Terms
from bptui.numerics.arrays import Floats, Indices
from bptui.text import counted

BIPARTITE_NOTE = "bipartite, with the two sides named r1, r2, … and c1, c2, …"


@dataclass
class RawGraph:
    """`ends` is (rows, 2) positions in `names`, repeats and self loops included.

    Repeated rows are averaged, unless they are `additive` terms of an energy. With
    `loops_are_fields`, a row that joins a node to itself holds that node's field.
    """

    names: list[str]
    ends: Indices
    weights: Floats | None
    notes: list[str] = field(default_factory=list)
    additive: bool = False
    loops_are_fields: bool = False
    constant: float = 0.0
    beta: float | None = None
    fields: Floats | None = None  # by position in `names`, as are the pins
    pins: Floats | Indices | None = None
    names_are_sorted: bool = False  # already in the model's order, which saves sorting them
    terms: Terms = NO_TERMS  # by position in `names` too
    ordered: bool = False  # bptui wrote it, and the same order gives the same runs

    @property
    def loops(self) -> int:
        return int(np.count_nonzero(self.ends[:, 0] == self.ends[:, 1]))


def pairs(flat: ArrayLike) -> Indices:
    return np.asarray(flat, dtype=np.int64).reshape(-1, 2)


def is_symmetric(ends: Indices, weights: Floats | None) -> bool:
    """Whether every row has its reverse, with the same weight to rounding."""
    _, upper, lower = triangles(ends, np.ones(len(ends)) if weights is None else weights)
    return bool(equal_to_rounding(upper, lower).all())


def check_declared(nodes: int, edges: int, line: int | None) -> None:
    """Refuse a declared size before memory is spent on it."""
    try:
        check_size(nodes, edges)
    except ValueError as error:
        raise FileError(str(error), line) from None


def check_count(declared: int, found: int, what: str, line: int) -> None:
    if found != declared:
        fix = "the file is cut short, so fetch it again" if found < declared else "correct that"
        raise FileError(f"declares {counted(declared, what)} but holds {found:,}; {fix}", line)


def unique_names(ids: Sequence[str], labels: Sequence[str | None], notes: list[str]) -> list[str]:
    """Each node's label, or its id without one. A shared label gets the id after it."""
    names = [one_line((label or "").strip() or key) for key, label in zip(ids, labels, strict=True)]
    uses = Counter(names)
    if len(uses) == len(names):
        return names
    shared = [at for at, name in enumerate(names) if uses[name] > 1]
    for at in shared:
        name = one_line(f"{names[at]} ({ids[at]})")
        while name in uses:
            name += f"#{at}"
        names[at] = name
        uses[name] = 1
    notes.append(f"added the id to {counted(len(shared), 'repeated label')}")
    return names
