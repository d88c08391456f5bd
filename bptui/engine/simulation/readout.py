"""What can be read from a run as it stands."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

from bptui.engine.metrics import Records
from bptui.engine.observables import Distribution, Measured
from bptui.engine.parameters import Parameters
from bptui.engine.simulation.update_order import UpdateOrder
from bptui.engine.solvers.adviser import UNRELIABLE, Standing
from bptui.engine.solvers.base import Solver, correlations_of
from bptui.engine.solvers.features import Branches
from bptui.engine.solvers.warm_start import WarmStart
from bptui.engine.trust.verdict import Trust, judge, quick_critical_beta
from bptui.errors import InputError, warn
from bptui.model.ising import IsingModel
from bptui.numerics.arrays import Floats, Indices
from bptui.read_only import ReadOnly, Value
from bptui.text import counted

Listener = Callable[[Records], None]  # is given every iteration's metrics


class _Parameter(ReadOnly[Value]):
    def __get__(self, sim: Any, owner: object = None) -> Value:
        return getattr(sim._parameters, self.name) if sim is not None else self  # type: ignore[return-value]


class Readout(ABC):
    """The part of `Simulation` that only reads. What a solver lacks raises an InputError."""

    _solver: Solver
    _model: IsingModel
    _parameters: Parameters
    _iteration: int
    _residual: float

    model = ReadOnly[IsingModel]()
    solver = ReadOnly[Solver]()
    start = ReadOnly[WarmStart | None]()  # None for a random one
    order = ReadOnly[UpdateOrder]()
    listeners = ReadOnly[list[Listener]]()
    rules_version = ReadOnly[int]()
    iteration = ReadOnly[int]()  # completed so far
    cursor = ReadOnly[int]()  # entries done of the iteration under way
    message_updates = ReadOnly[int]()
    residual = ReadOnly[float]()  # of the last completed iteration
    seconds = ReadOnly[float]()  # spent computing

    # Assigning one of these would look like a change to the run, and so is refused.
    beta, seed = _Parameter[float](), _Parameter[int]()
    method, prefer = _Parameter[str](), _Parameter[str]()
    epsilon, damping, bias = _Parameter[float](), _Parameter[float](), _Parameter[float]()
    max_iterations, redraw = _Parameter[int](), _Parameter[bool]()

    @property
    def converged(self) -> bool:
        """Whether the residual of the last iteration is below ε."""
        return self._residual < self._parameters.epsilon

    @property
    def finished(self) -> bool:
        """Whether the run has converged or reached `max_iterations`."""
        return self.converged or self._iteration >= self._parameters.max_iterations

    def __repr__(self) -> str:
        state = "converged" if self.converged else "not converged" if self.finished else "running"
        name, done = self._parameters.variant, counted(self._iteration, "iteration")
        nodes = counted(self._model.n, "node")
        return f"<Simulation: {name} at β = {self.beta:g}, {nodes}, {state} after {done}>"

    @abstractmethod
    def record(self) -> Records: ...

    def has(self, feature: str) -> bool:
        """Whether the solver has a feature, such as "messages", "log_z" or "pair_marginals"."""
        return feature in self._parameters.kind.has

    def trust(self, curve: Records | None = None, checked: bool = False) -> Trust:
        """How far to trust the run as it stands: a `verdict`, its `reason` and any `advice`.

        Given the `curve` of its metrics, it can also say why a run has not converged.
        """
        standing = self.standing(lambda: quick_critical_beta(self._model, self.converged))
        state = "converged" if self.converged else "not_converged" if self.finished else None
        return judge(standing, state, curve, self._solver.caveat(), checked)

    def standing(self, critical_beta: Callable[[], float | None]) -> Standing:
        """What the solver's adviser needs to know of the run."""
        branches = self.branches() if self.has("branches") else None
        return Standing(self._parameters, self._model, critical_beta, branches)

    @property
    def entry_cost(self) -> int:
        """About how many plain entries one of its own costs, since four copies share a vector."""
        return (self._solver.copies + 3) // 4

    def magnetizations(self) -> Floats:
        """(n,) ⟨s_i⟩, from −1 to +1."""
        return self._solver.magnetizations()

    def marginals(self) -> list[dict[str, Any]]:
        """A row for each node, ready for `pandas.DataFrame`.

        The keys are `node` (its name), `magnetization` (⟨s⟩), `p_minus` and `p_plus`. Monte Carlo
        adds `standard_error`, and max-product the `spin` of its best configuration. If the
        nodes have labels that are not text, `label` holds them, for joining with your own tables.
        A BptuiWarning tells if `trust` calls the values unreliable.
        """
        self._warn_if_unreliable()
        return node_rows(self._model, self.node_columns())

    def node_columns(self) -> dict[str, Any]:
        """The numbers of `marginals`, as an (n,) array for each key."""
        spins = self.magnetizations()
        columns: dict[str, Any] = {"magnetization": spins}
        columns |= {"p_minus": (1 - spins) / 2, "p_plus": (1 + spins) / 2}
        if self.has("error_bars"):
            columns["standard_error"] = self.error_bars()[0]
        if self.has("configuration"):
            columns["spin"] = self.configuration()
        return columns

    def error_bars(self) -> tuple[Floats, Floats]:
        """Monte Carlo's standard errors of the (n,) magnetizations and the (E,) correlations."""
        return self._with("error_bars").error_bars()

    def observables(self) -> dict[str, Measured]:
        """Monte Carlo's `value` and standard `error` of each observable, such as "binder"."""
        return self._observing().observables()

    def distributions(self) -> tuple[Distribution, Distribution]:
        """Monte Carlo's `values` and `density` of the mean spin m, and of the overlap q."""
        return self._observing().distributions()

    def branches(self) -> Branches:
        """The `nodes` conditioned on, and the `weights` of their states and which `converged`."""
        return self._with("branches").branches()

    def configuration(self) -> Indices:
        """(n,) the spins of the lowest energy that max-product has seen, each +1 or −1."""
        return self._with("configuration").configuration()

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
        self._parameters.kind.require("log_z")
        return float(self.record()["log_z"][0])

    def free_energy(self) -> float:
        """F = −ln Z / β, which is −∞ at β = 0."""
        log_z, beta = self.log_z(), self._solver.settings.beta
        return -log_z / beta if beta else -math.inf

    def energy(self) -> float:
        """⟨H⟩ of the whole model, its constant included."""
        return self._with("energy").energy()

    def entropy(self) -> float:
        """S = ln Z + β⟨H⟩ of the whole model, in nats."""
        return self._solver.entropy(self.log_z(), self.energy())

    def susceptibility(self) -> float:
        """dm/dh: how the mean ⟨s⟩ answers a uniform field, at the fixed point that the run found.

        It is NaN if the run has not converged, or if the response is too near singular to compute.
        """
        solver = self._with("susceptibility")
        return solver.susceptibility() if self.converged else math.nan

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

    def _warn_if_unreliable(self) -> None:
        if (trust := self.trust()).verdict == UNRELIABLE:
            warn(str(trust))

    def _observing(self) -> Any:
        if not hasattr(solver := self._with("observables"), "observables"):
            raise InputError("this run measures only the marginals; make one that measures all")
        return solver

    def _with(self, feature: str) -> Any:
        self._parameters.kind.require(feature)
        return self._solver


def node_rows(model: IsingModel, columns: dict[str, Any]) -> list[dict[str, Any]]:
    values = {"node": [model.name(node) for node in range(model.n)]}
    values |= {title: column.tolist() for title, column in columns.items()}
    if model.names not in (None, model.labels):
        values["label"] = list(model.labels)  # type: ignore[arg-type]
    return [dict(zip(values, row, strict=True)) for row in zip(*values.values(), strict=True)]
