"""What a run reports: for one entry, for one iteration and at its end."""

import sys
from dataclasses import dataclass
from typing import NamedTuple

from bptui.errors import InputError
from bptui.numerics.arrays import Floats


class Step(NamedTuple):
    """What one list entry did."""

    node: int
    messages: int  # how many it sent: its degree
    mean_change: float  # of those messages, as |Δm(+)|


class Metrics(NamedTuple):
    """One iteration. The fields are the columns of the log, and of arrays of metrics."""

    iteration: int
    residual: float
    max_change: float  # the largest |Δm| of any message
    hub_change: float  # the mean |Δm| of the messages from the node of highest degree
    q_ea: float
    magnetization: float
    log_z: float
    message_updates: int  # since the start of the run

    @classmethod
    def from_row(cls, row: Floats) -> "Metrics":
        iteration, *values, updates = row.tolist()
        return cls._make([int(iteration), *values, int(updates)])


COLUMNS = len(Metrics._fields)
ITERATION, RESIDUAL, UPDATES = 0, 1, COLUMNS - 1


@dataclass(frozen=True)
class Result:
    """How a run ended."""

    converged: bool
    iterations: int
    message_updates: int
    residual: float
    q_ea: float
    magnetization: float
    log_z: float


class Trace(NamedTuple):
    """Which iterations are measured: the `first` ones, then `every` so many, and the last."""

    first: int
    every: int

    def keeps(self, iteration: int) -> bool:
        return iteration <= self.first or iteration % self.every == 0


TRACES = {"full": Trace(0, 1), "thin": Trace(50, 10)}
LAST_ONLY = Trace(0, sys.maxsize)


def trace_named(name: str) -> Trace:
    if name not in TRACES:
        raise InputError(f"unknown trace {name!r}; choose from {', '.join(TRACES)}")
    return TRACES[name]
