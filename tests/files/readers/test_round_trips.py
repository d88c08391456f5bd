"""Random weighted graphs, written in every format by code that shares nothing with the readers."""

import csv
import io
import random

import networkx as nx
import numpy as np
import pytest

from bptui.files.readers import read_file
from tests.files.readers.views import SAMPLES, everything

AWKWARD = ["Zoë", "van Gogh", "C#", "#1 fan", "a,b", "x;y", "O'Neil", "R&D", "<b>", "北京", "50%"]


def random_edges(rng, names):
    """Every node has an edge, since an edge list cannot hold a node without one."""
    pairs = {(rng.randrange(node), node) for node in range(1, len(names))}
    pairs |= {tuple(sorted(rng.sample(range(len(names)), 2))) for _ in names}
    edges = [(*rng.sample([names[i], names[j]], 2), rng.gauss(0, 2)) for i, j in sorted(pairs)]
    rng.shuffle(edges)
    return edges


def lines(edges, pattern="{} {} {!r}", sign=1):
    return "".join(pattern.format(a, b, sign * w) + "\n" for a, b, w in edges)


def table(edges, delimiter, mark="."):
    out = io.StringIO()
    rows = [(repr(w).replace(".", mark), b, "x", a) for a, b, w in edges]
    csv.writer(out, delimiter=delimiter).writerows([("WEIGHT", "Target", "Kind", "source"), *rows])
    return out.getvalue()


def by_networkx(generate):
    def write(_, edges):
        graph = nx.Graph()
        graph.add_weighted_edges_from(edges)
        return "\n".join(generate(graph))

    return write


def dense(names, edges):
    matrix = np.zeros((len(names), len(names)))
    for a, b, w in edges:
        matrix[names.index(a), names.index(b)] = matrix[names.index(b), names.index(a)] = w
    return matrix.tolist()


def pajek(names, body):
    vertices = "".join(f'{at} "{name}"\n' for at, name in enumerate(names, 1))
    return f"*Vertices {len(names)}\n{vertices}{body}"


def mtx_array(names, edges):
    values = [repr(w) for at, column in enumerate(dense(names, edges)) for w in column[at:]]
    size = f"{len(names)} {len(names)}"
    return "\n".join(["%%MatrixMarket matrix array real symmetric", size, *values])


ANY_NAMES = {
    "quoted.txt": lambda _, e: lines(e, '"{}" "{}" {!r}'),
    "comma.csv": lambda _, e: table(e, ","),
    "semicolon.csv": lambda _, e: table(e, ";", ","),
    "tabs.tsv": lambda _, e: table(e, "\t"),
    "a.gml": by_networkx(nx.generate_gml),
    "a.graphml": by_networkx(nx.generate_graphml),
    "a.gexf": by_networkx(nx.generate_gexf),
    "networkx.net": by_networkx(nx.generate_pajek),
    "matrix.net": lambda n, e: pajek(
        n, "*Matrix\n" + "\n".join(" ".join(map(repr, row)) for row in dense(n, e))
    ),
}
NUMBERED = {
    "plain.txt": lambda _, e: lines(e),
    "bare.csv": lambda _, e: lines(e, "{},{},{!r}"),
    "both-ways.txt": lambda _, e: lines(e) + lines(e, "{1}\t{0}\t{2!r}"),
    "dictionaries.txt": by_networkx(nx.generate_edgelist),
    "counted.edges": lambda n, e: f"{len(n)} {len(n)} {len(e)}\n" + lines(e),
    "out.konect": lambda _, e: "% sym signed\n" + lines(e, "{} {} {!r}\t1200000000"),
    "sparse.mtx": lambda n, e: (
        f"%%MatrixMarket matrix coordinate real general\n{len(n)} {len(n)} {len(e)}\n" + lines(e)
    ),
    "dense.mtx": mtx_array,
    "G0": lambda n, e: f"{len(n)} {len(e)}\n" + lines(e, sign=-1),
    "a.ising": lambda _, e: lines(e),
    "a.coo": lambda _, e: "# vartype=SPIN\n" + lines(e, sign=-1),
}


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("numbered", [True, False])
def test_every_format_gives_the_same_model(read, seed, numbered):
    rng = random.Random(seed)
    count = rng.randint(4, len(AWKWARD))
    names = [str(at + 1) for at in range(count)] if numbered else rng.sample(AWKWARD, count)
    edges = random_edges(rng, names)
    seen = set()
    for name, write in (ANY_NAMES | NUMBERED if numbered else ANY_NAMES).items():
        rng.shuffle(edges)
        reading = read(write(names, edges), name)
        model = reading.model
        found = zip(model.edges, model.couplings, strict=True)
        assert {frozenset(map(model.name, ends)): weight for ends, weight in found} == {
            frozenset([a, b]): weight for a, b, weight in edges
        }, name
        seen.add(everything(reading))
    assert len(seen) == 1


@pytest.mark.parametrize("stem", ["ring", "towns"])
def test_the_samples_of_one_network_agree(stem):
    readings = [read_file(path) for path in SAMPLES.glob(f"{stem}.*")]
    assert len({reading.format for reading in readings}) == len(readings) > 3
    assert len(set(map(everything, readings))) == 1


@pytest.mark.parametrize("path", sorted(SAMPLES.iterdir()), ids=lambda path: path.name)
def test_content_alone_tells_the_format(read, path):
    named, nameless = read_file(path), read(path.read_bytes(), "stdin")
    assert (nameless.format, everything(nameless)) == (named.format, everything(named))
