"""The dialects of Matrix Market, GML, GraphML, GEXF and Pajek."""

import networkx as nx
import pytest

from bptui import IsingModel
from tests.files.readers.views import couplings

MM = "%%MatrixMarket matrix "
NODES = '<node id="a"/><node id="b"/><node id="c"/>'


def graphml(body, keys=""):
    return f"<graphml>{keys}<graph>{body}</graph></graphml>"


def gexf(edges, attributes="", root="<gexf>"):
    return f"{root}<graph>{attributes}<nodes>{NODES}</nodes><edges>{edges}</edges></graph></gexf>"


@pytest.mark.parametrize(
    ("text", "nodes", "expected"),
    [
        (MM + "coordinate integer general\n4 4 3\n1 2 1\n2 1 3\n3 3 9\n", 4, {"1-2": 2}),
        (MM + "coordinate real general\n1 2 2\n1 1 1D1\n1 2 3\n", 3, {"c1-r1": 10, "c2-r1": 3}),
        (MM + "coordinate real skew-symmetric\n2 2 1\n2 1 -4\n", 2, {"1-2": -4}),
        (MM + "array real general\n2 3\n0\n5\n0\n0\n7\n0\n", 5, {"c1-r2": 5, "c3-r1": 7}),
        (MM + "array real skew-symmetric\n3 3\n0\n2\n3\n", 3, {"1-3": 2, "2-3": 3}),
        ("%MatrixMarket matrix coordinate pattern symmetric \n3 3 1\n2 1\n", 3, {"1-2": 1}),
        (MM + "coordinate pattern symmetric\n% 3 3 1\n2 1\n", 3, {"1-2": 1}),
        (MM + "coordinate pattern general\n2 2 1\n0 1 4\n", 2, {"0-1": 4}),
        ("graph[node[id 1]node[id 2]edge[source 1 target 2 value 3]]", 2, {"1-2": 3}),
        (
            "graph [ # [\n edge [ source 1 target 2 weight 2 value 9 graphics [ weight 7 ] ]\n"
            'edge [ source 2 target 1 ] node [ id 1 label "A&amp;B ]" ] node [ id 2 label\n'
            '"say \\"x\\"" file "C:\\" ] ] graph [ node [ id 1 ] ]',
            2,
            {'A&B ]-say "x"': 1.5},
        ),
        (
            'graph [ node [ id 1 label "x" ] node [ id 2 label "x" ] edge [ source 1 target 2 ] ]',
            2,
            {"x (1)-x (2)": 1},
        ),
        (
            graphml(
                NODES + '<edge source="a" target="b"/><edge source="b" target="c">'
                '<data key="k">5</data></edge><edge source="a" target="c"><data key="l">.5</data>'
                "</edge>",
                '<key id="k" attr.name="Weight"><default>2</default></key>'
                '<key id="l" for="edge" attr.name="weight"/>',
            ),
            3,
            {"a-b": 2, "a-c": 0.5, "b-c": 5},
        ),
        (
            graphml(
                '<node id="g"><graph><node id="g::a"><data key="d"><y:ShapeNode><y:NodeLabel>Ann'
                "<y:LabelModel> </y:LabelModel></y:NodeLabel></y:ShapeNode></data></node></graph>"
                '</node><node id="b"/><edge source="g::a" target="b"/>'
            ),
            3,
            {"Ann-b": 1},
        ),
        (
            gexf(
                '<edge source="a" target="b" weight="2"/><edge source="b" target="c"/>',
                root='<gexf xmlns="http://www.gephi.org/gexf" version="1.0">',
            ),
            3,
            {"a-b": 2, "b-c": 1},
        ),
        (
            gexf(
                '<edge source="a" target="b"><attvalues><attvalue for="0" value="2" end="1"/>'
                '<attvalue id="0" value="4" start="1"/></attvalues></edge>'
                '<edge source="b" target="c"/>',
                '<attributes class="edge"><attribute id="0" title="Weight"><default>7</default>'
                "</attribute></attributes>",
            ),
            3,
            {"a-b": 3, "b-c": 7},
        ),
        (
            "*vertices 5\n*Arcslist\n1 2 -3\n4\n*EDGESLIST\n2 1 4\n",
            5,
            {"1-2": 1, "1-3": 1, "2-4": 1},
        ),
        ("*Vertices 3 1\n*Matrix\n4 0.0\n", 3, {"1-2": 4}),
        (
            '% note\n*Vertices 3\n2 "b c" 0 0\n*Arcs :1 "likes"\n1 2 c Red\n*Edges\n2: 2 3 4 [1-2]',
            3,
            {"1-b c": 1, "3-b c": 4},
        ),
        (
            "*Network one\n*Vertices 2\n*Edges\n1 2 3\n*Partition p\n*Vertices 2\n1\n1\n"
            "*Network two\n*Vertices 9\n*Edges\n8 9\n",
            2,
            {"1-2": 3},
        ),
        ("*Vertices 2\n0 a\n1 b\n*Edges\n0 1 2\nb a 4\n", 2, {"a-b": 3}),
    ],
)
def test_dialects(read, text, nodes, expected):
    reading = read(text)
    assert (reading.model.n, couplings(reading)) == (nodes, expected)


def test_mtx_without_a_banner(read):
    assert read("4 4 1\n1 2\n", "a.mtx").model.n == 4
    assert read("1 2\n2 3\n", "a.mtx").format == "edgelist"


def test_an_unused_edge_attribute_is_named(read):
    reading = read("graph [ edge [ source 1 target 2 distance 4 ] ]")
    assert not reading.weighted
    assert "ignored 'distance'" in reading.notice
    assert "added 2 nodes" in reading.notice


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (MM + "coordinate complex general\n2 2 1\n1 2 1 1\n", "line 1: a complex"),
        (MM + "coordinate real general\n3 3 2\n1 2 1\n", "line 2: declares 2 values but holds 1"),
        (MM + "coordinate real general\n3 3 1\n1 4 1\n", "line 3: (1, 4) is outside"),
        (MM + "coordinate real general\n99999999999 99999999999 1\n1 2 1\n", "line 2: 99,"),
        (MM + "array real symmetric\n900000 900000\n1\n", "cut short"),
        ("graph [\nnode [ id 1 ]\nnode [ id 1 ] ]", "line 3: two nodes have the id"),
        ("graph [\nedge [ source 1 ] ]", "line 2: an edge lacks"),
        ("graph [\nedge [ source 1 target 2 weight NAN ] ]", "line 2: the weight 'NAN'"),
        ("graph [\nnode [ id 1 ]\n", "line 1: 'graph' is never closed"),
        ("graph [ " + "a [ " * 1000, "nest over"),
        (graphml("<a>" * 1000), "nest over"),
        (graphml("\n<hyperedge/>"), "line 2: a hyperedge"),
        (graphml(NODES)[:-12], "cut short"),
        ("\n" + graphml("\n<node id=a/>"), "line 3: invalid XML"),
        ('<!DOCTYPE g [<!ENTITY a "aa"><!ENTITY b "&a;&a;">]>' + graphml("&b;"), "entities"),
        ("*Vertices 2\n*Edges\n1 3\n", "line 3: '3' is not one of the 2 vertices"),
        ("*Vertices 2\n*Edges\n1 2 x\n", "line 3: the weight 'x'"),
        ("*Vertices 2\n*Matrix\n0 1\n1\n", "line 2: declares 4 values but holds 3"),
        ("*Vertices 5\n1 a\n2 b\n", "no *Edges"),
        ("*Vertices 99999999999\n*Edges\n", "line 1: 99,999,999,999 nodes is over the limit"),
    ],
    ids=lambda value: value[:30],
)
def test_refusals(refusal, text, cause):
    assert cause in refusal(text)


@pytest.mark.parametrize("generate", [nx.generate_gml, nx.generate_graphml, nx.generate_gexf])
class TestWhatNetworkxWrites:
    def test_fields_are_read_as_from_networkx_reads_them(self, read, generate):
        graph = nx.Graph([("a", "b", {"weight": 0.5}), ("b", "c", {"weight": -2.0})])
        nx.set_node_attributes(graph, {"a": 0.25, "c": -1.5}, "field")
        reading = read("\n".join(generate(graph)))
        assert reading.model.fields.tolist() == IsingModel.from_networkx(graph).fields.tolist()
        assert ("2 fields" in reading.notice, reading.cautions) == (True, ())

    def test_every_ignored_number_is_named(self, read, generate):
        graph = nx.Graph([("a", "b", {"J": 2.0, "sign": "-", "km": 3, "mood": "+", "way": "x"})])
        graph.add_node("a", h=0.5, age=3, field="physics")
        reading = read("\n".join(generate(graph)))
        assert (couplings(reading), reading.model.fields.any()) == ({"a-b": -2}, False)
        assert "ignored 'km', 'mood' on edges" in reading.notice
        assert "ignored 'age', 'h' on nodes (only an attribute named field" in reading.notice

    def test_a_field_that_is_no_number_among_numbers(self, refusal, generate):
        graph = nx.Graph([("a", "b")])
        nx.set_node_attributes(graph, {"a": "0.5", "b": "high"}, "field")
        assert "the field 'high'" in refusal("\n".join(generate(graph)))


def test_a_default_field(read):
    key = '<key id="f" for="node" attr.name="field"><default>2</default></key>'
    text = graphml('<node id="a"/><node id="b"><data key="f">-1</data></node>', key)
    assert read(text).model.fields.tolist() == [2, -1]


def test_quotes_in_pajek_labels(read):
    text = '*Vertices 3\n1 "a \\"b\\" c" 0 0\n2 "d &#34;e&#34;"\n3 "f:\\" 0 0\n*Edges\n1 2\n'
    assert read(text).model.names == ('a "b" c', 'd "e"', "f:\\")
