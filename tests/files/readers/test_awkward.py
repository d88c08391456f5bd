"""Files that other tools write, and the flags that settle a table."""

import json
import re

import networkx as nx
import pytest

from bptui import InputError, read_file
from tests.files.readers.test_sources import SAVINGS
from tests.files.readers.views import by_pair, couplings, everything
from tests.helpers import SHARED, shared

LISTING = SHARED / "awkward" / "expected.json"
EXPECTED = json.loads(LISTING.read_text()) if LISTING.exists() else {"expected.json": {}}
REFUSED = {
    "matrix_qubo.txt": "diagonal.*--file-format matrix.*--file-format qubo",
    "plmc.couplings": "--columns 1,3,6",
    "index.csv": "first column may only number the rows.*--columns 2,3,4",
    "lgl.lgl": "LGL",
    "sections.tgf": "TGF",
    "adjlist_multi.adjlist": "adjacency list",
    "orlib.txt": "several instances in one file",
    "cytoscape.csv": "no source and target columns",
}
PATH = {"a-b": 0.5, "b-c": -2}


@pytest.mark.parametrize("name", EXPECTED)
def test_the_collection(name):
    path, entry = shared(f"awkward/{name}"), EXPECTED[name]
    if name in REFUSED:
        assert entry.keys() & {"refusal_naming", "or_refusal_naming"}
        with pytest.raises(InputError, match=REFUSED[name]):
            read_file(path)
        return
    reading, right = read_file(path), entry["right"]
    model = reading.model
    assert (model.n, len(model.edges)) == (right["nodes"], right["edges"])
    assert reading.weighted == right.get("weighted", True)
    if edges := right.get("couplings") or [[*pair, 1] for pair in right.get("pairs", [])]:
        assert by_pair(model) == {frozenset(ends): weight for *ends, weight in edges}
    fields = [right.get("fields", {}).get(node, 0) for node in model.names]
    assert (model.fields.tolist(), model.constant) == (fields, right.get("constant", 0))


def test_the_public_files():
    entries = json.loads(shared("awkward/public/expected.json").read_text())
    assert entries
    for entry in entries:
        model = read_file(shared(f"awkward/public/{entry['file']}")).model
        assert (model.n, len(model.edges)) == (entry["nodes"], entry["edges"])


@pytest.mark.parametrize(
    "text",
    [
        "0,a,b,0.5\n1,b,c,-2\n",
        "a pp b 0.5\nb pp c -2\n",
        '"from" "to" "w"\n"7" a b 0.5\n"9" b c -2\n',
        "0.5;a;b\n-2;b;c\n",
        "one,does,other,w\na,likes,b,0.5\nb,hates,c,-2\n",
    ],
)
def test_the_flags_in_a_refusal_read_the_file(read, refusal, text):
    message = refusal(text)
    assert "The first row splits into " in message
    assert couplings(read(text, columns=re.search(r"--columns (\S+)", message)[1])) == PATH


@pytest.mark.parametrize(
    ("text", "flags"),
    [
        ("x,y,z,w\na,0.5,b,9\nb,-2,c,9\n", {"columns": "X, z, y"}),
        ("x,y,z,w\na,0.5,b,9\nb,-2,c,9\n", {"columns": [1, "z", 2]}),
        ('Title\n"x,1",y,z\na,b,0.5\nb,c,-2\n', {"columns": '"x,1",y,z'}),
        ("# p q r\na b 0.5\nb c -2\n", {"columns": "p,q,r"}),
        ("a,b,7\na,b,0.5\nb,c,-2\n", {"header": True}),
        ("Title\na,b,7\na,b,0.5\nb,c,-2\n", {"header": True}),
        ("a b {'J': 0.5, 'km': 2}\nb c {'coupling': 2, 'sign': -1}\n", {}),
        ("from,to,sign,score\na,b,+,0.5\nb,c,-,2\n", {}),
        ("from,to,weight,sign\na,b,0.5,1\nb,c,-2,-1\n", {}),
    ],
)
def test_layouts(read, text, flags):
    assert couplings(read(text, **flags)) == PATH


def test_no_header_makes_the_first_row_an_edge(read):
    assert read("from,to\na,b\n", header=False).model.names == ("a", "b", "from", "to")
    counts = "3 3 3\n1 2 1\n2 3 1\n1 3 1\n"
    assert read(counts, file_format="ising", header=False).model.fields.tolist() == [0, 0, 3]
    assert read(counts, file_format="dimod", header=True).model.fields.tolist() == [0, 0, 0]


def test_a_weight_column_can_be_ignored(read):
    reading = read("source,target,weight\na,b,NA\nb,c,2\n", columns="source,target")
    assert (reading.weighted, "ignored 1 other column: 'weight'" in reading.notice) == (False, True)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("source,target,weight,km,mood\na,b,1,2,+\n", "ignored 2 other columns: 'km', 'mood'"),
        ("a b 1 2\nb c 1 5\n", "ignored 1 other column: 4"),
        ("a b {'km': 2, 'name': 'x'}\n", "ignored 'km' on edges"),
        ("0,1\n1,2\n2,3\n", "line 1 as an edge"),
        ("1 2 3\n2 3 4\n3 4 5\n4 5 6\n", "--columns 2,3 if it numbers the rows"),
        ("boss,worker\nann,bob\nbob,cy\n", "line 1 as an edge"),
    ],
)
def test_what_is_ignored_or_assumed_is_a_caution(read, text, said):
    assert any(said in caution for caution in read(text).cautions)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ({"columns": "from"}, "two different columns"),
        ({"columns": "1,1"}, "two different columns"),
        ({"columns": 3}, "two different columns"),
        ({"columns": "0,1"}, "counts from 1"),
        ({"columns": "1,4"}, "no column 4 in the row 'from', 'to', 'w'"),
        ({"columns": "from,too"}, "no column 'too' in the row 'from', 'to', 'w'"),
        ({"columns": "from,1"}, "column 1 is there twice"),
        ({"columns": "from,to", "header": False}, "give --columns as numbers"),
        ({"columns": "1,2", "file_format": "gml"}, "are for tables"),
        ({"columns": "1,2", "file_format": "matrix"}, "drop --columns"),
        ({"header": "yes"}, "True, False or None"),
    ],
)
def test_flags_that_cannot_be_met(read, flags, cause):
    with pytest.raises(InputError, match=cause):
        read("from,to,w\na,b,1\n", **flags)


@pytest.mark.parametrize(
    ("text", "name", "expected", "nodes"),
    [
        ("a pp b c\nd\nb pd c\n", "a.sif", {"a-b": 1, "a-c": 1, "b-c": 1}, 4),
        ("a b\tbinds to\tc\n", "a.sif", {"a b-c": 1}, 2),
        ("a: b, c\nb: c\nc:\nd:\n", "adjlist", {"a-b": 1, "a-c": 1, "b-c": 1}, 4),
        ("a\tb,c\nb\tc\nc\n", "a.adj", {"a-b": 1, "a-c": 1, "b-c": 1}, 3),
        ("0,1,0\n1,0,2\n0,2,0\n", "a.adj", {"0-1": 1, "1-2": 2}, 3),
        ("1 pp 2\n", "a.sif", {"1-2": 1}, 2),
        ("a b 0.5\nb c -2\n", "a.sif", PATH, 3),
        ("% note\n4 2\n2 3\n1\n1\n\n", "a.txt", {"1-2": 1, "1-3": 1}, 4),
        ("3 2 011\n9 2 5 3 7\n9 1 5\n9 1 7\n", "a.txt", {"1-2": 5, "1-3": 7}, 3),
        ("1.5e+07,5\n5,15000000\n1e+05,5\n", "a.csv", {"5-100000": 1, "5-15000000": 1}, 3),
    ],
)
def test_other_formats(read, text, name, expected, nodes):
    reading = read(text, name, None if "." in name else name)
    assert (couplings(reading), reading.model.n) == (expected, nodes)


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("Zoë pp b c\nb pd c\nd\n", "a.sif"),
        ("Zoë b c\nb c\nc\n", "a.adjlist"),
        ("3 2 1\n2 5 3 7\n1 5\n1 7\n", "a.metis"),
        ("p qubo 0 3 1 2\n0 0 -1.5\n0 1 0.25\n1 2 2.5\n", "a.txt"),
        ("0 0 -1.5\n0 1 0.25\n1 2 2.5\n2 2 0.5\n", "a.qubo"),
    ],
)
def test_however_it_is_saved(read, text, name):
    contents = [save(text) for save in SAVINGS]
    marks = "\t" if name == "a.metis" else "\t;,"
    contents += [text.replace(" ", mark) for mark in marks]
    contents += [text.replace(".", ",").replace(" ", mark) for mark in " " + marks[:2]]
    assert {everything(read(each, name)) for each in contents} == {everything(read(text, name))}


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("delimiter", [" ", ","])
def test_adjacency_lists_from_networkx(read, refusal, seed, delimiter):
    graph = nx.gnm_random_graph(8, 12, seed)
    text = "\n".join(nx.generate_adjlist(graph, delimiter))
    assert "--file-format adjlist" in refusal(text)
    edges = {frozenset(map(str, edge)): 1 for edge in graph.edges}
    assert by_pair(read(text, "a.adjlist").model) == edges
    assert "adjacency list" in refusal("\n".join(nx.generate_multiline_adjlist(graph)))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("5 5\n2 5\n1 3\n2 4\n3 5\n1 4\n", "METIS"),
        ("0 1 4\n1 0 2\n2 1 3\n3 2 4\n4 3 0\n", "adjacency list"),
        ("a,b,c\nb,c,d\nc,d,a\nd,a,b\n", "adjacency list"),
        ("a\tb,c\nb\tc\nc\ta\n", "--file-format adjlist"),
        ("a: b c\nb: c\n", "adjacency list"),
        ("a pp b\nb pp c\n", "--file-format sif"),
        ("a pp b c\nb pp c\nc pp d\nd pp a\n", "--file-format sif"),
        ("# 0\n1 2\n2 1\n# 1\n2 3\n", "LGL"),
        ("# 0\n7 2\n# 1\n3 0.5\n7 3\n", "LGL"),
        ("1 One\n2 Two\n#\n1 2 label\n", "TGF"),
        ("nodedef>name VARCHAR\na\nedgedef>node1 VARCHAR,node2 VARCHAR\na,a\n", "GDF"),
        ("3 2\n1 2 1\n2 3 1\n" * 2, "several instances"),
        ("3 3\n1 2\n2 3\n1 3\n" * 2, "several instances"),
        ("Q = {(0, 1): 2,\n (1, 1): -1}", "Python dictionary"),
        ("{0: [1, 2], 1: [2]}", "Python dictionary"),
        ("(0, 1) 2\n(1, 2) 3\n", "a column of pairs"),
        ("{0,1},{1,1},2\n{1,1},{1,2},3\n", "inside brackets"),
        ("0,5,5,0.5\n1,5,6,2\n2,6,7,1\n", "may only number the rows"),
        ("a 0.5\nb 2\n", "column 2 holds values"),
        ("from,to,weight,sign\na,b,-1,+\n", "the sign '+' does not fit the weight '-1'"),
        ("from,to,weight\na,b,-\nb,c,1\n", "ignore the weights with --columns 1,2"),
    ],
    ids=lambda value: value[:20],
)
def test_refusals_name_the_kind(refusal, text, cause):
    assert cause in refusal(text)
