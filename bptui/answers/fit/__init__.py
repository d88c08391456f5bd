"""`fit`: an Ising model from a table of yes/no observations."""

from bptui.answers.fit.learning import fit, fit_observations
from bptui.answers.fit.result import Fit

__all__ = ["Fit", "fit", "fit_observations"]
