"""What a user asks of a search, checked."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from bptui.errors import InputError
from bptui.model.ising import IsingModel
from bptui.numerics.threads import available_cores
from bptui.settings import Setting

MOST_RESTARTS = 1_000_000
MOST_SOLUTIONS = 10_000
MOST_SECONDS = 1_000_000
MOST_TERMS = 300_000_000  # of all solutions together, since each objective is summed exactly


def _count(most: int) -> Setting:
    return Setting(int, "", valid=lambda x: 1 <= x <= most, needs=f"from 1 to {most:,}")


_SETTINGS = {
    "restarts": _count(MOST_RESTARTS),
    "max_iterations": _count(10**9),
    "solutions": _count(MOST_SOLUTIONS),
    "jobs": Setting(int, "", valid=lambda x: x >= 1, needs="1 or more"),
    "time_limit": Setting(
        float,
        "",
        valid=lambda x: 0 < x <= MOST_SECONDS,
        needs=f"a number of seconds, above 0 and at most {MOST_SECONDS:,}",
    ),
}


@dataclass(frozen=True)
class SearchRequest:
    """None leaves an amount to the search."""

    jobs: int
    restarts: int | None = None
    max_iterations: int | None = None
    time_limit: float | None = None
    solutions: int = 1
    starts: Any = None  # (k, n) spins
    maximise: bool = False

    @classmethod
    def of(cls, **amounts: Any) -> SearchRequest:
        """From numbers or their text."""
        given = {n: _SETTINGS[n].checked(n, v) for n, v in amounts.items() if v is not None}
        return cls(given.pop("jobs", available_cores()), **given)

    def check_room(self, model: IsingModel) -> None:
        most = max(MOST_TERMS // (len(model.edges) + 3 * model.n), 1)
        if self.solutions > most:
            raise InputError(f"a model this large has room for {most:,} solutions; ask for fewer")
