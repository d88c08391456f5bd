"""A fit in words, from what the log keeps of it."""

from __future__ import annotations

from pathlib import Path

from bptui.cli.printing import output
from bptui.cli.printing.output import Formatted
from bptui.store.arguments import command_on
from bptui.store.rows import Row
from bptui.text import counted, network_name, number, plain, shell_words


def print_fit(fit: Row, run_id: int | None) -> None:
    """The strongest couplings, then how far to trust the model, then how it was made."""
    size = f"{counted(fit['variables'], 'variable')} and {counted(fit['edges'], 'coupling')}"
    strongest = " The strongest:" if fit["edges"] else ""
    output.print_title(f"Learned {size}.{strongest}")
    if fit["edges"]:
        output.print_table(list(map(_coupling, fit["strongest"])))
    print()
    output.print_fields(_scores(fit) | {"run": run_id or "not logged"})


def fit_fields(fit: Row) -> Row:
    """The lines of `show` for a run that records a fit."""
    return _scores(fit) | ({"caution": " ".join(fit["cautions"])} if fit["cautions"] else {})


def _scores(fit: Row) -> Row:
    sampled = f"; the model's are sampled, to ±{fit['check_noise']:.3f}"
    sampled = "" if fit["check"] == "exact" else sampled
    moved = ", after the fields were moved to match them" if fit["fields_moved"] else ""
    gaps = f", {counted(fit['missing'], 'answer')} missing" if fit["missing"] else ""
    method = "eLasso and a refit" if fit["sparse"] else "pseudo-likelihood"
    return {
        "held-out score": f"{fit['pseudo_log_likelihood']:.3f} a row, against "
        f"{fit['independent_log_likelihood']:.3f} for independent variables "
        "(pseudo-log-likelihood; higher is better)",
        "answers' shares": f"off by {fit['share_error']:.3f} on average{moved}; the data's own "
        f"sampling error is {fit['share_noise']:.3f}{sampled}",
        "correlations": f"off by {fit['correlation_error']:.3f} on average; independent variables "
        f"would be off by {fit['mean_correlation']:.3f}",
        "fitted to": f"{_table_name(fit)}, {counted(fit['rows'], 'row')}{gaps}",
        "method": f"{method}, penalty {number(fit['penalty'], 3)} chosen on "
        f"held-out rows, seed {fit['seed']}, "
        f"{number(fit['seconds'], 2)} s",
    }


def how_to_fit_again(fit: Row, run_id: int, log: Path) -> str:
    """A sentence, and a command on a line of its own."""
    from bptui.files.readers.observations import fingerprint

    words = ["bptui", "fit", fit["file"] or "", "--seed", str(fit["seed"])]
    words += ["--sparse"] if fit["sparse"] else []
    words += [word for name in fit["drop"] for word in ("--drop", name)]
    words += {True: ["--header"], False: ["--no-header"], None: []}[fit["header"]]
    if fit["file"] is None:
        obstacle = "Its table came from Python"
    elif fit["sha256"] is None or fingerprint(fit["file"]) != fit["sha256"]:
        obstacle = "Its table has changed or is gone"
    elif any(plain(word) != word for word in words):
        obstacle = "Its settings cannot be printed as a command"
    else:
        return f"To fit it again:\n{shell_words(*words)}"
    writing = command_on(log, "show", run_id, "--model", "model.ising")
    return f"{obstacle}, but the log has the model:\n{writing}"


def _table_name(fit: Row) -> str:
    return network_name(fit) if fit["file"] else "a table in Python"


def _coupling(row: Row) -> Row:
    return {
        "answer": f"{row['source']}={row['source_state']}",
        "goes with": f"{row['target']}={row['target_state']}",
        "J": Formatted(f"{row['coupling']:+.3f}"),
    }
