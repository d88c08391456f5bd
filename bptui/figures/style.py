"""What all figures share: their look, users' text, and saving."""

import warnings
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.figure import Figure

from bptui.errors import warn
from bptui.files.targets import replacing
from bptui.text import plain

GUIDE: Any = {"color": "0.45", "linewidth": 0.9}
STYLE: Any = {
    "font.size": 10,
    "axes.titlesize": 10.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "legend.fontsize": 9,
    "savefig.dpi": 200,
    "pdf.fonttype": 42,  # journals refuse Type 3 fonts
    "svg.hashsalt": "bptui",
}


def literal(text: object, longest: int = 60) -> str:
    """A user's text for matplotlib, which would take dollar signs for mathematics."""
    whole, half = plain(text), longest // 2  # a survey's names often differ only at the end
    short = whole if len(whole) <= longest else f"{whole[: half - 1]}…{whole[-half:]}"
    return short.replace("$", r"\$")


@matplotlib.rc_context(STYLE)
def save(figure: Figure, path: Path) -> None:
    with replacing(path, binary=True) as file, warnings.catch_warnings(record=True) as heard:
        warnings.simplefilter("always")
        figure.savefig(file, format=path.suffix[1:].lower())
    if any("missing from font" in str(each.message) for each in heard):
        warn(f"The font of {path} lacks some letters; set font.family in your matplotlibrc.")
