"""What the network view draws of a layout: as many nodes and edges as stay legible."""

from dataclasses import dataclass

import numpy as np

from bptui.figures.layout import kept_apart, part_of, positions, pulls_of
from bptui.model.ising import IsingModel
from bptui.numerics.arrays import Floats, Indices, over_largest

MOST_NODES = 1500  # that are laid out, which takes about a second

_SMALL = 36  # so few nodes all get their names, and their messages are drawn
_CELLS_A_NODE = 4
_FEWEST, _STEP = 40, 40  # nodes
_INK = 1.0  # the length of all edges in columns, for each cell; with more, their dots run together
_SHAPE = 4.0  # columns for each row, in a typical view


@dataclass(frozen=True)
class NetworkLayout:
    model: IsingModel
    nodes: Indices  # (k,) highest degree first
    points: Floats  # (k, 2) from 0 to 1
    links: Indices  # (L, 2) the edges to draw, as places in `nodes`
    edges: Indices  # (L,) their indices in the model

    @property
    def is_small(self) -> bool:
        return self.nodes.size == self.model.n <= _SMALL


def room_for(cells: int) -> int:
    """For nodes, in coarse steps, so that a small resize needs no new layout."""
    return min(max(cells // _CELLS_A_NODE // _STEP * _STEP, _FEWEST), MOST_NODES)


def lay_out(model: IsingModel, room: int) -> NetworkLayout:
    """Where there is no room for all nodes, the best connected stand where the whole puts them."""
    nodes, edges, links = part_of(model, MOST_NODES if model.n <= MOST_NODES else room)
    pulls = pulls_of(model.couplings[edges])
    points = positions(nodes.size, links, pulls)
    if nodes.size > 1.3 * room:  # a little crowding is better than leaving out a few
        is_pinned = model.pins[nodes] != 0
        is_kept = (np.arange(nodes.size) < room) | (is_pinned & (is_pinned.cumsum() <= room // 4))
        nodes, points, inside = nodes[is_kept], points[is_kept], is_kept[links].all(axis=1)
        edges, links = edges[inside], (is_kept.cumsum() - 1)[links[inside]]
    gap = 0.6 / np.sqrt(nodes.size)
    points = kept_apart(points, (gap, gap))
    shown = _legible(points, links, np.abs(model.couplings[edges]), room * _CELLS_A_NODE)
    return NetworkLayout(model, nodes, points, links[shown], edges[shown])


def _legible(points: Floats, links: Indices, sizes: Floats, cells: int) -> Indices:
    """The places of the links to draw. Each node in turn adds its strongest for the length."""
    columns = np.sqrt(cells * _SHAPE)
    lengths = (
        1 + np.hypot(*((points[links[:, 0]] - points[links[:, 1]]) * [1, 2 / _SHAPE]).T) * columns
    )
    worth = over_largest(sizes) / np.sqrt(lengths)
    ends = links.ravel()
    order, turns = np.lexsort((-worth.repeat(2), ends)), np.empty(ends.size)
    turns[order] = np.arange(ends.size) - np.searchsorted(ends[order], ends[order])
    best = np.lexsort((-worth, turns.reshape(-1, 2).min(axis=1)))
    return np.sort(best[lengths[best].cumsum() <= _INK * cells])
