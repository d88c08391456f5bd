"""The configuration of lowest energy: exact where that is within reach, else the best found."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from bptui.answers.control import Control, despite_ctrl_c
from bptui.answers.optimise.findings import Findings, find
from bptui.answers.optimise.methods import SETTINGS
from bptui.answers.optimise.pool import key_of
from bptui.answers.optimise.request import Request
from bptui.answers.optimise.solution import InOwnTerms, Solution
from bptui.engine.metrics import TRACES, Records
from bptui.engine.parameters import Parameters, given_model_parameters
from bptui.engine.simulation import Simulation
from bptui.engine.solvers.max_product import RESTARTS
from bptui.engine.solvers.warm_start import WarmStart
from bptui.errors import warn
from bptui.files.readers.starts import start_spins
from bptui.files.readers.things import as_model
from bptui.model.ising import IsingModel
from bptui.model.problem import in_its_terms, maximised
from bptui.model.rounding import exact_energy, is_negligible, rounding_of
from bptui.numerics.arrays import Indices, frozen
from bptui.progress import STOPPABLE, Progress, progress_bar
from bptui.text import counted

TRACE = "thin"

_MOST_POINTS = 200  # of the curve
_GRACE = 0.3  # seconds past the limit in which further solutions are still summed


@dataclass(frozen=True, eq=False, repr=False)
class GroundState(InOwnTerms):
    """What `ground_state` found. Only if it is `optimal` is it known that nothing is better."""

    spins: Indices  # (n,) each +1 or −1
    energy: float  # H, with the model's constant
    optimal: bool
    restarts: int  # that ran to their end; 0 if none was needed
    restarts_at_best: int  # how many of those reached this energy before any recombination
    stopped: bool  # by Ctrl-C
    run: Simulation = field(repr=False)  # the max-product run that holds these spins, for the log
    records: Records = field(repr=False)
    seconds: float = 0.0  # of the whole search
    rounding: float | None = None  # the differences of energy that it may hide, if they matter
    runners_up: tuple[Solution, ...] = ()
    ranked: bool = False  # whether it is known that `solutions` leaves out no better one
    curve: tuple[tuple[float, float], ...] = ()  # seconds, and the lowest energy by then
    report: dict[str, Any] | None = None  # what was asked and how it was found, for the log

    @property
    def model(self) -> IsingModel:  # type: ignore[override]
        """The model that was solved. If a QUBO was maximised, its H is minus the objective."""
        return self.run.model

    @property
    def solutions(self) -> tuple[Solution, ...]:
        """The best distinct configurations, starting with this one."""
        return Solution(self.spins, self.energy, self.model), *self.runners_up

    def __repr__(self) -> str:
        reached = f"best found, by {self.restarts_at_best:,} of {self.restarts:,} restarts"
        reached = reached if self.restarts_at_best else "best found"
        return f"<GroundState: energy {self.energy:.12g}, {'optimal' if self.optimal else reached}>"


def ground_state(
    model: IsingModel,
    seed: int | None = None,
    *,
    time_limit: float | None = None,
    solutions: int = 1,
    start: Any = None,
    maximise: bool = False,
    restarts: int | None = None,
    max_iterations: int | None = None,
    jobs: int | None = None,
    progress: bool | Progress = False,
) -> GroundState:
    """The best configuration that can be found: its (n,) `spins`, `energy` and `objective`.

    A narrow network is solved exactly, and any other is searched for a few seconds, or for
    `time_limit` seconds. Without a limit one `seed` gives one answer, whatever the number of
    threads, `jobs`. After Ctrl-C it returns the best so far.

    The result's `solutions` are that many of the best distinct configurations. It is never worse
    than `start`: values in the nodes' order, a dictionary by label, or an earlier result.
    `maximise` is for a QUBO. `restarts`, in multiples of 16, and their length `max_iterations` fix
    what the search would otherwise choose.
    """
    model = as_model(model)
    amounts = {"restarts": restarts, "max_iterations": max_iterations, "jobs": jobs}
    request = Request.of(time_limit=time_limit, solutions=solutions, **amounts)
    starts = None if start is None else start_spins(model, start)[None]
    request = replace(request, starts=starts, maximise=bool(maximise))
    parameters = given_model_parameters(model, **SETTINGS, seed=seed)
    with progress_bar(progress, STOPPABLE) as report:
        return search(model, parameters, request, Control(report))


def search(
    model: IsingModel,
    parameters: Parameters,
    request: Request,
    control: Control,
) -> GroundState:
    """`ground_state` for parameters that include SETTINGS."""
    request.check_room(model)
    if request.restarts and request.restarts % RESTARTS:
        whole = request.restarts + -request.restarts % RESTARTS
        warn(f"Restarts run {RESTARTS} at a time, so there will be {whole:,}.")
    if request.maximise:
        model = maximised(model)
        parameters = parameters.replace(problem=model.problem)
    control.limit = request.time_limit or math.inf
    best = _search(model, parameters, request, control)
    count = len(best.solutions)
    if best.stopped:
        warn("The search was stopped early, so this is only the best configuration so far.")
    elif count < request.solutions and best.ranked:
        warn(f"The model has only {counted(count, 'distinct solution')}.")
    elif count < request.solutions:
        warn(f"Found only {counted(count, 'distinct solution')} in the time.")
    return best


def _search(
    model: IsingModel, parameters: Parameters, request: Request, control: Control
) -> GroundState:
    pair = IsingModel(2, [(0, 1)], 1.0)  # to compile now, and not when Ctrl-C asks for the answer
    _holding(pair, given_model_parameters(pair, **SETTINGS), np.ones(2, np.int8))
    # This refuses a model that the last step could not take, and shows how long that will be.
    began = control.seconds
    Simulation.from_parameters(model, parameters.replace(max_iterations=1))
    made = control.seconds
    model.energy_of(np.ones(model.n, np.int8))
    summing = control.seconds - made
    ending = 2 * (made - began) + 5 * summing
    starts = [_solution(model, each) for each in (() if request.starts is None else request.starts)]
    control.reserve = ending + min(summing * request.solutions, max(control.left / 2, 0.0))

    found, kept = Findings(), None
    result = partial(_result, model, parameters, request, starts, control, ending)

    def keep_the_best() -> None:
        nonlocal kept
        keeper = control.keeper
        news = len(found.rounds.curve) if found.rounds else 0, len(found.configurations)
        if keeper and news != kept and control.left > ending and keeper.is_due():
            so_far = replace(found, configurations=found.best(1), stopped=True)
            kept = news if keeper.keep(result(so_far)) else kept

    control.meanwhile = keep_the_best
    find(found, model, request, parameters.seed, control)
    return despite_ctrl_c(lambda: result(found))


def _result(
    model: IsingModel,
    parameters: Parameters,
    request: Request,
    starts: list[Solution],
    control: Control,
    ending: float,
    found: Findings,
) -> GroundState:
    """`ending` is about how many seconds this takes."""
    summed = _summed(model, found, control, ending)
    known = _in_order(summed + starts)
    best = known[0] if known else None
    run, records = _holding(model, parameters, best.spins if best else None)
    spins = run.configuration()
    if best is None or not np.array_equal(spins, best.spins):
        best = _solution(model, spins)
    rounds = found.rounds
    # The neighbours of a restart's result, or the last run, may have improved on it.
    slack = 0.0 if found.rounding else rounding_of(model)
    reached = (
        rounds.restarts_at_best
        if rounds and summed and summed[0].energy <= best.energy + slack
        else 0
    )
    return GroundState(
        best.spins,
        best.energy,
        found.optimal,
        rounds.restarts.total() if rounds else 0,
        reached,
        found.stopped,
        run,
        records,
        control.seconds,
        found.rounding,
        _distinct([best, *known])[1 : request.solutions],
        found.ranked,
        _curve(rounds.curve if rounds else [], control.seconds, best.energy),
        _report(request, found, starts) | {"objective": in_its_terms(model, 0.0)[0]},
    )


def _holding(
    model: IsingModel, parameters: Parameters, spins: Indices | None
) -> tuple[Simulation, Records]:
    """A run of one iteration, which keeps the spins that it is given unless it finds better."""
    start = None if spins is None else WarmStart(magnetizations=spins.astype(np.float64))
    run = Simulation.from_parameters(model, parameters.replace(max_iterations=1), start=start)
    return run, run.run_batch(TRACES[TRACE])


def _solution(model: IsingModel, spins: Indices) -> Solution:
    return Solution(frozen(spins.astype(np.int8)), model.energy_of(spins), model)


def _summed(model: IsingModel, found: Findings, control: Control, reserve: float) -> list[Solution]:
    """With their exact energies, for as many as there is time."""
    solutions = [_solution(model, spins) for spins in found.configurations[:1]]
    with suppress(KeyboardInterrupt):
        for spins in found.configurations[1:]:
            if control.seconds + reserve > control.limit + _GRACE:
                break
            solutions.append(_solution(model, spins))
    if len(solutions) < len(found.configurations):
        found.ranked = False
    return solutions


def _in_order(solutions: list[Solution]) -> list[Solution]:
    """The best first, even where a huge constant or field makes their energies look equal."""
    ordered = sorted(solutions, key=lambda each: each.energy)
    ties = [abs(one.energy) for one, other in pairwise(ordered) if one.energy == other.energy]
    if ties and not is_negligible(ordered[0].model, math.ulp(max(ties))):
        ordered.sort(key=lambda each: exact_energy(each.model, each.spins))
    return ordered


def _distinct(solutions: list[Solution]) -> tuple[Solution, ...]:
    mirrored, kept = solutions[0].model.is_mirrored, dict[bytes, Solution]()
    for each in solutions:
        kept.setdefault(key_of(each.spins, mirrored), each)
    return tuple(kept.values())


def _curve(
    points: list[tuple[float, float]], seconds: float, energy: float
) -> tuple[tuple[float, float], ...]:
    """The search's own energies are rounded, so the exact one is the floor."""
    points = points[::-1][:: len(points) // _MOST_POINTS + 1][::-1]
    points = [(when, max(value, energy)) for when, value in [*points, (seconds, energy)]]
    return tuple((round(when, 4), value) for when, value in points)


def _report(request: Request, found: Findings, starts: list[Solution]) -> dict[str, Any]:
    asked = ("time_limit", "restarts", "max_iterations", "solutions", "maximise")
    report = {name: getattr(request, name) for name in asked}
    report["start_energy"] = min((each.energy for each in starts), default=None)
    report["searched"] = found.searched
    report["methods"] = dict(found.rounds.restarts.most_common()) if found.rounds else {}
    report["longest"] = found.rounds.longest if found.rounds else 0
    return report
