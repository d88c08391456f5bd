"""QUBOs: H is the objective Σ q_ij x_i x_j over x = 0 or 1, as terms or as a matrix.

`qubo` counts each term once, as qbsolv does. Biq Mac lists half of a symmetric matrix, so each
pair counts twice. MQLib and OR-Library do so too, and maximise.
"""

import re
from dataclasses import replace

import numpy as np

from bptui.files.readers.detect import MTX_BANNER, QBSOLV, VARTYPE
from bptui.files.readers.foreign import refuse_several
from bptui.files.readers.formats import mtx
from bptui.files.readers.formats.dimod import add_up, stated_offset, to_spins
from bptui.files.readers.formats.ising import table_of_terms
from bptui.files.readers.matrices.entries import read_entries
from bptui.files.readers.matrices.recognise import (
    Shape,
    could_be_terms,
    find_shape,
    matrix_or_edges,
)
from bptui.files.readers.matrices.sides import one_set_of_nodes
from bptui.files.readers.network import RawGraph, check_count, check_declared, is_symmetric, pairs
from bptui.files.readers.request import Request
from bptui.files.readers.source import FileError, Source
from bptui.files.readers.tables.counts import has_count_line
from bptui.files.readers.values import is_whole, whole
from bptui.files.readers.wording import Description, quoted
from bptui.model.terms import MAXIMISED_QUBO

TITLE = "a QUBO"

_HALVES = ("biqmac-qubo", "mqlib-qubo")
_OTHERS = "--file-format biqmac-qubo for Biq Mac, or mqlib-qubo for MQLib and OR-Library"
_COMMENT = re.compile(r"^[ \t]*c.*", re.MULTILINE | re.IGNORECASE)


def read(source: Source) -> RawGraph:
    stated = source.request.file_format
    if any("SPIN" in found[1].upper() for found in map(VARTYPE.match, source.comments) if found):
        raise FileError("this file says that its variables are spins; give --file-format dimod")
    if program := QBSOLV.search(source.text):
        if stated not in (None, "qubo"):
            raise FileError("this is qbsolv's format; give --file-format qubo")
        network = _from_qbsolv(source, program)
    elif banner := next(filter(None, map(MTX_BANNER.match, source.comments)), None):
        network = _from_matrix_market(source, banner[1].lower().split())
    elif stated == "qubo-matrix" or source.npy is not None or _is_matrix(source):
        network = _from_matrix(source)
    else:
        network = _from_terms(source)
    weights = np.ones(len(network.ends)) if network.weights is None else network.weights
    maximised = stated == "mqlib-qubo"
    offset = stated_offset(source, network.notes, is_qbsolv=bool(program))
    network.constant = offset if maximised else 0.0 - offset
    network.additive = network.loops_are_fields = True
    to_spins(network, weights if maximised else -weights)
    if maximised:
        network.terms = replace(network.terms, problem=MAXIMISED_QUBO)
    energy = "minus the objective to maximise" if maximised else "the objective to minimise"
    network.notes.append(Description(f"H is {energy}, with 0 as spin −1"))
    return network


def _is_matrix(source: Source) -> bool:
    refuse_several(source)
    shape, grid = find_shape(source)
    if grid is None or (grid.width == 3 and not grid.is_square):  # a QUBO's matrix is square
        return False
    if not grid.is_square:
        if shape is Shape.EITHER:
            raise matrix_or_edges(source, grid, "qubo-matrix")
        return shape is Shape.MATRIX
    if (
        (grid.header or grid.labelled or grid.width == 3)
        and shape is Shape.EDGES
        and not could_be_terms(grid)
    ):
        return grid.width == 2 and not grid.labelled
    if not could_be_terms(grid):
        return True
    # Three rows of three: terms have no symmetry, and none is zero or there twice.
    terms = {frozenset(row[:2]) for row in grid.values.tolist() if row[2]}
    if (grid.is_mirrored or len(terms) < 3) and not (grid.header and shape is Shape.EDGES):
        raise matrix_or_edges(source, grid, "qubo-matrix")
    return False


def _from_matrix(source: Source) -> RawGraph:
    found = read_entries(source)
    network = one_set_of_nodes(found, stated=True)
    if network is None:
        raise FileError(
            f"a QUBO's matrix has the same variables down and across, and this {found.height:,} × "
            f"{found.width:,} one does not; save one whole matrix, with labels that agree"
        )
    if source.request.file_format in _HALVES and not is_symmetric(network.ends, network.weights):
        raise FileError("this format's matrix is symmetric; give --file-format qubo for xᵀQx")
    network.notes.append(Description("the objective is xᵀQx, so both triangles count"))
    return network


def _from_matrix_market(source: Source, kind: list[str]) -> RawGraph:
    network = mtx.read(source)
    if not all(map(is_whole, network.names)) or "skew-symmetric" in kind:
        raise FileError("a QUBO's matrix is square, and general or symmetric; save it so")
    if "symmetric" in kind:
        _count_pairs_twice(network)
    return network


def _from_terms(source: Source) -> RawGraph:
    stated = source.request.file_format
    counted = has_count_line(source)
    if counted and stated is None:
        raise FileError(
            "QUBOs with a count line differ in sign and in how pairs count; give "
            f"--file-format qubo to minimise the terms as they stand, {_OTHERS}"
        )
    network = table_of_terms(source, terms_only=True)
    if len(source.sample) == len(network.ends) == 3 and not source.request.columns:
        network.notes.append("read three terms (give --file-format qubo-matrix for a 3 × 3 matrix)")
    if stated in _HALVES:
        _count_pairs_twice(network)
    else:
        add_up(network)
        note = "each 'i j q' line counts once"
        network.notes.append(f"{note} ({_OTHERS})" if counted else Description(note))
    return network


def _count_pairs_twice(network: RawGraph) -> None:
    _refuse_repeats(network, "list it once, or give --file-format qubo to add the terms up")
    factors = np.where(network.ends[:, 0] == network.ends[:, 1], 1.0, 2.0)
    with np.errstate(over="ignore"):  # the model refuses what overflows
        network.weights = factors if network.weights is None else factors * network.weights
    network.notes.append(Description("each pair counts twice, as in a symmetric matrix"))


def _refuse_repeats(network: RawGraph, fix: str) -> None:
    n = len(network.names)
    keys = np.sort(network.ends.min(axis=1) * n + network.ends.max(axis=1))
    if (repeated := keys[1:][keys[1:] == keys[:-1]]).size:
        term = " ".join(network.names[at] for at in divmod(int(repeated[0]), n))
        raise FileError(f"the term {quoted(term)} is there twice; {fix}")


def _from_qbsolv(source: Source, program: re.Match[str]) -> RawGraph:
    """`p qubo topology variables linear pairs`, with comments that start with c."""
    line = source.line_at(program.start())
    if again := QBSOLV.search(source.text, program.end()):
        raise FileError(
            "there are several instances in one file; save each in a file of its own",
            source.line_at(again.start()),
        )
    words = program[1].replace(",", " ").replace(";", " ").split()
    if len(words) != 4:
        raise FileError("expected 'p qubo 0 variables linear pairs'; correct the line", line)
    size, linear, couplers = (whole(word, "a count", line) for word in words[1:])
    check_declared(size, couplers, line)
    if source.request.columns or source.request.header is not None:
        raise FileError("qbsolv's format has no columns to choose; drop --columns and --header")
    text = _COMMENT.sub("", source.text[: program.start()] + source.text[program.end() :])
    terms = replace(source, text=text, request=Request("qubo", (1, 2, 3), header=False))
    network = table_of_terms(terms) if terms.sample else RawGraph([], pairs([]), np.empty(0))
    check_count(linear, network.loops, "linear term", line)
    check_count(couplers, len(network.ends) - network.loops, "coupler", line)
    for name in network.names:
        if not is_whole(name) or int(name) >= size:
            cause = f"{quoted(name)} is not one of the {size:,} variables, numbered from 0"
            raise FileError(f"{cause}; correct the term or this line", line)
    notes = [note for note in network.notes if not isinstance(note, Description)]
    ends = np.array(list(map(int, network.names)), np.int64)[network.ends]
    network = RawGraph(list(map(str, range(size))), ends, network.weights, notes)
    network.names_are_sorted = True
    _refuse_repeats(network, "qbsolv allows it once, so add the two up")
    return network
