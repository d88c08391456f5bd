"""Where tasks run: in this thread, on this machine's cores, or on a Dask cluster."""

from __future__ import annotations

import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import islice

from bptui.errors import CancelledError, InputError
from bptui.numerics.threads import available_cores
from bptui.store.sweeps import Batch
from bptui.study.sweeps.tasks import ModelSource, Task, run_task

_AHEAD = 4  # tasks in flight for each core: keeps the cores busy and memory flat
_TICK = 0.2  # seconds


@dataclass(frozen=True)
class Workers:
    """`submit` is None when tasks run in the caller's thread."""

    submit: Callable[[Task, ModelSource], Future[Batch]] | None
    cores: Callable[[], int]

    def run(
        self,
        tasks: Iterable[Task],
        model_source: ModelSource,
        take: Callable[[Batch], None],
        tick: Callable[[], None],
    ) -> None:
        """Hand `take` each result in the tasks' order, so that run ids do not depend on timing.

        `tick` is called a few times a second at least.
        """
        if self.submit is None:
            for task in tasks:
                take(run_task(task, model_source, tick))
            return
        waiting, flying = iter(tasks), deque[Future[Batch]]()
        try:
            while True:
                room = _AHEAD * max(self.cores(), 1) - len(flying)
                flying.extend(self.submit(t, model_source) for t in islice(waiting, max(room, 0)))
                if not flying:
                    return
                if wait([flying[0]], _TICK).done:
                    take(flying.popleft().result())
                tick()
        except KeyboardInterrupt:
            for future in flying:
                if future.done() and not future.cancelled() and not future.exception():
                    take(future.result())
            raise


@contextmanager
def workers(jobs: int | None, scheduler: str | None) -> Iterator[Workers]:
    if jobs is not None and jobs < 1:
        raise InputError(f"jobs must be 1 or more; got {jobs}")
    if jobs is not None and scheduler is not None:
        raise InputError(
            "--jobs counts local cores, and a cluster has its own; drop one of the two"
        )
    if scheduler is not None:
        from bptui.study.sweeps.cluster import connected

        with connected(scheduler) as cluster:
            yield Workers(cluster.submit, cluster.cores)
    elif (jobs := jobs or available_cores()) > 1:
        yield from _threads(jobs)
    else:
        yield Workers(None, lambda: 1)


def _threads(jobs: int) -> Generator[Workers, None, None]:
    # The kernels release the GIL. Threads start at once, and a kill leaves no orphans behind.
    stop = threading.Event()

    def poll() -> None:
        if stop.is_set():
            raise CancelledError

    pool, finished = ThreadPoolExecutor(jobs, "bptui-sweep"), False
    try:
        yield Workers(lambda task, source: pool.submit(run_task, task, source, poll), lambda: jobs)
        finished = True
    finally:
        stop.set()
        pool.shutdown(wait=finished, cancel_futures=True)  # Ctrl-C waits for no kernel
