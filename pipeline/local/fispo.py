"""FISPO: the gradients of the outputs' time derivatives, order by order (Villaverde et al. 2019).

Row k of an output is r_k(0), where r_0 = dh/dz and r_{k+1} = r_k' + r_k A(t) along the trajectory's power series.
At a generic point an output whose row is dependent has only dependent rows after it, and the analysis is over when
a step tells nothing new about states, parameters and unknown inputs, even if the derivatives of arbitrary inputs let
the rank rise for ever. From any other point the rank can stall and rise again: `stalls` decides how far to go.
"""

from __future__ import annotations

from collections.abc import Collection

from ..algebra.field import Vector
from ..algebra.series import Problem, Rows
from .plateau import Lookahead
from .trial import FlowStart, Trial

_LONGEST_FIRST_SERIES = 1024


def influences(start: FlowStart) -> set[int]:
    """Return the flow's unknown variables from which a chain of equations leads to an output."""
    system = start.flow.system
    first = [system.workspace.gradient(output) for output in system.outputs]
    return set().union(*first, *system.jacobian(first).values())


class _Stream:
    """The rows of one flow. When its series run out, it solves for longer ones and catches up."""

    def __init__(self, trial: Trial, start: FlowStart) -> None:
        self._trial, self.start = trial, start
        self.outputs: Collection[int] = range(len(start.flow.system.outputs))
        self._rows: Rows | None = None
        self._having: set[int] = set()
        self._order = self._length = 0
        self._variables: set[int] = set()

    def rows(self, order: int, length: int) -> dict[int, Vector]:
        """Return the rows of this order for `outputs`; `length` is for the series, if new ones are needed."""
        if self._rows is None or order >= self._length or not self._having.issuperset(self.outputs):
            self._rows, self._order, self._length = self._begin(length), 0, length
        while self._order < order:
            self._trial.context.check()
            self._rows.advance(self.outputs, self._settled())
            self._order += 1
        self._having = set(self.outputs)
        return self._rows.current()

    def _settled(self) -> set[int]:
        """Return the variables observable before this order: they and their rates are in the span already."""
        orders, start = self._trial.findings.orders, self.start.flow.start
        if not self._trial.plan.generic or len(self.outputs) == 1:
            return set()
        return {
            x for x in self._variables if (order := orders.get(start.get(x, x))) is not None and order < self._order
        }

    def _begin(self, length: int) -> Rows:
        system = self.start.flow.system
        first = {n: system.workspace.gradient(system.outputs[n]) for n in self.outputs}
        matrix = system.jacobian(first.values())
        self._variables = set().union(*first.values(), *matrix.values())
        entries = [entry for row in (*first.values(), *matrix.values()) for entry in row.values()]
        problem = Problem(start=self.start, rates=system.rates_for(entries), signals=self.start.signals(length))
        matrix |= self.start.chain(length)
        costs = _costs(len(first), len(matrix), len(self._variables), len(entries), length)
        return self._trial.context.chooser.kernel(*costs).rows(problem, matrix, first, length)


def _costs(outputs: int, states: int, columns: int, entries: int, length: int) -> tuple[float, float]:
    """Estimate the seconds on the short and on the long kernel. Rows stay sparse for a while on the short one."""
    product = 1 + 0.005 * length**1.6
    fill = min(1.0, length**2 / (2 * states + 1))
    short = entries * length * product * (1 + outputs * fill)
    long = 600 + 4 * entries + outputs * length * (30 + columns * (0.2 + 0.02 * length) + 0.002 * entries * length)
    return short * 1e-6, long * 1e-6


def run(trial: Trial) -> Lookahead | None:
    """Take the analysis to its end. Returns what looked past the plateau, unless the point is generic."""
    streams = [_Stream(trial, start) for start in trial.starts]
    reachable = trial.reachable(influences)
    lookahead = None if trial.plan.generic else Lookahead(trial, reachable)
    width = sum(len(block.flows[0].system.outputs) for block in trial.plan.blocks)
    inputs = (x for start in trial.starts for x in start.flow.signals.values() if not x.known)
    unknowns = len(reachable) + sum(len(block.hidden) for block in trial.plan.blocks)
    unknowns += sum(int(signal.degree) for signal in inputs if signal.degree < float("inf"))
    while True:
        order = len(trial.findings.steps)
        active = [stream for stream in streams if stream.outputs]
        outputs = sum(len(stream.outputs) for stream in active)
        length = _length(trial, order, max(0, unknowns - trial.space.dimension), outputs, lookahead)
        for stream in active:
            raised = [n for n, row in stream.rows(order, length).items() if trial.insert(stream.start, row)]
            stream.outputs = stream.outputs if lookahead else raised
        rose = trial.end_step(width * (order + 1))
        if trial.has_shown(reachable):
            return lookahead
        if lookahead is None:
            if not (rose and any(stream.outputs for stream in streams)):
                return None
        elif (live := lookahead.live_outputs(order, rose)) is not None:
            if not any(live):
                return lookahead
            for stream, numbers in zip(streams, live, strict=True):
                stream.outputs = numbers
        trial.before_next_step()


def _length(trial: Trial, order: int, missing: int, outputs: int, lookahead: Lookahead | None) -> int:
    """Guess how many rows will be needed: each output may add one to the rank in a step."""
    length = min(max(order + missing // max(outputs, 1) + 2, 2 * order), max(4 * order, _LONGEST_FIRST_SERIES))
    length = max(length + 4, lookahead.next_look + 1) if lookahead else min(length, order + missing + 1)
    limit = trial.context.settings.max_order
    return length if limit is None else min(length, limit + 1)
