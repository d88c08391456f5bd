"""Exact ln Z and marginals by variable elimination, for networks that are narrow enough."""

import math
import operator
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from bptui.engine.exact.elimination import MAX_FILL_TRIALS, Elimination, best_elimination
from bptui.engine.exact.junction import BLOCK_BITS, Tree, draw_back, spread_back, sum_out
from bptui.engine.exact.ranking import lowest_configurations
from bptui.errors import Cancelled, InputError, raise_if
from bptui.files.readers.things import as_model
from bptui.model.adjacency import adjacency, by_slot
from bptui.model.ising import IsingModel
from bptui.numerics.arrays import Floats, Indices, frozen
from bptui.numerics.stream import Stream
from bptui.numerics.threads import interruptibly, stop_if_asked
from bptui.settings import Setting

MAX_WIDTH = 24
MAX_ENTRIES = 2_000_000_000  # in all tables together, which bounds the time
MAX_BYTES = 3_000_000_000  # of the tables held at once

MIN_STRETCH = 2**26  # entries; below this, keeping tables is better than computing them twice
_BETA = Setting(float, "", valid=lambda x: x >= 0, needs="a finite number, 0 or more")
_SECONDS_AN_ENTRY, _SECONDS_A_NODE = 1.5e-8, 3e-7
_QUICK_ENTRIES = 2**20
# A refusal gives the width in full where that is quick to find.
_MEASURED_EDGES = 5_000
_MEASURED_WIDTH = 200
_FIX = "use a smaller or sparser network, or do without the exact solution"


@dataclass(frozen=True, eq=False)
class ExactSolution:
    """What `solve_exact` finds."""

    log_z: float  # includes β·constant
    magnetizations: Floats  # (n,) ⟨s_i⟩
    width: int  # of the elimination order used
    model: IsingModel
    beta: float
    correlations: Floats | None = None  # (E,) ⟨s_i s_j⟩; None only in pickles of release 1.0.0

    def __repr__(self) -> str:
        return f"<ExactSolution: ln Z = {self.log_z:.10g} at β = {self.beta:g}, width {self.width}>"


class _TableLayout(NamedTuple):
    """Steps are cut into stretches, and only one stretch's tables are kept at a time."""

    tree: Tree
    width: int
    heights: Indices  # (n + 1,) entries on the stack before each step
    stack_size: int
    stretches: list[tuple[int, int, int]]  # first step, end, and entries
    nbytes: int  # held at once


_layouts: WeakKeyDictionary[IsingModel, _TableLayout | str] = WeakKeyDictionary()


def solve_exact(model: Any, beta: float, cancelled: Cancelled = None) -> ExactSolution:
    """The exact `log_z`, (n,) `magnetizations` and (E,) `correlations` of a model at this β.

    Raises InputError if the network, less its pinned nodes, has an elimination width above 24.
    `cancelled` is polled as the work goes on, and a true answer raises CancelledError.
    """
    model = as_model(model)
    beta = _BETA.checked("beta", beta)
    log_z, *means, width = _eliminate(model.conditioned(), beta, cancelled)
    log_z -= math.log(2.0) * int(np.count_nonzero(model.pins))
    spins, pairs = (frozen(each.clip(-1.0, 1.0)) for each in model.with_pins_restored(*means))
    return ExactSolution(log_z, spins, width, model, beta, pairs)


def best_spins(model: IsingModel, cancelled: Cancelled = None) -> Indices:
    """(n,) a configuration of the lowest energy. It has the limits of `solve_exact`."""
    free = model.conditioned()
    # A power of two changes no comparison, and keeps sums of any couplings in range.
    scale = math.ldexp(1.0, -max(math.frexp(max(free.largest_coupling, free.largest_field))[1], 0))
    spins = _eliminate(free, scale, cancelled, maximise=True)[1]
    return np.where(model.pins, model.pins, spins).astype(np.int8)


def is_within_reach(model: IsingModel) -> bool:
    """Whether `solve_exact` would take this model."""
    return not isinstance(_layout_or_reason(model.conditioned()), str)


def seconds_needed(model: IsingModel) -> float:
    """About how long `solve_exact` takes, judged from sizes alone. Infinite if it would refuse."""
    return entries_needed(model) * _SECONDS_AN_ENTRY + model.n * _SECONDS_A_NODE


def draw_spins(model: IsingModel, beta: float, count: int, stream: Stream) -> Indices:
    """(count, n) independent configurations. It has the limits of `solve_exact`."""
    spins = np.empty((model.n, count), np.int8)

    def draw(tree: Tree, start: int, stop: int, chances: Floats) -> None:
        draw_back(tree, start, stop, chances, stream.state, spins)

    _eliminate(model.conditioned(), beta, None, instead=draw)
    return np.where(model.pins, model.pins, spins.T)


def entries_needed(model: IsingModel) -> float:
    """The entries of all tables, to which the time is proportional; infinite if out of reach."""
    layout = _layout_or_reason(model.conditioned())
    return math.inf if isinstance(layout, str) else sum(each[2] for each in layout.stretches)


def ranked_spins(model: IsingModel, count: int, mirrored: bool) -> Indices:
    """(count, n) the configurations of the lowest energies in order, or all if there are fewer.

    If `mirrored`, mirror images count once. It keeps all tables at once, so the caller looks at
    `entries_needed` first.
    """
    free = model.conditioned()
    fixed = model.pins != 0
    tree = _layout(free).tree
    fixed[tree.order[-1]] |= mirrored
    spins = lowest_configurations(free, tree, fixed, count)
    return np.where(model.pins, model.pins, spins).astype(np.int8)


def bytes_needed(model: IsingModel) -> int:
    """The memory that `solve_exact` takes. It refuses what that would refuse."""
    return _layout(model.conditioned()).nbytes


def _eliminate(
    model: IsingModel,
    beta: float,
    cancelled: Cancelled,
    maximise: bool = False,
    instead: Callable[[Tree, int, int, Floats], None] | None = None,
) -> tuple[float, Floats, Floats, int]:
    """Sum the spins out one by one for ln Z, then go back over the steps for the marginals.

    Or `instead` is given each stretch of steps on the way back, with its conditional chances.
    """
    layout, graph = _layout(model), adjacency(model)
    with np.errstate(over="ignore", invalid="ignore"):
        couplings, fields = beta * model.couplings, beta * model.fields
        ceiling = float(np.abs(couplings).sum() + np.abs(fields).sum())
    if not math.isfinite(4 * ceiling + beta * model.constant):
        raise InputError(f"ln Z at β = {beta:g} is beyond floating point; use a smaller β")
    bonds, correlations = by_slot(model, couplings), np.zeros(model.edges.size)

    tables, distributions = np.empty(layout.stack_size), np.empty(layout.stack_size)
    chances = np.empty(max(entries for _, _, entries in layout.stretches))
    lookup = np.empty(2**BLOCK_BITS, dtype=np.uint32)
    log_scales, magnetizations = np.empty(model.n), np.empty(model.n)

    run = interruptibly if chances.size > _QUICK_ENTRIES else operator.call

    def forward(start: int, stop: int) -> None:
        raise_if(cancelled)
        stop_if_asked()
        work = tables, chances, lookup, log_scales, maximise
        run(lambda: sum_out(graph, layout.tree, bonds, fields, layout.heights, start, stop, *work))

    checkpoints = []
    for start, stop, _ in layout.stretches[:-1]:
        checkpoints.append(tables[: layout.heights[start]].copy())
        forward(start, stop)
    # What is left at the end is one entry for each component, whose empty scope is certain.
    distributions[: layout.heights[-1]] = 1.0
    for start, stop, entries in reversed(layout.stretches):
        if stop < model.n:
            tables[: layout.heights[start]] = checkpoints.pop()
        forward(start, stop)
        if instead is not None:
            instead(layout.tree, start, stop, chances[:entries])
            continue
        work = distributions, chances[:entries], lookup, magnetizations, correlations
        run(partial(spread_back, graph, layout.tree, layout.heights, start, stop, *work))

    log_z = ceiling + float(log_scales.sum()) + beta * model.constant
    return log_z, magnetizations, correlations[graph.slots].sum(axis=1), layout.width


def _layout(model: IsingModel) -> _TableLayout:
    if isinstance(layout := _layout_or_reason(model), str):
        raise InputError(layout or _too_wide(model))
    return layout


def _layout_or_reason(model: IsingModel) -> _TableLayout | str:
    """The reason is empty if it is too wide, since the width takes time to find."""
    if model not in _layouts:
        found = interruptibly(lambda: best_elimination(model, MAX_WIDTH, MAX_FILL_TRIALS))
        _layouts[model] = "" if found is None else _laid_out(found)
    return _layouts[model]


def _too_wide(model: IsingModel) -> str:
    width = f"at least {MAX_WIDTH + 1}"
    if len(model.edges) <= _MEASURED_EDGES:
        found = best_elimination(model, _MEASURED_WIDTH, trials=1)
        width = f"at least {_MEASURED_WIDTH + 1}" if found is None else str(found.width)
    return (
        f"too wide to solve exactly: the best elimination order found has width {width}, "
        f"and the limit is {MAX_WIDTH}; {_FIX}"
    )


def _laid_out(found: Elimination) -> _TableLayout | str:
    """Where the tables go, or why they do not fit."""
    tree = found.tree
    n = len(tree.order)
    refusal = f"too large to solve exactly: at width {found.width} the tables"
    if found.entries > MAX_ENTRIES:
        return (
            f"{refusal} have {found.entries:,.0f} entries, and the limit is {MAX_ENTRIES:,}; {_FIX}"
        )

    sizes = 1 << np.diff(tree.first)
    has_parent = sizes > 1
    parents = tree.scopes[tree.first[1:][has_parent] - 1]
    taken_in = np.bincount(parents, sizes[has_parent], n).astype(np.int64)
    heights = np.append(0, np.cumsum(sizes - taken_in))
    stack_size = int((heights[:-1] + sizes).max())

    # This length balances the memory of one stretch against that of the checkpoints between them.
    length = max(math.isqrt(int(found.entries) * int(heights.max())), MIN_STRETCH)
    before = np.append(0, np.cumsum(sizes))
    cuts = [0, *(np.flatnonzero(np.diff((before[-1] - before[1:]) // length)) + 1).tolist(), n]
    stretches = [(start, stop, int(before[stop] - before[start])) for start, stop in pairwise(cuts)]
    held = 2 * stack_size + np.diff(before[cuts]).max() + heights[cuts[:-2]].sum()
    needed = held * np.dtype(np.float64).itemsize
    if needed > MAX_BYTES:
        return f"{refusal} need {needed / 1e9:.1f} GB, and the limit is {MAX_BYTES / 1e9:g}; {_FIX}"
    return _TableLayout(tree, found.width, heights, stack_size, stretches, int(needed))
