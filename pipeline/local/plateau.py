"""Looking past a plateau of the rank, from a start that is not generic.

A later row raises the rank exactly when it moves a random null vector. So one solution of the variational equation
along that vector tests all later rows up to the series' length, for every output at once, and shows which states'
trajectories it moves.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from functools import cached_property

from ...models.budget import StoppedError
from ...models.reasons import Stop
from ..algebra.calculus import Derivation
from ..algebra.field import Vector
from ..algebra.series import Problem, taylor_coefficients
from ..algebra.tape import ZERO
from ..algebra.values import Values
from .first_orders import FirstOrders
from .flow_start import FlowStart
from .matrix import ObservabilityMatrix

_LEAST_MARGIN = 24
_LONGEST_DELAY = 2000


class Lookahead:
    def __init__(self, matrix: ObservabilityMatrix) -> None:
        self._matrix, self.reachable = matrix, matrix.acting
        self.next_look = 0  # no plateau before this order is looked past
        self._checked = _LEAST_MARGIN  # up to here, outputs that were set aside are known to add nothing
        self._last: list[dict[int, int]] | None = None

    @cached_property
    def _first_orders(self) -> list[FirstOrders]:
        return [FirstOrders(start) for start in self._matrix.starts]

    def horizon(self) -> int:
        """Return the order to look to: twice that of the last rise, plus twice the longest delay in the equations."""
        delay = max((delays.longest for delays in self._first_orders), default=0)
        if delay > _LONGEST_DELAY:
            raise StoppedError(Stop.LONG_DELAY(_LONGEST_DELAY))
        last = self._matrix.findings.last_rise
        return last + max(_LEAST_MARGIN, last) + 2 * delay

    def live_outputs(self, order: int, rose: bool) -> list[list[int]] | None:
        """Return for each flow the outputs that can still raise the rank, or None to go on as before."""
        matrix = self._matrix
        if order < self._checked and (rose or order < self.next_look):
            return None
        distances = {start: delays.distances for start, delays in zip(matrix.starts, self._first_orders, strict=True)}
        self.reachable = matrix.reachable(distances.__getitem__)
        if matrix.has_shown(self.reachable):
            return []
        horizon = self.horizon()
        if matrix.plan.has_arbitrary_input:  # a null vector leaves their later derivatives open: take every row
            self.next_look = self._checked = 2 * horizon
            matrix.findings.searched = order if order >= 2 * horizon else None
            return [] if matrix.findings.searched else None
        moved = self._follow(matrix.space.witness(whole=True), horizon)
        outputs = [start.flow.system.outputs for start in matrix.starts]
        live = [[n for n, node in enumerate(nodes) if node in m] for nodes, m in zip(outputs, moved, strict=True)]
        if not any(live):
            matrix.findings.searched, self._last = horizon, moved
            return []
        soonest = min(m[node] for nodes, m in zip(outputs, moved, strict=True) for node in nodes if node in m)
        self.next_look, self._checked = min(max(soonest, order + order // 2), horizon), horizon
        return live

    def moved(self) -> list[dict[int, int]]:
        """Return for each flow the states and unknown inputs whose course is not determined."""
        if self._last is None:
            witness = self._matrix.space.witness(whole=True)
            if self._matrix.has_shown(self.reachable):  # only the columns that reach no output are free in the end
                witness = defaultdict(
                    int, {column: witness[column] for column in self._matrix.space.unknown_columns - self.reachable}
                )
            self._last = self._follow(witness, self.horizon())
        return self._last

    def _follow(self, vector: Vector, horizon: int) -> list[dict[int, int]]:
        return [self._tangent(start, vector, horizon + 1) for start in self._matrix.starts]

    def _tangent(self, start: FlowStart, vector: Vector, length: int) -> dict[int, int]:
        """Return the first order at which the vector moves each output, state and unknown input that it does move."""
        self._matrix.context.budget.check()
        tape, prime, system = start.tape, start.prime, start.flow.system
        gradient = system.workspace.gradient

        def change(variable: int) -> int:
            return sum(factor * vector[column] for column, factor in start.lift(variable).items()) % prime

        series = {
            x: _signal_change(start, x, change, length) for x, signal in start.flow.signals.items() if not signal.known
        }
        variables = set(system.rates).union(*map(gradient, (*system.rates.values(), *system.outputs)))
        moving = start.downstream({x for x in variables if change(x)} | {x for x in series if any(series[x])})
        if not moving:
            return {}
        tangents = {variable: tape.variable(("change", variable), tape.varies[variable]) for variable in sorted(moving)}
        derivative = Derivation(tape, tangents)
        rates = dict(system.rates) | {tangents[x]: derivative(rate) for x, rate in system.rates.items() if x in moving}
        wanted = {x: node for x in (*system.outputs, *system.rates, *series) if (node := derivative(x)) != ZERO}
        values = _Extended(start, {tangent: change(variable) for variable, tangent in tangents.items()})
        signals = start.signals(length) | {tangents[x]: series[x] for x in series.keys() & moving}
        size = len(tape.cone(rates.values()))
        kernel = self._matrix.context.chooser.kernel(
            size * length * (1 + 0.003 * length**1.6) * 1e-6, 3e-4 + size * 4e-6
        )
        problem = Problem(start=values, rates=rates, signals=signals, budget=self._matrix.context.budget)
        found = kernel.coefficients(problem, list(wanted.values()), length)
        return {x: next(n for n, c in enumerate(row) if c) for x, row in zip(wanted, found, strict=True) if any(row)}


def _signal_change(start: FlowStart, variable: int, change: Callable[[int], int], length: int) -> list[int]:
    signal = start.flow.signals[variable]
    derivatives = [variable, *(start.flow.derivative(signal, order) for order in signal.orders(length))]
    return taylor_coefficients(map(change, derivatives), start.prime)


class _Extended(Values):
    def __init__(self, start: FlowStart, changes: dict[int, int]) -> None:
        super().__init__(start.tape, start.prime, start.known | changes)
        self._start = start

    def leaf(self, node: int) -> int:
        return self._start[node]
