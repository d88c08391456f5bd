"""What all figures share: their look, users' text, and saving."""

import warnings
from collections.abc import Sequence
from os.path import commonprefix
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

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
    whole, half = plain(text), longest // 2
    short = whole if len(whole) <= longest else f"{whole[: half - 1]}…{whole[-half:]}"
    return short.replace("$", r"\$")


def told_apart(names: Sequence[str], longest: int) -> list[str]:
    """Shortened for matplotlib. Long names lose what they share, and never become the same."""
    shown = [literal(name, longest) for name in names]
    alike: dict[str, list[int]] = {}
    for place, text in enumerate(shown):
        alike.setdefault(text, []).append(place)
    for places in (each for each in alike.values() if len(each) > 1):
        own = [names[place] for place in places]
        shared = commonprefix(own)  # noqa: RUF071
        start = shared.rfind(" ") + 1 or max(len(shared) - 4, 0)
        texts = [
            literal("…" * bool(start) + name[start : start + longest - 2], longest) for name in own
        ]
        for place, text in zip(places, texts, strict=True):
            shown[place] = text if texts.count(text) == 1 else f"{text} #{place + 1}"
    return shown


def width_of(text: str, size: float) -> float:
    """In points."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of missing letters, which saving reports
        return text_to_path.get_text_width_height_descent(text, FontProperties(size=size), False)[0]


@matplotlib.rc_context(STYLE)
def save(figure: Figure, path: Path) -> None:
    with replacing(path, binary=True) as file, warnings.catch_warnings(record=True) as heard:
        warnings.simplefilter("always")
        figure.savefig(file, format=path.suffix[1:].lower())
    if any("missing from font" in str(each.message) for each in heard):
        warn(f"The font of {path} lacks some letters; set font.family in your matplotlibrc.")
