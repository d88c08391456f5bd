"""The `bptui` command: its subcommands, and how it ends."""

from __future__ import annotations

import gc
import os
import sys
import threading
from contextlib import suppress
from importlib import import_module
from typing import Annotated, Any, NoReturn

import typer
from typer.core import TyperCommand, TyperGroup

from bptui.cli import signals
from bptui.cli.options import with_flags
from bptui.cli.printing import output
from bptui.errors import BptuiError, InputError, explanation
from bptui.version import __version__

# Functions in `commands`. They are given by name, so that a command imports only its own module.
_GROUPS = {
    "Start here": "watch.watch infer.infer solve.solve fit.fit sweeps.sweep",
    "One run, your own way": "run.run watch.replay run.info run.examples",
    "Many runs": "sweeps.report sweeps.sweeps sweeps.paper",
    "Ask the log": "query.list_runs query.show query.metrics query.compare query.stats query.sql",
    "Look after the log": "manage.verify manage.tag manage.delete manage.export manage.merge",
}
COMMANDS = {
    function.removesuffix("_runs"): (group, module, function)
    for group, commands in _GROUPS.items()
    for module, function in (command.split(".") for command in commands.split())
}
_EXTRA_ARGUMENT_HINTS = {
    **dict.fromkeys(("watch", "run", "info", "infer", "solve", "sweep"), "give one MODEL"),
    "sql": "put the query in quotes",
}
_OWN_FLAGS = ("--help", "-h", "--version", "--install-completion", "--show-completion")


def _without_types_on_switches(flags: list[Any]) -> list[Any]:
    # Typer's help marks a switch <bool>, as if it took a value.
    for flag in flags:
        if getattr(flag, "is_flag", False):
            flag.metavar = " "
    return flags


class _Group(TyperGroup):
    def get_params(self, ctx: Any) -> list[Any]:
        return _without_types_on_switches(super().get_params(ctx))


class _Command(TyperCommand):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        # A flag that is given twice keeps only its last value.
        _, _, seen = self.make_parser(ctx).parse_args(args=list(args))
        for flag in dict.fromkeys(seen):
            if seen.count(flag) > 1 and not (flag.multiple or getattr(flag, "is_flag", False)):
                output.notice(f"{flag.opts[0]} is given more than once, and only the last counts.")
        return super().parse_args(ctx, args)

    def get_params(self, ctx: Any) -> list[Any]:
        return _without_types_on_switches(super().get_params(ctx))


def build_app(command: str | None = None) -> typer.Typer:
    """The parser. Given a command's name it has only that one, and so is ready sooner."""
    app = typer.Typer(cls=_Group, context_settings={"help_option_names": ["--help", "-h"]})
    app.callback()(_root)
    for name, (group, module, function) in COMMANDS.items():
        if command not in COMMANDS or name == command:
            work = getattr(import_module(f"bptui.cli.commands.{module}"), function)
            app.command(name, cls=_Command, rich_help_panel=group)(with_flags(work))
    return app


def _print_version(asked: bool) -> None:
    if asked:
        print(f"bptui {__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool,
        typer.Option(
            "--version", callback=_print_version, is_eager=True, help="Print the version."
        ),
    ] = False,
) -> None:
    """Watch belief propagation on an Ising network, get answers from it, and log every run.

    With no command, opens the app.

    Example: bptui watch --beta 0.35 --vs A
    """


def _with_command_first(arguments: list[str]) -> list[str]:
    """Accept what people type: no command, `help run`, `version`, or --db before the command."""
    first = arguments[0] if arguments else ""
    if first in ("help", "version"):
        return [*arguments[1:], f"--{first}"]
    start = 2 if first == "--db" else int(first.startswith("--db="))
    if start and arguments[start:] and arguments[start] in COMMANDS:
        return [arguments[start], *arguments[:start], *arguments[start + 1 :]]
    is_model = first not in COMMANDS and os.path.isfile(first)
    if not first or is_model or (first.startswith("-") and first not in _OWN_FLAGS):
        return ["watch", *arguments]
    return arguments


def execute(arguments: list[str]) -> int:
    """Run one command line and return its exit code. Errors are printed as one line."""
    arguments = _with_command_first(arguments)
    try:
        with output.warnings_to(output.notice), output.showing_slow_readings():
            app = build_app(None if "_BPTUI_COMPLETE" in os.environ else arguments[0])
            code = app(arguments, prog_name="bptui", standalone_mode=False)
        sys.stdout.flush()
        return code or 0
    except typer.TyperException as error:
        command = f"{arguments[0]} " if arguments[0] in COMMANDS else ""
        message = error.format_message().rstrip(".")
        if "extra argument" in message and arguments[0] in _EXTRA_ARGUMENT_HINTS:
            message += f"; {_EXTRA_ARGUMENT_HINTS[arguments[0]]}"
        return _fail(
            f"{message}{'' if message.endswith('?') else '.'} See `bptui {command}--help`", 2
        )
    except BptuiError as error:
        return _fail(explanation(error), 2 if isinstance(error, InputError) else 1)
    except MemoryError:
        return _fail("out of memory; use a smaller model, or fewer --jobs", 1)
    except BrokenPipeError:
        return 0  # the reader, such as head, has what it wanted
    except OSError as error:
        return _fail(
            f"{error.strerror or error}{f': {error.filename}' if error.filename else ''}", 1
        )


def _fail(message: str, code: int) -> int:
    output.notice(f"Error: {message}")
    return code


def main() -> NoReturn:
    gc.set_threshold(50_000)  # imports make many lasting objects; collecting less starts sooner
    signals.install()
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")

    code = 1
    with suppress(KeyboardInterrupt):
        code = execute(sys.argv[1:])
    if signals.received:
        output.notice("Stopped.")
        code = signals.exit_code()
    try:
        sys.stdout.flush()
    except OSError:
        os._exit(code)  # else Python would try again as it exits, and complain
    if any(thread.name.startswith("bptui") for thread in threading.enumerate()):
        os._exit(code)  # a thread is inside a kernel, and nobody is waiting for it
    sys.exit(code)
