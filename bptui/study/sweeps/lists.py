"""The lists and ranges that a sweep's flags take."""

from collections.abc import Iterable
from decimal import Decimal, InvalidOperation
from typing import Any

from bptui.engine.parameters import SETTINGS, VARIANT_SETTINGS, setting_named
from bptui.engine.parameters.common_options import COMMON_OPTIONS
from bptui.engine.parameters.variants import parse_variant
from bptui.errors import InputError

_MOST_IN_A_RANGE = 10_000


def takes_a_list(name: str) -> bool:
    """The graph, every number but the seed, and all that makes a variant except switches."""
    kind = setting_named(name).kind
    if is_of_variant(name):
        return kind is not bool
    return name == "graph" or (kind in (int, float) and name != "seed")


def is_of_variant(name: str) -> bool:
    """Whether a setting is part of a variant's name, as the options of solvers and methods are."""
    own = name not in SETTINGS | COMMON_OPTIONS and setting_named(name).group == "run"
    return own or name in ("method", *VARIANT_SETTINGS)


def is_several(given: Any) -> bool:
    """Whether the value given for a number is a list or a range."""
    return "," in given or ":" in given if isinstance(given, str) else isinstance(given, Iterable)


def listed_values(name: str, given: Any) -> list[Any]:
    """The checked values of a comma list, a sequence or a single value, in the order given."""
    if isinstance(given, str):
        given = [item for item in given.split(",") if item.strip()]
    items = list(given) if isinstance(given, Iterable) else [given]
    if not items:
        raise InputError(f"{name} is empty; give a value or a comma list")
    if name == "method":
        return [parse_variant(str(item)) for item in items]
    setting = setting_named(name)
    if setting.kind in (int, float):
        items = [value for item in items for value in _expanded(name, item)]
    return [setting.checked(name, item) for item in items]


def _expanded(name: str, item: Any) -> list[Any]:
    if not isinstance(item, str) or ":" not in item:
        return [item]
    try:
        # In decimals, 0.1:0.6:0.02 reaches 0.6 and passes through 0.34, not 0.34000000000000002.
        start, end, step = map(Decimal, item.split(":"))
        if (end - start) / step < 0:
            raise ValueError(item)
        count = int((end - start) / step) + 1
    except (ValueError, InvalidOperation, ArithmeticError):
        raise InputError(
            f"{name} range {item!r} must be START:END:STEP, as in 0.1:0.6:0.02 or 0.6:0.1:-0.02"
        ) from None
    if count > _MOST_IN_A_RANGE:
        raise InputError(
            f"{name} range {item!r} has over {_MOST_IN_A_RANGE:,} values; widen the step"
        )
    return [float(start + step * index) for index in range(count)]
