"""Anderson acceleration: each iteration starts from the best mix of the last few results."""

from typing import NamedTuple

import numpy as np

from bptui.engine.solvers.base import MOST_BYTES, Saved, SolverSettings
from bptui.engine.solvers.bp.change import sum_of_quarters
from bptui.engine.solvers.bp.solver import BeliefPropagation
from bptui.engine.solvers.bp.tables import STRONG, Tables
from bptui.engine.solvers.bp.update import is_strong
from bptui.errors import InputError
from bptui.model.ising import IsingModel
from bptui.numerics.arrays import Floats, Indices
from bptui.numerics.compiled import inlined, kernel
from bptui.numerics.portable import exp, log
from bptui.numerics.simd import filled_four, larger, load_four, smaller

MEMORY = 9  # iterations
LEAST_THREADED = 100_000  # messages. On fewer, waking a thread costs more than it saves
_RIDGE = 1e-10  # of the trace


class History(NamedTuple):
    """Messages are held as ln r, which is twice the cavity field. Rows are reused in turn."""

    results: Floats  # (MEMORY, slots) the messages after each iteration
    moves: Floats  # (MEMORY, slots) how far that iteration moved them
    start: Floats  # (slots,) the messages before the latest iteration
    products: Floats  # (MEMORY, MEMORY) of the moves with each other
    begun: Indices  # (1,) how many iterations have begun


def plain_or_accelerated(model: IsingModel, settings: SolverSettings) -> BeliefPropagation:
    if settings.options["accelerate"]:
        return Accelerated(model, settings)
    if settings.rounds is None or model.edges.size < LEAST_THREADED:
        return BeliefPropagation(model, settings)

    from bptui.engine.solvers.bp.threaded import Threaded

    return Threaded(model, settings)


class Accelerated(BeliefPropagation):
    """The mixing opens an iteration, so the residual is still the change that the list makes."""

    has_fast_loop = False

    def __init__(self, model: IsingModel, settings: SolverSettings) -> None:
        most = MOST_BYTES // (16 * (2 * MEMORY + 1))
        if len(model.edges) > most:
            raise InputError(
                f"--accelerate keeps {2 * MEMORY + 1} copies of the messages, and so takes at most "
                f"{most:,} edges; drop it"
            )
        super().__init__(model, settings)
        slots = self._tables.weight.size
        self._history = History(
            np.zeros((MEMORY, slots)),
            np.zeros((MEMORY, slots)),
            np.zeros(slots),
            np.zeros((MEMORY, MEMORY)),
            np.zeros(1, np.int64),
        )
        self._system = np.empty((MEMORY, MEMORY + 1))
        self._bounds = np.empty(slots)
        _fill_bounds(self._tables, self._bounds)

    def begin_iteration(self) -> None:
        _mix(self._tables, self._messages, self._history, self._bounds, self._system)
        super().begin_iteration()

    def state(self) -> Saved:
        return *super().state(), *self._history

    def fits_a_lane(self) -> bool:
        return False


@kernel
def _fill_bounds(t: Tables, bounds: Floats) -> None:
    """No message's |ln r| exceeds 2β|J|. Keeping the mix within that keeps products in range."""
    for slot in range(bounds.size):
        bounds[slot] = abs(t.strong[slot] if is_strong(t, slot) else log(t.weight[slot]))


@kernel
def _mix(t: Tables, messages: Floats, h: History, bounds: Floats, system: Floats) -> None:
    done = h.begun[0]
    h.begun[0] += 1
    row, rows = (done - 1) % MEMORY, min(done, MEMORY)
    result, move, start = h.results[row], h.moves[row], h.start
    for slot in range(start.size):
        result[slot] = log(messages[slot])
    for slot in range(t.strong.size):
        if is_strong(t, slot):
            result[slot] = messages[start.size + slot]
    for slot in range(start.size):
        move[slot], start[slot] = result[slot] - start[slot], result[slot]
    for other in range(rows):
        total, theirs = filled_four(move, 0.0), h.moves[other]
        for slot in range(0, start.size, 4):
            total += load_four(move, slot) * load_four(theirs, slot)
        h.products[row, other] = h.products[other, row] = sum_of_quarters(total)
    if rows < 2 or not _find_shares(h.products, rows, system):
        return

    for slot in range(start.size):
        start[slot] = 0.0
    for other in range(rows):
        share, theirs = system[other, MEMORY], h.results[other]
        for slot in range(start.size):
            start[slot] += share * theirs[slot]
    for slot in range(start.size):
        start[slot] = smaller(larger(start[slot], -bounds[slot]), bounds[slot])
    for slot in range(start.size):
        messages[slot] = exp(smaller(larger(start[slot], -STRONG), STRONG))
    for slot in range(t.strong.size):
        messages[start.size + slot] = start[slot]


@inlined
def _find_shares(products: Floats, rows: int, system: Floats) -> bool:
    """Put in `system`'s last column the shares, summing to 1, whose mix of moves is shortest.

    This is our own elimination, since LAPACK's bits differ from one machine to the next.
    """
    trace = 0.0
    for i in range(rows):
        trace += products[i, i]
    if not 1e-280 < trace < 1e280:
        return False
    for i in range(rows):
        for j in range(rows):
            system[i, j] = products[i, j] / trace + _RIDGE * (i == j)
        system[i, MEMORY] = 1.0
    for i in range(rows):
        for j in range(rows):
            if j != i:
                factor = system[j, i] / system[i, i]
                for k in range(i, rows):
                    system[j, k] -= factor * system[i, k]
                system[j, MEMORY] -= factor * system[i, MEMORY]
    total = 0.0
    for i in range(rows):
        system[i, MEMORY] /= system[i, i]
        total += system[i, MEMORY]
    for i in range(rows):
        system[i, MEMORY] /= total
    return 0.0 < total < 1e280
