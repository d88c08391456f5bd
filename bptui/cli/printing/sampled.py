"""A sampled run's observables, in words and as a chart."""

import json
import math

from bptui.cli.printing import output
from bptui.store.rows import Row

_TITLES = {
    "abs_magnetization": "⟨|m|⟩",
    "specific_heat": "specific heat",
    "susceptibility": "dm/dh",
    "binder": "Binder's cumulant",
    "overlap_squared": "overlap ⟨q²⟩",
    "overlap_binder": "its cumulant",
    "log_z": "ln Z (sampled)",
}


def with_error(value: float, error: float) -> str:
    """To two digits of the error."""
    decimals = min(max(1 - math.floor(math.log10(error or 1e-9)), 0), 10)
    if abs(value) > 1e15:
        return f"{value:.10g} ± {error:.2g}"
    return f"{value:z.{decimals}f} ± {error:.{decimals}f}"


def fields(run: Row) -> Row:
    """Nothing, for a run that has no observables."""
    if run["overlap_histogram"] is None:
        return {}
    told = {
        title: with_error(run[name], run[f"{name}_se"])
        for name, title in _TITLES.items()
        if run[name] is not None
    }
    if run["abs_overlap"] is not None:
        size = with_error(run["abs_overlap"], run["abs_overlap_se"])
        told["q_EA"] = f"0 by symmetry, as there is no field; the overlap's ⟨|q|⟩ is {size}"
    if run["log_z"] is None:
        told["ln Z"] = "none: its temperatures could not join this β to 0"
    return told


def print_overlap(run: Row) -> None:
    if run["overlap_histogram"] is not None:
        from bptui.display.sweep_charts import overlap_chart
        from bptui.engine.observables import Distribution

        found = Distribution.of(json.loads(run["overlap_histogram"]), run["nodes"])
        output.print_charts([overlap_chart({"": found})], 10)
