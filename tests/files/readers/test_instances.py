"""Energies and factor tables, against sums over all states of what the file itself says."""

import itertools
import math
import random

import numpy as np
import pytest

from bptui.files.readers import read_file
from tests.files.readers.views import SAMPLES, couplings
from tests.helpers import brute_force

COUNT = 5
STATES = list(itertools.product([0, 1], repeat=COUNT))


def assert_same_distribution(reading, weight, variables=range(COUNT), states=STATES):
    weights = np.array([weight(state) for state in states])
    log_z, magnetizations, _ = brute_force(reading.model, 1.0)
    assert log_z == pytest.approx(math.log(weights.sum()), abs=1e-11)
    spins = 2 * np.array(states)[:, list(variables)] - 1
    assert magnetizations == pytest.approx(weights @ spins / weights.sum(), abs=1e-11)


def random_factors(seed, *extra_scopes):
    """Scopes repeat, in both orders, and no table is symmetric."""
    rng = random.Random(seed)
    scopes = [[], *([variable] for variable in range(COUNT)), *extra_scopes]
    scopes += [rng.sample(range(COUNT), 2) for _ in range(9)]
    return [(scope, np.exp(log_table(rng, len(scope)))) for scope in scopes]


def log_table(rng, size):
    return np.reshape([rng.gauss(0, 1) for _ in range(2**size)], [2] * size)


def product(factors):
    return lambda x: math.prod(table[tuple(x[v] for v in scope)] for scope, table in factors)


def words(values):
    return " ".join(map(str, values))


def uai(factors):
    scopes = [words([len(scope), *scope]) for scope, _ in factors]
    tables = [words([table.size, *table.ravel()]) for _, table in factors]
    return "\n".join(["MARKOV", str(COUNT), "2 " * COUNT, str(len(factors)), *scopes, *tables])


@pytest.mark.parametrize("seed", range(8))
def test_uai(read, seed):
    factors = random_factors(seed)
    reading = read(uai(factors))
    assert (reading.format, reading.beta, reading.weighted) == ("uai", 1.0, True)
    assert_same_distribution(reading, product(factors))


@pytest.mark.parametrize("seed", range(8))
def test_fg(read, seed):
    factors = random_factors(seed)
    blocks = [str(len(factors))]
    for scope, table in factors:
        entries = [words(entry) for entry in enumerate(table.ravel(order="F"))]
        random.Random(seed).shuffle(entries)
        labels = words(7 * variable for variable in scope)
        blocks += ["", str(len(scope)), labels, "2 " * len(scope), str(table.size), *entries]
    reading = read("\n".join(blocks), "model.fg")
    assert (reading.model.names, reading.beta) == (("0", "7", "14", "21", "28"), 1.0)
    assert_same_distribution(reading, product(factors))


@pytest.mark.parametrize("evidence", ["2 1 0 3 1", "1\n2 1 0 3 1\n", "2\n 1 0\n 3 1\n"])
def test_evidence_is_applied(read, tmp_path, evidence):
    factors = random_factors(0, [4, 3, 0])  # pairwise once variable 3 is known
    (tmp_path / "model.uai.evid").write_text(evidence)
    reading = read(uai(factors), "model.uai")
    assert reading.model.names == ("0", "2", "4")
    assert "model.uai.evid" in reading.notice
    agreeing = [x for x in STATES if (x[1], x[3]) == (0, 1)]
    assert_same_distribution(reading, product(factors), [0, 2, 4], agreeing)


@pytest.mark.parametrize(
    ("evidence", "nodes"), [("", 5), ("0\n", 5), ("1\n0\n", 5), ("1 2 0", 4), ("1\n1 2 0", 4)]
)
def test_short_evidence(read, tmp_path, evidence, nodes):
    (tmp_path / "model.evid").write_text(evidence)
    assert read(uai(random_factors(0)), "model.uai").model.n == nodes


@pytest.mark.parametrize(
    ("evidence", "cause"),
    [("2\n1 0 1\n0\n", "2 samples"), ("1 9 0", "no variable 9"), ("3 1 0", "expected a count")],
)
def test_bad_evidence(refusal, tmp_path, evidence, cause):
    (tmp_path / "model.uai.evid").write_text(evidence)
    message = refusal(uai(random_factors(0)), "model.uai")
    assert cause in message
    assert "model.uai.evid" in message


@pytest.mark.parametrize("name", ["chain.uai", "chain.fg"])
def test_a_bayesian_chain(name):
    log_z, magnetizations, _ = brute_force(read_file(SAMPLES / name).model, 1.0)
    assert log_z == pytest.approx(0, abs=1e-12)
    assert (1 + magnetizations) / 2 == pytest.approx([0.7, 0.45, 0.55 * 0.8 + 0.45 * 0.45])


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(
    ("file_format", "header", "values", "sign"),
    [
        ("ISING", "", (-1, 1), 1),
        ("ising", "5 15\n", (-1, 1), 1),
        ("ising", "5 10\n", (-1, 1), 1),
        ("dimod", "", (-1, 1), -1),
        (None, "# vartype=SPIN\n", (-1, 1), -1),
        (None, "# vartype=BINARY\n", (0, 1), -1),
    ],
)
def test_terms(read, seed, file_format, header, values, sign):
    rng = random.Random(seed)
    pairs = list(itertools.combinations_with_replacement(range(COUNT), 2))
    if sign < 0:
        pairs += [(1, 0), (2, 2)]  # dimod adds repeated terms
    terms = [(i, j, rng.gauss(0, 1)) for i, j in pairs]

    def weight(x):
        factors = (b * values[x[i]] * (1 if i == j else values[x[j]]) for i, j, b in terms)
        return math.exp(sign * sum(factors))

    text = header + "\n".join(map(words, terms))
    assert_same_distribution(read(text, file_format=file_format), weight)


def test_gset_flips_the_sign_and_keeps_isolated_nodes(read):
    text = "4 2\n1 2 1\n2 3 -5\n"
    reading = read(text)
    assert (reading.format, reading.model.n) == ("gset", 4)
    assert couplings(reading) == {"1-2": -1, "2-3": 5}
    assert "--file-format edgelist" in reading.notice
    assert couplings(read(text, file_format="edgelist")) == {"1-2": 1, "2-3": -5}


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("a.uai", "MARKOV\n2\n2 3\n0\n", "line 3: variable 1 has 3 states"),
        ("a.uai", "MARKOV\n3\n2 2 2\n1\n3 0 1 2\n", "line 5: factor 0 is over three variables"),
        ("a.uai", "MARKOV\n1\n2\n1\n1 0\n2\n1 0\n", "line 7: factor 0 has a hard zero"),
        ("a.uai", "MARKOV\n1\n2\n1\n1 0\n2\n1 -1\n", "line 7: factor 0 has a negative"),
        ("a.uai", "MARKOV\n1\n2\n1\n1 0\n2\n1 nan\n", "not a finite number"),
        ("a.uai", "MARKOV\n1\n2\n1\n1 0\n2\n1\n", "line 7: the file is cut short"),
        ("a.uai", "MARKOV\n1\n2\n1\n1 0\n2\n1 1\n2\n", "line 8: '2' follows the last factor"),
        ("a.uai", "MARKOV\n1\n2\n1\n2 0 0\n", "names a variable twice"),
        ("a.uai", "MARKOV\n99999999999\n2\n", "over the limit"),
        ("a.fg", "1\n\n1\n0\n2\n1\n0 1\n", "line 7: factor 0 has a hard zero"),
        ("a.fg", "1\n\n1\n4\n3\n", "line 5: variable 4 has 3 states"),
        ("a.fg", "1\n\n1\n0\n2\n2\n0 1\n2 1\n", "line 8: index 2"),
        ("a.fg", "99999999999999\n", "cut short"),
        ("G1", "4 3\n1 2 1\n2 3 1\n", "line 1: declares 3 edges but holds 2"),
        ("G1", "99999999999 1\n1 2 1\n", "over the limit"),
        ("a.ising", "1 2\n2 3\n", "line 1: expected two nodes and a number"),
        ("a.coo", "# vartype=INTEGER\n0 1 1\n", "'INTEGER'"),
    ],
)
def test_refusals(refusal, name, text, cause):
    assert cause in refusal(text, name)
