"""Runs that share a model and a list, four at a time in the lanes of vector registers."""

import time
from collections.abc import Iterable, Iterator
from typing import cast

import numpy as np

from bptui.engine.metrics import COLUMNS, Trace
from bptui.engine.simulation import Simulation
from bptui.engine.solvers.bp.iterate import run_lanes
from bptui.numerics.arrays import Floats
from bptui.numerics.simd import LANES


def run_together(runs: Iterable[Simulation], trace: Trace) -> Iterator[tuple[Simulation, Floats]]:
    """Finish fresh runs that share one Plan and differ only in β, with the bits each gives alone.

    Yields a run and its new rows of metrics after every batch. Give the longest runs first: a lane
    that falls free takes the next run, and the last one left goes on alone.
    """
    waiting = iter(runs)
    lanes: _Lanes | None = None
    busy: list[Simulation | None] = [None] * LANES
    while True:
        while None in busy and (run := next(waiting, None)) is not None:
            if fits_a_lane(run):
                lanes = lanes or _Lanes(run)
                lanes.load(busy.index(None), run)
                busy[busy.index(None)] = run
            else:
                yield from run_alone(run, trace)
        if lanes is None or busy.count(None) >= LANES - 1:
            break
        for index, run, rows in lanes.run_batch(busy, trace):
            yield run, rows
            if run.finished:
                busy[index] = None
    for run in filter(None, busy):
        yield from run_alone(run, trace)


def run_alone(run: Simulation, trace: Trace) -> Iterator[tuple[Simulation, Floats]]:
    while not run.finished:
        yield run, run.run_batch(trace)


def fits_a_lane(run: Simulation) -> bool:
    plain = bool(run._tables.field.all())
    return plain and run.plan.fixed and not run.plan.schedule.synchronous


def _aligned_ones(rows: int) -> Floats:
    """(rows, LANES), placed so that no row straddles two cache lines."""
    flat = np.ones((rows + 1) * LANES)
    start = -(flat.ctypes.data // flat.itemsize) % LANES
    return flat[start : start + rows * LANES].reshape(rows, LANES)


class _Lanes:
    def __init__(self, run: Simulation) -> None:
        slots = run._messages.size
        self.tables = run._tables._replace(
            weight=_aligned_ones(slots), field=_aligned_ones(run.model.n)
        )
        self.before, self.messages = _aligned_ones(slots), _aligned_ones(slots)

    def load(self, lane: int, run: Simulation) -> None:
        self.tables.weight[:, lane] = run._tables.weight
        self.tables.field[:, lane] = run._tables.field
        self.messages[:, lane] = run._messages

    def run_batch(
        self, busy: list[Simulation | None], trace: Trace
    ) -> Iterator[tuple[int, Simulation, Floats]]:
        first = next(filter(None, busy))
        runs = [run or first for run in busy]
        count = min(run.batch_size() for run in runs)
        iterations = np.array([run.iteration for run in runs])
        rows = np.empty((LANES, count, COLUMNS))
        written, residuals = np.zeros(LANES, dtype=np.int64), np.empty(LANES)
        loaded, started = bool(run_lanes.signatures), time.perf_counter()  # type: ignore[attr-defined]
        run_lanes(
            self.tables,
            self.before,
            self.messages,
            tuple((run._tables, run._observer, run._before, run._messages) for run in runs),
            first.plan.first_list,
            first.parameters.damping,
            first.parameters.epsilon,
            iterations,
            np.array([run is not None for run in busy]),
            count,
            cast(tuple[int, int], tuple(trace)),
            rows,
            written,
            residuals,
        )
        share = loaded * (time.perf_counter() - started) / (LANES - busy.count(None))
        for lane, run in enumerate(busy):
            if run is not None:
                run.seconds += share
                run._before[:], run._messages[:] = self.before[:, lane], self.messages[:, lane]
                reached, moved = int(iterations[lane]), float(residuals[lane])
                yield lane, run, run._end_batch(reached, moved, rows[lane], written[lane], trace)
