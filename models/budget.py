"""What a run may spend, and how it is ended early."""

from __future__ import annotations

import contextlib
import math
import os
import sys
import threading
import time
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from threading import Event
from types import FrameType

from .memory import shortage
from .reasons import Clause, Stop

_POLL = 0.1  # seconds between two looks at a guarded stage
_PATIENCE = 2  # looks that find the budget spent before the stage is made to stop
_FRAGILE = ("importlib", "_frozen_importlib", "numba", "llvmlite", "threading")  # left broken by an interruption


class StoppedError(Exception):
    """The run must end, with what it has shown so far. `why` is for the report."""

    def __init__(self, why: Clause) -> None:
        super().__init__(why)
        self.why = why


class _Overrun(BaseException):
    """Raised inside a stage that does not check its budget, as Ctrl-C would be."""


@dataclass
class Ending:
    """How a guarded stage ended."""

    why: Clause | None = None  # None: it ran to its end


@dataclass(frozen=True)
class Budget:
    """One for a whole run. Each stage runs under `guard`, and long loops call `check`; any thread may set `cancel`."""

    time_limit: float | None = None  # infinity also lifts the limits that single stages have by default
    cancel: Event = field(default_factory=Event)
    began: float = field(default_factory=time.perf_counter)
    memory_limit: int | None = None  # bytes of this process; the machine's memory is a limit in any case

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self.began

    @property
    def seconds_left(self) -> float:
        return math.inf if self.time_limit is None else self.time_limit - self.elapsed

    def at_least(self, seconds: float) -> Budget:
        return self if self.time_limit is None else replace(self, time_limit=max(self.time_limit, seconds))

    def check(self) -> None:
        """Raise StoppedError if the run was cancelled or is out of time."""
        if why := self._spent():
            raise StoppedError(why)

    def reserve(self, size: int) -> None:
        """Raise StoppedError unless this many more bytes fit. Call it before a large allocation."""
        if size > 2**25 and (why := shortage(self.memory_limit, size)):
            raise StoppedError(why)

    def _spent(self) -> Clause | None:
        if self.cancel.is_set():
            return Stop.CANCELLED()
        return Stop.TIME_LIMIT(self.time_limit) if self.time_limit is not None and self.seconds_left < 0 else None

    @contextlib.contextmanager
    def guard(self) -> Iterator[Ending]:
        """Run a stage until it ends, or a limit, Ctrl-C, cancelling or a lack of memory ends it; `why` then says which.

        Code that cannot call `check`, such as a reader or SymPy, is stopped from outside, at any line of Python.
        """
        ending, watch = Ending(), _Watch(self, stage=sys._getframe(2))  # past contextlib, to the `with`
        try:
            try:
                _watcher.add(watch)
                yield ending
            finally:
                _watcher.remove(watch)
        except StoppedError as stop:
            ending.why = stop.why
        except KeyboardInterrupt:
            ending.why = Stop.INTERRUPTED()
        except MemoryError:
            ending.why = Stop.OUT_OF_MEMORY()
        except _Overrun:
            if watch.why is None:  # it is meant for a guard further out
                raise
            ending.why = watch.why


class _Watcher:
    """The thread that looks at all guarded stages. It ends when it finds none, so short runs in a row share one."""

    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        self._watches: dict[_Watch, None] = {}
        self._acting, self._is_running = threading.Lock(), False

    def add(self, watch: _Watch) -> None:
        with self._acting, contextlib.suppress(RuntimeError):  # no thread is to be had: `check` still holds
            self._watches[watch] = None
            if not self._is_running:
                threading.Thread(target=self._run, name="odescope-guard", daemon=True).start()
                self._is_running = True

    def remove(self, watch: _Watch) -> None:
        with self._acting:
            self._watches.pop(watch, None)

    def _run(self) -> None:
        while True:
            time.sleep(_POLL)
            with self._acting:
                if not (watches := list(self._watches)):
                    self._is_running = False
                    return
            while watches:
                with contextlib.suppress(Exception):  # the other stages still need this thread
                    self._look_at(watches.pop(0))

    def _look_at(self, watch: _Watch) -> None:
        if not (why := watch.look()):
            return
        import ctypes

        raise_in = ctypes.pythonapi.PyThreadState_SetAsyncExc
        with self._acting:
            if watch in self._watches and watch.can_stop():
                watch.why = why
                raise_in(ctypes.c_ulong(watch.thread), ctypes.py_object(_Overrun))


_watcher = _Watcher()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_watcher.reset)


class _Watch:
    """The clock and the memory of a stage, which the thread that made this runs."""

    def __init__(self, budget: Budget, stage: FrameType) -> None:
        self.why: Clause | None = None
        self._budget, self._stage, self.thread = budget, stage, threading.get_ident()
        self._looks = self._overdue = 0

    def look(self) -> Clause | None:
        """Return why the stage must be made to stop, if it must."""
        spent, limit = self._budget._spent(), self._budget.memory_limit
        self._looks += 1
        self._overdue += spent is not None
        if self._overdue > _PATIENCE and spent:
            return spent
        return None if self._looks < 10 and limit is None else shortage(limit)  # a short run imports no psutil

    def can_stop(self) -> bool:
        """Tell whether the thread is inside its stage proper, and is not importing, compiling or cleaning up there."""
        frame, modules = sys._current_frames().get(self.thread), []
        while frame is not None and frame is not self._stage:
            modules.append(str(frame.f_globals.get("__name__")))
            frame = frame.f_back
        leaving = {__name__, "contextlib"}.intersection(modules[:1])
        return frame is not None and not leaving and not any(name.partition(".")[0] in _FRAGILE for name in modules)
