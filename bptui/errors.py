"""Errors whose text is meant for the user: one line with the cause and the fix."""

import inspect
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Cancelled = Callable[[], bool] | None  # polled during long work

_cautions: ContextVar[list[str] | None] = ContextVar("cautions", default=None)


class BptuiError(Exception):
    """A failure that bptui can explain."""


class InputError(BptuiError, ValueError):
    """A bad value, file or run id."""


class TooLargeError(InputError):
    """A solver has no room for a model."""


class LogError(BptuiError):
    """The log cannot be opened, read or written."""


class CancelledError(BptuiError):
    """Long work was abandoned because its caller asked."""


def raise_if(cancelled: Cancelled) -> None:
    if cancelled is not None and cancelled():
        raise CancelledError("the calculation was cancelled")


class BptuiWarning(UserWarning):
    """Something was ignored, guessed or skipped. The command line prints these as notices."""


def warn(text: str) -> None:
    """Give a BptuiWarning, attributed to the first caller outside bptui."""
    if (cautions := _cautions.get()) is not None:
        cautions += [] if text in cautions else [text]
        return
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_globals.get("__name__", "").startswith("bptui."):
        frame, level = frame.f_back, level + 1
    warnings.warn(text, BptuiWarning, stacklevel=level)


@contextmanager
def collecting_cautions() -> Iterator[list[str]]:
    """In this block and thread, `warn` adds to the list instead, so that a result can keep them."""
    cautions: list[str] = []
    token = _cautions.set(cautions)
    try:
        yield cautions
    finally:
        _cautions.reset(token)


def explanation(error: Exception) -> str:
    """The text of an error. MemoryError and a few others come without one."""
    return str(error) or (
        "out of memory" if isinstance(error, MemoryError) else type(error).__name__
    )


class ReadOnlyError(InputError, AttributeError):
    """An attribute was assigned that other values depend on."""
