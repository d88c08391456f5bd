"""Parallel tempering as a solver. Its residual is the standard error of its answer."""

import math
from typing import Any

import numpy as np

from bptui.engine.solvers.base import (
    LARGEST_ENERGY,
    MOST_BYTES,
    Saved,
    SolverSettings,
    check_scale,
    pairs_from,
)
from bptui.engine.solvers.magnetization_solver import MagnetizationSolver
from bptui.engine.solvers.max_product.kernels import unit_of
from bptui.engine.solvers.monte_carlo import averages, earlier, sampling
from bptui.engine.solvers.monte_carlo.clusters import Clusters, flip_clusters, new_clusters
from bptui.engine.solvers.monte_carlo.ladder import MOST_RUNGS, choose_ladder
from bptui.engine.solvers.monte_carlo.sampling import REPLICAS
from bptui.engine.solvers.monte_carlo.starts import starting_states
from bptui.errors import TooLargeError
from bptui.model.adjacency import all_nodes
from bptui.model.ising import IsingModel
from bptui.numerics.arrays import Floats, Indices
from bptui.numerics.portable import tanh_in_place
from bptui.numerics.simd import new_vectors
from bptui.numerics.stream import Stream

_FEWEST_RUNGS = 4  # for which there must be room
_COLDEST = 1e30  # β in the network's units, within single precision. Nothing moves long before it
_FEWEST_ITERATIONS = 64
_FEWEST_TRIPS = 2  # down the whole ladder, by each replica
_LARGEST_ERROR = 0.1  # of any one value. Replicas that are stuck at +1 and at −1 give 0.25
_LARGEST_DRIFT = 5.0  # standard errors
_FURTHEST, _NEGLIGIBLE = 8.0, 0.01  # a replica's distance from the rest: in its noise, and outright
_SINGLE_LIMIT = (
    256.0  # β times a node's terms. Beyond it, single precision would lose the small ones
)
_DOUBLE_LIMIT = 1e13  # β times all terms


class MonteCarlo(MagnetizationSolver):
    """Measures the marginals.

    Whenever the number of iterations doubles, all but the later half of them are forgotten.
    """

    _clusters: Clusters | None = None  # only where single flips are slow
    _rung, _sweeps = 0, 1  # the one at the run's own β, and those of an iteration
    _mirrors = True  # false if `_move` sees to the mirror image

    def __init__(self, model: IsingModel, settings: SolverSettings) -> None:
        check_scale(model, settings.beta, LARGEST_ENERGY)
        super().__init__(model, settings)
        free = self._free = model.conditioned()
        values, kind = free.n + len(free.edges), self._precision()
        rung = np.dtype(kind).itemsize * REPLICAS * free.n
        room = (MOST_BYTES - 2 * 8 * REPLICAS * values) // rung - 2
        if room < _FEWEST_RUNGS:
            raise TooLargeError(
                f"monte-carlo would need over {MOST_BYTES / 1e9:g} GB for {REPLICAS} replicas of "
                "this model; use bp, or a smaller model"
            )
        largest = max(free.largest_coupling, free.largest_field) or 1.0
        unit = unit_of(free) if self._is_wary else largest
        self._net = sampling.new_network(free, unit, kind)
        self._couplings = (free.couplings / unit).astype(kind)
        self._felt = new_vectors(free.n, REPLICAS, kind)  # scratch
        self._make_ladder(unit, room)
        self._start_averages()

    @staticmethod
    def _scaled(beta: float, unit: float) -> float:
        return min(beta * unit, _COLDEST)

    def _make_ladder(self, unit: float, room: int) -> None:
        free, net, settings = self._free, self._net, self.settings
        beta, room = self._scaled(settings.beta, unit), min(room, MOST_RUNGS)
        if self._is_wary:
            starts = starting_states(free, net, beta, settings.seed)
            betas, self._memory = choose_ladder(net, beta, starts, room, settings.seed)
            if len(betas) > 1:
                self._clusters = new_clusters(
                    free.edges, self._couplings, beta, free.n, settings.seed
                )
        else:
            betas, trial = earlier.choose_ladder(net, beta, all_nodes(free), room, settings.seed)
            starts = trial.spins["lanes"][0]
        self.ladder = [settings.beta, *(each / unit for each in betas[1:])]
        self._chains = sampling.new_chains(net, betas, Stream(settings.seed, "samples"), starts)

    def _start_averages(self) -> None:
        model, free, settings = self.model, self._free, self.settings
        values = free.n + len(free.edges)
        self._sums = new_vectors(values, REPLICAS, np.float64)
        self._older = new_vectors(values, REPLICAS, np.float64)  # the part to be forgotten next
        self._counts = np.zeros(3, np.int64)  # of iterations, of samples, and of the older ones
        self._error = np.ones(1)
        self._known = np.flatnonzero(free.degrees == 0)
        tanh_in_place(alone := settings.beta * free.fields)
        self._answers = np.where(model.pins, model.pins, alone)
        self.spins[self._known] = self.before[self._known] = self._answers[self._known]

    @property
    def _is_wary(self) -> bool:
        """False in replaying a run of release 1.1.0, which started and stopped more trustingly."""
        return self.settings.rules_version >= 3

    def _betas(self) -> list[float]:
        """Those of all the runs that share the ladder."""
        return [self.settings.beta]

    def _precision(self) -> Any:
        free = self._free
        pulls = np.bincount(free.edges.ravel(), np.abs(free.couplings).repeat(2), free.n)
        largest = (pulls + np.abs(free.fields))[free.degrees > 0].max(initial=0.0)
        coldest = max(self._betas())
        fine = self._is_wary and coldest * float(largest) > _SINGLE_LIMIT
        return np.float64 if fine else np.float32

    def update(self, nodes: Indices) -> None:
        sampling.update(self._net, self._chains, nodes)

    def end_iteration(self, epsilon: float) -> None:
        done, samples, older = self._counts.tolist()
        if done & (done - 1) == 0:
            self._sums["lanes"] -= self._older["lanes"]
            self._older[:] = self._sums
            samples = older = samples - older
        self._counts[:] = done + 1, samples + 1, older
        free, sums = self._free, self._sums
        self._move(done)
        where = self._net, self._chains, self._rung, self._mirrors
        averages.add_sample(*where, free.edges, self._couplings, self._felt, sums)
        of_spins = averages.summarise(sums[: free.n], samples + 1, self.spins)
        of_pairs = averages.summarise(sums[free.n :], samples + 1, self.spins[:0])
        if self._is_wary:  # nodes that need no sampling must not thin the mean out
            of_spins *= math.sqrt(free.n / max(free.n - self._known.size, 1))
            error, unseen = max(of_spins, of_pairs), self._unseen()
            self._error[0] = math.sqrt(error * error + unseen * unseen)
        else:
            self._error[0] = max(of_spins, of_pairs)
        self.spins[self._known] = self._answers[self._known]

    def _move(self, done: int) -> None:
        """All that follows the update list, after this many iterations."""
        sampling.swap_rungs(self._net, self._chains, done)
        if self._clusters is not None:
            coldest = self._chains.spins["lanes"][0]
            flip_clusters(self._net, self._chains, self._clusters, coldest, done)

    def _trips(self) -> list[float] | None:
        """How many configurations each replica has had from the hottest rung, if it needs any."""
        return self._chains.trips["lanes"][0].tolist() if len(self.ladder) > 1 else None

    @property
    def copies(self) -> int:
        return REPLICAS * len(self.ladder) * self._sweeps

    def present_spin(self, node: int) -> float:
        return float(self.model.pins[node] or self._chains.spins["lanes"][self._rung, node].mean())

    def residual(self) -> float:
        return max(float(self._error[0]), 1e-17)  # charts take its logarithm

    def fixed_point_error(self) -> float:
        return self.residual()

    def unseen_change(self, epsilon: float) -> float:
        # Just after forgetting, the error can be small only because a rare visit was forgotten.
        _, samples, older = self._counts.tolist()
        too_soon = self._is_wary and 2 * samples < 3 * older
        return epsilon if too_soon or self._doubt() else 0.0

    def state(self) -> Saved:
        chains = self._chains
        moving = chains.spins, chains.random, chains.energies, chains.fresh, chains.trips
        kept = self._sums, self._older, self._counts, self._error
        random = [] if self._clusters is None else [self._clusters.random]
        return *super().state(), *moving, *kept, *random

    def energy(self) -> float:
        return self.model.mean_energy(*self._means())

    def log_z(self) -> float:
        return math.nan

    def susceptibility(self) -> float:
        return math.nan

    def pair_marginals(self) -> Floats:
        return pairs_from(self.model, *self._means())

    def error_bars(self) -> tuple[Floats, Floats]:
        model, errors = self.model, np.hypot(self._errors(), self._unseen())
        spins = np.where(self._free.degrees, errors[: model.n], 0.0)
        pairs = spins[model.edges].max(axis=1, initial=0.0)  # where one end is pinned
        pairs[~model.pins[model.edges].any(axis=1)] = errors[model.n :]
        return spins, pairs

    def configurations(self) -> Indices:
        """(REPLICAS, n) the present spins. Nodes without free neighbours have any value."""
        return self._chains.spins["lanes"][self._rung].T.astype(np.int8)

    def spacing(self) -> float:
        """About how many iterations lie between two independent states of one replica."""
        samples, spins = int(self._counts[1]), self.spins[self._free.degrees > 0]
        # A mean of k independent spins has a variance of (1 − m²)/k.
        variance = float((self._errors()[: self.model.n] ** 2).sum())
        measured = REPLICAS * samples * variance / max(float((1.0 - spins**2).sum()), 1e-9)
        return max(measured, REPLICAS * samples * self._unseen() / 2.0, 1.0)

    def results(self) -> dict[str, Any]:
        return {"equilibrated": int(self._doubt() is None)}

    def caveat(self) -> str | None:
        doubt = self._doubt()
        return (
            doubt and f"Monte Carlo has not equilibrated: {doubt}. Its error bars may be too small."
        )

    def _means(self) -> tuple[Floats, Floats]:
        pairs = self._sums["lanes"][self.model.n :].mean(axis=1) / max(self._counts[1], 1)
        return self.model.with_pins_restored(self.spins, pairs)

    def _errors(self) -> Floats:
        spread = self._sums["lanes"].std(axis=1, ddof=1)
        return spread / (np.sqrt(REPLICAS) * self._counts[1]) if self._counts[1] else spread + 1

    def _unseen(self) -> float:
        """How far one more independent sample could move a mean, were it the first of its kind.

        It is part of every error bar, since replicas that are all stuck alike have no spread.
        """
        if not (self._is_wary and self._counts[1] and self._couplings.size):
            return 0.0
        return 2.0 / self._independent_samples(max(self._memory / self._sweeps, 1.0))

    def _independent_samples(self, iterations_each: float) -> float:
        done, samples, _ = self._counts.tolist()
        independent = REPLICAS * samples / iterations_each
        if trips := self._trips():
            independent = min(independent, sum(trips) * samples / done)
        return float(max(independent, 2.0))

    def _has_stray_replica(self) -> bool:
        """Whether one stays further from the rest than its own change over time can explain."""
        _, samples, older = self._counts.tolist()
        early, newer = self._older["lanes"], samples - older
        means = self._sums["lanes"] / samples
        changes = (self._sums["lanes"] - early) / newer - early / older
        noise = np.sqrt((changes * changes).mean(axis=1) * (older * newer)) / samples
        furthest = np.abs(means - means.mean(axis=1, keepdims=True)).max(axis=1)
        return bool((furthest > _FURTHEST * noise + _NEGLIGIBLE).any())

    def _doubt(self) -> str | None:
        """Why the samples may not yet be of the true distribution."""
        done, samples, older = self._counts.tolist()
        terms = np.append(self._net.fields, self._couplings).astype(np.float64)[:, None]
        if self._is_wary and self._chains.betas[self._rung] * np.abs(terms).sum() > _DOUBLE_LIMIT:
            return "β times the energy is so large that rounding hides its last digits"
        if done < _FEWEST_ITERATIONS:
            return f"it has done fewer than {_FEWEST_ITERATIONS} iterations"
        if (trips := self._trips()) and min(trips) < _FEWEST_TRIPS:
            return f"too few configurations have come down its {len(self.ladder)} temperatures"
        if self._errors().max() > _LARGEST_ERROR or (self._is_wary and self._has_stray_replica()):
            return "its replicas disagree"
        whole, early = ((terms * each["lanes"]).sum(axis=0) for each in (self._sums, self._older))
        drift = (whole - early) / (samples - older) - early / older
        noise = drift.std(ddof=1) / np.sqrt(REPLICAS) + 1e-6 * np.abs(terms).sum()
        return (
            "its energy is still drifting" if abs(drift.mean()) > _LARGEST_DRIFT * noise else None
        )
