"""Commands that look after the log: verify, tag, delete, export and merge."""

from __future__ import annotations

import dataclasses
import os
import sys
from contextlib import closing
from pathlib import Path
from typing import Annotated, Any

import typer

from bptui.cli.commands.query import existing_log, stream_metrics, stream_runs
from bptui.cli.options import Csv, Db, Json, RunsArgument, filter_flags
from bptui.cli.printing import output
from bptui.errors import BptuiError, InputError
from bptui.files.targets import check_target
from bptui.store.arguments import command_on
from bptui.text import counted

All = Annotated[bool, typer.Option("--all", help="Every run in the log.")]

_DATABASES = (".db", ".sqlite", ".sqlite3")
_SHOWN_IF_FINE = 20


@filter_flags
def verify(
    filters: dict[str, Any],
    runs: RunsArgument = None,
    every: All = False,
    db: Db = None,
    as_json: Json = False,
    as_csv: Csv = False,
) -> None:
    """Recompute runs and compare them with the log. Exits with 1 on a mismatch.

    Example: bptui verify --all
    """
    from rich.progress import track

    output.wants_data(as_json, as_csv)
    _need_choice(runs, filters, every)
    errors = output.console(stderr=True)
    with existing_log(db) as log, output.announcing_compilation():
        ids = log.ids(runs or None, **filters)
        steps = (
            track(ids, "Verifying", console=errors, transient=True) if errors.is_terminal else ids
        )
        rows = [dataclasses.asdict(log.verify(run_id)) for run_id in steps]
    bad = [row for row in rows if not row["ok"]]
    if not output.print_data(rows, as_json, as_csv):
        if shown := rows if len(rows) <= _SHOWN_IF_FINE else bad:
            output.print_table(shown)
        print(f"Runs that match the log: {len(rows) - len(bad):,} of {len(rows):,}.")
    if bad:
        raise typer.Exit(1)


def tag(
    words: Annotated[
        list[str],
        typer.Argument(metavar="ID... TEXT", help="The ids of the runs, followed by the tag."),
    ],
    clear: Annotated[bool, typer.Option("--clear", help="Remove the tag; give no TEXT.")] = False,
    db: Db = None,
) -> None:
    """Give runs a tag, in place of any that they have.

    Example: bptui tag last "slow, near the threshold"
    """
    runs, text = (words, None) if clear else (words[:-1], words[-1])
    if not runs:
        raise InputError("tag needs a run and a text, as in `bptui tag last draft`, or --clear")
    with existing_log(db) as log:
        ids = log.ids(runs)
        log.tag(ids, text)
    output.notice(f"{'Tagged' if text else 'Cleared the tag of'} {counted(len(ids), 'run')}.")


@filter_flags
def delete(
    filters: dict[str, Any],
    runs: RunsArgument = None,
    every: All = False,
    yes: Annotated[bool, typer.Option("--yes", "-y", help="Delete without asking.")] = False,
    db: Db = None,
) -> None:
    """Delete runs, and any model that no other run uses. Asks first.

    Example: bptui delete --status stopped
    """
    _need_choice(runs, filters, every)
    with existing_log(db) as log:
        ids = log.ids(runs or None, **filters)
        if not ids:
            output.notice("No runs match; nothing was deleted.")
            return
        some = ", ".join(map(str, ids[:8])) + (", …" if len(ids) > 8 else "")
        if not yes:
            output.notice(f"Delete {counted(len(ids), 'run')} ({some}) from {log.path}? [y/N]")
            if sys.stdin.readline().strip().lower() not in ("y", "yes"):
                raise BptuiError("nothing was deleted; answer y, or pass --yes")
        log.delete(ids)
    output.notice(f"Deleted {counted(len(ids), 'run')}.")


@filter_flags
def export(
    filters: dict[str, Any],
    runs: RunsArgument = None,
    out: Annotated[
        Path | None,
        typer.Option(
            "--out",
            "-o",
            metavar="FILE",
            help="The file to write: .csv, .json, or .db for a log that can be replayed.",
        ),
    ] = None,
    every: All = False,
    metrics: Annotated[
        bool,
        typer.Option(
            "--metrics", help="Write a row for each iteration, not each run. For CSV and JSON."
        ),
    ] = False,
    force: Annotated[bool, typer.Option("--force", help="Replace FILE if it exists.")] = False,
    db: Db = None,
    as_json: Json = False,
    as_csv: Csv = False,
) -> None:
    """Export runs to a file or to standard output. By default, all of them.

    Example: bptui export 1 2 --out colleague.db
    """
    if runs:
        _need_choice(runs, filters, every)
    ending = None if out is None else out.suffix.lower()
    if output.wants_data(as_json, as_csv) == (out is not None):
        raise InputError("give --out FILE (.csv, .json or .db), or else --csv or --json for stdout")
    if ending not in (None, ".csv", ".json", *_DATABASES):
        raise InputError(f"cannot tell the format of {out}; end its name in .csv, .json or .db")
    with existing_log(db) as log:
        ids = log.ids(runs or None, **filters)
        if not ids:
            listing = command_on(log.path, "list")
            raise InputError(f"no runs match, so there is nothing to export; see `{listing}`")
        if out is not None:
            check_target(out, [log.path])
            if os.path.lexists(out) and not force:
                raise InputError(f"{out} exists; choose another name, or pass --force")
        if out is not None and ending in _DATABASES:
            log.export(out, ids, replace=True)
            output.notice("Ignored --metrics: a .db always holds the metrics." if metrics else None)
        else:
            rows = stream_metrics(log, ids) if metrics else stream_runs(log, "id", None, ids=ids)
            if out is not None:
                output.write_rows(out, rows.columns, rows)
            else:
                output.print_data(rows, as_json, as_csv)
    if out is not None:
        output.notice(f"Exported {counted(len(ids), 'run')} to {out}.")


def merge(
    logs: Annotated[list[Path], typer.Argument(metavar="FILE", help="The logs to take runs from.")],
    db: Db = None,
) -> None:
    """Add the runs of other logs to this one. Runs that it already has are skipped.

    Example: bptui merge colleague.db
    """
    from bptui.store import queries
    from bptui.store.connection import Connection
    from bptui.store.log import RunLog

    totals = []
    for path in logs:  # all are checked before a log is made for them
        if not os.path.exists(path):
            raise InputError(f"no such file: {path}; give a log or an exported .db")
        with closing(Connection(path, create=False, read_only=True)) as other:
            totals.append(queries.count(other, queries.Filter()))
    with RunLog(db) as log:
        for path, total in zip(logs, totals, strict=True):
            added = log.merge(path)
            known = max(total - added, 0)
            output.notice(f"{path}: added {counted(added, 'run')}; {known:,} already here.")


def _need_choice(runs: list[str] | None, filters: dict[str, Any], every: bool) -> None:
    if every and runs:
        raise InputError("give run ids or --all, not both")
    if not (runs or filters or every):
        raise InputError("no runs are chosen; give ids, `last`, a filter such as --tag, or --all")
