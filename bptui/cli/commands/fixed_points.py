"""`run --starts`: a model's fixed points as a table."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from bptui.cli.answer_files import AnswerFiles
from bptui.cli.printing import output
from bptui.engine.spec.run_spec import RunSpec
from bptui.errors import InputError
from bptui.store.rows import Rows
from bptui.text import counted, network_name, number

Starts = Annotated[
    int | None,
    typer.Option(
        "--starts",
        "--restarts",
        metavar="K",
        help="Run K times from different starts, and list the fixed points reached.",
    ),
]

_TITLES = {
    "id": "run",
    "count": "reached",
    "log_z": "ln Z",
    "magnetization": "mean ⟨s⟩",
    "q_ea": "q_EA",
    "energy": "energy",
    "entropy": "entropy",
}


def list_fixed_points(
    spec: RunSpec,
    starts: int,
    files: AnswerFiles,
    exact: bool,
    db: Path | None,
    as_json: bool,
    as_csv: bool,
) -> None:
    from bptui.engine.exact import solve_exact
    from bptui.store.log import RunLog
    from bptui.study.fixed_points import check_starts, fixed_points_of

    for kind in files.wanted:
        raise InputError(
            f"--starts makes several runs; drop --{kind}, and then choose one with "
            f"`bptui show RUN --{kind} FILE`"
        )
    with output.announcing_compilation():
        first, p = spec.simulation(), spec.parameters
        check_starts(first, starts)
        output.notice(first.order.notice)
        solution = solve_exact(first.model, first.beta) if exact else None
        with RunLog(db) as log:
            points, cautions = fixed_points_of(
                first, starts, lambda sim: log.run(sim, exact=solution)
            )
    rows = Rows(_TITLES, ({name: getattr(point, name) for name in _TITLES} for point in points))
    if not output.print_data(rows, as_json, as_csv):
        output.print_title(
            f"{counted(len(rows), 'fixed point')} from {counted(starts, 'start')}: "
            f"{network_name(p.flat())}, β = {p.beta:g}, method {p.variant}, seed {p.seed}"
        )
        if rows:
            output.print_table([{_TITLES[name]: row[name] for name in row} for row in rows])
    for text in cautions:
        output.notice(text)
    if solution is not None:
        output.notice(f"The exact ln Z is {number(solution.log_z, 10)}.")
