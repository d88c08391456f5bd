"""Four BP runs that differ only in β, in the lanes of vector registers."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from bptui.engine.metrics import Records, Trace
from bptui.engine.solvers.base import Stretch
from bptui.engine.solvers.bp.iterate import run_lanes
from bptui.engine.solvers.bp.observe import Observer
from bptui.engine.solvers.bp.tables import Tables
from bptui.numerics.arrays import Floats, Indices
from bptui.numerics.simd import LANES


class Arrays(NamedTuple):
    """All that the kernels need of one run."""

    tables: Tables
    observer: Observer
    before: Floats  # the messages at the start of the latest iteration
    messages: Floats


class BpLanes:
    def __init__(self, like: Arrays, damping: float) -> None:
        slots, nodes = like.messages.size, like.tables.field.size
        self._tables = like.tables._replace(weight=_aligned_ones(slots), field=_aligned_ones(nodes))
        self._before, self._messages = _aligned_ones(slots), _aligned_ones(slots)
        self._damping = damping
        self._runs = [like] * LANES

    def load(self, lane: int, solver: Any) -> None:
        run = self._runs[lane] = solver.arrays
        self._tables.weight[:, lane] = run.tables.weight
        self._tables.field[:, lane] = run.tables.field
        self._messages[:, lane] = run.messages

    def run_iterations(
        self,
        order: Indices,
        iterations: Sequence[int | None],
        epsilon: float,
        trace: Trace,
        records: Records,
    ) -> list[Stretch]:
        busy = [iteration is not None for iteration in iterations]
        reached = np.array([iteration or 0 for iteration in iterations])
        written, residuals = np.zeros(LANES, dtype=np.int64), np.empty(LANES)
        run_lanes(
            self._tables,
            self._before,
            self._messages,
            tuple(self._runs),
            order,
            self._damping,
            epsilon,
            reached,
            np.array(busy),
            (trace.first, trace.every),
            records,
            written,
            residuals,
        )
        for lane, run in enumerate(self._runs):
            if busy[lane]:
                run.before[:], run.messages[:] = self._before[:, lane], self._messages[:, lane]
        return list(map(Stretch, reached.tolist(), residuals.tolist(), written.tolist()))


def _aligned_ones(rows: int) -> Floats:
    """(rows, LANES), placed so that no row straddles two cache lines."""
    flat = np.ones((rows + 1) * LANES)
    start = -(flat.ctypes.data // flat.itemsize) % LANES
    return flat[start : start + rows * LANES].reshape(rows, LANES)
