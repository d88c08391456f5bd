"""The quick way through a table that holds only numbers.

It gives up on anything that the careful reader would treat differently, or refuse, so the two
always give one model and every error has its line.
"""

import re

import numpy as np
from numpy.typing import NDArray

from bptui.files.readers.file_limits import MAX_DIGITS
from bptui.files.readers.network import RawGraph
from bptui.files.readers.source import Source
from bptui.files.readers.tables.columns import MOST_UNNAMED_COLUMNS, Columns
from bptui.files.readers.tables.nodes import LARGEST_FLOAT_ID
from bptui.numerics.arrays import Indices

FEWEST_CHARACTERS = 2**14  # a smaller file is read at once either way

# Before 2.3, NumPy cuts 1.5 down to 1 when it is asked for integers.
STRICT_INTEGERS = np.lib.NumpyVersion(np.__version__) >= "2.3.0"
_DENSE = 8  # numbers up to this many times the count of ends are ranked by a table, not a sort


def read_numeric(source: Source, separator: str | None, columns: Columns) -> RawGraph | None:
    """The edges, or None if the careful reader must do it."""
    if len(source.text) < FEWEST_CHARACTERS or columns.sign is not None:
        return None
    if columns.needed > columns.width or not 2 <= columns.width <= MOST_UNNAMED_COLUMNS:
        return None
    start = 0
    for _ in range(columns.body[0][0] - 1):
        start = source.text.index("\n", start) + 1
    ends = columns.ends
    integers = STRICT_INTEGERS and all(all(map(str.isdecimal, columns.cells(at))) for at in ends)
    decimal_commas = integers and separator == ";" and source.text.find(".", start) < 0
    record = np.dtype(
        [(str(at), "u8" if integers and at in ends else "f8") for at in range(columns.width)]
    )
    parts = []
    for text in source.blocks(start):
        block = _plain(
            text.replace(",", ".") if decimal_commas else text, separator, ends, integers
        )
        if block is None:
            return None
        if block and not block.isspace():
            try:
                parts.append(np.loadtxt(block.split("\n"), record, None, separator, ndmin=1))
            except ValueError:
                return None
    ids = np.empty((sum(map(len, parts)), 2), record[ends[0]])
    for side, at in enumerate(ends):
        np.concatenate([part[str(at)] for part in parts], out=ids[:, side])
    if ids.max() >= (10**MAX_DIGITS if integers else LARGEST_FLOAT_ID):
        return None
    if not integers and (np.signbit(ids).any() or (ids != np.floor(ids)).any()):
        return None
    weights = None
    if columns.weight is not None:
        weights = np.concatenate([part[str(columns.weight)] for part in parts])
        if not np.isfinite(weights).all():
            return None
    numbers, ranks = _ranked(ids.view(np.int64) if integers else ids.astype(np.int64))
    return RawGraph(list(map(str, numbers.tolist())), ranks, weights, names_are_sorted=True)


def _plain(block: str, separator: str | None, ends: tuple[int, int], integers: bool) -> str | None:
    """The lines without quotes, if they hold only numbers and each node is named by its value.

    007, +7 and 7e0 are other nodes than 7.
    """
    if not block.isascii():
        return None
    data = f"\n{block}\n".encode()
    mark = (separator or " ").encode()
    if data.translate(None, b'0123456789.+-eE" \t\n' + mark):
        return None
    codes = np.frombuffer(data, np.uint8)
    gaps = (codes <= ord(" ")) | (codes == mark[0])
    if b'"' in data:
        whole_cells = _quotes_whole_cells(codes, gaps, b"\n" + (mark if separator else b" \t"))
        return _plain(block.replace('"', ""), separator, ends, integers) if whole_cells else None
    here, after = codes[1:-1], codes[2:]
    if not integers and ((here | 32 == ord("e")) & (after >= ord("0"))).any():
        return None
    odd = (here == ord("+")) | ((here == ord("0")) & (after - np.uint8(ord("0")) < 10))
    if (gaps[:-2] & odd).any():  # rare, so only now is it worth finding out in which column
        cell = f"[^{separator}\n]*+[{separator}]" if separator else r"[ \t]*+\S++[ \t]"
        before = "|".join(cell * at for at in ends)
        if re.search(rf"\n(?:{before})[ \t]*+(?:\+|0\d)", f"\n{block}"):
            return None
    return block


def _quotes_whole_cells(codes: NDArray[np.uint8], gaps: NDArray[np.bool_], borders: bytes) -> bool:
    """Whether each pair of quotes encloses one number, as R writes the numbers of its rows."""
    quotes = np.flatnonzero(codes == ord('"'))
    opening, closing = quotes[::2], quotes[1::2]
    if len(opening) != len(closing) or (closing == opening + 1).any():
        return False
    places = np.flatnonzero(gaps)
    next_gaps = places[np.searchsorted(places, opening)]
    outside = codes[np.concatenate([opening - 1, closing + 1])]
    return np.array_equal(next_gaps, closing + 1) and bool(np.isin(outside, list(borders)).all())


def _ranked(ids: Indices) -> tuple[Indices, Indices]:
    """The distinct numbers in order, and the position of each id among them."""
    largest = int(ids.max())
    if largest > _DENSE * ids.size:
        numbers, ranks = np.unique(ids, return_inverse=True)
        return numbers, ranks.reshape(ids.shape)
    present = np.zeros(largest + 1, bool)
    present[ids.ravel()] = True
    return np.flatnonzero(present), (np.cumsum(present) - 1).take(ids)
