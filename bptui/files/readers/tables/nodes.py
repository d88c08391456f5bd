"""Turn the cells that name a table's nodes into the model's names."""

import re
import unicodedata

import numpy as np

from bptui.files.readers.network import BIPARTITE_NOTE, RawGraph, unique_names
from bptui.files.readers.values import rough_number
from bptui.files.readers.wording import quoted

LARGEST_FLOAT_ID = 1e15  # floats hold every whole number below it

# 3.0 from NumPy and 1e+05 from R. 1e5 could be a name, and 1,000 a thousand.
_FLOAT = re.compile(r"\d*\.?\d*(?:[eE][-+]\d+)?|\d+,0|\d,\d+[eE]\+\d+")


def is_float_id(name: str) -> bool:
    value = rough_number(name) if _FLOAT.fullmatch(name) else 0.5
    return value.is_integer() and value < LARGEST_FLOAT_ID


def tidy_names(network: RawGraph) -> None:
    """Make 3.0 and 3 one node, where a numeric library wrote the numbers as floats."""
    names = network.names
    if all(map(str.isdecimal, names)):
        return
    if all(map(is_float_id, names)):
        numbers = [int(rough_number(name)) for name in names]
        values, positions = np.unique(numbers, return_inverse=True)
        network.names, network.ends = list(map(str, values.tolist())), positions[network.ends]
    else:
        network.names = unique_names(names, names, network.notes)
        network.notes += lookalikes(network.names)


def lookalikes(names: list[str]) -> list[str]:
    """Bob and BOB may be two genes or one person, so they stay apart and the user is told."""
    seen: dict[str, str] = {}
    for name in names:
        plain = " ".join(unicodedata.normalize("NFKC", name).casefold().rstrip(".").split())
        if "e+" in plain and is_float_id(plain):
            plain = str(int(rough_number(plain)))
        if (other := seen.setdefault(plain.replace("’", "'"), name)) != name:
            return [f"kept similar names apart, such as {quoted(other)} and {quoted(name)}"]
    return []


def separate_sides(network: RawGraph) -> None:
    left, first = np.unique(network.ends[:, 0], return_inverse=True)
    right, second = np.unique(network.ends[:, 1], return_inverse=True)
    names = network.names
    network.names = [f"r{names[at]}" for at in left] + [f"c{names[at]}" for at in right]
    network.ends = np.column_stack([first, second + len(left)])
    network.names_are_sorted = False
    network.notes.append(BIPARTITE_NOTE)
