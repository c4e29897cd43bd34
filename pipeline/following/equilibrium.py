"""A steady state and its variations, by Newton's method from the simulated one.

The states move within the span of the rates, x = x0 + F c, where F holds the rates at some fixed points. So all linear
conservation laws hold, also those whose coefficients are unknown, without having been looked for.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from random import Random

from flint import arb, arb_mat

from ..experiments.system import SmoothSystem
from .allowance import Allowance
from .balls import ImpreciseError, NullBasis, log_size, matrix, may_be_zero, rows_of
from .jets import Jet, Row

_MOST_ITERATIONS = 40
_FAINT = 40  # bits below the largest value, from where a value may be zero and is found to an absolute accuracy
_ASTRAY = 0.02  # how far from the simulated value, relatively, is another steady state


class NewtonRest:
    """`whole` moves all states, and `resting` those that do not rest at zero, with the others there."""

    def __init__(
        self, whole: SmoothSystem, resting: SmoothSystem, rough: Mapping[int, float], accuracy: int, spend: Allowance
    ) -> None:
        self._whole, self._resting, self._rough, self._accuracy = whole, resting, rough, accuracy
        self._workspace, self._spend = whole.workspace, spend
        self._states = [x for x in whole.rates if x != whole.workspace.time]
        self._moving = [x for x in self._states if x in resting.rates]
        self._cost = 2 * len(whole.nodes()) + 0.5 * len(self._states) ** 2

    def forgetting(self, jet: Jet) -> Jet | None:
        """Return the steady state if it is isolated, so that the way to it does not matter."""
        return self._solve(jet, None)

    def conserving(self, jet: Jet) -> Jet | None:
        """Return the steady state if the conserved totals of this starting point single it out."""
        random, span, points = Random(0), NullBasis(len(self._states)), []
        size = min([abs(x) for x in self._rough.values() if x] or [1.0])
        while span.dimension:
            self._spend(self._cost * 4)
            guess = {
                x: (self._rough[x] or abs(float(jet.values[x])) or size) * random.uniform(0.7, 1) for x in self._states
            }
            point = jet.with_({x: arb(value) for x, value in guess.items()}, {x: [] for x in self._states})
            rates = point.evaluate(self._whole.rates.values())
            if not span.insert([rates[self._whole.rates[x]] for x in self._states]):
                break
            points.append((point, [rates[self._whole.rates[x]] for x in self._states]))
        return self._solve(jet, points)

    def _solve(self, origin: Jet, points: Sequence[tuple[Jet, Row]] | None) -> Jet | None:
        states, size = self._states, len(self._states)
        jet = origin.with_({x: arb(self._rough[x]) for x in states}, {x: [] for x in states})
        laws, least = self._laws(points), log_size(arb(max(map(abs, self._rough.values()), default=0))) - _FAINT
        chosen: Sequence[int] | None = None
        for _ in range(_MOST_ITERATIONS):
            self._spend(self._cost * 3 + 0.1 * size**3)
            residuals, slopes = self._equations(jet, origin, laws)
            if (chosen := chosen or self._independent(slopes)) is None:
                return None
            table = matrix([slopes[n] for n in chosen], size)
            try:
                change = table.mid().solve(matrix([[residuals[n]] for n in chosen], 1), algorithm="approx").entries()
            except ZeroDivisionError:
                return None
            moved = {
                x: (jet.values[x] - dx).mid() if x in self._resting.rates else arb(0)
                for x, dx in zip(states, change, strict=True)
            }
            sizes = {x: max(log_size(moved[x]), least) for x in self._moving}
            done = all(log_size(moved[x] - jet.values[x]) < bits - 1.2 * self._accuracy for x, bits in sizes.items())
            jet = jet.with_(moved, {})
            if done:
                return self._with_variations(jet, origin, laws, points, chosen) if self._is_near(jet) else None
        return None

    def _laws(self, points: Sequence[tuple[Jet, Row]] | None) -> arb_mat:
        span = NullBasis(len(self._states))
        for _, rates in points or ():
            span.insert(rates)
        return arb_mat(0, len(self._states)) if points is None else span.vectors()

    def _equations(self, jet: Jet, origin: Jet, laws: arb_mat) -> tuple[list[arb], list[Row]]:
        """Return the residuals and slopes of the zeros, the totals and the rates."""
        states, rates = self._states, [self._resting.rates[x] for x in self._moving]
        gradients = list(map(self._workspace.gradient, rates))
        values = jet.evaluate([*rates, *(row[x] for row in gradients for x in row.keys() & self._resting.rates.keys())])
        zeros = [x for x in states if x not in self._resting.rates]
        change = matrix([[jet.values[x] - origin.values[x]] for x in states], 1)
        residuals = [*(arb(0) for _ in zeros), *(laws * change).entries(), *(values[rate] for rate in rates)]
        slopes: list[Row] = [[arb(int(x == zero)) for x in states] for zero in zeros]
        slopes += rows_of(laws)
        return residuals, slopes + [[values[row[x]] if x in row else arb(0) for x in states] for row in gradients]

    def _independent(self, slopes: Sequence[Row]) -> list[int] | None:
        span = NullBasis(len(self._states))
        chosen = [n for n, row in enumerate(slopes) if span.insert(row)]
        return None if span.dimension else chosen

    def _is_near(self, jet: Jet) -> bool:
        sizes = [abs(self._rough[x]) for x in self._moving]
        floor = 1e-7 * max(sizes, default=0)
        return all(
            abs(float(jet.values[x]) - self._rough[x]) <= _ASTRAY * size + floor
            for x, size in zip(self._moving, sizes, strict=True)
        )

    def _with_variations(
        self, jet: Jet, origin: Jet, laws: arb_mat, points: Sequence[tuple[Jet, Row]] | None, chosen: Sequence[int]
    ) -> Jet | None:
        states, size, width = self._states, len(self._states), jet.width
        self._spend(self._cost * (4 + len(points or ()) * bool(laws.nrows())) * (1 + width / 20))
        residuals, slopes = self._equations(jet, origin, laws)
        errors = (
            matrix([slopes[n] for n in chosen], size)
            .solve(matrix([[residuals[n]] for n in chosen], 1), nonstop=True)
            .entries()
        )
        least = arb(2) ** -self._accuracy
        jet = jet.with_(
            {
                x: jet.values[x] + arb(0, (abs(e) * 2 + abs(jet.values[x]) * least).abs_upper())
                for x, e in zip(states, errors, strict=True)
                if x in self._resting.rates
            },
            {},
        )
        residuals, slopes = self._equations(jet, origin, laws)
        if not all(map(may_be_zero, residuals)):
            return None
        carried = matrix([origin.row(x) for x in states], width)
        if points and laws.nrows():
            carried += self._by_coefficients(points, [jet.values[x] - origin.values[x] for x in states], width)
        pushes: list[Row] = [[arb(0)] * width for x in states if x not in self._resting.rates]
        pushes += rows_of(laws * carried)
        pushes += ([-x for x in row] for row in jet.variations([self._resting.rates[x] for x in self._moving]))
        solved = matrix([slopes[n] for n in chosen], size).solve(
            matrix([pushes[n] for n in chosen], width), nonstop=True
        )
        if not all(x.is_finite() for x in solved.entries()):
            raise ImpreciseError
        return jet.with_(
            {}, {x: row for x, row in zip(states, rows_of(solved), strict=True) if x in self._resting.rates}
        )

    def _by_coefficients(self, points: Sequence[tuple[Jet, Row]], change: Row, width: int) -> arb_mat:
        """Return the variation of F, times the c for which F c is the change of the states."""
        columns = rows_of(matrix([rates for _, rates in points], len(change)).transpose())
        span = NullBasis(len(points))
        picked = [n for n, row in enumerate(columns) if span.insert(row)]
        shares = matrix([columns[n] for n in picked], len(points)).solve(
            matrix([[change[n]] for n in picked], 1), nonstop=True
        )
        total, rates = arb_mat(len(change), width), [self._whole.rates[x] for x in self._states]
        for (point, _), share in zip(points, shares.entries(), strict=True):
            total += matrix(point.variations(rates), width) * share
        return total
