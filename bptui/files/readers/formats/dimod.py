"""dimod's COO text and JSON: the energy is +Σ b_ij v_i v_j + Σ b_ii v_i. Repeats add up."""

import json
import math
import re

import numpy as np

from bptui.files.readers.detect import VARTYPE, is_dimods_json
from bptui.files.readers.formats.ising import read_terms
from bptui.files.readers.network import RawGraph
from bptui.files.readers.source import FileError, Source
from bptui.files.readers.values import is_number, number
from bptui.files.readers.wording import Description, quoted
from bptui.files.readers.written import is_ours
from bptui.model.terms import BINARY, QUBO, Terms
from bptui.numerics.arrays import Floats, frozen
from bptui.text import counted

TITLE = "a dimod model"

_STATED = re.compile(
    r"^[ \t]*[c#%][ \t:#%]*(?:.{0,80}?\W)??"
    r"([a-z _-]{0,30}?(?:offset|constant|scale)(?:[ _-]?(?:term|value))?)\b"
    r"(?: is| of[a-z ]{1,20})?[^\w\n.+-]*([-+]?\.?\d.*)",
    re.MULTILINE | re.IGNORECASE,
)


def read(source: Source) -> RawGraph:
    network, vartype = _from_json(source) if is_dimods_json(source) else _from_text(source)
    network.additive = network.loops_are_fields = True
    add_up(network)
    if vartype == "BINARY" and network.weights is not None:
        to_spins(network, network.weights)
        network.notes.append(Description("BINARY variables, with 0 as spin −1"))
    else:
        network.notes.append(
            Description("J and h are minus the biases (--file-format ising keeps the sign)")
        )
    if vartype is None:
        network.notes.append("took the variables as spins (a QUBO needs '# vartype=BINARY')")
    return network


def _from_text(source: Source) -> tuple[RawGraph, str | None]:
    vartype = _vartype(source)
    network = read_terms(source, sign=-1, terms_only=True)
    if not is_ours(source):  # whose constant has been read
        network.constant -= stated_offset(source, network.notes)
    return network, vartype


def _from_json(source: Source) -> tuple[RawGraph, str]:
    try:
        data = json.loads(source.text)
        # dimod writes a tuple as a list.
        names = [str(tuple(x) if isinstance(x, list) else x) for x in data["variable_labels"]]
        own = list(range(len(names)))
        ends = np.column_stack([own + data["quadratic_head"], own + data["quadratic_tail"]])
        biases = np.array([*data["linear_biases"], *data["quadratic_biases"], data["offset"]])
        if len(data["linear_biases"]) != len(names) or len(biases) != len(ends) + 1:
            raise ValueError("its lists differ in length")
        if ends.size and (ends.dtype.kind != "i" or not 0 <= ends.min() <= ends.max() < len(names)):
            raise ValueError("a term is of no variable")
        if len(set(names)) < len(names):
            raise ValueError("two labels look alike")
        if not np.isfinite(biases).all() or data["variable_type"] not in ("SPIN", "BINARY"):
            raise ValueError("a bias or the variables' type is not valid")
    except (ValueError, KeyError, TypeError, RecursionError) as error:
        raise FileError(
            f"not a whole model as dimod writes it ({error}); write it again with "
            "json.dump(bqm.to_serializable(), file)"
        ) from None
    network = RawGraph(names, ends.astype(np.int64), 0.0 - biases[:-1], constant=0.0 - biases[-1])
    return network, data["variable_type"]


def _vartype(source: Source) -> str | None:
    # dimod accepts the header on any line.
    comments = (
        line.strip()[:200]
        for block in source.blocks()
        if "#" in block
        for line in block.split("\n")
        if "#" in line
    )
    names = {found[1].upper().split(".")[-1] for found in map(VARTYPE.match, comments) if found}
    if len(names) > 1 or names - {"SPIN", "BINARY"}:
        stated = quoted(" and ".join(sorted(names)))
        raise FileError(f"the vartype is {stated}; it must be either SPIN or BINARY")
    return names.pop() if names else None


def stated_offset(source: Source, notes: list[str], is_qbsolv: bool = False) -> float:
    """bqpjson's export to qbsolv has an offset and a scale in comments, and Zimpl an offset.

    Whatever else comments say of an offset or a scale is only named, since its sign is unknown.
    """
    stated = [(name.lower().strip(), value.strip()) for name, value in _STATED.findall(source.text)]
    stated = [(n, v) for n, v in stated if not is_number(v) or number(v) != n.endswith("scale")]
    match stated:
        case [(name, value)] if math.isfinite(number(value)) and (
            re.sub("[ _-]", "", name) == "objectiveoffset" or (name == "offset" and is_qbsolv)
        ):
            notes.append(f"added the offset {quoted(value)} of a comment to the objective")
            return number(value)
    notes += [f"ignored the {name} {quoted(value)} in a comment" for name, value in stated[:5]]
    return 0.0


def add_up(network: RawGraph) -> None:
    """Tell of the terms that are there more than once."""
    keys = np.sort(network.ends.min(axis=1) * len(network.names) + network.ends.max(axis=1))
    if repeats := int(np.count_nonzero(keys[1:] == keys[:-1])):
        network.notes.append(f"added up {counted(repeats, 'repeated term')}")


def to_spins(network: RawGraph, weights: Floats) -> None:
    """With x = (1 + s)/2: x_i = (1 + s_i)/2, and x_i x_j = (1 + s_i + s_j + s_i s_j)/4."""
    pair = network.ends[:, 0] != network.ends[:, 1]
    linear = np.bincount(network.ends[~pair, 0], -weights[~pair], len(network.names))
    network.terms = Terms(
        states=(BINARY,),
        problem=QUBO,
        linear=frozen(linear.astype(np.float64)),
        offset=0.0 - network.constant,
    )
    shares = weights / np.where(pair, 4, 2)
    own = np.repeat(network.ends[pair].ravel(), 2).reshape(-1, 2)
    network.ends = np.concatenate([network.ends, own])
    network.weights = np.concatenate([shares, np.repeat(shares[pair], 2)])
    network.constant += sum(sorted(shares.tolist()))
