"""Parallel tempering, with independent replicas in the lanes of vector registers."""

import math
from typing import Any

from bptui.engine.solvers import adviser
from bptui.engine.solvers.adviser import ESTIMATED, Claim, Outlook, Standing, Trouble
from bptui.engine.solvers.kind import SolverKind
from bptui.model.ising import IsingModel
from bptui.settings import Setting

_FEWEST_SAMPLES = 50
_QUICK, _LARGEST = 20_000, 3_000_000  # messages and nodes. More would not fit in memory
_MOST_SHARING, _SHARED_VALUES = 32, 2_000_000  # runs on one ladder, and their nodes and edges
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
        return "Sampling takes hundreds of iterations: + is faster, and end skips ahead."

    def details(self, sim: Any) -> dict[str, str]:
        ladder = sim.solver.ladder
        rungs = f"{len(ladder)}, from β = {ladder[0]:.3g} down to {ladder[-1]:.3g}"
        return {"temperatures": rungs if len(ladder) > 1 else "1, since it needs no tempering"}


def _objection(parameters: Any) -> str | None:
    if parameters.is_queued or parameters.is_synchronous:
        return (
            f"with method {parameters.method}, monte-carlo would sample the wrong distribution; "
            "use --method sequential"
        )
    return None


def _ladders(parameters: Any, model: IsingModel, betas: list[float]) -> list[list[Any]]:
    """Neighbouring β share a ladder, as many as memory allows."""
    fitting = min(max(_SHARED_VALUES // (model.n + len(model.edges)), 1), _MOST_SHARING)
    count = len(betas) if parameters.solver_options["marginals_only"] else -(-len(betas) // fitting)
    groups = []
    for part in range(count):
        own = betas[part * len(betas) // count : (part + 1) * len(betas) // count]
        shared = parameters.replace(ladder=" ".join(map(repr, own)) if len(own) > 1 else None)
        groups.append([shared.replace(beta=beta) for beta in own])
    return groups


def _is_ladder(text: str) -> bool:
    betas = list(map(float, text.split()))
    return len(betas) <= _MOST_SHARING and all(0 <= beta < math.inf for beta in betas)


KINDS = [
    SolverKind(
        "monte-carlo",
        "parallel tempering, with error bars",
        f"{__name__}.observing:sampler",
        has=("log_z", "susceptibility", "pair_marginals", "error_bars", "observables"),
        options={
            "marginals_only": Setting(
                bool, "Make monte-carlo quicker, by measuring no observables or ln Z.", False
            ),
            "ladder": Setting(
                str,
                "The values of β of the runs that share this run's temperatures.",
                valid=_is_ladder,
                needs=f"up to {_MOST_SHARING} values of β, with spaces between them",
                derived=True,
            ),
        },
        approximation="sampled",
        defaults={"method": "sequential", "epsilon": 0.008, "max_iterations": 20_000},
        ignores=("damping",),
        objection=_objection,
        resumes=False,
        adviser=_Adviser(),
        groups=_ladders,
    )
]
