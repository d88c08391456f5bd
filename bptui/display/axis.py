"""A chart's axis: its range, its scale and its ticks."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from bptui.numerics.arrays import Floats
from bptui.text import compact, number

_TINY = 1e-300  # stands in for 0 on a log scale


@dataclass(frozen=True)
class Axis:
    """`low` and `high` are found from the data unless given."""

    label: str = ""
    log: bool = False
    low: float | None = None
    high: float | None = None
    whole: bool = False  # ticks only at whole numbers

    def fitted(self, values: Floats) -> Axis:
        values = values[np.isfinite(values) & ((values > 0) | (not self.log))]
        values = values if values.size else np.array([1.0])
        low = float(values.min()) if self.low is None else self.low
        high = float(values.max()) if self.high is None else self.high
        if self.log and high < 2 * low:
            low, high = low / 2, max(high, low) * 2
        elif high - low <= 1e-9 * abs(high):
            margin = abs(high) * 0.05 or 1.0
            low, high = low - margin * (self.low is None), high + margin
        return replace(self, low=max(low, _TINY) if self.log else low, high=high)

    def place(self, values: Floats | float) -> Floats:
        """From 0 at `low` to 1 at `high`. The axis must be fitted."""
        low, high, scaled = (self._scale(v) for v in (self.low, self.high, values))
        return (scaled - low) / (high - low)

    def ticks(self, most: int) -> list[tuple[float, str]]:
        """At most about this many round values within the range, with their labels."""
        assert self.low is not None and self.high is not None
        most = max(most, 2)
        if self.log and self.high >= 10 * self.low:
            first = math.ceil(math.log10(self.low) - 1e-9)
            last = math.floor(math.log10(self.high) + 1e-9)
            if last - first <= 2 and most >= 6:
                steps = [m * 10.0**e for e in range(first - 1, last + 1) for m in (1, 2, 5)]
                return [(v, compact(v)) for v in steps if self.low <= v <= self.high]
            powers = range(last, first - 1, -math.ceil((last - first + 1) / most))
            return [(10.0**e, f"{10**e}" if 0 <= e <= 2 else f"1e{e}") for e in powers]
        rough = (self.high - self.low) / most
        unit = 10.0 ** math.floor(math.log10(rough))
        step = next(m * unit for m in (1, 2, 5, 10) if m * unit >= rough * 0.999)
        step = max(step, 1.0) if self.whole else step
        counts = range(math.ceil(self.low / step - 1e-9), math.floor(self.high / step + 1e-9) + 1)
        values = [count * step for count in counts] or [self.low, self.high]
        short = step >= 1000 and step * 100 > max(-self.low, self.high)
        return [(v, compact(v) if short else _exact(v)) for v in values]

    def _scale(self, values: Floats | float | None) -> Floats:
        array = np.asarray(values, dtype=np.float64)
        return np.log10(np.maximum(array, _TINY)) if self.log else array


def _exact(value: float) -> str:
    return f"{value + 0.0:.8g}" if 1e-3 <= abs(value) < 1e8 else number(value)
