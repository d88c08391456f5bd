"""The β at which to answer, when the user names none."""

import math

import numpy as np

from bptui.engine.thresholds import critical_beta
from bptui.engine.trust.advice import SUITABLE
from bptui.model.ising import IsingModel
from bptui.model.terms import ENERGY
from bptui.numerics.threads import interruptibly


def choose_beta(model: IsingModel) -> tuple[float, str]:
    """β, and the reason for it."""
    if model.beta is not None:
        return model.beta, "the model's own"
    if model.terms.origin == ENERGY:
        return 1.0, "since the model states an energy"
    critical = interruptibly(lambda: critical_beta(model))
    if math.isinf(critical) and model.pins.any():  # the pins have broken the loops
        unpinned = model.with_evidence(model.fields, 0)
        critical = interruptibly(lambda: critical_beta(unpinned))
    if math.isfinite(critical):
        return _rounded(SUITABLE * critical), f"{SUITABLE} times the network's critical β"
    sizes = np.abs(model.couplings[model.couplings != 0])
    typical = float(np.median(sizes)) if sizes.size else 1.0
    return _rounded(1.0 / typical), "1 over a typical coupling, since there is no critical β"


def _rounded(beta: float) -> float:
    return float(f"{beta:.4g}")
