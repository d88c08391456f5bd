"""A pandas DataFrame of edges, read by the rules of a CSV file so that the two agree."""

import csv
import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from bptui.errors import InputError
from bptui.model.ising import IsingModel


def is_frame(thing: object) -> bool:
    return hasattr(type(thing), "to_csv") and hasattr(type(thing), "columns")


@contextmanager
def as_file(frame: Any) -> Iterator[str]:
    """The path of a temporary copy. Errors speak of the DataFrame, and not of that path."""
    if list(map(str, frame.columns)) == list(map(str, frame.index)):
        raise InputError("this DataFrame is a matrix; call IsingModel.from_matrix(J)")
    with tempfile.TemporaryDirectory() as folder:
        path = os.path.join(folder, "DataFrame")
        # Quotes keep a name that starts with # from being a comment.
        frame.to_csv(path, index=False, quoting=csv.QUOTE_NONNUMERIC)
        try:
            yield path
        except InputError as error:
            raise InputError(str(error).replace(path, "DataFrame")) from None


def with_labels_of(frame: Any, model: IsingModel) -> IsingModel:
    """The model with the frame's own cells as its labels."""
    cells: dict[str, Any] = {}
    for _, column in frame.items():
        found = {str(cell).strip(): cell for cell in column.tolist()}
        if found.keys() <= set(model.names or ()):
            cells = found | cells
    labels = tuple(
        cells.get(name, label) for name, label in zip(model.names or (), model.labels, strict=True)
    )
    return model if labels == model.labels else model.with_terms(labels=labels)
