"""The answer of a logged run. Where the log does not keep it, the run is computed again."""

from __future__ import annotations

from typing import TYPE_CHECKING

from bptui.answers.contents import Beliefs, Configuration, Content, Couplings, Lines, content_of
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
    if purpose(run) == FIT:
        return Couplings(model)
    if report_of(run):
        return Configuration(model, solutions.load(connection, run)[0], run["energy"], is_picture)
    model = model.with_terms(beta=run["beta"]) if purpose(run) == INFER else model
    spins = blobs.load_answer(connection, run["answer_id"])[1]
    return Beliefs(model, spins, is_picture, run["chances"])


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
    return (content.lines() if content else {}) | verdict_lines(run)
