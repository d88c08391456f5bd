"""Name the formats that are not read, and say how to convert them."""

import re

from bptui.files.readers.source import FileError, Source
from bptui.files.readers.tables.counts import count_instances
from bptui.files.readers.values import is_number, is_whole

_TO_GRAPHML = "open it in {} and save it as GraphML"
# Matched against the start of the file, without its comments and blank lines.
_SIGNATURES = {
    "a web page; download the raw file": r"<!doctype html|<html",
    "XML, but neither GraphML nor GEXF; export one of those": r"<\?xml",
    "a Git LFS pointer; fetch the file with git lfs pull": r"version https://git-lfs",
    "a printed array, or JSON; save a matrix with numpy.savetxt, or export an edge list": (
        r"(?:\w+ *= *)?(?:(?:np\.)?array\()?\[\s*\[\s*[-\d]"
    ),
    "JSON of a kind that is not read; write a network as GraphML or an edge list, and a dimod "
    "model with json.dump(bqm.to_serializable(), file)": r'\{\s*"|\[\s*[\[{]',
    "a Python dictionary or list; write a line 'i j value' for each entry, and give "
    "--file-format qubo if it is a QUBO": (
        r"(?:\w+ *= *)?(?:\{\s*[-('\d][^\n{]*:|\[\s*\(|\w*[dD]ict\()"
    ),
    "Graphviz DOT, which is not read; export GML": r"(?:strict )?(?:di)?graph\b[^\n{]*\s?\{",
    "UCINET DL, which is not read; export Pajek": r"dl[\s,]+n[rc]?\s*=",
    "qbsolv's format; give --file-format qubo": r"(?:c[^\n]*\n)*p +qubo\b",
    "DIMACS, which is not read; keep only the two nodes and the weight of each edge": (
        r"(?:c\b[^\n]*\n)*p +[a-z]{2,} +\d+ +\d+"
    ),
    f"GDF, which is not read; {_TO_GRAPHML.format('Gephi')}": r"(?:node|edge)def>",
    "a multiline adjacency list; convert it with networkx's read_multiline_adjlist and "
    "write_edgelist": r"(?:[^\n]* 0\n)*[^\n]* \d+\n(?:[^\s,;]+|\([^()]*\)) \{(?:'|\}$|\}\n)",
    "an adjacency list; give --file-format adjlist": r"(?:[^\s:,;]+:(?: [^\n]*)?(?:\n|$)){2}",
}
_TGF = re.compile(r"\n#[ \t]*\n")


def refuse_foreign(source: Source) -> None:
    for advice, signature in _SIGNATURES.items():
        if re.match(signature, source.opening, re.IGNORECASE):
            raise FileError(f"this is {advice}")
    if source.request.columns:  # the next two are told by their shape, which a table could share
        return
    if _is_tgf(source):
        raise FileError(f"this is TGF, which is not read; {_TO_GRAPHML.format('yEd or Gephi')}")
    if _is_lgl(source):
        raise FileError(
            "this is LGL, which is not read; convert it with igraph's Read_Lgl and write_ncol"
        )


def refuse_several(source: Source) -> None:
    if (found := count_instances(source)) > 1:
        raise FileError(
            f"there are several instances in one file ({found:,}); save one, from its line of "
            "counts on, in a file of its own (OR-Library's QUBOs need --file-format mqlib-qubo)"
        )


def _is_tgf(source: Source) -> bool:
    """Nodes with their labels, a line with only #, and then edges between those nodes."""
    if "#" not in source.text or not source.sample:
        return False
    mark = _TGF.search(source.text, source.text.find(source.sample[0]))
    if not mark:
        return False
    above = [line.split() for line in source.text[: mark.start()].split("\n") if line.strip()]
    below = [line.split() for line in source.text[mark.end() : mark.end() + 2**16].split("\n")[:20]]
    ids = {row[0] for row in above}
    joined = any(below) and all(ids.issuperset(row[:2]) for row in below)
    labelled = not all(len(row) > 1 and row[1] in ids for row in above)
    return source.suffix == ".tgf" or (len(ids) == len(above) and joined and labelled)


def _is_lgl(source: Source) -> bool:
    """`# node`, and below it a line for each neighbour, perhaps with a weight."""
    if not source.comments or re.search("[,;|]", "".join(source.sample[:20])):
        return False
    rows = [line.split() for line in source.text[: 2**16].split("\n")[:-1] if line.strip()]
    if any(
        len(row) > 2 or not (len(row) == 1 or row[0] == "#" or is_number(row[1])) for row in rows
    ):
        return False
    heads, neighbours = [""], set()
    for first, *rest in rows:
        if first == "#":
            heads += rest
        elif first == heads[-1]:
            return False  # an edge list with a comment above each node's edges
        else:
            neighbours.add(first)
    named = len(heads) > 2 and not any(map(is_number, neighbours))
    weighted = any(not is_whole(row[1]) for row in rows if row[0] != "#" and len(row) > 1)
    numbered = len(heads) > 1 and all(map(is_whole, [*heads[1:], *neighbours])) and weighted
    return source.suffix == ".lgl" or named or numbered or not neighbours.isdisjoint(heads)
