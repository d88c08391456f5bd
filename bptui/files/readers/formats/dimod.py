"""dimod's COO text: the energy is +Σ b_ij v_i v_j + Σ b_ii v_i, and repeated terms add up."""

import numpy as np

from bptui.files.readers.detect import VARTYPE
from bptui.files.readers.formats.ising import read_terms
from bptui.files.readers.network import RawGraph
from bptui.files.readers.source import FileError, Source
from bptui.files.readers.wording import Description, quoted
from bptui.model.terms import BINARY, QUBO, Terms
from bptui.numerics.arrays import Floats, frozen
from bptui.text import counted

TITLE = "dimod COO"


def read(source: Source) -> RawGraph:
    vartype = _vartype(source)
    network = read_terms(source, sign=-1, terms_only=True)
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
