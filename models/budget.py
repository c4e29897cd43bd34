"""What a run may spend, and how it is ended early."""

from __future__ import annotations

import math
import time
from dataclasses import dataclass, field
from threading import Event

from .reasons import Clause, Stop


class StoppedError(Exception):
    """The run must end, with what it has shown so far. `why` is for the report."""

    def __init__(self, why: Clause) -> None:
        super().__init__(why)
        self.why = why


@dataclass(frozen=True)
class Budget:
    """One for a whole run. Every long loop calls `check`; any thread may set `cancel`."""

    time_limit: float | None = None
    cancel: Event = field(default_factory=Event)
    began: float = field(default_factory=time.perf_counter)

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self.began

    @property
    def seconds_left(self) -> float:
        return math.inf if self.time_limit is None else self.time_limit - self.elapsed

    def check(self) -> None:
        """Raise StoppedError if the run was cancelled or is out of time."""
        if self.cancel.is_set():
            raise StoppedError(Stop.CANCELLED())
        if self.seconds_left < 0:
            raise StoppedError(Stop.TIME_LIMIT(self.time_limit))
