"""Read networks and Ising instances from files. `docs/formats.md` describes each format."""

from __future__ import annotations

import importlib
import os
from dataclasses import dataclass

from bptui.errors import InputError
from bptui.model.ising import IsingModel
from bptui.model.readers.detect import detect_format
from bptui.model.readers.merge import build_model
from bptui.model.readers.network import Network
from bptui.model.readers.source import load, located
from bptui.model.readers.wording import Description
from bptui.text import counted, plain

__all__ = ["FORMATS", "Reading", "read_file"]

# Each name is a module of `formats`, with a `TITLE` and a `read`, imported when a file needs it.
FORMATS: tuple[str, ...] = (
    *("edgelist", "csv", "mtx", "gml", "graphml", "gexf", "pajek"),
    *("gset", "ising", "dimod", "uai", "fg", "json"),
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
}


@dataclass(frozen=True)
class Reading:
    """A model and how it was read.

    Without weights in the file, `weighted` is False and every coupling is 1. `beta` is the inverse
    temperature that the file implies, if any. `notice` is one line for the user. It includes the
    `cautions`, which say what was merged, dropped or assumed.
    """

    model: IsingModel
    format: str
    weighted: bool
    beta: float | None
    notice: str
    cautions: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return f"<Reading: {self.format}, {self.model!r}>"


def read_file(path: str | os.PathLike[str], file_format: str | None = None) -> Reading:
    """Read a model; the format is found from name and content unless it is given.

    Raises `InputError`, with the file, line and cause, for whatever cannot be read faithfully.
    """
    name = os.fspath(path)
    chosen = None if file_format is None else _known_format(file_format)
    try:
        source = load(name)
        chosen = chosen or detect_format(source)
        reader = importlib.import_module(f"{__name__}.formats.{chosen}")
        network: Network = reader.read(source)
        model, merged = build_model(network)
    except InputError as error:
        raise located(name, error) from None
    except MemoryError:
        raise InputError(plain(f"{name}: too large for the free memory; use a part")) from None
    size = f"{counted(model.n, 'node')}, {counted(len(model.edges), 'edge')}"
    summary = f"Read {os.path.basename(name)} as {reader.TITLE}: {size}"
    notes = (*merged, *network.notes, *source.notes)
    notice = plain("; ".join([summary, *notes]) + ".")
    cautions = tuple(note for note in notes if not isinstance(note, Description))
    return Reading(model, chosen, network.weights is not None, network.beta, notice, cautions)


def _known_format(name: str) -> str:
    key = "".join(filter(str.isalnum, name.lower()))
    key = _ALIASES.get(key, key)
    if key not in FORMATS:
        raise InputError(f"unknown file format {name!r}; choose from {', '.join(FORMATS)}")
    return key
