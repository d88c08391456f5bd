"""The configuration of lowest energy: exact where that is within reach, else the best found."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from bptui.answers.control import Control, despite_ctrl_c
from bptui.answers.outcome import delivered
from bptui.answers.solve.best import key_of
from bptui.answers.solve.methods import SETTINGS
from bptui.answers.solve.request import SearchRequest
from bptui.answers.solve.result import GroundState, Holder, Solution
from bptui.answers.solve.steps import SearchState, find
from bptui.engine.parameters import Parameters, given_model_parameters
from bptui.engine.simulation import Simulation
from bptui.engine.solvers.max_product import RESTARTS, check_room
from bptui.engine.spec.question import question_of
from bptui.engine.spec.run_spec import RunSpec
from bptui.errors import collecting_cautions, warn
from bptui.files.readers.starts import start_spins
from bptui.model.ising import IsingModel
from bptui.model.problem import in_its_terms, maximised
from bptui.model.rounding import exact_energy, is_negligible, rounding_of
from bptui.model.terms import TIES
from bptui.numerics.arrays import Indices, frozen
from bptui.progress import STOPPABLE, Progress
from bptui.text import counted

_MOST_POINTS = 200  # of the curve
_ALL_ALIKE = (
    "Every tie is friendly and nothing is pinned, so the best is for all nodes to agree. For the "
    "largest cut, read a file with --file-format maxcut, or negate the weights."
)
_GRACE = 0.3  # seconds past the limit in which further solutions are still summed


def ground_state(
    model: Any,
    seed: int | None = None,
    *,
    evidence: Any = None,
    label_column: str | None = None,
    time_limit: float | None = None,
    solutions: int = 1,
    start: Any = None,
    maximise: bool = False,
    restarts: int | None = None,
    max_iterations: int | None = None,
    jobs: int | None = None,
    log: Any = None,
    progress: bool | Progress = False,
) -> GroundState:
    """The best configuration that can be found: its (n,) `spins`, `energy` and `objective`.

    `model`, `evidence` and `log` are as for `infer`.

    A network that is narrow or has no frustration is solved exactly. Any other is searched for a
    few seconds, or for `time_limit` seconds. Without a limit one `seed` gives one answer, whatever
    the number of threads, `jobs`. After Ctrl-C it returns the best so far.

    The result's `solutions` are that many of the best distinct configurations. It is never worse
    than `start`: values in the nodes' order, a dictionary by label, or an earlier result.
    `maximise` is for a QUBO. `restarts`, in multiples of 16, and their length `max_iterations` fix
    what the search would otherwise choose.
    """
    amounts = {"restarts": restarts, "max_iterations": max_iterations, "jobs": jobs}
    request = SearchRequest.of(time_limit=time_limit, solutions=solutions, **amounts)
    spec = for_a_search(question_of(model, evidence, label_column, seed=seed).warned())
    starts = None if start is None else start_spins(spec.model(), start)[None]
    request = replace(request, starts=starts, maximise=bool(maximise))
    return delivered(partial(search, spec, request), log, progress, STOPPABLE)


def for_a_search(spec: RunSpec) -> RunSpec:
    """With its model made. Probabilities become fields at the β that `infer` would choose."""
    spec = spec.made_once()
    if any(0 < chance < 1 for chance in spec.chances.values()):
        spec = spec.with_chosen_beta()
        warn(f"The probabilities became the fields that give them at β = {spec.parameters.beta:g}.")
    unused = dict.fromkeys(("method", "damping", "epsilon", "check"))  # an example may have some
    parameters = spec.parameters.replace(**SETTINGS, **unused)
    return replace(spec, parameters=parameters, built=spec.model(), chances={})


def search(spec: RunSpec, request: SearchRequest, control: Control) -> GroundState:
    """`ground_state`, for what `for_a_search` gives."""
    model, parameters = spec.model(), spec.parameters
    request.check_room(model)
    if request.restarts and request.restarts % RESTARTS:
        whole = request.restarts + -request.restarts % RESTARTS
        warn(f"Restarts run {RESTARTS} at a time, so there will be {whole:,}.")
    if request.maximise:
        model = maximised(model)
        parameters = parameters.replace(problem=model.problem)
    control.limit = request.time_limit or math.inf
    with collecting_cautions() as cautions:
        best = _search(model, parameters, request, control)
    count = len(best.solutions)
    if best.stopped:
        cautions.append("The search was stopped early, so this is only the best so far.")
    elif count < request.solutions and best.ranked:
        cautions.append(f"The model has only {counted(count, 'distinct solution')}.")
    elif count < request.solutions:
        cautions.append(f"Found only {counted(count, 'distinct solution')} in the time.")
    if model.terms.origin == TIES and not model.has_evidence and (model.couplings > 0).all():
        cautions.append(_ALL_ALIKE)
    return replace(best, cautions=(*spec.doubts, *cautions))


def _search(
    model: IsingModel, parameters: Parameters, request: SearchRequest, control: Control
) -> GroundState:
    check_room(model, RESTARTS)
    pair = IsingModel(2, [(0, 1)], 1.0)  # to compile now, and not when Ctrl-C asks for the answer
    _ = Holder(pair, given_model_parameters(pair, **SETTINGS), np.ones(2, np.int8)).ran
    ending, summing = _seconds_to_end(model, parameters, control) if request.time_limit else (0, 0)
    starts = [_solution(model, each) for each in (() if request.starts is None else request.starts)]
    control.reserve = ending + min(summing * request.solutions, max(control.left / 2, 0.0))

    found, kept = SearchState(), None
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


def _seconds_to_end(
    model: IsingModel, parameters: Parameters, control: Control
) -> tuple[float, float]:
    """About how long it will take to make the result, and to sum one solution's energy."""
    began = control.seconds
    Simulation.from_parameters(model, parameters.replace(max_iterations=1))
    made = control.seconds
    model.energy_of(np.ones(model.n, np.int8))
    summing = control.seconds - made
    return 2 * (made - began) + 5 * summing, summing


def _result(
    model: IsingModel,
    parameters: Parameters,
    request: SearchRequest,
    starts: list[Solution],
    control: Control,
    ending: float,
    found: SearchState,
) -> GroundState:
    """`ending` is about how many seconds this takes."""
    summed = _summed(model, found, control, ending)
    known = _in_order(summed + starts)
    best = known[0] if known else None
    holder = Holder(model, parameters, best.spins if best else None)
    if best is None or not found.is_cut:  # which no flip can improve
        spins = holder.ran[0].configuration()
        best = best if best and np.array_equal(spins, best.spins) else _solution(model, spins)
    rounds = found.rounds
    # The neighbours of a restart's result, or the last run, may have improved on it.
    slack = 0.0 if found.rounding or not rounds else rounding_of(model)
    reached = (
        rounds.restarts_at_best
        if rounds and summed and summed[0].energy <= best.energy + slack
        else 0
    )
    return GroundState(
        spins=best.spins,
        energy=best.energy,
        optimal=found.optimal,
        restarts=rounds.restarts.total() if rounds else 0,
        restarts_at_best=reached,
        stopped=found.stopped,
        holder=holder,
        seconds=control.seconds,
        rounding=found.rounding,
        runners_up=_distinct([best, *known])[1 : request.solutions],
        ranked=found.ranked,
        curve=_curve(rounds.curve if rounds else [], control.seconds, best.energy),
        report=_report(request, found, starts) | {"objective": in_its_terms(model, 0.0)[0]},
    )


def _solution(model: IsingModel, spins: Indices) -> Solution:
    return Solution(frozen(spins.astype(np.int8)), model.energy_of(spins), model)


def _summed(
    model: IsingModel, found: SearchState, control: Control, reserve: float
) -> list[Solution]:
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


def _report(request: SearchRequest, found: SearchState, starts: list[Solution]) -> dict[str, Any]:
    asked = ("time_limit", "restarts", "max_iterations", "solutions", "maximise")
    report = {name: getattr(request, name) for name in asked}
    report["start_energy"] = min((each.energy for each in starts), default=None)
    report["searched"], report["is_cut"] = found.searched, found.is_cut
    report["methods"] = dict(found.rounds.restarts.most_common()) if found.rounds else {}
    report["longest"] = found.rounds.longest if found.rounds else 0
    return report
