"""Working in another thread, since a kernel cannot be interrupted."""

import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from typing import Any, TypeVar

from bptui.errors import Cancelled, raise_if

Value = TypeVar("Value")
Item = TypeVar("Item")

_cancelled: ContextVar[Cancelled] = ContextVar("cancelled", default=None)


def in_background(name: str, work: Callable[[], Value]) -> Future[Value]:
    """Do `work` in a thread that does not hold up the end of the process.

    Python waits at exit for a thread pool, which Textual's thread workers use too. Quitting would
    then take as long as the job, which is up to a minute for an exact answer.
    """
    future: Future[Value] = Future()
    future.set_running_or_notify_cancel()

    def run() -> None:
        try:
            future.set_result(work())
        except Exception as error:
            future.set_exception(error)

    threading.Thread(target=run, name=f"bptui-{name}", daemon=True).start()
    return future


def interruptibly(work: Callable[[], Value]) -> Value:
    """Do `work` so that Ctrl-C is answered at once. The abandoned work then ends by itself."""
    if threading.current_thread() is not threading.main_thread():
        return work()
    return in_background("kernel", work).result()


def available_cores() -> int:
    # The affinity mask is what a batch system or a container grants.
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def side_by_side(work: Callable[[Item], Value], items: Sequence[Item]) -> list[Value]:
    """`work` on each item, on all cores. It gains only if the work releases the GIL."""
    if len(items) == 1:
        return [work(items[0])]
    results: list[Any] = [None] * len(items)
    places = iter(range(len(items)))  # each thread takes the next one when it is free

    def take() -> None:
        for place in places:
            results[place] = work(items[place])

    helpers = [
        _pool(os.getpid()).submit(take) for _ in range(min(available_cores(), len(items)) - 1)
    ]
    try:
        take()
    finally:  # even after Ctrl-C, nothing may still be writing
        for helper in helpers:
            if not helper.cancel():
                helper.result()
    return results


@cache
def _pool(process: int) -> ThreadPoolExecutor:
    """One for each process, since threads do not survive a fork."""
    return ThreadPoolExecutor(os.cpu_count(), thread_name_prefix="cores")


@contextmanager
def stoppable(cancelled: Cancelled) -> Iterator[None]:
    """In this thread, `stop_if_asked` then raises CancelledError once `cancelled()` is true."""
    token = _cancelled.set(cancelled)
    try:
        yield
    finally:
        _cancelled.reset(token)


def stop_if_asked() -> None:
    """For long work inside a solver, which has no other way to hear from its caller."""
    raise_if(_cancelled.get())
