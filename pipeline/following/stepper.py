"""Carrying a jet along a smooth system by Taylor's method, on the balls' midpoints."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any

from flint import arb, arb_mat, arb_poly, arb_series

from ...models.reasons import Unfollowed
from ..experiments.itinerary import NotFollowedError
from .balls import ImpreciseError, log_size, matrix, rows_of
from .expansion import Expander, TaylorSeries
from .jets import Jet

_LATE = 1.0001, 1.01, 1.1  # how far past the simulated end of a phase its guard is looked for
_NEAR = 0.8  # a singular point is approached to within this share of the accuracy's bits
_LONGEST_LOG_STEP, _SHORTEST_LOG_STEP = 8.0, 0.12


class SlowerError(Exception):
    """The phase would take many steps. `factor` on all rates would make them few."""

    def __init__(self, factor: float) -> None:
        super().__init__(factor)
        self.factor = factor


class Stepper:
    """Its variations are those at a fixed time. `most_steps` is how many a stretch may take before SlowerError."""

    def __init__(self, expander: Expander, jet: Jet, accuracy: int, most_steps: float = math.inf) -> None:
        self._expander, self._jet, self._accuracy, self._most_steps = expander, jet, accuracy, most_steps
        self.values = {x: jet.values[x] for x in expander.system.rates}
        self.table = matrix([jet.row(x) for x in expander.states], jet.width)
        self.elapsed = arb(0)
        self.forgotten = 0.0  # bits, by the fastest decay
        self._last_step = 0.0
        self._expansion: TaylorSeries
        self._terms: list[arb_mat] = []

    @property
    def jet(self) -> Jet:
        rows = dict(zip(self._expander.states, rows_of(self.table), strict=True))
        return self._jet.with_(self.values, rows | {self._expander.time: [arb(0)] * self._jet.width})

    def _shift(self, shift: Sequence[arb]) -> None:
        if not all(x.is_zero() for x in shift):
            velocities = self._expander.velocities(self.values)
            self.table += matrix([[velocities[x]] for x in self._expander.states], 1) * matrix([shift], len(shift))

    def leave_switch(self) -> None:
        """Turn the variations at a switch's varying time into those at a fixed one."""
        self._shift([-x for x in self._jet.row(self._expander.time)])

    def leave_singularity(self, span: float, arriving: Mapping[int, arb]) -> None:
        """Begin an instant late, and go on in the logarithm of time, in which powers of time are smooth."""
        expander, time = self._expander, self._expander.time
        since = gap = arb(span) * arb(2) ** -int(_NEAR * self._accuracy)
        nudged = {x: gap**2 if value.is_zero() else value for x, value in self.values.items()}
        nudged[time] = self.values[time] + gap * expander.velocities(nudged)[time]
        for x, velocity in expander.velocities(nudged).items():
            velocity = velocity if velocity.is_finite() else arriving.get(x, arb(0))
            self.values[x] = nudged[x] if x == time else (nudged[x] + gap * velocity).mid()
        self.leave_switch()
        while (left := float((span / since).log())) > 1e-3:
            accuracy = min(self._accuracy, 24 + int(float((since / gap).log()) / math.log(2)))
            pace = arb_series([0, 1], prec=_order(accuracy) + 1).exp() * since
            step = self._prepare(accuracy, pace)
            if step < _SHORTEST_LOG_STEP and left < 30:
                break
            self._move(step := arb(min(step, left, _LONGEST_LOG_STEP)))
            since *= step.exp()
        self.elapsed = since

    def natural_step(self) -> float:
        step, self._last_step = self._prepare(self._accuracy), 0.0
        return step

    def advance(self, elapsed: arb) -> None:
        while (left := float(elapsed - self.elapsed)) > 0:
            step = self._prepare(self._accuracy, remaining=left)
            self._move(elapsed - self.elapsed if step >= left else arb(step))
            if step >= left:
                return

    def advance_to_guard(self, margin: int, sign: int, expected: float) -> None:
        """Go to where the margin is zero, or, if the system is singular there, to just before."""
        largest = -math.inf
        for target in (expected * late for late in _LATE):
            while (left := target - float(self.elapsed)) > 1e-14 * target:
                step = min(self._prepare(self._accuracy, remaining=left), left)
                series = self._expansion[margin]
                largest = max(largest, log_size(series[0]))
                if log_size(series[0]) < largest - _NEAR * self._accuracy and left < 0.1 * target:
                    return None
                polynomial = arb_poly(series)
                if (polynomial(arb(step)) * sign).mid() <= 0 and left - step < 0.5 * target:
                    return self._move(_root(polynomial, step, sign, self._accuracy))
                self._move(arb(step))
        raise NotFollowedError(Unfollowed.ASTRAY())

    def come_to_rest(self) -> None:
        """Go on until no value and no variation changes any more."""
        largest = -math.inf
        while True:
            step = min(self._prepare(self._accuracy), 1e3 * float(self.elapsed) or 1e30)
            speeds = [self._expansion[x][1] for x in self._expander.states] + self._terms[1].entries()
            change = max(map(log_size, speeds), default=-math.inf) + math.log2(step + float(self.elapsed))
            largest = max(largest, change)
            if change == -math.inf or change < largest - _NEAR * self._accuracy:
                return
            self._move(arb(step))

    def _prepare(self, accuracy: int, pace: Any = None, remaining: float = 0.0) -> float:
        """Expand at the present point, and return the longest step that keeps the accuracy."""
        expander, order = self._expander, _order(accuracy)
        cost = expander.cost(order, self._jet.width)
        expander.spend(cost)
        self.values = {x: value.mid() for x, value in self.values.items()}
        self._expansion = expansion = expander.expand(self.values, order + 1, pace)
        self._terms = list(expansion.variations(self.table.mid()))
        skip = int(pace is not None)
        sizes = [_sizes(expansion[x]) for x in (*expander.states, *expander.watched)]
        if self._jet.width:
            picked = {k: [max(map(abs, row), key=arb.mid) for row in rows_of(self._terms[k])] for k in _picked(order)}
            sizes += [{k: log_size(row[i]) for k, row in picked.items()} for i in range(len(expander.states))]
        steps = [_step(size, accuracy, order, skip) for size in sizes]
        steps += [_step(_sizes(expansion[x]), order * 1.2, order, skip) for x in expander.risky]
        if any(size > 10**8 for each in sizes for size in each.values()):
            raise NotFollowedError(Unfollowed.DOMAIN(float(self.values[expander.time])))
        step = 2 ** max(-1000.0, min(100.0, *steps, math.inf))
        stalled, self._last_step = step < 1.01 * self._last_step, step  # steps grow as a singular point is left behind
        if stalled and remaining > step * self._most_steps:
            raise SlowerError(step * self._most_steps / remaining / 2)
        if stalled and remaining > step:
            expander.spend(0.0, cost * remaining / step / 8)
        return step

    def _move(self, step: arb) -> None:
        self.values = {x: arb_poly(self._expansion[x])(step) for x in self.values}
        table = self._terms[-1]
        for term in self._terms[-2::-1]:
            table = table * step + term
        self.table, self.elapsed = table, self.elapsed + step
        self.forgotten += self._expansion.fastest_rate() * float(step) / math.log(2)


def _order(accuracy: float) -> int:
    return int(accuracy) // 4 + 6


def _picked(order: int) -> list[int]:
    return [0, 1, 2, order // 4, order // 2, order - 1, order]


def _sizes(series: Sequence[arb]) -> dict[int, float]:
    return {k: log_size(series[k]) for k in _picked(len(series) - 1)}


def _step(sizes: Mapping[int, float], accuracy: float, order: int, skip: int) -> float:
    """Return the logarithm of the step at which the last terms are negligible beside one of the first."""
    firsts = {j: size for j, size in sizes.items() if skip <= j < order - 1 and size > -math.inf}
    lasts = {k: sizes[k] for k in (order - 1, order) if sizes[k] > -math.inf}
    steps = (
        max((size - accuracy - last) / (k - j) for j, size in firsts.items()) for k, last in lasts.items() if firsts
    )
    return min(steps, default=math.inf)


def _root(polynomial: arb_poly, end: float, sign: int, accuracy: int) -> arb:
    """Return the zero nearest to the end of a step, by bisection and then Newton's method."""
    low, high = next((x for n in range(15, 0, -1) if (polynomial(arb(x := end * n / 16)) * sign).mid() > 0), 0.0), end
    for _ in range(40):
        middle = (low + high) / 2
        low, high = (middle, high) if (polynomial(arb(middle)) * sign).mid() > 0 else (low, middle)
    root, slope = arb(high), polynomial.derivative()
    for _ in range(accuracy.bit_length()):
        root = (root - polynomial(root) / slope(root)).mid()
    if not (root.is_finite() and abs(float(root) - high) <= 1e-6 * end):
        raise ImpreciseError
    return root
