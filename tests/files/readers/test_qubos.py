"""QUBOs, against the objective that each format defines, at every state."""

import itertools

import numpy as np
import pytest

from bptui import InputError, read_file, solve_exact
from tests.files.readers.test_matrices import npy, savetxt
from tests.helpers import shared

N = 5
STATES = np.array(list(itertools.product([0, 1], repeat=N)))
Q = np.triu(np.random.default_rng(0).integers(1, 9, (N, N)) * [1, -1, 0.5, -1, 1])
SYMMETRIC = Q + np.triu(Q, 1).T


def energies(model, states=STATES):
    spins = 2 * states - 1
    pairs = spins[:, model.edges[:, 0]] * spins[:, model.edges[:, 1]]
    return (-(pairs @ model.couplings) - spins @ model.fields - model.constant).tolist()


def terms(matrix, first=0):
    return "".join(f"{i + first} {j + first} {matrix[i, j]}\n" for i, j in np.argwhere(matrix))


@pytest.mark.parametrize(
    ("content", "name", "file_format", "objective"),
    [
        (f"c one\np  qubo  0 5 5 10\nc two\n{terms(Q)}", "a.txt", None, Q),
        (terms(Q), "a.qubo", None, Q),
        ("i,j,q\n" + terms(Q).replace(" ", ","), "a.csv", "qubo", Q),
        (terms(SYMMETRIC), "a.txt", "qubo", SYMMETRIC),
        ("5 15\n" + terms(Q, 1), "a.txt", "qubo", Q),
        (savetxt(Q), "a.qubo", None, Q),
        (savetxt(SYMMETRIC), "a.txt", "qubo", SYMMETRIC),
        (npy(Q.T), "a.npy", "qubo", Q),
        ("# vartype=BINARY\n" + terms(Q), "a.qubo", None, Q),
        ("5 15\n" + terms(Q, 1), "a.sparse", "biqmac-qubo", SYMMETRIC),
        ("5\n" + savetxt(SYMMETRIC), "a.mat", "biqmac-qubo", SYMMETRIC),
        ("# MQLib\n5 15\n" + terms(Q, 1), "a.txt", "mqlib-qubo", -SYMMETRIC),
        ("1\n5 15\n" + terms(Q, 1), "a.txt", "orlib-qubo", -SYMMETRIC),
        (
            f"%%MatrixMarket matrix coordinate real symmetric\n5 5 15\n{terms(Q.T, 1)}",
            *("a.mtx", "qubo", SYMMETRIC),
        ),
    ],
    ids=range(14),
)
def test_the_energy_is_the_objective(read, content, name, file_format, objective):
    reading = read(content, name, file_format)
    assert energies(reading.model) == [x @ objective @ x for x in STATES]
    assert reading.variables == "binary"


def test_other_files_hold_spins(read):
    assert read("# vartype=SPIN\n0 1 1\n").variables == read("a b\n").variables == "spin"


def test_a_published_instance_has_its_published_minimum():
    model = read_file(shared("optimisation/bqp50_1.qubo")).model
    spins = np.where(solve_exact(model, 1.0).magnetizations > 0, 1, 0)
    assert energies(model, spins[None]) == [-5176]


def test_qbsolv_keeps_variables_without_terms(read):
    assert read("p qubo 0 4 1 0\n2 2 -1\n").model.fields.tolist() == [0, 0, 0.5, 0]


@pytest.mark.parametrize("name", ["a.qubo", "a.coo"])
def test_three_terms_are_no_matrix(read, name):
    assert read("0 0 -1\n1 1 -1\n0 1 2\n", name).model.names == ("0", "1")


@pytest.mark.parametrize("seed", range(20))
def test_small_qubos_are_read_rightly_or_refused(read, seed):
    rng = np.random.default_rng(seed)
    n = rng.integers(2, 5)
    matrix = np.triu(rng.choice([-2, -1, 1, 2], (n, n)))
    matrix = matrix + matrix.T * rng.integers(2)
    states = np.array(list(itertools.product([0, 1], repeat=n)))
    for text in (terms(matrix), savetxt(matrix, fmt="%d")):
        try:
            found = energies(read(text, "a.qubo").model, states)
        except InputError as error:
            assert "qubo-matrix" in str(error)
        else:
            assert found == [x @ matrix @ x for x in states]


def test_three_lines_of_three_numbers(read, refusal):
    text = "1 2 3\n0 4 5\n0 0 6\n"
    assert "--file-format qubo-matrix" in refusal(text, file_format="qubo")
    assert read(text, file_format="qubo-matrix").model.n == 3
    assert read(text, file_format="qubo", columns="1,2,3").model.names == ("0", "1", "2", "4")


@pytest.mark.parametrize("name", ["a.coo", "a.qubo"])
def test_a_first_term_that_looks_like_counts(read, name):
    reading = read("3 3 3\n1 2 1\n2 3 1\n1 1 1\n", name)
    assert reading.model.fields[2] == (-3 if name == "a.coo" else -1.75)
    assert "read line 1 as a term" in reading.notice


@pytest.mark.parametrize(
    ("text", "name", "file_format", "cause"),
    [
        ("p qubo 0 3 1 2\n0 0 1\n0 1 1\n", "a", None, "line 1: declares 2 couplers but holds 1"),
        ("p qubo 0 2 0 1\n1 2 1\n", "a", None, "'2' is not one of the 2 variables"),
        ("p qubo 0 2 0 2\n0 1 1\n1 0 1\n", "a", None, "'0 1' is there twice"),
        ("p qubo 0 2 0 1\n0 1 1\n" * 2, "a", None, "line 3: there are several instances"),
        ("p qubo 0 99999999999 0 0\n", "a", None, "over the limit"),
        ("p qubo 2 1\n", "a", None, "expected 'p qubo"),
        ("2 2\n1 1 1\n1 2 1\n", "a", None, "biqmac-qubo"),
        ("2 2\n1 1 1\n1 2 1\n", "a.qubo", None, "biqmac-qubo"),
        ("1\n3 2\n1 3 1\n1 2 1\n", "a", None, "OR-Library"),
        ("2\n" + "2 1\n1 2 1\n" * 2, "a", "mqlib-qubo", "several instances"),
        ("2 2\n1 2 1\n2 1 1\n", "a", "biqmac-qubo", "'1 2' is there twice"),
        ("# vartype=SPIN\n0 1 1\n", "a", "qubo", "--file-format dimod"),
        ("p qubo unconstrained 2 0 1\n0 1 1\n", "a", "dimod", "give --file-format qubo"),
        ("3 1\n1 2 1\n", "a.sparse", None, "biqmac-qubo"),
        ("2 1002\n" + "1 2 1\n" * 1001 + "1 1 1\n", "a", None, "biqmac-qubo"),
        ("{(0, 0): -1, (0, 1): 2}", "a", "qubo", "Python dictionary"),
        (savetxt(Q[:4]), "a", "qubo", "4 × 5"),
    ],
    ids=range(17),
)
def test_refusals(refusal, text, name, file_format, cause):
    assert cause in refusal(text, name, file_format)
