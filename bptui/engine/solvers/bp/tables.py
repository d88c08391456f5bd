"""The numbers that a run's kernels read, and the form of its messages.

A message is the ratio r = m(+)/m(−), kept at the receiver's slot. Ratios cost one division an
update and keep full relative precision, but they can overflow, which is handled where it arises:

- An edge with 2β|J| > STRONG is *strong*. Its messages are kept as ln r, in a second half of the
  message array; the first half still holds their ratios, clamped, for whatever needs probabilities.
- A node whose product of ratios could leave the range of a double is a *log node*: it sums
  logarithms where a plain node multiplies. A large hub is one, and its neighbours need not be.
- A pinned node is a log node whose field is so large that nothing else changes any bit of what it
  sends or believes. ln Z counts its true field.
"""

import sys
from typing import NamedTuple

import numpy as np

from bptui.engine.solvers.base import PINNING
from bptui.engine.solvers.warm_start import WarmStart
from bptui.model.adjacency import adjacency
from bptui.model.ising import IsingModel
from bptui.numerics.arrays import Floats, Indices
from bptui.numerics.compiled import kernel
from bptui.numerics.portable import exp, log, log_in_place
from bptui.numerics.simd import larger, smaller
from bptui.numerics.stream import Stream, next_uniform
from bptui.numerics.threads import side_by_side

STRONG = 60.0
# Beyond a belief ratio of e^±SATURATED no message along a weak edge changes in any bit.
SATURATED = 200.0
_LARGEST_RATIO = 1.2e26  # just above e^STRONG, which no message exceeds
_PLAIN_BOUND = 1e240  # times the weight of a weak edge, still a double

# True if a model has log nodes. Otherwise it is None, and numba does not compile their code at all.
Logs = bool | None


class Tables(NamedTuple):
    """One model at one β."""

    offsets: Indices  # (n + 1,) as in Adjacency
    reverse: Indices  # (2E,) as in Adjacency
    weight: Floats  # (slots,) exp(2βJ), 1 on strong edges; 2E is padded for vector loads
    field: Floats  # (n,) exp(2βh), or 0 to mark a log node
    log_field: Floats  # (n,) 2βh, or ±2 PINNING
    strong: Floats  # (slots,) 2βJ on strong edges and 0 on others; empty if there are none

    def of_nodes(self, start: int, stop: int) -> "Tables":
        """The same tables, as if there were only these nodes."""
        if start == 0 and stop >= self.field.size:
            return self
        own = {name: getattr(self, name)[start:stop] for name in ("field", "log_field")}
        return self._replace(offsets=self.offsets[start : stop + 1], **own)


def prepare(
    model: IsingModel, beta: float, seed: int, piece: int = sys.maxsize
) -> tuple[Tables, Floats]:
    """The tables, and the paper's Step 1: messages with both components uniform on (0, 1).

    Each `piece` of so many edges or nodes can go to another core, which changes no bit.
    """
    graph = adjacency(model)
    slots = (graph.reverse.size // 4 + 2) * 4
    strong = np.zeros(slots if 2.0 * (beta * model.largest_coupling) > STRONG else 0)
    weights, messages = np.empty(slots), np.empty(slots + strong.size)
    weights[graph.reverse.size :] = messages[graph.reverse.size :] = 1.0  # the padding, and logs
    log_field = 2.0 * (beta * model.fields)
    if model.has_evidence:
        log_field = np.where(model.pins, 2.0 * PINNING * model.pins, log_field)
    t = Tables(graph.offsets, graph.reverse, weights, np.empty(model.n), log_field, strong)

    def fill(start: int) -> None:
        edges, state = slice(start, start + piece), Stream(seed, "messages").skipping(4 * start)
        _fill(t, messages, graph.slots[edges], model.couplings[edges], beta, state)

    def mark(start: int) -> None:
        mark_log_nodes(t.of_nodes(start, start + piece), messages)

    side_by_side(fill, range(0, len(model.edges), piece))
    side_by_side(mark, range(0, model.n, piece))
    return t, messages


def set_messages(t: Tables, messages: Floats, slots: Indices, start: WarmStart) -> None:
    """Put a warm start's (E, 2) messages into these (E, 2) slots."""
    assert start.ratios is not None
    messages[slots] = ratios = np.clip(start.ratios, 1 / _LARGEST_RATIO, _LARGEST_RATIO)
    if t.strong.size:
        logs = start.log_ratios
        if logs is None:
            logs = np.array(ratios, order="C")
            log_in_place(logs.reshape(-1))
        messages[t.weight.size + slots] = logs
    mark_log_nodes(t, messages)


@kernel
def _fill(
    t: Tables, messages: Floats, slots: Indices, couplings: Floats, beta: float, state: Indices
) -> None:
    for edge in range(couplings.size):
        at_i, at_j = slots[edge, 0], slots[edge, 1]
        messages[at_j] = next_uniform(state) / next_uniform(state)
        messages[at_i] = next_uniform(state) / next_uniform(state)
        coupling = 2.0 * (beta * couplings[edge])
        if abs(coupling) > STRONG:
            t.strong[at_i] = t.strong[at_j] = coupling
            t.weight[at_i] = t.weight[at_j] = 1.0
            messages[t.weight.size + at_i] = log(messages[at_i])
            messages[t.weight.size + at_j] = log(messages[at_j])
        else:
            t.weight[at_i] = t.weight[at_j] = exp(coupling)


@kernel
def mark_log_nodes(t: Tables, messages: Floats) -> None:
    for node in range(t.field.size):
        field = exp(t.log_field[node])
        # A message is its starting value or lies between 1/w and w, so this bounds every product.
        bound = larger(field, 1.0 / field)
        for slot in range(t.offsets[node], t.offsets[node + 1]):
            w, r = t.weight[slot], messages[slot]
            bound *= larger(larger(w, r), 1.0 / smaller(w, r))
            if t.strong.size and t.strong[slot] != 0.0:
                bound = np.inf
        t.field[node] = field if bound < _PLAIN_BOUND else 0.0
