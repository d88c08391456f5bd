"""A matrix in text or .npy: entry (i, j) is the coupling of i and j.

`matrix` takes a diagonal as fields and `adjacency` drops it. `bipartite` makes two sets of nodes.
"""

import numpy as np

from bptui.files.readers.detect import MTX_BANNER
from bptui.files.readers.matrices.entries import Entries, read_entries
from bptui.files.readers.matrices.sides import has_pattern, one_set_of_nodes, two_sets_of_nodes
from bptui.files.readers.network import RawGraph
from bptui.files.readers.source import FileError, Source
from bptui.files.readers.values import is_whole
from bptui.files.readers.wording import Description, quoted
from bptui.model.symmetry import equal_to_rounding, mean_of, triangles
from bptui.numerics.arrays import Floats

TITLE = "a matrix"


def read(source: Source) -> RawGraph:
    if any(map(MTX_BANNER.match, source.comments)):
        raise FileError("this is Matrix Market; give --file-format mtx")
    stated = source.request.file_format
    found = read_entries(source)
    if stated == "bipartite":
        return two_sets_of_nodes(found)
    network = one_set_of_nodes(found, bool(stated))
    if network is None:
        _confirm_two_sets(found)
        return two_sets_of_nodes(found)
    if network.loops and stated is None:
        raise FileError(
            "this matrix has a diagonal; give --file-format matrix for couplings with fields on "
            "the diagonal, --file-format qubo for a QUBO, or --file-format adjacency to drop it"
        )
    if network.loops and stated == "matrix":
        network.loops_are_fields = True
        network.notes.append(Description("the diagonal holds the fields"))
    _count_pairs_once(network, found.numbers)
    return network


def _count_pairs_once(network: RawGraph, weights: Floats) -> None:
    pairs, upper, lower = triangles(network.ends, weights)
    if equal_to_rounding(upper, lower).all():
        diagonal = network.ends[:, 0] == network.ends[:, 1]
        network.ends = np.concatenate([pairs, network.ends[diagonal]])
        if network.weights is not None:
            network.weights = np.concatenate([mean_of(upper, lower), weights[diagonal]])
    elif upper.any() and lower.any():
        network.notes.append("not symmetric, so each entry is an edge and directions are dropped")


def _confirm_two_sets(found: Entries) -> None:
    """A square matrix that is cut short, stacked or mislabelled must not pass for bipartite."""
    rows, columns = found.row_labels or [], found.column_labels or []
    size = f"{found.height:,} × {found.width:,}"
    fix = "or give --file-format bipartite if rows and columns are different nodes"
    shared = set(columns)
    if both := next((label for label in rows if label in shared and not is_whole(label)), None):
        raise FileError(
            f"the rows and columns of this {size} matrix share {quoted(both)} but not every "
            f"label; make the labels agree, {fix}"
        )
    side = min(found.height, found.width)
    is_clear = side > 2 and has_pattern(found, hollow=side == 3 or found.height == found.width)
    if is_clear and found.height == found.width:
        raise FileError(f"the rows and columns have different labels; make them agree, {fix}")
    if is_clear and (not rows or not columns or all(map(is_whole, rows))):
        raise FileError(
            f"part of this {size} matrix is like a square one, so it may be cut short or hold "
            f"several instances; save one whole matrix, {fix}"
        )
