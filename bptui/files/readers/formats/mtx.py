"""Matrix Market: entry (i, j) is the coupling of i and j."""

from array import array
from itertools import chain

import numpy as np

from bptui.files.readers.detect import MTX_BANNER
from bptui.files.readers.network import BIPARTITE_NOTE, RawGraph, check_count, check_declared, pairs
from bptui.files.readers.source import FileError, Lines, Source
from bptui.files.readers.values import is_whole, parse_weights, whole
from bptui.files.readers.wording import quoted
from bptui.numerics.arrays import Floats, Indices

TITLE = "Matrix Market"

_TRIANGULAR = {"symmetric", "skew-symmetric", "hermitian"}


def read(source: Source) -> RawGraph:
    banner = next(filter(None, map(MTX_BANNER.match, source.comments)), None)
    kind = set(banner[1].lower().split()) if banner else set()
    for word in kind & {"complex", "vector"}:
        raise FileError(f"a {word} file holds no real couplings; save a real matrix", 1)
    line, sizes, lines = _size_line(source, "array" in kind)
    height, width = sizes[:2]
    square = height == width
    if kind & _TRIANGULAR and not square:
        raise FileError("a symmetric matrix must be square; correct the sizes", line)
    check_declared(height if square else height + width, sum(sizes[2:]), line)

    weights: Floats | None
    if "array" in kind:
        first = 1
        ends, weights = _dense(lines, height, width, kind, line)
    else:
        first, ends, weights = _sparse(lines, sizes, line)
    notes = [] if first else ["the indices start at 0, not 1"]
    if square:
        names = [str(first + index) for index in range(height)]
    else:
        names = [f"r{first + index}" for index in range(height)]
        names += [f"c{first + index}" for index in range(width)]
        ends = ends + np.array([0, height])
        notes.append(BIPARTITE_NOTE)
    if "skew-symmetric" in kind:
        notes.append("skew-symmetric, so the couplings are the stored triangle")
    if "pattern" in kind and weights is not None:
        notes.append("used the values, though the header says pattern")
    return RawGraph(names, ends, weights, notes)


def _size_line(source: Source, dense: bool) -> tuple[int, list[int], Lines]:
    """Its number, its values and the lines after it."""
    lines = source.content()
    line, text = next(lines, (source.last_line, ""))
    words, count = text.split(), 2 if dense else 3
    hidden = source.comments[-1].lstrip("%").split() if source.comments else []
    # Some Network Repository files have their size line as the last comment.
    is_hidden = len(hidden) == count and all(map(is_whole, hidden)) and not dense
    if is_hidden and int(hidden[2]) == sum(1 for _ in source.content()):
        return line - 1, list(map(int, hidden)), chain([(line, text)] if text else [], lines)
    if len(words) != count or not all(map(is_whole, words)):
        expected = "rows columns" if dense else "rows columns entries"
        raise FileError(
            f"expected '{expected}', found {quoted(text)}; add it, or use --file-format edgelist",
            line,
        )
    return line, list(map(int, words)), lines


def _sparse(lines: Lines, sizes: list[int], size_line: int) -> tuple[int, Indices, Floats | None]:
    """The first index in use, the positions counted from 0, and the values if there are any."""
    indices, numbers, values = array("q"), array("q"), []
    for line, text in lines:
        words = text.split()
        if not 2 <= len(words) <= 3:
            raise FileError(f"expected 'row column value', found {quoted(text)}; correct it", line)
        indices.append(whole(words[0], "a row", line))
        indices.append(whole(words[1], "a column", line))
        values.append(words[2] if len(words) == 3 else "")
        numbers.append(line)
    check_count(sizes[2], len(values), "value", size_line)
    ends = pairs(indices)
    first = 0 if 0 in indices else 1
    outside = (ends - first >= sizes[:2]).any(axis=1)
    if outside.any():
        at = int(np.argmax(outside if first else (ends == 0).any(axis=1)))
        raise FileError(
            f"({ends[at, 0]}, {ends[at, 1]}) is outside the {sizes[0]} × {sizes[1]} matrix, "
            "whose indices start at 1; correct the entry or the sizes",
            numbers[at],
        )
    return first, ends - first, parse_weights(values, numbers) if any(values) else None


def _dense(
    lines: Lines, height: int, width: int, kind: set[str], size_line: int
) -> tuple[Indices, Floats]:
    """Values come column by column; a symmetric matrix has only its lower triangle."""
    numbers, texts = array("q"), []
    for line, text in lines:
        words = text.split()
        texts += words
        numbers.extend([line] * len(words))
    offset = int("skew-symmetric" in kind)  # its diagonal is left out
    side = height - offset
    triangular = bool(kind & _TRIANGULAR)
    expected = side * (side + 1) // 2 if triangular else height * width
    check_count(expected, len(texts), "value", size_line)
    values = parse_weights(texts, numbers)
    present = np.flatnonzero(values)
    if triangular:
        columns, rows = (indices[present] for indices in np.triu_indices(height, offset))
    else:
        columns, rows = np.divmod(present, height)
    return np.column_stack([rows, columns]), values[present]
