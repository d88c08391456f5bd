"""The state from which a run starts, when that is not random."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from bptui.errors import InputError
from bptui.numerics.arrays import Floats


@dataclass(frozen=True, eq=False)
class WarmStart:
    """Messages are (E, 2), as in `Simulation.messages`. A solver uses the part that suits it."""

    ratios: Floats | None = None  # m(+)/m(−)
    log_ratios: Floats | None = None  # only if some ratios are too extreme for a double
    magnetizations: Floats | None = None  # (n,)
    parent: str | None = None  # the uid of the logged run that it came from

    @property
    def is_empty(self) -> bool:
        """Whether it only names a parent, as for a solver that always starts afresh."""
        return self.ratios is None and self.magnetizations is None

    @classmethod
    def of_messages(cls, messages: ArrayLike, edges: int) -> WarmStart:
        try:
            up = np.array(messages, dtype=np.float64)
        except (TypeError, ValueError) as error:
            raise InputError(f"messages must be numbers: {error}") from None
        if up.shape != (edges, 2):
            raise InputError(
                f"messages has shape {up.shape}, but this model needs ({edges}, 2); "
                "pass messages() of a run on the same network"
            )
        if not ((up >= 0) & (up <= 1)).all():
            raise InputError("messages must be probabilities, from 0 to 1")
        with np.errstate(divide="ignore"):
            return cls(ratios=up / (1.0 - up))
