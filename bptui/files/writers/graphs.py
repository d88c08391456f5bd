"""GraphML and GEXF, as Gephi reads them.

J is the edge attribute `coupling`, and not the weight, since Gephi's layouts take no negative ones.
"""

from collections.abc import Iterator, Mapping
from typing import Any, TextIO
from xml.sax.saxutils import escape, quoteattr

from bptui.files.readers.written import MARK
from bptui.model.ising import IsingModel
from bptui.numerics.arrays import Floats
from bptui.text import plain

Values = Mapping[str, Floats]


def write_graphml(
    model: IsingModel, file: TextIO, nodes: Values | None = None, edges: Values | None = None
) -> None:
    of_nodes, of_edges = _columns(model, nodes, edges)
    file.write(f'{_opening(model)}<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n')
    keys = [("node", "label", "string"), *(("node", name, "double") for name in of_nodes)]
    for owner, name, kind in [*keys, *(("edge", name, "double") for name in of_edges)]:
        file.write(f'<key id="{name}" for="{owner}" attr.name="{name}" attr.type="{kind}"/>\n')
    file.write('<graph edgedefault="undirected">\n')
    datum = '<data key="{}">{!r}</data>'
    for node, data in enumerate(_cells(of_nodes, datum)):
        label = escape(_label(model, node))
        file.write(f'<node id="{node}"><data key="label">{label}</data>{data}</node>\n')
    for (i, j), data in zip(model.edges.tolist(), _cells(of_edges, datum), strict=True):
        file.write(f'<edge source="{i}" target="{j}">{data}</edge>\n')
    file.write("</graph>\n</graphml>\n")


def write_gexf(
    model: IsingModel, file: TextIO, nodes: Values | None = None, edges: Values | None = None
) -> None:
    of_nodes, of_edges = _columns(model, nodes, edges)
    file.write(f'{_opening(model)}<gexf xmlns="http://www.gexf.net/1.2draft" version="1.2">\n')
    file.write('<graph defaultedgetype="undirected" mode="static">\n')
    for owner, names in (("node", of_nodes), ("edge", of_edges)):
        declared = "".join(f'<attribute id="{n}" title="{n}" type="double"/>' for n in names)
        file.write(f'<attributes class="{owner}">{declared}</attributes>\n')
    datum = '<attvalue for="{}" value="{!r}"/>'
    file.write("<nodes>\n")
    for node, data in enumerate(_cells(of_nodes, datum)):
        label = quoteattr(_label(model, node))
        file.write(f'<node id="{node}" label={label}><attvalues>{data}</attvalues></node>\n')
    file.write("</nodes>\n<edges>\n")
    rows = zip(model.edges.tolist(), _cells(of_edges, datum), strict=True)
    for edge, ((i, j), data) in enumerate(rows):
        ends = f'id="{edge}" source="{i}" target="{j}"'
        file.write(f"<edge {ends}><attvalues>{data}</attvalues></edge>\n")
    file.write("</edges>\n</graph>\n</gexf>\n")


def _opening(model: IsingModel) -> str:
    return f'<?xml version="1.0" encoding="UTF-8"?>\n<!-- {MARK}, constant {model.constant!r} -->\n'


def _columns(
    model: IsingModel, nodes: Values | None, edges: Values | None
) -> tuple[dict[str, Any], dict[str, Any]]:
    own = {"field": model.fields, "pin": model.pins.astype(float)}
    return {**(nodes or {}), **own}, {**(edges or {}), "coupling": model.couplings}


def _cells(columns: Values, form: str) -> Iterator[str]:
    for row in zip(*(values.tolist() for values in columns.values()), strict=True):
        yield "".join(map(form.format, columns, row))


def _label(model: IsingModel, node: int) -> str:
    """XML cannot hold control codes or these two non-characters, even escaped."""
    return plain(model.name(node)).replace("\ufffe", "\\ufffe").replace("\uffff", "\\uffff")
