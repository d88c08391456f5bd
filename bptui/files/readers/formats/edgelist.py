"""Edge lists: two nodes and perhaps a weight on each line, with J = weight."""

from dataclasses import replace

from bptui.files.readers.detect import has_two_counts
from bptui.files.readers.matrices.entries import read_npy
from bptui.files.readers.matrices.recognise import Shape, find_shape, matrix_or_edges
from bptui.files.readers.network import RawGraph, check_declared
from bptui.files.readers.source import FileError, Source
from bptui.files.readers.tables.rows import find_separator
from bptui.files.readers.tables.table import read_table

TITLE = "an edge list"


def read(source: Source) -> RawGraph:
    if source.npy is not None:
        source = _as_text(source, source.npy)
    elif source.request.file_format:  # otherwise detection has looked already
        shape, grid = find_shape(source)
        if grid and shape is not Shape.EDGES:
            raise matrix_or_edges(source, grid)
    network = read_table(source, find_separator(source))
    if network.weights is not None and network.loops:
        network.notes.append("if 'i i h' lines are fields, use --file-format ising, dimod or qubo")
    elif network.weights is not None and has_two_counts(source):
        network.notes.append("J = w (--file-format gset for max-cut, where J = −w)")
    return network


def _as_text(source: Source, npy: bytes) -> Source:
    """An array with an edge in each row."""
    rows = read_npy(npy)
    if rows.shape[1] > 3 and not source.request.columns:
        raise FileError(f"the array has {rows.shape[1]:,} columns; give --columns A,B[,W]")
    check_declared(0, rows.size // 3, None)
    text = "\n".join(" ".join(map(str, row)) for row in rows.tolist())
    return replace(source, text=text, npy=None, request=replace(source.request, header=False))
