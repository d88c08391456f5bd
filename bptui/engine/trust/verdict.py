"""The one judgement of a run, whose words the command line, the app and Python all show."""

from dataclasses import dataclass

from bptui.engine.metrics import Records
from bptui.engine.solvers.adviser import UNCHECKED, UNRELIABLE, Standing, more_damping
from bptui.engine.trust.advice import better_solver, diagnose, suggested_beta
from bptui.model.ising import IsingModel

_QUICK_THRESHOLD = (
    100_000  # edges; on more, finding β_c would take longer than a run that converges
)


@dataclass(frozen=True)
class Trust:
    """How far to trust a run. As text, it is the reason and the advice."""

    verdict: str  # exact, estimated, unchecked or unreliable
    reason: str
    advice: str | None = None  # flags to try
    warns: bool = False  # whether someone who asked only for the numbers should hear it too
    solver: str | None = None  # the one that the advice names
    failed: bool = False  # whether the run has reached its limit without converging

    def __str__(self) -> str:
        opening = "Not converged, so do not trust these values. " if self.failed else ""
        return f"{opening}{self.reason}" + (f" Try {self.advice}." if self.advice else "")


def judge(
    run: Standing, ending: str | None, curve: Records | None, caveat: str | None, checked: bool
) -> Trust:
    """`ending` is the run's status, or None while it goes on. `caveat` is its solver's own."""
    if ending == "converged":
        return _of_converged(run, caveat, checked)
    failed = ending == "not_converged"
    if curve is None and not failed:
        return Trust(UNRELIABLE, "The run is unfinished; call run() first.", warns=True)
    if curve is None:
        reason = caveat or "It reached its limit of iterations."
        return Trust(UNRELIABLE, reason, "a larger --max-iterations", True, failed=True)
    reason, advice, another = diagnose(run, curve)
    solver = better_solver(run.parameters, run.model) if another else None
    if another:
        advice = f"{f'--solver {solver}' if solver else more_damping(run.parameters)}, or {advice}"
    return Trust(UNRELIABLE, caveat or reason, advice, True, solver, failed)


def _of_converged(run: Standing, caveat: str | None, checked: bool) -> Trust:
    p = run.parameters
    verdict, reason, warns = p.kind.adviser.claim(run)
    tips, solver = [], None
    if verdict == UNRELIABLE:
        if beta := suggested_beta(p, run.model, run.critical_beta() or 0.0):
            tips.append(f"--beta {beta:g}, which suits this network")
        if solver := better_solver(p, run.model):
            tips.append(f"--solver {solver}, which is usually much closer")
    if verdict in (UNCHECKED, UNRELIABLE) and not checked:
        finds_best = "configuration" in p.kind.has
        tips.append("`bptui solve`" if finds_best else "--check to measure its error")
    warns = bool(caveat) or (warns and not (checked and verdict == UNCHECKED))
    reason = f"{reason} {caveat}" if caveat else reason
    return Trust(verdict, reason, "; or ".join(tips) or None, warns, solver)


def quick_critical_beta(model: IsingModel, converged: bool) -> float | None:
    """β_c, unless it would cost more than the run did."""
    from bptui.engine.thresholds import critical_beta, is_known

    is_dear = converged and len(model.edges) > _QUICK_THRESHOLD and not is_known(model)
    return None if is_dear else critical_beta(model)
