"""How the answers of two runs differ."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from bptui.answers.contents import Beliefs, Configuration, Content
from bptui.answers.couplings import Couplings
from bptui.cli.printing import output
from bptui.cli.printing.output import Formatted
from bptui.errors import BptuiError
from bptui.model.ising import IsingModel
from bptui.model.likeliest import NO_CHANCES
from bptui.model.terms import SPINS
from bptui.numerics.arrays import Floats
from bptui.store.rows import Row
from bptui.text import counted, number

if TYPE_CHECKING:
    from bptui.store.log import RunLog

_SHOWN, _ROWS = 5, 15  # nodes in a line, and in the table
_EXACT_EDGES, _EXACT_SECONDS = 5000, 0.5  # up to which the truth is worked out unasked
_SLOW_SECONDS = 5.0
_SAME = 1e-9


def print_differences(log: RunLog, runs: list[Row]) -> None:
    """How each run's answer differs from the first one's, and then the answers side by side."""
    try:
        first, *others = contents = [_content(log, run) for run in runs]
    except BptuiError as error:
        return output.print_fields({"answers": f"not available: {error}"})
    lines = {}
    for run, other in zip(runs[1:], others, strict=True):
        title = f"run {run['id']} against {runs[0]['id']}"
        lines[title] = _difference(first, other) if first and other else "one has no answer yet"
    output.print_fields(lines)
    if rows := _side_by_side(runs, contents):
        print()
        output.print_table(rows)


def _side_by_side(runs: list[Row], contents: list[Any]) -> list[Row]:
    """The free nodes on which beliefs differ most, if all runs have the same nodes and words."""
    if not all(isinstance(each, Beliefs) and each.chances != NO_CHANCES for each in contents):
        return []
    model, models = contents[0].model, [each.model for each in contents]
    if len({(each.n, each.names, each.terms.states) for each in models}) > 1:
        return []
    columns = {
        f"run {run['id']}\n{'chance' if each.chances else run['solver']}": each.spins
        for run, each in zip(runs, contents, strict=True)
    }
    questions = {(run["model_id"], run["beta"]) for run in runs}
    # The model's exact answer is not the truth of chances that were learnt from labels.
    if len(questions) == 1 and not any(r["solver"] == "exact" or r["chances"] for r in runs):
        columns |= _truth(model, runs[0]["beta"])
    spread = np.ptp(list(columns.values()), axis=0)
    if spread.max() <= _SAME:
        return []
    nodes = np.flatnonzero((np.array([each.pins for each in models]) == 0).any(axis=0))
    nodes = nodes[np.argsort(-spread[nodes].round(9), kind="stable")]
    title = "probability of" + f"\n({_ROWS} of {nodes.size:,} nodes)" * (nodes.size > _ROWS)
    return [
        {title: f"{model.name(node)}={model.state_name(node, 1)}"}
        | {name: Formatted(f"{50 + 50 * spins[node]:.1f}%") for name, spins in columns.items()}
        for node in nodes[:_ROWS].tolist()
    ]


def _truth(model: IsingModel, beta: float) -> dict[str, Floats]:
    from bptui.engine import exact

    if len(model.edges) > _EXACT_EDGES or exact.seconds_needed(model) > _EXACT_SECONDS:
        return {}
    with output.announcing_compilation():
        return {"the truth\nexact": exact.solve_exact(model, beta).magnetizations}


def _difference(first: Content, second: Content) -> str:
    if isinstance(first, Couplings) and isinstance(second, Couplings):
        return _of_couplings(first, second)
    if isinstance(first, Couplings) or isinstance(second, Couplings):
        return "one is a fit, which has no answer for each node"
    model, spins, other, theirs = first.model, first.spins, second.model, second.spins
    if model.names != other.names or model.n != other.n:
        if model.names is None or other.names is None or sorted(model.names) != sorted(other.names):
            return "they are of different nodes, so their answers cannot be compared"
        theirs = theirs[[other.index(name) for name in model.names]]
    gaps, caveat = np.abs(spins - theirs) / 2, ""
    if set(model.terms.states) != set(other.terms.states):  # one run's words would mislead
        model = model.with_terms(states=(SPINS,))
        caveat = "The runs name their states differently, so this compares +1 with +1: "
    if gaps.max() < _SAME:
        return f"{caveat}the same answer"
    if isinstance(first, Configuration) and isinstance(second, Configuration):
        nodes = np.flatnonzero(gaps).tolist()
        some = ", ".join([*map(model.name, nodes[:_SHOWN]), *["…"] * (len(nodes) > _SHOWN)])
        return f"{caveat}they differ at {counted(len(nodes), 'node')}: {some}"
    worst = np.argsort(-gaps, kind="stable")[
        : min(_SHOWN, int((gaps > gaps.max() / 10).sum()))
    ].tolist()
    digits = 1 - int(np.floor(np.log10(100 * gaps.max())))
    where = ", ".join(
        f"P({model.name(k)} is {model.state_name(k, 1)}) "
        + " → ".join(f"{50 + 50 * each[k]:.{max(digits, 0)}f}%" for each in (spins, theirs))
        for k in worst
    )
    flipped = counted(int((spins * theirs < -1e-4).sum()), "node")
    mean = number(100 * float(gaps.mean()), 2)
    apart = f"{mean} percentage points apart on average"
    return f"{caveat}{apart}; {flipped} changed sides. Most: {where}"


def _of_couplings(first: Couplings, second: Couplings) -> str:
    def by_names(model: Any) -> dict[str, float]:
        pairs = (" – ".join(sorted(map(model.name, ends))) for ends in model.edges.tolist())
        return dict(zip(pairs, model.couplings.tolist(), strict=True))

    def variables(model: Any) -> set[Any]:
        return {(model.name(node), model.states_of(node)) for node in range(model.n)}

    if variables(first.model) != variables(second.model):
        return "they are of different variables or answers, so their edges cannot be compared"
    old, new = by_names(first.model), by_names(second.model)
    moves = {pair: (old.get(pair, 0.0), new.get(pair, 0.0)) for pair in old | new}
    moved = [pair for pair, (a, b) in moves.items() if abs(a - b) > _SAME]
    moved.sort(key=lambda pair: -abs(moves[pair][0] - moves[pair][1]))
    most = ", ".join("{} {:+.3f} → {:+.3f}".format(pair, *moves[pair]) for pair in moved[:_SHOWN])
    return (
        f"{counted(len(moved), 'coupling')} changed. Most: {most}" if moved else "the same answer"
    )


def _content(log: RunLog, run: Row) -> Content | None:
    from bptui.store.contents import kept_content, stored_content

    if (kept := kept_content(log.connection, run)) or not run["iterations"]:
        return kept
    if (run["seconds"] or 0) > _SLOW_SECONDS:
        output.notice(f"Computing run {run['id']} again, which took {run['seconds']:,.0f} s.")
    with output.announcing_compilation():
        return stored_content(log.connection, run)[0]
