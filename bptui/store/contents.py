"""The answer of a logged run. Where the log does not keep it, the run is computed again."""

from __future__ import annotations

from typing import TYPE_CHECKING

from bptui.answers.contents import Beliefs, Configuration, Content, Lines, content_of
from bptui.answers.couplings import Couplings, Intervals
from bptui.answers.purposes import FIT, INFER, is_plain, purpose, report_of, verdict_lines
from bptui.store import blobs, solutions
from bptui.store.connection import Connection
from bptui.store.rows import Row

if TYPE_CHECKING:
    from bptui.engine.simulation import Simulation


def kept_content(connection: Connection, run: Row) -> Content | None:
    if not (purpose(run) == FIT or report_of(run) or run["answer_id"] is not None):
        return None
    model, is_picture = blobs.load_model(connection, run["model_id"]), run["graph"] == "image"
    kept = {} if run["answer_id"] is None else blobs.load_answer(connection, run["answer_id"])
    if purpose(run) == FIT:
        if (columns := kept.get("intervals")) is None:
            return Couplings(model)
        estimate, low, high, verdicts = columns.reshape(4, -1)
        return Couplings(model, Intervals(estimate, low, high, verdicts.astype(int)))
    if report_of(run):
        return Configuration(model, solutions.load(connection, run)[0], run["energy"], is_picture)
    model = model.with_terms(beta=run["beta"]) if purpose(run) == INFER else model
    spins = kept.get("leading_spins", kept["final_spins"])
    return Beliefs(model, spins, is_picture, run["chances"], kept.get("unpinned_spins"))


def stored_content(connection: Connection, run: Row) -> tuple[Content, Simulation | None]:
    """With the run itself, if it had to be computed."""
    if content := kept_content(connection, run):
        return content, None
    from bptui.store.replay import load_at_end

    sim = load_at_end(connection, run["id"]).sim
    return content_of(sim), sim


def answer_lines(connection: Connection, run: Row) -> Lines:
    """The answer and verdict of `infer`, `solve` or `fit`. Nothing for a plain run."""
    if is_plain(run):
        return {}
    content = kept_content(connection, run)
    lines = content.lines() if content else {}
    if isinstance(content, Couplings) and (strongest := content.table()[1:6]):
        lines["strongest"] = "; ".join("{} and {} go {} ({})".format(*row) for row in strongest)
    return lines | verdict_lines(run)
