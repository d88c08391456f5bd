"""How many of the user's labels the model would have predicted, had each been left out."""

from collections.abc import Callable, Sequence

import numpy as np

from bptui.engine import exact
from bptui.engine.simulation import Simulation
from bptui.model.ising import IsingModel
from bptui.numerics.arrays import Floats

_EXACT_SECONDS = 2.0
_SET_UP_SECONDS = 3e-5  # for each node and edge, to find an order of elimination
_TIE = 1e-12


def left_out_accuracy(
    answer: Simulation, nodes: Sequence[int], messages: Callable[[], Simulation | None]
) -> float | None:
    """A tie counts as a miss. None if it needs BP's `messages`, and they have not settled."""
    model, beta = answer.model, answer.beta
    leanings = _exactly(model, beta, nodes) if answer.parameters.solver == "exact" else None
    if leanings is None:
        if (bp := messages()) is None or not bp.converged:
            return None
        leanings = _from_messages(bp)[list(nodes)]
    return float(np.mean(leanings * model.pins[list(nodes)] > _TIE))


def _exactly(model: IsingModel, beta: float, nodes: Sequence[int]) -> Floats | None:
    each = 2 * exact.seconds_needed(model) + _SET_UP_SECONDS * (model.n + len(model.edges))
    if len(nodes) * each > _EXACT_SECONDS:
        return None
    spins = []
    for node in nodes:
        freed = model.with_evidence(
            model.fields, np.where(np.arange(model.n) == node, 0, model.pins)
        )
        if not exact.is_within_reach(freed):
            return None
        spins.append(exact.solve_exact(freed, beta).magnetizations[node])
    return np.array(spins)


def _from_messages(bp: Simulation) -> Floats:
    """(n,) the log odds that each node's own field and its incoming messages give."""
    model, up = bp.model, bp.messages().clip(1e-300, 1 - 1e-16)
    incoming = np.bincount(
        model.edges[:, ::-1].ravel(), (np.log(up) - np.log1p(-up)).ravel(), model.n
    )
    return incoming + 2 * bp.beta * model.fields
