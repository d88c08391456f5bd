"""Whole iterations of a fixed list, many in one call."""

from typing import Any

from bptui.engine.metrics import Records
from bptui.engine.solvers.bp.change import residual
from bptui.engine.solvers.bp.observe import observe
from bptui.engine.solvers.bp.update import run_list
from bptui.engine.solvers.loop import iterate_until
from bptui.numerics.compiled import inlined, kernel


@inlined
def _iterate(state: Any) -> float:
    t, logs, _, before, messages, order, synchronous, damping = state
    for slot in range(messages.size):
        before[slot] = messages[slot]
    run_list(t, logs, before if synchronous else messages, messages, order, damping)
    return residual(t, before, messages) / (1.0 - damping)


@inlined
def _measure(state: Any, records: Records, place: int) -> None:
    observe(state[0], state[1], state[2], state[3], state[4], records, place)


@kernel
def run_iterations(state: Any, iteration: int, epsilon: float, trace: Any, records: Records) -> Any:
    return iterate_until(_iterate, _measure, state, iteration, epsilon, trace, records)
