"""Why a run has not converged or should be doubted, and what to try instead."""

from collections.abc import Callable
from typing import Any

from bptui.engine.metrics import Records
from bptui.engine.parameters import DEFAULTS, IMAGE, Parameters
from bptui.engine.trust.outlook import outlook_of
from bptui.model.ising import IsingModel
from bptui.text import counted

_FAR, _SUITABLE = 3.0, 0.7  # times β_c. At the second, evidence spreads widely but freezes nothing
_NEAR = 0.9  # from this share of β_c up, convergence slows sharply
_FEWEST_UNDAMPED = 30  # iterations' worth of movement, before which a damped run has barely begun
# Messages and nodes. Beyond these, the default branches or replicas would not fit in memory.
_CONDITIONED_SIZE, _SAMPLED_SIZE = 950_000, 3_000_000
_QUICK_THRESHOLD = 100_000  # edges; on more, finding β_c would take longer than the run
_DENSE = 9  # a mean degree. There, as on a grid, a few hubs break too few of the loops
_QUICKLY_SAMPLED_SIZE = 20_000


def default_beta_notice(one: str) -> str:
    """`one` is how the user would ask for β = 1."""
    return (
        f"Using β = {DEFAULTS['beta']}, the default, which was chosen for random networks and not "
        f"for this model. For probabilities proportional to exp(−H), give {one}."
    )


def better_solver(parameters: Parameters, model: IsingModel) -> str | None:
    """The solver to try when this one fails or is above β_c, as docs/is-bp-right.md measures."""
    if parameters.solver in ("monte-carlo", "max-product") or parameters.graph == IMAGE:
        return None
    size = model.edges.size + 4 * model.n
    many_loops = model.grid_width or model.edges.size > _DENSE * model.n
    if many_loops and size <= _QUICKLY_SAMPLED_SIZE:
        return "monte-carlo"
    if parameters.solver != "conditioned" and size <= _CONDITIONED_SIZE:
        return "conditioned"
    return "monte-carlo" if size <= _SAMPLED_SIZE else None


def diagnose(
    parameters: Parameters,
    curve: Records,
    model: IsingModel,
    critical_beta: Callable[[], float | None],
) -> tuple[str, str]:
    """The likely reason why a run has not converged, and what to try, as flags."""
    ahead = outlook_of(parameters, curve)
    done, damping = int(curve["iteration"].max(initial=0)), parameters.damping
    if done and curve["residual"][-1] < 1e-13 / (1 - damping):
        return "The residual is down to rounding error, and ε is below that.", "a larger --epsilon"
    if parameters.solver == "monte-carlo":
        reason = "Its error is still above ε. Halving it takes four times as many iterations."
        if ahead.iterations_left is None:
            reason = "It has not had time to reach equilibrium."
        return reason, _more_iterations((done + (ahead.iterations_left or 3 * done)) * 3 // 4)
    if ahead.iterations_left is not None:
        left = counted(ahead.iterations_left, "iteration")
        reason = f"The residual was still falling, with about {left} to go."
        return reason, _more_iterations(done + ahead.iterations_left)
    if damping > 0.5 and done * (1 - damping) < _FEWEST_UNDAMPED:
        return "With so much damping, each iteration moves very little.", "a lower --damping"
    if ahead.trend != "stuck":
        reason = "The iteration limit came before the run had time to settle."
        return reason, _more_iterations(done + 500)
    better, is_forest = better_solver(parameters, model), model.is_forest
    if parameters.solver == "max-product" and not is_forest:
        return "Plain max-product seldom settles on frustrated loops.", "--reinforce"
    if parameters.solver == "conditioned" and not is_forest:
        more = f"--condition {parameters.options['condition'] + 2}"
        reason = "Branches that hold over 1% of the weight still oscillate."
        return reason, f"--solver {better}, or {more}" if better else more
    if parameters.solver not in ("bp", "conditioned", "max-product"):
        method = "--method B" if parameters.method == "parallel" else _more_iterations(5 * done)
        return "The residual has stopped falling.", f"{method}, or --damping {(1 + damping) / 2:g}"
    if is_forest and parameters.is_queued:
        return "A queue can overlook messages that are very near 0 or 1.", "--method B"
    if is_forest:
        return (
            "The network has no loops, so BP will converge once news has had time to cross it.",
            "--damping 0, or " * bool(damping) + _more_iterations(5 * done),
        )
    return _why_bp_oscillates(parameters, critical_beta(), better)


def caution(sim: Any, measured: bool = False) -> str | None:
    """Why a run that has converged may still be wrong. A `measured` one has been checked."""
    p, model = sim.parameters, sim.model
    check = "" if measured else " --check measures its error."
    if sim.has("configuration"):
        if p.options.get("reinforce") or not model.is_forest:
            return "This may not be the best configuration. `bptui solve` searches harder."
        return None
    if sim.has("error_bars") or (p.solver != "bp" and measured):
        return None
    if p.solver == "conditioned":
        if sim.branches().break_every_loop(model):
            return None
        return f"Loops remain in the branches, so this is an approximation.{check}"
    if p.solver != "bp":
        return f"{p.solver} is an approximation that may have several solutions.{check}"
    return beta_caution(p, model, check)


def beta_caution(p: Parameters, model: IsingModel, check: str = "") -> str | None:
    from bptui.engine.thresholds import critical_beta

    # A picture's fields are strong enough to choose among the fixed points.
    if p.solver != "bp" or len(model.edges) > _QUICK_THRESHOLD or p.options.get("image"):
        return None
    if p.beta <= (critical := critical_beta(model)):
        return None
    beta, solver = suggested_beta(p, model, critical), better_solver(p, model)
    return (
        f"β is above β_c ≈ {critical:.3g}, where BP's answer can be far from the truth."
        + (f" --solver {solver} is usually much closer." if solver else "")
        + check
        + (f" --beta {beta:g} suits this network." if beta else "")
    )


def suggested_beta(parameters: Parameters, model: IsingModel, critical: float) -> float | None:
    """A β at which beliefs are informative, for a run whose own is far too high for its network."""
    if parameters.solver == "max-product":  # whose answer does not depend on β
        return None
    chosen = parameters.beta != DEFAULTS["beta"] and not model.pins.any()
    if chosen or "image" in parameters.options or not parameters.beta > _FAR * critical > 0:
        return None
    return float(f"{_SUITABLE * critical:.2g}")


def _why_bp_oscillates(
    parameters: Parameters, critical: float | None, better: str | None
) -> tuple[str, str]:
    steadier = f"--solver {better}" if better else f"--damping {(1 + parameters.damping) / 2:g}"
    if critical is not None and parameters.beta >= _NEAR * critical:
        where = "above" if parameters.beta > critical else "close to"
        return (
            f"β is {where} β_c ≈ {critical:.3g}, where spins freeze and messages oscillate.",
            f"{steadier}, or --beta {0.85 * critical:.2g}",
        )
    return (
        "The messages keep changing, as they can on strongly coupled loops.",
        f"{steadier}, or a lower --beta",
    )


def _more_iterations(needed: int) -> str:
    return f"--max-iterations {float(f'{2 * needed:.1g}'):.0f}"
