"""The orders in which nodes are updated, and the weights that they can use."""

from bptui.engine.schedules.methods import SCHEDULES, Schedule, register

__all__ = ["SCHEDULES", "Schedule", "register"]
