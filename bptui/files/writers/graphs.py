"""GraphML and GEXF, as Gephi reads them.

J is the edge attribute `coupling`, and not the weight, since Gephi's layouts take no negative ones.
"""

from collections.abc import Iterator, Mapping, Sequence
from numbers import Integral, Real
from typing import Any, NamedTuple, TextIO
from xml.sax.saxutils import escape, quoteattr

import numpy as np

from bptui.files.readers.network import unique_names
from bptui.files.readers.written import MARK
from bptui.files.writers.terms import terms_comment
from bptui.model.conversions import free_title
from bptui.model.ising import IsingModel
from bptui.text import plain

Values = Mapping[str, Any]  # columns by title: arrays or lists


class _Column(NamedTuple):
    key: str  # in the file. bptui's own columns go by their titles
    title: str
    kind: str
    texts: list[str | None]


def write_graphml(
    model: IsingModel, file: TextIO, nodes: Values | None = None, edges: Values | None = None
) -> None:
    of_nodes, of_edges = _begin(model, file, nodes or {}, edges or {})
    file.write('<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n')
    label = _Column("label", "label", "string", [])
    for owner, columns in (("node", [label, *of_nodes]), ("edge", of_edges)):
        for key, title, kind, _ in columns:
            name = f'attr.name={quoteattr(title)} attr.type="{kind}"'
            file.write(f'<key id="{key}" for="{owner}" {name}/>\n')
    file.write('<graph edgedefault="undirected">\n')
    datum = '<data key="{}">{}</data>'
    for node, data in enumerate(_cells(of_nodes, datum)):
        name = escape(plain(model.name(node)))
        file.write(f'<node id="{node}"><data key="label">{name}</data>{data}</node>\n')
    for (i, j), data in zip(model.edges.tolist(), _cells(of_edges, datum), strict=True):
        file.write(f'<edge source="{i}" target="{j}">{data}</edge>\n')
    file.write("</graph>\n</graphml>\n")


def write_gexf(
    model: IsingModel, file: TextIO, nodes: Values | None = None, edges: Values | None = None
) -> None:
    of_nodes, of_edges = _begin(model, file, nodes or {}, edges or {})
    file.write('<gexf xmlns="http://www.gexf.net/1.2draft" version="1.2">\n')
    file.write('<graph defaultedgetype="undirected" mode="static">\n')
    for owner, columns in (("node", of_nodes), ("edge", of_edges)):
        declared = "".join(
            f'<attribute id="{key}" title={quoteattr(title)} type="{kind}"/>'
            for key, title, kind, _ in columns
        )
        file.write(f'<attributes class="{owner}">{declared}</attributes>\n')
    datum = '<attvalue for="{}" value="{}"/>'
    file.write("<nodes>\n")
    for node, data in enumerate(_cells(of_nodes, datum)):
        label = quoteattr(plain(model.name(node)))
        file.write(f'<node id="{node}" label={label}><attvalues>{data}</attvalues></node>\n')
    file.write("</nodes>\n<edges>\n")
    rows = zip(model.edges.tolist(), _cells(of_edges, datum), strict=True)
    for edge, ((i, j), data) in enumerate(rows):
        ends = f'id="{edge}" source="{i}" target="{j}"'
        file.write(f"<edge {ends}><attvalues>{data}</attvalues></edge>\n")
    file.write("</edges>\n</graph>\n</gexf>\n")


def _begin(
    model: IsingModel, file: TextIO, nodes: Values, edges: Values
) -> tuple[list[_Column], list[_Column]]:
    """Write the opening, and return the columns of the nodes and of the edges."""
    nodes = {**nodes, "field": model.fields, "pin": model.pins}
    edges = {**edges, "coupling": model.couplings}
    of_nodes, of_edges = ([_column(n, n, v) for n, v in each.items()] for each in (nodes, edges))
    users = [
        _column(f"a{place}", plain(free_title(name, {*nodes, "label", "id"})), values)
        for place, (name, values) in enumerate(model.attributes.items())
    ]
    file.write('<?xml version="1.0" encoding="UTF-8"?>\n')
    file.write(f"<!-- {MARK}, constant {model.constant!r} -->\n")
    numbers = list(map(str, range(model.n)))
    as_read = unique_names(numbers, [plain(model.name(node)) for node in range(model.n)], [])
    kept = [column.title for column in users] or None
    if terms := terms_comment(model, attributes=None, kept=kept, nodes=as_read):
        file.write(f"<!-- terms {terms} -->\n")
    return of_nodes + users, of_edges


def _column(key: str, title: str, values: Sequence[Any] | np.ndarray) -> _Column:
    if isinstance(values, np.ndarray):
        return _Column(key, title, "double", list(map(repr, values.astype(float).tolist())))
    known = [value for value in values if value is not None]
    kinds: Any = [
        ("boolean", bool | np.bool_, lambda value: str(value).lower()),
        ("long", Integral, lambda value: str(int(value))),
        ("double", Real, lambda value: repr(float(value))),
        ("string", object, lambda value: escape(plain(value), {'"': "&quot;"})),
    ]
    kind, _, spell = next(each for each in kinds if all(isinstance(v, each[1]) for v in known))
    return _Column(key, title, kind, [None if value is None else spell(value) for value in values])


def _cells(columns: list[_Column], form: str) -> Iterator[str]:
    keys = [column.key for column in columns]
    for row in zip(*(column.texts for column in columns), strict=True):
        pairs = zip(keys, row, strict=True)
        yield "".join(form.format(key, text) for key, text in pairs if text is not None)
