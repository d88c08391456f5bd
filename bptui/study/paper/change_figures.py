"""The paper's two figures of how much messages change."""

import functools
import operator

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bptui.engine.simulation.change_statistics import ChangeStatistics
from bptui.figures.style import GUIDE, STYLE
from bptui.study.paper.experiments import MESSAGE_BETA, ChangesByMethod
from bptui.study.reports.figures import grid, series_style
from bptui.text import graph_name


@matplotlib.rc_context(STYLE)
def change_figures(graphs: list[str], changes: ChangesByMethod) -> dict[str, Figure]:
    by_degree, degree_axes = grid(1, len(graphs), 1.25)
    distribution, distribution_axes = grid(1, len(graphs), 1.25)
    for graph, left, right in zip(graphs, degree_axes[0], distribution_axes[0], strict=True):
        pooled = {method: functools.reduce(operator.add, changes[graph, method]) for method in "BA"}
        _draw_by_degree(left, pooled)
        _draw_distribution(right, pooled)
        for ax in (left, right):
            ax.set_title(rf"{graph_name(graph)}, $\beta = {MESSAGE_BETA}$")
    return {"change-by-degree": by_degree, "change-distribution": distribution}


def _draw_by_degree(ax: Axes, pooled: dict[str, ChangeStatistics]) -> None:
    for index, (method, statistics) in enumerate(pooled.items()):
        ax.plot(
            *statistics.by_degree(),
            label=f"method {method}",
            **{**series_style(index), "linewidth": 0},
        )
    ax.set(xlabel="degree $k$", ylabel=r"$\langle \Delta m \rangle_k$")
    low, high = ax.get_ylim()
    ax.set_ylim(low - 0.2 * (high - low), high)  # room for the legend
    ax.legend(loc="lower right")


def _draw_distribution(ax: Axes, pooled: dict[str, ChangeStatistics]) -> None:
    inset = ax.inset_axes((0.17, 0.13, 0.36, 0.33))
    for index, (method, statistics) in enumerate(pooled.items()):
        size, density = statistics.density()
        shown, large = size > 1e-8, (size > 0.05) & (size < 0.5)
        style = {**series_style(index), "markersize": 3}
        ax.loglog(size[shown], density[shown], label=f"method {method}", **style | {"linewidth": 0})
        inset.plot(size[large], density[large], **style)
    guide = np.array([1e-7, 1e-1])
    ax.loglog(guide, 0.5 / guide, linestyle="-.", label="slope −1", **GUIDE)
    ax.set(xlabel=r"$\Delta m$", ylabel=r"$P(\Delta m)$", ylim=(1e-4, 1e8))
    ax.legend(loc="upper right")
    inset.tick_params(labelsize=7)
    inset.set_title(r"large $\Delta m$", fontsize=8, pad=2)
