"""Commands that work on one model without the app: run and info."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from bptui.cli import describe, files, output
from bptui.cli.options import Csv, Db, Json, parameter_flags
from bptui.engine.build import RunSpec
from bptui.engine.metrics import Records
from bptui.engine.solvers import SOLVERS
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
    marginals: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write each node's belief: CSV, or .json.")
    ] = None,
    pairs: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write each edge's belief: CSV, or .json.")
    ] = None,
    exact: Exact = False,
    db: Db = None,
    as_json: Json = False,
    as_csv: Csv = False,
) -> None:
    """Do one run without the app, and log it.

    Example: bptui run --graph er --beta 0.4 --method A --seed 1
    """
    output.wants_data(as_json, as_csv)
    spec = RunSpec.of(**given)
    output.notice(spec.notice)

    from bptui.engine.simulation import Simulation
    from bptui.store import iterations
    from bptui.store.log import RunLog, log_path

    if pairs is not None:
        SOLVERS[spec.parameters.solver].require("pair_marginals")
    for path, other in ((marginals, pairs), (pairs, None)):
        if path is not None:
            files.check_target(path, [other, log_path(db), spec.parameters.file])
            files.check_table_name(path)
    with output.announcing_compilation():
        sim = Simulation.from_parameters(spec.model(), spec.parameters)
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
                output.print_fields(describe.summary(row))
            if sim.converged and solution is None:
                _caution(sim)
            elif not sim.converged:
                _explain(sim, iterations.curve(log.connection, row))
        if marginals is not None:
            files.write_marginals(marginals, sim, solution)
        if pairs is not None:
            files.write_pairs(pairs, sim)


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
            "network": f"{network_name(facts)}, {parameters.couplings} couplings, "
            f"seed {parameters.seed}",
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
    elif len(sim.model.edges) <= _QUICK_THRESHOLD and sim.beta > (
        critical := critical_beta(sim.model)
    ):
        output.notice(
            f"β is above β_c ≈ {critical:.3g}, where there can be several fixed points, far "
            "from the truth. --exact measures the error on narrow networks."
        )


def _explain(sim: Simulation, curve: Records) -> None:
    from bptui.engine.outlook import diagnose
    from bptui.engine.thresholds import critical_beta

    reason, advice = diagnose(
        sim.parameters, curve, sim.model.is_forest, lambda: critical_beta(sim.model)
    )
    output.notice(f"Not converged, so do not trust these values. {reason} Try {advice}.")
