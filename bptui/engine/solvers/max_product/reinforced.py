"""Reinforced max-product as a solver: sixteen restarts side by side, for a set time."""

from typing import Any

import numpy as np

from bptui.engine.metrics import Records, Trace
from bptui.engine.solvers.base import Saved, SolverSettings
from bptui.engine.solvers.features import Stretch
from bptui.engine.solvers.max_product import RESTARTS, check_room, search
from bptui.engine.solvers.max_product.base import Optimiser
from bptui.engine.solvers.max_product.kernels import new_network
from bptui.engine.solvers.max_product.search import Problem, Search
from bptui.model.ising import IsingModel
from bptui.numerics.arrays import Floats, Indices
from bptui.numerics.simd import Vectors, new_vectors
from bptui.numerics.stream import Stream

# Noise breaks ties and shakes out weak choices. Restarts differ in it, since models differ in need.
_NOISE = [1.5, 1.0, 0.7, 1.0, 1.5, 0.4, 1.0, 0.7, 0.2, 1.0, 0.7, 0.4, 1.0, 0.1, 0.7, 0.02]
_WARMTH = [0.8, 1.1, 1.4, 2.0] * 4


class Reinforced(Optimiser):
    def __init__(self, model: IsingModel, settings: SolverSettings) -> None:
        super().__init__(model, settings)
        free, self.has_fast_loop = self.free, not settings.synchronous
        check_room(model, RESTARTS)
        self._net = new_network(free, np.float32)
        terms = free.edges, free.couplings, free.fields, free.constant
        self._problem = Problem(*terms, model.pins, self.hub)

        def new(size: int) -> Vectors:
            return new_vectors(size, RESTARTS, np.float32)

        stream = Stream(settings.seed, "search", settings.options["batch"] - 1)
        s = self._search = Search(
            new(free.edges.size),
            new(free.n),
            new(free.n),
            new_vectors(1, RESTARTS, np.float64, np.inf),
            stream.generators(1, RESTARTS)[0],
            new(1),
            new(1),
            np.array([0, settings.max_iterations]),
        )
        s.noise["lanes"], s.warmth["lanes"] = _NOISE, _WARMTH
        s.beliefs["lanes"] = np.where(free.fields < 0, -1.0, 1.0)[:, None]
        search.keep_best(self._problem, s)
        if settings.max_iterations > 1:  # else there is only the local search, which needs spins
            s.beliefs["lanes"] = self._net.fields[:, None]
        self._source = s.messages.copy() if settings.synchronous else None
        self._moved = np.ones(1)

    def start_from(self, spins: Floats) -> None:
        s, net = self._search, self._net
        s.messages["lanes"] = (net.bonds * spins[net.neighbour])[:, None]
        s.beliefs["lanes"] = np.where(spins < 0, -1.0, 1.0)[:, None]
        search.keep_best(self._problem, s)

    def begin_iteration(self) -> None:
        super().begin_iteration()
        if self._source is not None:
            self._source[:] = self._search.messages

    def update(self, nodes: Indices) -> None:
        source = self._search.messages if self._source is None else self._source
        search.update(self._net, self._search, source, nodes, self.settings.damping)

    def end_iteration(self, epsilon: float) -> None:
        self._moved[0] = search.end_iteration(*self._arrays())

    @property
    def copies(self) -> int:
        return RESTARTS

    def energies(self) -> Floats:
        """The lowest energy that each restart has seen."""
        return self._search.lowest["lanes"][0].copy()

    def configurations(self) -> Indices:
        """(n, RESTARTS) the spins of those energies. Pinned nodes have any value."""
        return self._search.best["lanes"].astype(np.int8)

    def best(self) -> tuple[float, Any]:
        energies = self.energies()
        return float(energies.min()), self._search.best["lanes"][:, energies.argmin()]

    def present_spin(self, node: int) -> float:
        belief = float(self._search.beliefs["lanes"][node, 0])
        done, last = self._search.clock
        if done < int(search.REINFORCING * last):
            belief /= abs(belief) + 4.0 * float(self._net.scales[node])
        return float(self.model.pins[node] or belief)

    def measure(self, record: Records) -> None:
        search.measure(*self._arrays()[1:], record, 0)

    def residual(self) -> float:
        return float(self._moved[0])

    def fixed_point_error(self) -> float:
        return self.residual()

    def judge(self, residual: float, epsilon: float) -> float:
        done, last = self._search.clock
        return max(residual, epsilon) if done < last else 0.0

    def state(self) -> Saved:
        return *super().state(), *self._search, self._moved

    def run_iterations(
        self, order: Indices, iteration: int, epsilon: float, trace: Trace, records: Records
    ) -> Stretch:
        state = *self._arrays(), order, self.settings.damping, epsilon
        stretch = Stretch(*search.run_iterations(state, iteration, epsilon, tuple(trace), records))
        self._moved[0] = stretch.residual * (1.0 - self.settings.damping)
        return stretch

    def _arrays(self) -> tuple[Any, Problem, Search, Floats, Floats]:
        return self._net, self._problem, self._search, self.before, self.spins
