"""Commands that ask the log: list, show, metrics, compare, stats and sql."""

from __future__ import annotations

from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from bptui.answers import purposes
from bptui.answers.contents import Beliefs, content_of
from bptui.cli.answer_files import AnswerFiles, Edges, Marginals, Model, Pairs, Plot, true_columns
from bptui.cli.options import ByWork, Csv, Db, Json, RunArgument, filter_flags
from bptui.cli.printing import comparing, describe, output, sampled, searches
from bptui.cli.printing.repeating import how_to_repeat
from bptui.cli.printing.results import print_logged
from bptui.engine.parameters import SETTINGS
from bptui.engine.parameters.differences import settings_of
from bptui.engine.parameters.variants import short_names
from bptui.engine.solvers.adviser import UNRELIABLE
from bptui.errors import InputError
from bptui.settings import as_text
from bptui.store.arguments import command_on
from bptui.store.rows import RowStream
from bptui.text import plain

if TYPE_CHECKING:
    from bptui.store.log import RunLog

_SIDE_BY_SIDE = 3
_LISTED = 50  # runs in a table, unless --limit says otherwise
_RESULTS = (
    *("status", "iterations", "message_updates", "residual"),
    *("q_ea", "magnetization", "log_z", "energy", "entropy", "exact_log_z", "cut"),
    *("magnetization_error", "correlation_error", "seconds"),
)


def existing_log(db: Path | None) -> RunLog:
    from bptui.store.log import RunLog

    return RunLog(db, create=False)


def stream_runs(log: RunLog, sort: str, limit: int | None, **filters: Any) -> RowStream:
    from bptui.store import queries

    return queries.select(log.connection, queries.Filter(**filters), sort, limit)


def stream_metrics(log: RunLog, ids: list[int]) -> RowStream:
    from bptui.store import iterations

    return iterations.rows(log.connection, ids)


@filter_flags
def list_runs(
    filters: dict[str, Any],
    sort: Annotated[
        str,
        typer.Option(
            metavar="COLUMNS", help="Columns to sort by. Put - before a name to sort downward."
        ),
    ] = "-id",
    limit: Annotated[
        int | None,
        typer.Option(
            min=0,
            metavar="N",
            help="List at most this many runs. Default: 50 in a table, and all in JSON or CSV.",
        ),
    ] = None,
    db: Db = None,
    as_json: Json = False,
    as_csv: Csv = False,
) -> None:
    """List what the log holds, newest first. A sweep is one row, unless --sweep names it.

    Example: bptui list --graph ba --beta 0.3:0.4 --sort -iterations --limit 10
    """
    with existing_log(db) as log:
        if output.wants_data(as_json, as_csv):
            output.print_data(stream_runs(log, sort, limit, **filters), as_json, as_csv)
            return
        from bptui.store import queries

        chosen = queries.Filter(**filters)
        ids = queries.job_ids(log.connection, chosen, sort, _LISTED if limit is None else limit)
        runs = queries.jobs(log.connection, chosen, ids)
        is_cut = limit is None and len(ids) == _LISTED
        total = queries.job_count(log.connection, chosen) if is_cut else 0
    if not runs:
        fix = f"`{command_on(log.path, 'list')}` shows all" if filters else "the log is empty"
        return output.notice(f"No runs to list; {fix}." if limit != 0 else "No runs to list.")
    out = output.console()
    output.print_table(describe.listing(runs, out.width if out.is_terminal else None))
    if total > len(runs):
        output.notice(f"Showing {len(runs)} of {total:,} rows; --limit N shows more.")
    if sweep := next((run["sweep_id"] for run in runs if "members" in run), None):
        output.notice(f"`{command_on(log.path, 'list', '--sweep', sweep)}` lists a sweep's runs.")


def show(
    run: RunArgument = "last",
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Write its answer, as --out of its own command does."),
    ] = None,
    plot: Plot = None,
    marginals: Marginals = None,
    pairs: Pairs = None,
    model: Model = None,
    edges: Edges = None,
    work: ByWork = False,
    db: Db = None,
    as_json: Json = False,
    as_csv: Csv = False,
) -> None:
    """Show a run's answer and how it was found, and write its answers or model to files.

    Example: bptui show last --out answer.csv --plot answer.png
    """
    with existing_log(db) as log:
        row = log.get(run)
        holds = "configuration" if purposes.finds_configuration(row) else "marginals"
        if edges and purposes.purpose(row) != purposes.FIT:
            raise InputError(f"run {row['id']} is no fit, so it has no intervals; try --pairs FILE")
        holds = "model" if purposes.purpose(row) == purposes.FIT else holds
        files = AnswerFiles(
            holds, marginals=marginals, pairs=pairs, model=model, out=out, plot=plot, edges=edges
        )
        if files.wanted:
            _write_answers(log, row, files)
        if not output.print_data(describe.as_object(row), as_json, as_csv):
            print_logged(log, row)
            if purposes.is_plain(row):
                sampled.print_overlap(row)
            _print_curves(log, [row], work)
            print(f"\n{how_to_repeat(log, row)}")


def metrics(
    run: RunArgument = "last", db: Db = None, as_json: Json = False, as_csv: Csv = False
) -> None:
    """Print a run's metrics, with one row for each iteration.

    Example: bptui metrics last --csv
    """
    with existing_log(db) as log:
        row = log.get(run)
        rows = stream_metrics(log, [row["id"]])
        if output.print_data(rows, as_json, as_csv):
            return
        if purposes.purpose(row) == purposes.SOLVE and (curve := searches.curve_rows(row)):
            return output.print_table(curve)
        if purposes.purpose(row) == purposes.FIT or row["solver"] == "exact":
            showing = command_on(log.path, "show", row["id"])
            return output.notice(f"Run {row['id']} has no iterations to show; see `{showing}`.")
        output.print_table(describe.iterations(rows))
    output.notice(None if row["iterations"] else "The run ended before its first iteration did.")


def compare(
    runs: Annotated[list[str], typer.Argument(metavar="ID", help="Two or more runs.")],
    work: ByWork = False,
    db: Db = None,
    as_json: Json = False,
    as_csv: Csv = False,
) -> None:
    """Compare runs: how their answers differ, then their parameters, results and residuals.

    Example: bptui compare 1 2
    """
    runs = [each for run in runs for each in run.split("+")]  # as the app names a race
    if len(runs) < 2:
        raise InputError("compare needs two or more runs, as in `bptui compare 1 last`")
    with existing_log(db) as log:
        rows = logged = [log.get(run) for run in runs]
        differing = [
            n for n in (*SETTINGS, "options", "model_id") if len({row[n] for row in rows}) > 1
        ]
        results = [n for n in _RESULTS if any(r[n] is not None for r in rows)]
        shown = [{name: row[name] for name in ("id", *differing, *results)} for row in rows]
        if not output.print_data(shown, as_json, as_csv):
            comparing.print_differences(log, rows)
            print()
            rows = [purposes.meaningful(row) | _outcome(row) for row in rows]
            names = [*(["for", "result"] * any(map(_is_answer, logged))), *differing, *results]
            names = [name for name in names if any(row[name] is not None for row in rows)]
            if "options" in names:  # each has a line of its own
                rows = [row | _options(row, rows) for row in rows]
                place = names.index("options")
                names[place : place + 1] = _options(rows[0], rows)
            for start in range(0, len(rows), _SIDE_BY_SIDE):
                some = {f"run {row['id']}": row for row in rows[start : start + _SIDE_BY_SIDE]}
                output.print_table([{"": n} | {k: r[n] for k, r in some.items()} for n in names])
            output.notice(None if differing else "The runs have the same parameters.")
            _print_curves(log, logged, work)


def _is_answer(run: dict[str, Any]) -> bool:
    return not purposes.iterates(run)


def _outcome(run: dict[str, Any]) -> dict[str, str]:
    return {"for": purposes.purpose(run), "result": purposes.result(run)}


def _options(run: dict[str, Any], runs: list[dict[str, Any]]) -> dict[str, str]:
    """A run's values of the options in which these runs differ."""
    own, *every = (settings_of({"options": each["options"]}) for each in (run, *runs))
    names = dict.fromkeys(name for each in every for name in each)
    return {n: as_text(own.get(n)) for n in names if any(e.get(n) != own.get(n) for e in every)}


@filter_flags
def stats(
    filters: dict[str, Any],
    by: Annotated[
        str | None,
        typer.Option(
            metavar="COLUMNS",
            help="Group by these columns or options. Default: all settings that differ.",
        ),
    ] = None,
    db: Db = None,
    as_json: Json = False,
    as_csv: Csv = False,
) -> None:
    """Count the runs of watch, run and sweep by group, with means over those that converged.

    Example: bptui stats --by method,beta --graph ba
    """
    with existing_log(db) as log:
        rows = log.stats(by, **filters)
    if not output.print_data(rows, as_json, as_csv):
        output.print_in_parts([describe.group(row) for row in rows], rows.columns.index("runs"))
        output.notice(None if rows else "No runs match.")


def sql(
    query: Annotated[str, typer.Argument(metavar="QUERY", help="One read-only statement.")],
    db: Db = None,
    as_json: Json = False,
    as_csv: Csv = False,
) -> None:
    """Query the log with SQL. It cannot write.

    Example: bptui sql "select method, avg(iterations) from runs group by method"
    """
    from bptui.store.sql import query as run_query

    with existing_log(db) as log:
        rows = run_query(log.connection, query)
        if not output.print_data(rows, as_json, as_csv):
            output.print_table(rows)


def _write_answers(log: RunLog, run: dict[str, Any], files: AnswerFiles) -> None:
    from bptui.store.contents import kept_content

    with output.announcing_compilation():
        start, at_end = log.replay(run["id"]), cache(lambda: log.load(run["id"]))
        inputs = start.parameters.input_files  # which only the model itself may replace
        in_use = [log.path, *([] if [*files.wanted] == ["model"] else inputs)]
        files.check(start.model, run["solver"], in_use)
        content = kept_content(log.connection, run)
        content = content or content_of(start if [*files.wanted] == ["model"] else at_end())
        if verdict := purposes.verdict_of(run):
            word = verdict.word
        else:
            word = at_end().trust().verdict if "plot" in files.wanted else ""
        more: dict[str, Any] = {}
        if files.need_the_run and isinstance(content, Beliefs):
            if word == UNRELIABLE or (not verdict and not at_end().converged):
                output.notice(f"Run {run['id']} is unreliable, so do not trust its beliefs.")
            compared = run["exact_log_z"] is not None, run["reference"] is not None
            more = content.columns() if verdict else true_columns(at_end(), *compared)
        files.write(content, at_end, word, more, list(log.solutions(run["id"])[1:]))


def _print_curves(log: RunLog, runs: list[dict[str, Any]], by_work: bool) -> None:
    from bptui.display.residuals import logged_chart
    from bptui.store import iterations

    searches.print_curves([run for run in runs if purposes.report_of(run)])
    if not (runs := list(filter(purposes.iterates, runs))):
        return
    names = short_names(run["variant"] for run in runs)
    curves = [
        (plain(f"run {run['id']} ({names[run['variant']]})"), iterations.curve(log.connection, run))
        for run in runs
    ]
    chart = logged_chart(curves, min(run["epsilon"] for run in runs), by_work)
    output.print_charts([replace(chart, title="Residual")], height=12)
