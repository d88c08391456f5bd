"""Ising instances in bptui's own sign: `i j J` is a coupling and `i i h` a field."""

from bptui.files.readers import written
from bptui.files.readers.foreign import refuse_foreign, refuse_several
from bptui.files.readers.matrices.recognise import (
    Shape,
    could_be_terms,
    find_shape,
    matrix_or_edges,
)
from bptui.files.readers.network import RawGraph
from bptui.files.readers.source import Source
from bptui.files.readers.tables.rows import find_separator
from bptui.files.readers.tables.table import read_table
from bptui.files.readers.wording import Description

TITLE = "an Ising instance"


def read(source: Source) -> RawGraph:
    network = read_terms(source, sign=1)
    network.loops_are_fields = True
    network.notes.append(Description("H = −ΣJss − Σhs (--file-format dimod for the opposite sign)"))
    return network


def read_terms(source: Source, sign: int, terms_only: bool = False) -> RawGraph:
    """Lines of `i j value`, the layout that gset, ising and dimod share."""
    if written.is_ours(source):
        return written.read_terms(source, sign)
    shape, grid = find_shape(source)
    if grid and shape is not Shape.EDGES and grid.width > 2 and not could_be_terms(grid):
        raise matrix_or_edges(source, grid)
    network = table_of_terms(source, terms_only)
    if network.weights is not None:
        network.weights = sign * network.weights
    return network


def table_of_terms(source: Source, terms_only: bool = False) -> RawGraph:
    refuse_foreign(source)
    refuse_several(source)
    return read_table(source, find_separator(source), instance=True, terms_only=terms_only)
