"""The fixed points of one model, found by starting many runs from different messages."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from numbers import Integral
from typing import Any

import numpy as np

from bptui.engine.metrics import LAST_ONLY
from bptui.engine.simulation import Simulation
from bptui.engine.solvers.warm_start import WarmStart
from bptui.engine.spec.question import ready_to_run
from bptui.engine.spec.run_spec import apply_variant
from bptui.engine.trust.fixed_points import NEGATIVE_ENTROPY, resolution
from bptui.errors import InputError, warn
from bptui.numerics.arrays import Floats
from bptui.numerics.stream import Stream
from bptui.store.log import RunLog, expect_log
from bptui.text import counted

_MOST_STARTS = 1000
_MOST_VALUES = 50_000_000  # starts × (nodes + edges); the log keeps every start
_COARSE = 0.5  # a resolution at which different fixed points may well pass for one


@dataclass(frozen=True)
class FixedPoint:
    """A fixed point, as the first run that reached it found it. `count` runs did in all.

    `magnetizations` is (n,) ⟨s_i⟩, and `id` is that run's in the log, if it was logged.
    """

    id: int | None
    count: int
    log_z: float
    magnetization: float
    q_ea: float
    energy: float
    entropy: float
    magnetizations: Floats = field(repr=False, compare=False)


def find_fixed_points(
    model: Any, starts: int = 20, *, log: RunLog | None = None, **parameters: Any
) -> list[FixedPoint]:
    """The distinct fixed points that this many runs reach, with the highest ln Z first.

    `parameters` are the run flags, such as `beta`, `solver` and `seed`. With a `log`, every run is
    logged. A BptuiWarning tells of runs that did not converge.
    """
    starts = parameters.pop("restarts", starts)  # its name in release 1.1.0
    if log is not None:
        expect_log(log)
    remarks = apply_variant(parameters)
    spec = ready_to_run(model, **parameters)
    spec = replace(spec, remarks=(*spec.remarks, *remarks)).made_once().warned()

    def finish(sim: Simulation) -> int | None:
        if log is not None:
            return log.run(sim)
        while not sim.finished:  # without the warning of `run`, since it is about fixed points
            sim.run_batch(LAST_ONLY)
        return None

    first = spec.simulation()
    check_starts(first, starts)
    points, cautions = fixed_points_of(first, starts, finish)
    for text in cautions:
        warn(text)
    return points


def check_starts(first: Simulation, starts: int) -> None:
    model = first.model
    most = max(min(_MOST_STARTS, _MOST_VALUES // (model.n + len(model.edges))), 1)
    if not isinstance(starts, Integral) or not 1 <= starts <= most:
        raise InputError(
            f"starts must be a whole number from 1 to {most:,} for this model; got {starts!r}"
        )
    first.parameters.kind.require("log_z")
    if not first.parameters.kind.resumes:
        raise InputError(f"the solver {first.parameters.solver} always starts alike; drop --starts")
    _again(first, 1)  # a solver that cannot take a start says so here, before anything is logged


def fixed_points_of(
    first: Simulation, starts: int, finish: Callable[[Simulation], int | None]
) -> tuple[list[FixedPoint], list[str]]:
    """The fixed points and any cautions. `finish` does a run, and returns its id in the log."""
    points: list[FixedPoint] = []
    widths: list[float] = []  # the resolution of each
    for index in range(starts):
        sim = _again(first, index) if index else first
        run_id = finish(sim)
        if not sim.converged:
            continue
        spins, width = sim.magnetizations(), resolution(sim.epsilon, sim.iteration)
        for place, known in enumerate(points):
            if np.abs(known.magnetizations - spins).max() <= max(width, widths[place]):
                points[place] = replace(known, count=known.count + 1)
                widths[place] = max(width, widths[place])
                break
        else:
            last = sim.metrics()
            measured = last.log_z, last.magnetization, last.q_ea, sim.energy(), sim.entropy()
            points.append(FixedPoint(run_id, 1, *measured, spins))
            widths.append(width)

    cautions = []
    if failed := starts - sum(point.count for point in points):
        cautions.append(f"{failed:,} of {counted(starts, 'start')} did not converge.")
    if max(widths, default=0.0) > _COARSE:
        cautions.append("At this ε, different fixed points may pass for one; lower --epsilon.")
    if negative := sum(each.entropy / first.model.n < NEGATIVE_ENTROPY for each in points):
        cautions.append(f"A negative entropy shows that {negative:,} of them cannot be physical.")
    return sorted(points, key=lambda point: -point.log_z), cautions


def _again(first: Simulation, index: int) -> Simulation:
    """The same run from random messages that share a random lean.

    Without the lean, the average start of a large network is always the same, and so is its end.
    """
    model, stream = first.model, Stream(first.seed, "restart", index)
    (up,) = stream.uniform(1)
    shapes = (len(model.edges), 2), (model.n,)
    ratios, odds = (
        up / (1 - up) * np.divide(*stream.uniform(2 * int(np.prod(shape))).reshape(2, *shape))
        for shape in shapes
    )
    start = WarmStart(ratios, magnetizations=(odds - 1) / (odds + 1))
    return Simulation.from_parameters(model, first.parameters, first.order, start=start)
