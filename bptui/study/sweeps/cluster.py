"""Running a sweep's tasks on a Dask cluster."""

from __future__ import annotations

import logging
import time
from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from typing import Any

from bptui.errors import BptuiError, CancelledError, InputError
from bptui.store.sweeps import Batch
from bptui.study.sweeps.tasks import ModelSource, Task, run_task

_CONNECT_SECONDS = 10
_COUNT_SECONDS = 1.0  # workers come and go, so they are counted again this often


@contextmanager
def connected(address: str) -> Iterator[Cluster]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "--scheduler needs Dask; in the bptui folder, run: pip install '.[cluster]'"
        ) from None
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL)  # we report what matters
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise BptuiError(
            f"cannot reach a Dask scheduler at {address} ({str(error).splitlines()[0]}); "
            "check the address, as in tcp://HOST:8786"
        ) from None

    with client:  # closing it withdraws every task
        try:
            yield Cluster(client)
        except BptuiError:
            raise
        except Exception as error:
            raise BptuiError(
                f"the cluster failed ({str(error)[:200] or 'tasks cancelled'}); check that "
                "its scheduler and workers run and have this bptui, then use --resume"
            ) from error


class Cluster:
    def __init__(self, client: Any) -> None:
        self._client = client
        self._model_source: Any = None
        self._cores, self._counted = 0, -_COUNT_SECONDS

    def submit(self, task: Task, model_source: ModelSource) -> Future[Batch]:
        if self._model_source is None:
            # Sent once. As a task's result, unlike scattered data, it survives a worker's loss.
            self._model_source = self._client.submit(lambda: model_source, pure=False)
        remote = self._client.submit(_run_on_worker, task, self._model_source, pure=False)
        local: Future[Batch] = Future()

        # Dask's own executor does the same, but logs a traceback for each task that is cut short.
        async def fetch() -> None:
            try:
                local.set_result(await self._client.gather(remote, asynchronous=True))
            except BaseException as error:
                local.set_exception(error if isinstance(error, Exception) else RuntimeError())

        self._client.loop.add_callback(fetch)
        return local

    def cores(self) -> int:
        if time.monotonic() - self._counted >= _COUNT_SECONDS:
            self._cores, self._counted = sum(self._client.nthreads().values()), time.monotonic()
        return self._cores


def _run_on_worker(task: Task, model_source: ModelSource) -> Batch:
    """Dask cannot stop a task that has started, so this one watches for being withdrawn."""
    from distributed import get_worker

    worker = get_worker()
    key = worker.get_current_task()

    def poll() -> None:
        with suppress(AttributeError, KeyError):  # how Dask keeps this is not part of its interface
            if worker.state.tasks[key].state == "cancelled":
                raise CancelledError("the sweep was stopped")

    return run_task(task, model_source, poll)
