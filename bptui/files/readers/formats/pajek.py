"""Pajek networks and projects. networkx misreads files with lists or with several sections."""

import re
from collections.abc import Iterator
from itertools import groupby

from bptui.files.readers.formats.declared import DeclaredGraph, first_of
from bptui.files.readers.network import RawGraph, check_count, check_declared
from bptui.files.readers.source import FileError, Lines, Source
from bptui.files.readers.values import is_number, is_whole, rough_number, whole
from bptui.files.readers.wording import quoted

TITLE = "Pajek"

_HEADING = re.compile(r"\*\s*([A-Za-z]*)(.*)")
# Pajek has no escapes, but igraph and scripts write \" or &#34; for a quote in a label.
_WORD = re.compile(r'"((?:[^"\\]|\\.)*+)"(?!\S)|"(.*?)(?:"(?!\S)|$)|(\S+)')
_QUOTE = re.compile(r'\\"|&#34;|&quot;')
_LINKS = ("arcs", "edges", "arcslist", "edgeslist", "matrix")
# The other objects of a project, each followed by a *Vertices section of its own.
_OBJECTS = ("partition", "vector", "permutation", "cluster", "hierarchy")


def read(source: Source) -> RawGraph:
    reader = None
    networks, in_object, has_links = 0, False, False
    for line, kind, rest, lines in _sections(source):
        if kind == "network" or kind in _OBJECTS:
            in_object = kind != "network"
        elif in_object:
            continue
        elif kind == "vertices":
            networks += 1
            reader = reader or _Reader(rest.split(), line, lines)
        elif kind in _LINKS and reader is None:
            raise FileError("edges come before *Vertices; add a line '*Vertices COUNT'", line)
        elif kind in _LINKS and reader and networks == 1:
            reader.read_links(kind, line, lines)
            has_links = True
        elif reader and networks == 1 and kind not in ("description", "end", ""):
            raise FileError(f"the section {quoted('*' + kind)} is not read; remove it", line)
    if reader is None:
        raise FileError("found no '*Vertices COUNT' line; check the file, or give --file-format")
    if not has_links:
        raise FileError("no *Edges, *Arcs or *Matrix follows the vertices; fetch the whole file")
    reader.graph.notes += first_of(networks, "network")
    return reader.graph.network()


def _sections(source: Source) -> Iterator[tuple[int, str, str, Lines]]:
    """Each heading's line, its keyword in lower case, the rest of it, and the lines below."""
    heading_line = 0

    def section(numbered: tuple[int, str]) -> int:
        nonlocal heading_line
        if numbered[1][0] == "*":
            heading_line = numbered[0]
        return heading_line

    for line, lines in groupby(source.content(), section):
        if heading := _HEADING.match(next(lines)[1]):
            yield line, heading[1].lower(), heading[2], lines  # noqa: B031 (one pass, continued)


def _words(text: str) -> list[str]:
    if '"' not in text:
        return text.split()
    return [
        _QUOTE.sub('"', escaped) or inside or word for escaped, inside, word in _WORD.findall(text)
    ]


class _Reader:
    """One network, from its *Vertices section on."""

    def __init__(self, sizes: list[str], line: int, vertices: Lines) -> None:
        self.graph = DeclaredGraph()
        self._count = whole(sizes[0] if sizes else "", "the number of vertices", line)
        check_declared(self._count, 0, line)
        # In a two-mode network, the second number counts the vertices of the first mode.
        self._first_mode = int(sizes[1]) if len(sizes) > 1 and is_whole(sizes[1]) else 0
        if self._first_mode > self._count:
            raise FileError("the first mode is larger than the network; correct the counts", line)
        for number_of_line, text in vertices:
            key, label, *_ = [*_words(text), ""]
            key = str(whole(key, "a vertex's number", number_of_line))
            self.graph.add_node(key, label, number_of_line)
        labels = self.graph.labels
        self._first = 0 if "0" in labels else 1  # not Pajek's own habit, but some scripts'
        if len(labels) < self._count:
            for index in range(self._first, self._first + self._count):
                labels.setdefault(str(index), None)
        check_count(self._count, len(labels), "node", line)
        self._by_label = {label: key for key, label in labels.items() if label}

    def read_links(self, kind: str, heading_line: int, lines: Lines) -> None:
        if kind == "matrix":
            self._read_matrix(heading_line, lines)
            return
        add_edge, vertex = self.graph.add_edge, self._vertex
        for line, text in lines:
            words = _words(text)
            if words[0].endswith(":"):  # the number of a relation
                del words[0]
            if kind.endswith("list"):
                # Pajek ignores the sign of a vertex in a list.
                ends = [vertex(word.removeprefix("-"), line) for word in words]
                for target in ends[1:]:
                    add_edge(ends[0], target, None, line)
            elif len(words) < 2:
                raise FileError(f"expected two vertices, found {quoted(text)}; correct it", line)
            else:
                weight = words[2] if len(words) > 2 and _is_weight(words) else None
                add_edge(vertex(words[0], line), vertex(words[1], line), weight, line)

    def _vertex(self, word: str, line: int) -> str:
        if word in self.graph.labels:
            return word
        key = str(int(word)) if is_whole(word) else self._by_label.get(word)
        if key is None or key not in self.graph.labels:
            raise FileError(
                f"{quoted(word)} is not one of the {self._count:,} vertices, numbered from "
                f"{self._first}; correct the edge or the *Vertices section",
                line,
            )
        return key

    def _read_matrix(self, heading_line: int, lines: Lines) -> None:
        """Rows may wrap. A two-mode matrix has the first mode down and the second across."""
        height, width = self._first_mode or self._count, self._count - self._first_mode
        found = 0
        for line, text in lines:
            for word in text.split():
                if found < height * width and word != "0" and rough_number(word) != 0:
                    row, column = divmod(found, width)
                    source = self._vertex(str(self._first + row), line)
                    target = self._vertex(str(self._first + self._first_mode + column), line)
                    self.graph.add_edge(source, target, word, line)
                found += 1
        check_count(height * width, found, "value", heading_line)


def _is_weight(words: list[str]) -> bool:
    """The third word may instead start a time interval, or a drawing option such as `c Blue`."""
    word = words[2]
    return is_number(word) or not (word.startswith("[") or (word[:1].isalpha() and len(words) > 3))
