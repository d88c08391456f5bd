"""The definition of one parameter or option: its type, help, default and valid values."""

import math
import re
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

from bptui.errors import InputError
from bptui.text import storable

SPIN_WORDS = {
    **dict.fromkeys(("1", "+1", "+", "up"), 1),
    **dict.fromkeys(("-1", "−1", "-", "−", "down"), -1),
    **dict.fromkeys(("0", "+0", "free"), 0),
}
_MOST_COMMAS = 20  # that are looked for in a name


@dataclass(frozen=True)
class Setting:
    """How a parameter, or an option of a solver, method or generator, is offered and checked.

    `kind` is int, float, bool or str. `valid` tests a value, and `needs` says in words what it
    accepts, as in "a number from 0 to 1". With `choices`, the value is one of those texts.
    """

    kind: type  # or dict, for pins
    help: str
    default: Any = None
    valid: Callable[[Any], bool] | None = None
    needs: str = ""
    choices: Collection[str] = ()
    hidden_choices: Collection[str] = ()  # valid in the log, but not offered
    group: str = "run"  # or "model", if it changes the model
    metavar: str = ""  # stands for the value in the help
    derived: bool = False  # bptui fills it in, so it has no flag and no field in the form
    only_with: str = ""  # the switch without which the form hides it
    of_method: bool = False  # a solver's option that tunes the order, and that a rival does not get

    def __repr__(self) -> str:
        return f"<Setting: {self.kind.__name__}, default {self.default!r}>"

    def checked(self, name: str, value: Any) -> Any:
        """The value in its canonical form. Text is parsed, as from a form or a comma list."""
        if self.choices != ():
            if isinstance(value, str) and (value in self.hidden_choices or value in self.choices):
                return str(value)  # without listing a registry, which would load its plugins
            for choice in (*self.choices, *self.hidden_choices):
                if choice.lower() == str(value).strip().lower().replace("colored", "coloured"):
                    return choice
            raise InputError(f"unknown {name} {value!r}; choose from {', '.join(self.choices)}")
        try:
            parsed = _parse(self.kind, value)
            if self.valid is None or self.valid(parsed):
                return parsed
        except (ValueError, KeyError, OverflowError, TypeError):
            pass
        kinds = {bool: "true or false", int: "a whole number"}
        needs = self.needs or kinds.get(self.kind, "a finite number")
        raise InputError(f"{name.replace('_', '-')} must be {needs}; got {value!r}")


def _parse(kind: Any, value: Any) -> Any:
    if type(value) is kind and kind in (int, float, bool) and abs(value) < math.inf:
        return value + 0.0 if kind is float else value  # the usual case, and much the quickest
    if kind is dict:
        return _parse_pins(value)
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


def spin_word(value: Any) -> int | None:
    """+1, −1 or 0 for the usual ways to write a spin, and None for anything else."""
    word = int(value or 0) if value is None or isinstance(value, bool) else value
    return SPIN_WORDS.get(str(word).strip().lower().removesuffix(".0"))


def pin_pairs(
    value: Any, is_name: Callable[[str], bool] = lambda _: False
) -> list[tuple[str, Any]]:
    """Names and values, from a mapping or from one or more texts such as "Jon=+1, grass=wet"."""
    if isinstance(value, Mapping):
        return [(str(name).strip(), each) for name, each in value.items()]
    texts = [value] if isinstance(value, str) else value
    return [pair for text in texts for pair in _pins_in(text, is_name)]


def _pins_in(text: str, is_name: Callable[[str], bool]) -> Iterator[tuple[str, str]]:
    """Names and states may both hold = and commas, so the model's names decide where to cut."""

    def cut(pin: str) -> tuple[str, str]:
        places = [found.start() for found in re.finditer("=", pin)][::-1] or [-1]
        at = next((each for each in places if is_name(pin[:each].strip())), places[0])
        return pin[: max(at, 0)].strip(), pin[at + 1 :].strip()

    def ends_before(pin: str, rest: list[str]) -> bool:
        name, word = cut(pin)
        if not is_name(name):
            return not pin.strip() or ("=" in pin and spin_word(word) is not None)
        following = ",".join(rest).partition("=")[0].strip()
        return "=" in rest[0] or not rest[0].strip() or is_name(following)

    pins, items = [""], text.split(",")
    for place, item in enumerate(items):
        if ends_before(pins[-1], items[place : place + _MOST_COMMAS]):
            pins.append(item)
        else:
            pins[-1] += f",{item}"
    return (cut(pin) for pin in pins if pin.strip())


def _parse_pins(value: Any) -> dict[str, int]:
    pins: dict[str, int] = {}
    for name, word in pin_pairs(value):
        spin = spin_word(word)
        if not name or spin is None or pins.setdefault(storable(name), spin) != spin:
            raise ValueError(name)
    return pins


def as_text(value: Any) -> str:
    """The shortest text that parses back to a setting's value."""
    if value is None:
        return ""
    if isinstance(value, dict):
        return ", ".join(
            f"{name}={spin:+d}" if spin else f"{name}=free" for name, spin in value.items()
        )
    return repr(value).removesuffix(".0") if isinstance(value, float) else str(value)


def as_flag(name: str) -> str:
    return "--" + name.replace("_", "-")
