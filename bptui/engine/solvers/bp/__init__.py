"""Belief propagation: the paper's Steps 1 to 6."""

from typing import Any

from bptui.engine.solvers import adviser
from bptui.engine.solvers.adviser import EXACT, UNCHECKED, UNRELIABLE, Claim, Standing, Trouble
from bptui.engine.solvers.kind import SolverKind
from bptui.settings import Setting

_NEAR = 0.9  # from this share of β_c up, convergence slows sharply


class _Adviser(adviser.Adviser):
    def claim(self, run: Standing) -> Claim:
        if run.model.is_forest:
            return Claim(EXACT, "No loops, so these beliefs are exact.")
        # A picture's fields are strong enough to choose among the fixed points.
        if run.parameters.image or (critical := run.critical_beta()) is None:
            return Claim(UNCHECKED, "With loops, BP is an approximation.")
        if run.parameters.beta <= critical:
            return Claim(UNCHECKED, "Below β_c, BP is usually close.")
        reason = f"β is above β_c ≈ {critical:.3g}, where BP can be far from the truth."
        return Claim(UNRELIABLE, reason, True)

    def trouble(self, run: Standing, done: int) -> Trouble:
        p = run.parameters
        if run.model.is_forest:
            return adviser.trouble_on_a_tree(p, done)
        if (critical := run.critical_beta()) is None or p.beta < _NEAR * critical:
            reason = "The messages keep changing, as they can on strongly coupled loops."
            return Trouble(reason, "a lower --beta", True)
        where = "above" if p.beta > critical else "close to"
        reason = f"β is {where} β_c ≈ {critical:.3g}, where spins freeze and messages oscillate."
        return Trouble(reason, f"--beta {0.85 * critical:.2g}", True)


def _objection(parameters: Any) -> str | None:
    if parameters.solver_options["accelerate"] and (parameters.is_queued or parameters.redraw):
        fix = "drop --redraw" if parameters.redraw else "use --method hubs"
        return f"--accelerate needs the same list in every iteration; {fix}"
    return None


KINDS = [
    SolverKind(
        "bp",
        "belief propagation, which is exact on trees",
        f"{__name__}.anderson:plain_or_accelerated",
        has=("messages", "log_z", "pair_marginals", "susceptibility"),
        options={
            "accelerate": Setting(
                bool,
                "Make bp converge sooner, by mixing its last few iterations (Anderson).",
                False,
                of_method=True,
            )
        },
        approximation="Bethe",
        objection=_objection,
        adviser=_Adviser(),
    )
]
