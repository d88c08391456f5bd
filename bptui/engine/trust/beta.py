"""The β at which to answer, when the user names none."""

import numpy as np

from bptui.engine.thresholds import guaranteed_beta
from bptui.engine.trust.advice import SUITABLE
from bptui.errors import Cancelled
from bptui.model.ising import IsingModel
from bptui.model.terms import ENERGY


def choose_beta(model: IsingModel, hurried: Cancelled = None) -> tuple[float, str]:
    """β, and the reason for it. For ties it ignores their signs, and no one tie moves it far."""
    if model.beta is not None:
        return model.beta, "the model's own"
    if model.terms.origin == ENERGY:
        return 1.0, "since the model states an energy"
    suitable = SUITABLE * guaranteed_beta(model, hurried=hurried)
    if suitable * (typical := _typical_coupling(model)) >= 1:
        return _rounded(1.0 / typical), "1 over a typical coupling, since there are few loops"
    why = f"{SUITABLE} times the network's critical β"
    why += " if every tie were friendly" if model.couplings.min() < 0 else ""
    why += ", found roughly for lack of time" if hurried and hurried() else ""
    return _rounded(suitable), why


def _typical_coupling(model: IsingModel) -> float:
    """The geometric mean of the middle half. A median would jump between two common sizes."""
    logs = np.sort(np.log(np.abs(model.couplings[model.couplings != 0])))
    quarter = (logs.size + 1) // 4
    return float(np.exp(logs[quarter : logs.size - quarter].mean())) if logs.size else 1.0


def _rounded(beta: float) -> float:
    return float(f"{beta:.4g}")
