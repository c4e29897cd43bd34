"""The time of a switch that shows in an output is data."""

from __future__ import annotations

from collections.abc import Callable, Iterator

from ..algebra.kernels import Chooser
from ..algebra.series import Problem
from ..experiments.plan import Block, Flow
from .flow_start import FlowStart

_LONGEST = 48  # a kink that first shows in a higher derivative is left out, which hides nothing that is true


def visible_times(block: Block, start_of: Callable[[Flow], FlowStart], chooser: Chooser) -> Iterator[int]:
    """Yield the formula for the time of each switch across which an output does not go on as it would have."""

    def series(flow: Flow) -> list[list[int]]:
        start, outputs = start_of(flow), list(flow.system.outputs)
        problem = Problem(start=start, rates=flow.system.rates, signals=start.signals(length))
        return [list(row) for row in chooser.kernel(0.0, 1.0).coefficients(problem, outputs, length)]

    for kink in block.kinks:
        length = min(_LONGEST, 2 * len(kink.after.system.rates) + 4)
        try:
            if series(kink.before) != series(kink.after):
                yield kink.time
        except ZeroDivisionError:  # the phase before began at a singular point
            continue
