"""Edge lists: two nodes and perhaps a weight on each line, with J = weight."""

from bptui.model.readers.detect import has_two_counts
from bptui.model.readers.network import Network
from bptui.model.readers.source import Source
from bptui.model.readers.tables.rows import find_separator
from bptui.model.readers.tables.table import read_table

TITLE = "an edge list"


def read(source: Source) -> Network:
    network = read_table(source, find_separator(source))
    if network.weights is not None and network.loops:
        network.notes.append("if 'i i h' lines are fields, use --file-format ising or dimod")
    elif network.weights is not None and has_two_counts(source):
        network.notes.append("J = w (--file-format gset for max-cut, where J = −w)")
    return network
