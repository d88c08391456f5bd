"""How far to trust a result, in the words that the terminal, the app and Python all use."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from bptui.engine.solvers.adviser import ESTIMATED, UNRELIABLE
from bptui.text import number

OPTIMAL, BEST_FOUND = "optimal", "best found"

USELESS = 0.1  # an error of ⟨s⟩ at which an answer says little
ROWS_FOR_A_VARIABLE = 10  # below which a fit's single couplings are unreliable


class Verdict(NamedTuple):
    word: str
    reason: str  # a sentence or two

    def lines(self, cautions: Sequence[str] = (), **between: str) -> dict[str, str]:
        lines = {"verdict": self.word, "why": self.reason, **between}
        return lines | ({"caution": " ".join(cautions)} if cautions else {})


def of_search(
    optimal: bool, rounding: float | None, restarts: int, at_best: int, stopped: bool
) -> Verdict:
    if optimal:
        return Verdict(OPTIMAL, "It is proven that no configuration is better.")
    if rounding:
        why = f"Rounding hides differences of about {number(rounding, 1)}"
    elif stopped:
        why = "The search was stopped"
    elif at_best:
        why = f"{at_best:,} of {restarts:,} restarts reached it"
    elif restarts:
        why = f"None of {restarts:,} restarts reached it alone"
    else:
        why = "The time was too short to search well"
    return Verdict(BEST_FOUND, f"{why}, and a better one may exist.")


def of_check(spin_error: float, pair_error: float | None) -> Verdict:
    """Of a run whose mean errors were measured."""
    error = max(spin_error, pair_error or 0.0)
    why = f"It was checked, and its mean error is {number(error, 2)}"
    return (
        Verdict(UNRELIABLE, f"{why}, which is large.")
        if error > USELESS
        else Verdict(ESTIMATED, f"{why}.")
    )


def of_fit(score: float, alone: float, rows: int, variables: int) -> Verdict:
    """The scores are of held-out rows, and the second is that of independent variables."""
    scores = f"(a score of {score:.3f} against {alone:.3f}; higher is better)"
    predicts = "The model predicts held-out rows {} than independent variables do " + scores
    if not is_better(score, alone):
        return Verdict(UNRELIABLE, f"{predicts.format('no better')}.")
    if rows < ROWS_FOR_A_VARIABLE * variables:
        return Verdict(UNRELIABLE, f"{predicts.format('better')}, but there are too few rows.")
    return Verdict(ESTIMATED, f"{predicts.format('better')}.")


def is_better(score: float, of_independent_variables: float) -> bool:
    return score > of_independent_variables + 1e-3


def about_inference(
    verdict: str,
    error: float | None,
    accuracy: float | None,
    baseline: float | None,
    chances: str | None,
) -> dict[str, str]:
    """The lines of `infer` between its verdict and its cautions."""
    lines = {}
    if error and chances:  # whose own error is another matter
        lines["arithmetic"] = f"the model's ⟨s⟩ is off by about {number(error, 2)} on average"
    elif error:
        points = f"{number(50 * error, 2)} percentage points ({number(error, 2)} in ⟨s⟩)"
        lines["mean error"] = f"{'perhaps' if verdict == UNRELIABLE else 'about'} {points}"
    if accuracy is not None and baseline is not None:
        lines["labels"] = (
            f"{accuracy:.0%} are predicted rightly when left out; always guessing the commoner "
            f"label gets {baseline:.0%}"
        )
    elif accuracy is not None:
        lines["labels"] = "release 1.2.0 could score them far too high; run infer again"
    return lines
