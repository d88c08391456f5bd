"""What `ground_state` returns, in the terms of the user's problem."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from bptui.answers import verdicts
from bptui.answers.contents import Configuration
from bptui.answers.outcome import Outcome
from bptui.answers.purposes import SOLVE
from bptui.engine.metrics import TRACES, Records
from bptui.engine.parameters import Parameters
from bptui.engine.simulation import Simulation
from bptui.engine.solvers.warm_start import WarmStart
from bptui.model.ising import IsingModel
from bptui.model.problem import in_its_terms
from bptui.numerics.arrays import Indices
from bptui.text import counted


class InOwnTerms:
    """For whatever has `spins`, their `energy` and their `model`."""

    spins: Indices
    energy: float
    model: Any

    @property
    def values(self) -> Indices:
        """(n,) the spins as a QUBO's variables: 0 for −1, and 1 for +1."""
        return (self.spins + 1) // 2

    @property
    def cut(self) -> float:
        """The weight of the cut, if the model is of a MaxCut problem, in which J = −w."""
        return float(self.model.cut_of(self.spins))

    @property
    def objective(self) -> float:
        """What the model's problem asks for: its cut, its QUBO's objective, or else the energy."""
        name, value = in_its_terms(self.model, self.energy)
        return self.cut if name == "cut" else float(value)

    def assignment(self) -> dict[Any, Any]:
        """Each variable's own value, such as 0 or 1, under its label."""
        return dict(zip(self.model.labels, self.model.values_of(self.spins), strict=True))

    def by_name(self) -> dict[str, int]:
        """Each node's spin, under its name."""
        return {self.model.name(node): spin for node, spin in enumerate(self.spins.tolist())}


@dataclass(frozen=True, eq=False, repr=False)
class Solution(InOwnTerms):
    """One of the best configurations."""

    spins: Indices  # (n,) each +1 or −1
    energy: float  # H, with the model's constant
    model: IsingModel

    def __repr__(self) -> str:
        return f"<Solution: {in_its_terms(self.model, self.energy)[0]} {self.objective:.12g}>"


@dataclass(frozen=True, eq=False)
class Holder:
    """The run that stands for a search in the log. It is made only when it is wanted."""

    model: IsingModel
    parameters: Parameters
    spins: Indices | None = None

    @cached_property
    def ran(self) -> tuple[Simulation, Records]:
        """One iteration of max-product, which keeps the spins unless it finds better."""
        spins = self.spins
        start = None if spins is None else WarmStart(magnetizations=spins.astype(float))
        parameters = self.parameters.replace(max_iterations=1)
        run = Simulation.from_parameters(self.model, parameters, start=start)
        return run, run.run_batch(TRACES["thin"])


@dataclass(frozen=True, eq=False, repr=False)
class GroundState(InOwnTerms, Outcome):
    """What `ground_state` found. Only if it is `optimal` is it known that nothing is better."""

    purpose = SOLVE

    spins: Indices  # (n,) each +1 or −1
    energy: float  # H, with the model's constant
    optimal: bool
    restarts: int  # that ran to their end; 0 if none was needed
    restarts_at_best: int  # how many of those reached this energy before any recombination
    stopped: bool  # by Ctrl-C
    holder: Holder
    seconds: float = 0.0  # of the whole search
    rounding: float | None = None  # the differences of energy that it may hide, if they matter
    runners_up: tuple[Solution, ...] = ()
    ranked: bool = False  # whether it is known that `solutions` leaves out no better one
    curve: tuple[tuple[float, float], ...] = ()  # seconds, and the lowest energy by then
    report: dict[str, Any] | None = None  # what was asked and how it was found, for the log
    cautions: tuple[str, ...] = ()
    id: int | None = None  # in the log, if it was logged

    @property
    def model(self) -> IsingModel:  # type: ignore[override]
        """The model that was solved. If a QUBO was maximised, its H is minus the objective."""
        return self.holder.model

    @property
    def run(self) -> Simulation:
        """The max-product run that holds these spins, for the log."""
        return self.holder.ran[0]

    @property
    def records(self) -> Records:
        """That run's metrics."""
        return self.holder.ran[1]

    def __setstate__(self, state: dict[str, Any]) -> None:
        if run := state.pop("run", None):  # as earlier releases pickled it
            state["holder"] = Holder(run.model, run.parameters)
            vars(state["holder"])["ran"] = run, state.pop("records")
        vars(self).update(state)

    @property
    def solutions(self) -> tuple[Solution, ...]:
        """The best distinct configurations, starting with this one."""
        return Solution(self.spins, self.energy, self.model), *self.runners_up

    @property
    def seed(self) -> int:
        """The seed that gives this answer again, unless there was a time limit."""
        return self.holder.parameters.seed

    @property
    def verdict(self) -> str:
        """Either "optimal" or "best found"."""
        return self._verdict().word

    @property
    def reason(self) -> str:
        """For the verdict."""
        return self._verdict().reason

    def _verdict(self) -> verdicts.Verdict:
        counts = self.restarts, self.restarts_at_best
        return verdicts.of_search(self.optimal, self.rounding, *counts, self.stopped)

    def content(self) -> Configuration:
        """What the answer says, for the terminal and for figures."""
        return Configuration(
            self.model, self.spins, self.energy, bool(self.holder.parameters.image)
        )

    def _method(self) -> str:
        return counted(self.restarts, "restart") if self.restarts else "no restarts"
