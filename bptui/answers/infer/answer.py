"""What `infer` returns."""

from __future__ import annotations

import html
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from bptui.engine.metrics import Records
from bptui.engine.simulation import Simulation
from bptui.model.ising import IsingModel
from bptui.model.likeliest import likeliest, percent
from bptui.numerics.arrays import Floats, Indices
from bptui.progress import progress_bar
from bptui.text import plain

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SHOWN = 5  # nodes on each side, in the repr
_TIE = 1e-12


@dataclass(frozen=True, eq=False, repr=False)
class Answer:
    """Each node's probabilities, and how far to trust them."""

    magnetizations: Floats  # (n,) ⟨s_i⟩ = p(+1) − p(−1)
    verdict: str  # exact, estimated, unchecked or unreliable
    error: float | None  # the estimated mean absolute error of ⟨s⟩ over the nodes not pinned
    reason: str  # for the verdict
    log_z: float | None  # None if there is no trustworthy value
    left_out_accuracy: float | None  # the share of the labels that are predicted when left out
    beta_reason: str
    run: Simulation  # the run that holds the answer
    records: Records
    seconds: float
    time_limit: float
    id: int | None = None  # of that run in the log, if it was logged
    baseline_accuracy: float | None = None  # what always guessing the commoner label would score
    cautions: tuple[str, ...] = ()
    stopped: bool = False  # before the search had ended

    @cached_property
    def model(self) -> IsingModel:
        """The model with its evidence and β, so that it gives this answer again."""
        return self.run.model.with_terms(beta=self.beta)

    @property
    def beta(self) -> float:
        """The β of the answer. `beta_reason` says why."""
        return self.run.beta

    @property
    def solver(self) -> str:
        """The solver that gave the answer."""
        return self.run.parameters.solver

    def columns(self) -> dict[str, Any]:
        """The values of `marginals`, as a column for each key but `node`."""
        states = zip(self.model.values_of(self.magnetizations), self.magnetizations, strict=True)
        likelier = [state if abs(spin) > _TIE else None for state, spin in states]
        return self.run.node_columns() | {"state": likelier}

    def marginals(self) -> list[dict[str, Any]]:
        """A row for each node, ready for `pandas.DataFrame`.

        The keys are `node` (your own label), `magnetization`, `p_minus`, `p_plus`, any
        `standard_error`, and `state`, which is the likelier of its two values, or None in a tie.
        """
        columns = {"node": self.model.labels} | self.columns()
        lists = (
            each.tolist() if isinstance(each, np.ndarray) else each for each in columns.values()
        )
        return [dict(zip(columns, row, strict=True)) for row in zip(*lists, strict=True)]

    def samples(self, count: int, seed: int | None = None, progress: bool = False) -> Indices:
        """(count, n) whole configurations of spins, each +1 or −1.

        They are exact and independent where the model can be solved exactly. Otherwise they are
        Monte Carlo's, spaced so as to be nearly independent, and the time limit applies again.
        """
        from bptui.answers.infer.samples import checked_count, draw_samples

        count = checked_count(count, self.model)
        seed = self.run.parameters.replace(seed=self.run.seed if seed is None else seed).seed
        with progress_bar(progress) as report:
            return draw_samples(self.run, count, seed, self.time_limit, report)

    def plot(self) -> Figure:
        """A matplotlib Figure of the likeliest nodes, and of how decided all of them are."""
        from bptui.answers.infer.plot import figure_of

        return figure_of(self.model, self.magnetizations, self.summary())

    def summary(self) -> str:
        """The verdict, its error and β, in one line."""
        error = f", mean error {self.error:.2g}" if self.error else ""
        return f"{self.verdict}{error}; β = {self.beta:g}, solver {self.solver}"

    def __repr__(self) -> str:
        rows = self._table()
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
        return "\n".join([*lines, *self.cautions, f"<Answer: {self.summary()}>"])

    def _repr_html_(self) -> str:
        rows = (
            "".join(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in row)
            for tag, row in zip(["th", *["td"] * 2 * _SHOWN], self._table(), strict=False)
        )
        table = "".join(f"<tr>{row}</tr>" for row in rows)
        told = " ".join([f"{self.summary()}.", self.reason, *self.cautions])
        return f"<table>{table}</table><p>{html.escape(told)}</p>"

    def _table(self) -> list[tuple[str, ...]]:
        model, rows = self.model, [("node", "likelier state", "probability")]
        for sign in (1, -1):
            for node in likeliest(model, self.magnetizations, sign)[:_SHOWN].tolist():
                name, state = plain(model.name(node)), plain(model.state_name(node, sign))
                rows.append((name, state, percent(self.magnetizations[node])))
        return [*rows, *([] if rows[1:] else [("every free node", "neither", "50%")])]
