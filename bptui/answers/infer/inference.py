"""`infer`: each node's probabilities, with nothing to choose and with a verdict."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from bptui.answers.control import Control, despite_ctrl_c
from bptui.answers.infer.judging import Judgement, without_noise
from bptui.answers.infer.result import Answer
from bptui.answers.infer.strategy import Strategy
from bptui.answers.outcome import delivered
from bptui.engine.labels.left_out import LabelTest, leave_out
from bptui.engine.metrics import Records
from bptui.engine.parameters import Parameters, setting_named
from bptui.engine.solvers.adviser import ESTIMATED, EXACT, UNRELIABLE
from bptui.engine.spec.question import question_of, settled
from bptui.engine.spec.run_spec import AS_ASKED, RunSpec
from bptui.model.likeliest import INFORMATIVE, LEARNT, NO_CHANCES, UNINFORMATIVE
from bptui.model.rounding import rounding_of
from bptui.model.terms import ENERGY
from bptui.numerics.arrays import frozen
from bptui.progress import STOPPABLE, Progress
from bptui.settings import Setting

TOLERANCE = Setting(float, "", 0.01, lambda x: 1e-6 <= x <= 0.5, "from 1e-6 to 0.5")
TIME_LIMIT = Setting(float, "", 60.0, lambda x: 0 < x <= 1e6, "above 0 and at most 1e6 seconds")

_STOPPED = "The search was stopped early, so this is the best answer so far."
_NO_BASELINE = "The probabilities without the pins were not found in time, so no change is shown."
_SOLVED = "The model behind them is solved exactly."
_PREPARING = 0.3  # of the time limit at most, for choosing β and again for testing the labels
_ROUNDED = 1e-3  # β times the rounding of H, above which probabilities can be wrong


def infer(
    model: Any,
    evidence: Any = None,
    beta: float | None = None,
    tolerance: float = 0.01,
    time_limit: float | None = None,
    seed: int | None = None,
    log: Any = None,
    progress: bool | Progress = False,
    *,
    label_column: str | None = None,
) -> Answer:
    """Each node's probabilities, given the evidence, with a verdict on how far to trust them.

    `model` is an IsingModel, a path, a networkx graph, a dimod model or a DataFrame of edges.
    `evidence` maps nodes to +1 or −1, to two labels of your own, or to probabilities of +1; or it
    is the path of a table, as for --evidence, with its labels in `label_column`. `beta` is chosen
    from the model unless you give it. With ten or more labels on a network of ties, each row of
    the answer's `marginals()` has a `chance` that is learnt from them.

    It aims at a mean error of ⟨s⟩ of `tolerance`, within `time_limit` seconds (60 by default).
    After Ctrl-C it returns the best so far. With a RunLog as `log`, that is logged as it goes.
    """
    spec = question_of(model, evidence, label_column, beta=beta, seed=seed).warned()
    return delivered(partial(find_answer, spec, tolerance, time_limit), log, progress, STOPPABLE)


def find_answer(
    spec: RunSpec,
    tolerance: Any = None,
    time_limit: Any = None,
    control: Control | None = None,
    exactly: bool = True,
) -> Answer:
    """β is chosen unless the user has named one. Without `exactly`, elimination is not tried."""
    control = control or Control()
    tolerance = TOLERANCE.checked(
        "tolerance", TOLERANCE.default if tolerance is None else tolerance
    )
    control.limit = TIME_LIMIT.checked(
        "time_limit", TIME_LIMIT.default if time_limit is None else time_limit
    )
    spec, test = _prepared(spec, control)
    model = spec.model()
    is_warm = spec.beta_reason != AS_ASKED and model.beta is None and model.terms.origin != ENERGY
    strategy = Strategy(model, _bare(spec.parameters), tolerance, control, is_warm)
    kept: list[int] = []  # its progress when it was last kept

    def answer(found: Judgement, records: Records, stopped: bool) -> Answer:
        found = _qualified(found, tolerance, strategy.was_cut_short and not stopped)
        sim, verdict, error, reason, has_log_z = _with_labels(found, test)
        spins = frozen(sim.magnetizations())
        is_learnt = test.chances in LEARNT
        # With a β of the user's own, the model's probabilities are what was asked for.
        is_order = test.chances == NO_CHANCES and is_warm
        known = strategy.beliefs_of_bp() if test.spins is None else test.spins
        return Answer(
            magnetizations=spins,
            verdict=verdict,
            error=error,
            reason=reason,
            log_z=sim.log_z() if has_log_z else None,
            left_out_accuracy=test.accuracy,
            beta_reason=spec.beta_reason,
            run=sim,
            records=records,
            seconds=control.seconds,
            time_limit=control.limit,
            baseline_accuracy=test.baseline,
            stopped=stopped,
            cautions=(*spec.doubts, *test.cautions, *[_STOPPED] * stopped),
            chances=test.chances if is_learnt or is_order else None,
            leading=test.spins if is_learnt else without_noise(sim, spins, known),
        )

    def keep_the_best() -> None:
        if (keeper := control.keeper) and strategy.progress != kept and keeper.is_due():
            with strategy.paused() as best:
                if best and keeper.keep(answer(*best, stopped=True)):
                    kept[:] = strategy.progress

    asks_what_if = model.beta is not None and model.pins.any() and not test.chances
    asks_what_if = asks_what_if and not spec.parameters.image
    control.reserve = control.left / 2 if asks_what_if and model.largest_field else 0.0
    control.meanwhile = keep_the_best
    strategy.run(exactly)
    stopped, control.reserve = control.stopped, 0.0
    found = despite_ctrl_c(lambda: answer(*strategy.best(), stopped))
    if asks_what_if and not stopped:
        found = _beside_no_pins(found, _bare(spec.parameters), tolerance, control)
    return found


def _beside_no_pins(
    answer: Answer, parameters: Parameters, tolerance: float, control: Control
) -> Answer:
    model = answer.run.model.with_evidence(answer.run.model.fields, 0)
    if not model.largest_field:  # then the two states are each other's mirror images
        return replace(answer, without_pins=np.zeros(model.n))
    with control.until_stopped():
        strategy = Strategy(model, parameters, tolerance, control)
        strategy.run()
        found = _qualified(strategy.best()[0], tolerance, False)
        if found.verdict in (EXACT, ESTIMATED) and not control.stopped:
            rough = (
                f"Without the pins, the mean error is about {50 * (found.error or 0):.1g} points."
            )
            cautions = (*answer.cautions, *[rough] * ((found.error or 0) > 2 * tolerance))
            spins = frozen(found.sim.magnetizations())
            return replace(answer, without_pins=spins, cautions=cautions, seconds=control.seconds)
    return replace(answer, cautions=(*answer.cautions, _NO_BASELINE), seconds=control.seconds)


def _prepared(spec: RunSpec, control: Control) -> tuple[RunSpec, LabelTest]:
    """With β and the couplings chosen, and its labels tested."""
    spec = spec.made_once()
    with control.until_stopped():
        control.report(None, "Testing the labels" if spec.labelled else "Choosing β")
    spec = control.spend(_PREPARING * (1 + bool(spec.labelled)), partial(settled, spec))
    model = spec.model()
    labelled = [node for node in spec.labelled if model.pins[node]]
    test = spec.label_test or control.spend(
        _PREPARING, partial(leave_out, model, spec.parameters.beta, labelled, False)
    )
    return spec, test


def _with_labels(found: Judgement, test: LabelTest) -> Judgement:
    """The verdict on the arithmetic, after that on whether the network predicts the labels."""
    if test.chances == INFORMATIVE:
        first = "The network predicts your labels, and the chances are estimated from them."
        is_exact = found.verdict == EXACT  # which must not seem to be said of the chances
        return found._replace(reason=f"{first} {_SOLVED if is_exact else found.reason}")
    if test.chances == UNINFORMATIVE:
        reason = f"The network does not predict your labels. The arithmetic is {found.verdict}."
        return found._replace(verdict=UNRELIABLE, reason=reason)
    return found


def _qualified(found: Judgement, tolerance: float, timed_out: bool) -> Judgement:
    """With what the runs themselves cannot tell."""
    if found.sim.beta * rounding_of(found.sim.model) > _ROUNDED:
        reason = "β times the largest terms is so large that rounding can hide the small ones."
        return Judgement(found.sim, UNRELIABLE, None, reason)
    if found.verdict == ESTIMATED and (found.error or 0) > tolerance and timed_out:
        reason = f"{found.reason} The time ran out before the error reached the tolerance."
        return found._replace(reason=reason)
    return found


def _bare(parameters: Parameters) -> Parameters:
    """Without the settings of a run that an example brings."""
    names = [name for name in parameters.flat() if setting_named(name).group == "run"]
    kept = {name: getattr(parameters, name) for name in ("beta", "seed", "tag")}
    return parameters.replace(**dict.fromkeys(names) | kept)
