"""One order for every result: the answer, then how far to trust it, then how it was found."""

from __future__ import annotations

from typing import TYPE_CHECKING

from bptui.answers import purposes
from bptui.answers.contents import Content, Lines
from bptui.answers.couplings import Couplings
from bptui.answers.verdicts import Verdict, of_check
from bptui.cli.printing import describe, output, searches
from bptui.engine.solvers.adviser import EXACT, UNRELIABLE
from bptui.errors import BptuiError
from bptui.store.arguments import command_on
from bptui.store.rows import Row

if TYPE_CHECKING:
    from bptui.engine.trust.verdict import Trust
    from bptui.store.log import RunLog

_QUICK_SECONDS = 5.0  # a slower run is not computed again just to be shown


def print_result(
    log: RunLog | None,
    run: Row,
    content: Content | Lines,
    trust: Trust | None = None,
    more: Lines | None = None,
) -> None:
    """`trust` is the judgement of a plain run, and `more` what its solver adds."""
    answer = content if isinstance(content, dict) else content.lines()
    if isinstance(content, Couplings):
        output.print_fields(answer)
        answer, (header, *rows) = {}, content.table()
        if rows:
            print()
            output.print_table([dict(zip(header, row, strict=True)) for row in rows])
        print()
    judged = purposes.verdict_lines(run)
    if trust is not None and not trust.failed and trust.verdict != EXACT and run["reference"]:
        judged = of_check(run["magnetization_error"], run["correlation_error"]).lines()
    elif trust is not None:
        judged = Verdict(trust.verdict, str(trust)).lines()
    elif not judged and run["status"] != "converged":
        judged = Verdict(UNRELIABLE, "The run did not converge.").lines()
    lines = searches.about_drawn_couplings(run) | answer | judged
    output.print_fields(lines | describe.summary(log, run) | (more or {}))


def print_logged(log: RunLog, run: Row) -> None:
    from bptui.store.contents import kept_content, stored_content

    trust, content = None, _not_kept(log, run)
    try:
        if kept := kept_content(log.connection, run):
            content = kept
        elif run["iterations"] and (run["seconds"] or 0) <= _QUICK_SECONDS:
            with output.announcing_compilation():
                content, sim = stored_content(log.connection, run)
            if sim and purposes.is_plain(run) and run["status"] == "converged":
                trust = sim.trust(checked=bool(run["reference"] or run["exact_log_z"]))
    except BptuiError as error:  # the rest of the row can still be shown
        content = {"answer": f"not available: {error}"}
    print_result(log, run, content, trust)


def _not_kept(log: RunLog, run: Row) -> Content | Lines:
    fix = f"`{command_on(log.path, 'show', run['id'], '--out', 'FILE')}` computes it again"
    return {"answer": f"not kept in the log; {fix}" if run["iterations"] else "none yet"}
