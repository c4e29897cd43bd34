"""Analyses on a Dask cluster. Models travel as JSON, so its workers need no access to the files."""

from __future__ import annotations

import json
import logging
import threading
import warnings

from ...models import UsageError
from ...models.run import Status
from .process import CancelledError, Message, Worker

_CONNECT = 15  # seconds
_POLL = 0.05
_LEAST = 64  # jobs sent ahead, so that workers that join later find work
_local = threading.local()


class Cluster:
    def __init__(self, address: str, cancelled: threading.Event) -> None:
        try:
            import distributed
        except ImportError:
            remedy = "Install odescope with its `cluster` extra, or run: pip install distributed"
            raise UsageError("--scheduler needs Dask", remedy) from None
        self._address, self._cancelled = address, cancelled
        try:
            self._client = distributed.Client(address, timeout=_CONNECT, set_as_default=False)
            threads = sum(self._client.nthreads().values())
        except (OSError, ValueError) as error:
            remedy = "Start one with `dask scheduler`, and give the address that it prints"
            raise UsageError(f"no Dask scheduler answers at {address} ({error})", remedy) from None
        if not threads:
            warnings.warn(f"the cluster has no workers yet: start them with `dask worker {address}`", stacklevel=1)
        self.capacity = max(_LEAST, 2 * threads)

    def ask(self, request: Message, seconds: float, memory: int) -> Message:
        """Like `Worker.ask`. Dask gives the job of a worker that dies to another, a few times over."""
        from distributed import KilledWorker

        try:
            # As text, since Dask would search a dict for tasks and keys
            future = self._client.submit(_ask_here, json.dumps(request).encode(), seconds, memory, pure=False)
            while not self._cancelled.wait(_POLL):
                if future.done():  # not result(timeout=...), which can fail when the result and the timeout coincide
                    return dict(json.loads(future.result()))
        except KilledWorker:
            return {"status": Status.CRASHED, "reason": "every Dask worker that took it died"}
        except Exception as error:
            cause = f"the cluster at {self._address} failed ({' '.join(str(error).split()) or type(error).__name__})"
            raise UsageError(cause, "Check that it runs this release of odescope, then run again to resume") from None
        raise CancelledError

    def close(self) -> None:
        log = logging.getLogger("distributed.client")  # prints a traceback if the scheduler has gone
        disabled, log.disabled = log.disabled, True
        try:
            self._client.close()
        finally:
            log.disabled = disabled


def _ask_here(request: bytes, seconds: float, memory: int) -> bytes:
    """Run in a thread of a Dask worker, which keeps a process of its own: a model cannot bring the worker down."""
    if not hasattr(_local, "worker"):
        _local.worker = Worker(one_thread=True)
    answer = _local.worker.ask(json.loads(request), seconds, memory)
    _local.worker.release(memory)
    return json.dumps(answer).encode()
