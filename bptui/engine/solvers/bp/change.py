"""How far messages moved: the paper's Step 6, and its Δm."""

from bptui.engine.solvers.bp.tables import Tables
from bptui.engine.solvers.bp.update import Number, is_strong
from bptui.numerics.arrays import Floats, Indices
from bptui.numerics.compiled import inlined, kernel
from bptui.numerics.portable import log
from bptui.numerics.simd import LANES, lane, larger, load_four, zeros


@inlined
def shift(old: Number, new: Number) -> Number:
    """m_new(+) − m_old(+), from the ratios."""
    return (new - old) / ((1.0 + new) * (1.0 + old))


@inlined
def distance(old: Number, new: Number) -> Number:
    """|shift| of vectors."""
    moved = shift(old, new)
    return larger(moved, 0.0 - moved)


@inlined
def lane_sum(vector: Number) -> float:
    return (lane(vector, 0) + lane(vector, 1)) + (lane(vector, 2) + lane(vector, 3))


@inlined
def per_edge(t: Tables, total: Number) -> Number:
    """Step 6 from Σ|Δm(+)|: both spin states move alike, which cancels the 2 of 2|E|."""
    return total / max(0.5 * t.reverse.size, 1.0)


@kernel
def residual(t: Tables, before: Floats, after: Floats) -> float:
    total = zeros()
    for slot in range(0, t.weight.size, LANES):
        total = total + distance(load_four(before, slot), load_four(after, slot))
    return per_edge(t, lane_sum(total))


@inlined
def largest_change(t: Tables, before: Floats, after: Floats) -> float:
    most = zeros()
    for slot in range(0, t.weight.size, LANES):
        most = larger(distance(load_four(before, slot), load_four(after, slot)), most)
    return max(lane(most, 0), lane(most, 1), lane(most, 2), lane(most, 3))


@inlined
def node_change(t: Tables, before: Floats, after: Floats, node: int) -> float:
    """Mean Δm over the node's outgoing messages."""
    total = 0.0
    for slot in range(t.offsets[node], t.offsets[node + 1]):
        total += abs(shift(before[t.reverse[slot]], after[t.reverse[slot]]))
    return total / max(t.offsets[node + 1] - t.offsets[node], 1.0)


@kernel
def node_changes(t: Tables, before: Floats, after: Floats, nodes: Indices, out: Floats) -> None:
    for index in range(nodes.size):
        out[index] = node_change(t, before, after, nodes[index])


@kernel
def slot_changes(before: Floats, after: Floats, out: Floats) -> None:
    for slot in range(out.size):
        out[slot] = abs(shift(before[slot], after[slot]))


@kernel
def log_changes(t: Tables, before: Floats, after: Floats, rounding: float) -> tuple[float, float]:
    """The mean and the largest |Δ ln r| / 2, less `rounding` times the size of ln r.

    Near m = ½ that equals a message's part in the residual. Unlike the residual, it still sees a
    saturated message move, say from 1 − 1e-9 to 1 − 1e-12, which an opposed field makes matter.
    """
    total = most = 0.0
    for slot in range(t.reverse.size):
        if is_strong(t, slot):
            old, new = before[t.weight.size + slot], after[t.weight.size + slot]
        else:
            old, new = log(before[slot]), log(after[slot])
        change = max(0.5 * abs(new - old) - rounding * max(abs(old), 1.0), 0.0)
        total += change
        most = max(most, change)
    return total / max(t.reverse.size, 1), most
