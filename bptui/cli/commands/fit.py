"""The `fit` command: a model from a table of yes/no observations."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from bptui.cli.options import Csv, Db, Json
from bptui.cli.printing import output
from bptui.engine.parameters import Parameters
from bptui.errors import InputError
from bptui.files.targets import check_target, replacing
from bptui.store.arguments import log_path

if TYPE_CHECKING:
    from bptui.model.ising import IsingModel

_ENDINGS = (".ising", ".json", ".graphml", ".gexf", ".dimod", ".coo")


def fit(
    table: Annotated[
        str,
        typer.Argument(
            metavar="TABLE", help="A row for each observation, and a column for each variable."
        ),
    ],
    out: Annotated[
        Path | None, typer.Option(metavar="MODEL", help=f"Write the model: {', '.join(_ENDINGS)}.")
    ] = None,
    sparse: Annotated[
        bool, typer.Option("--sparse", help="Keep only the edges that the data clearly support.")
    ] = False,
    drop: Annotated[
        list[str] | None,
        typer.Option(
            metavar="COLUMNS",
            help="Leave out these columns, as in age,town. Without a header they are named "
            "0, 1, 2 and so on.",
        ),
    ] = None,
    header: Annotated[
        bool | None,
        typer.Option("--header/--no-header", help="Whether the first row names the columns."),
    ] = None,
    seed: Annotated[
        str, typer.Option(metavar="N", show_default=False, help="Picks held-out rows. Default: 1.")
    ] = "1",
    tag: Annotated[
        str | None, typer.Option(metavar="TEXT", help="A label of your own, kept in the log.")
    ] = None,
    db: Db = None,
    as_json: Json = False,
    as_csv: Csv = False,
) -> None:
    """Learn a model from a table of yes/no observations, and say how good it is.

    Example: bptui fit examples/symptoms.csv --sparse --out symptoms.ising
    """
    output.wants_data(as_json, as_csv)
    checked = Parameters.of(seed=seed, tag=tag)

    from bptui.files.readers.observations import read_observations, reading_notice

    if out is not None:
        _check_target(out, [table, log_path(db)])
    data = read_observations(table, drop, header)
    output.notice(reading_notice(data))

    from bptui.answers.control import Control
    from bptui.answers.fit import fit_observations
    from bptui.cli.delivery import Delivery
    from bptui.cli.printing.fit import print_fit
    from bptui.progress import progress_bar

    with output.announcing_compilation(), Delivery(db) as delivery:
        with progress_bar() as report:
            result = fit_observations(data, sparse, checked.seed, Control(report))
            delivery.hold_ctrl_c()
        delivery.save(lambda log: log.save(result, checked.tag))
        record = {"id": delivery.id, **result.as_data()}
        flat = {name: value for name, value in record.items() if not isinstance(value, list)}
        with delivery.step():
            if not output.print_data(flat if as_csv else record, as_json, as_csv):
                print_fit(record, delivery.id)
        for text in result.cautions:
            output.notice(text)
        hint = not (out or as_json or as_csv)
        delivery.write(lambda: _write(result.model, out), "--model", "the model", hint)


def _check_target(out: Path, in_use: list[str | Path]) -> None:
    check_target(out, in_use)
    if (ending := out.suffix.lower()) not in _ENDINGS:
        why = ", since a CSV of edges has no place for the fields" if ending == ".csv" else ""
        raise InputError(f"--out cannot write {out}{why}; end its name in {', '.join(_ENDINGS)}")


def _write(model: IsingModel, out: Path | None) -> None:
    from bptui.files.writers import MODEL_WRITERS

    if out is not None:
        with replacing(out) as file:
            MODEL_WRITERS[out.suffix.lower()](model, file)
        output.notice(f"Wrote {out}.")
