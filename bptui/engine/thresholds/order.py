"""Order in a network with little frustration, such as a ferromagnet with a few hostile ties.

The paramagnetic solution is stable while the Bethe Hessian is positive definite. That matrix has
1 + Σ sinh² βJ on its diagonal, and −sinh βJ cosh βJ for each edge. Any vector on which it is
negative shows order at or below that β, so the search comes down from above and may stop anywhere.
"""

import numpy as np

from bptui.errors import Cancelled, raise_if
from bptui.model.adjacency import adjacency, by_slot
from bptui.model.ising import IsingModel
from bptui.model.search import peel
from bptui.numerics.arrays import Floats
from bptui.numerics.stream import Stream

_PARISI = 0.7633  # a glass's best state has an energy of about minus this times Σ √degree
_ORDERED = 0.6  # of a glass's unsatisfied edges. With fewer, the signs are clearly not random
_STRONGEST = 2.3  # β|J|. Its tanh is 0.98, and stiffer edges would only slow the search
_STEPS = 10  # of Lanczos's method in a round
_SIGN_ROUNDS, _MOST_ROUNDS = 2, 40
_SETTLED = 5e-4  # a relative change of β in a round


def lowered_by_order(
    model: IsingModel, glass_beta: float, cancelled: Cancelled, hurried: Cancelled
) -> float:
    """β_c of a frustrated model without pins, given its spin-glass threshold.

    Random signs also let small patches order early, by chance, which is no transition. So order
    counts for less as the signs come nearer to random, and no single edge makes β_c jump.
    """
    spins, frustration = _frustration(model, cancelled)
    if frustration >= 1:
        return glass_beta
    vector, beta = spins, glass_beta
    for _ in range(_MOST_ROUNDS):
        raise_if(cancelled)
        vector = _softer(model, beta * model.couplings, vector)
        before, beta = beta, _root(model, beta, vector)
        if glass_beta > beta > (1 - _SETTLED) * before or (hurried and hurried()):
            break
    glassiness = max(frustration - _ORDERED, 0.0) / (1 - _ORDERED)
    return float(beta * (glass_beta / beta) ** glassiness)


def _frustration(model: IsingModel, cancelled: Cancelled) -> tuple[Floats, float]:
    """Spins that satisfy most edges, and how many on loops they leave, where a glass has 1."""
    graph, signs = adjacency(model), np.sign(model.couplings)
    live, degrees = by_slot(model, signs != 0), np.empty(model.n, np.int32)
    peel(graph, live, degrees, np.empty(model.n, np.uint32))
    in_a_glass = np.maximum(degrees / 2 - _PARISI * np.sqrt(degrees), 0.0).sum() / 2
    signs *= live[graph.slots[:, 0]]

    def unsatisfied(spins: Floats) -> int:
        return int(np.count_nonzero(signs * spins[model.edges].prod(axis=1) < 0))

    vector = Stream(0, "order").uniform(model.n) - 0.5
    for _ in range(_SIGN_ROUNDS):
        raise_if(cancelled)
        vector = _softer(model, _STRONGEST * signs, vector)
    spins = min(np.ones(model.n), np.where(vector < 0, -1.0, 1.0), key=unsatisfied)
    return spins, unsatisfied(spins) / in_a_glass


def _terms(strengths: Floats) -> tuple[Floats, Floats]:
    """From βJ: what each edge adds to the diagonal at both its ends, and minus its own entry."""
    sinh = np.sinh(strengths.clip(-_STRONGEST, _STRONGEST))
    return sinh * sinh, sinh * np.sqrt(1 + sinh * sinh)


def _softer(model: IsingModel, strengths: Floats, vector: Floats) -> Floats:
    """A vector on which the Hessian is lower, relative to its diagonal."""
    (i, j), n = model.edges.T.astype(np.intp, order="C"), model.n
    own, links = _terms(strengths)
    scale = np.sqrt(1 + np.bincount(i, own, n) + np.bincount(j, own, n))
    links = links / (scale[i] * scale[j])
    basis, projected = np.empty((_STEPS, n)), np.zeros((_STEPS, _STEPS))
    following = vector * scale
    for size in range(1, _STEPS + 1):
        last = basis[size - 1] = following / np.linalg.norm(following)
        following = np.bincount(i, links * last[j], n) + np.bincount(j, links * last[i], n)
        overlaps = projected[size - 1, :size] = np.einsum("kn,n", basis[:size], following)
        following -= np.einsum("k,kn", overlaps, basis[:size])
        if np.linalg.norm(following) < 1e-6:  # a small or symmetric network has no more
            break
    best = np.linalg.eigh(projected[:size, :size])[1][:, -1]
    return np.einsum("k,kn", best, basis[:size]) / scale


def _root(model: IsingModel, beta: float, vector: Floats) -> float:
    """A β at which the Hessian turns negative on this vector, or this one if it is not so yet."""
    first, second = vector[model.edges.T]
    squares, products, length = first**2 + second**2, 2 * first * second, np.square(vector).sum()

    def form(at: float) -> float:
        own, links = _terms(at * model.couplings)
        return float(length + (own * squares - links * products).sum())

    low, high = 0.0, beta
    above, below = float(length), form(beta)
    if below >= 0:
        return beta
    while high - low > _SETTLED / 5 * high:
        # Interpolation, kept off the ends so that both close in.
        middle = low + (high - low) * min(max(above / (above - below), 0.05), 0.95)
        if (value := form(middle)) < 0:
            high, below = middle, value
        else:
            low, above = middle, value
    return high
