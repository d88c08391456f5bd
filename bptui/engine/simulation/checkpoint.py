"""A run's state, kept so that it can be returned to."""

from dataclasses import dataclass

from bptui.engine.solvers.base import Saved


@dataclass(frozen=True)
class Checkpoint:
    """A simulation between two iterations."""

    iteration: int
    message_updates: int
    residual: float
    seconds: float
    solver: Saved
    queue: Saved

    def __repr__(self) -> str:
        return f"<Checkpoint: after iteration {self.iteration:,}, {self.nbytes:,} bytes>"

    @property
    def nbytes(self) -> int:
        return sum(array.nbytes for array in (*self.solver, *self.queue))
