"""A run's answers as files, and in a few lines of text."""

from __future__ import annotations

import io
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np
import typer

from bptui.cli import files, output
from bptui.engine.solvers import SOLVERS
from bptui.errors import InputError
from bptui.model.denoising import wrong_share
from bptui.model.ising import IsingModel
from bptui.numerics.arrays import Floats
from bptui.store.rows import Row

if TYPE_CHECKING:
    from bptui.engine.exact import ExactSolution
    from bptui.engine.simulation import Simulation

_ENDINGS = {
    "marginals": (".csv", ".json", ".graphml", ".gexf", ".png"),
    "pairs": (".csv", ".json", ".graphml", ".gexf"),
    "model": (".ising", ".dimod", ".coo", ".json", ".csv", ".graphml", ".gexf"),
}
# A table under any other name is CSV, but these promise something else.
_OTHER_FORMATS = (
    *(".gml", ".net", ".xml", ".html", ".yaml", ".yml", ".xlsx", ".xls", ".ods", ".npy", ".npz"),
    *(".mat", ".h5", ".parquet", ".pkl", ".db", ".sqlite", ".png", ".jpg", ".jpeg", ".svg"),
    *(".pdf", ".gz", ".bz2", ".xz", ".zip", ".ising", ".dimod", ".coo", ".gif", ".bmp", ".tiff"),
)
_SHOWN = 5  # nodes on each side
_DECIDED = 0.005  # a smaller |⟨s⟩| is no leaning worth naming


def _flag(kind: str, what: str) -> Any:
    return typer.Option(metavar="FILE", help=f"Write {what}: {', '.join(_ENDINGS[kind])}.")


Marginals = Annotated[Path | None, _flag("marginals", "each node's belief")]
Pairs = Annotated[Path | None, _flag("pairs", "each edge's belief")]
Model = Annotated[Path | None, _flag("model", "the model")]


@dataclass(frozen=True)
class AnswerFiles:
    marginals: Path | None
    pairs: Path | None
    model: Path | None

    @property
    def wanted(self) -> dict[str, Path]:
        return {kind: path for kind, path in vars(self).items() if path is not None}

    def check(self, model: IsingModel, solver: str, in_use: list[Any]) -> None:
        """Refuse, before any work is done, whatever could not be written."""
        for kind, path in self.wanted.items():
            files.check_target(path, in_use)
            in_use, ending = [*in_use, path], path.suffix.lower()
            if ending not in _ENDINGS[kind] and (kind == "model" or ending in _OTHER_FORMATS):
                raise InputError(
                    f"--{kind} cannot write {path}; end its name in {', '.join(_ENDINGS[kind])}"
                )
            if ending not in (*_ENDINGS[kind], "", ".txt"):
                output.notice(f"{path} will hold CSV, since bptui does not know its ending.")
            if ending == ".png" and model.grid_width is None:
                raise InputError(f"only a picture or a grid can be written to {path}; use .csv")
            if kind == "model" and ending == ".csv":
                from bptui.model.writers import MODEL_WRITERS

                MODEL_WRITERS[ending](model, io.StringIO())
        if self.pairs is not None:
            SOLVERS[solver].require("pair_marginals")

    def write(self, sim: Simulation, exact: ExactSolution | None = None) -> None:
        from bptui.model.writers import GRAPH_WRITERS, MODEL_WRITERS

        model = sim.model
        for kind, path in self.wanted.items():
            ending = path.suffix.lower()
            if kind == "model":
                with files.replacing(path) as file:
                    MODEL_WRITERS[ending](model, file)
            elif ending in GRAPH_WRITERS:
                edges = _edge_columns(sim) if sim.has("pair_marginals") else {}
                with files.replacing(path) as file:
                    GRAPH_WRITERS[ending](model, file, _node_columns(sim, exact), edges)
            elif ending == ".png":
                _write_picture(path, sim)
            elif kind == "marginals":
                _write_table(
                    path, {"node": map(model.name, range(model.n))}, _node_columns(sim, exact)
                )
            else:
                source, target = (map(model.name, ends) for ends in model.edges.T.tolist())
                numbers = {"coupling": model.couplings, **_edge_columns(sim)}
                _write_table(path, {"source": source, "target": target}, numbers)


def in_words(sim: Simulation) -> Row:
    """Lines of the answer, for a model that has evidence."""
    model, spins = sim.model, sim.magnetizations()
    lines = {}
    if model.pins.any():
        pinned = np.flatnonzero(model.pins)
        shown = ", ".join(f"{model.name(k)} {model.pins[k]:+d}" for k in pinned[: 2 * _SHOWN])
        lines["pinned"] = shown + f", and {pinned.size - 2 * _SHOWN:,} more" * (
            pinned.size > 2 * _SHOWN
        )
    if sim.parameters.options.get("image"):
        before, after = wrong_share(model, model.fields), wrong_share(model, spins)
        if before is not None:
            return lines | {
                "wrong pixels": f"{before:.1%} with the noise, {after:.1%} after denoising"
            }
        return lines | {"pixels changed": f"{np.mean(spins * model.fields < 0):.1%}"}
    for sign in (1, -1):
        leaning = np.flatnonzero((sign * spins > _DECIDED) & (model.pins == 0))
        most = leaning[np.argsort(-sign * spins[leaning], kind="stable")[:_SHOWN]]
        named = ", ".join(f"{model.name(k)} {spins[k]:+.2f}" for k in most)
        lines[f"leaning {sign:+d} ({leaning.size:,})"] = (
            named + ", …" * (leaning.size > _SHOWN) or "none"
        )
    return lines


def _node_columns(sim: Simulation, exact: ExactSolution | None) -> dict[str, Floats]:
    spins = sim.magnetizations()
    columns = {"magnetization": spins, "p_minus": (1 - spins) / 2, "p_plus": (1 + spins) / 2}
    return columns | ({} if exact is None else {"exact_magnetization": exact.magnetizations})


def _edge_columns(sim: Simulation) -> dict[str, Floats]:
    states = ("p_minus_minus", "p_minus_plus", "p_plus_minus", "p_plus_plus")
    pairs = dict(zip(states, sim.pair_marginals().reshape(-1, 4).T, strict=True))
    return {"correlation": sim.correlations(), **pairs}


def _write_table(path: Path, names: dict[str, Any], numbers: dict[str, Floats]) -> None:
    columns = {**names, **{title: values.tolist() for title, values in numbers.items()}}
    rows = zip(*columns.values(), strict=True)
    files.write_rows(path, list(columns), (dict(zip(columns, row, strict=True)) for row in rows))


def _write_picture(path: Path, sim: Simulation) -> None:
    """Brightness is p(+1)."""
    from PIL import Image

    width = sim.model.grid_width or 1
    greys = np.rint(127.5 * (1 + sim.magnetizations())).astype(np.uint8)
    greys = np.pad(greys, (0, -greys.size % width), constant_values=128)
    with files.replacing(path, binary=True) as file:
        Image.fromarray(greys.reshape(-1, width)).save(file, "PNG")
