"""What a run may spend, and how it is ended early."""

from __future__ import annotations

import contextlib
import math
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
        return Stop.TIME_LIMIT(self.time_limit) if self.seconds_left < 0 else None

    @contextlib.contextmanager
    def guard(self) -> Iterator[Ending]:
        """Run a stage until it ends, or a limit, Ctrl-C, cancelling or a lack of memory ends it; `why` then says which.

        Code that cannot call `check`, such as a reader or SymPy, is stopped from outside, at any line of Python.
        """
        ending, watch = Ending(), _Watch(self, stage=sys._getframe(2))  # past contextlib, to the `with`
        try:
            try:
                with contextlib.suppress(RuntimeError):  # no thread is to be had: `check` still holds
                    watch.start()
                yield ending
            finally:
                watch.dismiss()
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


class _Watch(threading.Thread):
    """Looks at the clock and the memory while the thread that made it runs a stage."""

    def __init__(self, budget: Budget, stage: FrameType) -> None:
        super().__init__(daemon=True)
        self.why: Clause | None = None
        self._budget, self._stage, self._watched = budget, stage, threading.get_ident()
        self._dismissed, self._acting = Event(), threading.Lock()

    def dismiss(self) -> None:
        with self._acting:
            self._dismissed.set()

    def run(self) -> None:
        looks = overdue = 0
        while not self._dismissed.wait(_POLL):
            looks += 1
            spent = self._budget._spent()
            overdue += spent is not None
            quick = looks < 10 and self._budget.memory_limit is None  # spares a short run the import of psutil
            if why := (spent if overdue > _PATIENCE else None) or (not quick and shortage(self._budget.memory_limit)):
                self._interrupt(why)

    def _interrupt(self, why: Clause) -> None:
        import ctypes

        raise_in = ctypes.pythonapi.PyThreadState_SetAsyncExc
        with self._acting:
            if not self._dismissed.is_set() and self._can_stop():
                self.why = why
                raise_in(ctypes.c_ulong(self._watched), ctypes.py_object(_Overrun))

    def _can_stop(self) -> bool:
        """Tell whether the thread is inside its stage proper, and is not importing, compiling or cleaning up there."""
        frame, modules = sys._current_frames().get(self._watched), []
        while frame is not None and frame is not self._stage:
            modules.append(str(frame.f_globals.get("__name__")))
            frame = frame.f_back
        leaving = {__name__, "contextlib"}.intersection(modules[:1])
        return frame is not None and not leaving and not any(name.partition(".")[0] in _FRAGILE for name in modules)
