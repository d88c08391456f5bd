"""`solve` and `ground_state`: what is settled exactly, the search, and the next best solutions."""

from bptui.answers.solve.result import GroundState
from bptui.answers.solve.search import ground_state

__all__ = ["GroundState", "ground_state"]
