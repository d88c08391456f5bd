"""`Simulation`, which drives any solver through one run."""

from bptui.aliases import old_names
from bptui.engine.simulation.simulation import BATCH_ITERATIONS, RULES_VERSION, Simulation

__all__ = ["BATCH_ITERATIONS", "RULES_VERSION", "Simulation"]
__getattr__ = old_names(__name__)
