"""The table of `--fields`."""

import gzip
from pathlib import Path

import pytest

from bptui import InputError, IsingModel, read_file, solve_exact
from bptui.files.readers.evidence import read_evidence

MODEL = IsingModel(4, [(0, 1)], 1.0, [1.0, 0, 0, 0], names=["Jon", "Jon Snow", "Zoë", "h"])


def read(content, name="h.csv", model=MODEL):
    Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_evidence(name, model)


@pytest.mark.parametrize(
    "content",
    [
        "node,field\nJon,0.5\nZoë,-2\n",
        "Jon,0.5\nZoë,-2",
        "\ufeffField;Name\r\n0,5;Jon\r\n-2;Zoë\r\n",
        "# node h\nJon   +.5\n\nZoe\u0308 −2\n",
        '"","node","field"\n"1","Jon",0.5\n"2","Zoë",-2\n',
        "who\th\nJon\t5e-1\nZoë\t-2\n".encode("utf-16"),
        gzip.compress("node,field\nJon,0.5\nZoë,-2\n".encode(), mtime=0),
    ],
)
def test_fields_are_added_however_the_table_is_spelled(content):
    evidence = read(content)
    assert evidence.model.fields.tolist() == [1.5, 0, -2, 0]
    assert (evidence.model.pins.any(), evidence.summary) == (False, "Read 2 fields from h.csv.")


def test_spins_pin_and_what_is_left_out_is_told():
    evidence = read("node,spin,house\nJon Snow,+1,Stark\nh,-1.0,x\nJon,,y\n")
    assert evidence.model.pins.tolist() == [0, 1, 0, -1]
    assert evidence.cautions == [
        "h.csv: ignored the columns 'house'; skipped 1 row without a value."
    ]


def test_nodes_without_names_go_by_number():
    evidence = read("node,field\n2.0,3\n0,1\n", model=IsingModel(3, [], []))
    assert evidence.model.fields.tolist() == [1, 0, 3]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("node,field\nJon,1\nJohn Snow,2\n", "line 3: no node is named 'John Snow'.*Jon Snow"),
        ("Jon,1\nZoë,-1\n", "could be fields or pins"),
        ("node,field\nJon,1\nJon,2\n", "line 3: .* is on line 2 too"),
        ("node,spin\nJon,0\n", r"a spin is \+1 or -1"),
        ("node,field\nJon,inf\n", "not a finite number"),
        ("node,field\nJon,0,5\n", "3 cells"),
        ("node,magnetization\nJon,0.5\n", "header of node,field"),
        ("node,field\n", "no rows"),
    ],
)
def test_a_table_in_doubt_is_refused_with_its_line(content, words):
    with pytest.raises(InputError, match=words):
        read(content)


FAULTS = Path(__file__).parents[2] / "faults"
NUMBERED = IsingModel(4, [], [])


@pytest.mark.parametrize(
    ("name", "advice", "follow", "by_brute_force"),
    [
        (
            "fields_pandas_header_a.csv",
            "replace it with node,field",
            lambda text: text.replace("0,1", "node,field"),
            [-0.1043, -0.1571, 0.2926, 0.1375],
        ),
        (
            "fields_01_labels_a.csv",
            "node,spin and write -1 for class 0",
            lambda text: "node,spin\n" + text.replace(",0", ",-1"),
            [1.0, 0.851, -0.9001, -1.0],
        ),
    ],
)
def test_the_warnings_advice_gives_the_right_answer(name, advice, follow, by_brute_force):
    model, text = read_file(FAULTS / "net.csv").model, (FAULTS / name).read_text()
    assert advice in "".join(read(text, model=model).cautions)
    mended = read(follow(text), model=model)
    assert mended.cautions == []
    assert solve_exact(mended.model, 1).magnetizations == pytest.approx(by_brute_force, abs=1e-4)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("0\t1\n2\t0.5\n", "header that pandas writes"),
        ('"0";"1"\n2;0,5\n', "header that pandas writes"),
        ("1,1.0\n2,0.0\n", "class 0"),
        ("1,0\n2,0\n", "class 0"),
        ("1,1\n2,0\n3,-1\n", "class 0"),
        ("1,1\n2,0\n3,NA\n", "class 0"),
    ],
)
def test_a_bare_table_that_could_mean_something_else_says_so(content, words):
    assert words in "".join(read(content, model=NUMBERED).cautions)


def test_plain_fields_need_no_warning():
    for content in ("node,field\n0,1\n2,0\n", "0,1.0\n2,0.5\n", "2,0.5\n0,1\n"):
        assert read(content, model=NUMBERED).cautions == []


@pytest.mark.parametrize(
    ("content", "model"),
    [("0,1\nJon,0.5\n", MODEL), (",0\nJon,0.5\n", MODEL), ("0,1\n0,0.5\n", NUMBERED)],
)
def test_pandas_header_is_not_blamed_on_a_node(content, model):
    with pytest.raises(InputError, match=r"(pandas|the header).*give a header of node,field"):
        read(content, model=model)
