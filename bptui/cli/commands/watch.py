"""Commands that open the terminal app: watch and replay."""

from __future__ import annotations

import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from bptui.cli import signals
from bptui.cli.commands.run import Exact
from bptui.cli.options import Db, ModelArgument, RunsArgument, parameter_flags
from bptui.cli.printing import output
from bptui.cli.run_flags import FromRun, run_spec
from bptui.engine.examples import PAPER_SEED
from bptui.errors import InputError

if TYPE_CHECKING:
    from bptui.playback.launch import Launch

Paused = Annotated[bool, typer.Option("--paused", help="Start paused.")]
Theme = Annotated[
    str, typer.Option(metavar="dark|light", envvar="BPTUI_THEME", help="The colours.")
]
NoBraille = Annotated[
    bool,
    typer.Option(
        "--no-braille",
        help="Draw charts with blocks, for fonts without braille. So does $BPTUI_NO_BRAILLE.",
    ),
]


@parameter_flags()
def watch(
    given: dict[str, Any],
    path: ModelArgument = None,
    vs: Annotated[
        str | None,
        typer.Option(
            metavar="METHOD",
            help="Race another method or solver. It can have settings, as in hubs:damping=0.5.",
        ),
    ] = None,
    from_run: FromRun = None,
    paused: Paused = False,
    exact: Exact = False,
    theme: Theme = "dark",
    no_braille: NoBraille = False,
    db: Db = None,
) -> None:
    """Watch BP converge, and log the run. This is what plain `bptui` does.

    Example: bptui watch --beta 0.35 --vs A
    """
    from bptui.playback.launch import NewRun

    if not given and from_run is None and path is None:
        given = {"seed": PAPER_SEED}
    launch = NewRun.of(run_spec(given, from_run, db, path), given.get("example"), vs, exact)
    launch.contenders()
    _need_terminal("use `bptui run` for a run without the app")
    output.notice(launch.spec.notice)
    _open(launch, db, paused, theme, no_braille)


def replay(
    runs: RunsArgument = None,
    paused: Paused = False,
    theme: Theme = "dark",
    no_braille: NoBraille = False,
    db: Db = None,
) -> None:
    """Play a logged run again in the app: by default the latest. Give two ids to race them.

    Example: bptui replay last --paused
    """
    from bptui.playback.launch import Replay
    from bptui.store.log import RunLog

    if runs and len(runs) > 2:
        raise InputError("replay takes one run, or two to overlay; see `bptui compare` for more")
    with RunLog(db, create=False) as log:
        ids = tuple(log.get(run)["id"] for run in runs or ["last"])
    _need_terminal("use `bptui verify` or `bptui show` for a stored run, `bptui run` for a new one")
    _open(Replay(ids), db, paused, theme, no_braille)


def _need_terminal(instead: str) -> None:
    # Textual draws on stderr. textual-serve brings a driver of its own, and needs no terminal.
    attached = all(
        stream is not None and stream.isatty() for stream in (sys.stdin, sys.stdout, sys.stderr)
    )
    if not attached and not os.environ.get("TEXTUAL_DRIVER"):
        raise InputError(f"the app needs a terminal, with nothing redirected; {instead}")


def _open(launch: Launch, db: Path | None, paused: bool, theme: str, no_braille: bool) -> None:
    if theme.lower() not in ("dark", "light"):
        raise InputError(f"unknown theme {theme!r}; choose dark or light")

    from bptui.display.canvas import wants_braille
    from bptui.store.log import log_path
    from bptui.tui.app import BptuiApp

    braille = wants_braille() and not no_braille
    app = BptuiApp(
        launch, log_path(db), paused=paused, dark=theme.lower() == "dark", braille=braille
    )

    def interrupt() -> None:
        # The log comes first: with its terminal gone, the app may never manage to end by itself.
        app.player.close()
        app.call_later(app.exit)
        signals.exit_soon()

    warnings: list[str] = []

    def tell(text: str) -> None:
        warnings.append(text)  # for after the app too, since its banner soon passes
        app.call_later(app.main.banner.say, text)

    try:
        with signals.handled_by(interrupt), output.warnings_to(tell):
            app.run()
    finally:
        app.player.close()
    for line in [*warnings, *app.player.farewell]:
        output.notice(line)
    if app.failure is not None:
        raise app.failure
    raise typer.Exit(app.return_code or 0)
