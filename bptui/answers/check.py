"""How wrong a run is: its distance from the exact answer, or else from Monte Carlo's."""

from __future__ import annotations

import hashlib
import math
import threading
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, field

import numpy as np

from bptui.engine import exact
from bptui.engine.metrics import LAST_ONLY
from bptui.engine.simulation import Simulation
from bptui.engine.solvers.base import MOST_BYTES
from bptui.errors import Cancelled, InputError, TooLargeError, raise_if, warn
from bptui.model.ising import IsingModel
from bptui.numerics.arrays import Floats, frozen
from bptui.progress import Progress, unheard

EXACT, SAMPLED = "exact", "monte-carlo"

# One model and β always get the same reference, and no run that a user seeds is likely to share it.
_SEED = 2**62 + 1
_LARGE, _SAMPLED_BYTES = (
    200e6,
    1500,
)  # bytes: of a reference, and about those for each of its values
LONG = 1800.0  # seconds
MOST_KEPT, _MOST_VALUES = 500, 50_000_000  # references, and the numbers in all of them


@dataclass(frozen=True, eq=False)
class Reference:
    """The truth about one model at one β, as far as it is known."""

    kind: str  # EXACT or SAMPLED
    magnetizations: Floats = field(repr=False)  # (n,)
    correlations: Floats = field(repr=False)  # (E,)
    noise: float = 0.0  # the mean standard error of the first, or of the second if that is larger
    log_z: float | None = None
    doubt: str | None = None  # a sentence, if Monte Carlo has not equilibrated


@dataclass(frozen=True)
class Check:
    """A run's mean absolute errors. Those near `reference.noise` cannot be told from 0.

    Pinned nodes, and edges between two of them, are always right and so do not count.
    """

    reference: Reference
    magnetization_error: float
    correlation_error: float  # NaN if the solver has no pair marginals, or the model no edges
    largest_error: float  # of any magnetization

    @classmethod
    def of(cls, sim: Simulation, reference: Reference) -> Check:
        pairs = sim.correlations() if sim.has("pair_marginals") else None
        return cls.between(sim.model, reference, sim.magnetizations(), pairs)

    @classmethod
    def between(
        cls, model: IsingModel, reference: Reference, spins: Floats, pairs: Floats | None
    ) -> Check:
        errors, pair_error = np.abs(spins - reference.magnetizations), math.nan
        if pairs is not None and pairs.size:
            pair_error = model.mean_over_free_edges(np.abs(pairs - reference.correlations))
        return cls(reference, model.mean_over_free_nodes(errors), pair_error, float(errors.max()))


def check_answer(sim: Simulation) -> Check:
    """Measure a run's error as it stands, as --check does.

    The result has `magnetization_error`, `correlation_error` and `reference`, which holds the
    `magnetizations` and `correlations` compared with, their `kind` and their `noise`. The reference
    is exact where the network is narrow enough, and is otherwise Monte Carlo's. It is computed once
    for a model and β.
    """
    if not isinstance(sim, Simulation):
        raise InputError(f"check_answer takes a Simulation that has run; got {type(sim).__name__}")
    if sim.has("configuration"):
        raise InputError("this run finds a configuration, and has no probabilities to check")
    reference = reference_for(sim.model, sim.beta)
    if reference.doubt:
        warn(reference.doubt)
    return Check.of(sim, reference)


@dataclass
class _Place:
    """Where a reference is kept. Threads that want the same one wait for the first."""

    size: int
    lock: threading.Lock = field(default_factory=threading.Lock)
    reference: Reference | None = None


_places: dict[tuple[bytes, float], _Place] = {}  # by the model's content, the latest last
_places_lock = threading.Lock()
_large_lock = threading.Lock()  # so that a sweep's threads do not multiply the memory limits


def reference_for(
    model: IsingModel,
    beta: float,
    cancelled: Cancelled = None,
    progress: Progress = unheard,
    exact_only: bool = False,
) -> Reference:
    """With `exact_only`, a wide network is refused."""
    place = _place_of(model, beta)
    with _holding(place.lock, cancelled):
        known = place.reference
        if known is not None and (known.kind == EXACT or not exact_only):
            return known
        is_exact = exact_only or exact.is_within_reach(model)
        size = exact.bytes_needed(model) if is_exact else _SAMPLED_BYTES * place.size
        with _holding(_large_lock, cancelled) if size > _LARGE else nullcontext():
            if is_exact:
                progress(None, "Solving exactly")
                found = exact.solve_exact(model, beta, cancelled)
                assert found.correlations is not None
                known = Reference(EXACT, found.magnetizations, found.correlations, 0.0, found.log_z)
            else:
                known = _sample(model, beta, cancelled, progress)
        place.reference = known
        return known


@contextmanager
def _holding(lock: threading.Lock, cancelled: Cancelled) -> Iterator[None]:
    while not lock.acquire(timeout=0.1):
        raise_if(cancelled)
    try:
        yield
    finally:
        lock.release()


def _place_of(model: IsingModel, beta: float) -> _Place:
    digest = hashlib.sha256(repr((model.n, model.constant)).encode())
    for array in (model.edges, model.couplings, model.fields, model.pins):
        digest.update(array.tobytes())
    key = digest.digest(), beta
    with _places_lock:
        place = _places[key] = _places.pop(key, _Place(model.n + len(model.edges)))
        while len(_places) > MOST_KEPT or sum(p.size for p in _places.values()) > _MOST_VALUES:
            del _places[next(iter(_places))]
    return place


def _sample(model: IsingModel, beta: float, cancelled: Cancelled, progress: Progress) -> Reference:
    progress(None, "Sampling the reference")
    try:
        sim = Simulation(model, beta, seed=_SEED, solver=SAMPLED, marginals_only=True)
    except TooLargeError:
        raise InputError(
            "this model is too large to check: it is too wide for the exact answer, and sampling "
            f"it would need over {MOST_BYTES / 1e9:g} GB; drop --check, or check a smaller one"
        ) from None
    while not sim.finished:
        raise_if(cancelled)
        sim.run_batch(LAST_ONLY)
        if sim.iteration == 1:
            set_up = sim.seconds
        elif sim.iteration == 2 and (most := (sim.seconds - set_up) * sim.max_iterations) > LONG:
            warn(f"On a model this large, the check could take up to {most / 3600:.1f} hours.")
        if sim.iteration % 16 == 0:
            progress(
                None, f"Sampling the reference: noise {sim.residual:.3f}, aiming at {sim.epsilon}"
            )
    of_spins, of_pairs = sim.error_bars()
    noise = max(model.mean_over_free_nodes(of_spins), model.mean_over_free_edges(of_pairs))
    doubt = sim.solver.caveat()
    doubt = doubt and f"The errors are rough, since the reference is in doubt. {doubt}"
    spins, pairs = frozen(sim.magnetizations()), frozen(sim.correlations())
    return Reference(SAMPLED, spins, pairs, noise, doubt=doubt)
