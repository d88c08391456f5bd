"""Users' text made harmless, and numbers made readable."""

import difflib
import heapq
import json
import math
import re
import shlex
from collections.abc import Mapping, Sequence
from typing import Any

# Control codes, line separators, marks that reverse the text's direction, lone surrogates, and the
# two characters that XML cannot hold even when escaped.
_UNSAFE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
_OTHER_SURROGATES = re.compile("[\ud800-\udc7f\udd00-\udfff]")  # than those that stand for bytes
_COMPARED = 5000  # names, in looking for the nearest


def plain(value: object, keep: str = "") -> str:
    """Text that a terminal shows and does not obey: control codes become their escapes."""
    return _UNSAFE.sub(lambda c: c[0] if c[0] in keep else ascii(c[0])[1:-1], str(value))


def shell_words(*words: object) -> str:
    """A command or a part of one, ready to paste. All that bptui prints with a value comes here."""

    def quoted(word: str) -> str:
        if plain(word) == word:
            return shlex.quote(word)
        data = _OTHER_SURROGATES.sub("?", word).encode(errors="surrogateescape")
        return "$'" + "".join(f"\\x{byte:02x}" for byte in data) + "'"  # as bash and zsh read it

    return " ".join(quoted(str(word)) for word in words)


def storable(text: str) -> str:
    """Bytes that are not UTF-8 reach Python as lone surrogates, which SQLite cannot hold."""
    return text.encode(errors="backslashreplace").decode()


def number(value: float | None, digits: int = 4) -> str:
    """About this many significant digits, with a short exponent where one is needed."""
    if value is None or math.isnan(value):
        return "–"
    if math.isinf(value):
        return "∞" if value > 0 else "-∞"
    if isinstance(value, int) or 10 ** min(digits, 3) <= abs(value) < 1e12:
        decimals = 0 if isinstance(value, int) else max(digits - len(str(int(abs(value)))), 0)
        return f"{value:,.{decimals}f}"
    if value and not 1e-3 <= abs(value) < 1e12:
        mantissa, exponent = f"{value:.{min(digits, 3) - 1}e}".split("e")
        return f"{float(mantissa):g}e{int(exponent)}"
    return f"{value + 0.0:.{digits}g}"


def exactly(value: float) -> str:
    """A whole number in full, and any other to ten digits."""
    return f"{value:,.0f}" if value.is_integer() and abs(value) < 1e15 else f"{value:,.10g}"


def compact(value: float) -> str:
    """1.2k, 35M."""
    for size, letter in ((1e9, "G"), (1e6, "M"), (1e3, "k")):
        if abs(value) >= size * 0.9995:
            return f"{value / size:.3g}{letter}"
    return number(float(value), 3)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def suggestion(name: str, names: Sequence[str]) -> str:
    """What to say of a name that is not among `names`."""
    wanted = name.casefold()
    # Only names that share a part with it are compared, which keeps a million of them quick.
    parts = {wanted[start : start + 3] for start in range(max(len(wanted) - 2, 1))}
    pool = (
        names
        if len(names) <= _COMPARED
        else [n for n in names if any(p in n.casefold() for p in parts)]
    )
    pool = heapq.nsmallest(_COMPARED, pool, key=lambda each: abs(len(each) - len(name)))
    scores = {each: _likeness(wanted, each.casefold()) for each in pool}
    close = [
        each for each in sorted(scores, key=lambda each: -scores[each])[:3] if scores[each] >= 0.6
    ]
    if close:
        return f"did you mean {' or '.join(map(repr, close))}?"
    return f"names look like {names[0]!r}"


def _likeness(wanted: str, name: str) -> float:
    return max(
        difflib.SequenceMatcher(None, wanted[:100], name[:100]).ratio(), 0.7 * (wanted in name)
    )


def network_name(run: Mapping[str, Any]) -> str:
    """BA, grid, or the name of the file, from a run's parameters or its row."""
    options = run.get("options") or run
    options = json.loads(options) if isinstance(options, str) else options
    if (
        path := run["file"]
        or options.get("image")
        or json.loads(run.get("fit") or "{}").get("file")
    ):
        return plain(re.split(r"[/\\]", path)[-1])
    return graph_name(run["graph"])


def graph_name(graph: str) -> str:
    return plain(graph.upper() if len(graph) == 2 else graph)
