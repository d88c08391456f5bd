"""Commands that work on one model without the app: run and info."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Annotated, Any

import typer

from bptui.cli import answers, describe, output
from bptui.cli.options import Csv, Db, Json, parameter_flags
from bptui.cli.starting import FromRun, one_side_notice, run_spec
from bptui.engine.examples import EXAMPLES
from bptui.engine.metrics import Records
from bptui.engine.outlook import diagnose, suggested_beta
from bptui.engine.run_spec import RunSpec
from bptui.text import counted, network_name, number

if TYPE_CHECKING:
    from bptui.engine.simulation import Simulation

_HUBS_SHOWN = 5
_QUICK_THRESHOLD = 100_000  # edges; on more, finding β_c would take longer than the run

Exact = Annotated[
    bool, typer.Option("--exact", help="Also solve exactly (to width 24) and give the run's error.")
]


@parameter_flags()
def run(
    given: dict[str, Any],
    from_run: FromRun = None,
    marginals: answers.Marginals = None,
    pairs: answers.Pairs = None,
    model: answers.Model = None,
    exact: Exact = False,
    db: Db = None,
    as_json: Json = False,
    as_csv: Csv = False,
) -> None:
    """Do one run without the app, and log it.

    Example: bptui run --graph er --beta 0.4 --method A --seed 1
    """
    output.wants_data(as_json, as_csv)
    spec = run_spec(given, from_run, db)
    output.notice(spec.notice)
    output.notice(one_side_notice(given.get("example")))

    from bptui.store import iterations
    from bptui.store.log import RunLog, log_path

    p, wanted = spec.parameters, answers.AnswerFiles(marginals, pairs, model)
    with output.announcing_compilation():
        sim = spec.simulation()
        inputs = [p.file, p.options.get("fields"), p.options.get("image")]
        wanted.check(sim.model, p.solver, [log_path(db), *inputs])
        output.notice(sim.order.notice)
        solution = None
        if exact:
            from bptui.engine.exact import solve_exact

            with _status("Solving exactly"):
                solution = solve_exact(sim.model, sim.beta)
        with RunLog(db) as log:
            with _status("Running") as update:
                run_id = log.run(sim, exact=solution, progress=lambda: update(_progress(sim)))
            row = log.get(run_id)
            if not output.print_data(describe.as_object(row), as_json, as_csv):
                answer = answers.in_words(sim) if sim.model.has_evidence else {}
                told = describe.summary(log, row)
                told.pop("pinned", None)  # the answer has a table's pins too
                output.print_fields(told | answer)
            if sim.converged and solution is None:
                _caution(sim)
            elif not sim.converged:
                _explain(sim, iterations.curve(log.connection, row))
        wanted.write(sim, solution)


@parameter_flags(model_only=True)
def info(given: dict[str, Any], as_json: Json = False, as_csv: Csv = False) -> None:
    """Describe a model, and the β up to which BP should converge on it. Logs nothing.

    Example: bptui info --graph ba --nodes 1000 --seed 1
    """
    output.wants_data(as_json, as_csv)
    spec = RunSpec.of(**given)
    output.notice(spec.notice)

    from bptui.engine.thresholds.profile import profile

    parameters = spec.parameters
    with output.announcing_compilation(), _status("Estimating thresholds"):
        facts = profile(spec.model(), _HUBS_SHOWN)
    facts |= {name: getattr(parameters, name) for name in ("graph", "file", "couplings", "seed")}
    couplings = f"{parameters.couplings} couplings, " if parameters.couplings else ""
    hubs = ", ".join(f"{hub['node']} ({hub['degree']:,})" for hub in facts["hubs"])
    if output.print_data({**facts, "hubs": hubs} if as_csv else facts, as_json, as_csv):
        return

    kind = "spin-glass threshold" if facts["frustrated"] else "Bethe critical point"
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


@contextmanager
def _status(text: str) -> Iterator[Callable[[str], None]]:
    """A spinner on a terminal, and nothing elsewhere."""
    errors = output.console(stderr=True)
    if errors.is_terminal:
        with errors.status(text) as status:
            yield status.update
    else:
        yield lambda _: None


def _caution(sim: Simulation) -> None:
    from bptui.engine.thresholds import critical_beta

    if sim.parameters.solver != "bp":
        output.notice(
            f"{sim.parameters.solver} is an approximation that may have several solutions. "
            "--exact measures its error on narrow networks."
        )
        return
    if len(sim.model.edges) > _QUICK_THRESHOLD or sim.parameters.options.get("image"):
        return  # a picture's fields are strong enough to choose among the fixed points
    if sim.beta > (critical := critical_beta(sim.model)):
        better = suggested_beta(sim.parameters, sim.model, critical)
        output.notice(
            f"β is above β_c ≈ {critical:.3g}, where there can be several fixed points, far from "
            "the truth. --exact measures the error on narrow networks."
            + (f" --beta {better:g} suits this network." if better else "")
        )


def _explain(sim: Simulation, curve: Records) -> None:
    from bptui.engine.thresholds import critical_beta

    reason, advice = diagnose(
        sim.parameters, curve, sim.model.is_forest, lambda: critical_beta(sim.model)
    )
    output.notice(f"Not converged, so do not trust these values. {reason} Try {advice}.")
