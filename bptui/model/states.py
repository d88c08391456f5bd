"""Which of a variable's two values is +1."""

from contextlib import suppress
from typing import Any

from bptui.model.terms import States

_UP = ("yes", "y", "true")
_DOWN = ("no", "n", "false")


def ordered_states(first: Any, second: Any) -> tuple[States, bool]:
    """The values for −1 and for +1, and whether only the alphabet decided that."""
    leanings = _leaning(first), _leaning(second)
    if leanings[0] != leanings[1]:
        return ((first, second) if leanings[0] < leanings[1] else (second, first)), False
    with suppress(TypeError, ValueError):
        return ((first, second) if float(first) < float(second) else (second, first)), True
    low, high = sorted((first, second), key=lambda value: (str(value).casefold(), str(value)))
    return (low, high), True


def _leaning(value: Any) -> int:
    word = str(value).strip().casefold()
    with suppress(ValueError):
        return int(float(word) == 1)
    return (word in _UP) - (word in _DOWN)
