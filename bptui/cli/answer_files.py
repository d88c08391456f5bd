"""The files in which a command writes its answer."""

from __future__ import annotations

import io
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np
import typer

from bptui.answers.contents import Beliefs, Content
from bptui.answers.couplings import COLUMNS, Couplings
from bptui.cli.printing import output
from bptui.engine.solvers import SOLVERS
from bptui.errors import InputError
from bptui.files.targets import check_target, replacing
from bptui.model.ising import IsingModel
from bptui.model.likeliest import LEARNT
from bptui.numerics.arrays import Floats
from bptui.text import shell_words

if TYPE_CHECKING:
    from bptui.engine.simulation import Simulation

_COLUMNS = " The answer is in state and chance; p_plus and the others are the bare model's."
_ENDINGS = {
    "marginals": (".csv", ".json", ".graphml", ".gexf", ".png"),
    "pairs": (".csv", ".json", ".graphml", ".gexf"),
    "model": (".ising", ".dimod", ".coo", ".json", ".csv", ".graphml", ".gexf"),
    "configuration": (".csv", ".json", ".graphml", ".gexf", ".png"),
    "edges": (".csv", ".json"),
    "plot": (".png", ".svg", ".pdf"),
}
# A table under any other name is CSV, but these promise something else.
_OTHER_FORMATS = (
    *(".gml", ".net", ".xml", ".html", ".yaml", ".yml", ".xlsx", ".xls", ".ods", ".npy", ".npz"),
    *(".mat", ".h5", ".parquet", ".pkl", ".db", ".sqlite", ".png", ".jpg", ".jpeg", ".svg"),
    *(".pdf", ".gz", ".bz2", ".xz", ".zip", ".ising", ".dimod", ".coo", ".gif", ".bmp", ".tiff"),
    *(".uai", ".evid"),
)


def _flag(kind: str, what: str) -> Any:
    return typer.Option(metavar="FILE", help=f"Write {what}: {', '.join(_ENDINGS[kind])}.")


Marginals = Annotated[Path | None, _flag("marginals", "each node's belief")]
Pairs = Annotated[Path | None, _flag("pairs", "each edge's belief")]
Model = Annotated[Path | None, _flag("model", "the model")]
Out = Annotated[Path | None, _flag("configuration", "the best configuration")]
Edges = Annotated[Path | None, _flag("edges", "every pair's coupling, interval and verdict")]
Plot = Annotated[Path | None, _flag("plot", "a figure of the answer")]


class AnswerFiles:
    """Paths by flag. What `--out` holds depends on the command."""

    def __init__(self, out_holds: str = "", **paths: Path | None) -> None:
        self.wanted = {flag: path for flag, path in paths.items() if path is not None}
        self._kinds = {flag: out_holds if flag == "out" else flag for flag in self.wanted}
        self._can_plot = "plot" in paths

    @property
    def need_the_run(self) -> bool:
        return bool(set(self._kinds.values()) - {"model", "plot", "edges"})

    def check(self, model: IsingModel | None, solver: str, in_use: list[Any]) -> None:
        """Refuse, before any work is done, whatever could not be written."""
        for flag, path in self.wanted.items():
            check_target(path, in_use)
            in_use, kind = [*in_use, path], self._kinds[flag]
            self._check_ending(flag, path, model)
            if kind in ("pairs", "configuration"):
                SOLVERS[solver].require("pair_marginals" if kind == "pairs" else kind)

    def _check_ending(self, flag: str, path: Path, model: IsingModel | None) -> None:
        """A model that is None is yet to be fitted."""
        from bptui.files.writers import MODEL_WRITERS

        kind, ending = self._kinds[flag], path.suffix.lower()
        known, why = list(_ENDINGS[kind]), ""
        if kind != "plot" and ".png" in known and not (model and model.grid_width):
            known.remove(".png")
            why = ", since only a picture or a grid has pixels" * (ending == ".png")
        if kind == "model" and (model is None or model.largest_field):
            known.remove(".csv")
            why = ", since a CSV of edges has no place for the fields" * (ending == ".csv")
        if ending not in known and (kind in ("model", "plot", "edges") or ending in _OTHER_FORMATS):
            fix = f"end its name in {', '.join(known)}"
            if kind != "plot" and ending in _ENDINGS["plot"] and self._can_plot:
                fix = f"for a figure, give {shell_words('--plot', path)}; or {fix}"
            raise InputError(f"--{flag} cannot write {path}{why}; {fix}")
        if ending not in (*known, "", ".txt"):
            output.notice(f"{path} will hold CSV, since bptui does not know its ending.")
        if kind == "model" and ending == ".csv" and model is not None:
            MODEL_WRITERS[ending](model, io.StringIO())

    def write(
        self,
        content: Content,
        run: Callable[[], Simulation],
        verdict: str = "",
        more: dict[str, Any] | None = None,
        runners_up: Sequence[Any] = (),
    ) -> None:
        """`more` holds further columns for the nodes, by title, and `runners_up` further spins."""
        for flag, path in self.wanted.items():
            if (kind := self._kinds[flag]) == "model":
                _write_model(path, content)
            elif kind == "edges":
                assert isinstance(content, Couplings)
                output.write_rows(path, COLUMNS, content.rows())
            elif kind == "plot":
                from bptui.figures.style import save

                save(content.figure(verdict), path)
            elif kind == "configuration":
                nodes = _configurations(content.model, [run().configuration(), *runners_up])
                _write_values(path, content.model, run(), nodes, of_pairs=False)
            else:
                nodes = run().node_columns() | (more or {})
                if isinstance(content, Beliefs) and content.model.has_own_states:
                    nodes |= content.columns()
                _write_values(path, content.model, run(), nodes, kind == "pairs")
            is_learnt = isinstance(content, Beliefs) and content.chances in LEARNT
            output.notice(f"Wrote {path}.{_COLUMNS * (is_learnt and kind == 'marginals')}")


def _write_model(path: Path, content: Content) -> None:
    from bptui.files.writers import GRAPH_WRITERS, MODEL_WRITERS

    with replacing(path) as file:
        if (ending := path.suffix.lower()) in GRAPH_WRITERS and isinstance(content, Couplings):
            GRAPH_WRITERS[ending](content.model, file, {}, content.edge_columns())
        else:
            MODEL_WRITERS[ending](content.model, file)


def _write_values(
    path: Path, model: IsingModel, sim: Simulation, nodes: dict[str, Any], of_pairs: bool
) -> None:
    from bptui.files.writers import GRAPH_WRITERS

    if (ending := path.suffix.lower()) in GRAPH_WRITERS:
        edges = _edge_columns(sim) if sim.has("pair_marginals") else {}
        with replacing(path) as file:
            GRAPH_WRITERS[ending](model, file, nodes, edges)
    elif ending == ".png":
        _write_picture(path, model, next(iter(nodes.values())))
    elif of_pairs:
        source, target = (map(model.name, ends) for ends in model.edges.T.tolist())
        numbers = {"coupling": model.couplings, **_edge_columns(sim)}
        _write_table(path, {"source": source, "target": target}, numbers)
    else:
        _write_table(path, {"node": map(model.name, range(model.n))}, nodes)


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
