"""The compiled loop over whole iterations, which solvers share."""

from typing import Any

import numba

from bptui.engine.metrics import Records
from bptui.numerics.compiled import inlined


@inlined
def is_kept(iteration: int, trace: tuple[int, int]) -> bool:
    """`Trace.keeps`, for kernels."""
    first, every = trace
    return iteration <= first or iteration % every == 0


# numba pastes this into its caller, since a kernel that passes functions on could not be cached.
@numba.njit(inline="always")
def iterate_until(
    iterate: Any,
    measure: Any,
    state: Any,
    iteration: int,
    epsilon: float,
    trace: tuple[int, int],
    records: Records,
) -> tuple[int, float, int]:
    """See FastLoop. `iterate` does one iteration on `state`, and returns its residual."""
    last, written = iteration + records.size, 0
    while True:
        moved = iterate(state)
        iteration += 1
        if moved < epsilon or iteration == last:
            break
        if is_kept(iteration, trace):
            records[written]["iteration"], records[written]["residual"] = iteration, moved
            measure(state, records, written)
            written += 1
    return iteration, moved, written
