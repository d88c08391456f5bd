"""The figure of each kind of answer."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import LinearSegmentedColormap, Normalize, to_rgba_array
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from bptui.figures.layout import part_of, pulls_of
from bptui.figures.network import NetworkDrawing
from bptui.figures.style import BLUE, GUIDE, ORANGE, STYLE, literal
from bptui.model.ising import IsingModel
from bptui.model.likeliest import UNDECIDED, percent
from bptui.model.terms import MAXCUT
from bptui.numerics.arrays import Floats, Indices

MOST_NODES, MOST_EDGES = 3000, 50_000  # that are drawn
ALL_NAMED, HUBS_NAMED = 130, 16  # nodes

_SHADES = LinearSegmentedColormap.from_list("sides", [BLUE, "#f4f4f4", ORANGE], 255)
_FEW = 40  # nodes, whose names are larger and give their answers
_MOST_MARKED_PIXELS = 10_000
_LONGEST_NAME = 22
_LISTED = 20  # couplings
_TOP, _BOTTOM = 0.4, 0.85  # inches, for the title and for the legends


@matplotlib.rc_context(STYLE)
def beliefs_figure(model: IsingModel, spins: Floats, title: str, measure: str | None) -> Figure:
    """`spins` (n,) runs from −1 to +1 as this `measure` of the state +1 does from 0 to 1.

    Without a measure, only their signs and order count.
    """

    def answer(node: int) -> str:
        state = f"={model.state_name(node, 1 if spins[node] > 0 else -1)}"
        state *= len(model.terms.states) > 1
        if model.pins[node] or not measure or abs(spins[node]) <= UNDECIDED:
            return state
        return f"{state} {percent(spins[node])}"

    if not measure:
        ranks = np.abs(spins).argsort(kind="stable").argsort() + 1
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
        _key(f"{name} ({np.count_nonzero(spins == spin):,})", marker="o", color=colour, ls="")
        for name, spin, colour in zip(_state_names(model), (-1, 1), (BLUE, ORANGE), strict=True)
    ]
    figure.legend(handles=sides + keys, loc="lower center", ncols=3)
    return figure


@matplotlib.rc_context(STYLE)
def couplings_figure(model: IsingModel, title: str) -> Figure:
    sizes, inches = np.abs(model.couplings), 5.0 if model.n <= _FEW else 7.5
    figure = Figure((inches + 4.6, inches + 0.3))
    network = _axes(figure, inches + 0.4)
    drawn = np.argsort(sizes, kind="stable")[-MOST_EDGES:]
    shares = sizes[drawn] / (sizes.max(initial=0.0) or 1.0)
    drawing = NetworkDrawing(network, model.edges[drawn], shares**2, np.ones(model.n, int))
    colours = to_rgba_array([BLUE, ORANGE])[(model.couplings[drawn] > 0).astype(int)]
    colours[:, 3] = shares
    drawing.edges(slice(None), colors=colours, linewidths=0.3 + drawing.radii[0] * 0.6 * shares)
    drawing.nodes(to_rgba_array(["white"] * model.n), np.zeros(model.n, bool))
    strengths = np.bincount(model.edges.ravel(), sizes.repeat(2), model.n)
    note = _name(drawing, model, np.arange(model.n), np.argsort(-strengths), lambda _: "")
    keys = [
        _key("go together", color=ORANGE, linewidth=3),
        _key("go against each other", color=BLUE, linewidth=3),
    ]
    network.legend(handles=keys, loc="upper center", bbox_to_anchor=(0.5, 0), ncols=2)
    _entitle(figure, title, note)
    _list_couplings(figure, model, drawn[::-1][:_LISTED])
    return figure


def _list_couplings(figure: Figure, model: IsingModel, edges: Indices) -> None:
    width, height = figure.get_size_inches()
    tall = min(height - _TOP - _BOTTOM, 0.24 * (edges.size + 2))
    axes = figure.add_axes((1 - 1.9 / width, (1 - tall / height) / 2, 1.7 / width, tall / height))
    rows, values = -np.arange(edges.size), model.couplings[edges]
    axes.scatter(values, rows, 16, [ORANGE if value > 0 else BLUE for value in values])
    pairs = (" – ".join(literal(model.name(k), 16) for k in ends) for ends in model.edges[edges])
    axes.set_yticks(rows, list(pairs), size=8)
    axes.axvline(0, **GUIDE)
    axes.set(xlabel="Coupling J", title="The strongest edges", ylim=(-edges.size - 0.01, 1))


def _sides(
    model: IsingModel,
    spins: Any,
    title: str,
    answer: Callable[[int], str],
    marked: Any = None,
    called: str = "",
) -> tuple[Figure, list[Line2D]]:
    """The nodes in the colours of their sides, and these (E,) edges `marked`. With legend keys."""
    figure = Figure((6.5, 5.2) if model.n <= _FEW else (8.5, 7.2))
    axes, pinned, keys, notes = _axes(figure), model.pins != 0, [], []
    if (width := _lattice_width(model)) and model.n > _FEW:
        marked = None if model.n > _MOST_MARKED_PIXELS else marked
        _draw_pixels(axes, model, spins, width, marked)
    else:
        nodes, edges, links = part_of(model, MOST_NODES)
        pulls = pulls_of(model.couplings[edges])
        drawing = NetworkDrawing(axes, links, pulls, model.degrees[nodes])
        shown = np.argsort(-pulls, kind="stable")[:MOST_EDGES]
        keys += _draw_ties(drawing, model.couplings[edges], shown, marked is None)
        if marked is not None:
            weight = float(np.clip(14 / np.sqrt(marked[edges].sum() + 1), 0.25, 1.6))
            drawing.edges(marked[edges], colors="black", linewidths=weight, alpha=weight**0.5 / 1.3)
        drawing.nodes(_SHADES(0.5 + 0.5 * spins[nodes]), pinned[nodes])
        if nodes.size < model.n:
            notes.append(f"{nodes.size:,} of {model.n:,} nodes are drawn, around the hubs")
        if shown.size < edges.size:
            notes.append(f"{shown.size:,} of {len(model.edges):,} edges are drawn")
        notes += _name(drawing, model, nodes, np.arange(nodes.size), answer)
    if marked is not None:
        keys.append(_key(f"{called} ({marked.sum():,} of {marked.size:,} edges)", color="black"))
    if pinned.any():
        square = {"marker": "s", "color": "black", "markerfacecolor": "white", "linestyle": ""}
        keys.append(_key(f"pinned ({pinned.sum():,})", **square))
    _entitle(figure, title, notes)
    return figure, keys


def _draw_ties(
    drawing: NetworkDrawing, couplings: Floats, shown: Indices, signed: bool
) -> list[Line2D]:
    sizes = np.abs(couplings[shown]) / (np.abs(couplings).max(initial=0.0) or 1.0)
    widths = drawing.faint**0.5 * (0.5 + 1.5 * sizes if np.ptp(np.append(sizes, 1)) else sizes)
    hostile = (couplings[shown] < 0) & signed
    for chosen, style in ((~hostile, "-"), (hostile, (0, (3, 2)))):
        look = {"colors": "0.45", "alpha": drawing.faint, "linestyles": style}
        drawing.edges(shown[chosen], linewidths=widths[chosen], **look)
    return [_key("tend to differ", color="0.45", linestyle=(0, (3, 2)))] * bool(hostile.any())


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


def _name(
    drawing: NetworkDrawing,
    model: IsingModel,
    nodes: Indices,
    order: Any,
    answer: Callable[[int], str],
) -> list[str]:
    """Name the nodes, or the first few in this order of their places. Returns any note on that."""
    is_few = model.n <= _FEW
    if model.names is None and not is_few:
        return []
    places = order[: model.n if model.n <= ALL_NAMED else HUBS_NAMED].tolist()
    texts = [
        literal(model.name(node), _LONGEST_NAME) + literal(answer(node) * is_few, _LONGEST_NAME)
        for node in nodes[places].tolist()
    ]
    named = drawing.names(places, texts, 9.0 if is_few else 7.5)
    return [f"the {named} best connected nodes are named"] * (named < model.n)


def _axes(figure: Figure, inches: float | None = None) -> Axes:
    width, height = figure.get_size_inches()
    across = (inches or width) / width - 0.02
    return figure.add_axes((0.01, _BOTTOM / height, across, 1 - (_TOP + _BOTTOM) / height))


def _entitle(figure: Figure, title: str, notes: list[str]) -> None:
    height, note = figure.get_figheight(), "; ".join(notes)
    figure.suptitle(literal(title, 90), y=1 - 0.1 / height, size=11)
    if note:
        figure.text(0.5, 1 - 0.44 / height, f"{note[0].upper()}{note[1:]}", ha="center", size=8)


def _state_names(model: IsingModel) -> list[str]:
    if len(model.terms.states) > 1:
        return ["state −1", "state +1"]
    return [literal(model.state_name(0, spin), _LONGEST_NAME) for spin in (-1, 1)]


def _key(label: str, **style: Any) -> Line2D:
    key = Line2D([], [], **style)
    key.set_label(f" {label}" if label.startswith("_") else label)  # which a legend would skip
    return key
