"""The `infer` command: each node's probabilities, with nothing to choose."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from bptui.cli.answer_files import AnswerFiles, Plot
from bptui.cli.options import Csv, Db, Json, ModelArgument, parameter_flags
from bptui.cli.printing import describe, output
from bptui.cli.run_flags import announce
from bptui.engine.spec.flags import from_flags
from bptui.engine.spec.question import with_path
from bptui.errors import InputError
from bptui.files.targets import check_target
from bptui.model.ising import IsingModel
from bptui.progress import STOPPABLE
from bptui.store.arguments import log_path

if TYPE_CHECKING:
    from bptui.answers.infer.result import Answer

_COUNT = 1000  # samples


def _flag(text: str, metavar: str) -> Any:
    return typer.Option(metavar=metavar, help=text)


@parameter_flags(model_only=True)
def infer(
    given: dict[str, Any],
    path: ModelArgument = None,
    beta: Annotated[
        str | None, _flag("How strongly neighbours pull. Default: chosen from the model.", "X")
    ] = None,
    tolerance: Annotated[
        str | None, _flag("The mean error of ⟨s⟩ to aim at. Default: 0.01.", "X")
    ] = None,
    time_limit: Annotated[str | None, _flag("Seconds to spend at most. Default: 60.", "S")] = None,
    out: Annotated[
        Path | None,
        _flag(
            "Write every node's answer: .csv, .json, .graphml, .gexf, or for a picture .png.",
            "FILE",
        ),
    ] = None,
    plot: Plot = None,
    samples: Annotated[
        Path | None, _flag("Write whole configurations, one on each row: .csv, .json.", "FILE")
    ] = None,
    count: Annotated[str | None, _flag(f"How many samples. Default: {_COUNT}.", "K")] = None,
    tag: Annotated[str | None, _flag("A label of your own, kept in the log.", "TEXT")] = None,
    db: Db = None,
    as_json: Json = False,
    as_csv: Csv = False,
) -> None:
    """Find each node's probabilities given what you know, and say how far to trust them.

    Example: bptui infer --example karate --out beliefs.csv
    """
    output.wants_data(as_json, as_csv)
    if not (given := with_path(path, given)):
        raise InputError("there is no model; give a file, as in `bptui infer network.csv`")
    if count is not None and samples is None:
        raise InputError("--count is the number of samples; add --samples FILE")
    given |= {"beta": beta, "tag": tag}
    spec = from_flags(given, ties_agree=True)
    announce(spec)

    from bptui.answers.infer import find_answer
    from bptui.answers.infer.samples import checked_count
    from bptui.cli.delivery import Delivery

    files = AnswerFiles("marginals", out=out, plot=plot)
    in_use = [log_path(db), *spec.parameters.input_files]
    with output.announcing_compilation():
        spec = spec.made_once()
        files.check(spec.model(), spec.parameters.solver, in_use)
        if samples is not None:
            _check_samples(samples, [*in_use, out, plot])
            draws = checked_count(count or _COUNT, spec.model())
        with Delivery(db) as delivery:
            answer = delivery.find(partial(find_answer, spec, tolerance, time_limit), STOPPABLE)
            delivery.print(answer, _as_data(answer, delivery.row), as_json, as_csv)
            more, hint = answer.content().columns() if out else None, not (as_json or as_csv)
            delivery.write(answer, files, "every node's answer", hint, more=more)
            delivery.release_ctrl_c()
            if samples is not None and answer.stopped:
                output.notice("No samples were drawn, since the search was stopped.")
            elif samples is not None:
                with delivery.step():
                    _write_samples(samples, answer.model, answer.samples(draws, progress=True))


def _as_data(answer: Answer, row: dict[str, Any]) -> dict[str, Any]:
    own = ("verdict", "error", "log_z", "left_out_accuracy")
    data = {name: row[name] for name in ("id", "beta", "solver")}
    data |= {name: getattr(answer, name) for name in own}
    return data | describe.as_object(row) | data | {"baseline_accuracy": answer.baseline_accuracy}


def _check_samples(path: Path, in_use: list[Any]) -> None:
    check_target(path, in_use)
    if path.suffix.lower() not in ("", ".csv", ".txt", ".json"):
        raise InputError(f"--samples cannot write {path}; end its name in .csv or .json")


def _write_samples(path: Path, model: IsingModel, spins: Any) -> None:
    names = list(map(model.name, range(model.n)))
    rows = (dict(zip(names, model.values_of(each), strict=True)) for each in spins)
    output.write_rows(path, names, rows)
    output.notice(f"Wrote {len(spins):,} samples to {path}.")
