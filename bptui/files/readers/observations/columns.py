"""From a table's columns to variables of two values, wherever the table came from."""

import re
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import compress
from typing import Any

import numpy as np

from bptui.files.readers.observations.options import TableOptions
from bptui.files.readers.observations.variable import (
    Column,
    Unusable,
    Variable,
    meaning,
    variable_of,
)
from bptui.files.readers.source import FileError
from bptui.files.readers.wording import Description, Doubt, listed, quoted
from bptui.model.states import canonical
from bptui.model.terms import States
from bptui.numerics.arrays import Floats, Indices
from bptui.text import counted

MOST_VARIABLES, MOST_CELLS, FEWEST_ROWS = 1000, 50_000_000, 10

_COUNTS = re.compile(r"n|(?:.*[\W_])?(?:freq(?:uency)?|counts?|weights?|cases|total)", re.I)
_NAMED, _MOST_KINDS = 5, 12  # columns in a phrase, and phrases in a notice
_TURNED = "if its variables are in rows, transpose it"


@dataclass(frozen=True, eq=False)
class Observations:
    """`spins` is (rows, variables): +1, −1, or 0 where the answer is missing."""

    spins: Indices
    labels: tuple[Hashable, ...]
    states: tuple[States, ...]
    notes: tuple[str, ...]  # what was left out or assumed
    left_out: tuple[str, ...] = ()  # the columns without two values
    source: dict[str, Any] = field(default_factory=dict)  # the file, and how it was read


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
        f"keep fewer, or {_TURNED}"
    )


def check_values(columns: Sequence[Column], options: TableOptions) -> None:
    """Refuse a table of which the first rows already show that too few columns have two values."""
    found = [(column, variable_of(column, options)) for column in columns]
    wrong = [(c, each) for c, each in found if isinstance(each, Unusable) and each.has_too_many]
    if wrong and len(columns) - len(wrong) < 2:
        raise _too_few(len(columns) - len(wrong), wrong, options)


def observations(
    columns: Sequence[Column], options: TableOptions, notes: list[str], blank_rows: int = 0
) -> Observations:
    """`blank_rows` were in the file, and are not in the columns."""
    ids = [c for at, c in enumerate(columns) if c.name != options.counts and c.is_id(at)]
    if options.blank and blank_rows and not ids and options.counts is None:
        notes.append(f"took {counted(blank_rows, 'blank row')} as answering no to everything")
        columns, blank_rows = [_with_blanks(column, blank_rows) for column in columns], 0
    found = [(c, variable_of(c, options)) for c in columns if c.name != options.counts]
    usable = [(column, each) for column, each in found if isinstance(each, Variable)]
    unusable = [(column, each) for column, each in found if isinstance(each, Unusable)]
    left_out = [(column, each) for column, each in unusable if not any(column is c for c in ids)]
    if len(usable) < 2:
        raise _too_few(len(usable), left_out, options)
    _check_names([column.name for column, _ in usable])

    spins = np.array([variable.signs[column.codes] for column, variable in usable]).T
    if options.counts is None:
        _check_for_counts([column for column, _ in unusable], spins, options)
    else:
        spins = _repeated(spins, next(c for c in columns if c.name == options.counts))
    answered = spins.any(axis=1)
    spins, blank_rows = spins[answered], blank_rows + int((~answered).sum())
    if len(spins) < FEWEST_ROWS:
        fix = f"give at least {FEWEST_ROWS}" + f", or {_TURNED}" * (len(usable) > len(spins))
        raise FileError(f"found {counted(len(spins), 'row')} of answers; {fix}")

    if ids:
        which = listed([column.name for column in ids])
        notes.append(f"left out the column {which}, which differs in every row, like an id")
    notes += [f"left out {text}" for text in _reasons(left_out, options)]
    notes += [*_about_signs(usable), *_about_gaps(usable, spins, columns, options)]
    if blank_rows:
        notes.append(f"skipped {counted(blank_rows, 'row')} without an answer")
    if len(columns) > 2 * len(spins):
        notes.append(Doubt(f"the table has far more columns than rows, so {_TURNED}"))
    labels, states = zip(*((c.label, variable.states) for c, variable in usable), strict=True)
    return Observations(spins, labels, states, tuple(notes), tuple(c.name for c, _ in left_out))


def _with_blanks(column: Column, count: int) -> Column:
    codes = np.append(column.codes, np.full(count, len(column.values)))
    return replace(column, values=[*column.values, ""], codes=codes)


def _check_names(names: list[str]) -> None:
    if len(names) > MOST_VARIABLES:
        raise _too_wide(len(names))
    if twice := [name for name in names if names.count(name) > 1]:
        raise FileError(f"several columns are named {quoted(twice[0])}; give each its own name")


def _too_few(
    count: int, unusable: list[tuple[Column, Unusable]], options: TableOptions
) -> FileError:
    reasons = list(_reasons(unusable, options))[:3]
    text = f"found {counted(count, 'variable')}, and it takes two columns with two values each"
    if not any(each.remedy for _, each in unusable):
        are_ties = len(unusable) in (2, 3) and all(each.has_too_many for _, each in unusable)
        network = "if its rows are the ties of a network, give it to infer or solve instead"
        reasons.append(network if are_ties else "recode some to two values")
    return FileError("; ".join([text, *reasons]))


def _reasons(unusable: list[tuple[Column, Unusable]], options: TableOptions) -> Iterator[str]:
    """A phrase for each kind of column. Those that an option might bring in come first."""
    kinds: dict[tuple[str, str], list[str]] = {}
    for column, each in sorted(unusable, key=lambda pair: not pair[1].remedy):
        is_counts = each.has_too_many and _COUNTS.fullmatch(column.name) and not options.counts
        remedy = {"counts": column.name} if is_counts else each.remedy
        kinds.setdefault((each.why, options.advice(**remedy)), []).append(column.name)
    for (why, advice), names in list(kinds.items())[:_MOST_KINDS]:
        hint = f" (try {advice})" if advice else ""
        yield f"the column{'s' * (len(names) > 1)} {listed(names, _NAMED)}, with {why}{hint}"
    if others := sum(map(len, list(kinds.values())[_MOST_KINDS:])):
        yield f"{counted(others, 'more column')} without two values"


def _whole_numbers(column: Column) -> Floats | None:
    """Each row's, if none is missing or negative."""
    numbers: Any = []
    for value in map(canonical, column.values):
        if not (isinstance(value, float) and value >= 0 and value.is_integer()):
            return None
        numbers.append(value)
    return np.array(numbers)[column.codes]


def _check_for_counts(others: list[Column], spins: Indices, options: TableOptions) -> None:
    """A table of counts has each pattern of answers once. Ids would count up in order."""
    for column in others:
        is_named = _COUNTS.fullmatch(column.name)
        if not (is_named or 4 * len(spins) >= 2 ** spins.shape[1] >= len(spins)):
            continue
        numbers = _whole_numbers(column)
        if numbers is None or not np.ptp(numbers) or (np.diff(np.sort(numbers)) == 1).all():
            continue
        if len(np.unique(spins, axis=0)) == len(spins):
            raise FileError(
                f"no two rows have the same answers, so {quoted(column.name)} seems to count how "
                f"often each was seen; give {options.advice(counts=column.name)} if it does, or "
                f"{options.advice(drop=[column.name])} if not"
            )


def _repeated(spins: Indices, column: Column) -> Indices:
    if (counts := _whole_numbers(column)) is None:
        raise FileError(
            f"the counts in {quoted(column.name)} must all be whole numbers, 0 or more; fill in "
            "any blanks, and note that survey weights are no counts"
        )
    check_size(int(min(counts.sum(), 1e18)), spins.shape[1])
    return spins.repeat(counts.astype(np.int64), axis=0)


def _about_signs(usable: list[tuple[Column, Variable]]) -> Iterator[str]:
    chosen: dict[tuple[str, ...], list[str]] = {}
    for column, variable in usable:
        if variable.is_a_choice:
            chosen.setdefault(tuple(map(str, variable.states)), []).append(column.name)
    for (low, high), names in chosen.items():
        yield f"took {quoted(high)} as +1 and {quoted(low)} as -1 in {listed(names, _NAMED)}"


def _about_gaps(
    usable: list[tuple[Column, Variable]],
    spins: Indices,
    columns: Sequence[Column],
    options: TableOptions,
) -> Iterator[str]:
    gaps = {value for c, each in usable for value in compress(c.values, each.signs == 0)}
    if missing := spins.size - int(np.count_nonzero(spins)):
        marks = {quoted(str(mark)) if meaning(mark) or mark else "blank" for mark in gaps}
        yield Description(f"{counted(missing, 'answer')} missing ({' or '.join(sorted(marks))})")
    present = {canonical(value) for c in columns if options.missing for value in c.values[:1000]}
    for item in options.missing:
        absent = [part for part in item.split(",") if canonical(part) not in present]
        if absent and canonical(item) not in present:
            yield f"found no {listed(absent)} to take as missing"
