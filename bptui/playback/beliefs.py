"""The part of the list of all beliefs that is in sight. It takes linear time, at any size."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from bptui.model.ising import IsingModel
from bptui.model.likeliest import sides
from bptui.numerics.arrays import Floats, Indices

ORDERS = ("most decided", "+1 first", "−1 first", "least decided", "name", "degree", "error")
_FEW_PINS = 4  # more are listed last, or they would be all that is in sight
BINS = 41  # an odd number, so that 0 is in the middle of one


@dataclass(frozen=True)
class BeliefRequest:
    order: str = ORDERS[0]
    search: str = ""
    first: int = 0
    count: int = 0


@dataclass(frozen=True)
class Comparison:
    """With the best answer. Gaps are in ⟨s⟩, over the nodes that are not pinned."""

    spins: Floats  # the answer's, for the table's nodes
    mean_gap: float
    largest_gap: float
    node: int  # with the largest gap
    are_chances: bool  # whether `spins` stand for chances that were learnt from labels


@dataclass(frozen=True)
class BeliefTable:
    total: int  # nodes that match the search
    first: int  # the place of nodes[0] among them
    nodes: Indices
    spins: Floats
    exact: Floats | None
    histogram: Indices  # (BINS,) of all nodes, from −1 to +1
    likeliest: tuple[int, int]  # for how many free nodes −1 is, and +1
    best: Comparison | None = None
    of_each_run: tuple[Floats, ...] = ()  # the same as `spins`, in a race


def belief_table(
    model: IsingModel,
    spins: Floats,
    exact: Floats | None,
    request: BeliefRequest,
    best: tuple[Floats, Floats | None] | None = None,
) -> BeliefTable:
    """`best` is the best answer's (n,) ⟨s⟩, and its chances in the same form if it has any."""
    keys = _keys(model, spins, best[0] if best and exact is None else exact, request.order)
    matching = _matching(model.network, request.search) if request.search else None
    keys = keys if matching is None else keys[matching]
    first = max(min(request.first, keys.size - request.count), 0)
    nodes = _sorted_part(keys, first, min(first + request.count, keys.size))
    nodes = nodes if matching is None else matching[nodes]
    counted = spins if best is None or best[1] is None else best[1]  # as `infer` counts them
    bins = np.minimum(((counted + 1) * (BINS / 2)).astype(np.intp), BINS - 1)
    signs = sides(counted, model.pins)
    return BeliefTable(
        keys.size,
        first,
        nodes,
        spins[nodes],
        None if exact is None else exact[nodes],
        np.bincount(bins, minlength=BINS),
        (int((signs < 0).sum()), int((signs > 0).sum())),
        None if best is None else _compared(model, spins, *best, nodes),
    )


def _compared(
    model: IsingModel, spins: Floats, best: Floats, chances: Floats | None, nodes: Indices
) -> Comparison:
    gaps = np.abs(spins - best)
    worst = int(gaps.argmax())
    shown, mean = best if chances is None else chances, model.mean_over_free_nodes(gaps)
    return Comparison(shown[nodes], mean, float(gaps[worst]), worst, chances is not None)


def _keys(model: IsingModel, spins: Floats, exact: Floats | None, order: str) -> np.ndarray:
    """Smallest first."""
    if order == "name":
        return _name_ranks(model.network)
    if order == "degree":
        return -model.degrees
    if order == "error" and exact is not None:
        return -np.abs(spins - exact)
    if order in ("+1 first", "−1 first"):
        return -spins if order == "+1 first" else spins
    if order == "least decided":
        return np.abs(spins)
    is_pinned = model.pins != 0
    return -np.abs(spins) + 2 * is_pinned * (is_pinned.sum() > _FEW_PINS)


def _sorted_part(keys: np.ndarray, start: int, stop: int) -> Indices:
    """np.argsort(keys, kind="stable")[start:stop], without sorting the rest."""
    if start >= stop:
        return np.empty(0, dtype=np.intp)
    low, high = np.partition(keys, [start, stop - 1])[[start, stop - 1]]
    between = np.flatnonzero((keys >= low) & (keys <= high))
    skipped = start - int((keys < low).sum())
    return between[np.argsort(keys[between], kind="stable")[skipped : skipped + stop - start]]


@lru_cache(maxsize=1)
def _matching(model: IsingModel, search: str) -> Indices:
    wanted, names = search.casefold(), model.names or map(str, range(model.n))
    return np.array([k for k, name in enumerate(names) if wanted in name.casefold()], dtype=np.intp)


@lru_cache(maxsize=1)
def _name_ranks(model: IsingModel) -> Indices:
    ranks, names = np.arange(model.n), model.names
    if names is not None:  # whole numbers first, by value
        keys = [(0, len(n), n) if n.isdecimal() else (1, 0, n.casefold()) for n in names]
        ranks[sorted(range(model.n), key=keys.__getitem__)] = np.arange(model.n)
    return ranks
