"""What `infer` returns."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from bptui.answers import verdicts
from bptui.answers.contents import Beliefs, Lines
from bptui.answers.outcome import Outcome
from bptui.answers.purposes import INFER
from bptui.engine.metrics import Records
from bptui.engine.simulation import Simulation
from bptui.model.ising import IsingModel
from bptui.model.likeliest import LEARNT
from bptui.numerics.arrays import Floats, Indices
from bptui.progress import progress_bar


@dataclass(frozen=True, eq=False, repr=False)
class Answer(Outcome):
    """Each node's probabilities, and how far to trust them."""

    purpose = INFER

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
    chances: str | None = None  # for labels on ties: informative, uninformative, or none
    leading: Floats | None = None  # (n,) what gives sides and chances, if `magnetizations` do not
    without_pins: Floats | None = None  # (n,) ⟨s⟩, for a model with pins and a β of its own

    @cached_property
    def model(self) -> IsingModel:
        """The model with its evidence and β, so that it gives this answer again."""
        return self.run.model.with_terms(beta=self.beta)

    @property
    def beta(self) -> float:
        """The β of the answer. `beta_reason` says why."""
        return self.run.beta

    @property
    def seed(self) -> int:
        """The seed that gives this answer again."""
        return self.run.seed

    @property
    def solver(self) -> str:
        """The solver that gave the answer."""
        return self.run.parameters.solver

    @property
    def learnt(self) -> Floats | None:
        """(n,) twice each node's chance of +1, less 1, if chances were learnt from labels."""
        return self.leading if self.chances in LEARNT else None

    def columns(self) -> dict[str, Any]:
        """The values of `marginals`, as a column for each key but `node`."""
        return self.run.node_columns() | self.content().columns()

    def marginals(self) -> list[dict[str, Any]]:
        """A row for each node, ready for `pandas.DataFrame`.

        The keys are `node` (your own label), `magnetization`, `p_minus`, `p_plus`, any
        `standard_error`, and `state`, which is the likelier of its two values, or None in a tie.
        With labels on a network of ties, `chance` is the probability that `state` is right.
        With pins on a model that has its own β, there is `p_plus_without_pins`.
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

    def summary(self) -> str:
        """The verdict, its error and β, in one line."""
        error = f", mean error {self.error:.2g}" if self.error else ""
        return f"{self.verdict}{error}; β = {self.beta:g}, solver {self.solver}"

    def content(self) -> Beliefs:
        """What the answer says, for the terminal and for figures."""
        spins = self.magnetizations if self.leading is None else self.leading
        return Beliefs(
            self.model, spins, bool(self.run.parameters.image), self.chances, self.without_pins
        )

    def judgement(self) -> Lines:
        scores = self.error, self.left_out_accuracy, self.baseline_accuracy, self.chances
        between = verdicts.about_inference(self.verdict, *scores)
        return verdicts.Verdict(self.verdict, self.reason).lines(self.cautions, **between)

    def _method(self) -> str:
        return f"β = {self.beta:g}, solver {self.solver}"
