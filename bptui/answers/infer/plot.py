"""An answer as a figure."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure

from bptui.model.ising import IsingModel
from bptui.model.likeliest import likeliest, percent
from bptui.numerics.arrays import Floats
from bptui.text import plain

_DOWN, _UP = "#0072b2", "#e69f00"
_SHOWN = 10  # nodes on each side
_LONGEST_NAME = 28


def figure_of(model: IsingModel, spins: Floats, title: str) -> Figure:
    figure = Figure(figsize=(9, 4.5), layout="constrained")
    nodes, spread = figure.subplots(1, 2, width_ratios=(3, 2))
    figure.suptitle(title)
    up = model.state_name(0, 1) if len(model.terms.states) == 1 else "the state that counts as +1"
    label = _text(f"probability of {up}")
    if model.grid_width and model.n > 2 * _SHOWN and not model.n % model.grid_width:
        colours = LinearSegmentedColormap.from_list("", [_DOWN, "white", _UP])
        image = nodes.imshow(
            (0.5 + 0.5 * spins).reshape(-1, model.grid_width), colours, vmin=0, vmax=1
        )
        figure.colorbar(image, label=label)
    else:
        _draw_likeliest(nodes, model, spins)
        nodes.set_xlabel(label)

    free = spins[model.pins == 0]
    bins = np.linspace(0, 1, 41)
    spread.hist(
        [0.5 + 0.5 * free[free < 0], 0.5 + 0.5 * free[free >= 0]],
        bins,
        color=[_DOWN, _UP],
        stacked=True,
    )
    spread.set(xlabel=label, ylabel="nodes", title="All nodes that are not pinned")
    spread.yaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    return figure


def _draw_likeliest(axes: Axes, model: IsingModel, spins: Floats) -> None:
    ups, downs = (likeliest(model, spins, sign)[:_SHOWN] for sign in (1, -1))
    shown = np.concatenate([downs, ups[::-1]])
    colours = [_UP if spins[node] > 0 else _DOWN for node in shown]
    bars = axes.barh(range(shown.size), 0.5 * spins[shown], left=0.5, color=colours)
    states = (model.state_name(node, 1 if spins[node] > 0 else -1) for node in shown)
    texts = [
        _text(f"{state}: {percent(spins[node])}") for state, node in zip(states, shown, strict=True)
    ]
    axes.bar_label(bars, texts, padding=3, fontsize="small")
    axes.set_yticks(range(shown.size), [_text(model.name(node), _LONGEST_NAME) for node in shown])
    axes.axvline(0.5, color="grey", linewidth=0.8)
    axes.set(xlim=(-0.25, 1.25), xticks=np.linspace(0, 1, 5), title="The most decided nodes")


def _text(text: str, longest: int = 60) -> str:
    """Dollar signs would start a formula."""
    text = plain(text)
    short = text if len(text) <= longest else f"{text[: longest - 1]}…"
    return short.replace("$", r"\$")
