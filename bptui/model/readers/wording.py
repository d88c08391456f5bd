"""Pieces of notices and refusals."""

import re

_BREAKS = re.compile(r"[\t-\r\x1c-\x1f\x85\u2028\u2029\ud800-\udfff]+")
_LONGEST_QUOTE = 40


def quoted(text: str) -> str:
    """A piece of the file, short enough for a message."""
    return repr(text if len(text) <= _LONGEST_QUOTE else text[:_LONGEST_QUOTE] + "…")


def one_line(text: str) -> str:
    """A label may run over lines. Other control codes stay, and are escaped where shown."""
    return text if text.isprintable() else _BREAKS.sub(" ", text).strip()


class Description(str):
    """A note that only describes a file. Others tell of something merged, dropped or assumed."""
