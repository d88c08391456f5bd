"""BP for every state of a few chosen nodes, weighted by each state's Bethe Z."""

from typing import Any

from bptui.engine.solvers import adviser
from bptui.engine.solvers.adviser import EXACT, UNCHECKED, Claim, Standing, Trouble
from bptui.engine.solvers.kind import SolverKind
from bptui.model.ising import IsingModel
from bptui.settings import Setting

_LARGEST = 950_000  # messages and nodes. Beyond it, the default branches would not fit in memory


class _Adviser(adviser.Adviser):
    def claim(self, run: Standing) -> Claim:
        if run.branches.break_every_loop(run.model):
            return Claim(EXACT, "No loop is left, so this is exact.")
        return Claim(UNCHECKED, "Loops remain in the branches, so this is an approximation.", True)

    def trouble(self, run: Standing, done: int) -> Trouble:
        if run.model.is_forest:
            return adviser.trouble_on_a_tree(run.parameters, done)
        more = f"--condition {run.parameters.solver_options['condition'] + 2}"
        return Trouble("Branches that hold over 1% of the weight still oscillate.", more, True)

    def merit(self, model: IsingModel) -> int:
        return 2 if model.edges.size + 4 * model.n <= _LARGEST else 0

    def details(self, sim: Any) -> dict[str, str]:
        nodes, weights, _ = sim.branches()
        names = ", ".join(map(sim.model.name, nodes.tolist())) or "no node"
        count = f"{weights.size:,} branches" if weights.size > 1 else "1 branch"
        return {"conditioned on": f"{names} ({count})"}


def _objection(parameters: Any) -> str | None:
    if parameters.is_queued:
        return (
            f"the branches of conditioned share one list, and method {parameters.method} is a "
            "queue; use --method hubs"
        )
    return None


KINDS = [
    SolverKind(
        "conditioned",
        "BP for every state of a few hubs: better above β_c",
        f"{__name__}.solver:conditioned",
        has=("log_z", "pair_marginals", "branches"),
        options={
            "condition": Setting(
                int,
                "How many hubs the solver conditioned sums over. Each one doubles the work.",
                8,
                valid=lambda x: x >= 0,
                needs="a whole number, 0 or more",
                metavar="K",
            )
        },
        approximation="conditioned",
        defaults={"method": "hubs", "damping": 0.3},
        objection=_objection,
        resumes=False,
        adviser=_Adviser(),
    )
]
