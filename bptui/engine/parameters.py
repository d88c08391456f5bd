"""A run's parameters, defined once. Flags, the form, the log and sweeps are derived from them."""

from __future__ import annotations

import dataclasses
import math
import secrets
import shlex
from collections.abc import Callable, Collection
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

from bptui.engine.schedules import CUSTOM, SCHEDULES
from bptui.errors import InputError
from bptui.model.generators import COUPLINGS, GRAPHS, check_graph
from bptui.text import storable

FILE = "file"  # the graph of a model read from a file, and couplings taken from it
PREFERENCES = ("degree", "betweenness", "community", "triangles", "coupling")
# What may follow a method's name in a variant such as B:prefer=community:bias=2.
VARIANT_SETTINGS = ("prefer", "bias", "damping", "redraw")

# Settings that only some graphs or methods use, and that Parameters resets for the others.
CONDITIONAL = ("degree", "prefer", "bias")

_SEED_LIMIT = 2**63 - 1  # SQLite's largest integer
_ITERATION_LIMIT = 10**12


@dataclass(frozen=True)
class Setting:
    """How one parameter is offered and checked."""

    kind: type
    group: str  # "model" or "run"
    help: str
    choices: Collection[str] = ()
    hidden_choices: Collection[str] = ()  # valid in the log, but not offered
    valid: Callable[[Any], bool] = lambda _: True
    needs: str = ""  # says in words what `valid` accepts

    def checked(self, name: str, value: Any) -> Any:
        """The value in its canonical form. Text is parsed, as from a form or a comma list."""
        if self.choices:
            for choice in (*self.choices, *self.hidden_choices):
                if choice.lower() == str(value).strip().lower():
                    return choice
            raise InputError(f"unknown {name} {value!r}; choose from {', '.join(self.choices)}")
        try:
            parsed = _parse(self.kind, value)
            if self.valid(parsed):
                return parsed
        except (ValueError, KeyError, OverflowError):
            pass
        needs = self.needs or ("true or false" if self.kind is bool else "a finite number")
        raise InputError(f"{name.replace('_', '-')} must be {needs}; got {value!r}")


def _parse(kind: type, value: Any) -> Any:
    if kind is str:
        return storable(str(value))
    if kind is bool:
        return {"true": True, "1": True, "false": False, "0": False}[str(value).lower()]
    if not isinstance(value, str | Real):
        raise ValueError(value)
    if kind is int and isinstance(value, str) and "e" in value.lower():
        value = float(value)  # 1e6
    if kind is int:
        if not isinstance(value, str | Integral) and value != int(value):  # type: ignore[call-overload]
            raise ValueError(value)
        return int(value)  # type: ignore[arg-type]
    if not math.isfinite(float(value)):
        raise ValueError(value)
    return float(value) + 0.0


def _setting(default: Any, kind: type, group: str, help: str, **checks: Any) -> Any:
    return dataclasses.field(default=default, metadata={"": Setting(kind, group, help, **checks)})


_NOT_NEGATIVE = {"valid": lambda x: x >= 0, "needs": "a finite number, 0 or more"}


@dataclass(frozen=True)
class Parameters:
    """All that makes a run again. A setting that does not apply is None, or its default."""

    graph: str = _setting(
        "ba", str, "model", "Kind of random graph.", choices=GRAPHS, hidden_choices=(FILE, CUSTOM)
    )
    nodes: int = _setting(
        400, int, "model", "Number of nodes.", valid=lambda x: x >= 1, needs="a whole number from 1"
    )
    degree: float | None = _setting(6.0, float, "model", "Mean degree.", **_NOT_NEGATIVE)
    couplings: str | None = _setting(
        None,
        str,
        "model",
        "The couplings J: a file's weights if it has any, else gaussian.",
        choices=(*COUPLINGS, FILE),
    )
    field: float = _setting(0.0, float, "model", "Uniform field h, added to every node.")
    field_std: float = _setting(
        0.0, float, "model", "Standard deviation of a Gaussian random field.", **_NOT_NEGATIVE
    )
    file: str | None = _setting(None, str, "model", "Read the network or model from this file.")
    file_format: str | None = _setting(
        None, str, "model", "The file's format, if its name and content do not tell."
    )
    beta: float = _setting(0.34, float, "run", "Inverse temperature β.", **_NOT_NEGATIVE)
    method: str = _setting(
        "B", str, "run", "Order of updates.", choices=SCHEDULES, hidden_choices=(CUSTOM,)
    )
    seed: int = _setting(
        None,
        int,
        "run",
        "Seeds the model, the starting messages and the lists; drawn if absent.",
        valid=lambda x: 0 <= x <= _SEED_LIMIT,
        needs=f"a whole number from 0 to {_SEED_LIMIT}",
    )
    epsilon: float = _setting(
        1e-6,
        float,
        "run",
        "Converged once the residual is below this ε.",
        valid=lambda x: x > 0,
        needs="a finite number above 0",
    )
    max_iterations: int = _setting(
        1000,
        int,
        "run",
        "Give up after this many iterations.",
        valid=lambda x: 1 <= x <= _ITERATION_LIMIT,
        needs=f"a whole number from 1 to {_ITERATION_LIMIT:,}",
    )
    redraw: bool = _setting(False, bool, "run", "Draw a new update list for every iteration.")
    damping: float = _setting(
        0.0,
        float,
        "run",
        "Share of the old message that an update keeps.",
        valid=lambda x: 0 <= x < 1,
        needs="at least 0 and below 1",
    )
    prefer: str = _setting(
        "degree",
        str,
        "run",
        "The node weight that methods B and hubs favour.",
        choices=PREFERENCES,
        hidden_choices=(CUSTOM,),
    )
    bias: float = _setting(
        1.0,
        float,
        "run",
        "B draws nodes in proportion to weight^bias.",
        valid=lambda x: abs(x) <= 1000,
        needs="a number from -1000 to 1000",
    )
    tag: str | None = _setting(None, str, "run", "A label of your own, kept in the log.")

    def __post_init__(self) -> None:
        # The class is frozen to its users; here the values are put in canonical form.
        values = self.__dict__
        for name, setting in SETTINGS.items():
            value = DEFAULTS[name] if values[name] is None else values[name]
            values[name] = value if value is DEFAULTS[name] else setting.checked(name, value)
        if self.seed is None:
            values["seed"] = secrets.randbelow(10**9)
        values["tag"] = self.tag or None
        if self.method == CUSTOM or not SCHEDULES[self.method].weighted:
            values.update(prefer=DEFAULTS["prefer"], bias=DEFAULTS["bias"])

        if self.file is not None:
            values["graph"] = FILE
        elif self.graph == FILE or self.couplings == FILE or self.file_format is not None:
            raise InputError("no file is given for the format, graph or couplings; add --file PATH")
        if self.graph not in GRAPHS or not GRAPHS[self.graph].has_degree:
            values["degree"] = None
        if self.graph in GRAPHS:
            values["couplings"] = self.couplings or "gaussian"
            check_graph(self.graph, self.nodes, self.degree)

    def replace(self, **changes: Any) -> Parameters:
        return Parameters(**{**self.__dict__, **changes})

    def as_dict(self) -> dict[str, Any]:
        return dict(self.__dict__)

    @property
    def variant(self) -> str:
        """The method with those of its settings that are not the default: B:bias=2."""
        return variant_name(self.__dict__)


SETTINGS: dict[str, Setting] = {f.name: f.metadata[""] for f in dataclasses.fields(Parameters)}
DEFAULTS: dict[str, Any] = {f.name: f.default for f in dataclasses.fields(Parameters)}


def as_text(value: Any) -> str:
    """The shortest text that parses back to a parameter's value."""
    if value is None:
        return ""
    return repr(value).removesuffix(".0") if isinstance(value, float) else str(value)


def flags(values: dict[str, Any]) -> str:
    """The command-line flags that give these parameters."""
    defaults = {**DEFAULTS, "graph": FILE, "nodes": None, "beta": None, "method": None}
    if values["file"]:
        defaults["nodes"] = values["nodes"]
    else:
        defaults["couplings"] = "gaussian"
    words = []
    for name, value in values.items():
        if value is not None and value != defaults[name]:
            words.append("--" + name.replace("_", "-"))
            words += [] if value is True else [shlex.quote(as_text(value))]
    return " ".join(words)


def variant_name(values: dict[str, Any]) -> str:
    """The variant of parameters, or of a row of the log."""
    changed = [name for name in VARIANT_SETTINGS if values[name] != DEFAULTS[name]]
    parts = [name if name == "redraw" else f"{name}={as_text(values[name])}" for name in changed]
    return ":".join([values["method"], *parts])


def parse_variant(text: str) -> dict[str, Any]:
    """The parameters that a variant such as hubs:damping=0.5 names."""
    method, *parts = text.split(":")
    values = {"method": method}
    for part in parts:
        name, equals, value = part.strip().partition("=")
        if name not in VARIANT_SETTINGS:
            raise InputError(
                f"unknown setting {name!r} in method {text!r}; "
                f"use {', '.join(VARIANT_SETTINGS)}, as in B:bias=2"
            )
        values[name] = value if equals else "true"
    return {name: SETTINGS[name].checked(name, value) for name, value in values.items()}
