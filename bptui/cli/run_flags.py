"""The run that a command's flags describe, with the logged run that --from names."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated, Any

import typer

from bptui.cli.printing import output
from bptui.engine.examples import example_named
from bptui.engine.spec.flags import from_flags
from bptui.engine.spec.question import ready_to_run
from bptui.engine.spec.run_spec import RunSpec
from bptui.errors import InputError

FromRun = Annotated[
    str | None,
    typer.Option(
        "--from",
        metavar="RUN",
        help="Continue from where a logged run ended. Other flags change its settings.",
    ),
]


def one_side_notice(example: str | None) -> str | None:
    """For a command that cannot race an example's two methods."""
    rival = example_named(example).rival if example else None
    return rival and f"The app races this example against --method {rival}."


def run_spec(
    given: dict[str, Any], from_run: str | None, db: Path | None, path: str | None = None
) -> RunSpec:
    """`path` is the command's MODEL, which means what it does to `infer`."""
    if path is not None and from_run is not None:
        raise InputError("--from keeps the model of that run; drop it, or drop MODEL")
    if path is not None:
        with output.announcing_compilation():
            return ready_to_run(path, **given)
    if from_run is None:
        return from_flags(given)

    from bptui.store.log import RunLog
    from bptui.store.replay import load_at_end

    with RunLog(db, create=False) as log, output.announcing_compilation():
        earlier = load_at_end(log.connection, from_run)
    return from_flags(given, (earlier.sim, earlier.run["uid"]))


def announce(spec: RunSpec) -> None:
    for text in spec.notices:
        output.notice(text)
