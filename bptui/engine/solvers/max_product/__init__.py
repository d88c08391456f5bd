"""BP at zero temperature, which looks for the configuration of lowest energy."""

from typing import Any

from bptui.engine.solvers import adviser
from bptui.engine.solvers.adviser import EXACT, UNCHECKED, Claim, Outlook, Standing, Trouble
from bptui.engine.solvers.kind import SolverKind
from bptui.errors import InputError
from bptui.model.ising import IsingModel
from bptui.settings import Setting

RESTARTS = 16  # side by side in one run with --reinforce


def check_room(model: IsingModel, restarts: int = 0) -> None:
    """Refuse a model that is too large for max-product, with this many restarts side by side."""
    from bptui.engine.solvers.base import LARGEST_ENERGY, MOST_BYTES  # which needs numba

    if max(model.largest_coupling, model.largest_field, abs(model.constant)) > LARGEST_ENERGY:
        raise InputError(
            f"a coupling or field is over {LARGEST_ENERGY:g}, so the energy would overflow; "
            "rescale the model"
        )
    if 4 * restarts * (model.conditioned().edges.size + 2 * model.n) > MOST_BYTES:
        raise InputError(
            f"{restarts} restarts of this model would need over {MOST_BYTES / 1e9:g} GB; "
            "use a smaller model, or --solver max-product without --reinforce"
        )


class _Adviser(adviser.Adviser):
    def claim(self, run: Standing) -> Claim:
        if run.model.is_forest and not self.runs_to_limit(run.parameters):
            return Claim(EXACT, "No loops, so this is the best one.")
        return Claim(UNCHECKED, "A better configuration may exist.", True)

    def trouble(self, run: Standing, done: int) -> Trouble:
        if run.model.is_forest:
            return adviser.trouble_on_a_tree(run.parameters, done)
        return Trouble("Plain max-product seldom settles on frustrated loops.", "--reinforce")

    def outlook(self, parameters: Any, done: int, residual: float) -> Outlook | None:
        if not self.runs_to_limit(parameters):
            return None
        limit = parameters.max_iterations
        return Outlook(done / limit, "converging", limit - done)

    def runs_to_limit(self, parameters: Any) -> bool:
        return bool(parameters.solver_options["reinforce"])

    def while_running(self, parameters: Any) -> str | None:
        hardening = "Beliefs harden into spins, and a local search then polishes them."
        return hardening if self.runs_to_limit(parameters) else None


def _objection(parameters: Any) -> str | None:
    own = parameters.solver_options
    if own["reinforce"] and parameters.is_queued:
        return "the restarts of --reinforce share one list, not a queue; use --method sequential"
    if parameters.check:
        return "--check compares probabilities, and max-product finds a configuration; drop it"
    if not own["reinforce"] and own["batch"] > 1:
        return "--batch chooses among the restarts of --reinforce; add that, or drop --batch"
    return None


KINDS = [
    SolverKind(
        "max-product",
        "BP at zero temperature: finds a configuration of low energy",
        f"{__name__}.plain:plain_or_reinforced",
        has=("energy", "configuration"),
        options={
            "reinforce": Setting(
                bool, "Make max-product settle on a configuration, as `bptui solve` does.", False
            ),
            "batch": Setting(
                int,
                f"With --reinforce: which set of {RESTARTS} restarts to run. It repeats a run of "
                "`solve`.",
                1,
                valid=lambda x: 1 <= x <= 10**9,
                needs="a whole number from 1 to 1,000,000,000",
                only_with="reinforce",
            ),
        },
        defaults={"method": "sequential"},
        objection=_objection,
        adviser=_Adviser(),
    )
]
