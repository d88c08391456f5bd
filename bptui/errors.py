"""Errors whose text is meant for the user: one line with the cause and the fix."""

import inspect
import warnings
from collections.abc import Callable

Cancelled = Callable[[], bool] | None  # polled during long work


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
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_globals.get("__name__", "").startswith("bptui."):
        frame, level = frame.f_back, level + 1
    warnings.warn(text, BptuiWarning, stacklevel=level)


def explanation(error: Exception) -> str:
    """The text of an error. MemoryError and a few others come without one."""
    return str(error) or (
        "out of memory" if isinstance(error, MemoryError) else type(error).__name__
    )


class ReadOnlyError(InputError, AttributeError):
    """An attribute was assigned that other values depend on."""
