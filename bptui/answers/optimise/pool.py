"""The best configurations that a search has seen."""

from __future__ import annotations

import math

import numpy as np

from bptui.answers.optimise.settling import Remainder
from bptui.engine.search.graph import Spins, twos_of
from bptui.model.ising import IsingModel
from bptui.model.problem import in_its_terms
from bptui.model.rounding import rounding_of
from bptui.numerics.arrays import Floats, Indices
from bptui.text import exactly


def key_of(spins: Indices, mirrored: bool) -> bytes:
    """The same for the same (n,) spins, and if `mirrored` for their mirror image too."""
    return np.packbits(spins != (spins[0] if mirrored else 1)).tobytes()


class Best:
    """Up to `room` distinct configurations, the lowest score first, and of equals the older."""

    def __init__(self, room: int, mirrored: bool) -> None:
        self._room, self._mirrored = room, mirrored
        self._kept: dict[bytes, tuple[float, Spins]] = {}

    def __len__(self) -> int:
        return len(self._kept)

    def add(self, configurations: Spins, scores: Floats) -> None:
        kept = self._kept
        for score, spins in zip(scores.tolist(), configurations, strict=True):
            if (key := key_of(spins, self._mirrored)) not in kept or score < kept[key][0]:
                kept[key] = score, spins.copy()
        self._kept = dict(sorted(kept.items(), key=lambda item: item[1][0])[: self._room])

    @property
    def lowest(self) -> float:
        return next(iter(self._kept.values()))[0] if self._kept else math.inf

    def items(self) -> list[tuple[float, Spins]]:
        return list(self._kept.values())

    def configurations(self) -> Spins:
        return np.array([spins for _, spins in self.items()])


class Scoring:
    """Scores rank configurations of the remainder as the model's own energy does."""

    def __init__(self, model: IsingModel, rest: Remainder, exactly: bool) -> None:
        self._model, self._rest, self._exactly = model, rest, exactly
        self._twos, self._offset, self.tolerance = 0, 0.0, 0.0
        if not exactly:  # the usual case, and much the quicker
            self._twos = twos_of(model)
            self.tolerance = math.ldexp(rounding_of(model), -self._twos)
            any_one = np.ones((1, rest.graph.n), np.int8)
            energy = model.energy_of(rest.expanded(any_one)[0])
            self._offset = energy - self.energy(self.scores(any_one)[0])

    def scores(self, configurations: Spins) -> Floats:
        if not self._exactly:
            return self._rest.graph.energies(configurations)
        return np.array([self._model.energy_of(s) for s in self._rest.expanded(configurations)])

    def energy(self, score: float) -> float:
        """The model's H, to within rounding."""
        return math.ldexp(score, self._twos) + self._offset

    def in_words(self, energy: float) -> str:
        name, value = in_its_terms(self._model, energy)
        return f"{name} {exactly(value)}"
