"""Not losing an answer that has cost time, to a kill or to Ctrl-C."""

from collections.abc import Callable
from typing import Any, Protocol, TypeVar

Value = TypeVar("Value")


class Keeper(Protocol):
    """Takes a search's best so far, now and then. It is called from the thread that searches."""

    def is_due(self) -> bool: ...

    def keep(self, best: Any) -> bool:
        """Returns whether it could."""


def despite_ctrl_c(work: Callable[[], Value]) -> Value:
    """For the steps after a search, which start again if interrupted. A second Ctrl-C ends them."""
    try:
        return work()
    except KeyboardInterrupt:
        return work()
