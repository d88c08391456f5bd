"""Random models in each layout of a matrix or table: the same model or a refusal, never another."""

import random
from dataclasses import dataclass, field

import pytest

from bptui.errors import InputError
from tests.files.readers.views import by_pair

WORDS = ["ash", "birch", "cedar", "elm", "fir", "oak", "pine", "yew", "Zoë", "lime", "teak", "box"]
WEIGHTS = [
    lambda rng: round(rng.gauss(0, 1), 4) or 1.0,
    lambda rng: rng.choice([1, -1]),
    lambda rng: rng.randint(1, 9),
    lambda rng: rng.choice([0.5, 1.0, 2.0, -1.5]),
    lambda rng: 1,
]
# The separator, the decimal mark, the line ending and the encoding.
SAVINGS = [
    (",", ".", "\n", "utf-8"),
    (",", ".", "\r\n", "utf-8-sig"),
    (";", ",", "\r\n", "cp1252"),
    ("\t", ".", "\r\n", "utf-16"),
    ("\t", ",", "\r", "utf-8"),
    (" ", ".", "\n", "utf-8"),
    (" ", ",", "\n", "utf-8"),
]


@dataclass
class Case:
    """A file's rows, the model in it, and flags with which it must be read."""

    rows: list
    couplings: dict
    flags: dict = field(default_factory=dict)
    nodes: list | None = None
    header_looks_like_an_edge: bool = False


def saved(rows, saving):
    separator, mark, ending, encoding = saving

    def cell(value):
        if isinstance(value, float):
            return repr(value).replace(".", mark)
        return '""' if value == "" and separator == " " else str(value)

    return "".join(separator.join(map(cell, row)) + ending for row in rows).encode(encoding)


def random_edges(rng, count):
    weight = rng.choice(WEIGHTS)
    pairs = {(rng.randrange(node), node) for node in range(1, count)}
    pairs |= {tuple(sorted(rng.sample(range(count), 2))) for _ in range(rng.randrange(2 * count))}
    return [(i, j, weight(rng)) for i, j in sorted(pairs)]


def square_matrices(rng):
    n = rng.randint(3, 9)
    edges, words = random_edges(rng, n), rng.sample(WORDS, n)
    zero = type(edges[0][2])(0)
    matrix = [[zero] * n for _ in range(n)]
    triangles = rng.choice(["upper", "lower", "upper lower", "upper lower"])
    for i, j, weight in edges:
        matrix[i][j] = weight if "upper" in triangles else zero
        matrix[j][i] = weight if "lower" in triangles else zero
    from_0, from_1 = list(range(n)), list(range(1, n + 1))
    shuffled = rng.sample(from_0, n)

    def case(header, labels, nodes, cells=matrix):
        rows = (
            [[label, *row] for label, row in zip(labels, cells, strict=True)] if labels else cells
        )
        nodes = list(map(str, nodes))
        couplings = {frozenset([nodes[i], nodes[j]]): weight for i, j, weight in edges}
        flags = {"file_format": "matrix"}
        return Case([header, *rows] if header else rows, couplings, flags, nodes)

    r_names = [f'"V{k}"' for k in from_1]
    return {
        "NumPy": case(None, None, from_0),
        "below its size": case([n], None, from_0),
        "pandas": case(["", *from_0], from_0, from_0),
        "pandas without index": case(from_0, None, from_0),
        "pandas without header": case(None, from_0, from_0),
        "pandas with names": case(["", *words], words, words),
        "numbers above": case(range(3, 10 * n, 10), None, range(3, 10 * n, 10)),
        "numbers beside": case(None, range(3, 10 * n, 10), range(3, 10 * n, 10)),
        "NA on the diagonal": case(
            None, None, from_0, [[*row[:k], "NA", *row[k + 1 :]] for k, row in enumerate(matrix)]
        ),
        "names above": case(words, None, words),
        "names above, rows numbered": case(["", *words], from_0, words),
        "names beside": case(None, words, words),
        "R's write.csv": case(['""', *r_names], [f'"{k}"' for k in from_1], from_1),
        "R's write.table": case(r_names, [f'"{k}"' for k in from_1], from_1),
        "R's respelled numbers": case(["", *(f"X{k + 4}" for k in from_1)], *[range(5, n + 5)] * 2),
        "MATLAB's writetable": case(["Row", *words], words, words),
        "blank for zero": case(["", *words], words, words, [[x or "" for x in r] for r in matrix]),
        "columns in another order": case(
            ["", *(words[k] for k in shuffled)],
            words,
            words,
            [[r[k] for k in shuffled] for r in matrix],
        ),
    }


def rectangular_matrices(rng):
    height, width = rng.sample(range(3, 7), 2)
    weight = rng.choice(WEIGHTS)
    matrix = [[weight(rng) * (rng.random() < 0.6) for _ in range(width)] for _ in range(height)]
    down, across = WORDS[:height], WORDS[-width:]

    def case(header, labels, left, right):
        rows = [[k, *row] for k, row in zip(labels, matrix, strict=True)] if labels else matrix
        couplings = {
            frozenset([a, b]): x
            for a, row in zip(left, matrix, strict=True)
            for b, x in zip(right, row, strict=True)
            if x
        }
        flags = {"file_format": "bipartite", "header": bool(header)}
        return Case([header, *rows] if header else rows, couplings, flags, [*left, *right])

    r, c = [f"r{k + 1}" for k in range(height)], [f"c{k + 1}" for k in range(width)]
    cases = {
        "two-mode": case(["", *across], down, down, across),
        "two-mode with a corner": case(["who", *across], down, down, across),
    }
    # Without labels, a few rows of small whole numbers are a perfectly good list of edges.
    if any(x < 0 or x % 1 for row in matrix for x in row[:2]) or max(map(max, matrix)) == 1:
        cases["two-mode without labels"] = case(None, None, r, c)
    return cases


def tables(rng):
    n = rng.randint(4, 12)
    nodes = rng.choice([rng.sample(WORDS, n), range(n), range(1, n + 1), rng.sample(range(999), n)])
    edges = [(nodes[i], nodes[j], weight) for i, j, weight in random_edges(rng, n)]
    if rng.random() < 0.5:
        rng.shuffle(edges)
    first = rng.randrange(2)

    def case(header, row, columns, value=lambda weight: weight, **more):
        rows = [row(k, *edge) for k, edge in enumerate(edges, first)]
        couplings = {frozenset([str(a), str(b)]): value(weight) for a, b, weight in edges}
        flags = {"columns": columns, "header": bool(header)}
        return Case([header, *rows] if header else rows, couplings, flags, **more)

    def one(_):
        return 1

    def plain(k, a, b, w):
        return [a, b, w]

    def numbered(k, a, b, w):
        return [k, a, b, w]

    def sign(w):
        return "+" if w > 0 else "-"

    doubtful = {"header_looks_like_an_edge": True}
    return {
        "pairs": case(None, lambda k, a, b, w: [a, b], "1,2", one),
        "weighted": case(None, plain, "1,2,3"),
        "named": case(["w", "to", "from"], lambda k, a, b, w: [w, b, a], "from,to,w"),
        "unknown header": case(["who", "whom", "trust"], plain, "who,whom,trust"),
        "unknown header of two": case(
            ["who", "whom"], lambda k, a, b, w: [a, b], "1,2", one, **doubtful
        ),
        "pandas' header": case([0, 1, 2], plain, "1,2,3", **doubtful),
        "pandas' header and index": case(["", 0, 1, 2], numbered, "2,3,4"),
        "R's header and index": case(["", "V1", "V2", "V3"], numbered, "V1,V2,V3"),
        "index": case(None, numbered, "2,3,4"),
        "index before pairs": case(None, lambda k, a, b, w: [k, a, b], "2,3", one),
        "triples": case(None, lambda k, a, b, w: [a, rng.choice(["pp", "pd"]), b], "1,3", one),
        "triples with a header": case(
            ["one", "does", "other"], lambda k, a, b, w: [a, "pp", b], "1,3", one
        ),
        "weighted triples": case(None, lambda k, a, b, w: [a, "pp", b, w], "1,3,4"),
        "relation first": case(None, lambda k, a, b, w: ["e", a, b, w], "2,3,4"),
        "plmc": case(None, lambda k, a, b, w: [a, rng.choice("AK"), b, "V", 0, w], "1,3,6"),
        "plmc without letters": case(None, lambda k, a, b, w: [a, "-", b, "-", 0, w], "1,3,6"),
        "signs": case(
            ["from", "to", "sign"],
            lambda k, a, b, w: [a, b, sign(w)],
            "1,2,3",
            lambda w: w / abs(w),
        ),
        "networkx": case(None, lambda k, a, b, w: [a, b, {"J": w}], "1,2,3"),
    }


def faults(read, seed):
    """What was read wrongly, and how many files were read without flags."""
    rng = random.Random(seed)
    found, unaided = [], 0
    for name, case in (square_matrices(rng) | rectangular_matrices(rng) | tables(rng)).items():
        content = saved(
            case.rows, rng.choice(SAVINGS[:1] + SAVINGS[5:] if name == "networkx" else SAVINGS)
        )
        for flags in ({}, case.flags):
            try:
                reading = read(content, rng.choice(["a.csv", "a.txt"]), **flags)
            except InputError as error:
                if flags or "--" not in str(error):
                    found.append((name, content, flags, str(error)))
                continue
            nodes = case.nodes or set().union(*case.couplings)
            if (by_pair(reading.model), set(reading.model.names)) == (case.couplings, set(nodes)):
                unaided += not flags
            elif flags or not (
                case.header_looks_like_an_edge and "line 1 as an edge" in reading.notice
            ):
                found.append((name, content, flags, reading.notice))
    return found, unaided


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
def test_the_same_model_or_a_refusal_and_flags_always_settle_it(read, seed):
    found, unaided = faults(read, seed)
    assert found == []
    assert unaided >= 20
