"""The `infer` command: each node's probabilities, with nothing to choose."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from bptui.cli.options import Csv, Db, Json, ModelArgument, parameter_flags
from bptui.cli.printing import answers, beliefs, describe, output
from bptui.cli.run_flags import announce
from bptui.engine.spec.flags import from_flags
from bptui.engine.spec.question import with_path
from bptui.errors import InputError
from bptui.files.targets import check_target
from bptui.model.ising import IsingModel
from bptui.progress import STOPPABLE, progress_bar
from bptui.settings import as_text
from bptui.store.arguments import log_path
from bptui.text import number

if TYPE_CHECKING:
    from bptui.answers.infer.answer import Answer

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
        Path | None, _flag("Write every node's answer: .csv, .json, .graphml, .gexf, .png.", "FILE")
    ] = None,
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

    from bptui.answers.control import Control
    from bptui.answers.infer import find_answer
    from bptui.answers.infer.samples import checked_count
    from bptui.cli.delivery import Delivery

    wanted, in_use = answers.AnswerFiles(out), [log_path(db), *spec.parameters.input_files]
    with output.announcing_compilation():
        spec = spec.made_once()
        wanted.check(spec.model(), spec.parameters.solver, in_use, flag="out")
        if samples is not None:
            _check_samples(samples, [*in_use, out])
            draws = checked_count(count or _COUNT, spec.model())
        with Delivery(db) as delivery:
            with progress_bar(hint=STOPPABLE) as report:
                answer = find_answer(spec, tolerance, time_limit, Control(report, delivery.keeper))
                delivery.hold_ctrl_c()
            row = delivery.row_of(answer)
            with delivery.step():
                _print(answer, row, as_json, as_csv)
            states = {"state": answer.columns()["state"]} if out else None
            delivery.write(
                lambda: wanted.write(answer.run, states, model=answer.model),
                "--marginals",
                "every node's probabilities",
                hint=not (out or as_json or as_csv),
            )
            delivery.release_ctrl_c()
            if samples is not None:
                with delivery.step():
                    _write_samples(samples, answer.model, answer.samples(draws, progress=True))


def _print(answer: Answer, row: dict[str, Any], as_json: bool, as_csv: bool) -> None:
    own = ("verdict", "error", "log_z", "left_out_accuracy")
    data = {name: row[name] for name in ("id", "beta", "solver")}
    data |= {name: getattr(answer, name) for name in own}
    added = {"baseline_accuracy": answer.baseline_accuracy, "cautions": list(answer.cautions)}
    if output.print_data(data | describe.as_object(row) | data | added, as_json, as_csv):
        output.notice(f"Unreliable. {answer.reason}" if answer.verdict == "unreliable" else None)
        output.notice(" ".join(answer.cautions))
        return
    lines = beliefs.answer_lines(answer.model, answer.magnetizations, row["graph"] == "image")
    lines |= beliefs.verdict_lines(row) | {"β": f"{as_text(answer.beta)}, {answer.beta_reason}"}
    if answer.log_z is not None:
        lines["ln Z"] = number(answer.log_z, 10 if answer.verdict == "exact" else 6)
    how = f"by the solver {answer.solver}, in {number(answer.seconds, 2)} s"
    lines["run"] = f"{row['id'] or 'not logged'}, {how}"
    output.print_fields(lines)


def _check_samples(path: Path, in_use: list[Any]) -> None:
    check_target(path, in_use)
    if path.suffix.lower() not in ("", ".csv", ".txt", ".json"):
        raise InputError(f"--samples cannot write {path}; end its name in .csv or .json")


def _write_samples(path: Path, model: IsingModel, spins: Any) -> None:
    names = list(map(model.name, range(model.n)))
    rows = (dict(zip(names, model.values_of(each), strict=True)) for each in spins)
    output.write_rows(path, names, rows)
    output.notice(f"Wrote {len(spins):,} samples to {path}.")
