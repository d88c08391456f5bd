"""The `fit` command: a model from a table of yes/no observations."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from bptui.cli.answer_files import AnswerFiles, Plot
from bptui.cli.options import Csv, Db, Json
from bptui.cli.printing import output
from bptui.engine.parameters import Parameters
from bptui.store.arguments import log_path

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
    plot: Plot = None,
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

    files = AnswerFiles("model", out=out, plot=plot)
    files.check(None, "", [table, log_path(db)])
    data = read_observations(table, drop, header)
    output.notice(reading_notice(data))

    from bptui.answers.fit import fit_observations
    from bptui.cli.delivery import Delivery

    with output.announcing_compilation(), Delivery(db, checked.tag) as delivery:
        result = delivery.find(partial(fit_observations, data, sparse, checked.seed))
        record = {"id": delivery.id, **result.as_data()}
        flat = {name: value for name, value in record.items() if not isinstance(value, list)}
        delivery.print(result, flat if as_csv else record, as_json, as_csv)
        delivery.write(result, files, "the model", not (as_json or as_csv))
