"""Write a model, and beliefs about it, in formats that other programs and `read_file` read."""

from collections.abc import Callable, Mapping
from typing import TextIO

from bptui.files.writers import graphs, terms
from bptui.model.ising import IsingModel
from bptui.numerics.arrays import Floats

# By the ending of a file's name.
MODEL_WRITERS: dict[str, Callable[[IsingModel, TextIO], None]] = {
    ".ising": terms.write_ising,
    ".dimod": terms.write_dimod,
    ".coo": terms.write_dimod,
    ".graphml": graphs.write_graphml,
    ".gexf": graphs.write_gexf,
    ".json": terms.write_json,
    ".csv": terms.write_csv,
}
# These also take numbers for each node and for each edge, by name.
GRAPH_WRITERS: dict[
    str, Callable[[IsingModel, TextIO, Mapping[str, Floats], Mapping[str, Floats]], None]
] = {".graphml": graphs.write_graphml, ".gexf": graphs.write_gexf}
