"""How runs are going, and what to try next, in plain words."""

from bptui.engine.outlook import diagnose
from bptui.engine.parameters import IMAGE
from bptui.playback.snapshot import RunView
from bptui.text import counted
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
        return _race(frame) if snapshot.finished else _racing(snapshot.by_work)
    if run.ending == "converged":
        return _converged(run, frame.snapshot.critical)
    if run.ending == "not_converged" or (not run.ending and run.outlook.trend in ("stuck", "slow")):
        return _trouble(run, frame.snapshot.critical)
    if run.ending:
        return ["Try: space plays it again, n runs it anew."]
    if run.continued:
        return ["Going on from the last run's state."]
    return ["Nodes update until nothing changes."]


def _converged(run: RunView, critical: float | None) -> list[str]:
    assert run.metrics is not None
    if run.is_forest and run.parameters.solver == "bp":
        found = "No loops, so these beliefs are exact."
    elif critical is not None and run.parameters.beta > critical and run.parameters.graph != IMAGE:
        found = "Above β_c: this fixed point may mislead."
    elif run.model.has_evidence:
        found = "The run has reached a fixed point."
    elif run.metrics.q_ea < 1e-4:
        found = "All ⟨s⟩ ≈ 0: the paramagnetic phase."
    else:
        found = "q_EA > 0: spins have frozen."
    if run.model.has_evidence:
        return [found, "Try: 5 lists the beliefs, 2 draws them."]
    rival = "B" if run.parameters.method == "A" else "A"
    return [found, f"Try: v races method {rival}, x has examples."]


def _trouble(run: RunView, critical: float | None) -> list[str]:
    reason, flags = diagnose(run.parameters, run.past, run.is_forest, lambda: critical)
    if run.ending and flags.startswith("--max-iterations"):
        return [reason, "Press C to continue it."]
    return [reason, f"Press n and try {flags.replace('--', '').replace('beta', 'β')}."]


def _racing(by_work: bool) -> list[str]:
    pace = "message updates" if by_work else "iterations"
    return [f"Kept level in {pace}; w switches."]


def _race(frame: Frame) -> list[str]:
    first, second = runs = frame.snapshot.runs
    winners = [run for run in runs if run.ending == "converged"]
    if not winners and first.ending == "not_converged":
        return [
            "Neither converged. " + _trouble(first, frame.snapshot.critical)[0],
            "Try: [ lowers β.",
        ]
    if len(winners) < 2:
        who = f"Only {winners[0].label}" if winners else "Neither"
        return [f"{who} converged, so there are no ratios.", "Try: [ lowers β, n changes the seed."]
    iterations = first.iteration / second.iteration
    work = max(first.message_updates, 1) / max(second.message_updates, 1)
    ratios = f"{iterations:.2f} in iterations, {work:.2f} in message updates."
    return [f"{first.label} ÷ {second.label}: {ratios}", "Try: w changes the axis, ] raises β."]
