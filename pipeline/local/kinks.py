"""The time of a switch that shows in an output is data."""

from __future__ import annotations

from collections.abc import Callable

from ..algebra.kernels import Chooser
from ..algebra.series import Problem
from ..experiments.plan import Flow, Kink
from .flow_start import FlowStart

_LONGEST = 48  # a kink that first shows in a higher derivative is left out, which claims nothing that is false


def is_visible(kink: Kink, start_of: Callable[[Flow], FlowStart], chooser: Chooser) -> bool:
    """Return whether an output does not go on across the switch as it would have."""
    length = min(_LONGEST, 2 * len(kink.after.system.rates) + 4)

    def series(flow: Flow) -> list[list[int]]:
        start = start_of(flow)
        problem = Problem(start=start, rates=flow.system.rates, signals=start.signals(length))
        return list(map(list, chooser.kernel(0.0, 1.0).coefficients(problem, list(flow.system.outputs), length)))

    try:
        return series(kink.before) != series(kink.after)
    except ZeroDivisionError:  # the phase before began at a singular point
        return False
