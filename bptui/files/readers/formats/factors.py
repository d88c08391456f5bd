"""Turn tables over one or two binary variables into couplings, fields and a constant."""

import math
from array import array

import numpy as np

from bptui.files.readers.formats.tokens import Tokens
from bptui.files.readers.network import RawGraph, pairs
from bptui.files.readers.source import FileError


class Factors:
    """Refusals point at the word that `tokens` gave last."""

    def __init__(self, tokens: Tokens) -> None:
        self._tokens = tokens
        self._ends = array("q")
        self._tables = array("d")
        self._constants: list[float] = []

    def check_scope(self, factor: int, scope: list[int], free: int) -> None:
        """`free` of the variables in `scope` are spins; the others have a fixed state."""
        if free > 2:
            words = "three" if free == 3 else free
            raise self._tokens.error(
                f"factor {factor} is over {words} variables; only pairwise models can be read"
            )
        if len(set(scope)) < len(scope):
            raise self._tokens.error(f"factor {factor} names a variable twice; correct its scope")

    def states_error(self, variable: int, states: int, position: int) -> FileError:
        cause = f"variable {variable} has {states} states; only binary models can be read"
        return FileError(cause, self._tokens.line(position))

    def add(self, factor: int, nodes: list[int], table: list[float]) -> None:
        """In `table`, the state of the last of `nodes` changes fastest."""
        for value in table:
            if not 0 < value < math.inf:
                raise self._tokens.error(f"factor {factor} has {_defect(value)}")
        if len(nodes) == 2:
            self._ends.extend(nodes)
            self._tables.extend(table)
        elif nodes:  # as a pair table that does not depend on its second spin
            self._ends.extend(nodes * 2)
            self._tables.extend((table[0], table[0], table[1], table[1]))
        else:
            self._constants.append(math.log(table[0]))

    def network(self, names: list[str]) -> RawGraph:
        """ln f(s, t) = c + J·s·t + g·s + h·t has one solution, and the terms of all factors add."""
        ends = pairs(self._ends)
        down_down, down_up, up_down, up_up = np.log(np.reshape(self._tables, (-1, 4))).T
        couplings = ((up_up - up_down) + (down_down - down_up)) / 4
        first = ((up_up - down_up) + (up_down - down_down)) / 4
        second = ((up_up - up_down) + (down_up - down_down)) / 4
        constants = ((up_up + down_down) + (up_down + down_up)) / 4
        return RawGraph(
            names,
            np.concatenate([ends, ends[:, [0, 0]], ends[:, [1, 1]]]),
            np.concatenate([couplings, first, second]),
            ["converted exactly for β = 1, with state 0 as spin −1"],
            additive=True,
            loops_are_fields=True,
            constant=math.fsum(self._constants + constants.tolist()),
            beta=1.0,
        )


def _defect(value: float) -> str:
    if value == 0:
        return "a hard zero, which needs an infinite coupling or field; use a small positive value"
    if value < 0:
        return "a negative value; give probabilities or potentials, not their logarithms"
    return "a value that is not a finite number; correct it"
