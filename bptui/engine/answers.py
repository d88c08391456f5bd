"""What can be read from a run as it stands."""

import math
from abc import ABC, abstractmethod

from bptui.engine.metrics import Records
from bptui.engine.solvers import SolverKind
from bptui.engine.solvers.base import Solver, correlations_of
from bptui.numerics.arrays import Floats


class Answers(ABC):
    """The part of `Simulation` that only reads. What a solver lacks raises an InputError."""

    _solver: Solver
    _kind: SolverKind

    @abstractmethod
    def record(self) -> Records: ...

    def has(self, feature: str) -> bool:
        """Whether the solver has "messages", "log_z" or "pair_marginals"."""
        return feature in self._kind.has

    def magnetizations(self) -> Floats:
        """(n,) ⟨s_i⟩, from −1 to +1."""
        return self._solver.magnetizations()

    def q_ea(self) -> float:
        """The Edwards–Anderson order parameter, the mean of ⟨s_i⟩²."""
        return float(self.record()["q_ea"][0])

    def pair_marginals(self) -> Floats:
        """(E, 2, 2) p(s_i, s_j) for (i, j) = model.edges[e]; index 0 is spin −1."""
        return self._with("pair_marginals").pair_marginals()

    def correlations(self) -> Floats:
        """(E,) ⟨s_i s_j⟩, without subtracting ⟨s_i⟩⟨s_j⟩."""
        return correlations_of(self.pair_marginals())

    def log_z(self) -> float:
        """The solver's estimate of ln Z, which is Bethe's for BP. It holds at a fixed point."""
        self._kind.require("log_z")
        return float(self.record()["log_z"][0])

    def free_energy(self) -> float:
        """F = −ln Z / β, which is −∞ at β = 0."""
        log_z, beta = self.log_z(), self._solver.settings.beta
        return -log_z / beta if beta else -math.inf

    def energy(self) -> float:
        """⟨H⟩ of the whole model, its constant included."""
        return self._with("log_z").energy()

    def entropy(self) -> float:
        """S = ln Z + β⟨H⟩ of the whole model, in nats."""
        return self._with("log_z").entropy(self.log_z(), self.energy())

    def messages(self) -> Floats:
        """(E, 2) m(+1) of i→j and of j→i, for (i, j) = model.edges[e]."""
        return self._with("messages").messages()

    def message_changes(self) -> Floats:
        """(E, 2) the paper's Δm, over the iteration under way or else the one just ended."""
        return self._with("messages").message_changes()

    def node_messages(self, node: int) -> tuple[Floats, Floats]:
        """m(+1) of the messages into a node and out of it, in the order of its edges."""
        return self._with("messages").incoming(node), self._solver.outgoing(node)

    def fixed_point_error(self) -> float:
        """The residual that one synchronous, undamped pass would give. It changes nothing."""
        return self._solver.fixed_point_error()

    def _with(self, feature: str) -> Solver:
        self._kind.require(feature)
        return self._solver
