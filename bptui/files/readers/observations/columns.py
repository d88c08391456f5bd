"""From a table's columns to variables of two values, wherever the table came from."""

import re
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from bptui.files.readers.source import FileError
from bptui.files.readers.wording import Description, listed, one_line, quoted
from bptui.model.states import canonical, is_missing, ordered_states
from bptui.model.terms import States
from bptui.numerics.arrays import Indices
from bptui.text import counted, shell_words, suggestion

MOST_VARIABLES, MOST_CELLS, FEWEST_ROWS = 1000, 50_000_000, 10

DASHES = frozenset(["-", "."])
_EITHER = DASHES | {"unknown"}  # gaps beside two answers, and otherwise answers
_ID = re.compile(r"(?:.*[\W_])?id|index|row|name|subject|participant|respondent|patient|case", re.I)
_NAMED = 5  # columns in a message


@dataclass(frozen=True)
class Column:
    """Row k holds `values[codes[k]]`, and each of the values occurs."""

    label: Hashable
    values: Sequence[Any]
    codes: Indices

    @property
    def name(self) -> str:
        return str(self.label)


@dataclass(frozen=True, eq=False)
class Observations:
    """`spins` is (rows, variables): +1, −1, or 0 where the answer is missing."""

    spins: Indices
    labels: tuple[Hashable, ...]
    states: tuple[States, ...]
    notes: tuple[str, ...]  # what was left out or assumed
    source: dict[str, Any] = field(default_factory=dict)  # the file, and how it was read


def meaning(value: Any) -> float | str | None:
    """Its canonical form, or None for a missing answer."""
    return None if is_missing(value) else canonical(value)


def check_size(rows: int, columns: int) -> None:
    if columns > MOST_VARIABLES + 1:  # one may hold ids
        raise _too_wide(columns)
    if rows * columns > MOST_CELLS:
        raise FileError(
            f"{rows:,} rows of {columns:,} columns are over the limit of {MOST_CELLS:,} cells; "
            f"use a sample of {MOST_CELLS // columns:,} rows"
        )


def _too_wide(columns: int) -> FileError:
    return FileError(
        f"{columns:,} columns are over the limit of {MOST_VARIABLES:,} variables; "
        "keep fewer, with a column for each variable and a row for each observation"
    )


def kept_places(names: Sequence[str], drop: Sequence[Any]) -> list[int]:
    """The columns that are not dropped. Each item is a name, or names with commas between."""
    unwanted: set[str] = set()
    for item in map(str, drop):
        unwanted.update([item] if item in names else map(str.strip, item.split(",")))
    if unknown := sorted(unwanted - set(names)):
        fix = suggestion(unknown[0], names)
        raise FileError(f"there is no column {quoted(unknown[0])} to drop; {fix}")
    return [at for at, name in enumerate(names) if name not in unwanted]


def check_values(columns: Sequence[Column], lines: Sequence[int] | None) -> None:
    """Refuse columns with more than two values. The first rows of a table are enough for that."""
    wrong = [c for at, c in enumerate(columns) if not _is_id(c, at) and len(_answers(c)) > 2]
    if not wrong:
        return
    column = wrong[0]
    counts = np.bincount(column.codes)
    spellings = sorted(_answers(column).values(), key=lambda codes: -counts[codes].sum())
    values = [str(column.values[codes[0]]) for codes in spellings]
    row = int(np.argmax(np.isin(column.codes, spellings[2])))
    place = "" if lines else f", first in row {row} (counted from 0)"
    raise FileError(
        f"the column {quoted(column.name)} has more than two values ({listed(values, 4)}){place}"
        f"{_others(wrong)}; recode to two values, with a blank for a missing answer, "
        f"or {_how_to_drop(wrong, lines)}",
        lines[row] if lines else None,
    )


def observations(
    columns: Sequence[Column], lines: Sequence[int] | None, notes: list[str]
) -> Observations:
    """`lines` has each row's line, if the table is a file."""
    if columns:
        _check_rows(columns[0].codes.size)
    check_values(columns, lines)
    if ids := [column.name for at, column in enumerate(columns) if _is_id(column, at)]:
        notes.append(f"left out the column {listed(ids)}, which differs in every row, like an id")
    columns = [column for at, column in enumerate(columns) if not _is_id(column, at)]
    _check_variables(columns, lines)

    spins = np.empty((len(columns), columns[0].codes.size), np.int8)
    states, chosen, gaps = [], [], set()
    for column, row in zip(columns, spins, strict=True):
        first, second = _answers(column).values()
        one, other = _state(column.values[first[0]]), _state(column.values[second[0]])
        (minus, plus), by_alphabet = ordered_states(one, other)
        signs = np.zeros(len(column.values), np.int8)
        signs[first], signs[second] = (1, -1) if plus == one else (-1, 1)
        row[:] = signs[column.codes]
        states.append((minus, plus))
        gaps |= {str(column.values[code]) for code in np.flatnonzero(signs == 0).tolist()}
        if by_alphabet or (plus == 1 and minus not in (0, -1)):
            chosen.append(f"{column.name}={plus}")
    if chosen:
        notes.append(f"took {listed(chosen, _NAMED)} as +1, which sets only the couplings' signs")
    if missing := spins.size - int(np.count_nonzero(spins)):
        marks = " or ".join(sorted({quoted(mark) if mark else "blank" for mark in gaps}))
        notes.append(Description(f"{counted(missing, 'answer')} missing ({marks})"))
    answered = spins.any(axis=0)
    if not answered.all():
        notes.append(f"skipped {counted(int((~answered).sum()), 'row')} without an answer")
        _check_rows(int(answered.sum()))
    labels = tuple(column.label for column in columns)
    return Observations(spins.T[answered], labels, tuple(states), tuple(notes))


def _check_rows(rows: int) -> None:
    if rows < FEWEST_ROWS:
        raise FileError(f"found {counted(rows, 'row')} of answers; give at least {FEWEST_ROWS}")


def _check_variables(columns: Sequence[Column], lines: Sequence[int] | None) -> None:
    if constant := [column for column in columns if len(_answers(column)) < 2]:
        column = constant[0]
        values = [str(column.values[codes[0]]) for codes in _answers(column).values()]
        has = f"only the value {quoted(values[0])}" if values else "no answers"
        has_gaps = values and None in map(meaning, column.values)
        blanks = "if a blank means no, write that in, or else " if has_gaps else ""
        raise FileError(
            f"the column {quoted(column.name)} has {has}{_others(constant)}, so there is nothing "
            f"to learn from it; {blanks}{_how_to_drop(constant, lines)}"
        )
    if len(columns) < 2:
        raise FileError(
            f"found {counted(len(columns), 'variable')}; give at least two columns of answers"
        )
    if len(columns) > MOST_VARIABLES:
        raise _too_wide(len(columns))
    names = [column.name for column in columns]
    if twice := [name for name in names if names.count(name) > 1]:
        raise FileError(f"several columns are named {quoted(twice[0])}; give each its own name")


def _answers(column: Column) -> dict[float | str, list[int]]:
    """The codes of each answer's spellings."""
    found: dict[Any, list[int]] = {}
    for code, value in enumerate(column.values):
        if (answer := canonical(value)) in _EITHER or not is_missing(value):
            found.setdefault(answer, []).append(code)
    others = {answer: codes for answer, codes in found.items() if answer not in _EITHER}
    return others if len(others) >= 2 and "+" not in others else found


def _is_id(column: Column, place: int) -> bool:
    differs = len(column.values) == column.codes.size
    numbers = map(meaning, column.values[:FEWEST_ROWS])
    if any(isinstance(each, float) and not each.is_integer() for each in numbers):
        return False  # a measurement
    return differs and (place == 0 or bool(_ID.fullmatch(column.name[-100:])))


def _state(value: Any) -> Any:
    number = meaning(value)
    if isinstance(number, float):
        return int(number) if number.is_integer() else number
    return value if isinstance(value, bool) else one_line(str(value).strip())


def _others(columns: Sequence[Column]) -> str:
    return f", like {counted(len(columns) - 1, 'other column')}" if columns[1:] else ""


def _how_to_drop(columns: Sequence[Column], lines: Sequence[int] | None) -> str:
    names = [column.name for column in columns]
    items = names if any("," in name for name in names) else [",".join(names)]
    flags = shell_words(*(word for item in items for word in ("--drop", item)))
    fix = f"drop={names}" if lines is None else flags
    return f"leave {'them' if names[1:] else 'it'} out with {fix}"
