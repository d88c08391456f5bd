"""The lines of a METIS graph: `nodes edges [flags [sizes]]`, then each node's neighbours."""

import re
from array import array
from contextlib import suppress
from itertools import dropwhile

from bptui.files.readers.network import RawGraph, check_count, check_declared, is_symmetric, pairs
from bptui.files.readers.source import FileError, Source
from bptui.files.readers.values import parse_weights, whole

_HEADER = re.compile(r"(\d{1,18})\s+(\d{1,18})(?:\s+([01]{1,3})(?:\s+(\d{1,4}))?)?")


def try_metis(source: Source) -> RawGraph | None:
    """The graph, if this is METIS. Most other files fail a quick look at the header and length."""
    header = _HEADER.fullmatch(source.sample[0]) if source.sample else None
    if not header or any("." in line or "-" in line for line in source.sample[:20]):
        return None
    nodes = int(header[1])
    if len(source.sample) <= nodes + 1 and 0 <= source.text.count("\n") - nodes < 1000:
        with suppress(FileError):
            return read_metis(source)
    return None


def read_metis(source: Source) -> RawGraph:
    # A blank line is a node without neighbours, so only comments may be skipped.
    uncommented = ((at, text) for at, text in source.lines() if not text.lstrip().startswith("%"))
    lines = dropwhile(lambda numbered: not numbered[1].strip(), uncommented)
    first, text = next(lines, (1, ""))
    if not (header := _HEADER.fullmatch(text.strip())):
        raise FileError("a METIS file starts with 'nodes edges'; check --file-format", first)
    nodes, edges = int(header[1]), int(header[2])
    check_declared(nodes, edges, first)
    sized, weighed, weighted = (flag == "1" for flag in (header[3] or "").zfill(3))
    skipped = int(sized) + (max(int(header[4] or 1), 1) if weighed else 0)
    step = 2 if weighted else 1
    ends, weights, places = array("q"), [], array("q")
    for node, (line, text) in enumerate(lines, 1):
        words = text.split()[skipped:]
        neighbours = [whole(word, "a METIS node", line) for word in words[::step]]
        if len(words) % step or not all(node <= nodes and 1 <= n <= nodes for n in neighbours):
            raise FileError(
                f"this is no list of neighbours among METIS nodes 1 to {nodes:,}; correct it", line
            )
        for neighbour in neighbours:
            ends.extend((node - 1, neighbour - 1))
        if weighted:
            weights += words[1::2]
            places.extend([line] * len(neighbours))
    arcs = pairs(ends)
    check_count(2 * edges, len(arcs), "METIS neighbour", first)
    if not is_symmetric(arcs, None) or (arcs[:, 0] == arcs[:, 1]).any():
        raise FileError("METIS lists each edge at both its ends, and this does not; correct it")
    values = parse_weights(weights, places) if weighted else None
    if is_symmetric(arcs, values):  # keep one direction, so that no merging is reported
        once = arcs[:, 0] < arcs[:, 1]
        arcs, values = arcs[once], None if values is None else values[once]
    notes = ["ignored the weights and sizes of the nodes"] if skipped else []
    names = [str(at + 1) for at in range(nodes)]
    return RawGraph(names, arcs, values, notes, names_are_sorted=True)
