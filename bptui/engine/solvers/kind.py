"""A solver as users choose it. That is apart from its code, so that `--help` needs no numba."""

from __future__ import annotations

import pkgutil
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from functools import cache
from typing import Any, ClassVar

from bptui.engine.registry import Registry
from bptui.engine.solvers.adviser import Adviser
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
    "observables": "sampled observables",
    "branches": "branches",
    "configuration": "best configuration",
}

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
    Its `adviser` says what its answers can claim, and what to try when it fails.

    `groups(parameters, model, betas)` gives the parameters of a sweep's runs in groups that share
    their work, if the solver has the feature `Shares`.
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
    adviser: Adviser = field(default=Adviser(), compare=False)
    groups: Callable[[Any, Any, list[float]], list[list[Any]]] | None = None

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
