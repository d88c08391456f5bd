"""Edge lists and CSV as people and programs write them."""

import pytest

from tests.files.readers.views import couplings

NUMBERS = {"1-2": 0.5, "2-3": -2.0, "3-4": 3.0}
NAMES = {"Ann Lee-Bob": 0.5, "Bob-C#": -2.0, "C#-Dan": 3.0}
PATH = {"1-2": 1.0, "2-3": 1.0, "3-4": 1.0}


@pytest.mark.parametrize(
    "text",
    [
        "# a comment\n% another\n\n1 2 .5 # why\n#9 9 9\n 2\t3  -2\n3 4 +3e0",
        "1 2 0,5\n2 3 −2\n3 4 3,0\n",
        "1;2;0,5\n2;3;-2\n;;\n3;4;3\n",
        "1, 2, 0.5,\n2, 3, -2,\n3, 4, 3,\n",
        "1|2|0.5\n2|3|-2\n3|4|3\n",
        "1,2,0.5,x;y\n2,3,-2,x;z\n3,4,3,y;z\n",
        "sep=;\nFrom;To;Value\n1;2;0,5\n2;3;-2\n3;4;3\n",
        "My survey, 2024\nof friends\nsource target weight\n1 2 0.5\n2 3 -2\n3 4 3\n",
        "My survey of friends\n1 2 0.5\n2 3 -2\n3 4 3\n",
        "Knoten Nachbar Stärke\n1 2 0.5\n2 3 -2\n3 4 3\n",
        "# weight target source\n0.5 1 2\n-2 2 3\n3 3 4\n",
        "#source,target,time,weight\n1,2,7,0.5\n2,3,8,-2\n3,4,9,3\n",
        ",0,1,2\n0,1,2,0.5\n1,2,3,-2\n2,3,4,3\n3,4,3,3\n",
        '"","V1","V2","V3"\n"1",1,2,0.5\n"2",2,3,-2\n"3",3,4,3\n',
        '"from" "to" "w"\n"1" 1 2 0.5\n"2" 2 3 -2\n"3" 3 4 3\n"4" 4 3 3\n',
        "i,j,J\n1,2,0.5\ni,j,J\n2,3,-2\n3,4,3\n",
        "1.000e+00 2.000e+00 5e-01\n2.000e+00 3.000e+00 -2\n3.000e+00 4.000e+00 3\n",
        "1 2 {'weight': 0.5, 'a': 1}\n2 3 {'a': 1, 'weight': -2}\n3 4 {'weight': np.int64(3)}\n",
        "#\tSource\tTarget\tWeight\n7\t1\t2\t0.5\n8\t2\t3\t-2\n9\t3\t4\t3\n",
        "4 4 3\n1 2 0.5\n2 3 -2\n3 4 3\n",
        "3 4 4\n1 2 0.5\n2 3 -2\n3 4 3\n",
    ],
)
def test_numbered_and_weighted(read, text):
    reading = read(text)
    assert (couplings(reading), reading.model.n, reading.weighted) == (NUMBERS, 4, True)


@pytest.mark.parametrize(
    "text",
    [
        "Ann Lee\tBob\t0.5\nBob\tC#\t-2\nC#\tDan\t3\n",
        '"Ann Lee" Bob 0.5\nBob C# -2\nC# Dan 3\n',
        '"Ann\xa0Lee" , "Bob" , "0,5"\nBob,C#,-2\nC#,Dan,3\n',
        "Friends;;\n;;\nPerson;Knows;Trust\nAnn Lee;Bob;0,5\nBob;C#;-2\nC#;Dan;3\n",
        'Id,Target,Label,Source,Weight\n0,Bob,"a\n""b""",Ann Lee,.5\n1,C#,,Bob,-2\n2,Dan,,C#,3',
        "score,gene_a,gene_b\n0.5,Ann Lee,Bob\n-2,Bob,C#\n3,C#,Dan\n",
    ],
)
def test_named_and_weighted(read, text):
    assert couplings(read(text)) == NAMES


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("1 2\n2 3\n3 4\n2 1\n3 3\n", "merged 1 repeated or reverse edge; dropped 1 self loop"),
        ("4 3\n1 2\n2 3\n3 4\n", "took line 1 as counts"),
        ("4 4 3\n1 2\n2 3\n3 4\n", "took line 1 as counts"),
        ("4\n1 2\n2 3\n3 4\n", "skipped 1 line"),
        ("1 2 1082040961\n2 3 1082155839\n3 4 1082414391\n", "times"),
        ("% sym unweighted\n1 2 1082040961\n2 3 1082155839\n3 4 1082414391\n", "times"),
        ("1385982020 1 2\n1385982020 2 3\n1385982040 3 4\n", "times"),
        ("".join(f"{t % 3 + 1} {t % 3 + 2} {t * 40000}\n" for t in range(9)), "times"),
        ("% asym positive\n1 2 1 5\n2 3 1 6\n3 4\n", "4 nodes"),
        ("source,target,year\n1,2,1999\n2,3,2001\n3,4,2004\n", "ignored 1 other column"),
        ("1 2 friend\n2 3 foe\n3 4 foe\n", "ignored 1 other column"),
        ("1 2 {}\n2 3 {}\n3 4 {}\n", "3 edges"),
        ("# Nodes: 9 Edges: 12\n1 2\n2 3\n3 4\n", "may be cut short"),
    ],
)
def test_unweighted(read, text, said):
    reading = read(text)
    assert (couplings(reading), reading.weighted, reading.beta) == (PATH, False, None)
    assert said in reading.notice


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("10 9\n9 b\nb A\n007 7\n", ("007", "7", "9", "10", "A", "b")),
        ("1 2\n5 5\n", ("1", "2", "5")),
        ("u v\nv w\n", ("u", "v", "w")),
        ("n1 n2\nn3 n4\n", ("n1", "n2", "n3", "n4")),
        ("hero1,hero2\nAnn,Bob\n", ("Ann", "Bob")),
        ("go to\nfrom to\ngo on\n", ("from", "go", "on", "to")),
        ("#one,#two\n#two,#six\n", ("#one", "#six", "#two")),
        ("#one #two\n#two six\n", ("#one", "#two", "six")),
        ("#not this\na b\n", ("a", "b")),
        ("(0, 0) (0, 1) {}\n(0, 1) (1, 1) {}\n", ("(0, 0)", "(0, 1)", "(1, 1)")),
        ("Lee, A;Roe, B\nRoe, B;Poe, C\n", ("Lee, A", "Poe, C", "Roe, B")),
        ("% bip unweighted\n% 3 2 2\n1 1\n1 2\n2 1\n", ("c1", "c2", "r1", "r2")),
        ("5 5 2\n1 2\n2 3\n", ("1", "2", "3", "4", "5")),
    ],
)
def test_names(read, text, names):
    assert read(text).model.names == names


@pytest.mark.parametrize(
    ("text", "weights"),
    [
        ("a;b;1,234\nb;c;2\n", [1.234, 2]),
        ("a;b;1.234,5\nb;c;2.000\n", [1234.5, 2000]),
        ('a,b,"1,234"\nb,c,0.5\n', [1234, 0.5]),
        ("a\tb\t1 234,5\nb\tc\t2\n", [1234.5, 2]),
        ("a b 0.1\nb a 0.1\na b 0.1\nb c 0\n", [0.1, 0]),
        ("source target weight\na b 1082040961\n", [1082040961]),
    ],
)
def test_weights(read, text, weights):
    assert read(text).model.couplings.tolist() == weights


def test_conflicting_weights_are_averaged(read):
    reading = read("a b 1\nb a 2\na b 6\nc c 4\n")
    assert couplings(reading) == {"a-b": 3.0}
    assert "averaged conflicting weights on 1 edge" in reading.notice
    assert "--file-format ising" in reading.notice


def test_a_file_longer_than_a_block_of_lines(read, refusal):
    text = "".join(f"{node} {node + 1} {node} {'x' * 200}\n" for node in range(6000))
    assert read(text).model.couplings.tolist() == list(range(6000))
    assert "line 6001: the weight 'inf'" in refusal(text + "1 5 inf x\n")


def test_doubts_reach_the_notice(read):
    assert "'Bob' and 'BOB'" in read("Ann Bob\nBOB Dan\n").notice
    assert "line 1 as an edge" in read("Who Whom\na b\nb c\nc d\nd e\ne a\n").notice
    assert "--file-format gset" in read("3 2\n0 1 1\n1 2 -1\n").notice


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("1 2 1\n2 3 nan\n", "line 2: the weight 'nan' is not a finite"),
        ("a b NA\nc d 1\n", "line 1: the weight 'NA'"),
        ("1 2 1\n2 3 1e999\n", "line 2: the weight '1e999'"),
        ("1 2 1\n2 3 1\n3 4", "line 3: the weight is missing"),
        ("1 2\n2 3\n3", "line 3: expected two nodes"),
        ("a,b\nb,\nc,d\n", "line 2: a node's name is missing"),
        ('a,b\n"b,c\nc,d\n', "line 2: a quote is not closed"),
        ("source,target,weight\na,b,0,5\n", "line 2: 4 cells"),
        ("Ann Lee Bob Roe\nBob Roe Cy Poe\n", "line 1: expected a weight"),
        ("1 2 3 4\n2 3 4\n3 4 5\n", "line 1: 4 cells"),
        ("a\tb\t1,234\n", "line 1: the comma in '1,234' may mark decimals or thousands"),
        ("9 9 5\n1 2\n2 3\n", "line 1: declares 5 edges but holds 2"),
        ("# Nodes: 9 Edges: 12\n1 2\n2 3", "line 3: a comment declares 12 edges"),
        ("Id,Label\n1,Ann\n2,Bob\n", "table of nodes"),
        ("% asym dynamic\n1 2 +1 5\n1 2 -1 6\n", "dynamic"),
        ("1 2 " * 20, "line 1: rows of 40 cells"),
        ("Source,Type,Weight\na,Directed,1\n", "lacks Source or Target"),
        ("source,target\n", "no edges"),
        ("# only a comment\n", "no edges"),
    ],
)
def test_refusals(refusal, text, cause):
    assert cause in refusal(text)
