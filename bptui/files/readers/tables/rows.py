"""Split the lines of an edge table into cells."""

import csv
import re
from collections.abc import Iterator
from itertools import chain, islice

from bptui.files.readers.attributes import Attributes
from bptui.files.readers.source import COMMENT_MARKS, SAMPLE_LINES, FileError, Source
from bptui.files.readers.values import is_number
from bptui.text import counted

SplitLine = tuple[int, list[str]]  # the line number and the cells

_SEPARATORS = "\t;|,"  # the later ones are likelier to occur inside a cell
_LONGEST = 2000  # characters of a line in which the separator is looked for
_SPREADSHEET_HINT = re.compile(r'"?sep=([\t;|,])')
# `#tag` may be a node's name, so only a mark that stands apart surely starts a comment.
_COMMENT = re.compile(r"[#%](?:[\s#%]|$)|//")
_FAILED_FORMULA = re.compile(r"#(?:N/A|NAME\?|(?:DIV/0|NULL|NUM|REF|VALUE)!)(?=[\t;|,])")
_QUOTED = re.compile(r'"([^"]*)"')
_WORD = re.compile(r'"((?:[^"]|"")*+)"(?!\S)|(\([^()]*\)(?!\S)|\S+)')
_ENCLOSED = re.compile(r'"[^"]*"|\([^()]*\)|\s[#%]\s.*')
_SPACED_NUMBERS = re.compile(r"(?:\d+\t)?\d+ +\d+(?:\s|$)")
_SPACED_DECIMAL_COMMA = re.compile(r"[^\s,]+ +[^\s,]+ +[-+−]?[\d.]+(?:,\d\S*)?(?:\s|$)")
_NETWORKX_DATA = re.compile(r"[\s,;]\{(?='|\}$)")
_NETWORKX_ITEM = re.compile(r"'([^']*)': (?:np\.\w+\()?'?([^,')}]+)")
_BRACKETED = r"\s*(?:\([^()]*\)|\[[^\[\]]*\])\s*"
# A matrix's header. Its rows may be mostly blank, and then show no tabs once they are trimmed.
_TABBED_LABELS = re.compile(r"\t[^\t\n]+\t[^\t\n]+\t")
_DECIMAL_COMMA = re.compile(r"[-+−]?\d+,\d+(?:[eE][-+]?\d+)?")


def find_separator(source: Source) -> str | None:
    """The character between cells, or None for any white space."""
    if hint := _SPREADSHEET_HINT.match(source.text):
        return hint[1]
    # Where few lines are plain, perhaps every name starts with a comment mark.
    is_enough = len(source.sample) > 1 or "".join(source.sample)[:1].isdecimal()
    sample = source.sample if is_enough else _opening(source)
    sample = [_ENCLOSED.sub("x", _without_data(line[:_LONGEST])) for line in sample]
    # Titles and headers are at the top, so the lower half speaks for the data.
    lines = sample[len(sample) // 2 :]
    found = [mark for mark in _SEPARATORS if 2 * sum(mark in line for line in lines) > len(lines)]
    if "\t" in found and any(map(_SPACED_NUMBERS.match, lines)):
        return None
    if found == [","] and all(map(_SPACED_DECIMAL_COMMA.match, lines)):
        return None
    if found == [","] and all(map(_has_only_decimal_commas, lines)):
        return None
    if found in ([], [","]) and _TABBED_LABELS.match(source.text):
        return "\t"
    if found and all(_SPACED_NUMBERS.match(line) for line in lines):
        return None
    counts = {mark: {line.count(mark) for line in sample} for mark in found}
    steady = [mark for mark in found if len(counts[mark]) == 1]
    if len(steady) == 1 and min(counts[steady[0]]) > 1:
        return steady[0]
    for at, mark in enumerate(found):
        # A mark is not the separator if another one gives two names that are free of it.
        if not any(_splits_cleanly(lines, rival, mark) for rival in found[at + 1 :]):
            return mark
    return None


def _has_only_decimal_commas(line: str) -> bool:
    words = line.split()[:50]  # a longer line may have been cut in the middle of a number
    return len(words) > 2 and all(_DECIMAL_COMMA.fullmatch(word) for word in words if "," in word)


def _splits_cleanly(lines: list[str], separator: str, other: str) -> bool:
    cells = (cell for line in lines for cell in line.split(separator)[:2])
    return not any(other in cell.strip() for cell in cells)


def _without_data(line: str, attributes: Attributes | None = None, number: int = 0) -> str:
    """Replace the dictionary that networkx writes after an edge by the weight in it."""
    data = _NETWORKX_DATA.search(line) if line.endswith("}") else None
    if not data:
        return line
    items = {name.lower(): text for name, text in _NETWORKX_ITEM.findall(line, data.start())}
    return line[: data.start() + 1] + ((attributes or Attributes()).weight(items, number) or "")


class SplitRows:
    """The rows that hold anything, without the comments."""

    def __init__(self, source: Source, separator: str | None) -> None:
        self._source = source
        self._separator = separator
        opening = _opening(source)
        plain = [line for line in opening if line[0] not in "#%"]
        # A single plain row may be only the header.
        usual = plain if len(plain) > 1 else opening
        self._usual = self._rough(usual[-1]) if usual else []
        tagged = (self._rough(line) for line in opening if "#" in line or "%" in line)
        tagged_targets = any(cells[1][:1] in "#%" for cells in tagged if len(cells) > 1)
        self._tags_are_names = separator is not None or tagged_targets
        self._tagged = 0
        self._attributes = Attributes()

    def __iter__(self) -> Iterator[SplitLine]:
        separator = self._separator
        # R quotes every name. Such lines need no CSV reader, which is slow to set up.
        cell = f'(?:"[^"{separator}]*+"|[^"{separator}]*+)'
        needlessly_quoted = re.compile(f"{cell}(?:[{separator}]{cell})*+").fullmatch
        # A node of a lattice, such as (0, 1), often comes without quotes.
        bracketed = re.compile(
            f"(?:^|[{separator}])({_BRACKETED}(?=[{separator}]|$)|[^{separator}]*)"
        )
        lines = self._source.lines()
        self._tagged = 0
        for number, line in lines:
            trimmed = line.strip()
            if not trimmed or (trimmed[0] in "#%/" and self._is_comment(trimmed, number)):
                continue
            if trimmed[-1] == "}":
                line = _without_data(trimmed, self._attributes, number)
            if separator is None:
                plain = not ('"' in line or "(" in line or "#" in line or "%" in line)
                cells = line.split() if plain else _split_words(line)
            elif '"' in line and not needlessly_quoted(line):
                cells = _split_quoted(line, lines, separator, number)
            elif ("(" in line or "[" in line) and '"' not in line:
                cells = list(map(str.strip, bracketed.findall(" " + line)))
            else:
                cells = list(map(str.strip, line.replace('"', "").split(separator)))
            if any(cells):
                yield number, cells

    @property
    def notes(self) -> list[str]:
        """What the last pass did with attributes, and with lines that could be comments."""
        if not self._tagged:
            return self._attributes.notes
        lines = f"{counted(self._tagged, 'line')} with # or % first"
        if self._tags_are_names:
            note = f"read {lines} as data (a comment needs a space after the mark)"
        else:
            note = f"skipped {lines} (put quotes around such names)"
        return [note, *self._attributes.notes]

    def _rough(self, line: str) -> list[str]:
        """The cells of a line, good enough to compare shapes."""
        line = _QUOTED.sub(lambda cell: "0" if is_number(cell[1]) else "x", _without_data(line))
        return [cell.strip() for cell in line.split(self._separator)]

    def _is_comment(self, line: str, number: int) -> bool:
        """`#a b` is an edge in a network of hashtags, where it has the shape of the other rows."""
        if line[0] == "/" or _COMMENT.match(line):
            return bool(_COMMENT.match(line))
        if (failed := _FAILED_FORMULA.match(line)) and is_number(self._usual[0]):
            raise FileError(
                f"the entry {failed[0]!r} in column 1 is a spreadsheet's error; give a number",
                number,
            )
        cells = self._rough(line)
        if len(cells) != len(self._usual) or len(cells) < 2 or is_number(self._usual[0]):
            return True
        others = zip(cells[2:], self._usual[2:], strict=True)
        if any(cell and is_number(usual) and not is_number(cell) for cell, usual in others):
            return True
        self._tagged += 1
        return not self._tags_are_names


def _opening(source: Source) -> list[str]:
    """The first lines that are not surely comments."""
    lines = (line.strip() for _, line in source.lines())
    return list(islice((line for line in lines if line and not _COMMENT.match(line)), SAMPLE_LINES))


def _split_words(line: str) -> list[str]:
    """Words, "quoted names" and (tuples), up to a comment that follows the two nodes."""
    cells: list[str] = []
    for inside, word in _WORD.findall(line):
        if len(cells) >= 2 and word.startswith(COMMENT_MARKS):
            break
        cells.append(word or inside.replace('""', '"').strip())
    return cells


def _split_quoted(
    line: str, following: Iterator[tuple[int, str]], separator: str, number: int
) -> list[str]:
    if '" ' in line:
        line = re.sub(rf'" +(?=[{separator}]|$)', '"', line)
    # The reader takes further lines only while a quote is open.
    feed = chain([line + "\n"], (text + "\n" for _, text in following))
    try:
        cells = next(csv.reader(feed, delimiter=separator, skipinitialspace=True, strict=True))
    except csv.Error:
        raise FileError(
            'a quote is not closed at the end of its cell; close it, and write "" inside quotes',
            number,
        ) from None
    return list(map(str.strip, cells))
