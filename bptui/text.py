"""Users' text made harmless, and numbers made readable."""

import math
import re
from collections.abc import Mapping
from typing import Any

# Control codes, line separators, marks that reverse the text's direction, and lone surrogates.
_UNSAFE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


def plain(value: object, keep: str = "") -> str:
    """Text that a terminal shows and does not obey: control codes become their escapes."""
    return _UNSAFE.sub(lambda c: c[0] if c[0] in keep else ascii(c[0])[1:-1], str(value))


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


def compact(value: float) -> str:
    """1.2k, 35M."""
    for size, letter in ((1e9, "G"), (1e6, "M"), (1e3, "k")):
        if abs(value) >= size * 0.9995:
            return f"{value / size:.3g}{letter}"
    return number(float(value), 3)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def network_name(run: Mapping[str, Any]) -> str:
    """BA, grid, or the name of the file, from a run's parameters or its row."""
    if run["file"]:
        return plain(re.split(r"[/\\]", run["file"])[-1])
    return graph_name(run["graph"])


def graph_name(graph: str) -> str:
    return plain(graph.upper() if len(graph) == 2 else graph)
