"""What a sweep runs: networks × β × variants of methods × realizations."""

from __future__ import annotations

import dataclasses
import hashlib
import itertools
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation
from numbers import Integral
from typing import Any

from bptui.engine.build import RunSpec
from bptui.engine.metrics import trace_named
from bptui.engine.parameters import SETTINGS, VARIANT_SETTINGS, Parameters, parse_variant
from bptui.engine.schedules import CUSTOM
from bptui.errors import InputError
from bptui.model.ising import IsingModel

DEFAULT_METHODS = "A,B"
DEFAULT_REALIZATIONS = 200
LISTED = ("graph", "beta", "method", "prefer", "bias", "damping")  # parameters that take lists

_MOST_IN_A_RANGE = 10_000
_MOST_MEMBERS = 10**9


@dataclass(frozen=True)
class Design:
    base: dict[str, Any]  # the parameters that all members share, and the sweep's seed
    graphs: list[str]
    betas: list[float]  # ascending
    variants: dict[str, dict[str, Any]]  # by name: the method and its settings
    realizations: int
    trace: str

    @classmethod
    def of(
        cls,
        realizations: int | None = None,
        trace: str | None = None,
        model: IsingModel | None = None,
        **given: Any,
    ) -> tuple[Design, RunSpec]:
        """Check every combination before anything runs. The spec holds any given model."""
        realizations = DEFAULT_REALIZATIONS if realizations is None else realizations
        trace = (trace or "full").lower()
        trace_named(trace)
        if not isinstance(realizations, Integral) or realizations < 1:
            raise InputError(f"realizations must be a whole number from 1; got {realizations!r}")
        given = {name: value for name, value in given.items() if value is not None}
        given.setdefault("method", DEFAULT_METHODS)
        lists = {name: _values(name, given.pop(name)) for name in LISTED if name in given}

        for name in ("nodes", "degree", "field", "field_std"):
            if "," in str(given.get(name)):
                raise InputError(
                    f"a sweep has one value of {name}; lists are for {', '.join(LISTED)}"
                )

        graphs = lists.pop("graph", [None])
        spec = (
            RunSpec.of(**given, graph=graphs[0])
            if model is None
            else RunSpec.around(model, **given, graph=graphs[0])
        )
        # A graph without a degree must not take that setting away from the others.
        degree = given.get("degree")
        base = {**spec.parameters.as_dict(), "degree": degree and float(degree)}
        graphs = [RunSpec.of(**given, graph=graph).parameters.graph for graph in graphs[1:]]
        graphs.insert(0, spec.parameters.graph)
        betas = sorted(lists.pop("beta", [spec.parameters.beta]))

        variants = {}
        for method, *settings in itertools.product(lists.pop("method"), *lists.values()):
            one = Parameters(**{**base, **dict(zip(lists, settings, strict=True)), **method})
            if CUSTOM in (one.method, one.prefer):
                raise InputError("a sweep takes no custom list or weights; register a method")
            variants[one.variant] = {k: getattr(one, k) for k in ("method", *VARIANT_SETTINGS)}
        design = cls(base, graphs, betas, variants, int(realizations), trace)
        if design.members > _MOST_MEMBERS:
            raise InputError(f"{design.members:,} runs is over the limit of {_MOST_MEMBERS:,}")
        return design, spec

    @property
    def members(self) -> int:
        return len(self.graphs) * len(self.betas) * len(self.variants) * self.realizations

    def seed(self, realization: int) -> int:
        """Shared by all members of a realization, which pairs them. Unrelated between sweeps."""
        digest = hashlib.sha256(f"{self.base['seed']}/realization/{realization}".encode()).digest()
        return int.from_bytes(digest[:6], "little")  # exact in JSON and in spreadsheets

    def as_dict(self) -> dict[str, Any]:
        return dataclasses.asdict(self)


def _values(name: str, given: Any) -> list[Any]:
    """The distinct values of a comma list, a sequence or a single value."""
    if isinstance(given, str):
        given = [item for item in given.split(",") if item.strip()]
    items = list(given) if isinstance(given, Iterable) else [given]
    if not items:
        raise InputError(f"{name} is empty; give a value or a comma list")
    if name == "method":
        return [parse_variant(str(item)) for item in items]
    if SETTINGS[name].kind is float:
        items = [value for item in items for value in _expanded(name, item)]
    return list(dict.fromkeys(SETTINGS[name].checked(name, item) for item in items))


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
