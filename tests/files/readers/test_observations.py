"""Tables of yes/no observations, as people have them. All data here is made up."""

import gzip
import itertools
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from bptui import InputError, read_file
from bptui.files.readers.observations import columns, read_observations, reading_notice
from tests.helpers import CASES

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
    assert "'Dog' as +1 and 'Cat' as -1 in 'a', 'b', 'c'" in reading_notice(data)


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        (["a,b,c", *lines("", "x")], "only the value 'x' .try --blank no"),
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
    with pytest.raises(InputError, match=r"the values '-1', '0', '1' .try missing=\['0'\]"):
        read_observations(spins, in_python=True)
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


@pytest.mark.parametrize(
    ("values", "told"),
    [
        (["no", "yes", "maybe"], "with the values 'maybe', 'no', 'yes' (try --missing maybe)."),
        (["0", "1", "99"], "(try --missing 99)."),
        (["f", "m"] * 7 + ["other"], "(try --missing other)."),
        (["no", "yes"] * 7 + ["Y"], "with the values 'Y', 'no', 'yes'."),
        (["ash", "elm", "oak"], "with the values 'ash', 'elm', 'oak'."),
        (["yes"], "with only the value 'yes'."),
        (["x", ""], "with only the value 'x' (try --blank no)."),
        (["no", ""], "with only the value 'no'."),
        (["1", "-99", ""], "and blanks (try --missing -99 --blank no)."),
        ([""], "with no answers."),
        ([f"{k}.5" for k in range(30)], "and 26 more."),
    ],
)
def test_a_column_without_two_values_is_left_out_with_its_values_and_a_flag(values, told):
    data = read(["d,a,b,c", *(f"{values[k % len(values)]},{row}" for k, row in enumerate(lines()))])
    assert np.array_equal(data.spins, SPINS)
    assert data.left_out == ("d",)
    assert "left out the column 'd'" in reading_notice(data)
    assert reading_notice(data).endswith(told)


@pytest.mark.parametrize(
    ("name", "options", "refusal", "rows", "told"),
    [
        ("counts_a", {"counts": "Freq"}, "give --counts Freq if it does", 4000, ""),
        ("missing_code_a", {"missing": "99"}, "try --missing 99", 200, "missing ('99')"),
        ("ticks_a", {"blank": "no"}, "try --blank no", 200, ""),
        (
            "ticks_and_code_a",
            {"missing": -99, "blank": "no"},
            "try --missing -99 --blank no",
            200,
            "63 blank rows as answering no",
        ),
    ],
)
def test_a_table_that_needs_a_flag_is_told_so_and_is_whole_with_it(
    name, options, refusal, rows, told
):
    path = CASES / f"{name}.csv"
    with pytest.raises(InputError, match=refusal):
        read_observations(path)
    data = read_observations(path, **options)
    assert (data.labels, len(data.spins)) == (("sleep", "worry", "tired", "sad"), rows)
    assert told in reading_notice(data)
    from_frame = read_observations(pd.read_csv(path), **options)
    assert sorted(from_frame.spins.tolist()) == sorted(data.spins.tolist())


def test_counts_are_the_rows_written_out():
    rows = ["a,b,n", "0,0,7", "0,1,0", "1,0,2", "1,1,3"]
    spins = read(rows, counts="n").spins.tolist()
    assert spins == [[-1, -1]] * 7 + [[1, -1]] * 2 + [[1, 1]] * 3
    for wrong in "2.5", "-1", "", "many":
        with pytest.raises(InputError, match="must all be whole numbers"):
            read([*rows, f"1,1,{wrong}"], counts="n")
    with pytest.raises(InputError, match="over the limit"):
        read([*rows, "1,1,1e30"], counts="n")
    with pytest.raises(InputError, match="no column 'm' of counts"):
        read(rows, counts="m")


def test_counts_are_noticed_under_any_name_but_ids_and_ages_are_not_counts():
    patterns = [",".join(row) for row in itertools.product("01", repeat=4)]
    with pytest.raises(InputError, match="--counts people"):
        read(["a,b,c,d,people", *(f"{row},{k * k + 3}" for k, row in enumerate(patterns))])
    assert len(read(["id,a,b,c,d", *(f"{k},{row}" for k, row in enumerate(patterns))]).spins) == 16
    aged = [f"{row},{20 + k % 9}" for k, row in enumerate(lines())]
    assert "(try --counts n)" in reading_notice(read(["a,b,c,n", *aged]))
    assert "--counts" not in reading_notice(read(["a,b,c,age", *aged]))


def test_keep_and_missing_take_names_and_values_and_tell_of_those_not_found():
    rows = ["a,b,c", *lines("0", "1"), "-9,99,1"]
    data = read(rows, keep="c,a", missing="99,-9,7")
    assert data.labels == ("a", "c")
    assert np.array_equal(data.spins, [*SPINS[:, ::2], (0, 1)])
    assert "found no '99', '7' to take as missing" in reading_notice(data)
    with pytest.raises(InputError, match="no column 'd' to keep"):
        read(rows, keep="a,d")
    with pytest.raises(InputError, match="blank can only be no"):
        read(rows, blank="yes")


def test_a_blank_is_a_no_only_where_no_is_an_answer():
    rows = [f"{row},{'fm'[k % 2]}" for k, row in enumerate(lines())]
    data = read(["a,b,c,sex", *rows, ",yes,?,"], blank="no")
    assert data.spins[-1].tolist() == [-1, 1, 0, 0]


def test_blank_rows_are_counted():
    assert "skipped 2 rows without an answer" in reading_notice(
        read(["a,b,c", ",,", *lines(), ",,"])
    )


def test_the_further_headers_of_qualtrics_are_skipped():
    data = read_observations(CASES / "second_header_a.csv")
    assert (data.labels, len(data.spins)) == (("Q1", "Q2", "Q3", "Q4"), 200)
    assert "skipped 2 more header rows" in reading_notice(data)


def test_tick_boxes_of_surveymonkey_are_named_by_question_and_option():
    cells = np.where(SPINS > 0, ["Yes", "Cats", "Dogs"], ["No", "", ""])
    body = [",".join([str(900 - k), *row]) for k, row in enumerate(cells)]
    data = read(["RespondentID,Pets?,Which?,", ",Response,Cats,Dogs", *body], blank="no")
    assert data.labels == ("Pets?", "Which?: Cats", "Which?: Dogs")
    assert np.array_equal(data.spins, SPINS)
    assert "skipped 1 more header row" in reading_notice(data)


def test_lists_of_items_and_variables_in_rows_are_named():
    with pytest.raises(InputError, match="look like lists of items"):
        read_observations(CASES / "baskets_a.csv")
    notice = reading_notice(read_observations(CASES / "transposed_a.txt"))
    assert "if its variables are in rows, transpose it" in notice
    with pytest.raises(InputError, match=r"found 3 rows.*transpose it"):
        read_observations(SPINS.T)


def test_an_ordered_categorical_keeps_its_order_and_only_a_choice_is_told():
    words = np.where(SPINS > 0, "high", "low")
    frame = pd.DataFrame(words).astype(pd.CategoricalDtype(["low", "high"], ordered=True))
    data = read_observations(frame)
    assert np.array_equal(data.spins, SPINS)
    assert "took 'high' as +1 and 'low' as -1" in reading_notice(data)
    assert "as +1" not in reading_notice(read(lines()))
    assert "took '1' as +1 and '2' as -1" in reading_notice(read(lines("2", "1")))


@pytest.mark.parametrize("extra", [1, 2])
@pytest.mark.parametrize("minus", ["no", ""])
def test_qualtrics_repeats_some_titles_and_may_have_only_tick_boxes(extra, minus):
    top = [
        "Progress,Status,Q1,Q2,Q3",
        "Progress,Response Type,One?,Two?,Three?",
        "{p},{s},{1},{2},{3}",
    ]
    body = [f"100,IP Address,{row}" for row in lines(minus)]
    for end in "", ",":
        data = read([row + end for row in top[: 1 + extra] + body], blank="no")
        assert data.labels == ("Q1", "Q2", "Q3")
        assert np.array_equal(data.spins, SPINS)


def test_a_first_row_with_a_rare_answer_is_no_header():
    rows = [f"x,{row},same" for row in lines("", "x")]
    assert len(read(["a,b,c,d,e", "x,,,,rare", *rows], blank="no").spins) == 31


def test_a_plus_is_plus_one():
    assert np.array_equal(read(["a,b,c", *lines("-", "+")]).spins, SPINS)
