"""What can be read from a run's messages."""

import numpy as np

from bptui.engine.metrics import COLUMNS, Metrics
from bptui.engine.solvers.bp import change, observe
from bptui.engine.solvers.bp.tables import prepare
from bptui.model.adjacency import adjacency
from bptui.model.ising import IsingModel
from bptui.numerics.arrays import Floats, Indices


class Beliefs:
    """The messages of a model at one β, now and at the start of the latest iteration.

    Pairs of directed messages come as (E, 2): i→j, then j→i, for (i, j) = model.edges[e].
    """

    def __init__(self, model: IsingModel, beta: float, seed: int) -> None:
        self.model = model
        self.beta = beta
        self._graph = adjacency(model)
        self._tables, self._messages = prepare(model, beta, seed)
        self._before = self._messages.copy()
        self._observer = observe.observer(model, beta, self._tables)

    def messages(self) -> Floats:
        """(E, 2) m(+1) of each message."""
        return self._probabilities(self._messages, self._graph.slots[:, ::-1])

    def message_changes(self) -> Floats:
        """(E, 2) the paper's Δm, over the iteration under way or else the one just ended."""
        slots = self._graph.slots[:, ::-1]
        old, new = self._before[slots], self._messages[slots]
        return np.abs(new - old) / ((1.0 + new) * (1.0 + old))

    def node_changes(self, nodes: Indices) -> Floats:
        """The mean of `message_changes` over the outgoing messages of each of these nodes."""
        return self._node_changes(self._messages, self._before, nodes)

    def _node_changes(self, messages: Floats, before: Floats, nodes: Indices) -> Floats:
        out = np.empty(len(nodes))
        nodes = np.array(nodes, dtype=np.int64)
        if len(nodes) and not 0 <= nodes.min() <= nodes.max() < self.model.n:
            raise IndexError(f"node indices run from 0 to {self.model.n - 1}")
        change.node_changes(self._tables, before, messages, nodes, out)
        return out

    def node_messages(self, node: int) -> tuple[Floats, Floats]:
        """m(+1) of the messages into a node and out of it, in the order of its edges."""
        slots = slice(self._graph.offsets[node], self._graph.offsets[node + 1])
        incoming = self._probabilities(self._messages, slots)
        return incoming, self._probabilities(self._messages, self._graph.reverse[slots])

    def magnetizations(self) -> Floats:
        """(n,) ⟨s_i⟩."""
        ratios = np.empty(self.model.n)
        observe.belief_ratios(self._tables, self._messages, ratios)
        return (ratios - 1.0) / (ratios + 1.0)

    def pair_marginals(self) -> Floats:
        """(E, 2, 2) p(s_i, s_j); index 0 is spin −1."""
        cavities = np.empty(self._tables.weight.size)
        observe.log_cavities(self._tables, self._messages, False, cavities)
        pairs = np.empty((len(self.model.edges), 4))
        couplings = 2.0 * (self.beta * self.model.couplings)
        observe.pair_beliefs(cavities, self._graph.slots, couplings, pairs)
        return pairs.reshape(-1, 2, 2)

    def correlations(self) -> Floats:
        """(E,) ⟨s_i s_j⟩, not connected."""
        pairs = self.pair_marginals()
        return (pairs[:, 0, 0] + pairs[:, 1, 1]) - (pairs[:, 0, 1] + pairs[:, 1, 0])

    def q_ea(self) -> float:
        """The Edwards–Anderson order parameter, the mean of ⟨s_i⟩²."""
        return Metrics.from_row(self._observe()).q_ea

    def log_z(self) -> float:
        """−βF of the Bethe free energy. It approximates ln Z only at a fixed point."""
        return Metrics.from_row(self._observe()).log_z

    def free_energy(self) -> float:
        """The Bethe free energy F, which is −∞ at β = 0."""
        return -self.log_z() / self.beta if self.beta else -np.inf

    def _observe(self) -> Floats:
        """A row of metrics with the columns that depend on the messages alone."""
        row = np.zeros(COLUMNS)
        observe.observe(self._tables, self._observer, self._before, self._messages, row)
        return row

    @staticmethod
    def _probabilities(messages: Floats, slots: Indices | slice) -> Floats:
        ratios = messages[slots]
        return ratios / (1.0 + ratios)
