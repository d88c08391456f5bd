"""Numbers as files spell them."""

import math
import re
from collections.abc import Callable, Sequence

import numpy as np

from bptui.files.readers.file_limits import MAX_DIGITS
from bptui.files.readers.source import FileError
from bptui.files.readers.wording import quoted
from bptui.numerics.arrays import Floats

MISSING = ("", "na", "n/a", "null", "none", "?", "-")  # in lower case
SIGNS = {"+": "1", "positive": "1", "-": "-1", "−": "-1", "negative": "-1"}

_NUMBER = re.compile(
    r"[-+−]?(?:[.,]?\d[\d.,'’ ]*(?:[ed][-+−]?\d+)?|nan|inf|infinity)", re.IGNORECASE
)
_GROUPED = r"[-+]?[1-9]\d{0,2}(?:%s\d{3})+(?:%s\d*)?"
_COMMA_GROUPED = re.compile(_GROUPED % (",", r"\."))
_POINT_GROUPED = re.compile(_GROUPED % (r"\.", ","))
_SPACE_GROUPED = re.compile(_GROUPED % ("['’ ]", "[.,]"))
_PLAIN = str.maketrans("−dD", "-ee")  # the typographic minus, and Fortran's exponent
_UNIX_SECONDS = (3e8, 4.2e9)  # 1979 to 2103


def are_unix_times(least: float, most: float) -> bool:
    """Whether numbers in this range look like Unix seconds or milliseconds."""
    early, late = _UNIX_SECONDS
    return any(early * unit < least and most < late * unit for unit in (1, 1000))


def is_number(text: str) -> bool:
    """Whether the text is meant as a number, in any spelling."""
    return _NUMBER.fullmatch(text) is not None


def is_value(text: str) -> bool:
    """Whether the text is a number or a sign."""
    return is_number(text) or text.lower() in SIGNS


def could_be_weights(texts: list[str]) -> bool:
    """Whether a column is all numbers, or all signs. Dashes alone more likely mean nothing."""
    signs = all(text.lower() in SIGNS for text in texts) and set(texts) != {"-"}
    return signs or all(map(is_number, texts))


def is_whole(text: str) -> bool:
    return text.isdecimal() and len(text) <= MAX_DIGITS


def whole(text: str, what: str, line: int | None) -> int:
    if not is_whole(text):
        raise not_whole(text, what, line)
    return int(text)


def not_whole(text: str, what: str, line: int | None) -> FileError:
    if text.isdecimal():
        return FileError(f"{what} has over {MAX_DIGITS} digits; correct it", line)
    return FileError(f"{what} must be a whole number, not {quoted(text)}; correct it", line)


def number(text: str) -> float:
    """The value, or NaN if the text is none."""
    try:
        return float(text)
    except ValueError:
        try:
            return float(text.translate(_PLAIN))
        except ValueError:
            return math.nan


def rough_number(text: str) -> float:
    """The value with any comma taken as a decimal mark, which is enough to judge a layout."""
    return number(text.replace(",", "."))


def parse_weights(
    texts: list[str],
    lines: Sequence[int],
    *,
    comma_locale: bool = False,
    what: str = "weight",
    fix: str = "",
    place: Callable[[int], str] | None = None,
) -> Floats:
    """Finite numbers from one column. `comma_locale` settles that 1,234 is less than two.

    `place` says where in its line the text with a given index stands.
    """
    try:
        values = np.fromiter(map(float, texts), np.float64, len(texts))
    except ValueError:
        values = np.fromiter(map(number, _with_points(texts, lines, comma_locale)), np.float64)
    if not np.isfinite(values).all():
        bad = int(np.argmin(np.isfinite(values)))
        cause = f"{quoted(texts[bad])} is not a finite number" if texts[bad] else "is missing"
        if place:
            cause += f" ({place(bad)})"
        fix = fix or f"give a number or remove the {'edge' if what == 'weight' else 'row'}"
        raise FileError(f"the {what} {cause}; {fix}", lines[bad])
    return values


def _with_points(texts: list[str], lines: Sequence[int], comma_locale: bool) -> list[str]:
    """Respell a column with decimal points and no grouping; all of it shows what a comma is."""
    column = "\n".join(texts)
    if any(mark in column for mark in "−'’ "):
        texts = [text.strip().replace("−", "-") for text in texts]
        texts = [re.sub(r"[^\d.,+-]", "", t) if _SPACE_GROUPED.fullmatch(t) else t for t in texts]
    commas = [at for at, text in enumerate(texts) if "," in text]
    if all(_COMMA_GROUPED.fullmatch(texts[at]) for at in commas):
        points = any("." in text and not _POINT_GROUPED.fullmatch(text) for text in texts)
        if not commas or points or any(texts[at].count(",") > 1 for at in commas):
            return [text.replace(",", "") for text in texts]
        if not comma_locale:
            raise FileError(
                f"the comma in {quoted(texts[commas[0]])} may mark decimals or thousands; "
                "write the weights with a decimal point and no grouping",
                lines[commas[0]],
            )
    if "." in column:
        texts = [t.replace(".", "") if _POINT_GROUPED.fullmatch(t) else t for t in texts]
    return [text.replace(",", ".") for text in texts]
