"""One column of a table: its two answers, or why it has not just two."""

from __future__ import annotations

import re
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from bptui.files.readers.observations.options import TableOptions
from bptui.files.readers.wording import listed, one_line
from bptui.model.states import canonical, is_missing, ordered_states, polarity
from bptui.model.terms import States
from bptui.numerics.arrays import Indices

DASHES = frozenset(["-", "."])

_EITHER = DASHES | {"unknown"}  # gaps beside two answers, and otherwise answers
_CODES = frozenset([-9.0, 99.0, -99.0, 999.0, -999.0, 9999.0, -9999.0])  # often for no answer
_ID = re.compile(r"(?:.*[\W_])?id|index|row|name|subject|participant|respondent|patient|case", re.I)
_MANY = 200  # spellings, beyond which a column is not looked at further
_SHOWN = 4  # values
_RARE = 0.15  # of the rows; a commoner third value is an answer in its own right


@dataclass(frozen=True)
class Column:
    """Row k holds `values[codes[k]]`, and each of the values occurs."""

    label: Hashable
    values: Sequence[Any]
    codes: Indices
    order: Sequence[Any] = ()  # of an ordered categorical's values

    @property
    def name(self) -> str:
        return str(self.label)

    def is_id(self, place: int) -> bool:
        numbers = map(meaning, self.values[:10])
        if any(isinstance(each, float) and not each.is_integer() for each in numbers):
            return False  # a measurement
        differs = len(self.values) == self.codes.size > 2
        return differs and (place == 0 or bool(_ID.fullmatch(self.name[-100:])))


class Variable(NamedTuple):
    signs: Indices  # of each of the column's values: +1, −1, or 0 for no answer
    states: States
    is_a_choice: bool  # which of them is +1


class Unusable(NamedTuple):
    why: str  # a phrase that follows "with", and shows the values
    remedy: dict[str, Any]  # options that might bring it in
    has_too_many: bool = False


def meaning(value: Any) -> float | str | None:
    """Its canonical form, or None for a missing answer."""
    return None if is_missing(value) else canonical(value)


def is_blank(value: Any) -> bool:
    return value is None or value != value or not str(value).strip()


def variable_of(column: Column, options: TableOptions) -> Variable | Unusable:
    if len(column.values) > _MANY:
        return Unusable("many values", {}, True)
    counts, answers = np.bincount(column.codes), _answers(column, options)
    spellings = sorted(answers.values(), key=lambda codes: -counts[codes].sum())
    texts = [str(column.values[codes[0]]).strip() for codes in spellings]
    blanks = [code for code, value in enumerate(column.values) if is_blank(value)]
    codes = [text for text in texts if canonical(text) in _CODES]
    if len(texts) > 2:
        rest = [text for text in texts if not (polarity(text) or _is_no(text))]
        is_rare = sum(counts[own].sum() for own in spellings[2:]) < _RARE * counts.sum()
        rare = [text for text in texts[2:] if is_rare and not polarity(text)]
        rest = codes or (rest if len(texts) - len(rest) == 2 else rare)
        remedy = {"missing": rest} if len(texts) - len(rest) == 2 and len(rest) <= 2 else {}
        return Unusable(f"the values {listed(sorted(texts), _SHOWN)}", remedy, True)
    if len(texts) == 2 and len(codes) == 1 and blanks:
        why = f"the values {listed(sorted(texts))} and blanks"
        return Unusable(why, {"missing": codes, "blank": "no"})

    states = [_state(column.values[codes[0]]) for codes in spellings]
    could_be_ticks = len(states) == 1 and blanks and not _is_no(states[0])
    if could_be_ticks and options.blank:
        states, spellings = [0 if states[0] == 1 else "no", *states], [[], *spellings]
    elif len(states) < 2:
        why = f"only the value {listed(texts)}" if texts else "no answers"
        return Unusable(why, {"blank": "no"} if could_be_ticks else {})
    pair, is_a_choice = _in_order(states, column.order)
    signs = np.zeros(len(column.values), np.int8)
    for state, own in zip(states, spellings, strict=True):
        signs[own] = 1 if state is pair[1] else -1
    if options.blank and (noes := [state for state in pair if _is_no(state)]):
        signs[blanks] = 1 if noes[0] is pair[1] else -1
    return Variable(signs, pair, is_a_choice and not could_be_ticks)


def _answers(column: Column, options: TableOptions) -> dict[float | str, list[int]]:
    """The codes of each answer's spellings."""
    found: dict[Any, list[int]] = {}
    declared = set(map(canonical, options.gaps))
    for code, value in enumerate(column.values):
        answer = canonical(value)
        if answer not in declared and (answer in _EITHER or not is_missing(value)):
            found.setdefault(answer, []).append(code)
    others = {answer: codes for answer, codes in found.items() if answer not in _EITHER}
    return others if len(others) >= 2 and "+" not in others else found


def _in_order(states: list[Any], order: Sequence[Any]) -> tuple[States, bool]:
    """The states for −1 and +1, and whether anyone might have chosen otherwise."""
    (low, high), _ = ordered_states(*states)
    places = [_state(value) for value in order]
    if low in places and high in places and places.index(low) > places.index(high):
        low, high = high, low
    return (low, high), not (_is_no(low) and polarity(high) > 0)


def _is_no(state: Any) -> bool:
    return polarity(state) < 0 or canonical(state) in (0, -1)


def _state(value: Any) -> Any:
    number = meaning(value)
    if isinstance(number, float):
        return int(number) if number.is_integer() else number
    return value if isinstance(value, bool) else one_line(str(value).strip())
