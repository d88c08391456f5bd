"""Pieces of notices and refusals."""

import re
from collections.abc import Sequence

_BREAKS = re.compile(r"[\t-\r\x1c-\x1f\x85\u2028\u2029\ud800-\udfff]+")
_LONGEST_QUOTE = 40
_LONGEST_LIST = 40


def quoted(text: str) -> str:
    """A piece of the file, short enough for a message."""
    return repr(text if len(text) <= _LONGEST_QUOTE else text[:_LONGEST_QUOTE] + "…")


def listed(texts: Sequence[str], most: int = _LONGEST_LIST) -> str:
    """Pieces of the file, with commas between them."""
    more = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(map(quoted, texts[:most])) + more


def one_line(text: str) -> str:
    """A label may run over lines. Other control codes stay, and are escaped where shown."""
    return text if text.isprintable() else _BREAKS.sub(" ", text).strip()


class Description(str):
    """A note that only describes a file. Others tell of something merged, dropped or assumed."""


class Doubt(str):
    """A note of something that may well make the answer wrong. The answer's cautions repeat it."""
