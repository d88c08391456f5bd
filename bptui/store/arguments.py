"""Short errors for callers who give the log the wrong kind of object."""

import os
from pathlib import Path
from typing import Any

from bptui.errors import InputError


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
