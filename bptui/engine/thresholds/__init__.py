"""The values of β at which BP changes behaviour, from the non-backtracking matrix.

They depend only on the couplings between free spins, and are `math.inf` where there is no
threshold: when no component has two independent loops of nonzero couplings. `cancelled` is polled
as the work goes on, and a true answer raises CancelledError.
"""

import math
from weakref import WeakKeyDictionary

import numpy as np

from bptui.engine.thresholds.spectrum import (
    Loops,
    crossing,
    crossing_by_factorising,
)
from bptui.errors import Cancelled, raise_if
from bptui.model.adjacency import adjacency, by_slot
from bptui.model.ising import IsingModel, check_model
from bptui.model.search import can_satisfy
from bptui.numerics.arrays import Floats

MAX_FACTORISED = 1000  # junctions; larger networks keep an estimate that has not converged

_LOG_SATURATED = math.log(20.0)  # tanh 20 rounds to 1
_LOG_NEGLIGIBLE = -600.0

_known: WeakKeyDictionary[IsingModel, float] = WeakKeyDictionary()


def critical_beta(model: IsingModel, cancelled: Cancelled = None) -> float:
    """β_c: the Bethe critical point of an unfrustrated model, else the spin-glass estimate.

    Returns infinity if the network has too few loops to have one. Fields are ignored.
    """
    check_model(model)
    if model not in _known:
        threshold = spin_glass_beta if is_frustrated(model) else guaranteed_beta
        _known[model] = threshold(model, cancelled)
    return _known[model]


def is_known(model: IsingModel) -> bool:
    """Whether `critical_beta` has its answer already."""
    return model in _known


def spin_glass_beta(model: IsingModel, cancelled: Cancelled = None) -> float:
    """The β with ρ(tanh² βJ) = 1, where the paramagnetic solution turns unstable at h = 0."""
    return _threshold(model, 2, cancelled)


def guaranteed_beta(model: IsingModel, cancelled: Cancelled = None) -> float:
    """The β with ρ(tanh β|J|) = 1. Below it BP has one fixed point (Mooij and Kappen).

    Returns infinity if that holds at every β.
    """
    check_model(model)
    return _threshold(model, 1, cancelled)


def is_frustrated(model: IsingModel) -> bool:
    """Whether some loop has an odd number of negative couplings, and none that is zero."""
    model = model.conditioned()
    graph = adjacency(model)
    signs = by_slot(model, np.sign(model.couplings).astype(np.int8))
    return not can_satisfy(graph, signs, np.zeros(model.n, np.int8), np.empty(model.n, np.uint32))


def _threshold(model: IsingModel, power: int, cancelled: Cancelled) -> float:
    """The β with ρ(tanh^power β|J|) = 1, sought in ln β so that no scale is special."""
    raise_if(cancelled)
    model = model.conditioned()
    loops = Loops(model, model.couplings != 0)
    if not loops.chain_count:
        return math.inf
    logs = np.log(np.abs(model.couplings[loops.chain_edges]))

    def weighting(log_beta: float) -> tuple[Floats, Floats]:
        strengths = np.exp((logs + log_beta).clip(_LOG_NEGLIGIBLE, _LOG_SATURATED))
        tanh = np.tanh(strengths)
        return power * np.log(tanh), power * strengths * (1 / tanh - tanh)

    low = -logs.max() - math.log(loops.largest_degree) / power
    high = _LOG_SATURATED - logs.min()
    log_beta, converged = crossing(loops, weighting, low, high, cancelled)
    if not converged and loops.junction_count <= MAX_FACTORISED:
        log_beta = crossing_by_factorising(loops, weighting, low, high, cancelled)
    return _exp(log_beta)


def _exp(x: float) -> float:
    with np.errstate(over="ignore"):
        return float(np.exp(x))
