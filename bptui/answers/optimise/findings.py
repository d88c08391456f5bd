"""The order of a search's steps, and what they find."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache

import numpy as np

from bptui.answers.optimise import settling
from bptui.answers.optimise.clock import Clock
from bptui.answers.optimise.methods import METHODS
from bptui.answers.optimise.neighbours import with_neighbours
from bptui.answers.optimise.pool import Scoring
from bptui.answers.optimise.request import Request
from bptui.answers.optimise.rounds import Rounds
from bptui.engine import exact
from bptui.engine.exact.elimination import best_elimination
from bptui.engine.search.graph import Spins, graph_of, groups_of
from bptui.engine.search.pace import Pace
from bptui.engine.search.recombination import joined_by
from bptui.engine.search.reduction import reduced
from bptui.errors import warn
from bptui.model.ising import IsingModel
from bptui.model.rounding import rounding_doubt, rounding_of, with_capped_penalties
from bptui.numerics.stream import Stream

_RANKING_SHARE = 0.1  # of the time, for the neighbours of the best solutions


@dataclass
class Findings:
    """It is filled in as the search goes, so that Ctrl-C loses nothing."""

    configurations: list[Spins] = field(default_factory=list)  # each (n,), the best first
    optimal: bool = False
    ranked: bool = False  # whether they are known to be the best few
    rounding: float | None = None
    stopped: bool = False
    searched: int = 0  # the variables that were not settled exactly
    rounds: Rounds | None = None


def find(model: IsingModel, request: Request, seed: int, clock: Clock) -> Findings:
    found = Findings()
    try:
        _find(found, model, request, seed, clock)
    except KeyboardInterrupt:
        found.stopped = True
        clock.stop.set()
    if request.solutions > 1 and found.configurations and not found.ranked:
        with suppress(KeyboardInterrupt):
            known = np.array(found.configurations)
            near = with_neighbours(model, known, request.solutions, clock.pace)
            found.configurations[1:] = near
    return found


def _find(found: Findings, model: IsingModel, request: Request, seed: int, clock: Clock) -> None:
    doubt, several = rounding_doubt(model), request.solutions > 1
    same = with_capped_penalties(model) if doubt else model  # it has the same optimum
    is_sharp = not (doubt and rounding_doubt(same))
    if clock.limit < np.inf:
        with clock.unless_compiling():
            _load_exact_kernels()
    if several and (ranking := settling.ranking(model, request.solutions, clock)) is not None:
        found.configurations, found.ranked = list(ranking), not doubt
    if found.ranked:
        found.optimal = True
        return
    if (best := settling.optimum(same, clock)) is None:
        with clock.unless_compiling():
            _load_search_kernels()
        rest = settling.remainder_of(same, clock)
        found.searched = rest.graph.n
        best = None if found.searched else rest.expanded(np.empty((1, 0), np.int8))[0]
    if doubt and (best is None or not is_sharp):
        warn(doubt)
        found.rounding = rounding_of(model)
    if best is not None:
        found.configurations.insert(0, best)
        found.optimal = is_sharp
        return

    scoring = Scoring(model, rest, exactly=bool(doubt))
    rounds = found.rounds = Rounds(rest.graph, scoring, request, seed, clock)
    kept = _RANKING_SHARE * clock.left if several and request.time_limit else 0.0
    clock.reserve += kept
    try:
        if request.starts is not None:
            rounds.offer(rest.restricted(request.starts))
        rounds.run()
    finally:
        clock.reserve -= kept
        if rounds.best:
            found.configurations = list(rest.expanded(rounds.best.configurations()))


# Kernels are compiled when they are first called. Calling them here keeps that off the clock.


def _small_model() -> IsingModel:
    edges = [*np.column_stack(np.triu_indices(6, 1)), (0, 6)]
    return IsingModel(7, edges, -1.0)


@cache
def _load_exact_kernels() -> None:
    exact.best_spins(model := _small_model())
    exact.ranked_spins(model, 2)
    best_elimination(model, 1, 1)  # which tries every kind of order, since none is so narrow


@cache
def _load_search_kernels() -> None:
    reduction = reduced(graph_of(_small_model()))
    graph = reduction.core
    for method in METHODS.values():
        spins = method(graph, graph.as_model(), 10, Stream(0, "loading"), Pace())
    joined_by(graph, spins)
    groups_of(graph, np.zeros(graph.n, np.int64))
    graph.energies(spins)
    reduction.expanded(spins)
