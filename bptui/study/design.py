"""What a sweep runs: networks × β × variants of methods × realizations."""

from __future__ import annotations

import dataclasses
import hashlib
import itertools
import math
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation
from functools import partial
from numbers import Integral
from typing import Any

from bptui.engine.metrics import trace_named
from bptui.engine.parameters import DEFAULTS, SETTINGS, VARIANT_SETTINGS, Parameters, setting_named
from bptui.engine.registry import CUSTOM
from bptui.engine.run_spec import RunSpec, with_example
from bptui.engine.variants import parse_variant
from bptui.errors import InputError
from bptui.model.ising import IsingModel
from bptui.settings import as_flag

DEFAULT_METHODS = "A,B"
DEFAULT_REALIZATIONS = 200
DESIGN_VERSION = 2  # of a design as the log keeps it

_LISTED = ("graph", "beta", "solver", "method", "prefer", "bias", "damping")
_MOST_IN_A_RANGE = 10_000
_MOST_VARIANTS = 100_000
_MOST_MEMBERS = 10**9


def takes_a_list(name: str) -> bool:
    """Some settings do, and so does every option of a solver or method that is not a switch."""
    setting = setting_named(name)
    own = name not in SETTINGS and setting.group == "run" and setting.kind is not bool
    return own or name in _LISTED


@dataclass(frozen=True)
class Design:
    base: dict[str, Any]  # the settings and options that all members share, and the sweep's seed
    graphs: list[str]
    betas: list[float]  # ascending
    variants: dict[str, dict[str, Any]]  # by name: the method, the solver and their settings
    realizations: int
    trace: str
    parent: str | None = None  # the uid of a run from whose messages every member starts

    @classmethod
    def of(
        cls,
        realizations: int | None = None,
        trace: str | None = None,
        model: IsingModel | None = None,
        **given: Any,
    ) -> tuple[Design, RunSpec]:
        """Check every combination before anything runs. The spec holds any model, and notices."""
        realizations = DEFAULT_REALIZATIONS if realizations is None else realizations
        trace = (trace or "full").lower()
        trace_named(trace)
        if not isinstance(realizations, Integral) or realizations < 1:
            raise InputError(f"realizations must be a whole number from 1; got {realizations!r}")
        given |= given.pop("options", None) or {}
        given = {name: value for name, value in given.items() if value is not None}
        given = {name: value for name, value in with_example(given).items() if value is not None}
        given.setdefault("method", DEFAULT_METHODS)
        order = [*(name for name in _LISTED if name in given), *given]
        lists = {name: _values(name, given[name]) for name in order if takes_a_list(name)}
        shared = {name: value for name, value in given.items() if name not in lists}
        for name, value in shared.items():
            if setting_named(name).kind in (int, float) and "," in str(value):
                raise InputError(
                    f"a sweep has one value of {name}; lists are for {', '.join(_LISTED)}"
                )

        graphs, betas = lists.pop("graph", [None]), lists.pop("beta", None)
        combinations = math.prod(map(len, lists.values()))
        _check_size(combinations, len(graphs) * len(betas or [None]) * int(realizations))
        make = RunSpec.of if model is None else partial(RunSpec.around, model)
        specs = [make(**shared, graph=graph) for graph in graphs]
        # A graph without a degree or an option must not take it away from the others.
        base = {name: value for spec in specs for name, value in spec.parameters.options.items()}
        degree = shared.get("degree")
        base = {**base, **specs[0].parameters.flat(), "degree": degree and float(degree)}
        switches = {n: v for n, v in shared.items() if n not in SETTINGS and n not in base}

        variants, unused, notices = _variants({**base, **switches}, lists)
        ignored = set.intersection(*(set(spec.unused) for spec in specs)) - switches.keys()
        ignored |= unused & (lists.keys() | switches.keys())
        if ignored:
            flags = " and ".join(map(as_flag, sorted(ignored)))
            notices.append(f"Ignored {flags}, which no graph, method or solver here uses.")
        spec = dataclasses.replace(specs[0], unused=(), remarks=(*specs[0].remarks, *notices))
        graphs = [each.parameters.graph for each in specs]
        betas = sorted(betas or [spec.parameters.beta])
        return cls(base, graphs, betas, variants, int(realizations), trace), spec

    @classmethod
    def continuing(
        cls, earlier: RunSpec, realizations: int | None, trace: str | None, **given: Any
    ) -> tuple[Design, RunSpec]:
        """A sweep on the model of an earlier run, with its settings, from its messages."""
        old = earlier.parameters.flat()
        kept = {n: v for n, v in old.items() if setting_named(n).group == "run" and n != "seed"}
        # A listed setting would otherwise be crossed with methods that have no use for it.
        kept = {n: v for n, v in kept.items() if n == "method" or v != setting_named(n).default}
        design, spec = cls.of(realizations, trace, earlier.model(), **{**kept, **given})
        parent = earlier.start.parent if earlier.start else None
        spec = dataclasses.replace(
            spec, start=earlier.start, remarks=(*earlier.cautions, *spec.remarks)
        )
        return dataclasses.replace(design, parent=parent), spec

    @classmethod
    def from_log(cls, stored: dict[str, Any]) -> Design:
        """The design of a sweep that any release has logged."""
        fields = dict(stored)
        version = fields.pop("version", 1)
        if version > DESIGN_VERSION:
            raise InputError(f"this sweep's design has version {version}; upgrade bptui to use it")
        if version < 2:
            solver = {"solver": DEFAULTS["solver"]}
            fields["base"] = {**fields["base"], **solver}
            fields["variants"] = {name: {**v, **solver} for name, v in fields["variants"].items()}
            if "ws" in fields["graphs"]:
                fields["base"]["rewiring"] = 0.1
        return cls(**fields)

    @property
    def members(self) -> int:
        return len(self.graphs) * len(self.betas) * len(self.variants) * self.realizations

    def seed(self, realization: int) -> int:
        """Shared by all members of a realization, which pairs them. Unrelated between sweeps."""
        digest = hashlib.sha256(f"{self.base['seed']}/realization/{realization}".encode()).digest()
        return int.from_bytes(digest[:6], "little")  # exact in JSON and in spreadsheets

    def as_dict(self) -> dict[str, Any]:
        return {**dataclasses.asdict(self), "version": DESIGN_VERSION}


def _check_size(variants: int, runs_of_each: int) -> None:
    if variants * runs_of_each > _MOST_MEMBERS:
        raise InputError(
            f"{variants * runs_of_each:,} runs is over the limit of {_MOST_MEMBERS:,}; "
            "use shorter lists or fewer realizations"
        )
    if variants > _MOST_VARIANTS:
        raise InputError(
            f"{variants:,} combinations of methods and their settings is over the limit of "
            f"{_MOST_VARIANTS:,}; use shorter lists"
        )


def _variants(
    base: dict[str, Any], lists: dict[str, list[Any]]
) -> tuple[dict[str, dict[str, Any]], set[str], list[str]]:
    """Each distinct variant, the settings that none of them uses, and what to tell the user."""
    variants, used, notices = {}, set[str](), dict[str, None]()
    others = {name: values for name, values in lists.items() if name != "method"}
    for own, *values in itertools.product(lists["method"], *others.values()):
        crossed = dict(zip(others, values, strict=True))
        one = Parameters.of(**{**base, **crossed, **own})
        if CUSTOM in (one.method, one.prefer):
            raise InputError("a sweep takes no custom list or weights; register a method")
        names = [name for name, each in one.option_settings().items() if each.group == "run"]
        flat = one.flat()
        variants[one.variant] = {name: flat[name] for name in ("method", *VARIANT_SETTINGS, *names)}

        used |= {name for name in variants[one.variant] if one.uses(name)}
        for name in one.unused(own):
            notices[f"Ignored {name} in a variant of {one.method}, which does not use it."] = None
        for name in own.keys() & crossed.keys():
            if own[name] != crossed[name]:
                notices[f"{one.variant} keeps its own {name}, in place of {as_flag(name)}."] = None
    return variants, {*base, *lists} - used, list(notices)


def _values(name: str, given: Any) -> list[Any]:
    """The distinct values of a comma list, a sequence or a single value."""
    if isinstance(given, str):
        given = [item for item in given.split(",") if item.strip()]
    items = list(given) if isinstance(given, Iterable) else [given]
    if not items:
        raise InputError(f"{name} is empty; give a value or a comma list")
    if name == "method":
        return [parse_variant(str(item)) for item in items]
    if setting_named(name).kind in (int, float):
        items = [value for item in items for value in _expanded(name, item)]
    return list(dict.fromkeys(setting_named(name).checked(name, item) for item in items))


def _expanded(name: str, item: Any) -> list[Any]:
    if not isinstance(item, str) or ":" not in item:
        return [item]
    try:
        # In decimals, 0.1:0.6:0.02 reaches 0.6 and passes through 0.34, not 0.34000000000000002.
        start, end, step = map(Decimal, item.split(":"))
        if step <= 0 or end < start:
            raise ValueError(item)
        count = int((end - start) / step) + 1
    except (ValueError, InvalidOperation, ArithmeticError):
        raise InputError(
            f"{name} range {item!r} must be START:END:STEP, rising, as in 0.1:0.6:0.02"
        ) from None
    if count > _MOST_IN_A_RANGE:
        raise InputError(
            f"{name} range {item!r} has over {_MOST_IN_A_RANGE:,} values; widen the step"
        )
    return [float(start + step * index) for index in range(count)]
