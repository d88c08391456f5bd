"""What the names in a header say about its columns."""

import re

_NODE = r"(?:node|vertex|user)?(?:id|name|label)?"
_SOURCE = re.compile(rf"{_NODE}(?:source|src|from|origin|sender){_NODE}")
_TARGET = re.compile(
    rf"{_NODE}(?:target|tgt|trg|dst|dest|destination|to|receiver|recipient){_NODE}"
)
# Weaker names: they pick the columns of a header, but could be nodes, so they do not prove one.
_END_PAIRS = (
    *(("u", "v"), ("i", "j"), ("head", "tail"), ("row", "col")),
    *(("ego", "alter"), ("subject", "object")),
)
_NUMBERED = re.compile(r"(.+?)(?:1|a|one)")
# In order of preference.
_WEIGHTS = (
    re.compile(r"(?:edge)?weights?|couplings?|jij"),
    re.compile(r"w|j|wt|value|strength|rating|sign|bias|gewicht|poids|peso"),
    re.compile(r".*weight.*|(?:combined)?score|count"),
)
ROW_NUMBERS = re.compile(r"|id|index|edge|edgeid|key|no|unnamed0")
NO_WEIGHT = re.compile(r".*(?:time|date|year|type|label|layer|class|group).*|t|ts|day|key|.*id|")
_MOST_COLUMNS = 200  # searched for the two ends


def key(cell: str) -> str:
    return "".join(filter(str.isalnum, cell[:100].lower()))


def source_and_target(cells: list[str]) -> tuple[int, int] | None:
    keys = [key(cell) for cell in cells[:_MOST_COLUMNS]]
    # A plain `source` is preferred to a `source label` beside it.
    for source, target in (("source", "target"), ("from", "to")):
        if source in keys and target in keys:
            return keys.index(source), keys.index(target)
    first, second = _first(_SOURCE, keys), _first(_TARGET, keys)
    return None if first is None or second is None else (first, second)


def find_ends(cells: list[str]) -> tuple[int, int] | None:
    if ends := source_and_target(cells):
        return ends
    keys = [key(cell) for cell in cells[:_MOST_COLUMNS]]
    stems = [found[1] for each in keys if (found := _NUMBERED.fullmatch(each))]
    numbered = [(s + a, s + b) for s in stems for a, b in (("1", "2"), ("a", "b"), ("one", "two"))]
    for first, second in (*_END_PAIRS, *numbered):
        if first in keys and second in keys:
            return keys.index(first), keys.index(second)
    return None


def names_the_ends(cells: list[str]) -> bool:
    """`node1 node2` does, but not `V1 V2 V3` or `i j k`, which only count the columns."""
    ends = find_ends(cells)
    if not ends or source_and_target(cells):
        return bool(ends)
    second = key(cells[ends[1]])
    return second[:-1] + chr(ord(second[-1]) + 1) not in map(key, cells) or second == "v"


def is_weight(cell: str) -> bool:
    return any(pattern.fullmatch(key(cell)) for pattern in _WEIGHTS)


def may_be_weight(key: str) -> bool:
    return not (NO_WEIGHT.fullmatch(key) or ROW_NUMBERS.fullmatch(key))


def find_weight(cells: list[str], taken: tuple[int, ...]) -> int | None:
    keys = list(map(key, cells))
    found = (_first(pattern, keys, taken) for pattern in _WEIGHTS)
    return next((at for at in found if at is not None), None)


def _first(pattern: re.Pattern[str], keys: list[str], taken: tuple[int, ...] = ()) -> int | None:
    found = (at for at, each in enumerate(keys) if at not in taken and pattern.fullmatch(each))
    return next(found, None)
