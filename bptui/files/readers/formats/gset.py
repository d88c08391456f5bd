"""Max-cut instances as Gset and Biq Mac write them: `nodes edges`, then `i j w`, with J = −w."""

from dataclasses import replace

import numpy as np

from bptui.files.readers.detect import unknown_instance
from bptui.files.readers.formats.ising import read_terms
from bptui.files.readers.network import RawGraph
from bptui.files.readers.source import Source
from bptui.files.readers.wording import Description
from bptui.model.terms import MAXCUT

TITLE = "a max-cut instance (gset)"


def read(source: Source) -> RawGraph:
    network = read_terms(source, sign=-1)
    if network.loops and not (source.request.file_format or source.suffix in (".gset", ".mc")):
        raise unknown_instance()  # its diagonal starts below the lines that detection saw
    if network.weights is None:
        network.weights = np.full(len(network.ends), -1.0)
        network.notes.append("found no weights, so every edge weighs 1")
    network.terms = replace(network.terms, problem=MAXCUT)
    network.notes.append(Description("J = −w (--file-format edgelist keeps the sign)"))
    return network
