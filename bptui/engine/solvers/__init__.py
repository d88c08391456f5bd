"""The solvers. Each is described here, and its code is imported only when a run starts."""

from __future__ import annotations

import pkgutil
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from functools import cache
from typing import Any, ClassVar

from bptui.engine.registry import Registry, register
from bptui.errors import InputError
from bptui.settings import Setting

# What a solver may have beside magnetizations, and the words for it.
FEATURES = {
    "messages": "messages",
    "log_z": "ln Z",
    "energy": "energy",
    "pair_marginals": "pair marginals",
    "susceptibility": "susceptibility",
    "error_bars": "error bars",
    "branches": "branches",
    "configuration": "best configuration",
}

RESTARTS = 16  # side by side in one run of reinforced max-product

SOLVERS: Registry[SolverKind] = Registry("solver", "bptui.solvers")

_resolve = cache(pkgutil.resolve_name)


@dataclass(frozen=True)
class SolverKind:
    """A solver as users choose it.

    `solver` is its subclass of `Solver`, or the text "module:Class" to import that on first use.
    `has` names what it gives beside magnetizations, from FEATURES; "log_z" brings the energy and
    the entropy. `options` are settings of its own, by name. `approximation` names its estimate of
    ln Z in reports.

    `defaults` replace bptui's own for the method, damping, epsilon or max_iterations, and `ignores`
    names settings that it has no use for. `objection(parameters)` says why it cannot run with
    these, or returns None. If it never `resumes`, a run that follows another starts afresh.
    """

    registry: ClassVar[Registry[Any]] = SOLVERS

    name: str
    summary: str
    solver: Callable[..., Any] | str
    has: Collection[str] = ()
    options: Mapping[str, Setting] = field(default_factory=dict, hash=False)
    approximation: str = ""
    defaults: Mapping[str, Any] = field(default_factory=dict, hash=False)
    ignores: Collection[str] = ()
    objection: Callable[[Any], str | None] | None = None
    resumes: bool = True

    def __repr__(self) -> str:
        return f"<SolverKind {self.name}: {self.summary}>"

    def __post_init__(self) -> None:
        if unknown := set(self.has) - set(FEATURES):
            raise InputError(f"a solver may have {', '.join(FEATURES)}; got {unknown.pop()!r}")
        if "log_z" in self.has:
            object.__setattr__(self, "has", (*self.has, "energy"))

    def load(self) -> Callable[..., Any]:
        """The solver's class."""
        if not isinstance(self.solver, str):
            return self.solver
        try:
            return _resolve(self.solver)
        except Exception as error:
            raise InputError(
                f"cannot load the solver {self.name} from {self.solver} ({error}); "
                "repair its package, or choose another solver"
            ) from error

    def require(self, feature: str) -> None:
        """Raise an InputError unless the solver has this feature."""
        if feature not in self.has:
            *firsts, last = (name for name, kind in SOLVERS.items() if feature in kind.has)
            others = " or ".join(filter(None, [", ".join(firsts), last]))
            raise InputError(f"the solver {self.name} has no {FEATURES[feature]}; use {others}")


def _against_accelerating(parameters: Any) -> str | None:
    if parameters.options.get("accelerate") and (parameters.is_queued or parameters.redraw):
        return (
            "--accelerate needs the same list in every iteration; "
            f"{'drop --redraw' if parameters.redraw else 'use --method hubs'}"
        )
    return None


def _against_conditioning(parameters: Any) -> str | None:
    if parameters.is_queued:
        return (
            f"the branches of conditioned share one list, and method {parameters.method} is a "
            "queue; use --method hubs"
        )
    return None


def _against_sampling(parameters: Any) -> str | None:
    if parameters.is_queued or parameters.is_synchronous:
        return (
            f"with method {parameters.method}, monte-carlo would sample the wrong distribution; "
            "use --method sequential"
        )
    return None


def _against_max_product(parameters: Any) -> str | None:
    reinforced = parameters.options.get("reinforce")
    if reinforced and parameters.is_queued:
        return "the restarts of --reinforce share one list, not a queue; use --method sequential"
    if parameters.options.get("check"):
        return "--check compares probabilities, and max-product finds a configuration; drop it"
    if not reinforced and parameters.options["batch"] > 1:
        return "--batch chooses among the restarts of --reinforce; add that, or drop --batch"
    return None


register(
    SolverKind(
        "bp",
        "belief propagation, which is exact on trees",
        "bptui.engine.solvers.bp.anderson:plain_or_accelerated",
        has=("messages", "log_z", "pair_marginals", "susceptibility"),
        options={
            "accelerate": Setting(
                bool,
                "Make bp converge sooner, by mixing its last few iterations (Anderson).",
                False,
            )
        },
        approximation="Bethe",
        objection=_against_accelerating,
    )
)
register(
    SolverKind(
        "conditioned",
        "BP for every state of a few hubs: better above β_c",
        "bptui.engine.solvers.conditioned.solver:conditioned",
        has=("log_z", "pair_marginals", "branches"),
        options={
            "condition": Setting(
                int,
                "How many hubs the solver conditioned sums over. Each one doubles the work.",
                8,
                valid=lambda x: x >= 0,
                needs="a whole number, 0 or more",
                metavar="K",
            )
        },
        approximation="conditioned",
        defaults={"method": "hubs", "damping": 0.3},
        objection=_against_conditioning,
        resumes=False,
    )
)
register(
    SolverKind(
        "monte-carlo",
        "parallel tempering, with error bars",
        "bptui.engine.solvers.monte_carlo.solver:MonteCarlo",
        has=("energy", "pair_marginals", "error_bars"),
        defaults={"method": "sequential", "epsilon": 0.008, "max_iterations": 20_000},
        ignores=("damping",),
        objection=_against_sampling,
        resumes=False,
    )
)
register(
    SolverKind(
        "mean-field",
        "each spin feels the mean of its neighbours",
        "bptui.engine.solvers.mean_field.solver:MeanField",
        has=("log_z", "pair_marginals", "susceptibility"),
        approximation="mean field",
    )
)
register(
    SolverKind(
        "tap",
        "mean field, less each spin's echo from its neighbours",
        "bptui.engine.solvers.mean_field.solver:Tap",
        has=("log_z", "susceptibility"),
        approximation="TAP",
    )
)
register(
    SolverKind(
        "max-product",
        "BP at zero temperature: finds a configuration of low energy",
        "bptui.engine.solvers.max_product.plain:plain_or_reinforced",
        has=("energy", "configuration"),
        options={
            "reinforce": Setting(
                bool, "Make max-product settle on a configuration, as `bptui solve` does.", False
            ),
            "batch": Setting(
                int,
                "With --reinforce: which set of 16 restarts to run. It repeats a run of `solve`.",
                1,
                valid=lambda x: 1 <= x <= 10**9,
                needs="a whole number from 1 to 1,000,000,000",
            ),
        },
        defaults={"method": "sequential"},
        objection=_against_max_product,
    )
)
