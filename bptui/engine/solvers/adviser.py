"""What a solver can claim of its answer, and what it advises when it fails."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

from bptui.model.ising import IsingModel

EXACT, ESTIMATED, UNCHECKED, UNRELIABLE = VERDICTS = "exact", "estimated", "unchecked", "unreliable"


@dataclass(frozen=True)
class Standing:
    """What is known of a run, to whoever judges it."""

    parameters: Any
    model: IsingModel
    critical_beta: Callable[[], float | None]  # None if it is not at hand
    branches: Any = None  # of a solver that has them


class Claim(NamedTuple):
    verdict: str  # one of VERDICTS
    reason: str  # a sentence
    warns: bool = False  # whether someone who asked only for the numbers should hear it too


class Trouble(NamedTuple):
    reason: str
    advice: str  # flags to try
    another_solver: bool = False  # whether a better solver, if there is one, comes before those


@dataclass(frozen=True)
class Outlook:
    progress: float  # from 0 to 1: how far the residual has fallen towards ε, on a log scale
    trend: str  # "starting", "converging", "slow" (too slow for the limit), "stuck", "converged"
    iterations_left: int | None = None


class Adviser:
    """These answers suit any approximation that iterates to a fixed point."""

    changed_in = 0  # the last RULES_VERSION that made the same settings give another run

    def claim(self, run: Standing) -> Claim:
        """How far the answer of a run that has converged can be trusted."""
        name = run.parameters.solver
        return Claim(
            UNCHECKED, f"{name} is an approximation that may have several solutions.", True
        )

    def trouble(self, run: Standing, done: int) -> Trouble:
        """Why the residual has stopped falling, after this many iterations."""
        p = run.parameters
        method = "--method B" if p.is_synchronous else more_iterations(5 * done)
        return Trouble("The residual has stopped falling.", f"{method}, or {more_damping(p)}")

    def outlook(self, parameters: Any, done: int, residual: float) -> Outlook | None:
        """Where a run is heading. None if its residual falls geometrically, as is usual."""
        return None

    def merit(self, model: IsingModel) -> int:
        """Above 0 if it is worth trying where BP fails on this model. The highest is advised."""
        return 0

    def runs_to_limit(self, parameters: Any) -> bool:
        """Whether `max_iterations` is the planned length of the run, and not just a limit."""
        return False

    def while_running(self, parameters: Any) -> str | None:
        """A sentence for someone who is watching."""
        return None

    def details(self, sim: Any) -> dict[str, str]:
        """Lines about a Simulation that its row in the log does not have."""
        return {}


def more_iterations(needed: int) -> str:
    return f"--max-iterations {float(f'{2 * needed:.1g}'):.0f}"


def more_damping(parameters: Any) -> str:
    return f"--damping {(1 + parameters.damping) / 2:g}"


def trouble_on_a_tree(parameters: Any, done: int) -> Trouble:
    """For any solver that passes messages."""
    if parameters.is_queued:
        return Trouble("A queue can overlook messages that are very near 0 or 1.", "--method B")
    advice = more_iterations(5 * done)
    return Trouble(
        "The network has no loops, so BP will converge once news has had time to cross it.",
        f"--damping 0, or {advice}" if parameters.damping else advice,
    )
