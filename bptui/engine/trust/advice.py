"""Why a run has not converged, and which solver or β would do better."""

from bptui.engine.metrics import Records
from bptui.engine.parameters import DEFAULTS, Parameters
from bptui.engine.solvers import SOLVERS
from bptui.engine.solvers.adviser import Standing, Trouble, more_iterations
from bptui.engine.trust.outlook import outlook_of
from bptui.model.ising import IsingModel
from bptui.text import counted

_FAR, SUITABLE = 3.0, 0.7  # times β_c. At the second, evidence spreads widely but freezes nothing
_FEWEST_UNDAMPED = 30  # iterations' worth of movement, before which a damped run has barely begun


def default_beta_notice(one: str) -> str:
    """`one` is how the user would ask for β = 1."""
    return (
        f"Using β = {DEFAULTS['beta']}, the default, which was chosen for random networks and not "
        f"for this model. For probabilities proportional to exp(−H), give {one}."
    )


def better_solver(parameters: Parameters, model: IsingModel) -> str | None:
    """The solver to try when this one fails or is above β_c, as docs/trust.md measures."""
    merits = {n: kind.adviser.merit(model) for n, kind in SOLVERS.items() if n != parameters.solver}
    best = max(merits, key=merits.__getitem__)
    return best if merits[best] and not parameters.image else None


def suggested_beta(parameters: Parameters, model: IsingModel, critical: float) -> float | None:
    """A β at which beliefs are informative, for a run whose own is far too high for its network."""
    if "configuration" in parameters.kind.has:  # which does not depend on β
        return None
    chosen = parameters.beta != DEFAULTS["beta"] and not model.pins.any()
    if chosen or parameters.image or not parameters.beta > _FAR * critical > 0:
        return None
    return float(f"{SUITABLE * critical:.2g}")


def diagnose(run: Standing, curve: Records) -> Trouble:
    """The likely reason why a run has not converged, and what to try."""
    p = run.parameters
    ahead, done = outlook_of(p, curve), int(curve["iteration"].max(initial=0))
    if done and curve["residual"][-1] < 1e-13 / (1 - p.damping):
        reason = "The residual is down to rounding error, and ε is below that."
        return Trouble(reason, "a larger --epsilon")
    if (left := ahead.iterations_left) is not None:
        reason = f"The residual was still falling, with about {counted(left, 'iteration')} to go."
        return Trouble(reason, more_iterations(done + left))
    if p.damping > 0.5 and done * (1 - p.damping) < _FEWEST_UNDAMPED:
        return Trouble(
            "With so much damping, each iteration moves very little.", "a lower --damping"
        )
    if ahead.trend != "stuck" and "error_bars" not in p.kind.has:
        reason = "The iteration limit came before the run had time to settle."
        return Trouble(reason, more_iterations(done + 500))
    return p.kind.adviser.trouble(run, done)
