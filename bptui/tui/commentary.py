"""How runs are going, and what to try next, in plain words."""

from bptui.playback.snapshot import RunView, Snapshot
from bptui.text import counted, number
from bptui.tui.frame import Frame

GOOD, BAD, OPEN = "good", "bad", "open"


def progress_phrase(run: RunView, short: bool = False) -> tuple[str, str]:
    """A phrase, and whether it is GOOD, BAD or OPEN."""
    done, left = counted(run.iteration, "iteration"), run.outlook.iterations_left
    if run.ending == "converged":
        return (f"✓ {run.iteration:,} it." if short else f"✓ converged in {done}"), GOOD
    if run.ending == "not_converged":
        return ("✗ not converged" if short else f"✗ not converged in {done}"), BAD
    if run.ending is not None:
        ending = "still running" if run.ending == "running" else run.ending
        return (ending if short else f"the log ends here: {ending}"), OPEN
    if run.outlook.trend == "stuck":
        return ("not converging" if short else "not converging: the residual is not falling"), BAD
    if run.outlook.trend == "slow":
        return ("too slow" if short else f"too slow: about {left:,} more, past the limit"), BAD
    if left is not None:
        return (
            f"~{left:,} left" if short else f"converging, about {counted(left, 'iteration')} left"
        ), OPEN
    return ("no trend yet" if run.iteration else "starting"), OPEN


def advice(frame: Frame) -> list[str]:
    """Sentences for below the gauges."""
    snapshot = frame.snapshot
    run = snapshot.runs[0]
    if len(snapshot.runs) > 1:
        pace = "message updates" if snapshot.by_work else "iterations"
        return _race(frame) if snapshot.finished else [f"Kept level in {pace}; w switches."]
    if snapshot.trust and run.ending == "converged":
        return [_phase(run) + snapshot.trust.reason, _next_step(snapshot)]
    if snapshot.trust:
        return [snapshot.trust.reason, _remedy(snapshot, snapshot.trust.advice or "")]
    if run.ending:
        return ["Try: space plays it again, n runs it anew."]
    usual = "Going on from the last run's state." if run.continued else _why_they_fade(snapshot)
    own = run.parameters.kind.adviser.while_running(run.parameters)
    return [own or usual or "Nodes update until nothing changes."]


def _why_they_fade(snapshot: Snapshot) -> str | None:
    run, critical = snapshot.runs[0], snapshot.critical
    if run.model.has_evidence or not run.has("messages"):
        return None
    if critical is not None and run.parameters.beta >= critical:
        return None
    return "No evidence favours +1 or −1, so below β_c every belief ⟨s⟩ fades to 0."


def _phase(run: RunView) -> str:
    """Without evidence, what the beliefs show is the phase."""
    assert run.metrics is not None
    paramagnetic = run.has("messages") and not run.model.has_evidence and run.metrics.q_ea < 1e-4
    why = "No evidence favours +1 or −1, so all ⟨s⟩ ≈ 0: the paramagnetic phase. "
    return why if paramagnetic else ""


def _next_step(snapshot: Snapshot) -> str:
    run = snapshot.runs[0]
    if snapshot.suggested_solver and not snapshot.suggested_beta:
        return f"Try: a races {snapshot.suggested_solver}, e checks."
    if run.has("configuration"):
        return "Try: 5 lists the beliefs, 2 draws them."
    if run.model.has_evidence:
        return "Try: 5 lists the beliefs, A finds the best answer."
    if run.branches or run.has("error_bars"):
        return "Try: e checks it, V races another."
    return f"Try: v races method {'B' if run.parameters.method == 'A' else 'A'}, l is a lesson."


def _remedy(snapshot: Snapshot, flags: str) -> str:
    if snapshot.runs[0].ending and flags.startswith("--max-iterations"):
        return "Press C to continue it."
    if snapshot.suggested_solver and not snapshot.suggested_beta:
        return f"Press a to try {snapshot.suggested_solver}."
    return f"Press n and try {flags.replace('--', '').replace('beta', 'β')}."


def _race(frame: Frame) -> list[str]:
    first, second = runs = frame.snapshot.runs
    winners = [run for run in runs if run.ending == "converged"]
    if first.check and second.check:
        pairs = not first.model.has_evidence and all(run.has("pair_marginals") for run in runs)
        quantity, name = ("⟨s_i s_j⟩", "correlation") if pairs else ("⟨s⟩", "magnetization")
        errors = [number(getattr(run.check, f"{name}_error"), 2) for run in runs]
        return [f"Error of {quantity}: {' against '.join(errors)}.", "Try: 6 draws them."]
    unlike = first.parameters.solver != second.parameters.solver
    if unlike and winners and not any(run.has("configuration") for run in runs):
        return ["Converging is not being right.", "Try: e checks which is closer to the truth."]
    if not winners and (trust := frame.snapshot.trust):
        better = frame.snapshot.suggested_solver
        tried = f"a races {better}, " if better and not frame.snapshot.suggested_beta else ""
        return [f"Neither converged. {trust.reason}", f"Try: {tried}[ lowers β."]
    if len(winners) < 2:
        who = f"Only {winners[0].label}" if winners else "Neither"
        return [f"{who} converged, so there are no ratios.", "Try: [ lowers β, n changes the seed."]
    iterations = first.iteration / second.iteration
    work = max(first.message_updates, 1) / max(second.message_updates, 1)
    ratios = f"{iterations:.2f} in iterations, {work:.2f} in message updates."
    return [f"{first.label} ÷ {second.label}: {ratios}", "Try: w changes the axis, ] raises β."]
