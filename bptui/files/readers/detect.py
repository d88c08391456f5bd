"""Tell a file's format from its content, and from its name where the content leaves it open."""

import re

from bptui.files.readers import written
from bptui.files.readers.foreign import refuse_foreign, refuse_several
from bptui.files.readers.matrices.entries import read_npy
from bptui.files.readers.matrices.recognise import (
    Shape,
    could_be_edges,
    find_shape,
    matrix_or_edges,
)
from bptui.files.readers.metis_lists import try_metis
from bptui.files.readers.source import OPENING, SAMPLE_LINES, FileError, Source
from bptui.files.readers.tables.ambiguity import LIST_MARKS
from bptui.files.readers.tables.counts import has_count_line
from bptui.files.readers.tables.rows import find_separator
from bptui.files.readers.values import is_number, is_whole

VARTYPE = re.compile(r"#.*?vartype\s*[:=]\s*([\w.]+)", re.IGNORECASE)
MTX_BANNER = re.compile(r"%+\s*Matrix\s*Market\b(.*)", re.IGNORECASE)
QBSOLV = re.compile(r"^[ \t]*p[ \t,;]+qubo\b(.*)", re.IGNORECASE | re.MULTILINE)

_BQM = re.compile(r'"type":\s*"BinaryQuadraticModel"')
_XML_ROOT = re.compile(r"<(?:\w{1,20}:)?(graphml|gexf)[\s>/]")
# Matched against the start of the file, without its comments and blank lines.
_SIGNATURES = {
    "pajek": r"(?:[^\n]*\n){0,3}\*\s*(?:vertices\s+\d|network\b)",
    "gml": r"(?:[^\n]*\n){0,20}(?:creator\s[^\n]*?\s)?graph\s*\[",
    "qubo": r"(?:c[^\n]*\n)*p[ \t,;]+qubo\b",
    "uai": r"(?:MARKOV|BAYES)\s+\d+\s+\d",
    "fg": r"\d+\n(?:1\n\d+\n\d+|2\n\d+ +\d+\n\d+ +\d+|[3-9]\n[\d ]+\n[\d ]+)\n\d+\n\d+\s",
}
_SUFFIXES = {
    ".gml": "gml",
    ".graphml": "graphml",
    ".gexf": "gexf",
    ".paj": "pajek",
    ".uai": "uai",
    ".fg": "fg",
    ".gset": "gset",
    ".mc": "gset",
    ".ising": "ising",
    ".dimod": "dimod",
    ".coo": "dimod",
    ".qubo": "qubo",
    ".metis": "metis",
}
_EDGE_LIST_SUFFIXES = (".edges", ".edgelist", ".el", ".csv", ".tsv")


def detect_format(source: Source) -> str:
    if source.npy is not None:
        return _format_of_array(source, source.npy)
    opening = source.opening
    if opening.startswith("<") and (root := _XML_ROOT.search(source.text, 0, OPENING)):
        return root[1]
    if any(map(MTX_BANNER.match, source.comments)):
        return "mtx"
    if any(map(VARTYPE.match, source.comments)):
        return "qubo" if re.match(_SIGNATURES["qubo"], opening, re.IGNORECASE) else "dimod"
    if written.is_ours(source):
        return "ising"
    if re.match(rf'\s*{{\s*"format":\s*"{written.MARK}"', source.text):
        return "json"
    if is_dimods_json(source):
        return "dimod"
    for name, signature in _SIGNATURES.items():
        if re.match(signature, opening, re.IGNORECASE):
            return name
    refuse_foreign(source)
    if source.suffix in _SUFFIXES:
        return _SUFFIXES[source.suffix]
    refuse_several(source)
    rows = [line.split(maxsplit=4) for line in source.sample]
    if not source.request.columns and (found := _list_of_nodes(source, rows)):
        return found
    if source.suffix == ".mtx":
        if _has_size_line(rows):
            return "mtx"
    elif source.suffix not in _EDGE_LIST_SUFFIXES and has_count_line(source):
        if source.suffix in (".sparse", ".bq"):  # Biq Mac's QUBOs, which may have no diagonal
            raise unknown_instance()
        if has_two_counts(source) and _is_gset(rows):
            return "gset"
        _refuse_unknown_instance(rows)
    shape, grid = find_shape(source)
    if grid and shape is Shape.EITHER:
        raise matrix_or_edges(source, grid)
    if shape is Shape.MATRIX:
        return "matrix"
    separator = find_separator(source)
    # SNAP and KONECT put tabs in what everyone calls edge lists.
    if separator is None or (separator == "\t" and source.suffix not in (".csv", ".tsv")):
        return "edgelist"
    return "csv"


def is_dimods_json(source: Source) -> bool:
    """What `json.dump(bqm.to_serializable())` writes, with its keys in any order."""
    return source.opening.startswith("{") and bool(_BQM.search(source.text))


def _format_of_array(source: Source, npy: bytes) -> str:
    if source.request.columns:
        return "edgelist"
    array = read_npy(npy)
    height, width = array.shape
    if height != width and width in (2, 3) and could_be_edges(array[:SAMPLE_LINES].astype(float)):
        raise FileError(
            f"this {height:,} × {width} array could be edges or a bipartite matrix. Its first row "
            f"is {array[0].tolist()}; give --file-format edgelist or --file-format bipartite"
        )
    return "matrix"


def _list_of_nodes(source: Source, rows: list[list[str]]) -> str | None:
    """SIF, METIS or an adjacency list, in each of which a row may hold several edges."""
    lengths = set(map(len, rows))
    if source.suffix == ".sif" and lengths != {2} and not _are_weighted(rows):
        return "sif"
    if source.suffix in (".adjlist", ".adj") and _are_ragged(source.sample):
        return "adjlist"
    network = try_metis(source)
    if network is None:  # if the name says METIS, its reader will tell what is wrong
        return "metis" if source.suffix == ".graph" and len(lengths) > 2 else None
    # With two neighbours on every line, the lines could as well be edges. A triangle is both.
    if lengths == {2} and source.suffix != ".graph" and len(network.names) > 3:
        raise FileError(
            "this could be a METIS graph or an edge list with a line of counts; "
            "give --file-format metis or --file-format edgelist"
        )
    return "metis" if len(network.ends) else None


def _are_ragged(lines: list[str]) -> bool:
    """Edge lists and matrices go by the name .adj too, but their rows are of one length."""
    rows = [LIST_MARKS.split(line) for line in lines]
    lengths = set(map(len, rows[1:]))
    return (len(lengths) > 1 or lengths == {1}) and len({row[0] for row in rows}) == len(rows)


def _are_weighted(rows: list[list[str]]) -> bool:
    """Whether the third column holds numbers that cannot be nodes."""
    thirds = [row[2] for row in rows if len(row) == 3 and is_number(row[2])]
    return len(thirds) == len(rows) and not all(map(is_whole, thirds))


def _refuse_unknown_instance(rows: list[list[str]]) -> None:
    """Counts above `i j q` lines with `i i q` among them: each library has its own convention."""
    announced = 1 if len(rows[0]) == 1 else 0  # OR-Library's count of instances
    size, terms = rows[announced], rows[announced + 1 :]
    fits = all(len(row) == 3 for row in terms) and _within(terms, int(size[0]))
    if fits and (announced or any(row[0] == row[1] for row in terms)):
        raise unknown_instance()


def unknown_instance() -> FileError:
    return FileError(
        "this instance does not say what its numbers mean; give --file-format biqmac-qubo, "
        "mqlib-qubo (also for OR-Library), qubo, ising or dimod; or gset or edgelist, which drop "
        "any 'i i' lines"
    )


def has_two_counts(source: Source) -> bool:
    """Whether the file opens with two whole numbers, as a max-cut instance does."""
    words = source.sample[0].split(maxsplit=2) if len(source.sample) > 1 else []
    return len(words) == 2 and all(map(is_whole, words))


def _within(rows: list[list[str]], most: int) -> bool:
    return all(is_whole(cell) and 1 <= int(cell) <= most for row in rows for cell in row[:2])


def _has_size_line(rows: list[list[str]]) -> bool:
    """Network Repository calls some plain edge lists .mtx."""
    if not rows or len(rows[0]) != 3 or not all(map(is_whole, rows[0])):
        return False
    height, width, entries = map(int, rows[0])
    return entries >= len(rows) - 1 and _within(rows[1:], max(height, width))


def _is_gset(rows: list[list[str]]) -> bool:
    """`nodes edges`, then `i j w` with different nodes numbered from 1."""
    weighted = all(len(row) == 3 and row[0] != row[1] and is_number(row[2]) for row in rows[1:])
    return weighted and _within(rows[1:], int(rows[0][0]))
