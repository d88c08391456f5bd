"""Runs that share a model and a list, side by side in the lanes of vector registers."""

from collections.abc import Iterable, Iterator

import numpy as np

from bptui.engine.metrics import RECORD, Records, Trace
from bptui.engine.simulation import Simulation
from bptui.engine.solvers.base import Lanes
from bptui.numerics.compiled import work_clock
from bptui.numerics.simd import LANES

Progress = Iterator[tuple[Simulation, Records]]


def run_together(runs: Iterable[Simulation], trace: Trace) -> Progress:
    """Finish fresh runs that share one order and differ only in β, with the bits each gives alone.

    Yields a run and its new metrics after every batch. Give the longest runs first: a lane that
    falls free takes the next run, and the last one left goes on alone.
    """
    waiting = iter(runs)
    lanes: Lanes | None = None
    busy: list[Simulation | None] = [None] * LANES
    while True:
        while None in busy and (run := next(waiting, None)) is not None:
            if fits_a_lane(run):
                lanes = lanes or run.solver.new_lanes()
                lanes.load(busy.index(None), run.solver)
                busy[busy.index(None)] = run
            else:
                yield from run_alone(run, trace)
        if lanes is None or busy.count(None) >= LANES - 1:
            break
        yield from _run_batch(lanes, busy, trace)
        busy = [None if run is None or run.finished else run for run in busy]
    for run in filter(None, busy):
        yield from run_alone(run, trace)


def run_alone(run: Simulation, trace: Trace) -> Progress:
    while not run.finished:
        yield run, run.run_batch(trace)


def fits_a_lane(run: Simulation) -> bool:
    return run.order.fixed and run.solver.fits_a_lane()


def _run_batch(lanes: Lanes, busy: list[Simulation | None], trace: Trace) -> Progress:
    runs = list(filter(None, busy))
    records = np.empty((LANES, min(run.batch_size() for run in runs)), RECORD)
    iterations = [None if run is None else run.iteration for run in busy]
    started, first = work_clock(), runs[0]
    stretches = lanes.run_iterations(
        first.order.first_list, iterations, first.parameters.epsilon, trace, records
    )
    share = (work_clock() - started) / len(runs)
    for run, stretch, own in zip(busy, stretches, records, strict=True):
        if run is not None:
            yield run, run.end_stretch(stretch, own, trace, share)
