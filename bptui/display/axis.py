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
            return [(10.0**e, _power_label(e)) for e in powers]
        rough = (self.high - self.low) / most
        unit = 10.0 ** math.floor(math.log10(rough))
        step = next(m * unit for m in (1, 2, 5, 10) if m * unit >= rough * 0.999)
        step = max(step, 1.0) if self.whole else step
        counts = range(math.ceil(self.low / step - 1e-9), math.floor(self.high / step + 1e-9) + 1)
        values = [count * step for count in counts] or [self.low, self.high]
        short = step >= 1000 and step * 100 > max(-self.low, self.high)
        return [(v, compact(v) if short else _exact(v)) for v in values]

    def on_cells(self, cells: int, gap: int) -> tuple[Axis, list[tuple[float, str]]]:
        """This fitted axis, a little longer, and ticks that are a whole number of cells apart.

        They are at least `gap` cells apart. A log axis grows downward, and a linear one upward.
        """
        assert self.low is not None and self.high is not None
        if self.log:
            top = math.ceil(math.log10(self.high) - 1e-9)
            span, steps = (
                top - math.log10(self.low),
                [1.0, 2.0, 3.0, 4.0, 5.0, 10.0, 20.0, 50.0, 100.0],
            )
        else:
            span = self.high - self.low
            unit = 10.0 ** math.floor(math.log10(span / max(cells, 1)))
            steps = [m * unit for m in (1, 2, 5, 10, 20, 50, 100, 200) if m * unit >= self.whole]
        apart = {step: int((cells - 1) * step / span + 1e-9) for step in steps}
        fitting = [step for step in steps if gap <= apart[step] < cells]
        if not fitting:
            return self, self.ticks(cells // gap)
        # The finest step that wastes little room, or else the one that wastes least.
        used = {step: apart[step] * span / step / (cells - 1) for step in fitting}
        step = next((step for step in fitting if used[step] > 0.8), max(used, key=used.__getitem__))
        length, counts = (cells - 1) / apart[step] * step, range((cells - 1) // apart[step] + 1)
        if self.log:
            powers = [round(top - count * step) for count in counts]
            axis = replace(self, low=max(10.0 ** (top - length), _TINY), high=10.0**top)
            return axis, [(10.0**e, _power_label(e)) for e in powers if e > -300]
        values = [self.low + count * step for count in counts]
        ticks = [(v, compact(v) if step >= 1000 else _exact(v)) for v in values]
        return replace(self, high=self.low + length), ticks

    def _scale(self, values: Floats | float | None) -> Floats:
        array = np.asarray(values, dtype=np.float64)
        return np.log10(np.maximum(array, _TINY)) if self.log else array


def _power_label(power: int) -> str:
    return f"{10**power}" if 0 <= power <= 2 else f"1e{power}"


def _exact(value: float) -> str:
    return f"{value + 0.0:.8g}" if 1e-3 <= abs(value) < 1e8 else number(value)
