"""Parallel tempering, with independent replicas in the lanes of vector registers."""

import math
from typing import Any

from bptui.engine.solvers import adviser
from bptui.engine.solvers.adviser import ESTIMATED, Claim, Outlook, Standing, Trouble
from bptui.engine.solvers.kind import SolverKind
from bptui.model.ising import IsingModel

_FEWEST_SAMPLES = 50
_QUICK, _LARGEST = 20_000, 3_000_000  # messages and nodes. More would not fit in memory
_DENSE = 9  # a mean degree. There, as on a grid, conditioning on hubs breaks too few of the loops


class _Adviser(adviser.Adviser):
    changed_in = 3

    def claim(self, run: Standing) -> Claim:
        return Claim(ESTIMATED, "The replicas agree, to within ε.")

    def trouble(self, run: Standing, done: int) -> Trouble:
        return Trouble(
            "It has not had time to reach equilibrium.", adviser.more_iterations(3 * done)
        )

    def outlook(self, parameters: Any, done: int, residual: float) -> Outlook:
        # The residual is ε itself while the run is not in equilibrium.
        if residual == parameters.epsilon or done < _FEWEST_SAMPLES:
            return Outlook(0.0, "starting")
        needed = math.ceil(done * min(residual / parameters.epsilon, 1e6) ** 2)
        trend = "slow" if needed > parameters.max_iterations else "converging"
        return Outlook(min(done / needed, 0.99), trend, needed - done)

    def merit(self, model: IsingModel) -> int:
        size = model.edges.size + 4 * model.n
        if (model.grid_width or model.mean_degree > _DENSE) and size <= _QUICK:
            return 3
        return 1 if size <= _LARGEST else 0

    def while_running(self, parameters: Any) -> str:
        return "Sampling takes thousands of iterations: + is faster, and end skips ahead."

    def details(self, sim: Any) -> dict[str, str]:
        ladder = sim.solver.ladder
        rungs = f"{len(ladder)}, from β = {ladder[0]:.3g} down to {ladder[-1]:.3g}"
        return {"temperatures": rungs if len(ladder) > 1 else "1, since no spin freezes"}


def _objection(parameters: Any) -> str | None:
    if parameters.is_queued or parameters.is_synchronous:
        return (
            f"with method {parameters.method}, monte-carlo would sample the wrong distribution; "
            "use --method sequential"
        )
    return None


KINDS = [
    SolverKind(
        "monte-carlo",
        "parallel tempering, with error bars",
        f"{__name__}.solver:MonteCarlo",
        has=("energy", "pair_marginals", "error_bars"),
        defaults={"method": "sequential", "epsilon": 0.008, "max_iterations": 20_000},
        ignores=("damping",),
        objection=_objection,
        resumes=False,
        adviser=_Adviser(),
    )
]
