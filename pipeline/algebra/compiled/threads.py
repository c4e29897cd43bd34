"""Threads that share the tasks of one compiled call.

Every thread makes the same call and takes numbered tickets from one counter, so the caller never waits for a helper
to wake. Unlike OpenMP's, these threads give way while they wait, cost little on a busy machine and survive a fork.
"""

from __future__ import annotations

import atexit
import ctypes
import os
import sys
from collections.abc import Callable
from functools import cache
from queue import SimpleQueue
from threading import Thread
from typing import Any

import numba
import numpy as np
from llvmlite import binding
from numba import types
from numba.extending import intrinsic

from .jit import Array, inner
from .lanes import element

THREADS = min(8, numba.config.NUMBA_NUM_THREADS)
_DONE, _NUMBER, _STAGES = 0, 1, 16  # places in a tally; a stage counts its tickets, and those traded at either end
_LEAST_SHARED = 100_000  # below this, waking a second thread costs more than it gains
_LINGER = 5000  # times that a helper gives way, a millisecond or two, before it sleeps
_calls = np.zeros(1, np.int64)  # how many have begun
atexit.register(_calls.fill, 2**62)  # sends lingering helpers to sleep

# A thread that waits gives way, in case the one that it waits for is on the same core.
if sys.platform == "win32":
    _system_yield = ctypes.windll.kernel32.SwitchToThread
else:
    _system_yield = ctypes.CDLL(None).sched_yield
binding.add_symbol("odescope_yield", ctypes.cast(_system_yield, ctypes.c_void_p).value)
_yield_core = types.ExternalFunction("odescope_yield", types.int32())


def threads_for(products: int) -> int:
    """Return how many threads should share a stage with so many products."""
    return THREADS if products >= _LEAST_SHARED else 1


def share(function: Callable[..., None], threads: int, stages: int, *arguments: Any) -> None:
    """Call function(tally, calls, thread, *arguments) on several threads.

    It must `begin`, then in each stage `claim` tasks until none is left and `meet` the others, and `end`.
    """
    tally = np.zeros(_STAGES + 3 * stages, np.int64)
    tally[_NUMBER] = _calls[0] + 1
    for thread in range(1, threads):
        _helper(os.getpid(), thread).put((function, (tally, _calls, thread, *arguments)))
    function(tally, _calls, 0, *arguments)


@cache
def _helper(process: int, number: int) -> SimpleQueue:
    def serve() -> None:
        while True:
            function, arguments = queue.get()
            function(*arguments)
            del arguments

    queue: SimpleQueue = SimpleQueue()
    Thread(target=serve, name=f"odescope-{number}", daemon=True).start()
    return queue


@intrinsic
def _add(_: Any, tally: Any, place: Any, amount: Any) -> Any:
    def code(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.atomic_rmw("add", element(context, builder, signature, arguments), arguments[2], "acq_rel")

    return types.int64(tally, types.intp, types.int64), code


@intrinsic
def _read(_: Any, tally: Any, place: Any) -> Any:
    return types.int64(tally, types.intp), lambda *call: call[1].load_atomic(element(*call), "acquire", 8)


@inner
def claim(tally: Array, thread: int, stage: int, count: int) -> int:
    """Return one of a stage's tasks, or -1. Threads work inwards from both ends, so each keeps its data cached."""
    if _add(tally, _STAGES + 3 * stage, 1) >= count:
        return -1
    taken = _add(tally, _STAGES + 3 * stage + 1 + thread % 2, 1)
    return count - 1 - taken if thread % 2 else taken


@inner
def meet(tally: Array, done: int, total: int) -> None:
    """Report the tasks that this thread did in a stage, and wait for the total of all stages so far."""
    _add(tally, _DONE, done)
    while _read(tally, _DONE) < total:
        _yield_core()


@inner
def begin(calls: Array, thread: int) -> None:
    if thread == 0:
        _add(calls, 0, 1)


@inner
def end(tally: Array, calls: Array, thread: int) -> None:
    """A helper stays awake for the next call, since waking takes as long as a small one."""
    for _ in range(_LINGER if thread else 0):
        if _read(calls, 0) > tally[_NUMBER]:
            return
        _yield_core()
