"""What a fit says of its edges, whether it is new or comes from the log."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from bptui.model.ising import IsingModel
from bptui.numerics.arrays import Floats, Indices
from bptui.text import counted

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PRESENT, ABSENT, UNDECIDED = 1, -1, 0
WORDS = {PRESENT: "present", ABSENT: "absent", UNDECIDED: "undecided"}
COLUMNS = ("source", "target", "coupling", "low", "high", "verdict")

_LISTED, _STRONGEST = 40, 10  # edges


class Intervals(NamedTuple):
    """Each has a value for every pair, in the order of `numpy.triu_indices`, or NaN for none."""

    estimate: Floats  # infinite for two columns that predict each other perfectly
    low: Floats
    high: Floats
    verdicts: Indices


@dataclass(frozen=True, eq=False)
class Couplings:
    """The edges of a fitted model."""

    model: IsingModel
    intervals: Intervals | None = None

    @cached_property
    def _pairs(self) -> Indices:
        return np.column_stack(np.triu_indices(self.model.n, 1))

    @cached_property
    def _places(self) -> Indices:
        """(E,) of the model's edges among all pairs."""
        low, high = np.sort(self.model.edges, axis=1).astype(np.int64).T
        return low * (2 * self.model.n - low - 1) // 2 + high - low - 1

    @cached_property
    def _found(self) -> Intervals:
        """Without intervals, every pair is undecided, and has the model's own coupling."""
        if self.intervals:
            return self.intervals
        own, none = np.zeros(len(self._pairs)), np.full(len(self._pairs), np.nan)
        own[self._places] = self.model.couplings
        return Intervals(own, none, none, np.zeros(own.size, np.int8))

    def rows(self) -> list[dict[str, Any]]:
        ends = (map(self.model.labels.__getitem__, each) for each in self._pairs.T.tolist())
        rows = zip(*ends, *self._values(slice(None)), strict=True)
        return [dict(zip(COLUMNS, row, strict=True)) for row in rows]

    def edge_columns(self) -> dict[str, Any]:
        """For the model's own edges, beside its `coupling`."""
        titles = "estimate", *COLUMNS[3:]
        return dict(zip(titles, self._values(self._places), strict=True)) if self.intervals else {}

    def _values(self, places: Any) -> list[list[Any]]:
        *numbers, verdicts = (each[places].tolist() for each in self._found)
        finite = [[x if math.isfinite(x) else None for x in each] for each in numbers]
        return [*finite, [WORDS[each] for each in verdicts]]

    def counts(self) -> dict[str, int]:
        return {word: int((self._found.verdicts == code).sum()) for code, word in WORDS.items()}

    def strongest(self, count: int = _STRONGEST) -> list[dict[str, Any]]:
        model, rows = self.model, []
        edges = np.argsort(-np.abs(model.couplings), kind="stable")[:count]
        for edge, _, *rest in zip(edges, *self._values(self._places[edges]), strict=True):
            (i, j), coupling = model.edges[edge].tolist(), float(model.couplings[edge])
            rows.append(
                {"source": model.name(i), "source_state": model.state_name(i, 1)}
                | {"target": model.name(j)}
                | {"target_state": model.state_name(j, 1 if coupling > 0 else -1)}
                | dict(zip(COLUMNS[2:], [coupling, *rest], strict=True))
            )
        return rows

    def lines(self) -> dict[str, str]:
        model, counts = self.model, self.counts()
        lines = {
            "learnt": f"{counted(model.n, 'variable')} and {counted(len(model.edges), 'coupling')}"
        }
        if self.intervals is None:
            return lines
        lines["edges"] = (
            "{present:,} present, {absent:,} absent and {undecided:,} undecided".format(**counts)
        )
        if counts["undecided"]:
            lines["edges"] += " (the data cannot tell)"
        if others := counts["present"] - int((self._found.verdicts[self._places] == PRESENT).sum()):
            lines["edges"] += f"; the sparse model lacks {others:,} of those present"
        return lines

    def table(self) -> list[tuple[str, ...]]:
        """The present edges, the strongest first. Without intervals, the strongest of all."""
        model, found = self.model, self._found
        places = np.flatnonzero(found.verdicts == PRESENT if self.intervals else found.estimate)
        places = places[np.argsort(-np.abs(found.estimate[places]), kind="stable")]
        rows = []
        for place in places[: _LISTED if self.intervals else _STRONGEST].tolist():
            value, low, high = (each[place] for each in found[:3])
            ends = (f"{model.name(k)}={model.state_name(k, 1)}" for k in self._pairs[place])
            span = f"{low:+.2f} to {high:+.2f}" if math.isfinite(low) else "none"
            how, size = "together" if value > 0 else "apart", f"{value:+.2f}"
            rows.append((*ends, how, *(("always", "") if math.isinf(value) else (size, span))))
        if self.intervals and places.size > _LISTED:
            rows.append((f"and {places.size - _LISTED:,} more", "", "", "", ""))
        return [("answer", "and answer", "go", "coupling", "95% interval"), *rows]

    def figure(self, verdict: str) -> Figure:
        from bptui.figures.fitted import FittedEdges, fitted_figure

        estimate, low, high, verdicts = self._found
        is_drawn = (verdicts != ABSENT) & (np.abs(estimate) > 0)
        is_present = verdicts[is_drawn] == PRESENT if self.intervals else None
        estimate, low, high = estimate[is_drawn], low[is_drawn], high[is_drawn]
        edges = FittedEdges(self._pairs[is_drawn], estimate, low, high, is_present)
        return fitted_figure(self.model, edges, f"The fitted network ({verdict})")
