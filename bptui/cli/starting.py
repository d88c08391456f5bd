"""From a command's flags to the run that they describe, which may go on from a logged one."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer

from bptui.cli.printing import output
from bptui.engine.examples import example_named
from bptui.engine.parameters.common_options import COMMON_OPTIONS
from bptui.engine.spec.continuation import continuation
from bptui.engine.spec.run_spec import RunSpec
from bptui.errors import InputError
from bptui.model.problem import is_qubo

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


def run_spec(given: dict[str, Any], from_run: str | None, db: Path | None) -> RunSpec:
    if from_run is None:
        spec = RunSpec.of(**given)
        refuse_zero_pin(spec, given)
        return spec

    from bptui.store.log import RunLog
    from bptui.store.replay import load_at_end

    with RunLog(db, create=False) as log, output.announcing_compilation():
        earlier = load_at_end(log.connection, from_run)
    spec = continuation(earlier.sim, earlier.run["uid"], **given)
    doubt = _zero_pin(spec, given)
    return replace(spec, remarks=(*spec.remarks, f"{doubt}.")) if doubt else spec


def announce(spec: RunSpec) -> None:
    for text in spec.notices:
        output.notice(text)


def refuse_zero_pin(spec: RunSpec | None, given: dict[str, Any]) -> None:
    if spec and (doubt := _zero_pin(spec, given)):
        raise InputError(doubt)


def _zero_pin(spec: RunSpec, given: dict[str, Any]) -> str | None:
    """A QUBO's owner means something else by 0 than --pin does."""
    pins = COMMON_OPTIONS["pin"].checked("pin", given.get("pin", {}))
    name = next((name for name, spin in pins.items() if not spin), None)
    if name is None or not is_qubo(spec.parameters.options.get("problem")):
        return None
    return f"--pin {name}=0 leaves that variable free; to fix it at 0, give --pin {name}=-1"
