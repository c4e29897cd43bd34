"""A worker process, and the watch kept on its time and memory.

It is a plain subprocess, not one of multiprocessing's: Dask's workers may not have those as children. The limits are
polled, because only Linux enforces a limit on memory itself.
"""

from __future__ import annotations

import contextlib
import json
import os
import queue
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from typing import IO, Any

import psutil

from ...models.run import Status

COMMAND = [sys.executable, "-P", "-m", f"{__package__}.worker"]
GRACE = 5.0  # seconds past the time limit, in which the engine can stop by itself and give a partial result
_START = 300.0  # seconds for the imports, even from a slow network disk
_POLL = 0.05
_ONE_THREAD = dict.fromkeys(("NUMBA_NUM_THREADS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")

Message = dict[str, Any]


class CancelledError(Exception):
    """The batch was interrupted."""


class _LostError(Exception):
    """The process died, or must. The arguments are a status and a reason."""


class Worker:
    """Answers one request at a time. It starts on the first, is kept for the next, and is replaced when lost."""

    def __init__(self, one_thread: bool, cancelled: threading.Event | None = None, module: str | None = None) -> None:
        self._command = [*COMMAND[:-1], module] if module else COMMAND
        self._environment = os.environ | (_ONE_THREAD if one_thread else {})
        self._cancelled = cancelled or threading.Event()
        self._child: _Child | None = None

    def ask(self, request: Message, seconds: float, memory: int, hear: Callable[[Message], None] = print) -> Message:
        """Return the worker's answer or, if it gives none, the `status` and `reason` of the failure.

        `hear` is called with the `news` that the worker sends before its answer.
        """
        try:
            if self._child is None:
                self._child = _Child(self._command, self._environment)
                self._child.watch(self._wait(self._child, _START, sys.maxsize, hear)["pid"])
            self._child.send(request)
            return self._wait(self._child, seconds, memory, hear)
        except _LostError as lost:
            self.close()
            return {"status": lost.args[0], "reason": lost.args[1]}

    def tell(self, request: Message) -> None:
        """Send a request that has no answer, from any thread."""
        if child := self._child:
            child.send(request)

    def release(self, memory: int) -> None:
        """End a process that has died or grown large, so that the next model does not pay for the last."""
        if self._child and not 0 < self._child.memory() < memory / 2:
            self.close()

    def close(self) -> None:
        if self._child:
            self._child.kill()
        self._child = None

    def _wait(self, child: _Child, seconds: float, memory: int, hear: Callable[[Message], None]) -> Message:
        deadline = time.monotonic() + 1.1 * seconds + GRACE
        while not self._cancelled.is_set():
            if child.memory() > memory:
                raise _LostError(Status.MEMORY_LIMIT, f"it needed more than the memory limit of {memory >> 20} MB")
            with contextlib.suppress(queue.Empty):
                line = child.lines.get(timeout=_POLL)
                if not line.endswith(b"\n"):
                    raise _LostError(Status.CRASHED, child.last_words())
                if "news" not in (message := dict(json.loads(line))):
                    return message
                hear(message["news"])
            if time.monotonic() > deadline:
                raise _LostError(Status.TIME_LIMIT, f"it was still running after the time limit of {seconds:g} s")
        raise CancelledError


class _Child:
    def __init__(self, command: list[str], environment: dict[str, str]) -> None:
        self._errors = tempfile.TemporaryFile()  # noqa: SIM115 (closed in kill)
        self._process = subprocess.Popen(
            command,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._errors,
            env=environment,
            start_new_session=os.name == "posix",  # Ctrl-C is for the batch alone
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        self._watched: psutil.Process | None = None
        self.lines: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        threading.Thread(target=self._listen, args=(self._process.stdout,), daemon=True).start()

    def _listen(self, output: IO[bytes]) -> None:
        with output:
            for line in output:
                self.lines.put(line)
        self.lines.put(b"")

    def watch(self, pid: int) -> None:
        """Watch the interpreter itself: on Windows, what was started may be only its launcher."""
        with contextlib.suppress(psutil.Error):
            self._watched = psutil.Process(pid)

    def send(self, request: Message) -> None:
        assert self._process.stdin
        with contextlib.suppress(OSError, ValueError):  # if it is dead, its output ends too
            self._process.stdin.write(json.dumps(request).encode() + b"\n")
            self._process.stdin.flush()

    def memory(self) -> int:
        try:
            return int(self._watched.memory_info().rss) if self._watched else 0
        except psutil.Error:
            return 0

    def last_words(self) -> str:
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._process.wait(GRACE)
        code = self._process.returncode or 0
        how = (signal.strsignal(-code) or f"signal {-code}").lower() if code < 0 else f"exit status {code}"
        self._errors.seek(max(0, self._errors.seek(0, os.SEEK_END) - 300))
        said = self._errors.read().decode(errors="replace").strip().rpartition("\n")[2]
        return f"its worker process died ({how})" + f": {said}" * bool(said)

    def kill(self) -> None:
        assert self._process.stdin
        for end in (self._watched or self._process).kill, self._process.kill, self._process.stdin.close:
            with contextlib.suppress(OSError, psutil.Error):
                end()
        self._process.wait()
        self._errors.close()
