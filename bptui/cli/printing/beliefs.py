"""A run's probabilities and the verdict on them, in the user's own words."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from bptui.cli.printing import answers, output
from bptui.cli.printing.fit import fit_fields
from bptui.errors import BptuiError
from bptui.model.ising import IsingModel
from bptui.model.likeliest import likeliest, percent
from bptui.model.terms import SPINS
from bptui.numerics.arrays import Floats
from bptui.store.arguments import command_on
from bptui.store.rows import Row, cautions_of, fit_of
from bptui.text import counted, number

if TYPE_CHECKING:
    from bptui.store.log import RunLog

_SHOWN = 5  # nodes on each side
_QUICK_SECONDS = 5.0  # a slower run is not computed again just to be shown
_SAME = 1e-9


def answer_lines(model: IsingModel, spins: Floats, is_picture: bool = False) -> Row:
    """The likeliest nodes on each side, as percentages."""
    if is_picture:
        return answers.picture_lines(model, spins)
    if not model.has_evidence and np.abs(spins).max() < 0.01:
        return {"answer": "every node is as likely to be in one state as in the other"}
    shared, lines = len(model.terms.states) == 1, {}
    if not shared:  # then the two sides have nothing in common, so they make one list
        nodes = np.concatenate([likeliest(model, spins, sign) for sign in (1, -1)])
        nodes = nodes[np.argsort(-np.abs(spins[nodes]), kind="stable")]
        shown = [
            f"{model.name(k)}={model.state_name(k, np.sign(spins[k]))} ({percent(spins[k])})"
            for k in nodes[: 4 * _SHOWN].tolist()
        ]
        lines[f"likeliest ({nodes.size:,})"] = _listed(shown, nodes.size)
    for sign in (1, -1) if shared else ():
        nodes = likeliest(model, spins, sign)
        count = 2 * _SHOWN if nodes.size <= 2 * _SHOWN else _SHOWN
        shown = [f"{model.name(k)} ({percent(spins[k])})" for k in nodes[:count].tolist()]
        lines[f"likeliest {model.state_name(0, sign)[:20]} ({nodes.size:,})"] = _listed(
            shown, nodes.size
        )
    return lines | answers.pinned_line(model, "given")


def _listed(shown: list[str], total: int) -> str:
    return ", ".join([*shown, "…"] if total > len(shown) else shown) or "none"


def verdict_lines(run: Row) -> Row:
    """For a run that `infer` logged."""
    if run["verdict"] is None:
        return {}
    lines = {"verdict": run["verdict"], "why": run["verdict_reason"]}
    if error := run["estimated_error"]:
        points = f"{number(50 * error, 2)} percentage points ({number(error, 2)} in ⟨s⟩)"
        lines["mean error"] = f"{'perhaps' if run['verdict'] == 'unreliable' else 'about'} {points}"
    if (baseline := run["baseline_accuracy"]) is not None:
        lines["labels"] = (
            f"{run['left_out_accuracy']:.0%} are predicted rightly when left out; always guessing "
            f"the commoner label gets {baseline:.0%}"
        )
    elif run["left_out_accuracy"] is not None:
        lines["labels"] = (
            "release 1.2.0 could score them far too high; run infer again to test them"
        )
    return lines | ({"caution": " ".join(cautions)} if (cautions := cautions_of(run)) else {})


def logged_answer(log: RunLog, run: Row) -> Row:
    """What `show` begins with."""
    if fit := fit_of(run):
        return fit_fields(fit)
    try:
        found = _values(log, run, patient=False)
    except BptuiError as error:  # the rest of the row can still be shown
        return {"answer": f"not available: {error}"}
    if found is None:
        fix = (
            f"`{command_on(log.path, 'show', run['id'], '--marginals', 'FILE')}` computes it again"
        )
        return {"answer": f"not kept in the log; {fix}" if run["iterations"] else "none yet"}
    model, spins, sim = found
    if sim is not None and sim.has("configuration"):
        return answers.in_words(sim)
    lines = answer_lines(model, spins, run["graph"] == "image")
    if run["verdict"] is None and run["status"] != "converged":
        return lines | {"trust": "The run did not converge, so do not trust these values."}
    return lines | (verdict_lines(run) or ({"trust": sim.trust().reason} if sim else {}))


def differences(log: RunLog, runs: list[Row]) -> Row:
    """How each run's answer differs from the first one's, and where most."""
    try:
        first, *others = (_values(log, run, patient=True) for run in runs)
    except BptuiError as error:
        return {"answers": f"not available: {error}"}
    lines = {}
    for run, other in zip(runs[1:], others, strict=True):
        title = f"run {run['id']} against {runs[0]['id']}"
        lines[title] = _difference(first, other) if first and other else "one has no answer yet"
    return lines


def _difference(first: Any, second: Any) -> str:
    (model, spins, _), (other, theirs, _) = first, second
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
    worst = np.argsort(-gaps, kind="stable")[: min(_SHOWN, int((gaps >= _SAME).sum()))].tolist()
    digits = 0 if gaps.max() > 0.05 else 1 - int(np.floor(np.log10(100 * gaps.max())))
    where = ", ".join(
        f"P({model.name(k)} is {model.state_name(k, 1)}) "
        + " → ".join(f"{50 + 50 * each[k]:.{max(digits, 0)}f}%" for each in (spins, theirs))
        for k in worst
    )
    flipped = counted(int((spins * theirs < -1e-4).sum()), "node")
    mean = number(100 * float(gaps.mean()), 2)
    apart = f"{mean} percentage points apart on average"
    return f"{caveat}{apart}; {flipped} changed sides. Most: {where}"


def _values(log: RunLog, run: Row, patient: bool) -> tuple[IsingModel, Floats, Any] | None:
    """The model, its ⟨s⟩ or best spins, and the run itself if it had to be computed again."""
    from bptui.store import blobs

    if run["answer_id"] is not None:
        model = blobs.load_model(log.connection, run["model_id"])
        return model, blobs.load_answer(log.connection, run["answer_id"]), None
    is_slow = (run["seconds"] or 0) > _QUICK_SECONDS and not run["solve_report"]
    if not run["iterations"] or (is_slow and not patient):
        return None
    if is_slow:
        output.notice(f"Computing run {run['id']} again, which took {run['seconds']:,.0f} s.")
    with output.announcing_compilation():
        sim = log.load(run["id"])
    spins = sim.configuration().astype(float) if sim.has("configuration") else sim.magnetizations()
    return sim.model, spins, sim
