"""A configuration in the terms of the user's problem."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from bptui.model.ising import IsingModel
from bptui.model.problem import in_its_terms
from bptui.numerics.arrays import Indices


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
