"""The one way from whatever a user gives as a model to an IsingModel."""

import os
from typing import Any

from bptui.errors import InputError, warn
from bptui.files.readers.reading import Reading, read_file
from bptui.files.readers.request import is_table_of_edges
from bptui.model.conversions import how_to_convert
from bptui.model.ising import IsingModel

_PICTURES = ("png", "jpg", "jpeg", "gif", "bmp", "tif", "tiff", "webp", "pbm", "pgm", "ppm")


def as_model(thing: Any) -> IsingModel:
    """Edges without weights get a coupling of 1. Whatever was assumed is given as a warning."""
    if isinstance(thing, IsingModel):
        return thing
    reading = reading_of(thing)
    if reading.cautions:
        warn(reading.notice)
    return reading.model


def reading_of(thing: Any) -> Reading:
    """Of an IsingModel, a path, a networkx graph, a dimod model or a DataFrame of edges."""
    if isinstance(thing, str | os.PathLike):
        return read_file(thing)
    if is_table_of_edges(thing):
        from bptui.files.readers.frames import read_frame

        return read_frame(thing)
    if hasattr(type(thing), "adjacency"):
        thing = IsingModel.from_networkx(thing)
    elif hasattr(type(thing), "to_numpy_vectors"):
        thing = IsingModel.from_dimod(thing)
    elif not isinstance(thing, IsingModel):
        raise InputError(
            "the model must be an IsingModel, a path, a networkx graph, a dimod model or a "
            f"DataFrame of edges; got {type(thing).__name__}, so {how_to_convert(thing)}"
        )
    return Reading(thing, "python", True, thing.beta, "")


def setting_for(path: str | os.PathLike[str]) -> dict[str, str]:
    """The setting that names this file: `image` for a picture, and else `file`."""
    is_picture = os.fspath(path).rpartition(".")[2].lower() in _PICTURES
    return {"image" if is_picture else "file": os.fspath(path)}
