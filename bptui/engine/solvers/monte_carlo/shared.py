"""The chains behind one or more runs that measure observables, each at its own β."""

import numpy as np

from bptui.engine.schedules.colouring import coloured
from bptui.engine.solvers.base import Saved
from bptui.engine.solvers.monte_carlo import bridge, moments, rounds, sampling
from bptui.engine.solvers.monte_carlo.clusters import Clusters, flip_clusters, new_clusters
from bptui.engine.solvers.monte_carlo.ladder import MOST_RUNGS, choose_ladder, through
from bptui.engine.solvers.monte_carlo.magnets import new_magnet
from bptui.engine.solvers.monte_carlo.sampling import REPLICAS, SamplerTables
from bptui.engine.solvers.monte_carlo.starts import starting_states
from bptui.model.ising import IsingModel
from bptui.numerics.arrays import Floats
from bptui.numerics.portable import tanh_in_place
from bptui.numerics.simd import new_vectors
from bptui.numerics.stream import Stream

_MAGNET_MEMORY = 8.0  # sweeps, with cluster moves between them
_CLUSTER_MOVES = 4  # of one replica each, in an iteration


class SharedLadder:
    """It moves in the same way whichever of its runs drives it, so each of them replays alone.

    `wanted` are the runs' values of β in the network's `unit`, and `room` is in rungs.
    """

    def __init__(
        self,
        model: IsingModel,
        net: SamplerTables,
        unit: float,
        wanted: list[float],
        room: int,
        seed: int,
    ) -> None:
        free, coldest = model.conditioned(), max(wanted)
        magnet, nodes = new_magnet(free, net), coloured(free)[0]
        self._net = net
        self._clusters: Clusters | None = None
        if magnet.keys.size:
            tempered, self.memory = [coldest], _MAGNET_MEMORY
            starts = (
                2.0 * Stream(seed, "starts").integers(2, free.n * REPLICAS).reshape(free.n, -1) - 1
            )
            starts[:, ::2] = 1.0  # half are ordered, and half at random
        else:
            starts = starting_states(free, net, coldest, seed)
            rungs, self.memory = choose_ladder(net, coldest, starts, min(room, MOST_RUNGS), seed)
            tempered = through(rungs, wanted)
        if len(tempered) > 1:
            couplings = (free.couplings / unit).astype(net.bonds.dtype)
            self._clusters = new_clusters(free.edges, couplings, coldest, free.n, seed)

        betas = sorted({*tempered, *wanted}, reverse=True)
        chains = sampling.new_chains(net, betas, Stream(seed, "samples"), starts)
        self.chains = chains._replace(trips=new_vectors(len(betas), REPLICAS, np.float32))
        stops = betas[len(tempered) - 1 :][::-1]
        spare = min((room - len(betas)) * 3 // 4, bridge.MOST_RUNGS)
        found = bridge.new_bridge(net, nodes, magnet, stops, self.memory, spare, seed)
        self.reaches_zero = found is not None
        self._bridge = found or sampling.new_chains(net, [], Stream(seed, "bridge"))
        for each in (self.chains, self._bridge):
            sampling.find_energies(net, each)

        self.betas = np.append(betas, self._bridge.betas)  # of all rungs, in the order of Plan
        watched = np.isin(betas, wanted).astype(np.uint8)
        spectators = _spectators(model, np.array(betas) / unit)
        scratch = moments.new_words(free.n)
        steps = _steps(self.betas)
        self.plan = rounds.Plan(nodes, len(tempered), watched, steps, spectators, magnet, scratch)
        self.older, self.newer = (moments.new_totals(self.betas.size, free.n) for _ in range(2))
        self.done = np.zeros(1, np.int64)  # iterations

    def end_iteration(self) -> None:
        done, chains = int(self.done[0]), self.chains
        if done & (done - 1) == 0:
            self._forget()
        if self._clusters is not None:
            for turn in range(done * _CLUSTER_MOVES, (done + 1) * _CLUSTER_MOVES):
                flip_clusters(self._net, chains, self._clusters, chains.spins["lanes"][0], turn)
        rounds.finish_iteration(self._net, chains, self._bridge, self.plan, self.newer, done)
        self.done[0] = done + 1

    def state(self) -> Saved:
        random = [] if self._clusters is None else [self._clusters.random]
        return *self.chains[1:], *self._bridge[1:], *self.older, *self.newer, self.done, *random

    def _forget(self) -> None:
        for old, new in zip(self.older, self.newer, strict=True):
            old[...] = new
            new[...] = np.zeros((), new.dtype)
        # The bridge's rungs take turns, and none may be left without a sample.
        first = self.chains.betas.size
        for rung in range(self._bridge.betas.size):
            if self.older.sums["lanes"][first + rung, moments.COUNT, 0] == 0:
                place, energy = first + rung, self._bridge.energies[rung:]
                moments.add_weights(self.older.sums[place], energy, self.plan.steps[place])


def _spectators(model: IsingModel, betas: Floats) -> moments.Spectators:
    free = model.conditioned()
    nodes = np.flatnonzero(free.degrees == 0).astype(np.uint32)
    means = np.outer(betas, free.fields[nodes])
    tanh_in_place(means.reshape(-1))
    pins = model.pins[nodes]
    return moments.Spectators(nodes, 0.5 + 0.5 * np.where(pins, pins, means))


def _steps(betas: Floats) -> Floats:
    rising = np.argsort(betas)
    steps = np.zeros((betas.size, 2))
    steps[rising[:-1], 0] = steps[rising[1:], 1] = np.diff(betas[rising])
    return steps
