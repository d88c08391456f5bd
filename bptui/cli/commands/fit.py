"""The `fit` command: a model from a table of yes/no observations."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from bptui.cli.answer_files import AnswerFiles, Edges, Plot
from bptui.cli.options import Csv, Db, Json
from bptui.cli.printing import output
from bptui.engine.parameters import Parameters
from bptui.store.arguments import log_path

_ENDINGS = (".ising", ".json", ".graphml", ".gexf", ".dimod", ".coo")


def _table_flag(metavar: str | None, text: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=text, rich_help_panel="Reading the table")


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
    edges: Edges = None,
    plot: Plot = None,
    sparse: Annotated[
        bool, typer.Option("--sparse", help="Keep only the edges that the data clearly support.")
    ] = False,
    drop: Annotated[
        list[str] | None,
        _table_flag("COLUMNS", "Leave out these columns, as in age,town, or 0,3 with no header."),
    ] = None,
    keep: Annotated[list[str] | None, _table_flag("COLUMNS", "Use only these columns.")] = None,
    missing: Annotated[
        list[str] | None, _table_flag("VALUES", "More values that mean no answer, as in 99,-9.")
    ] = None,
    blank: Annotated[str | None, _table_flag("no", "A blank is a no, as with tick boxes.")] = None,
    counts: Annotated[
        str | None, _table_flag("COLUMN", "This column says how many times each row was seen.")
    ] = None,
    header: Annotated[
        bool | None,
        _table_flag(None, "Whether the first row names the columns.", "--header/--no-header"),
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
    """Learn a model from a table of yes/no observations, and say which edges to believe.

    Example: bptui fit examples/symptoms.csv --sparse --out symptoms.ising
    """
    output.wants_data(as_json, as_csv)
    checked = Parameters.of(seed=seed, tag=tag)

    from bptui.files.readers.observations import read_observations, reading_notice

    files = AnswerFiles("model", out=out, edges=edges, plot=plot)
    files.check(None, "", [table, log_path(db)])
    data = read_observations(
        table, drop=drop, keep=keep, header=header, missing=missing, blank=blank, counts=counts
    )
    output.notice(reading_notice(data))

    from bptui.answers.fit import fit_observations
    from bptui.cli.delivery import Delivery

    with output.announcing_compilation(), Delivery(db, checked.tag) as delivery:
        result = delivery.find(partial(fit_observations, data, sparse, checked.seed))
        record = {"id": delivery.id, **result.as_data()}
        flat = {name: value for name, value in record.items() if not isinstance(value, list)}
        delivery.print(result, flat if as_csv else record, as_json, as_csv)
        delivery.write(result, files, "the model", not (as_json or as_csv))
