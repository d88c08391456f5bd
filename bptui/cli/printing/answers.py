"""A run's answers as files, and in a few lines of text."""

from __future__ import annotations

import io
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np
import typer

from bptui.cli.printing import output
from bptui.engine.solvers import SOLVERS
from bptui.errors import InputError
from bptui.files.targets import check_target, replacing
from bptui.model.denoising import wrong_share
from bptui.model.ising import IsingModel, leanings
from bptui.numerics.arrays import Floats
from bptui.store.rows import Row

if TYPE_CHECKING:
    from bptui.engine.simulation import Simulation

_ENDINGS = {
    "marginals": (".csv", ".json", ".graphml", ".gexf", ".png"),
    "pairs": (".csv", ".json", ".graphml", ".gexf"),
    "model": (".ising", ".dimod", ".coo", ".json", ".csv", ".graphml", ".gexf"),
    "out": (".csv", ".json", ".graphml", ".gexf", ".png"),
}
# A table under any other name is CSV, but these promise something else.
_OTHER_FORMATS = (
    *(".gml", ".net", ".xml", ".html", ".yaml", ".yml", ".xlsx", ".xls", ".ods", ".npy", ".npz"),
    *(".mat", ".h5", ".parquet", ".pkl", ".db", ".sqlite", ".png", ".jpg", ".jpeg", ".svg"),
    *(".pdf", ".gz", ".bz2", ".xz", ".zip", ".ising", ".dimod", ".coo", ".gif", ".bmp", ".tiff"),
    *(".uai", ".evid"),
)
_SHOWN = 5  # nodes on each side


def _flag(kind: str, what: str) -> Any:
    return typer.Option(metavar="FILE", help=f"Write {what}: {', '.join(_ENDINGS[kind])}.")


Marginals = Annotated[Path | None, _flag("marginals", "each node's belief")]
Pairs = Annotated[Path | None, _flag("pairs", "each edge's belief")]
Model = Annotated[Path | None, _flag("model", "the model")]
Out = Annotated[Path | None, _flag("out", "the best configuration")]


@dataclass(frozen=True)
class AnswerFiles:
    marginals: Path | None = None
    pairs: Path | None = None
    model: Path | None = None
    out: Path | None = None

    @property
    def wanted(self) -> dict[str, Path]:
        return {kind: path for kind, path in vars(self).items() if path is not None}

    def check(self, model: IsingModel, solver: str, in_use: list[Any], flag: str = "") -> None:
        """Refuse, before any work is done, whatever could not be written."""
        for kind, path in self.wanted.items():
            check_target(path, in_use)
            in_use, ending = [*in_use, path], path.suffix.lower()
            if ending not in _ENDINGS[kind] and (kind == "model" or ending in _OTHER_FORMATS):
                known = ", ".join(_ENDINGS[kind])
                raise InputError(f"--{flag or kind} cannot write {path}; end its name in {known}")
            if ending not in (*_ENDINGS[kind], "", ".txt"):
                output.notice(f"{path} will hold CSV, since bptui does not know its ending.")
            if ending == ".png" and model.grid_width is None:
                raise InputError(f"only a picture or a grid can be written to {path}; use .csv")
            if kind == "model" and ending == ".csv":
                from bptui.files.writers import MODEL_WRITERS

                MODEL_WRITERS[ending](model, io.StringIO())
        if self.pairs is not None:
            SOLVERS[solver].require("pair_marginals")
        if self.out is not None:
            SOLVERS[solver].require("configuration")

    def write(
        self,
        sim: Simulation,
        truth: dict[str, Floats] | None = None,
        runners_up: Sequence[Any] = (),
        model: IsingModel | None = None,
    ) -> None:
        """`truth` holds further columns for the nodes, by title, and `runners_up` further spins.

        A `model` is written in place of the run's own.
        """
        from bptui.files.writers import GRAPH_WRITERS, MODEL_WRITERS

        model = model or sim.model
        for kind, path in self.wanted.items():
            ending = path.suffix.lower()
            if kind == "out":
                nodes = _configurations(model, [sim.configuration(), *runners_up])
            else:
                nodes = sim.node_columns() | (truth or {})
            if kind == "model":
                with replacing(path) as file:
                    MODEL_WRITERS[ending](model, file)
            elif ending in GRAPH_WRITERS:
                edges = _edge_columns(sim) if sim.has("pair_marginals") else {}
                with replacing(path) as file:
                    GRAPH_WRITERS[ending](model, file, nodes, edges)
            elif ending == ".png":
                _write_picture(path, model, next(iter(nodes.values())))
            elif kind != "pairs":
                _write_table(path, {"node": map(model.name, range(model.n))}, nodes)
            else:
                source, target = (map(model.name, ends) for ends in model.edges.T.tolist())
                numbers = {"coupling": model.couplings, **_edge_columns(sim)}
                _write_table(path, {"source": source, "target": target}, numbers)
            output.notice(f"Wrote {path}.")


def in_words(sim: Simulation) -> Row:
    """Lines of the answer, for a model that has evidence or a solver that finds a configuration."""
    model, chosen = sim.model, sim.has("configuration")
    spins = sim.configuration().astype(float) if chosen else sim.magnetizations()
    lines = pinned_line(model)
    if sim.parameters.image:
        return lines | picture_lines(model, spins)
    for sign in (1, -1):
        leaning = np.flatnonzero(leanings(spins, model.pins) == sign)
        most = leaning[
            np.argsort(-sign * spins[leaning], kind="stable")[: _SHOWN * (1 + 2 * chosen)]
        ]
        shared = len(model.terms.states) == 1
        names = [
            model.name(k) if shared else f"{model.name(k)}={model.state_name(k, sign)}"
            for k in most
        ]
        if not chosen:
            names = [f"{name} {spins[k]:+.2f}" for name, k in zip(names, most, strict=True)]
        state = model.state_name(0, sign) if shared else f"{sign:+d}"
        title = f"leaning {state}"
        if chosen:
            title = f"{'variables' if model.has_own_states else 'spins'} at {state}"
            title = f"other {title}" if model.pins.any() else title
        names += ["…"] if leaning.size > most.size else []
        lines[f"{title} ({leaning.size:,})"] = ", ".join(names) or "none"
    return lines


def pinned_line(model: IsingModel, title: str = "pinned") -> Row:
    pinned, form = np.flatnonzero(model.pins), "{}={}" if model.has_own_states else "{} {}"
    shown = [
        form.format(model.name(k), model.state_name(k, model.pins[k])) for k in pinned[: 2 * _SHOWN]
    ]
    more = [f"and {pinned.size - len(shown):,} more"] if pinned.size > len(shown) else []
    return {title: ", ".join(shown + more)} if shown else {}


def picture_lines(model: IsingModel, spins: Floats) -> Row:
    before, after = wrong_share(model, model.fields), wrong_share(model, spins)
    if before is None:
        return {"pixels changed": f"{np.mean(spins * model.fields < 0):.1%}"}
    return {"wrong pixels": f"{before:.1%} with the noise, {after:.1%} after denoising"}


def true_columns(sim: Simulation, exact: bool, checked: bool) -> dict[str, Floats]:
    """For a run that was compared with the exact answer, or checked. Neither is computed twice."""
    from bptui.answers.check import reference_for

    titles = {"exact_magnetization": exact, "reference_magnetization": checked}
    return {t: reference_for(sim.model, sim.beta).magnetizations for t in titles if titles[t]}


def _configurations(model: IsingModel, solutions: list[Any]) -> dict[str, Any]:
    """The best one's columns, then spin_2 and so on."""
    columns = {}
    for rank, spins in enumerate(solutions, 1):
        ending = f"_{rank}" if rank > 1 else ""
        columns[f"spin{ending}"] = spins
        if model.has_own_states:
            columns[f"value{ending}"] = model.values_of(spins)
    return columns


def _edge_columns(sim: Simulation) -> dict[str, Floats]:
    states = ("p_minus_minus", "p_minus_plus", "p_plus_minus", "p_plus_plus")
    pairs = dict(zip(states, sim.pair_marginals().reshape(-1, 4).T, strict=True))
    return {"correlation": sim.correlations(), **pairs}


def _write_table(path: Path, names: dict[str, Any], numbers: dict[str, Floats]) -> None:
    columns = {**names, **{t: v if isinstance(v, list) else v.tolist() for t, v in numbers.items()}}
    rows = zip(*columns.values(), strict=True)
    output.write_rows(path, list(columns), (dict(zip(columns, row, strict=True)) for row in rows))


def _write_picture(path: Path, model: IsingModel, spins: Floats) -> None:
    """Brightness is p(+1)."""
    from PIL import Image

    width = model.grid_width or 1
    greys = np.rint(127.5 * (1 + spins)).astype(np.uint8)
    greys = np.pad(greys, (0, -greys.size % width), constant_values=128)
    with replacing(path, binary=True) as file:
        Image.fromarray(greys.reshape(-1, width)).save(file, "PNG")
