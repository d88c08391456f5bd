"""What `fit` returns."""

from __future__ import annotations

from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

from bptui.answers import verdicts
from bptui.answers.couplings import Couplings, Intervals
from bptui.answers.fit.reproduction import Reproduction, run_on
from bptui.answers.outcome import Outcome
from bptui.answers.purposes import FIT
from bptui.engine.metrics import TRACES, Records, joined
from bptui.engine.simulation import Simulation
from bptui.model.ising import IsingModel
from bptui.text import counted


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Outcome):
    """What `fit` returns. Scores are those of a held-out row, in nats; higher is better."""

    purpose, shows_table = FIT, True

    model: IsingModel
    pseudo_log_likelihood: float
    independent_log_likelihood: float  # the same score, for a model without couplings
    reproduction: Reproduction
    cautions: tuple[str, ...]
    rows: int
    held_out_rows: int
    missing: int  # answers
    penalty: float
    sparse: bool
    seed: int
    seconds: float
    source: dict[str, Any]  # the file, and how it was read
    id: int | None = None  # in the log, if it was logged
    intervals: Intervals | None = None  # None if the table is too wide

    @property
    def verdict(self) -> str:
        """Either "estimated" or "unreliable"."""
        return self._verdict().word

    @property
    def reason(self) -> str:
        """For the verdict."""
        return self._verdict().reason

    @property
    def run(self) -> Simulation:
        """The run that stands for the fit in the log. It finds the model's beliefs at β = 1."""
        return self._logged[0]

    @property
    def records(self) -> Records:
        """That run's metrics."""
        return self._logged[1]

    def strongest(self, count: int = 10) -> list[dict[str, Any]]:
        """The largest couplings, as rows for `pandas.DataFrame`.

        `source_state` and `target_state` are two answers that the coupling favours together.
        """
        return self.content().strongest(count)

    def couplings(self) -> list[dict[str, Any]]:
        """A row for every pair, ready for `pandas.DataFrame`.

        The keys are `source`, `target`, `coupling`, its 95% interval `low` and `high`, and a
        `verdict` of present, absent or undecided. That coupling is not shrunk, as the model's is.
        """
        return self.content().rows()

    def as_data(self) -> dict[str, Any]:
        """All but the model, as the log keeps it and --json prints it."""
        return {
            "variables": self.model.n,
            "rows": self.rows,
            "edges": len(self.model.edges),
            "pseudo_log_likelihood": self.pseudo_log_likelihood,
            "independent_log_likelihood": self.independent_log_likelihood,
            **asdict(self.reproduction),
            **{name: getattr(self, name) for name in ("held_out_rows", "missing", "penalty")},
            **{name: getattr(self, name) for name in ("sparse", "seed", "seconds")},
            **self.source,
            **self.content().counts(),
            "strongest": self.strongest(),
            "cautions": list(self.cautions),
            "verdict": self.verdict,
            "reason": self.reason,
        }

    def _verdict(self) -> verdicts.Verdict:
        scores = self.pseudo_log_likelihood, self.independent_log_likelihood
        return verdicts.of_fit(*scores, self.rows, self.model.n)

    def content(self) -> Couplings:
        """What the answer says, for the terminal and for figures."""
        return Couplings(self.model, self.intervals)

    def _method(self) -> str:
        return f"{counted(self.rows, 'row')}, {'sparse' if self.sparse else 'every pair'}"

    @cached_property
    def _logged(self) -> tuple[Simulation, Records]:
        sim, parts = run_on(self.model, self.seed), []
        while not sim.finished:
            parts.append(sim.run_batch(TRACES["thin"]))
        return sim, joined(parts)
