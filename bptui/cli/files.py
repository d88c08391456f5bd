"""Writing results to the files that the user names."""

from __future__ import annotations

import os
import secrets
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, TextIO

from bptui.cli.output import notice, write_csv, write_json
from bptui.errors import BptuiError, InputError
from bptui.store.rows import Row

if TYPE_CHECKING:
    from bptui.engine.exact import ExactSolution
    from bptui.engine.simulation import Simulation

_OTHER_FORMATS = (
    *(".gexf", ".graphml", ".gml", ".net", ".xml", ".html", ".yaml", ".yml", ".xlsx", ".xls"),
    *(".ods", ".npy", ".npz", ".mat", ".h5", ".parquet", ".pkl", ".db", ".sqlite"),
    *(".png", ".jpg", ".jpeg", ".svg", ".pdf", ".gz", ".bz2", ".xz", ".zip"),
)


def check_target(path: Path, others: Iterable[str | Path | None]) -> None:
    """Refuse, before any work is done, a file that cannot be written or is one of the `others`."""
    if str(path) == "-":
        raise InputError("- is not a file; give a name, or /dev/stdout")
    real = os.path.realpath(path)
    if any(other and os.path.realpath(other) == real for other in others):
        raise InputError(f"{path} is already used by this command; choose another file")
    if os.path.isdir(path):
        raise InputError(f"{path} is a folder; give a file name")
    if not os.path.isdir(path.parent):
        raise InputError(f"the folder {path.parent} does not exist; make it or choose another")
    if not os.access(path if os.path.exists(path) else path.parent, os.W_OK):
        raise InputError(f"{path} is read-only; choose another file")


def check_table_name(path: Path) -> None:
    """A table is written as CSV or JSON, so its name must not promise another format."""
    ending = path.suffix.lower()
    if ending in _OTHER_FORMATS:
        raise InputError(f"cannot write a {ending} file here; end the name in .csv or .json")
    if ending not in ("", ".csv", ".json", ".txt"):
        notice(f"{path} will hold CSV, since its name does not end in .json.")


@contextmanager
def replacing(path: Path) -> Iterator[TextIO]:
    """Open a file that takes the place of `path` only once it is complete."""
    special = os.path.exists(path) and (not path.is_file() or path.is_symlink())  # /dev/stdout
    draft = path if special else path.with_name(f".bptui-{secrets.token_hex(4)}")
    try:
        with open(draft, "w", encoding="utf-8", newline="") as file:
            yield file
        if not special:
            os.replace(draft, path)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise BptuiError(f"cannot write {path}: {error.strerror}") from None
    finally:
        if not special:
            draft.unlink(missing_ok=True)


def write_rows(path: Path, columns: Sequence[str], rows: Iterable[Row]) -> None:
    """JSON if the name ends in .json, else CSV."""
    with replacing(path) as file:
        if path.suffix.lower() == ".json":
            write_json(rows, file)
        else:
            write_csv(columns, rows, file)


def write_marginals(path: Path, sim: Simulation, exact: ExactSolution | None) -> None:
    spins = sim.magnetizations()
    columns = {
        "node": map(sim.model.name, range(sim.model.n)),
        "magnetization": spins.tolist(),
        "p_minus": ((1 - spins) / 2).tolist(),
        "p_plus": ((1 + spins) / 2).tolist(),
    }
    if exact is not None:
        columns["exact_magnetization"] = exact.magnetizations.tolist()
    _write_columns(path, columns)


def write_pairs(path: Path, sim: Simulation) -> None:
    model = sim.model
    columns = {
        "source": map(model.name, model.edges[:, 0].tolist()),
        "target": map(model.name, model.edges[:, 1].tolist()),
        "coupling": model.couplings.tolist(),
        "correlation": sim.correlations().tolist(),
    }
    states = ("p_minus_minus", "p_minus_plus", "p_plus_minus", "p_plus_plus")
    columns.update(zip(states, sim.pair_marginals().reshape(-1, 4).T.tolist(), strict=True))
    _write_columns(path, columns)


def _write_columns(path: Path, columns: dict[str, Any]) -> None:
    rows = zip(*columns.values(), strict=True)
    write_rows(path, list(columns), (dict(zip(columns, row, strict=True)) for row in rows))
