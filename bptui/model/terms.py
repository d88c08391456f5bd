"""What a model keeps of how its user gave it."""

from __future__ import annotations

import json
from dataclasses import dataclass, replace

import numpy as np

from bptui.numerics.arrays import Floats, Indices, frozen

_NOTICEABLE = 1e-3  # of a typical term


@dataclass(frozen=True, eq=False)
class Terms:
    """None of this changes the distribution."""

    # For variables of 0 and 1, H = offset + Σ linear x − 4 Σ J x x. The fields and the constant say
    # the same, but they mix small costs with large penalties, and so can round the costs away.
    linear: Floats | None = None
    offset: float = 0.0
    drawn: bool = False  # whether bptui chose the couplings, for which its default β is meant

    def packed(self) -> bytes | None:
        """For the log. None if there is nothing to keep."""
        if self.linear is None:
            return None
        return json.dumps({"linear": self.linear.tolist(), "offset": self.offset}).encode()

    @classmethod
    def unpacked(cls, data: bytes | None) -> Terms:
        if data is None:
            return NO_TERMS
        values = json.loads(data)
        return cls(frozen(np.array(values["linear"])), values["offset"])

    def lost_in(self, edges: Indices, couplings: Floats, fields: Floats) -> str | None:
        """A phrase, if these fields have lost a noticeable part of the linear terms."""
        if self.linear is None or not self.linear.any():
            return None
        kept = 2.0 * (np.bincount(edges.ravel(), couplings.repeat(2), fields.size) - fields)
        lost = np.abs(kept - self.linear).max()
        if lost <= _NOTICEABLE * np.median(np.abs(self.linear[self.linear != 0])):
            return None
        return (
            f"the penalties are so large that converting to spins rounded the costs by up to "
            f"{lost:.2g}, so probabilities will be wrong (make the penalties smaller)"
        )

    def with_added_fields(self, old: Floats, new: Floats) -> Terms:
        if self.linear is None or np.array_equal(old, new):
            return self
        added = new - old
        return replace(
            self, linear=frozen(self.linear - 2.0 * added), offset=self.offset + float(added.sum())
        )


NO_TERMS = Terms()
DRAWN = Terms(drawn=True)
