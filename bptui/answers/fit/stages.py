"""Progress of a fit, whose steps have steps of their own."""

from collections.abc import Callable

Stage = Callable[[float, str], None]  # hears the share of one step that is done, and a phrase


def stage(tell: Stage, start: float, end: float) -> Stage:
    """For a step that is this part of the whole."""
    return lambda share, text: tell(start + share * (end - start), text)
