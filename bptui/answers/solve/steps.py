"""The order of a search's steps, and what they find."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache

import numpy as np

from bptui.answers.control import Control, despite_ctrl_c
from bptui.answers.solve import settling
from bptui.answers.solve.best import Scoring, with_neighbours
from bptui.answers.solve.methods import METHODS
from bptui.answers.solve.request import SearchRequest
from bptui.answers.solve.rounds import Rounds
from bptui.answers.solve.settling import Remainder
from bptui.engine import exact
from bptui.engine.exact.elimination import best_elimination
from bptui.engine.search.graph import Spins, graph_of, groups_of
from bptui.engine.search.minimum_cut import best_by_cut, gauge_of
from bptui.engine.search.pace import Pace
from bptui.engine.search.recombination import joined_by
from bptui.engine.search.reduction import reduced
from bptui.errors import warn
from bptui.model.ising import IsingModel
from bptui.model.rounding import (
    hides_costs,
    is_negligible,
    on_grid,
    rounding_caution,
    rounding_of,
    tilted_against,
    with_capped_penalties,
    worst_rounding,
)
from bptui.numerics.stream import Stream

_RANKING_SHARE = 0.1  # of the time, for the neighbours of the best solutions


@dataclass
class SearchState:
    """It is filled in as the search goes, so that Ctrl-C loses nothing."""

    configurations: list[Spins] = field(default_factory=list)  # each (n,), the best first
    optimal: bool = False
    ranked: bool = False  # whether they are known to be the best few
    rounding: float | None = None
    stopped: bool = False
    is_cut: bool = False  # whether one minimum cut proved the whole answer
    searched: int = 0  # the variables that were not settled exactly
    rounds: Rounds | None = None
    rest: Remainder | None = None  # what the rounds search

    def best(self, count: int) -> list[Spins]:
        """So far, even while the rounds go on."""
        if self.configurations or not (self.rounds and self.rest and self.rounds.best):
            return self.configurations[:count]
        return list(self.rest.expanded(self.rounds.best.configurations()[:count]))


def find(
    found: SearchState, model: IsingModel, request: SearchRequest, seed: int, control: Control
) -> None:
    """Fill in `found`. After Ctrl-C it has the best so far."""
    with control.until_stopped():
        _find(found, model, request, seed, control)
    found.stopped = control.stopped
    found.configurations = despite_ctrl_c(lambda: found.best(request.solutions + 1))
    if request.solutions > 1 and found.configurations and not found.ranked:
        with suppress(KeyboardInterrupt):
            control.meanwhile()
            known = np.array(found.configurations)
            near = with_neighbours(model, known, request.solutions, control.pace)
            found.configurations[1:] = near


def _find(
    found: SearchState, model: IsingModel, request: SearchRequest, seed: int, control: Control
) -> None:
    doubt, several = hides_costs(model), request.solutions > 1
    same = with_capped_penalties(model) if doubt else model  # it has the same optimum
    if control.limit < np.inf:
        _load_exact_kernels()
    if several:
        found.configurations, found.ranked = _ranking(model, request.solutions, control)
    if found.ranked:
        found.optimal = True
        return
    if not isinstance(rest := _settled(same, control), Remainder):
        found.configurations.insert(0, rest)
        found.configurations[0], shortfall = _checked(same, rest, control)
        found.optimal = is_negligible(same, shortfall)
        found.is_cut = found.optimal and not doubt and settling.is_a_cut(same)
        if not found.optimal:
            _doubt(found, model, max(shortfall, rounding_of(model)))
        return
    if doubt:
        _doubt(found, model, rounding_of(model))

    found.searched, found.rest, found.configurations = rest.graph.n, rest, []
    found.rounds = Rounds(rest.graph, Scoring(model, rest, exactly=doubt), request, seed, control)
    kept = _RANKING_SHARE * control.left if several and request.time_limit else 0.0
    control.reserve += kept
    try:
        if request.starts is not None:
            found.rounds.offer(rest.restricted(request.starts))
        found.rounds.run()
    finally:
        control.reserve -= kept


def _ranking(model: IsingModel, count: int, control: Control) -> tuple[list[Spins], bool]:
    """The best few if the model is narrow, and whether rounding cannot have left out a better."""
    is_sharp = is_negligible(model, worst_rounding(model))
    near, moved = (model, 0.0) if is_sharp else on_grid(model)
    if (ranking := settling.ranking(near, count + 1, model.is_mirrored, control)) is None:
        return [], False
    if len(ranking) <= count:
        return list(ranking), True
    lead = near.energy_of(ranking[count]) - near.energy_of(ranking[count - 1])
    return list(ranking[:count]), is_sharp or is_negligible(model, max(moved - lead, 0.0))


def _settled(model: IsingModel, control: Control) -> Spins | Remainder:
    """The best spins, to within rounding; or else what is left to search."""
    if (best := settling.optimum(model, control)) is not None:
        return best
    _load_search_kernels()
    rest = settling.remainder_of(model, control)
    return rest if rest.graph.n else rest.expanded(np.empty((1, 0), np.int8))[0]


def _checked(model: IsingModel, best: Spins, control: Control) -> tuple[Spins, float]:
    """These spins or better ones, and a bound on how far rounding has left them from the best."""
    if is_negligible(model, worst := worst_rounding(model)):
        return best, worst
    tilted = tilted_against(model, best)
    if isinstance(rival := _settled(tilted, control), Remainder):
        return best, worst
    shortfall = tilted.energy_of(best) - tilted.energy_of(rival)
    return min(best, rival, key=model.energy_of), shortfall


def _doubt(found: SearchState, model: IsingModel, hidden: float) -> None:
    found.rounding = hidden
    warn(rounding_caution(model, hidden))


# Kernels are compiled when they are first called. That must come before any Pace is set.


def _small_model() -> IsingModel:
    edges = [*np.column_stack(np.triu_indices(6, 1)), (0, 6)]
    return IsingModel(7, edges, -1.0)


@cache
def _load_exact_kernels() -> None:
    exact.best_spins(model := _small_model())
    exact.ranked_spins(model, 2, mirrored=True)
    best_by_cut(model, np.abs(gauge_of(model)) | 1)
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
