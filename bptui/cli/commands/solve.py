"""The `solve` command: the best configuration of a model, in the user's own terms."""

from __future__ import annotations

import time
from dataclasses import replace
from functools import partial
from typing import Annotated, Any

import typer

from bptui.cli.answer_files import AnswerFiles, Out, Plot
from bptui.cli.options import Csv, Db, Json, ModelArgument, parameter_flags
from bptui.cli.printing import describe, output, searches
from bptui.cli.run_flags import announce, run_spec
from bptui.engine.spec.question import with_path
from bptui.model.terms import QUBO
from bptui.progress import STOPPABLE
from bptui.store.arguments import log_path


def _search_flag(text: str, metavar: str | None = "N", *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=text, rich_help_panel="Search")


@parameter_flags(model_only=True)
def solve(
    given: dict[str, Any],
    path: ModelArgument = None,
    out: Out = None,
    plot: Plot = None,
    time_limit: Annotated[
        str | None, _search_flag("Search for this many seconds. Default: a few.", "S")
    ] = None,
    solutions: Annotated[
        str | None, _search_flag("Find this many of the best distinct solutions. Default: 1.", "K")
    ] = None,
    start: Annotated[
        str | None,
        _search_flag("A solution to improve on, as --out writes it, or as node,value.", "FILE"),
    ] = None,
    maximise: Annotated[
        bool, _search_flag("Find a QUBO's highest objective.", None, "--maximise", "--maximize")
    ] = False,
    restarts: Annotated[
        str | None,
        _search_flag("How many restarts to make, in multiples of 16. Default: it chooses.", "K"),
    ] = None,
    max_iterations: Annotated[
        str | None, _search_flag("How long each restart runs. Default: it chooses.")
    ] = None,
    jobs: Annotated[str | None, _search_flag("Cores to use. Default: all.")] = None,
    tag: Annotated[
        str | None, _search_flag("A label of your own, kept in the log.", "TEXT")
    ] = None,
    db: Db = None,
    as_json: Json = False,
    as_csv: Csv = False,
) -> None:
    """Find the configuration of lowest energy: a ground state, a maximum cut or a QUBO's minimum.

    Example: bptui solve --nodes 1000 --seed 1 --time-limit 5 --out best.csv
    """
    started = time.perf_counter()
    output.wants_data(as_json, as_csv)

    from bptui.answers.solve.request import SearchRequest
    from bptui.answers.solve.search import for_a_search, search
    from bptui.cli.delivery import Delivery
    from bptui.files.readers.starts import read_start

    amounts = {"restarts": restarts, "max_iterations": max_iterations, "jobs": jobs}
    request = SearchRequest.of(time_limit=time_limit, solutions=solutions, **amounts)
    spec = run_spec(with_path(path, given) | {"tag": tag}, None, db)
    announce(spec)
    files = AnswerFiles("configuration", out=out, plot=plot)
    with output.announcing_compilation():
        spec = for_a_search(spec)
        model, parameters = spec.model(), spec.parameters
        if maximise and model.problem == QUBO:
            output.notice("Maximising that objective instead, as asked.")
        starts = None if start is None else read_start(start, model)[None]
        request = replace(request, starts=starts, maximise=maximise)
        files.check(model, parameters.solver, [log_path(db), *parameters.input_files])
        with Delivery(db) as delivery:
            spent = time.perf_counter() - started
            best = delivery.find(partial(search, spec, request), STOPPABLE, spent)
            data = searches.as_data(best, as_json and bool(solutions))
            delivery.print(best, describe.as_object(delivery.row) | data, as_json, as_csv)
            what = "every solution" if best.runners_up else "the whole configuration"
            others = [each.spins for each in best.runners_up]
            delivery.write(best, files, what, not (as_json or as_csv), runners_up=others)
