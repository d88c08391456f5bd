"""The figures of `infer` and `solve`: nodes in the colours of their sides."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import LinearSegmentedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from bptui.figures.layout import part_of, pulls_of
from bptui.figures.network import (
    FEW,
    LONGEST_NAME,
    NetworkDrawing,
    entitle,
    legend_key,
    name_nodes,
    network_axes,
)
from bptui.figures.palette import BLUE, ORANGE
from bptui.figures.style import STYLE, literal
from bptui.model.ising import IsingModel
from bptui.model.likeliest import UNDECIDED, percent
from bptui.model.terms import MAXCUT
from bptui.numerics.arrays import Floats, Indices, over_largest

MOST_NODES, MOST_EDGES = 3000, 50_000  # that are drawn

_SHADES = LinearSegmentedColormap.from_list("sides", [BLUE, "#f4f4f4", ORANGE], 255)
_DASHES = (0, (3, 2))
_MOST_MARKED_PIXELS = 10_000


@matplotlib.rc_context(STYLE)
def beliefs_figure(model: IsingModel, spins: Floats, title: str, measure: str | None) -> Figure:
    """`spins` (n,) runs from −1 to +1 as this `measure` of the state +1 does from 0 to 1.

    Without a measure, only their signs and order count.
    """

    def answer(node: int) -> str:
        state = f"={model.state_name(node, 1 if spins[node] > 0 else -1)}"
        if not model.pins[node] and abs(spins[node]) <= UNDECIDED:
            return ""
        if model.pins[node] or not measure:
            return state * (len(model.terms.states) > 1)
        return f"{state * model.has_own_states} {percent(spins[node])}"

    if not measure:
        sizes = np.abs(spins).astype(np.float32)  # so that rounding parts no equals
        ranks = np.searchsorted(np.sort(sizes), sizes, "right")
        spins = np.sign(spins) * (0.15 + 0.85 * ranks / model.n)
    figure, keys = _sides(model, spins, title, answer)
    height = figure.get_figheight()
    bar = figure.colorbar(
        ScalarMappable(Normalize(0, 1), _SHADES),
        figure.add_axes((0.08, 0.45 / height, 0.36, 0.11 / height)),
        orientation="horizontal",
    )
    low, high = _state_names(model)
    if measure:
        bar.set_ticks(
            [0, 0.25, 0.5, 0.75, 1], labels=[f"100%\n{low}", "75%", "50%", "75%", f"100%\n{high}"]
        )
        bar.ax.set_title(f"{measure.capitalize()} of the likelier state", size=9)
    else:
        bar.set_ticks([0, 0.5, 1], labels=[f"surest {low}", "least sure", f"surest {high}"])
    bar.ax.tick_params(labelsize=8)
    if keys:
        figure.legend(handles=keys, loc="center right", bbox_to_anchor=(0.98, 0.45 / height))
    return figure


@matplotlib.rc_context(STYLE)
def configuration_figure(
    model: IsingModel, spins: Indices, title: str, is_picture: bool = False
) -> Figure:
    ends, called = spins[model.edges], "unsatisfied"
    unsatisfied = model.couplings * ends.prod(axis=1) < 0
    if model.terms.is_qubo:
        unsatisfied, called = (model.couplings < 0) & (ends > 0).all(axis=1), "penalty paid"
    elif model.problem == MAXCUT and (model.couplings <= 0).all():
        called = "not cut"

    def answer(node: int) -> str:
        return f"={model.state_name(node, spins[node])}" * (len(model.terms.states) > 1)

    figure, keys = _sides(model, spins, title, answer, None if is_picture else unsatisfied, called)
    sides = [
        legend_key(f"{name} ({np.count_nonzero(spins == spin):,})", marker="o", color=colour, ls="")
        for name, spin, colour in zip(_state_names(model), (-1, 1), (BLUE, ORANGE), strict=True)
    ]
    figure.legend(handles=sides + keys, loc="lower center", ncols=2 + (len(keys) in (1, 3)))
    return figure


def _sides(
    model: IsingModel,
    spins: Any,
    title: str,
    answer: Callable[[int], str],
    marked: Any = None,
    called: str = "",
) -> tuple[Figure, list[Line2D]]:
    """The nodes in the colours of their sides, and these (E,) edges `marked`. With legend keys."""
    figure = Figure((6.5, 5.2) if model.n <= FEW else (8.5, 7.2))
    axes, pinned, keys, notes = network_axes(figure), model.pins != 0, [], []
    if (width := _lattice_width(model)) and model.n > FEW:
        marked = None if model.n > _MOST_MARKED_PIXELS else marked
        _draw_pixels(axes, model, spins, width, marked)
    else:
        nodes, edges, links = part_of(model, MOST_NODES)
        pulls = pulls_of(model.couplings[edges])
        drawing = NetworkDrawing(axes, links, pulls, model.degrees[nodes])
        shown = np.argsort(-pulls, kind="stable")[:MOST_EDGES]
        keys += _draw_ties(
            drawing, model.couplings[edges], shown, marked is not None and marked[edges]
        )
        drawing.nodes(_SHADES(0.5 + 0.5 * spins[nodes]), pinned[nodes])
        if nodes.size < model.n:
            notes.append(f"{nodes.size:,} of {model.n:,} nodes are drawn, around the hubs")
        if shown.size < edges.size:
            notes.append(f"{shown.size:,} of {len(model.edges):,} edges are drawn")
        notes += name_nodes(drawing, model, nodes, np.arange(nodes.size), answer)
    if marked is not None:
        keys.append(
            legend_key(
                f"black: {called} ({marked.sum():,} of {marked.size:,} edges)", color="black"
            )
        )
    if pinned.any():
        square = {"marker": "s", "color": "black", "markerfacecolor": "white", "linestyle": ""}
        keys.append(legend_key(f"pinned ({pinned.sum():,})", **square))
    entitle(figure, title, notes)
    return figure, keys


def _draw_ties(
    drawing: NetworkDrawing, couplings: Floats, shown: Indices, marked: Any
) -> list[Line2D]:
    """Those `marked` are black. Hostile ties are dashed, unless there are no others."""
    sizes = np.abs(over_largest(couplings))
    is_weighted = (sizes < 1).any()
    widths = drawing.faint**0.5 * (0.5 + 1.5 * sizes if is_weighted else sizes)
    is_grey = np.isin(np.arange(sizes.size), shown) & np.logical_not(marked)
    weight = float(np.clip(14 / np.sqrt(np.sum(marked) + 1), 0.25, 1.6))
    bold = weight * (0.5 + sizes if is_weighted else sizes)
    dashed = (couplings < 0) & (marked is False or (couplings > 0).any())
    for chosen, style in ((~dashed, "-"), (dashed, _DASHES)):
        grey = {"colors": "0.45", "alpha": drawing.faint, "linewidths": widths[chosen & is_grey]}
        drawing.edges(chosen & is_grey, linestyles=style, **grey)
        black = {"colors": "black", "alpha": weight**0.5 / 1.3, "linewidths": bold[chosen & marked]}
        drawing.edges(chosen & marked, linestyles=style, zorder=2.2, **black)
    return [legend_key("tend to differ", color="0.45", linestyle=_DASHES)] * bool(dashed.any())


def _lattice_width(model: IsingModel) -> int | None:
    """Of a square lattice that is numbered row by row, with open borders or as a torus."""
    side = round(model.n**0.5)
    if model.grid_width or side**2 != model.n or len(model.edges) != 2 * model.n:
        return model.grid_width
    steps = np.abs(np.diff(np.divmod(model.edges, side), axis=2))
    return side if (np.minimum(steps, side - steps).sum(axis=0) == 1).all() else None


def _draw_pixels(axes: Axes, model: IsingModel, spins: Any, width: int, marked: Any) -> None:
    pixels = np.append(spins, np.full(-model.n % width, np.nan)).reshape(-1, width)
    axes.imshow(
        pixels, _SHADES, vmin=-1, vmax=1, interpolation="antialiased" if width > 500 else "none"
    )
    axes.set_axis_off()
    rows, columns = np.divmod(np.flatnonzero(model.pins), width)
    side = min(max(250 / max(pixels.shape), 1.5), 8.0)
    axes.scatter(
        columns, rows, side**2, "none", marker="s", edgecolors="black", linewidths=side / 6
    )
    if marked is not None:  # each as the wall between its two pixels
        ends = np.stack(np.divmod(model.edges[marked], width)[::-1], axis=2)
        steps = ends[:, 1] - ends[:, 0]
        steps = np.where(np.abs(steps) > 1, -np.sign(steps), steps)  # around a torus
        middles, along = ends[:, 0] + steps / 2, steps[:, ::-1] / 2
        walls = list(np.stack([middles - along, middles + along], axis=1))
        axes.add_collection(LineCollection(walls, colors="black", linewidths=side / 4))


def _state_names(model: IsingModel) -> list[str]:
    if len(model.terms.states) > 1:
        return ["state −1", "state +1"]
    return [literal(model.state_name(0, spin), LONGEST_NAME) for spin in (-1, 1)]
