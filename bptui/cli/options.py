"""Flags that several commands share."""

from __future__ import annotations

import functools
import inspect
from collections.abc import Callable, Collection
from pathlib import Path
from typing import Annotated, Any

import typer
from rich.markup import escape

from bptui.engine.parameters import SETTINGS, all_settings
from bptui.files.readers import FORMATS
from bptui.settings import Setting, as_flag, as_text
from bptui.study.sweeps.design import DEFAULT_METHODS
from bptui.study.sweeps.lists import takes_a_list

Command = Callable[..., None]

Db = Annotated[
    Path | None,
    typer.Option(
        metavar="PATH", help="The log file. Default: $BPTUI_DB, or else runs.db in this folder."
    ),
]
ModelArgument = Annotated[
    str | None, typer.Argument(metavar="MODEL", help="A network, a model or a picture.")
]
Json = Annotated[bool, typer.Option("--json", help="Print JSON.")]
Csv = Annotated[bool, typer.Option("--csv", help="Print CSV.")]
RunArgument = Annotated[str, typer.Argument(metavar="ID", help="A run's id, or last.")]
RunsArgument = Annotated[
    list[str] | None, typer.Argument(metavar="ID", help="Run ids; last is the latest.")
]
ByWork = Annotated[
    bool, typer.Option("--work", help="Draw the residual against message updates, not iterations.")
]

_ADDED_FLAGS: dict[Command, tuple[str, Callable[[], dict[str, Any]]]] = {}
_RANDOM, _TUNING = "Random networks", "Tuning the solver"
# The groups of flags in the help, in order. The first goes unnamed, with the command's own flags.
_PANELS: dict[str | None, tuple[str, ...]] = {
    None: ("file", "example", "beta", "solver", "method", "seed", "check"),
    "Evidence": (
        "pin",
        "evidence",
        "label_column",
        "fields",
        "field",
        "field_std",
        "image",
        "noise",
    ),
    _RANDOM: ("graph", "nodes", "degree", "couplings"),
    "Reading a file": ("file_format", "columns", "header"),
    _TUNING: ("damping", "prefer", "bias", "redraw"),
    "Stopping and logging": ("epsilon", "max_iterations", "tag"),
}
_METAVARS = {int: "N", float: "X", str: "TEXT"}
_FILTERS: dict[str, tuple[Any, str, str]] = {
    "purpose": (str, "KIND", "Only what was for run, infer, solve, fit or sweep."),
    "graph": (str, "LIST", "Only these graphs, such as ba,er, or files by name."),
    "file": (str, "PATH", "Only runs on this file, by its name or its path."),
    "method": (str, "LIST", "Only these methods or variants."),
    "solver": (str, "LIST", "Only these solvers."),
    "option": (list[str], "NAME=VALUE", "Only runs with this option; repeatable."),
    "status": (str, "LIST", "running, converged, not_converged, stopped or interrupted."),
    "beta": (str, "X|LOW:HIGH", "Only this β, or this range; either end may be left out."),
    "beta_min": (float, "X", "Only β from here up."),
    "beta_max": (float, "X", "Only β up to here."),
    "tag": (str, "TEXT", "Only runs with exactly this tag."),
    "sweep": (str, "ID", "Only members of this sweep, or of the last."),
    "since": (str, "DATE", "Only runs started on or after this UTC date or time."),
    "until": (str, "DATE", "Only runs started on or before this UTC date or time."),
}


def parameter_flags(model_only: bool = False, lists: bool = False) -> Callable[[Command], Command]:
    """Give a command a flag for each setting and option, and pass those used as `given`.

    Values arrive as text: Parameters checks them, with the same words as in the form and in Python.
    """

    def flags() -> dict[str, Any]:
        settings = all_settings()
        ordered = {name: settings[name] for names in _PANELS.values() for name in names} | settings
        return {
            name: _parameter_flag(name, setting, lists and takes_a_list(name))
            for name, setting in ordered.items()
            if not setting.derived
            and (not model_only or setting.group == "model" or name == "seed")
        }

    return _adding("given", flags)


def _panel_of(name: str, setting: Setting) -> str | None:
    listed = (panel for panel, names in _PANELS.items() if name in names)
    return next(listed, _RANDOM if setting.group == "model" else _TUNING)


def _parameter_flag(name: str, setting: Setting, listed: bool) -> Any:
    choices = FORMATS if name == "file_format" else list(setting.choices)
    text = setting.help + (f" One of {', '.join(choices)}." if choices else "")
    metavar = "NAME" if choices else "PATH" if name == "file" else _METAVARS.get(setting.kind)
    metavar = setting.metavar or metavar
    if listed:
        ranges = ", or a range such as 0:0.5:0.1" if setting.kind is float else ""
        text, metavar = f"{text} Takes a comma list{ranges}.", "LIST"
    default = DEFAULT_METHODS if name == "method" and listed else as_text(setting.default or None)
    switch_off = (
        f"/{as_flag('no_' + name)}" if setting.kind is bool and name not in SETTINGS else ""
    )
    option = typer.Option(
        as_flag(name) + switch_off,
        help=escape(text + (f" Default: {default}." if default else "")),
        metavar=metavar,
        rich_help_panel=_panel_of(name, setting),
        autocompletion=_completer(choices) if choices else None,
    )
    return _flag({bool: bool, dict: list[str]}.get(setting.kind, str), option)


def filter_flags(command: Command) -> Command:
    """Give a command the flags that choose runs, and pass those used as its argument `filters`."""

    def flags() -> dict[str, Any]:
        return {
            name: _flag(
                kind,
                typer.Option(
                    "--for" if name == "purpose" else as_flag(name),
                    metavar=metavar,
                    help=text,
                    rich_help_panel="Which runs",
                ),
            )
            for name, (kind, metavar, text) in _FILTERS.items()
        }

    return _adding("filters", flags)(command)


def _flag(kind: Any, option: Any) -> Any:
    return Annotated[kind | None, option]


def _completer(choices: Collection[str]) -> Callable[[], list[str]]:
    return lambda: list(choices)


def _adding(argument: str, flags: Callable[[], dict[str, Any]]) -> Callable[[Command], Command]:
    # The flags are made only for the command that runs, since making them loads the plugins.
    def decorate(command: Command) -> Command:
        _ADDED_FLAGS[command] = argument, flags
        return command

    return decorate


def with_flags(command: Command) -> Command:
    """The command as Typer needs it, with an argument for each of its flags."""
    if command not in _ADDED_FLAGS:
        return command
    argument, make_flags = _ADDED_FLAGS[command]
    flags = make_flags()

    @functools.wraps(command)
    def gathered(**values: Any) -> None:
        used = {name: value for name in flags if (value := values.pop(name)) is not None}
        command(**values, **{argument: used})

    own = inspect.signature(command, eval_str=True).parameters
    keyword = inspect.Parameter.KEYWORD_ONLY
    added = [inspect.Parameter(n, keyword, default=None, annotation=a) for n, a in flags.items()]
    common = [each for each in added if argument == "given" and each.name in _PANELS[None]]
    kept = [p.replace(kind=keyword) for p in own.values() if p.name != argument]
    signature = inspect.Signature([*common, *kept, *(each for each in added if each not in common)])
    gathered.__signature__ = signature  # type: ignore[attr-defined]
    gathered.__annotations__ = {p.name: p.annotation for p in signature.parameters.values()}
    return gathered
