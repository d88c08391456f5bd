"""A DataFrame of edges, whose index may hold nodes and whose every row is an edge."""

import warnings

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from bptui import BptuiWarning, InputError, IsingModel, ground_state, read_file, read_model
from bptui.files.readers.frames import read_frame
from tests.helpers import CASES

TIES = pd.DataFrame({"source": [1, 1, 2, 3], "target": [2, 2, 3, 4], "w": [5.0, 7.0, 2.0, 1.0]})
MEANS = {(1, 2): 6, (2, 3): 2, (3, 4): 1}
UNNAMED = TIES.rename(columns={"source": "boss", "target": "worker"})


def edges(frame, *more, **settings):
    couplings = "file" if read_frame(frame, *more, **settings).weighted else "ferro"
    model = read_model(frame, *more, couplings=couplings, **settings)
    pairs = (tuple(model.labels[node] for node in pair) for pair in model.edges)
    return dict(zip(pairs, model.couplings.tolist(), strict=True))


@pytest.mark.parametrize(
    "frame",
    [
        TIES.groupby(["source", "target"]).mean(),
        UNNAMED.groupby(["boss", "worker"]).mean(),
        UNNAMED.groupby(["boss", "worker"]).mean().rename_axis([None, None]),
        UNNAMED.groupby(["boss", "worker"]).agg({"w": ["mean"]}),
        UNNAMED.groupby(["boss", "worker"]).w.mean(),
        TIES.set_index("source"),
        TIES.set_index("source", drop=False),
        TIES.set_index(pd.date_range("2020", periods=4, name="date")),
        TIES.set_axis(list("wxyz")),
        UNNAMED.sort_values("w"),
        UNNAMED.rename_axis("id"),
        TIES.astype(np.float32),
        TIES.astype("Int64"),
        TIES.astype("category"),
    ],
)
def test_the_ends_are_found_in_the_index_or_beside_it(frame):
    assert edges(frame) == MEANS


def test_a_groupby_with_two_totals_says_which_it_used_and_can_be_told():
    grouped = TIES.groupby(["source", "target"]).w.agg(["count", "sum"])
    with pytest.warns(BptuiWarning, match="ignored 1 other column: 'sum'"):
        assert edges(grouped) == {(1, 2): 2, (2, 3): 1, (3, 4): 1}
    assert edges(grouped, columns="source,target,sum")[1, 2] == 12
    assert edges(UNNAMED.set_index("w"), columns="boss,worker,w") == MEANS
    assert edges(UNNAMED.set_axis(list("wxyz")), columns="1,2,3") == MEANS


@pytest.mark.parametrize(
    "frame",
    [
        UNNAMED.set_index("boss"),
        UNNAMED.set_index("boss").rename_axis(None),
        UNNAMED.set_axis(list("wxyz")),
        UNNAMED.assign(year=2020).set_index(["year", "boss", "worker"]),
    ],
)
def test_an_index_that_may_hold_nodes_is_never_dropped_unasked(frame):
    with pytest.raises(InputError, match=r"index.*may hold nodes; pass frame.reset_index\(\)"):
        read_model(frame)


@pytest.mark.parametrize(
    "rows",
    [
        [("A", "B"), ("B", "C"), ("C", "D")],  # the header is A, B
        [("source", "target"), ("a", "b"), ("b", "c")],
        [("# a", "% b"), ("// c", "sep=;")],
        [("NA", "null"), ("1.0", "1.00"), ("a;b", "c,d"), ("f(x", "y")],
        [(0, 1), (1, 2)],
        [(0, 1, 0.5), (1, 2, 0.5), (0, 2, 2)],
        [(0, 1, 2), (1, 2, 1), (0, 2, 1)],
        [("a", "b", 1), ("b", "c", 2), ("a", "c", 3)],
        [(3, 4, 3), (1, 2, 1), (2, 3, 1), (1, 3, 1)],  # the first could pass for counts
    ],
)
def test_every_row_is_an_edge(rows):
    frame = pd.DataFrame(rows, columns=["A", "B"] if rows[0][0] == "A" else None)
    found = {frozenset(pair): weight for pair, weight in edges(frame).items()}
    assert found == {frozenset(row[:2]): row[2] if row[2:] else 1 for row in rows}


@pytest.mark.parametrize(
    "rows", [np.ones((2, 2)), [[0, 1], [1, 0]], np.triu(np.ones((3, 3)), 1), -np.eye(3), np.eye(4)]
)
def test_a_small_matrix_is_still_told_from_edges(rows):
    with pytest.raises(InputError, match="from_matrix"):
        read_model(pd.DataFrame(rows))


def test_a_table_of_counts_is_not_taken_for_edges_until_it_is_stacked():
    sizes = UNNAMED.map("p{}".format).groupby(["boss", "worker"]).size()
    with pytest.raises(InputError, match=r"frame.stack\(\)"):
        read_model(sizes.unstack(fill_value=0))
    with pytest.raises(InputError, match="may hold nodes"):
        read_model(
            sizes.unstack(fill_value=0)
            .rename_axis(columns=None)
            .set_axis(["p1", "p2", "p3"], axis=1)[::-1]
        )
    assert edges(sizes.unstack().stack().dropna()) == edges(sizes)


def test_gaps_and_cells_that_print_alike_are_named():
    with pytest.raises(InputError, match=r"DataFrame, row 1 \(counted from 0\): a node's name"):
        read_model(pd.DataFrame({"source": [1, None], "target": [2, 3]}))
    with pytest.raises(InputError, match="found no edges"):
        read_model(TIES[:0])
    with pytest.warns(BptuiWarning, match="print alike, such as 2 and '2'|'2' and 2"):
        assert len(edges(pd.DataFrame({"source": [1, "2"], "target": [2, 3]}))) == 2


def test_a_frame_takes_the_formats_and_flags_of_a_file():
    assert ground_state(read_model(TIES, "maxcut")).cut == 9
    assert ground_state(read_model(TIES.assign(w=-TIES.w), "qubo")).objective == -15
    assert edges(pd.DataFrame([["b", "c"]], columns=["a", "b"]), header=False).keys() == {
        *zip("ab", "bc", strict=True)
    }
    members = pd.DataFrame([[1, 0], [1, 1], [0, 1]], ["Ann", "Bob", "Cy"], ["chess", "golf"])
    assert ("Ann", "chess") in edges(members, "bipartite")


def test_a_file_says_when_it_skips_a_row_that_equals_its_header(tmp_path):
    (tmp_path / "e.csv").write_text("A,B\nA,C\nA,B\nB,C\n")
    assert "skipped 1 repeat of the header" in read_file("e.csv", header=True).cautions


@pytest.mark.parametrize(
    ("title", "is_far"),
    [
        *(
            (title, True)
            for title in ("distance", "Dist (km)", "edgeLength", "cost", "travel_time")
        ),
        *((title, False) for title in ("weight", "inverse_distance", "district", "costume")),
    ],
)
def test_weights_that_sound_like_distances_get_a_caution(title, is_far):
    frame = TIES[1:].rename(columns={"w": title})
    graph = nx.from_pandas_edgelist(frame, edge_attr=title)
    with warnings.catch_warnings(record=True) as told:
        warnings.simplefilter("always")
        read_model(frame, columns=["source", "target", title])
        IsingModel.from_networkx(graph, title)
        read_model(frame, "maxcut", columns=["source", "target", title])  # where far means apart
    assert ["pulls harder" in str(each.message) for each in told] == [True, True] * is_far


def test_the_commands_pass_on_what_they_assumed_of_a_file(cli, tmp_path):
    assert "'distance' sounds like a distance" in cli("infer", CASES / "distance_a.csv").err
    path = CASES / "objective_offset_a.qs"
    outcome = cli("solve --json --file-format biqmac-qubo", path)
    assert (outcome.json["objective"], "added the offset '4'" in outcome.err) == (0, True)
    assert cli("solve --json --file-format mqlib-qubo", path).json["objective"] == 4
    for comment in (
        "% energy offset: 4",
        "# Offset 4",
        "# constant term = 4",
        "# ObjectiveOffset 4 or 5",
    ):
        (tmp_path / "m.qubo").write_text(f"{comment}\n1 1 -3\n1 2 1\n")
        outcome = cli("solve --json m.qubo")
        assert (outcome.json["objective"], "ignored the" in outcome.err) == (-3, True)


@pytest.mark.parametrize(
    ("columns", "index", "words"),
    [
        ({"boss": [11, 12, 10], "years": [5, 6, 7]}, pd.Index([10, 11, 12], name="id"), "may hold"),
        ({"target": [1, 2, 0], "weight": [5, 6, 7]}, None, "one column of nodes beside 'weight'"),
        ({"source": ["a", "b"], "target": [["b", "c"], ["c"]]}, None, "explode"),
    ],
)
def test_weights_and_lists_never_become_nodes(columns, index, words):
    with pytest.raises(InputError, match=words):
        read_model(pd.DataFrame(columns, index))
