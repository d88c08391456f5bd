"""`infer`: each node's probabilities, with nothing to choose and with a verdict."""

from __future__ import annotations

from functools import partial
from typing import Any

from bptui.answers.control import Control
from bptui.answers.infer import left_out
from bptui.answers.infer.judging import Judgement
from bptui.answers.infer.left_out import Score
from bptui.answers.infer.result import Answer
from bptui.answers.infer.strategy import Strategy
from bptui.answers.outcome import delivered
from bptui.engine.metrics import Records
from bptui.engine.parameters import Parameters, setting_named
from bptui.engine.solvers.adviser import ESTIMATED, UNRELIABLE
from bptui.engine.spec.question import question_of
from bptui.engine.spec.run_spec import RunSpec
from bptui.model.rounding import rounding_of
from bptui.numerics.arrays import frozen
from bptui.progress import STOPPABLE, Progress
from bptui.settings import Setting

TOLERANCE = Setting(float, "", 0.01, lambda x: 1e-6 <= x <= 0.5, "from 1e-6 to 0.5")
TIME_LIMIT = Setting(float, "", 60.0, lambda x: 0 < x <= 1e6, "above 0 and at most 1e6 seconds")

_STOPPED = Score(caution="The search was stopped early, so this is the best answer so far.")
_UNTESTED = Score(caution="The test of the labels was stopped, so they are untested.")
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
    from the model unless you give it.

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
    if not spec.beta_reason:
        control.report(None, "Choosing β")
        spec = control.spend(_PREPARING, spec.made_once().with_chosen_beta)
    model = spec.model()
    labelled = [node for node in spec.labelled if model.pins[node]]
    if has_test := len(labelled) > 1:
        control.reserve = min(left_out.seconds_needed(model, labelled), _PREPARING * control.limit)
    search = Strategy(model, _bare(spec.parameters), tolerance, control)
    kept: list[int] = []  # its progress when it was last kept

    def answer(found: Judgement, records: Records, score: Score) -> Answer:
        timed_out = search.was_cut_short and score is not _STOPPED
        sim, verdict, error, reason, has_log_z = _qualified(found, tolerance, timed_out)
        return Answer(
            magnetizations=frozen(sim.magnetizations()),
            verdict=verdict,
            error=error,
            reason=reason,
            log_z=sim.log_z() if has_log_z else None,
            left_out_accuracy=score.accuracy,
            beta_reason=spec.beta_reason,
            run=sim,
            records=records,
            seconds=control.seconds,
            time_limit=control.limit,
            baseline_accuracy=score.baseline,
            stopped=score is _STOPPED,
            cautions=(*spec.doubts, *filter(None, [score.caution])),
        )

    def keep_the_best() -> None:
        if (keeper := control.keeper) and search.progress != kept and keeper.is_due():
            with search.paused() as best:
                if best and keeper.keep(answer(*best, _STOPPED)):
                    kept[:] = search.progress

    def is_over(share: float) -> bool:
        control.report(share, "Testing the labels")
        return control.seconds > control.limit

    control.meanwhile = keep_the_best
    search.run(exactly)
    score = _STOPPED if control.stopped else _UNTESTED if has_test else Score()
    with control.until_stopped():
        best = search.best()
        if score is _UNTESTED:
            score = left_out.left_out_score(best[0].sim, labelled, is_over)
        return answer(*best, score)
    return answer(*search.best(), score)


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
