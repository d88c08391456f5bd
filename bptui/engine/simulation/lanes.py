"""Runs that share a model and a list, side by side in the lanes of vector registers."""

from collections.abc import Iterable, Iterator
from typing import cast

from bptui.engine.metrics import Records, Trace, new_records
from bptui.engine.simulation.simulation import Simulation
from bptui.engine.solvers.features import FitsLanes
from bptui.numerics.compiled import work_clock

# Eight doubles fill an AVX-512 register. With AVX2 they fill two, and still gain, since they share
# the walk over the network.
WIDE, NARROW = 8, 4

Progress = Iterator[tuple[Simulation, Records]]


def run_together(runs: Iterable[Simulation], trace: Trace) -> Progress:
    """Finish fresh runs that share one order and differ only in β, with the bits each gives alone.

    Yields a run and its new metrics after every batch. Give the runs in order of β, since
    neighbours are grouped, and a group does best if its runs are about as long as each other.
    """
    waiting = []
    for run in runs:
        if fits_a_lane(run):
            waiting.append(run)
        else:
            yield from run_alone(run, trace)
    while len(waiting) > 1:
        waiting.sort(key=lambda run: run.iteration)
        yield from _run_group(waiting[:WIDE], trace)
        waiting = [run for run in waiting if not run.finished]
    for run in waiting:
        yield from run_alone(run, trace)


def run_alone(run: Simulation, trace: Trace) -> Progress:
    while not run.finished:
        yield run, run.run_batch(trace)


def run_in_step(runs: list[Simulation], trace: Trace) -> Progress:
    """Finish runs that were made `beside` each other, with the bits that each gives alone."""
    while runs:
        batches = [run.run_batch(trace, until=run.iteration + 1) for run in runs]
        runs[0].share_seconds(runs[1:])
        yield from zip(runs, batches, strict=True)
        runs = [run for run in runs if not run.finished]


def fits_a_lane(run: Simulation) -> bool:
    return run.order.fixed and hasattr(run.solver, "fits_a_lane") and run.solver.fits_a_lane()


def _run_group(runs: list[Simulation], trace: Trace) -> Progress:
    """Until a run has stopped for its convergence to be judged, and the others should regroup."""
    first, started = runs[0], work_clock()
    width, fewest = (WIDE, NARROW + 1) if len(runs) > NARROW else (NARROW, 2)
    lanes = cast(FitsLanes, first.solver).new_lanes([run.solver for run in runs], width)
    while True:
        count = min(run.batch_size() for run in runs)
        records = new_records(len(runs) * count).reshape(-1, count)
        iterations = [run.iteration for run in runs]
        rules = first.parameters.epsilon, trace, records, fewest
        stretches = lanes.run_iterations(first.order.quick_list, iterations, *rules)
        done = [each.iteration - start for each, start in zip(stretches, iterations, strict=True)]
        seconds = (work_clock() - started) / sum(done)
        for run, stretch, own, share in zip(runs, stretches, records, done, strict=True):
            yield run, run.end_stretch(stretch, own, trace, share * seconds)
        if min(done) < count or any(run.finished for run in runs):
            return
        started = work_clock()
