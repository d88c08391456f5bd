"""The `solve` command: the best configuration of a model, in the user's own terms."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Annotated, Any

import typer

from bptui.cli.options import Csv, Db, Json, parameter_flags
from bptui.cli.printing import answers, describe, output
from bptui.cli.run_flags import announce, run_spec
from bptui.errors import InputError
from bptui.model.problem import in_its_terms
from bptui.text import exactly

if TYPE_CHECKING:
    from bptui.answers.ground_state import Progress
    from bptui.model.ising import IsingModel


def _search_flag(text: str, metavar: str = "N") -> Any:
    return typer.Option(metavar=metavar, help=text, rich_help_panel="Search")


@parameter_flags(model_only=True)
def solve(
    given: dict[str, Any],
    path: Annotated[
        str | None, typer.Argument(metavar="MODEL", help="The file to solve. The same as --file.")
    ] = None,
    out: answers.Out = None,
    restarts: Annotated[
        str | None,
        _search_flag(
            "How many independent searches to make, in multiples of 16. Default: 64.", "K"
        ),
    ] = None,
    max_iterations: Annotated[
        str | None,
        _search_flag("How long each search runs. Default: chosen from the model's size."),
    ] = None,
    jobs: Annotated[str | None, _search_flag("Cores to use. Default: all.")] = None,
    tag: Annotated[
        str | None, _search_flag("A label of your own, kept in the log.", "TEXT")
    ] = None,
    db: Db = None,
    as_json: Json = False,
    as_csv: Csv = False,
) -> None:
    """Find the configuration of lowest energy: a ground state, a maximum cut or a QUBO's minimum.

    Example: bptui solve --nodes 1000 --seed 1 --out best.csv
    """
    output.wants_data(as_json, as_csv)
    if path is not None and given.setdefault("file", path) != path:
        raise InputError("MODEL and --file name two files; give one")
    spec = run_spec(given, None, db)
    announce(spec)

    from bptui.answers import ground_state
    from bptui.store.log import RunLog, log_path

    wanted = answers.AnswerFiles(out=out)
    with output.announcing_compilation():
        model = spec.model()
        parameters = spec.parameters.replace(
            **ground_state.SETTINGS,
            **dict.fromkeys(("method", "damping", "epsilon", "check")),  # an example may have some
            max_iterations=max_iterations or ground_state.default_iterations(model),
            tag=tag,
        )
        wanted.check(model, parameters.solver, [log_path(db), *parameters.input_files])
        with RunLog(db) as log:
            with _progress_bar(model) as tell:
                best = ground_state.search(model, parameters, restarts, jobs, tell)
            try:
                row = log.get(log.save(best))
            finally:  # the answer has cost time, so a failing log must not lose it
                wanted.write(best.run)
            if not output.print_data(describe.as_object(row), as_json, as_csv):
                told = describe.summary(log, row)
                told.pop("pinned", None)
                output.print_fields(told | answers.in_words(best.run))
    if out is None and not (as_json or as_csv):
        output.notice(f"`bptui show {row['id']} --out FILE` writes the whole configuration.")


@contextmanager
def _progress_bar(model: IsingModel) -> Iterator[Callable[[Progress], None]]:
    """On a terminal only."""
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TimeRemainingColumn

    errors = output.console(stderr=True)
    columns = BarColumn(), TaskProgressColumn(), TimeRemainingColumn(), "{task.description}"
    with Progress(*columns, console=errors, transient=True, disable=not errors.is_terminal) as bar:
        task = bar.add_task("", total=None)

        def tell(progress: Any) -> None:
            text = "solving exactly, if the network is narrow enough"
            if progress.share is not None:
                name, best = in_its_terms(model, progress.energy)
                value = exactly(best) if math.isfinite(best) else "…"
                text = f"best {name} {value}; Ctrl-C keeps it"
                bar.update(task, total=1.0, completed=progress.share)
            bar.update(task, description=text)

        yield tell
