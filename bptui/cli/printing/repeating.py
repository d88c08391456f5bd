"""The command that repeats a logged run. It is offered only if it really would."""

from __future__ import annotations

import json
import os
import sys
from typing import TYPE_CHECKING, Any

from bptui.answers.purposes import INFER, SOLVE, fit_of, purpose, report_of
from bptui.engine.parameters import (
    DEFAULTS,
    FILE,
    SETTINGS,
    Parameters,
    defaults_for,
    setting_named,
)
from bptui.engine.parameters.common_options import COMMON_OPTIONS, TABLES
from bptui.engine.registry import CUSTOM
from bptui.engine.solvers import SOLVERS
from bptui.engine.spec.run_spec import gives_model
from bptui.errors import BptuiError
from bptui.model.problem import negated
from bptui.settings import as_flag, as_text
from bptui.store.arguments import command_on
from bptui.store.rows import Row
from bptui.text import plain, shell_words

if TYPE_CHECKING:
    from bptui.store.log import RunLog

_LARGEST_CHECKED = 20_000_000  # bytes; a larger file would take seconds to read again
_FROM_NETWORKX = ("ws", "regular")


def how_to_repeat(log: RunLog, run: Row) -> str:
    """A sentence, and a command on a line of its own."""
    if fit := fit_of(run):
        return _how_to_fit_again(fit, run["id"], log)
    settings = {name: run[name] for name in SETTINGS} | json.loads(run["options"])
    settings.pop("example", None)  # its settings are among the others
    if obstacle := _obstacle(log, run, settings):
        if report_of(run):
            write = command_on(log.path, "show", run["id"], "--out", "best.csv")
            return f"{obstacle}, but the log has what it found:\n{write}"
        replay = command_on(log.path, "replay", run["id"])
        return f"{obstacle}, but the log has all that is needed to play it again:\n{replay}"
    heading = (
        "To repeat the run that gave this answer" if purpose(run) == INFER else "To run it again"
    )
    if not _prints_as_it_is(run["tag"] or ""):
        heading, settings["tag"] = f"{heading}, without its tag, which cannot be printed", None
    if purpose(run) == SOLVE:
        if report_of(run).get("time_limit") and not run["optimal"]:
            heading += " (how far it gets in the time will vary)"
        return f"{heading}:\n{shell_words('bptui', 'solve', *_solve_flags(run, settings))}"
    exact = ["--exact"] if run["exact_log_z"] is not None else []
    return f"{heading}:\n{shell_words('bptui', 'run', *flags_for(settings), *exact)}"


def _how_to_fit_again(fit: Row, run_id: int, log: RunLog) -> str:
    from bptui.files.readers.observations import fingerprint

    words = ["bptui", "fit", fit["file"] or "", "--seed", str(fit["seed"])]
    words += ["--sparse"] if fit["sparse"] else []
    for option in ("drop", "keep", "missing", "blank", "counts"):
        given = fit.get("missing_values" if option == "missing" else option)
        values = [given] if isinstance(given, str) else given or ()
        words += [word for value in values for word in (f"--{option}", value)]
    words += {True: ["--header"], False: ["--no-header"], None: []}[fit["header"]]
    if fit["file"] is None:
        obstacle = "Its table came from Python"
    elif fit["sha256"] is None or fingerprint(fit["file"]) != fit["sha256"]:
        obstacle = "Its table has changed or is gone"
    elif any(plain(word) != word for word in words):
        obstacle = "Its settings cannot be printed as a command"
    else:
        return f"To fit it again:\n{shell_words(*words)}"
    writing = command_on(log.path, "show", run_id, "--model", "model.ising")
    return f"{obstacle}, but the log has the model:\n{writing}"


def _solve_flags(run: Row, settings: Row) -> list[str]:
    kept = {name for name in settings if setting_named(name).group == "model"} | {"seed", "tag"}
    words = flags_for({name: settings[name] for name in settings if name in kept})
    asked = report_of(run)
    for name in ("time_limit", "restarts", "max_iterations", "solutions"):
        if asked.get(name) and (name, asked[name]) != ("solutions", 1):
            words += [as_flag(name), as_text(asked[name])]
    return [*words, "--maximise"] if asked.get("maximise") else words


def _obstacle(log: RunLog, run: Row, settings: Row) -> str | None:
    from bptui.store import blobs  # here, since sqlite-utils would slow --help

    paths = [path for name in ("file", "image", *TABLES) if (path := settings.get(name))]
    if run["parent"] is not None:
        return "It started from another run's messages"
    start = blobs.load_plan(log.connection, run["plan_id"])[2]
    report = report_of(run)
    if report.get("stopped"):
        return "Its search was stopped"
    if report.get("start_energy") is not None:
        return "Its search began from a given solution"
    if run["optimal"] == 0 and start is None:  # only a search of release 1.1.0 has no start
        return "The search has been improved since"
    if CUSTOM in (run["graph"], run["method"], run["prefer"]):
        return "Its model or update list came from Python"
    if purpose(run) != SOLVE and start is not None:
        return "It was one of several restarts"
    if any(setting_named(name).derived for name in settings.keys() - COMMON_OPTIONS.keys()):
        return "It shared its work with other runs of its sweep"
    if run["rules_version"] < 2 and run["damping"]:
        return "Damped runs are now tested more strictly for convergence"
    if (
        run["solver"] in SOLVERS
        and run["rules_version"] < SOLVERS[run["solver"]].adviser.changed_in
    ):
        return "Its solver has been improved since"
    if not _prints_as_it_is(" ".join(flags_for({**settings, "tag": None}))):
        return "Its settings cannot be printed as a command"
    if not all(map(os.path.isfile, paths)):
        return "Its file is gone"
    if sum(map(os.path.getsize, paths)) > _LARGEST_CHECKED:
        return "Its file is too large to check for changes"
    inherited = blobs.was_inherited(log.connection, run["model_id"])  # perhaps under another seed
    in_doubt = paths or run["graph"] in _FROM_NETWORKX or inherited
    if in_doubt and not _gives_its_model(log, run, settings):
        return "Its file has changed" if paths else "Its settings and seed now give another model"
    return None


def _gives_its_model(log: RunLog, run: Row, settings: Row) -> bool:
    from bptui.store import blobs

    try:
        parameters, model = (
            Parameters.of(**settings),
            blobs.load_model(log.connection, run["model_id"]),
        )
        if report_of(run).get("maximise") and gives_model(parameters, negated(model)):
            return True
        return gives_model(parameters, model)
    except BptuiError:
        return False


def _prints_as_it_is(text: str) -> bool:
    encoding = sys.stdout.encoding or "utf-8"
    return plain(text) == text == text.encode(encoding, "replace").decode(encoding)


def flags_for(values: dict[str, Any]) -> list[str]:
    """The command-line flags that give these settings and options."""
    defaults = {
        **defaults_for(values.get("solver", DEFAULTS["solver"])),
        "graph": FILE,
        "nodes": None,
        "beta": None,
        "method": None,
    }
    if values["file"] or values.get("image"):
        defaults |= {"graph": values["graph"], "nodes": values["nodes"]}
    else:
        defaults["couplings"] = "gaussian"
    words = []
    for name, value in values.items():
        if name in COMMON_OPTIONS and COMMON_OPTIONS[name].derived:
            continue
        if value is False and name not in SETTINGS:
            words.append(as_flag(f"no_{name}"))
        elif isinstance(value, dict):
            words += [w for pin in value.items() for w in (as_flag(name), as_text(dict([pin])))]
        elif value is not None and value != defaults.get(name):
            words.append(as_flag(name))
            words += [] if value is True else [as_text(value)]
    return words
