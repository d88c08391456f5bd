"""Variable elimination as a solver, so that its answer is logged and shown like any other."""

from bptui.engine.solvers import adviser
from bptui.engine.solvers.adviser import EXACT, Claim, Standing
from bptui.engine.solvers.kind import SolverKind


class _Adviser(adviser.Adviser):
    def claim(self, run: Standing) -> Claim:
        return Claim(EXACT, "Every configuration is counted, so this is exact.")


KINDS = [
    SolverKind(
        "exact",
        "variable elimination, for small or narrow networks",
        f"{__name__}.solver:VariableElimination",
        has=("log_z", "pair_marginals"),
        approximation="exact",
        defaults={"method": "sequential"},
        ignores=("damping",),
        resumes=False,
        adviser=_Adviser(),
    )
]
