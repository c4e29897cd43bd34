"""The choice between the two kernels. It changes the time taken, never a result."""

from __future__ import annotations

import math
import sys
import time
from dataclasses import dataclass
from types import ModuleType
from typing import Literal, cast

from . import short
from .series import Kernel

_LOADING_SECONDS = 1.0  # to import Numba and load the compiled code


@dataclass
class Chooser:
    """Runs on FLINT until the estimated time spent there would have paid for loading the compiled code."""

    forced: Literal["short", "long"] | None = None
    deadline: float = math.inf  # by `time.perf_counter`. Loading cannot be cut short, so it does not begin just before
    _spent: float = 0.0

    def kernel(self, short_seconds: float, long_seconds: float) -> Kernel:
        """Return the kernel for a job, given rough estimates of what it takes on each. In doubt, FLINT."""
        return cast(Kernel, self.compiled(short_seconds - 2 * long_seconds) or short)

    def compiled(self, saving: float) -> ModuleType | None:
        """Return the compiled package if it pays for a job on which it would save about so many seconds."""
        if self.forced == "short" or (self.forced is None and saving <= 0):
            return None
        self._spent += saving
        too_dear = min(self._spent, self.deadline - time.perf_counter()) < _LOADING_SECONDS
        if self.forced is None and too_dear and f"{__package__}.compiled" not in sys.modules:
            return None
        from . import compiled

        return compiled
