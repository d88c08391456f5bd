"""The values of β at which BP changes behaviour, from the non-backtracking matrix.

They depend only on the couplings between free spins, and are `math.inf` where there is no
threshold: when no component has two independent loops of nonzero couplings. `cancelled` is polled
as the work goes on, and a true answer raises CancelledError. So is `hurried`, and a true answer
gives the estimate that has been reached.
"""

import hashlib
import math
from collections.abc import Callable
from functools import partial
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from bptui.engine.thresholds.order import lowered_by_order
from bptui.engine.thresholds.spectrum import Loops, crossing, crossing_by_factorising
from bptui.errors import Cancelled, raise_if
from bptui.files.readers.things import as_model
from bptui.model.adjacency import adjacency, by_slot
from bptui.model.ising import IsingModel
from bptui.model.search import can_satisfy
from bptui.numerics.arrays import Floats

MAX_FACTORISED = 1000  # junctions; larger networks keep an estimate that has not converged

_LOG_SATURATED = math.log(20.0)  # tanh 20 rounds to 1
_LOG_NEGLIGIBLE = -600.0

# By network and pins, since fields change nothing: each threshold under its name.
_known: WeakKeyDictionary[IsingModel, dict[bytes, dict[str, float]]] = WeakKeyDictionary()


def critical_beta(model: Any, cancelled: Cancelled = None, *, hurried: Cancelled = None) -> float:
    """β_c: where the model orders if it has little frustration, else the spin-glass estimate.

    Returns infinity if the network has too few loops to have one. Fields are ignored.
    """
    model = as_model(model)

    def find() -> float:
        if not is_frustrated(model):
            return guaranteed_beta(model, cancelled, hurried=hurried)
        glass = _threshold(model, 2, cancelled, hurried)
        if math.isinf(glass):
            return glass
        return lowered_by_order(model.conditioned(), glass, cancelled, hurried)

    return _remembered(model, "critical", find, hurried)


def is_known(model: IsingModel) -> bool:
    """Whether `critical_beta` has its answer already."""
    return "critical" in _known_of(model)


def spin_glass_beta(model: IsingModel, cancelled: Cancelled = None) -> float:
    """The β with ρ(tanh² βJ) = 1, where the paramagnetic solution turns unstable at h = 0."""
    return _threshold(model, 2, cancelled, None)


def guaranteed_beta(model: Any, cancelled: Cancelled = None, *, hurried: Cancelled = None) -> float:
    """The β with ρ(tanh β|J|) = 1. Below it BP has one fixed point (Mooij and Kappen).

    Returns infinity if that holds at every β.
    """
    model = as_model(model)
    return _threshold(model, 1, cancelled, hurried)


def is_frustrated(model: IsingModel) -> bool:
    """Whether some loop has an odd number of negative couplings, and none that is zero."""
    model = model.conditioned()
    graph = adjacency(model)
    signs = by_slot(model, np.sign(model.couplings).astype(np.int8))
    return not can_satisfy(graph, signs, np.zeros(model.n, np.int8), np.empty(model.n, np.uint32))


def _known_of(model: IsingModel) -> dict[str, float]:
    pinned = hashlib.sha256(np.flatnonzero(model.pins).tobytes()).digest()
    return _known.setdefault(model.network, {}).setdefault(pinned, {})


def _remembered(
    model: IsingModel, name: str, find: Callable[[], float], hurried: Cancelled
) -> float:
    known = _known_of(model)
    beta = known[name] if name in known else find()
    if not (hurried and hurried()):
        known[name] = beta
    return beta


def _threshold(model: IsingModel, power: int, cancelled: Cancelled, hurried: Cancelled) -> float:
    raise_if(cancelled)
    find = partial(_crossing, model, power, cancelled, hurried)
    return _remembered(model, f"power {power}", find, hurried)


def _crossing(model: IsingModel, power: int, cancelled: Cancelled, hurried: Cancelled) -> float:
    """The β with ρ(tanh^power β|J|) = 1, sought in ln β so that no scale is special."""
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
    log_beta, converged = crossing(loops, weighting, low, high, cancelled, hurried)
    if not converged and loops.junction_count <= MAX_FACTORISED and not (hurried and hurried()):
        log_beta = crossing_by_factorising(loops, weighting, low, high, cancelled)
    return _exp(log_beta)


def _exp(x: float) -> float:
    with np.errstate(over="ignore"):
        return float(np.exp(x))


def profile(model: IsingModel, hubs: int) -> dict[str, Any]:
    degrees, sizes = model.degrees, model.component_sizes
    frustrated = is_frustrated(model)
    return {
        "nodes": model.n,
        "edges": len(model.edges),
        "mean_degree": model.mean_degree,
        "median_degree": float(np.median(degrees)),
        "min_degree": int(degrees.min()),
        "max_degree": int(degrees.max()),
        "hubs": [{"node": model.name(i), "degree": int(degrees[i])} for i in model.hubs(hubs)],
        "components": sizes.size,
        "largest_component": int(sizes.max()),
        "isolated_nodes": int((degrees == 0).sum()),
        "loops": len(model.edges) - model.n + sizes.size,
        "frustrated": bool(frustrated),
        "critical_beta": critical_beta(model),
        "guaranteed_beta": guaranteed_beta(model),
        "glassy": frustrated and critical_beta(model) == spin_glass_beta(model),
    }
