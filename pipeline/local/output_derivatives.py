"""FISPO's rows from power series: how long the series are, which kernel computes them, and for which outputs.

Row k of an output is r_k(0), where r_0 = dh/dz and r_{k+1} = r_k' + r_k A(t) along the trajectory's power series.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from functools import cached_property

from ..algebra.calculus import Gradient
from ..algebra.dense_vector import DenseVector
from ..algebra.field import Vector
from ..algebra.series import Problem, Rows
from .flow_start import FlowStart
from .matrix import GradientRow, ObservabilityMatrix
from .plateau import Lookahead

_SPARE_STEPS = 8
_SHORT_TRIAL, _LONG_ENOUGH_FOR_A_TRIAL, _LONGEST_SECOND_SERIES = 128, 1024, 4096


class OutputDerivatives:
    def __init__(self, matrix: ObservabilityMatrix, lookahead: Lookahead | None) -> None:
        self._matrix, self._lookahead = matrix, lookahead
        self._flows = {start: _FlowRows(matrix, start) for start in matrix.starts}

    @cached_property
    def _columns(self) -> int:
        matrix = self._matrix
        inputs = (x for start in matrix.starts for x in start.flow.signals.values() if not x.known)
        columns = len(matrix.acting) + sum(len(block.hidden) for block in matrix.plan.blocks)
        return columns + sum(int(signal.degree) for signal in inputs if signal.degree < math.inf)

    def gradients(self, order: int) -> Iterator[GradientRow]:
        """Yield the rows of this order, for the outputs that are still followed."""
        length = self._series_length(order) if order else 1
        for start, flow in self._flows.items():
            if flow.outputs:
                rows = [GradientRow(start, *item) for item in flow.rows(order, length).items()]
                yield from sorted(rows, key=_density)

    def count_up_to(self, order: int) -> int:
        """Return how many rows the paper's matrix has, which keeps all outputs."""
        return (order + 1) * sum(len(block.flows[0].system.outputs) for block in self._matrix.plan.blocks)

    def keep_promising(self, order: int, independent: list[GradientRow], told_more: bool) -> bool:
        """Go on only with the outputs whose later rows may tell more, and return whether there are any.

        At a generic point, an output whose row was dependent has only dependent rows after it.
        """
        if self._lookahead and told_more and self.count_up_to(0) == len(self._flows) == 1:
            return True  # there is no output to set aside, and none to recall
        if self._lookahead is None:
            kept: dict[FlowStart, list[int]] = {start: [] for start in self._flows}
            for row in independent if told_more else ():
                kept[row.start].append(row.source)
            promising = list(kept.values())
        elif (live := self._lookahead.live_outputs(order, told_more)) is None:
            return True
        else:
            promising = live
        for flow, outputs in zip(self._flows.values(), promising, strict=False):
            flow.outputs = outputs
        return any(promising)

    def _series_length(self, order: int) -> int:
        """Guess how many rows will be needed: each output may add one to the rank in a step.

        Longer series are solved for anew. So a short trial finds the ranks that end early, and then the guess holds.
        """
        missing = max(0, self._columns - self._matrix.space.dimension)
        outputs = max(1, sum(len(flow.outputs) for flow in self._flows.values()))
        steps = missing // outputs + 2
        steps += min(steps + 2, _SPARE_STEPS) if outputs > 1 else 0  # some outputs end before the others
        length = min(max(order + steps, 2 * order), max(4 * order, _LONGEST_SECOND_SERIES))
        length = _SHORT_TRIAL if order <= 1 and length > _LONG_ENOUGH_FOR_A_TRIAL else length
        length = max(length + 4, self._lookahead.next_look + 1) if self._lookahead else min(length, order + missing + 1)
        limit = self._matrix.context.settings.max_order
        return length if limit is None else min(length, limit + 1)


class _FlowRows:
    """The rows of one flow. When its series run out, it solves for longer ones and catches up."""

    def __init__(self, matrix: ObservabilityMatrix, start: FlowStart) -> None:
        self._matrix, self.start = matrix, start
        self.outputs: Collection[int] = range(len(start.flow.system.outputs))
        self._rows: Rows | None = None
        self._having: set[int] = set()
        self._order = self._length = 0
        self._variables: set[int] = set()
        self._settled: set[int] = set()

    def rows(self, order: int, length: int) -> Mapping[int, Mapping[int, int]]:
        """Return the rows of this order for `outputs`; `length` is for the series, if new ones are needed."""
        if order == 0:
            return {n: self._at_start(gradient) for n, gradient in self._first().items()}
        if self._rows is None or order >= self._length or not self._having.issuperset(self.outputs):
            self._rows = None  # frees the memory first
            self._rows, self._order, self._length = self._begin(length), 0, length
        while self._order < order:
            self._matrix.context.budget.check()
            if len(self.outputs) > 1 and self._order:
                self._settled |= self._matrix.settled(self.start, self._variables - self._settled, self._order)
            self._rows.advance(self.outputs, self._settled)
            self._order += 1
        self._having = set(self.outputs)
        return self._rows.current()

    def _first(self) -> dict[int, Gradient]:
        return {n: self.start.output_gradients[n] for n in self.outputs}

    def _at_start(self, gradient: Gradient) -> Vector:
        return {variable: value for variable, node in gradient.items() if (value := self.start[node])}

    def _begin(self, length: int) -> Rows:
        start, context, first = self.start, self._matrix.context, self._first()
        measured = self._matrix.measured(start)
        matrix = start.jacobian(first.values(), measured)
        gradients = *first.values(), *matrix.rows.values()
        self._variables, self._settled = set().union(*gradients), set()
        problem = Problem(start=start, rates=matrix.rates, signals=start.signals(length), budget=context.budget)
        matrix = replace(matrix, rows={**matrix.rows, **start.chain(length)})
        sizes = len(first), len(matrix.rows), len(measured), len(self._variables), sum(map(len, gradients))
        return context.chooser.kernel(*_costs(*sizes, length)).rows(problem, matrix, first, length)


def _density(row: GradientRow) -> float:
    """With the sparsest rows first, the echelon form fills in least, and it is the densest that are found dependent."""
    return math.inf if type(row.gradient) is DenseVector else len(row.gradient)


def _costs(outputs: int, states: int, measured: int, columns: int, entries: int, length: int) -> tuple[float, float]:
    """Estimate the seconds on the short and on the long kernel.

    Rows stay sparse for a while on the short one, as they spread only through states that are not measured.
    """
    product = 1 + 0.005 * length**1.6
    fill = min(1.0, length**2 / (2 * states + 1)) * max(0.0, 1 - measured / (states + 1))
    short = entries * length * product * (1 + outputs * fill)
    step = 20 + 0.2 * columns + (0.0035 * columns + 0.0006 * entries) * max(length, 16)
    return short * 1e-6, (1000 + 6 * entries + outputs * length * step) * 1e-6
