"""Commands that work on one model without the app: run, info and examples."""

from __future__ import annotations

import math
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from bptui.answers.contents import content_of
from bptui.cli.answer_files import AnswerFiles, Marginals, Model, Pairs, true_columns
from bptui.cli.options import Csv, Db, Json, ModelArgument, parameter_flags
from bptui.cli.printing import describe, output, sampled
from bptui.cli.printing.results import print_result
from bptui.cli.run_flags import FromRun, announce, one_side_notice, run_spec
from bptui.engine.examples import EXAMPLES
from bptui.engine.spec.question import settled, spec_of
from bptui.engine.spec.run_spec import RunSpec
from bptui.errors import InputError
from bptui.progress import progress_bar
from bptui.store.rows import Rows
from bptui.text import counted, network_name, number

if TYPE_CHECKING:
    from bptui.engine.simulation import Simulation

_HUBS_SHOWN = 5

Exact = Annotated[
    bool,
    typer.Option(
        "--exact",
        help="Also solve exactly, and give the run's error. For small or narrow networks.",
    ),
]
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


@parameter_flags()
def run(
    given: dict[str, Any],
    path: ModelArgument = None,
    from_run: FromRun = None,
    starts: Starts = None,
    marginals: Marginals = None,
    pairs: Pairs = None,
    model: Model = None,
    exact: Exact = False,
    db: Db = None,
    as_json: Json = False,
    as_csv: Csv = False,
) -> None:
    """Do one run without the app, and log it.

    Example: bptui run --graph er --beta 0.4 --method A --seed 1
    """
    output.wants_data(as_json, as_csv)
    spec = run_spec(given, from_run, db, path)
    announce(spec)
    output.notice(spec.beta_notice)
    output.notice(one_side_notice(given.get("example")))
    files = AnswerFiles(marginals=marginals, pairs=pairs, model=model)
    if starts is not None:
        return list_fixed_points(spec, starts, files, exact, db, as_json, as_csv)

    from bptui.store import iterations
    from bptui.store.log import RunLog, log_path

    p = spec.parameters
    with output.announcing_compilation():
        sim = spec.simulation()
        files.check(sim.model, p.solver, [log_path(db), *p.input_files])
        output.notice(sim.order.notice)
        checked = p.check
        if exact or checked:
            from bptui.answers.check import reference_for

            with progress_bar() as report:
                reference_for(sim.model, sim.beta, progress=report, exact_only=exact)
        with RunLog(db) as log:
            with progress_bar() as report:
                run_id = log.run(sim, exact=exact, progress=lambda: report(None, _progress(sim)))
            row = log.get(run_id)
            curve = None if sim.converged else iterations.curve(log.connection, row)
            trust = sim.trust(curve, checked=exact or checked)
            content = content_of(sim)
            if not output.print_data(describe.as_object(row), as_json, as_csv):
                print_result(log, row, content, trust, p.kind.adviser.details(sim))
                sampled.print_overlap(row)
            is_measured = checked and sim.converged and not sim.solver.caveat()
            if trust.warns and not is_measured and (as_json or as_csv or not sys.stdout.isatty()):
                output.notice(str(trust))  # the verdict itself has gone to a file
        files.write(content, lambda: sim, more=true_columns(sim, exact, checked))


@parameter_flags(model_only=True)
def info(
    given: dict[str, Any], path: ModelArgument = None, as_json: Json = False, as_csv: Csv = False
) -> None:
    """Describe a model, and the β up to which BP should converge on it. Logs nothing.

    Example: bptui info --graph ba --nodes 1000 --seed 1
    """
    output.wants_data(as_json, as_csv)
    spec = (run_spec(given, None, None) if path is None else spec_of(path, **given)).made_once()
    announce(spec)

    from bptui.engine.thresholds.critical import profile

    with output.announcing_compilation(), progress_bar() as report:
        report(None, "Estimating thresholds")
        chosen = settled(spec)
        facts = profile(chosen.model(), _HUBS_SHOWN)
    parameters = chosen.parameters
    is_glassy = facts.pop("glassy")
    facts |= {name: getattr(parameters, name) for name in ("graph", "file", "couplings", "seed")}
    facts["infer_beta"] = chosen.parameters.beta
    couplings = f"{parameters.couplings} couplings, " if parameters.couplings else ""
    hubs = ", ".join(f"{hub['node']} ({hub['degree']:,})" for hub in facts["hubs"])
    if output.print_data({**facts, "hubs": hubs} if as_csv else facts, as_json, as_csv):
        return

    kind = (
        "where it orders despite some frustration"
        if facts["frustrated"]
        else "Bethe critical point"
    )
    kind = "spin-glass threshold" if is_glassy else kind
    critical = f"{number(facts['critical_beta'], 3)} ({kind}, estimated at zero field)"
    guaranteed = f"for β below {number(facts['guaranteed_beta'], 3)}"
    if math.isinf(facts["guaranteed_beta"]):
        critical, guaranteed = "none: too few loops", "at every finite β"
    output.print_fields(
        {
            "network": f"{network_name(parameters.flat())}, {couplings}seed {parameters.seed}",
            "size": f"{counted(facts['nodes'], 'node')}, {counted(facts['edges'], 'edge')}",
            "degree": f"mean {facts['mean_degree']:.2f}, median {facts['median_degree']:g}, "
            f"from {facts['min_degree']:,} to {facts['max_degree']:,}",
            "hubs (degree)": hubs,
            "components": f"{facts['components']:,}; the largest has "
            f"{counted(facts['largest_component'], 'node')}; {facts['isolated_nodes']:,} isolated",
            "independent loops": f"{facts['loops']:,}"
            + ("" if facts["loops"] else ": BP is exact"),
            "β_c": critical,
            "sure to converge": guaranteed,
            "infer's β": f"{chosen.parameters.beta:g}, {chosen.beta_reason}",
        }
    )


def examples(as_json: Json = False, as_csv: Csv = False) -> None:
    """List the built-in examples. `bptui --example NAME` opens one.

    Example: bptui examples
    """
    rows = [
        {"name": name, "title": each.title, "watch": " ".join(each.watch)}
        for name, each in EXAMPLES.items()
    ]
    if not output.print_data(rows, as_json, as_csv):
        output.print_fields({row["name"]: f"{row['title']}. {row['watch']}" for row in rows})
        output.notice("Open one with `bptui --example NAME`, or press x in the app.")


def _progress(sim: Simulation) -> str:
    return f"Iteration {sim.iteration:,}, residual {number(sim.residual)}"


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
