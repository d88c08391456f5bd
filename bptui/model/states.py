"""A variable's two values as users write them: which is +1, and which words mean neither."""

import math
from contextlib import suppress
from typing import Any

import numpy as np

from bptui.model.terms import States
from bptui.settings import spin_word

_UP = ("yes", "y", "true", "+")
_DOWN = ("no", "n", "false", "-")
# "none" is not among them, since it is an answer beside "mild" and "severe".
_MISSING = frozenset(["", "?", "na", "n/a", "nan", "null", "<na>", "#n/a", "#null!", "unknown"])
_PLAIN = str.maketrans("−,d", "-.e")  # the typographic minus, decimal commas, Fortran's exponent


def canonical(value: Any) -> float | str:
    """What 1, 1.0 and +1 have in common, or Yes and yes."""
    text = str(value).strip().casefold()
    with suppress(ValueError):
        if "_" not in text and math.isfinite(number := float(text.translate(_PLAIN))):
            return number
    return text


def is_missing(value: Any) -> bool:
    return value is None or str(value).strip().casefold() in _MISSING


def spin_of(states: States, value: Any, or_spin: bool = True) -> int:
    """+1 or −1 for one of these two states, or else for a spin in any spelling. Otherwise 0."""
    if isinstance(value, str | int | float | np.generic) and value in states:
        return 2 * states.index(value) - 1
    key, own = canonical(value), list(map(canonical, states))
    if key in own:
        return 2 * own.index(key) - 1
    return (int(key) if key in (1, -1) else spin_word(value) or 0) if or_spin else 0


def ordered_states(first: Any, second: Any) -> tuple[States, bool]:
    """The values for −1 and for +1, and whether only the alphabet decided that."""
    signs = polarity(first), polarity(second)
    if signs[0] != signs[1]:
        return ((first, second) if signs[0] < signs[1] else (second, first)), False
    with suppress(TypeError, ValueError):
        return ((first, second) if float(first) < float(second) else (second, first)), True
    low, high = sorted((first, second), key=lambda value: (str(value).casefold(), str(value)))
    return (low, high), True


def polarity(value: Any) -> int:
    """+1 for a word that plainly means yes, −1 for one that means no, and else 0."""
    word = str(value).strip().casefold()
    with suppress(ValueError):
        return int(float(word) == 1)
    return (word in _UP) - (word in _DOWN)
