"""`Simulation`, which drives any solver through one run."""

from bptui.engine.simulation.simulation import BATCH_ITERATIONS, RULES_VERSION, Simulation

__all__ = ["BATCH_ITERATIONS", "RULES_VERSION", "Simulation"]
