"""The figure of `fit`: edges whose width and colour give size and sign, beside their intervals."""

from __future__ import annotations

from typing import Any, NamedTuple

import matplotlib
import numpy as np
from matplotlib.colors import to_rgba_array
from matplotlib.figure import Figure

from bptui.figures.network import (
    BOTTOM,
    FEW,
    LONGEST_NAME,
    TOP,
    NetworkDrawing,
    entitle,
    legend_key,
    name_nodes,
    network_axes,
)
from bptui.figures.palette import BLUE, ORANGE
from bptui.figures.style import GUIDE, STYLE, told_apart, width_of
from bptui.model.ising import IsingModel
from bptui.numerics.arrays import Floats, Indices

_FAINT = 0.16  # the opacity of an undecided edge
_FAINT_EDGES = 4  # for each variable, at most
_ROW = 0.21  # inches, for one interval
_LIST = 2.75  # inches


class FittedEdges(NamedTuple):
    pairs: Indices  # (k, 2)
    values: Floats  # infinite where the two predict each other perfectly
    low: Floats
    high: Floats
    is_present: Any  # (k,), or None if there are no verdicts


@matplotlib.rc_context(STYLE)
def fitted_figure(model: IsingModel, edges: FittedEdges, title: str) -> Figure:
    sizes, inches = np.abs(edges.values), 5.2 if model.n <= FEW // 2 else 8.0
    largest = sizes[np.isfinite(sizes)].max(initial=0.0) or 1.0
    shares = np.minimum(sizes / largest, 1.0)
    present = np.zeros(sizes.size, bool) if edges.is_present is None else edges.is_present
    order = np.lexsort((-sizes, ~present))
    drawn = order[: present.sum() + _FAINT_EDGES * model.n][::-1]  # the strongest on top
    is_solid = present[drawn] | (edges.is_present is None)

    listed = order[: int((inches - TOP - BOTTOM) / _ROW) - 1]
    names = told_apart([*map(model.name, range(model.n))], LONGEST_NAME)
    rows = [f"{names[i]} – {names[j]}" for i, j in edges.pairs[listed].tolist()]
    widest = max((width_of(row, 8) for row in rows), default=0.0) / 72
    figure = Figure((inches + widest + _LIST, inches + 0.3))
    axes = network_axes(figure, inches + 0.4)
    pulls = shares[drawn] * np.where(is_solid, 1.0, 0.1)
    drawing = NetworkDrawing(axes, edges.pairs[drawn], pulls, np.ones(model.n, int))
    colours = to_rgba_array([BLUE, ORANGE])[(edges.values[drawn] > 0).astype(int)]
    colours[:, 3] = np.where(is_solid, 0.4 + 0.6 * shares[drawn], _FAINT)
    widths = 0.3 + 0.6 * drawing.radii[0] * shares[drawn]
    for chosen, style in ((~is_solid, (0, (2, 1.5))), (is_solid, "-")):
        drawing.edges(chosen, colors=colours[chosen], linewidths=widths[chosen], linestyles=style)
    drawing.nodes(to_rgba_array(["white"] * model.n), np.zeros(model.n, bool))
    strengths = np.bincount(edges.pairs[drawn].ravel(), pulls.repeat(2), model.n)
    notes = name_nodes(drawing, model, np.arange(model.n), np.argsort(-strengths), lambda _: "")
    if drawn.size < sizes.size:
        notes.append(f"the {sizes.size - drawn.size:,} weakest edges are not drawn")
    keys = [
        legend_key("go together", color=ORANGE, linewidth=3),
        legend_key("go apart", color=BLUE, linewidth=3),
    ]
    if not is_solid.all():
        keys.append(legend_key("undecided", color="0.7", linestyle=(0, (2, 1.5))))
    axes.legend(handles=keys, loc="upper center", bbox_to_anchor=(0.5, 0), ncols=3)
    entitle(figure, title, notes)
    _list_intervals(figure, edges, listed, rows, present)
    return figure


def _list_intervals(
    figure: Figure, edges: FittedEdges, listed: Indices, rows: list[str], present: Indices
) -> None:
    width, height = figure.get_size_inches()
    room = height - TOP - BOTTOM - 0.3
    tall = _ROW * (listed.size + 1)
    bottom = (BOTTOM + (room - tall) / 2) / height
    axes = figure.add_axes((1 - 2.1 / width, bottom, 1.9 / width, tall / height))
    for row, edge in enumerate(listed.tolist()):
        colour = ORANGE if edges.values[edge] > 0 else BLUE
        is_solid = present[edge] or edges.is_present is None
        style: Any = {"color": colour, "alpha": 1.0 if is_solid else 0.45}
        if np.isinf(edges.values[edge]):
            words = f" always {'together' if edges.values[edge] > 0 else 'apart'}"
            axes.text(0.02, -row, words, size=8, va="center", transform=axes.get_yaxis_transform())
        axes.plot([edges.low[edge], edges.high[edge]], [-row, -row], linewidth=1.3, **style)
        axes.plot(edges.values[edge], -row, "o", ms=4, mfc=colour if is_solid else "white", **style)
    axes.set_yticks(-np.arange(listed.size), rows, size=8)
    axes.axvline(0, **GUIDE)
    label = "Coupling" if edges.is_present is None else "Coupling, with its 95% interval"
    axes.set(title="The strongest edges", ylim=(-listed.size - 0.01, 1))
    label += "\n(hollow if undecided)" * bool(
        edges.is_present is not None and not present[listed].all()
    )
    axes.set_xlabel(label, size=8.5)
