"""The members behind one row of a report."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from bptui.numerics.arrays import Floats, Indices
from bptui.study.reports.quantities import MEANS

_FIRST = ("model_id", "reference_equilibrated", "converged")
_ERRORS = tuple(f"{each.name}_se" for each in MEANS if each.sampled)
# As read from the log.
COLUMNS = (*_FIRST, *(each.column or each.name for each in MEANS), *_ERRORS)

_NAMES = ("logged", *_FIRST, *(each.name for each in MEANS), *_ERRORS)
_PLACES = {name: place for place, name in enumerate(_NAMES)}
_OF_ALL = ["model_id", "reference_equilibrated", *(each.name for each in MEANS if each.of_all)]
_IN_1_0_0 = (
    *("logged", "converged", "iterations", "message_updates"),
    *("q_ea", "free_energy_per_node", "seconds"),
)


@dataclass(frozen=True, eq=False)
class Cell:
    """`logged` and each of COLUMNS is an attribute: an array that runs over realizations.

    A quantity is 0 where the run does not count towards its mean, and NaN where the run lacks it.
    """

    table: Floats

    def __new__(cls, *arrays: Floats, **_: Floats) -> Cell:
        cell = super().__new__(cls)
        if len(arrays) == len(_IN_1_0_0):  # as that release pickled it
            table = cell.__dict__["table"] = np.full((len(_PLACES), arrays[0].size), np.nan)
            table[[_PLACES[name] for name in _IN_1_0_0]] = arrays
        return cell

    def __setstate__(self, state: dict[str, Floats]) -> None:
        if "table" in state:  # an earlier release had only the first of the quantities
            missing = len(_PLACES) - len(state["table"])
            state["table"] = np.pad(state["table"], [(0, missing), (0, 0)], constant_values=np.nan)
        self.__dict__.update(state)

    @classmethod
    def empty(cls, realizations: int) -> Cell:
        return cls(np.zeros((len(_PLACES), realizations)))

    def __getattr__(self, name: str) -> Floats:
        if name not in _PLACES:
            raise AttributeError(name)
        values: Floats = self.table[_PLACES[name]]
        return values

    def fill(self, realizations: Indices, members: Floats) -> None:
        """`members` has a row of COLUMNS for each of these realizations, which count from 0."""
        self.logged[realizations] = 1
        good = members[:, COLUMNS.index("converged")] > 0
        self.table[1:, realizations[good]] = members[good].T
        for place in map(_PLACES.__getitem__, _OF_ALL):
            self.table[place, realizations] = members[:, place - 1]

    def of_converged(self, name: str) -> Floats:
        values: Floats = getattr(self, name)[self.converged > 0]
        return values

    def known(self, name: str) -> Floats:
        """A quantity in the runs that have it, of those that count towards its mean."""
        values: Floats = getattr(self, name)[self.counted(name) > 0]
        return values[~np.isnan(values)]

    def sampling_error(self, name: str) -> float:
        """The part of a mean's error that the runs' own error bars give. NaN if they have none."""
        errors = self.known(f"{name}_se") if f"{name}_se" in _PLACES else np.empty(0)
        return float(np.sqrt(errors @ errors) / errors.size) if errors.size else math.nan

    def counted(self, name: str) -> Floats:
        return self.logged if name in _OF_ALL else self.converged
