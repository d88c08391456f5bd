"""From a file's rows to a simple graph, in an order that does not depend on the file's."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from bptui.files.readers.network import RawGraph
from bptui.files.readers.source import FileError
from bptui.files.readers.values import is_whole
from bptui.files.readers.wording import Description
from bptui.model.checks import check_size
from bptui.model.ising import IsingModel
from bptui.model.symmetry import equal_to_rounding
from bptui.model.terms import NO_TERMS
from bptui.numerics.arrays import Floats, Indices
from bptui.text import counted


def build_model(network: RawGraph) -> tuple[IsingModel, list[str]]:
    """The model, and what was done for it. Unless `ordered`, nodes and edges are sorted."""
    n = len(network.names)
    if n == 0:
        raise FileError("found no nodes or edges; check the file, or give --file-format")
    check_size(n)
    order, names, ends = np.arange(n), network.names, network.ends
    if not (network.ordered or network.names_are_sorted):
        order = np.array(_name_order(names))
        names, ends = list(map(names.__getitem__, order.tolist())), np.argsort(order)[ends]
    first, second = ends.T
    bits = n.bit_length()
    rows = np.minimum(first, second) << bits | np.maximum(first, second)
    keys, values, conflicts = _merge(rows, network.weights, network.additive, 2 * bits)
    low, high = keys >> bits, keys & (1 << bits) - 1
    if network.ordered:
        places = np.unique(rows, return_index=True)[1]
        back = np.argsort(places)
        low, high = first[places[back]], second[places[back]]
        values, conflicts = values[back], conflicts[back]
    loop = low == high
    fields = np.zeros(n) if network.fields is None else network.fields[order]
    if network.loops_are_fields:
        fields[low[loop]] = values[loop]
    edges = np.empty((len(keys) - np.count_nonzero(loop), 2), np.int32)
    edges[:, 0], edges[:, 1] = low[~loop], high[~loop]
    terms = network.terms if network.terms is NO_TERMS else network.terms.reordered(order.tolist())
    if network.ordered and not terms.agrees_with(edges, values[~loop], fields, network.constant):
        terms = replace(terms, linear=None, offset=0.0)  # the file has been edited since
    model = IsingModel(
        n,
        edges,
        values[~loop],
        fields,
        names=names,
        constant=network.constant,
        pins=0 if network.pins is None else network.pins[order],
        beta=network.beta,
        terms=terms,
    )

    notes: list[str] = []
    if network.loops_are_fields or fields.any():
        notes.append(Description(counted(int(np.count_nonzero(fields)), "field")))
    loops = 0 if network.loops_are_fields else network.loops
    if loops:
        conflicts = conflicts[~loop]
    if model.pins.any():
        notes.append(Description(counted(int(np.count_nonzero(model.pins)), "pin")))
    if not network.additive and (repeats := len(rows) - loops - len(conflicts)):
        notes.append(f"merged {counted(repeats, 'repeated or reverse edge')}")
    if conflicts.any():
        notes.append(f"averaged conflicting weights on {counted(int(conflicts.sum()), 'edge')}")
    if loops:
        notes.append(f"dropped {counted(loops, 'self loop')}")
    if lost := terms.lost_in(edges, model.couplings, fields):
        notes.append(lost)
    if network.weights is not None and network.beta is None and len(model.edges):
        least, most = model.couplings.min(), model.couplings.max()
        span = f"all {least:g}" if least == most else f"from {least:g} to {most:g}"
        notes.append(Description(f"couplings {span}"))
    return model, notes


def _name_order(names: list[str]) -> list[int]:
    """Whole numbers first, by value; then the other names by code point."""
    numbered = [at for at, name in enumerate(names) if is_whole(name)]
    others = [at for at, name in enumerate(names) if not is_whole(name)]
    # Sorting by text first settles 7 against 007.
    numbered.sort(key=names.__getitem__)
    numbered.sort(key=lambda at: int(names[at]))
    return numbered + sorted(others, key=names.__getitem__)


def _merge(
    rows: Indices, weights: Floats | None, additive: bool, bits: int
) -> tuple[Indices, Floats, NDArray[np.bool_]]:
    """The distinct keys, the sum or mean of each, and where differing weights were averaged."""
    if weights is None:
        rows, weights = np.sort(rows), np.ones(len(rows))
    else:
        rows, order = _sorted(rows, bits)
        weights = weights.take(order) + 0.0  # adding 0.0 turns −0.0 into 0.0
    is_first = np.ones(len(rows), dtype=bool)
    is_first[1:] = rows[1:] != rows[:-1]
    keys, values = rows[is_first], weights[is_first]
    conflicts = np.zeros(len(keys), dtype=bool)
    # Most edges are listed once, so the rest of the work is done only for the others.
    repeated = np.flatnonzero(~(is_first & np.roll(is_first, -1)))
    rows, weights = rows[repeated], weights[repeated]
    # Summing in order of size makes the bits independent of the order of the rows.
    weights = weights[np.lexsort((weights, rows))]
    starts = np.flatnonzero(is_first[repeated])
    sizes = np.diff(starts, append=len(rows))
    places = np.searchsorted(keys, rows[starts])
    with np.errstate(over="ignore", invalid="ignore"):  # the model refuses what overflows
        values[places] = np.add.reduceat(weights, starts)
    if not additive:
        least, most = weights[starts], weights[starts + sizes - 1]
        conflicts[places] = ~equal_to_rounding(least, most)
        values[places] = np.where(least == most, least, values[places] / sizes)
    return keys, values, conflicts


def _sorted(keys: Indices, bits: int) -> tuple[Indices, Indices]:
    """Keys of at most this many bits in order, and where each came from."""
    spare = len(keys).bit_length()
    if bits + spare > 63:
        order = np.argsort(keys)
        return keys[order], order
    # Sorting numbers is much faster than argsort, so each carries its place in its low bits.
    packed = keys << spare
    packed |= np.arange(len(keys))
    packed.sort()
    return packed >> spare, packed & (1 << spare) - 1
