"""Tell a file's format from its content, and from its name where the content leaves it open."""

import re

from bptui.model.readers import written
from bptui.model.readers.source import FileError, Source
from bptui.model.readers.tables.rows import find_separator
from bptui.model.readers.values import is_number, is_whole

VARTYPE = re.compile(r"#.*?vartype\s*[:=]\s*([\w.]+)", re.IGNORECASE)
MTX_BANNER = re.compile(r"%+\s*Matrix\s*Market\b(.*)", re.IGNORECASE)

_OPENING = 2**16
_XML_ROOT = re.compile(r"<(?:\w{1,20}:)?(graphml|gexf)[\s>/]")
# Matched against the start of the file, without its comments and blank lines.
_SIGNATURES = {
    "pajek": r"(?:[^\n]*\n){0,3}\*\s*(?:vertices\s+\d|network\b)",
    "gml": r"(?:[^\n]*\n){0,20}(?:creator\s[^\n]*?\s)?graph\s*\[",
    "uai": r"(?:MARKOV|BAYES)\s+\d+\s+\d",
    "fg": r"\d+\n(?:1\n\d+\n\d+|2\n\d+ +\d+\n\d+ +\d+|[3-9]\n[\d ]+\n[\d ]+)\n\d+\n\d+\s",
}
_FOREIGN = {
    "a web page; download the raw file": r"<!doctype html|<html",
    "XML, but neither GraphML nor GEXF; export one of those": r"<\?xml",
    "a Git LFS pointer; fetch the file with git lfs pull": r"version https://git-lfs",
    "JSON, which is not read; export an edge list": r'\{\s*"|\[\s*[\[{]',
    "Graphviz DOT, which is not read; export GML": r"(?:strict )?(?:di)?graph\b[^\n{]*\s?\{",
    "UCINET DL, which is not read; export Pajek": r"dl[\s,]+n[rc]?\s*=",
    "DIMACS or qbsolv, which is not read; keep only the two nodes and the weight of each edge": (
        r"(?:c\b[^\n]*\n)*p +[a-z]{2,} +\d+ +\d+"
    ),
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
}
_EDGE_LIST_SUFFIXES = (".edges", ".edgelist", ".el", ".csv", ".tsv")


def detect_format(source: Source) -> str:
    opening = "\n".join(line[:1000] for line in source.sample)[:_OPENING]
    if opening.startswith("<") and (root := _XML_ROOT.search(source.text, 0, _OPENING)):
        return root[1]
    if any(map(MTX_BANNER.match, source.comments)):
        return "mtx"
    if any(map(VARTYPE.match, source.comments)):
        return "dimod"
    if written.is_ours(source):
        return "ising"
    if re.match(rf'\s*{{\s*"format":\s*"{written.MARK}"', source.text):
        return "json"
    for name, signature in _SIGNATURES.items():
        if re.match(signature, opening, re.IGNORECASE):
            return name
    for advice, signature in _FOREIGN.items():
        if re.match(signature, opening, re.IGNORECASE):
            raise FileError(f"this is {advice}")
    if source.suffix in _SUFFIXES:
        return _SUFFIXES[source.suffix]
    rows = [line.split(maxsplit=4) for line in source.sample]
    if source.suffix == ".mtx":
        if _has_size_line(rows):
            return "mtx"
    elif source.suffix not in _EDGE_LIST_SUFFIXES and has_two_counts(source) and _is_gset(rows):
        return "gset"
    separator = find_separator(source)
    # SNAP and KONECT put tabs in what everyone calls edge lists.
    if separator is None or (separator == "\t" and source.suffix not in (".csv", ".tsv")):
        return "edgelist"
    return "csv"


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
