"""Tables of yes/no observations, as people have them. All data here is made up."""

import gzip
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from bptui import InputError, read_file
from bptui.files.readers.observations import columns, read_observations, reading_notice

SPINS = np.random.default_rng(0).choice([-1, 1], (30, 3))


def lines(minus="no", plus="yes", separator=",", spins=SPINS, gap=""):
    return [separator.join([gap, plus, minus][s] for s in row) for row in spins]


def read(rows, **options):
    Path("t.csv").write_text("\n".join(rows) + "\n")
    return read_observations("t.csv", **options)


@pytest.mark.parametrize("separator", [",", ";", "\t", " ", "|"])
@pytest.mark.parametrize(
    ("minus", "plus", "states"),
    [
        ("0", "1", (0, 1)),
        ("-1", "+1", (-1, 1)),
        ("0.0", "1.0", (0, 1)),
        ("2", "1", (2, 1)),
        ("n", "y", ("n", "y")),
        ("FALSE", "TRUE", ("FALSE", "TRUE")),
        ("none", "some", ("none", "some")),
        ('"a cat"', '"a dog"', ("a cat", "a dog")),
    ],
)
def test_any_two_values_with_or_without_a_header(minus, plus, states, separator):
    body = lines(minus, plus, separator)
    for top, labels in ([], ("0", "1", "2")), ([separator.join("abc")], ("a", "b", "c")):
        data = read(top + body)
        assert (data.labels, data.states) == (labels, (states,) * 3)
        assert np.array_equal(data.spins, SPINS)


@pytest.mark.parametrize("gap", ["", "?", "NA", "nan", "N/A", "-", "."])
def test_a_missing_answer_costs_only_its_cell(gap):
    spins = SPINS * (1 - np.eye(30, 3, dtype=int))
    for top in [], ["a,b,c"]:
        data = read(top + lines(spins=spins, gap=gap))
        assert np.array_equal(data.spins, spins)
        assert "3 answers missing" in reading_notice(data)


@pytest.mark.parametrize(
    ("top", "numbered", "names", "told"),
    [
        (["id,a,b,c"], True, "abc", "left out the column 'id'"),
        ([",a,b,c"], True, "abc", "like an id"),  # pandas
        (['"a","b","c"'], True, "abc", "like an id"),  # R
        ([",0,1,2"], True, "012", "like an id"),
        ([], True, "123", "no header"),
        (["0,1,2"], False, "012", "30 rows"),
        (["# a,b,c"], False, "abc", "from the comment"),  # numpy.savetxt
        (["Survey,,", "", "a,b,c"], False, "abc", "skipped 1 line above"),
        (["a,b,c", "a,b,c"], False, "abc", "1 repeat of the header"),
        (["a,b,c", "# 1,0,1"], False, "abc", "skipped 1 row with #"),
        (["a,b,c", "?,?,?"], False, "abc", "1 row without an answer"),
    ],
)
def test_whatever_is_not_an_answer_is_left_out_and_told(top, numbered, names, told):
    body = [f"{k},{row}" if numbered else row for k, row in enumerate(lines("0", "1"))]
    data = read(top + body)
    assert data.labels == tuple(names)
    assert np.array_equal(data.spins, SPINS)
    assert told in reading_notice(data)


def test_spellings_of_one_answer_are_one_and_the_alphabet_is_announced():
    data = read(["a,b,c", *lines("Cat", "Dog")[:15], *lines("cat", " DOG")[15:]])
    assert np.array_equal(data.spins, SPINS)
    assert "'a=Dog', 'b=Dog', 'c=Dog' as +1" in reading_notice(data)


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        (
            ["a,b,c", *lines(), "no,maybe,no"],
            "line 32: the column 'b' has more than two.*--drop b",
        ),
        (["a,b,c", *lines("mild", "bad"), "none,bad,bad"], "'a' has more than two"),
        (["x,a,b,c", *(f"{k}.5,{row}" for k, row in enumerate(lines()))], "'x' has more than two"),
        (["a,b,c,d", *(f"{row},yes" for row in lines())], "'d' has only the value 'yes'.*--drop"),
        (["a,b,c", *lines("", "x")], "if a blank means no"),
        (["a,b,c", *lines(), "no,yes"], "line 32: 2 cells where the table has 3"),
        (["a,b,c", *lines(), "no,yes,no,no"], "line 32: 4 cells"),
        (["a,b", *lines()], "2 names for 3 columns"),
        (["a,a,c", *lines()], "several columns are named 'a'"),
        (["yse,no,yes", *lines()], "give --header or --no-header"),
        (["a,b,c", *lines()[:9]], "found 9 rows"),
        (["a", *lines(spins=SPINS[:, :1])], "found 1 variable"),
        ([",".join("01" * 600)] * 20, "1,200 columns are over the limit of 1,000"),
    ],
)
def test_a_table_that_cannot_be_read_faithfully_is_refused_with_the_fix(rows, words):
    with pytest.raises(InputError, match=words):
        read(rows)


def test_flags_settle_the_header_and_drop_columns():
    assert read(["x,y,n", *lines("n", "y")], header=True).labels == ("x", "y", "n")
    rows = ['a,b,c,age,"town, state"', *(f"{row},{k % 7},t" for k, row in enumerate(lines()))]
    data = read(rows, drop=["age, b", "town, state"])
    assert np.array_equal(data.spins, SPINS[:, [0, 2]])
    with pytest.raises(InputError, match=r"no column 'agee'.*did you mean 'age'"):
        read(rows, drop="agee")


def test_too_many_cells_are_refused_before_the_rows_are_read(monkeypatch):
    monkeypatch.setattr(columns, "MOST_CELLS", 60)
    with pytest.raises(InputError, match="use a sample of 20 rows"):
        read([*lines(), "a,ragged,row,that,is,never,reached"])
    with pytest.raises(InputError, match="over the limit of 60 cells"):
        read_observations(SPINS)


def test_arrays_frames_and_packed_files_agree():
    spins = SPINS * (1 - np.eye(30, 3, dtype=int))
    floats = np.where(spins, spins, np.nan)
    frame = pd.DataFrame(floats, columns=["a", 7, ("c", 1)])
    np.save("t.npy", floats)
    Path("t.gz").write_bytes(gzip.compress("\n".join(lines(spins=spins)).encode()))
    words = frame.map({-1: "no", 1: "yes"}.get)
    tables = [floats, floats.tolist(), np.ma.masked_equal(spins, 0), "t.npy", Path("t.gz"), frame]
    tables += [frame.astype("Int64"), frame.clip(0).astype("boolean"), words.astype("category")]
    for table in tables:
        assert np.array_equal(read_observations(table).spins, spins)
    assert read_observations(frame).labels == ("a", 7, ("c", 1))
    assert repr(read_observations(SPINS > 0).states[0]) == "(False, True)"
    with pytest.raises(InputError, match=r"more than two values.*drop=\['0', '1', '2'\]"):
        read_observations(spins)
    for wrong in None, [1, 0, 1], [[1, 0], [1]], {"a": [1, 0]}:
        with pytest.raises(InputError, match="rows of one length"):
            read_observations(wrong)


@pytest.mark.parametrize("width", [2, 3, 6])
@pytest.mark.parametrize("header", [False, True])
@pytest.mark.parametrize("values", [("0", "1"), ("-1", "1"), ("no", "yes")])
def test_a_table_that_is_given_as_a_network_is_pointed_to_fit(width, header, values):
    spins = np.random.default_rng(width).choice([-1, 1], (40, width))
    top = [",".join(f"q{k}" for k in range(width))] if header else []
    Path("t.csv").write_text("\n".join(top + lines(*values, spins=spins)))
    try:
        said = " ".join(read_file("t.csv").cautions)
    except InputError as error:
        said = str(error)
    assert "bptui fit" in said


def test_networks_are_not_pointed_to_fit():
    upper = np.triu(np.random.default_rng(0).integers(0, 2, (12, 12)), 1)
    np.savetxt("square.csv", upper + upper.T, "%d", ",")
    np.savetxt("edges.csv", np.argwhere(upper), "%d", ",")
    Path("t.csv").write_text("\n".join(lines("0", "1")))
    for reading in read_file("square.csv"), read_file("edges.csv"), read_file("t.csv", "bipartite"):
        assert "bptui fit" not in reading.notice
