"""What can be settled exactly: a model that is narrow or unfrustrated, or parts that are."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from bptui.answers.control import Control
from bptui.engine import exact
from bptui.engine.search.graph import Graph, Spins, graph_of, groups_of
from bptui.engine.search.minimum_cut import best_by_cut, gauge_of
from bptui.engine.search.reduction import Reduction, reduced
from bptui.model.ising import IsingModel
from bptui.numerics.threads import in_background

MOST_RANKED_ENTRIES = 2**26  # of tables that are all kept, at 16 bytes each

_SOLVING = "Solving exactly, if the network allows"
_ENTRY_SECONDS = 1e-8
_LEAST_PATIENCE = 0.05  # seconds, so that a small model is solved however short the limit
_SMALL = 12  # nodes; such components are solved all at once
_SURE_PASSES = 3  # of reduction, since one node may be all that frustrates a model
_HOPEFUL = 0.6  # of the model's nodes; a larger component is not tried
_MOST_REFUSALS = 2  # finding that a component is too wide takes time
_PART_ENTRIES = 2**28  # for all components together


@dataclass(frozen=True)
class Remainder:
    """The `graph` that is left to search, and the way between its spins and the model's."""

    model: IsingModel
    graph: Graph
    reduction: Reduction
    settled: Spins  # the spins of the reduction's core, or 0 where they are open

    def restricted(self, configurations: Spins) -> Spins:
        return np.ascontiguousarray(self.reduction.restricted(configurations)[:, self.settled == 0])

    def expanded(self, configurations: Spins) -> Spins:
        whole = np.tile(self.settled, (len(configurations), 1))
        whole[:, self.settled == 0] = configurations
        return np.where(self.model.pins, self.model.pins, self.reduction.expanded(whole))


def is_a_cut(model: IsingModel) -> bool:
    """Small models go to elimination all the same, which saves compiling the cut."""
    return model.n > _SMALL and bool(gauge_of(model.conditioned()).all())


def optimum(model: IsingModel, control: Control) -> Spins | None:
    """(n,) by a minimum cut or by variable elimination, if one suits the model and the time."""

    def solve(cancelled: Callable[[], bool]) -> Any:
        if is_a_cut(model):
            free = model.conditioned()
            return np.where(model.pins, model.pins, best_by_cut(free, gauge_of(free), cancelled))
        fits = exact.is_within_reach(model) and _fits(exact.entries_needed(model), control)
        return exact.best_spins(model, cancelled) if fits else None

    return _in_time(solve, control)


def ranking(model: IsingModel, count: int, mirrored: bool, control: Control) -> Spins | None:
    """(count, n) the best configurations in order, likewise."""

    def solve(_: object) -> Any:
        if not exact.is_within_reach(model):
            return None
        entries = exact.entries_needed(model)
        fits = entries <= MOST_RANKED_ENTRIES and _fits(entries, control)
        return exact.ranked_spins(model, count, mirrored) if fits else None

    return _in_time(solve, control)


def remainder_of(model: IsingModel, control: Control) -> Remainder:
    """For a model that is not within reach as a whole."""
    reduction = reduced(graph_of(model), _SURE_PASSES)
    core = reduction.core
    components = groups_of(core, np.zeros(core.n, np.int64))
    sizes = np.bincount(components)[components]
    # A network that has lost a few nodes is hardly narrower than it was.
    sizes[sizes > _HOPEFUL * model.n] = 0

    def settle(cancelled: Callable[[], bool]) -> Spins:
        parts = core.as_model()
        cut = best_by_cut(parts, gauge, cancelled) if (gauge := gauge_of(parts)).any() else gauge
        return cut + _narrow_parts(core, sizes * (cut == 0), control, cancelled)

    settled = _in_time(settle, control) if core.n else None
    settled = np.zeros(core.n, np.int8) if settled is None else settled
    return Remainder(model, core.part(settled == 0) if settled.any() else core, reduction, settled)


def _narrow_parts(
    graph: Graph, sizes: Any, control: Control, cancelled: Callable[[], bool]
) -> Spins:
    """(n,) the best spins of the components that are quick to solve, and 0 for the others.

    `sizes` (n,) is that of each node's component, or 0 to leave it out.
    """
    settled, room, refusals = np.zeros(graph.n, np.int8), float(_PART_ENTRIES), 0
    # Those of about one size go together, since there may be thousands.
    kinds = np.ceil(4 * np.log2(np.maximum(sizes, _SMALL))) * (sizes > 0)
    for kind in np.unique(kinds[kinds > 0]):
        part = graph.part(chosen := kinds == kind).as_model()
        entries = exact.entries_needed(part) if exact.is_within_reach(part) else np.inf
        if entries <= room and _fits(entries, control):
            settled[chosen], room = exact.best_spins(part, cancelled), room - entries
        elif (refusals := refusals + 1) == _MOST_REFUSALS:
            break
    return settled


def _fits(entries: float, control: Control) -> bool:
    return entries * _ENTRY_SECONDS <= _patience(control)


def _patience(control: Control) -> float:
    """Half the time is kept for the search."""
    return max(control.left / 2, _LEAST_PATIENCE)


def _in_time(solve: Callable[[Callable[[], bool]], Any], control: Control) -> Any:
    """What it returns, or None if it takes too long."""
    abandoned = False
    try:
        work = in_background("exact", lambda: solve(lambda: abandoned))
        return control.wait(work, lambda: (None, _SOLVING), _patience(control))
    except TimeoutError:
        return None
    finally:
        abandoned = True
