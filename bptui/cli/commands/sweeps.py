"""Commands for many runs: sweep, sweeps, report and paper."""

from __future__ import annotations

import os
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from bptui.cli.commands.query import existing_log
from bptui.cli.options import Csv, Db, Json, parameter_flags
from bptui.cli.printing import output, reporting, sweep_list
from bptui.cli.run_flags import FromRun, one_side_notice, run_spec
from bptui.engine.parameters import setting_named
from bptui.errors import InputError
from bptui.settings import as_flag
from bptui.store.arguments import command_on, log_path
from bptui.study.reports.quantities import QUANTITIES
from bptui.study.sweeps.design import Design
from bptui.study.sweeps.lists import is_several, takes_a_list

if TYPE_CHECKING:
    from bptui.store.log import RunLog
    from bptui.store.rows import Row
    from bptui.study.reports.report import Report

Jobs = Annotated[int | None, typer.Option(metavar="N", help="Cores to use. Default: all.")]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run on the Dask cluster at this address.")
]
Realizations = Annotated[
    int | None,
    typer.Option(metavar="R", help="How many random models to average over. Default: 200."),
]
Resume = Annotated[bool, typer.Option("--resume", help="Complete a sweep that was cut short.")]
Figures = Annotated[Path | None, typer.Option(metavar="DIR", help="Write figures here.")]
Formats = Annotated[
    str | None,
    typer.Option("--format", metavar="LIST", help="The figures' formats: png (default), svg, pdf."),
]


@parameter_flags(lists=True)
def sweep(
    given: dict[str, Any],
    which: Annotated[
        str | None,
        typer.Argument(
            metavar="MODEL", help="A network, a model or a picture. With --resume, a sweep's id."
        ),
    ] = None,
    from_run: FromRun = None,
    realizations: Realizations = None,
    trace: Annotated[
        str | None,
        typer.Option(
            metavar="full|thin",
            help="Log every iteration, or only the first 50, every tenth and the last.",
        ),
    ] = None,
    anneal: Annotated[
        bool,
        typer.Option("--anneal", help="Start each β from the messages of the one before it."),
    ] = False,
    out: Figures = None,
    resume: Resume = False,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    db: Db = None,
    as_json: Json = False,
    as_csv: Csv = False,
) -> None:
    """Run every combination of the values that you list, on many random models, and log them.

    Example: bptui sweep --graph ba,er --beta 0.1:0.5:0.1 --method A,B --realizations 20
    """
    output.wants_data(as_json, as_csv)
    is_id = which is not None and (which.isdecimal() or which.lower() == "last")
    path = None if is_id and (resume or not os.path.exists(str(which))) else which
    which = None if path else which
    described = (
        bool(given or path or from_run or anneal) or realizations is not None or trace is not None
    )
    if which is not None and (described or not resume):
        raise InputError(
            "to resume a sweep, pass its id and --resume, without other model or run flags: "
            + command_on(log_path(db), "sweep", "--resume", which)
        )
    design = spec = None
    if from_run is not None:
        earlier = run_spec(_model_flags(given), from_run, db, path)
        design, spec = Design.continuing(earlier, realizations, trace, anneal, **given)
    elif described or not resume:
        design, spec = Design.of(realizations, trace, path, anneal, **given)
    output.notice(spec.notice if spec else None)
    output.notice(spec.beta_notice if spec and "beta" not in given else None)
    output.notice(one_side_notice(given.get("example")))
    endings = [] if out is None else reporting.check_figures(out, None)

    from bptui.store.sweeps import one
    from bptui.study.sweeps.running import create, matching

    def chosen(log: RunLog) -> list[Row]:
        row = matching(log, design, "seed" not in given) if resume and not which else None
        if row is None and design is not None:
            row = create(log, design, spec)
        return [row or one(log.connection, which or "last")]

    if design is None:
        existing_log(db).close()
    (result,) = _complete(db, chosen, jobs, scheduler, lambda row: ["sweep", "--resume", row["id"]])
    if not output.print_data(result.rows, as_json, as_csv):
        reporting.print_tables(result)
        reporting.print_crossings(result, log_path(db))
        reporting_command = command_on(log_path(db), "report", result.sweep["id"])
        output.notice(f"`{reporting_command}` adds charts and figures.")
    for text in result.cautions:
        output.notice(text)
    if out is not None:
        from bptui.study.reports.figures import figures_of
        from bptui.study.reports.layout import layout

        reporting.save_figures(figures_of(layout(result)), out, endings)


def _model_flags(given: dict[str, Any]) -> dict[str, Any]:
    """Take out those that change an earlier run's model once for the whole sweep."""
    names = [name for name in given if setting_named(name).group == "model"]
    listed = [name for name in names if takes_a_list(name) and is_several(given[name])]
    if others := [name for name in listed if name != "field"]:
        raise InputError(
            f"a sweep with --from keeps that run's model, so {as_flag(others[0])} takes one value; "
            "of the model's flags, only --field takes a list"
        )
    return {name: given.pop(name) for name in names if name not in listed}


def sweeps(db: Db = None, as_json: Json = False, as_csv: Csv = False) -> None:
    """List sweeps, and how far each has got.

    Example: bptui sweeps
    """
    from bptui.store.sweeps import every

    with existing_log(db) as log:
        rows = sweep_list.rows(every(log.connection))
    if not output.print_data(sweep_list.as_data(rows), as_json, as_csv):
        out = output.console()
        output.print_table(sweep_list.as_table(rows, out.width if out.is_terminal else None))
        output.notice(None if rows else "No sweeps yet; make one with `bptui sweep`.")


def report(
    which: Annotated[str, typer.Argument(metavar="SWEEP", help="A sweep's id.")] = "last",
    baseline: Annotated[
        str | None,
        typer.Option(
            metavar="METHOD", help="The method that the others are compared with. Default: A."
        ),
    ] = None,
    x: Annotated[
        str | None,
        typer.Option("--x", metavar="NAME", help="The horizontal axis: a setting or a quantity."),
    ] = None,
    y: Annotated[
        str | None,
        typer.Option(
            "--y",
            metavar="LIST",
            help=f"The quantities to show. Choose from {', '.join(QUANTITIES)}.",
        ),
    ] = None,
    heat: Annotated[
        str | None,
        typer.Option(
            metavar="NAME", help="Draw heat maps, with this setting as the vertical axis."
        ),
    ] = None,
    out: Figures = None,
    formats: Formats = None,
    db: Db = None,
    as_json: Json = False,
    as_csv: Csv = False,
) -> None:
    """Give a sweep's means, errors and ratios as tables, charts and figures.

    Example: bptui report last --out figures --format png,pdf
    """
    from bptui.study.reports.layout import layout
    from bptui.study.reports.report import sweep_report

    if formats is not None and out is None:
        raise InputError(
            "--format chooses the format of figures; add --out DIR, or use --json or --csv"
        )
    with existing_log(db) as log:
        result = sweep_report(log, which, baseline)
    sweep_id, done, members = (result.sweep[name] for name in ("id", "done", "members"))
    hint = f"`{command_on(log.path, 'sweep', '--resume', sweep_id)}` completes it"
    if not result.rows:
        raise InputError(f"sweep {sweep_id} has no finished runs; {hint}")
    arranged = layout(result, x, y, heat)
    endings = [] if out is None else reporting.check_figures(out, formats)
    if done < members:
        output.notice(f"Sweep {sweep_id} has {done:,} of its {members:,} runs; {hint}.")
    if not output.print_data(result.rows, as_json, as_csv):
        reporting.print_tables(result, arranged.y)
        if result.axes or x is not None:
            reporting.print_charts(arranged)
        reporting.print_crossings(result, log_path(db))
    elif out is None and (x or y or heat):
        output.notice("--x, --y and --heat choose what is drawn, so the data has every column.")
    for text in arranged.cautions:
        output.notice(text)
    if out is not None:
        from bptui.study.reports.figures import figures_of

        reporting.save_figures(figures_of(arranged), out, endings)


def paper(
    quick: Annotated[
        bool,
        typer.Option("--quick", help="Use fewer networks and values of β, to finish in seconds."),
    ] = False,
    seed: Annotated[
        int | None, typer.Option(metavar="N", help="The random seed. Default: a new one.")
    ] = None,
    realizations: Realizations = None,
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for the figures.")] = Path(
        "paper-figures"
    ),
    formats: Formats = None,
    resume: Resume = False,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    db: Db = None,
    as_json: Json = False,
    as_csv: Csv = False,
) -> None:
    """Repeat the experiments of Ohkubo, Yasuda and Tanaka, and test their claims.

    Example: bptui paper --quick
    """
    from bptui.study.paper import message_changes, paper_design, paper_sweeps
    from bptui.study.paper.change_figures import change_figures
    from bptui.study.paper.claims import judge
    from bptui.study.reports.figures import figures_of
    from bptui.study.reports.layout import layout
    from bptui.study.sweeps.running import matching

    output.wants_data(as_json, as_csv)
    design = paper_design(quick, realizations, seed)
    endings = reporting.check_figures(out, formats)

    def chosen(log: RunLog) -> list[Row]:
        earlier = matching(log, design, seed is None) if resume else None
        return paper_sweeps(log, design, not quick, earlier)

    words: list[object] = ["paper", "--resume", *(["--quick"] if quick else [])]
    words += ["--realizations", realizations] if realizations else []
    words += [] if seed is None else ["--seed", seed]
    *further, result = _complete(db, chosen, jobs, scheduler, lambda _: words)
    with existing_log(db) as log:
        changes = message_changes(log, result)
    figures = figures_of(layout(result), ("convergence", "free-energy", "cost"))
    reporting.save_figures(figures | change_figures(design.graphs, changes), out, endings)
    claims = judge(result, changes, *further)
    reporting_command = command_on(log.path, "report", result.sweep["id"])
    output.notice(f"`{reporting_command}` gives the numbers behind them.")
    if not output.print_data(claims, as_json, as_csv):
        reporting.print_claims(claims)


def _complete(
    db: Path | None,
    chosen: Callable[[RunLog], list[Row]],
    jobs: int | None,
    scheduler: str | None,
    resuming: Callable[[Row], list[object]],
) -> list[Report]:
    """Run the sweeps that `chosen` finds or creates. `resuming` gives the words that resume one."""
    from bptui.cli.printing.progress import SweepProgress
    from bptui.store.log import RunLog
    from bptui.study.reports.report import sweep_report
    from bptui.study.sweeps.running import complete
    from bptui.study.sweeps.workers import workers

    reports = []
    with workers(jobs, scheduler) as pool, RunLog(db) as log, output.announcing_compilation():
        for row in chosen(log):
            progress = SweepProgress()
            try:
                with progress:
                    complete(log, row, pool, progress)
            except KeyboardInterrupt:
                output.notice(
                    f"Kept {progress.done:,} finished runs; complete the sweep with: "
                    f"{command_on(log.path, *resuming(row))}"
                )
                raise
            reports.append(sweep_report(log, row["id"]))
    return reports
