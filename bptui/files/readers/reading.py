"""Read networks and Ising instances from files. `docs/formats.md` describes each format."""

from __future__ import annotations

import importlib
import os
from collections.abc import Sequence
from dataclasses import dataclass

from bptui.errors import InputError
from bptui.files.readers.merge import build_model
from bptui.files.readers.network import RawGraph
from bptui.files.readers.request import checked_path, checked_request
from bptui.files.readers.source import FileError, Source, load, located
from bptui.files.readers.wording import Description, Doubt
from bptui.files.readers.written import is_ours
from bptui.model.ising import IsingModel
from bptui.model.terms import TIES
from bptui.text import counted, plain

__all__ = ["FORMATS", "Reading", "read_file"]

# Each name is a module of `formats`, with a `TITLE` and a `read`, imported when a file needs it,
# or one of the `_DIALECTS` of such a module.
FORMATS: tuple[str, ...] = (
    *("edgelist", "csv", "mtx", "gml", "graphml", "gexf", "pajek"),
    *("gset", "ising", "dimod", "uai", "fg", "json"),
    *("matrix", "adjacency", "bipartite", "qubo", "qubo-matrix", "biqmac-qubo", "mqlib-qubo"),
    *("sif", "adjlist", "metis"),
)
_DIALECTS = {
    **dict.fromkeys(("adjacency", "bipartite"), "matrix"),
    **dict.fromkeys(("qubo-matrix", "biqmac-qubo", "mqlib-qubo"), "qubo"),
}
_TABLES = ("edgelist", "csv", "gset", "ising", "dimod", "matrix", "qubo")  # they take --columns
_ARRAYS = ("edgelist", "matrix", "qubo")  # they take .npy files
_OF_TIES = (
    *("edgelist", "csv", "mtx", "gml", "graphml", "gexf", "pajek"),
    *("adjacency", "bipartite", "sif", "adjlist", "metis"),
)
_ALIASES = {
    "edges": "edgelist",
    "snap": "edgelist",
    "konect": "edgelist",
    "tsv": "csv",
    "matrixmarket": "mtx",
    "net": "pajek",
    "paj": "pajek",
    "maxcut": "gset",
    "biqmac": "gset",
    "coo": "dimod",
    "libdai": "fg",
    "npy": "matrix",
    "qbsolv": "qubo",
    "orlibqubo": "mqlib-qubo",
    **{name.replace("-", ""): name for name in FORMATS},
}


@dataclass(frozen=True)
class Reading:
    """A model and how it was read.

    Without weights in the file, `weighted` is False and every coupling is 1. `beta` is the inverse
    temperature that the file implies, if any. `notice` is one line for the user. It includes the
    `cautions`, which say what was merged, dropped or assumed. `variables` is "binary" if the
    file's variables were 0 and 1, which became the spins −1 and +1, and otherwise "spin".
    """

    model: IsingModel
    format: str
    weighted: bool
    beta: float | None
    notice: str
    cautions: tuple[str, ...] = ()
    variables: str = "spin"

    @property
    def doubts(self) -> tuple[str, ...]:
        """Those of the `cautions` that may well make an answer wrong, as sentences."""
        return tuple(
            plain(f"The column {note}.") for note in self.cautions if isinstance(note, Doubt)
        )

    def __repr__(self) -> str:
        return f"<Reading: {self.format}, {self.model!r}>"


def read_file(
    path: str | os.PathLike[str],
    file_format: str | None = None,
    *,
    columns: str | Sequence[str | int] | None = None,
    header: bool | None = None,
) -> Reading:
    """Read a model; the format is found from name and content unless it is given.

    `columns` picks a table's two columns of nodes and perhaps one of weights, by name or by number
    from 1: "source,target,weight", or [2, 3]. `header` says whether its first row names them.

    Raises `InputError`, with the file, line and cause, for whatever cannot be read faithfully.
    """
    name = checked_path(path)
    request = checked_request(
        None if file_format is None else known_format(file_format), columns, header
    )
    try:
        return read_source(load(name, request))
    except InputError as error:
        raise located(name, error) from None
    except MemoryError:
        raise InputError(plain(f"{name}: too large for the free memory; use a part")) from None


def read_source(source: Source) -> Reading:
    from bptui.files.readers.detect import detect_format  # here, so that commands start sooner
    from bptui.files.readers.mistaken_table import note_on_observations, pointing_to_fit

    with pointing_to_fit(source):
        chosen = source.request.file_format or detect_format(source)
        module = _DIALECTS.get(chosen, chosen)
        _check_fit(source, module)
        reader = importlib.import_module(f"{__package__}.formats.{module}")
        network: RawGraph = reader.read(source)
        model, merged = build_model(network)
    hint = note_on_observations(source, chosen, model)
    size = f"{counted(model.n, 'node')}, {counted(len(model.edges), 'edge')}"
    summary = f"Read {os.path.basename(source.path)} as {reader.TITLE}: {size}"
    notes = (*merged, *network.notes, *source.notes, *hint)
    notice = plain("; ".join([summary, *notes]) + ".")
    cautions = tuple(note for note in notes if not isinstance(note, Description))
    if chosen in _OF_TIES and not network.ordered:
        model = model.with_terms(origin=TIES)
    weighted, variables = network.weights is not None, "binary" if model.terms.is_qubo else "spin"
    return Reading(model, chosen, weighted, model.beta, notice, cautions, variables)


def _check_fit(source: Source, module: str) -> None:
    """Refuse flags that the format would ignore."""
    request, array = source.request, source.npy is not None
    if array and module not in _ARRAYS:
        raise FileError("this is a NumPy array; give --file-format matrix, qubo or edgelist")
    if array and request.header:
        raise FileError("a NumPy array has no header; drop --header")
    has_layout = request.columns or request.header is not None
    if has_layout and (module not in _TABLES or is_ours(source)):
        kind = "bptui's own format" if is_ours(source) else module
        raise FileError(
            f"--columns, --header and --no-header are for tables, and this is read as {kind}; "
            "drop them, or give --file-format edgelist"
        )


def known_format(name: str) -> str:
    key = "".join(filter(str.isalnum, name.lower()))
    key = _ALIASES.get(key, key)
    if key not in FORMATS:
        raise InputError(f"unknown file format {name!r}; choose from {', '.join(FORMATS)}")
    return key
