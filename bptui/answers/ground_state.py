"""The configuration of lowest energy: exact where that is within reach, else the best found."""

from __future__ import annotations

import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from bptui.engine import exact
from bptui.engine.metrics import TRACES, Records, joined
from bptui.engine.parameters import Parameters, given_model_parameters
from bptui.engine.simulation import Simulation
from bptui.engine.solvers.max_product import RESTARTS as BATCH
from bptui.engine.solvers.warm_start import WarmStart
from bptui.errors import warn
from bptui.model.ising import IsingModel
from bptui.model.problem import in_its_terms
from bptui.model.rounding import rounding_doubt, rounding_of, with_capped_penalties
from bptui.numerics.arrays import Indices, frozen
from bptui.numerics.compiled import work_clock
from bptui.numerics.threads import available_cores
from bptui.settings import Setting

SETTINGS = {"solver": "max-product", "reinforce": True}
TRACE = "thin"
MOST_RESTARTS = 1_000_000

_RESTARTS = Setting(
    int, "", valid=lambda x: 1 <= x <= MOST_RESTARTS, needs=f"from 1 to {MOST_RESTARTS:,}"
)
_JOBS = Setting(int, "", valid=lambda x: x >= 1, needs="1 or more")
_WORK = 1.5e8  # updates of a message or a node in one restart: about half a second for a batch
_FEWEST_ITERATIONS, _MOST_ITERATIONS = 300, 10_000
_LARGE = 500_000  # messages and nodes; a larger model gets half as many restarts
_BYTES_AT_ONCE = 4e9
_TICK = 0.1  # seconds


@dataclass(frozen=True, eq=False, repr=False)
class GroundState:
    """What `ground_state` found. Only if it is `optimal` is it known that nothing is better."""

    spins: Indices  # (n,) each +1 or −1
    energy: float  # H, with the model's constant
    optimal: bool
    restarts: int  # that ran to their end; 0 if none was needed
    restarts_at_best: int  # how many of those reached this energy
    stopped: bool  # by Ctrl-C
    run: Simulation = field(repr=False)  # the max-product run that holds these spins, for the log
    records: Records = field(repr=False)
    seconds: float = 0.0  # of the whole search
    rounding: float | None = None  # the differences of energy that it may hide, if they matter

    @property
    def values(self) -> Indices:
        """(n,) the spins as a QUBO's variables: 0 for −1, and 1 for +1."""
        return (self.spins + 1) // 2

    @property
    def cut(self) -> float:
        """The weight of the cut, if the model is of a MaxCut problem, in which J = −w."""
        return self.run.model.cut_of(self.spins)

    @property
    def objective(self) -> float:
        """What the model's problem asks for: its cut, its QUBO's objective, or else the energy."""
        name, value = in_its_terms(self.run.model, self.energy)
        return self.cut if name == "cut" else float(value)

    def assignment(self) -> dict[Any, Any]:
        """Each variable's own value, such as 0 or 1, under its label."""
        model = self.run.model
        return dict(zip(model.labels, model.values_of(self.spins), strict=True))

    def by_name(self) -> dict[str, int]:
        """Each node's spin, under its name."""
        return {self.run.model.name(node): spin for node, spin in enumerate(self.spins.tolist())}

    def __repr__(self) -> str:
        reached = f"best found, by {self.restarts_at_best:,} of {self.restarts:,} restarts"
        reached = reached if self.restarts else "best found"
        return f"<GroundState: energy {self.energy:.12g}, {'optimal' if self.optimal else reached}>"


class Progress(NamedTuple):
    share: float | None  # of the work; None while it is solving exactly
    energy: float  # the lowest so far


def ground_state(
    model: IsingModel,
    seed: int | None = None,
    *,
    restarts: int | None = None,
    max_iterations: int | None = None,
    jobs: int | None = None,
) -> GroundState:
    """The best configuration that can be found: its (n,) `spins` and its `energy`.

    A narrow network is solved exactly. Any other gets `restarts` of reinforced max-product, in
    multiples of 16, each of `max_iterations`; the defaults take a few seconds. One `seed` gives one
    answer, whatever the number of threads, `jobs`. After Ctrl-C it returns the best so far.
    """
    parameters = given_model_parameters(model, **SETTINGS, seed=seed, max_iterations=max_iterations)
    if max_iterations is None:
        parameters = parameters.replace(max_iterations=default_iterations(model))
    best = search(model, parameters, restarts, jobs)
    if best.stopped:
        warn("The search was stopped early, so this is only the best configuration so far.")
    return best


def skipped_a_batch(parameters: Parameters, restarts_done: int) -> bool:
    """Whether a search was stopped with one of the batches before its best one unfinished."""
    return bool(parameters.solver_options["batch"] * BATCH > restarts_done)


def default_iterations(model: IsingModel) -> int:
    return int(min(max(round(_WORK / _size(model), -2), _FEWEST_ITERATIONS), _MOST_ITERATIONS))


def search(
    model: IsingModel,
    parameters: Parameters,
    restarts: Any = None,
    jobs: Any = None,
    tell: Callable[[Progress], object] = lambda _: None,
) -> GroundState:
    """`ground_state` for parameters that include SETTINGS."""
    wanted = BATCH * (2 if _size(model) > _LARGE else 4)
    wanted = wanted if restarts is None else _RESTARTS.checked("restarts", restarts)
    jobs = available_cores() if jobs is None else _JOBS.checked("jobs", jobs)
    started = work_clock()
    best = _search(model, parameters, wanted, jobs, tell)
    return replace(best, seconds=work_clock() - started)


def _search(
    model: IsingModel,
    parameters: Parameters,
    wanted: int,
    jobs: int,
    tell: Callable[[Progress], object],
) -> GroundState:
    doubt = rounding_doubt(model)
    rounding = rounding_of(model) if doubt else None
    try:
        tell(Progress(None, np.inf))
        if exact.is_within_reach(model):
            same = with_capped_penalties(model) if doubt else model
            best = _settled(model, parameters, exact.best_spins(same))
            if doubt and rounding_doubt(same):
                warn(doubt)
                return replace(best, optimal=False, rounding=rounding)
            return best
    except KeyboardInterrupt:
        return _settled(model, parameters, None)
    if doubt:
        warn(doubt)
    if wanted % BATCH:
        warn(f"Restarts run {BATCH} at a time, so there will be {wanted + -wanted % BATCH:,}.")
    room = max(int(_BYTES_AT_ONCE / (4 * BATCH * _size(model))), 1)
    best = _Restarts(model, parameters, -(-wanted // BATCH)).run(min(jobs, room), tell)
    return replace(best, rounding=rounding)


def _size(model: IsingModel) -> int:
    return model.edges.size + 3 * model.n


def _settled(model: IsingModel, parameters: Parameters, optimum: Indices | None) -> GroundState:
    """A run of one iteration, which keeps the optimum that it is given, or else finds something."""
    start = None if optimum is None else WarmStart(magnetizations=optimum.astype(np.float64))
    run = Simulation.from_parameters(model, parameters.replace(max_iterations=1), start=start)
    records, known = run.run_batch(TRACES[TRACE]), optimum is not None
    return GroundState(
        frozen(run.configuration()), run.energy(), known, 0, 0, not known, run, records
    )


class _Restarts:
    """Batches in threads. Only the best run is kept, and of equal ones the first."""

    def __init__(self, model: IsingModel, parameters: Parameters, batches: int) -> None:
        self._model, self._parameters, self._batches = model, parameters, batches
        self._waiting = iter(range(1, batches + 1))
        self._stop, self._lock = threading.Event(), threading.Lock()
        self._best: tuple[tuple[float, int], Simulation, Records] | None = None
        self._energies: list[float] = []  # of the better restarts that ran to their end
        self._finished = 0
        self._iterations, self._lowest = 0, np.inf

    def run(self, jobs: int, tell: Callable[[Progress], object]) -> GroundState:
        whole = self._batches * self._parameters.max_iterations
        with ThreadPoolExecutor(thread_name_prefix="solve", max_workers=jobs) as pool:
            workers = [pool.submit(self._work) for _ in range(min(jobs, self._batches))]
            try:
                while wait(workers, _TICK).not_done:
                    tell(Progress(self._iterations / whole, self._lowest))
            except KeyboardInterrupt:
                pass
            finally:
                self._stop.set()
        for worker in workers:
            worker.result()
        assert self._best is not None
        (lowest, _), run, records = self._best
        reached = self._energies.count(lowest)
        counts = self._finished, reached, self._iterations < whole
        return GroundState(frozen(run.configuration()), run.energy(), False, *counts, run, records)

    def _work(self) -> None:
        try:
            for batch in self._waiting:
                self._run_batch(batch)
                if self._stop.is_set():
                    return
        except BaseException:
            self._stop.set()
            raise

    def _run_batch(self, batch: int) -> None:
        run = Simulation.from_parameters(self._model, self._parameters.replace(batch=batch))
        trace, parts = TRACES[TRACE], list[Records]()
        # A stopped run must end on an iteration that the log keeps.
        while not (run.finished or (parts and self._stop.is_set() and trace.keeps(run.iteration))):
            start = run.iteration
            parts.append(run.run_batch(trace, start + 1 if self._stop.is_set() else 2**62))
            with self._lock:
                self._iterations += run.iteration - start
                self._lowest = min(self._lowest, float(run.record()["best_energy"][0]))
        # The search's own energies are rounded, so those near the best are found again exactly.
        search: Any = run.solver
        rough, rank = search.energies(), (run.energy(), batch)
        near = search.configurations().T[rough <= rough.min() + 4 * rounding_of(self._model)]
        energies = [self._model.energy_of(search.with_pins(spins)) for spins in near]
        with self._lock:
            if run.finished:
                self._energies += energies
                self._finished += BATCH
            if self._best is None or rank < self._best[0]:
                self._best = rank, run, joined(parts)
