"""Drawing a network: its nodes, its edges, and names that never overlap."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke

from bptui.figures.layout import kept_apart, positions
from bptui.figures.style import literal, told_apart, width_of
from bptui.model.ising import IsingModel
from bptui.numerics.arrays import Floats, Indices

FEW = 40  # nodes, whose names are larger and give their answers
ALL_NAMED, HUBS_NAMED = 130, 16  # nodes
LONGEST_NAME = 22
TOP, BOTTOM = 0.52, 0.85  # inches, for the title and for the legends

_MARGINS = np.array([42.0, 20.0])  # points, for the names at the edge
_WAYS = np.exp(2j * np.pi * np.array([4, 12, 0, 8, 2, 6, 10, 14, 1, 3, 5, 7, 9, 11, 13, 15]) / 16)
_FURTHER = (1.0, 8.0, 16.0, 26.0, 40.0, 60.0)  # points between a node and its name
_AVOIDED_EDGES = 200
_VECTOR_EDGES = 20_000  # more would make an SVG or PDF slow to open


class NetworkDrawing:
    """A laid-out network on axes whose units are points, so that text can be measured in them."""

    def __init__(self, axes: Axes, links: Indices, pulls: Floats, degrees: Indices) -> None:
        self.axes, self._links, count = axes, links, degrees.size
        self._size = np.array(axes.bbox.size) * 72 / axes.figure.dpi
        axes.set(xlim=(0, self._size[0]), ylim=(0, self._size[1]))
        axes.set_axis_off()
        room = self._size - 2 * _MARGINS
        share = float(np.sqrt(room.prod() / count))  # the side of each node's square
        relative = (degrees + 1) / (degrees.mean() + 1)
        self.radii = min(0.16 * share, 9.0) * (relative**0.25).clip(0.7, 2.2)
        gap = min((0.85 if count <= FEW // 2 else 0.55) * share, 90.0)
        points = kept_apart(positions(count, links, pulls), (gap / room[0], gap / room[1]))
        self.points = _MARGINS + points * room
        self._on_edges = np.empty((0, 4))  # boxes of no size, which names had better not cover

    @property
    def faint(self) -> float:
        """The opacity of edges that are only background."""
        return float(np.clip(9 / np.sqrt(len(self._links) + 1), 0.07, 0.7))

    def edges(self, chosen: Any, **style: Any) -> None:
        ends = self.points[self._links[chosen]]
        lines = LineCollection(list(ends), rasterized=len(ends) > _VECTOR_EDGES, **style)
        self.axes.add_collection(lines)
        if len(ends) <= _AVOIDED_EDGES:
            shares = np.linspace(0.1, 0.9, 12)[:, None, None]
            along = (shares * ends[:, 0] + (1 - shares) * ends[:, 1]).reshape(-1, 2)
            self._on_edges = np.vstack([self._on_edges, np.pad(along, [(0, 0), (0, 2)])])

    def nodes(self, colours: Any, marked: Indices) -> None:
        """Those `marked` are squares with a black edge."""
        rim = float(np.clip(np.median(self.radii) / 8, 0.15, 0.7))
        for chosen, shape, edge, width in (
            (~marked, "o", "0.3", rim),
            (marked, "s", "black", 2.2 * rim + 0.3),
        ):
            (x, y), areas = self.points[chosen].T, (2 * self.radii[chosen]) ** 2
            rims: Any = {"marker": shape, "edgecolors": edge, "linewidths": width}
            self.axes.scatter(x, y, areas, colours[chosen], zorder=3, **rims)

    def names(self, nodes: Sequence[int], texts: Sequence[str], size: float) -> int:
        """Name these nodes in turn, each where there is most room. Returns how many had any."""
        discs = np.column_stack([self.points, self.radii, self.radii])
        taken = np.empty((0, 4))  # centres and half sizes
        halo = [withStroke(linewidth=2.2, foreground="white")]
        further = np.repeat(_FURTHER, _WAYS.size)
        ways = np.tile(np.column_stack([_WAYS.real, _WAYS.imag]), (len(_FURTHER), 1))
        for node, text in zip(nodes, texts, strict=True):
            half = np.array([0.53 * width_of(text, size) + 1.5, 0.62 * size])
            touches = self.points[node] + ways * (self.radii[node] + further)[:, None]
            centres = touches + ways / np.abs(ways).max(axis=1, keepdims=True) * half
            costs = further / 10 + 3 * np.sqrt(_overlaps(centres, half, discs))
            costs += 0.2 * np.sqrt(_overlaps(centres, half, self._on_edges))
            is_inside = ((centres >= half) & (centres <= self._size - half)).all(axis=1)
            costs[~is_inside | (_overlaps(centres, half, taken) > 0)] = np.inf
            if np.isfinite(costs[best := costs.argmin()]):
                taken = np.vstack([taken, [*centres[best], *half]])
                x, y = centres[best]
                self.axes.text(x, y, text, ha="center", va="center", size=size, path_effects=halo)
                if further[best] > _FURTHER[0] or self.radii[node] < 3:
                    line = np.column_stack([self.points[node], touches[best]])
                    self.axes.plot(*line, color="black", linewidth=0.5, zorder=2.5)
        return len(taken)


def _overlaps(centres: Floats, half: Floats, boxes: Floats) -> Indices:
    """For each centre of a box of this half size, how many of these boxes it meets."""
    return (np.abs(centres[:, None] - boxes[:, :2]) < half + boxes[:, 2:]).all(axis=2).sum(axis=1)


def name_nodes(
    drawing: NetworkDrawing,
    model: IsingModel,
    nodes: Indices,
    order: Any,
    answer: Callable[[int], str],
) -> list[str]:
    """Name the nodes, or the first few in this order of their places. Returns any note on that."""
    is_few = model.n <= FEW
    if model.names is None and not is_few:
        return []
    places = order[: model.n if model.n <= ALL_NAMED else HUBS_NAMED].tolist()
    chosen = nodes[places].tolist()
    texts = told_apart([*map(model.name, chosen)], LONGEST_NAME)
    if is_few:
        texts = [
            text + literal(answer(k), LONGEST_NAME) for text, k in zip(texts, chosen, strict=True)
        ]
    named = drawing.names(places, texts, 9.0 if is_few else 7.5)
    note = (
        f"{named} well connected nodes are named"
        if len(places) < model.n
        else f"there is room for {named} names"
    )
    return [note] * (named < model.n)


def network_axes(figure: Figure, inches: float | None = None) -> Axes:
    width, height = figure.get_size_inches()
    across = (inches or width) / width - 0.02
    return figure.add_axes((0.01, BOTTOM / height, across, 1 - (TOP + BOTTOM) / height))


def entitle(figure: Figure, title: str, notes: list[str]) -> None:
    height, note = figure.get_figheight(), "; ".join(notes)
    figure.suptitle(literal(title, 90), y=1 - 0.1 / height, size=11)
    if note:
        figure.text(0.5, 1 - 0.44 / height, f"{note[0].upper()}{note[1:]}", ha="center", size=8)


def legend_key(label: str, **style: Any) -> Line2D:
    key = Line2D([], [], **style)
    key.set_label(f" {label}" if label.startswith("_") else label)  # which a legend would skip
    return key
