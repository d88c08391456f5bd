"""The orders in which nodes are updated, and the weights that they can use."""

from bptui.aliases import old_names
from bptui.engine.schedules.methods import SCHEDULES, Schedule, register

__all__ = ["SCHEDULES", "Schedule", "register"]
__getattr__ = old_names(__name__)
