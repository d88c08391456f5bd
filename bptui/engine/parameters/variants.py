"""Reading a variant: a method or solver with settings of its own, such as hubs:damping=0.5."""

from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from bptui.engine.parameters.common_options import COMMON_OPTIONS
from bptui.engine.parameters.definition import (
    SETTINGS,
    VARIANT_SETTINGS,
    all_settings,
    defaults_for,
)
from bptui.engine.schedules import SCHEDULES
from bptui.engine.solvers import DEFAULT_SOLVER, SOLVERS
from bptui.errors import InputError


def parse_variant(text: str) -> dict[str, Any]:
    """The settings that a variant names, such as hubs:damping=0.5, or a solver's name alone."""
    first, *parts = text.split(":")
    values: dict[str, Any] = _method_or_solver(first)
    for part in parts:
        name, equals, value = part.strip().partition("=")
        name, value = name.replace("-", "_"), value if equals else "true"
        if name in VARIANT_SETTINGS:
            value = SETTINGS[name].checked(name, value)
        elif name not in (known := variant_settings()):
            raise InputError(
                f"unknown setting {name!r} in method {text!r}; "
                f"use {', '.join(known)}, as in B:bias=2"
            )
        if values.setdefault(name, value) != value:
            raise InputError(f"method {text!r} sets {name} twice; keep one")
    return values


def short_names(variants: Iterable[str]) -> dict[str, str]:
    """What to call runs that are shown together, such as B, conditioned or tap A:damping=0.5.

    Solvers are named unless all are the default, and a solver's method unless it is its usual one.
    """
    split = {}
    for variant in variants:
        method, *rest = variant.split(":")
        own = [part for part in rest if part.startswith("solver=")]
        solver = own[0].removeprefix("solver=") if own else DEFAULT_SOLVER
        split[variant] = solver, method, [part for part in rest if part not in own]
    if all(solver == DEFAULT_SOLVER for solver, _, _ in split.values()):
        return {variant: variant for variant in split}
    unusual = {s for s, method, _ in split.values() if method != defaults_for(s)["method"]}
    return {
        variant: ":".join([f"{solver} {method}" if solver in unusual else solver, *rest])
        for variant, (solver, method, rest) in split.items()
    }


def variant_settings() -> list[str]:
    """What may follow a method's name in a variant."""
    general = SETTINGS | COMMON_OPTIONS
    offered = {name: each for name, each in all_settings().items() if not each.derived}
    options = [n for n, each in offered.items() if n not in general and each.group == "run"]
    return [*VARIANT_SETTINGS, *options]


def _method_or_solver(text: str) -> dict[str, Any]:
    for name in ("method", "solver"):
        with suppress(InputError):
            return {name: SETTINGS[name].checked(name, text)}
    raise InputError(
        f"unknown method {text!r}; choose from {', '.join(SCHEDULES)}, "
        f"or a solver: {', '.join(SOLVERS)}"
    )
