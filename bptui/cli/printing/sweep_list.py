"""The log's sweeps as rows."""

from collections import Counter

from bptui.cli.printing.output import Formatted
from bptui.engine.parameters import DEFAULTS, VARIANT_SETTINGS
from bptui.engine.parameters.differences import differing, in_brief, unusual
from bptui.model.generators import GRAPHS
from bptui.settings import as_text
from bptui.store.rows import Row, Rows
from bptui.study.sweeps.design import Design
from bptui.text import graph_name, network_name

_WIDE = 100  # columns
_SAID_OTHERWISE = ("graph", "beta", "method", *VARIANT_SETTINGS, "tag")


def rows(sweeps: list[Row]) -> list[Row]:
    """Each with its settings, of which a listed one is a tuple."""
    return [_row(sweep, Design.from_log(sweep["design"])) for sweep in sweeps]


def _row(sweep: Row, design: Design) -> Row:
    settings = design.base | design.listed()
    has_degree = any(graph in GRAPHS and GRAPHS[graph].has_degree for graph in design.graphs)
    if has_degree and settings["degree"] is None:
        settings["degree"] = DEFAULTS["degree"]
    return {
        **{name: sweep[name] for name in ("id", "started_at", "tag", "done", "members")},
        "graphs": ",".join(design.graphs),
        **{name: settings[name] for name in ("file", "nodes", "seed")},
        "beta_min": design.betas[0],
        "beta_max": design.betas[-1],
        "methods": ",".join(design.variants),
        "realizations": design.realizations,
        "anneal": design.anneal is not None,
        "image": None,
        **{name: value for name, value in settings.items() if name not in _SAID_OTHERWISE},
    }


def as_data(sweeps: list[Row]) -> Rows:
    """With the same keys in every row, and lists as the text that the flags take."""
    names = list(dict.fromkeys(name for sweep in sweeps for name in sweep))
    return Rows(names, [{name: _flat(sweep.get(name)) for name in names} for sweep in sweeps])


def _flat(value: object) -> object:
    if isinstance(value, tuple):
        return ",".join(map(as_text, value))
    return as_text(value) if isinstance(value, dict) else value


def as_table(sweeps: list[Row], width: int | None) -> list[Row]:
    """On a narrow terminal of this `width`, the date makes room for any settings."""
    names = differing(sweeps)
    lines = [_line(sweep, names) for sweep in sweeps]
    # Seeds nearly always differ, so one is shown only where nothing else does.
    looks = [tuple(line[n] for n in line if n not in ("id", "started")) for line in lines]
    alike = Counter(looks)
    for line, sweep, look in zip(lines, sweeps, looks, strict=True):
        if alike[look] > 1 and "seed" in names:
            line["settings"] = f"{line['settings']} seed={sweep['seed']}".strip()
    empty = [name for name in ("settings", "tag") if not any(line[name] for line in lines)]
    if "settings" not in empty and (width or _WIDE) < _WIDE:
        empty.append("started")
    return [{name: value for name, value in line.items() if name not in empty} for line in lines]


def _line(sweep: Row, differ: list[str]) -> Row:
    networks = ", ".join(map(graph_name, sweep["graphs"].split(",")))
    listed = [name for name, value in sweep.items() if isinstance(value, tuple)]
    settings = unusual(sweep, differ + listed)
    return {
        "id": sweep["id"],
        "started": sweep["started_at"][:10],
        "networks": network_name(sweep) if sweep["file"] or sweep["image"] else networks,
        "N": Formatted(in_brief(sweep["nodes"])),
        "β": "–".join(dict.fromkeys(f"{sweep[end]:g}" for end in ("beta_min", "beta_max"))),
        "methods": sweep["methods"].replace(",", ", "),
        "settings": (f"{settings} anneal" if sweep["anneal"] else settings).strip(),
        "runs": Formatted(f"{sweep['done']:,}/{sweep['members']:,}"),
        "tag": sweep["tag"],
    }
