"""What callers give the log: its path, and short errors for the wrong kind of object."""

import os
from pathlib import Path
from typing import Any

from bptui.errors import InputError
from bptui.text import shell_words


def wrong_kind(given: object, advice: str) -> InputError:
    return InputError(f"cannot use this {type(given).__name__}; {advice}")


def expect(given: object, kind: Any, advice: str) -> None:
    if not isinstance(given, kind):
        raise wrong_kind(given, advice)


def expect_simulation(given: object) -> None:
    from bptui.engine.simulation import Simulation

    advice = "give a new Simulation(model, beta), or call log.save(best) for a ground state"
    expect(given, Simulation, advice)


def as_path(given: str | os.PathLike[str]) -> Path:
    expect(given, str | os.PathLike, 'give a path, such as "runs.db" or log.path')
    return Path(given)


def log_path(path: str | os.PathLike[str] | None = None) -> Path:
    """The path given, else $BPTUI_DB, else runs.db in the current folder."""
    return as_path(path or os.environ.get("BPTUI_DB") or "runs.db")


def command_on(log: Path, *words: object) -> str:
    """A bptui command to paste, which names this log unless that is the usual one."""
    is_usual = os.path.realpath(log) == os.path.realpath(log_path().expanduser())
    return shell_words("bptui", *words, *([] if is_usual else ["--db", log]))
