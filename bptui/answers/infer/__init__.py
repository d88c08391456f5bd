"""`infer`: each node's probabilities, with nothing to choose and with a verdict."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

from bptui.answers.infer.answer import Answer
from bptui.answers.infer.beta import choose_beta
from bptui.answers.infer.left_out import left_out_accuracy
from bptui.answers.infer.question import question_of
from bptui.answers.infer.search import Search
from bptui.engine.parameters import Parameters, setting_named
from bptui.engine.solvers.adviser import ESTIMATED, UNRELIABLE
from bptui.engine.spec.run_spec import RunSpec
from bptui.errors import InputError, warn
from bptui.model.evidence import with_probabilities
from bptui.model.rounding import rounding_of
from bptui.numerics.arrays import frozen
from bptui.numerics.compiled import work_clock
from bptui.progress import Tell, progress_bar
from bptui.settings import Setting

TOLERANCE = Setting(float, "", 0.01, lambda x: 1e-6 <= x <= 0.5, "from 1e-6 to 0.5")
TIME_LIMIT = Setting(float, "", 60.0, lambda x: 0 < x <= 1e6, "above 0 and at most 1e6 seconds")

_FEW_LABELS = 2  # on one side, since leaving out its only label leaves nothing to go by
_ROUNDED = 1e-3  # β times the rounding of H, above which probabilities can be wrong


def infer(
    model: Any,
    evidence: Any = None,
    beta: float | None = None,
    tolerance: float = 0.01,
    time_limit: float | None = None,
    seed: int | None = None,
    log: Any = None,
    progress: bool = False,
) -> Answer:
    """Each node's probabilities, given the evidence, with a verdict on how far to trust them.

    `model` is an IsingModel, a path, a networkx graph, a dimod model or a DataFrame of edges.
    `evidence` maps nodes to +1 or −1, to two labels of your own, or to probabilities of +1; or it
    is the path of a table, as for --evidence. `beta` is chosen from the model unless you give it.

    It aims at a mean error of ⟨s⟩ of `tolerance`, within `time_limit` seconds (60 by default).
    After Ctrl-C it returns the best so far. With a RunLog as `log`, the answer is logged.
    """
    if log is not None and not hasattr(log, "save"):
        raise InputError(
            f'log takes an open log, such as RunLog("runs.db"); got {type(log).__name__}'
        )
    spec = question_of(model, evidence, beta=beta, seed=seed).warned()
    with progress_bar(progress) as tell:
        answer = find_answer(spec, beta is not None, tolerance, time_limit, tell)
    if answer.verdict == UNRELIABLE:
        warn(f"This answer is unreliable. {answer.reason}")
    return answer if log is None else replace(answer, id=log.save(answer))


def find_answer(
    spec: RunSpec,
    has_beta: bool,
    tolerance: Any = None,
    time_limit: Any = None,
    tell: Tell = lambda share, text: None,
    exactly: bool = True,
) -> Answer:
    """Unless the spec `has_beta`, one is chosen. Without `exactly`, elimination is not tried."""
    started = work_clock()
    tolerance = TOLERANCE.checked(
        "tolerance", TOLERANCE.default if tolerance is None else tolerance
    )
    limit = TIME_LIMIT.checked(
        "time_limit", TIME_LIMIT.default if time_limit is None else time_limit
    )
    model = spec.built or replace(spec, chances={}).model()
    tell(None, "Choosing β")
    beta, why = (spec.parameters.beta, "as you asked") if has_beta else choose_beta(model)
    model = with_probabilities(model, spec.chances, beta)

    search = Search(
        model, _bare(spec.parameters, beta), tolerance, limit - (work_clock() - started), tell
    )
    sim, verdict, error, reason, has_log_z = search.run(exactly)
    if beta * rounding_of(model) > _ROUNDED:
        verdict, error, has_log_z = UNRELIABLE, None, False
        reason = "β times the largest terms is so large that rounding can hide the small ones."
    elif search.stopped:
        warn("The search was stopped early, so this is the best answer so far.")
    elif (
        verdict == ESTIMATED
        and error
        and error > tolerance
        and any(a.cut_short for a in search.attempts.values())
    ):
        reason += " The time ran out before the error reached the tolerance."

    accuracy, labelled = None, [node for node in spec.labelled if model.pins[node]]
    if len(labelled) > 1 and not search.stopped:
        accuracy = left_out_accuracy(sim, labelled, search.messages)
        if accuracy is None:
            warn("Belief propagation did not settle, so the labels could not be tested one by one.")
        elif len(labelled) - abs(int(model.pins[labelled].sum())) < 2 * _FEW_LABELS:
            warn("One side has at most one label, so the test of the labels says little.")
    records = next(each.records for each in search.attempts.values() if each.sim is sim)
    log_z = sim.log_z() if has_log_z and math.isfinite(sim.log_z()) else None
    found = frozen(sim.magnetizations()), verdict, error, reason, log_z, accuracy, why
    return Answer(*found, sim, records, work_clock() - started, limit)


def _bare(parameters: Parameters, beta: float) -> Parameters:
    """Without the settings of a run that an example brings."""
    names = [name for name in parameters.flat() if setting_named(name).group == "run"]
    kept = {"beta": beta, "seed": parameters.seed, "tag": parameters.tag}
    return parameters.replace(**dict.fromkeys(names) | kept)
