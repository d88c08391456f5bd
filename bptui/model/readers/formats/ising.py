"""Ising instances in bptui's own sign: `i j J` is a coupling and `i i h` a field."""

from bptui.model.readers import written
from bptui.model.readers.network import Network
from bptui.model.readers.source import Source
from bptui.model.readers.tables.rows import find_separator
from bptui.model.readers.tables.table import read_table
from bptui.model.readers.wording import Description

TITLE = "an Ising instance"


def read(source: Source) -> Network:
    network = read_terms(source, sign=1)
    network.loops_are_fields = True
    network.notes.append(Description("H = −ΣJss − Σhs (--file-format dimod for the opposite sign)"))
    return network


def read_terms(source: Source, sign: int) -> Network:
    """Lines of `i j value`, the layout that gset, ising and dimod share."""
    if written.is_ours(source):
        return written.read_terms(source, sign)
    network = read_table(source, find_separator(source), instance=True)
    if network.weights is not None:
        network.weights = sign * network.weights
    return network
