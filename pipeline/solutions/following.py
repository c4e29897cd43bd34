"""How another solution moves when the true one does, as power series in the distance along a curve."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from itertools import compress
from random import Random

from flint import nmod_mat, nmod_poly

from ..algebra.echelon import SparseEchelon
from ..algebra.polynomials import Monomial
from ..algebra.residues import power, solve
from ..algebra.work import Work
from .knowledge import Knowledge
from .taylor import Trajectory, gradients

Series = dict[int, nmod_poly]  # by variable
_FEW_TERMS = 60  # are tried without first finding the degree in each variable
_STEPS = 8  # of Newton's method with one Jacobian
_LINE = 16  # coefficients along a line, which show numerators and denominators of degrees up to 13 together


class Follower:
    """`other` gives the values that differ from the true ones. All the remaining variables move with the true point."""

    def __init__(self, knowledge: Knowledge, other: Mapping[int, int]) -> None:
        self._knowledge, self._prime, self._start = knowledge, knowledge.prime, other
        reached = knowledge.downstream(other, through_known=True)
        self._outputs = [x for x in knowledge.dynamics.outputs if x in reached]
        self._rows = [(x, order) for order in range(knowledge.structure.order + 1) for x in self._outputs]
        self._trajectory = Trajectory(knowledge.dynamics, knowledge.sample, self._outputs)
        self._random, self._length = Random(0), 1
        self._curve: Series = {}
        self.other = self._constant(other)
        self._whole: Series = {}  # along a line in all variables
        self._lines: dict[int, tuple[int, Series]] = {}  # along one, with the number of coefficients
        self._products: dict[Monomial, nmod_poly] = {}
        self._inverse: nmod_mat

    def _constant(self, values: Mapping[int, int]) -> Series:
        return {x: nmod_poly([value], self._prime) for x, value in values.items()}

    def _power(self, exponent: int) -> nmod_poly:
        return power(exponent, self._prime)

    def _values(self, changes: Mapping[int, int | nmod_poly], length: int) -> Work[list[nmod_poly]]:
        self._trajectory.restart(changes, self._power(length))
        yield from self._trajectory.extend(self._rows[-1][1] + 1)
        return [self._trajectory.polynomial(*row) for row in self._rows]

    def _jacobian(self, changes: Mapping[int, int], variables: Sequence[int]) -> Work[list[list[int]]]:
        return gradients(self._knowledge.dynamics, self._knowledge.sample, self._rows, changes, variables)

    def begin(self) -> Work[bool]:
        """Choose the equations to follow, and return whether they isolate the solution."""
        rows = yield from self._jacobian(self._start, list(self._start))
        echelon = SparseEchelon(range(len(self._start)), self._prime)
        chosen = [n for n, row in enumerate(rows) if echelon.insert(dict(enumerate(row))) is None]
        if len(chosen) < len(self._start):
            return False
        self._rows = [self._rows[n] for n in chosen]
        self._inverse = nmod_mat([rows[n] for n in chosen], self._prime).inv()
        return True

    def is_rational(self, variables: Sequence[int]) -> Work[bool]:
        self._whole = yield from self._along(variables, _LINE)
        return all(_pade_degrees(series, self._power(_LINE)) for series in self._whole.values())

    def dependence(self, variables: Sequence[int]) -> Work[dict[int, set[int]]]:
        """Return on which of the variables each changed value depends."""
        variables = [x for x in variables if x in self._trajectory.series]
        true, other = (yield from self._jacobian({}, variables)), (yield from self._jacobian(self._start, variables))
        other = [[0 if x in self._start else y for x, y in zip(variables, row, strict=True)] for row in other]
        slopes = (self._inverse * (nmod_mat(true, self._prime) - nmod_mat(other, self._prime))).tolist()
        return {x: set(compress(variables, row)) for x, row in zip(self._start, slopes, strict=True)}

    def _along(self, variables: Iterable[int], length: int) -> Work[Series]:
        """Follow a random line in these variables, a coefficient at a time."""
        values, other = self._knowledge.values, self._constant(self._start)
        line = {x: nmod_poly([values[x], self._random.randrange(1, self._prime)], self._prime) for x in variables}
        true = yield from self._values(line, length)
        for order in range(1, length):
            pairs = zip(true, (yield from self._values(line | other, order + 1)), strict=True)
            steps = self._inverse * nmod_mat([[(a - b)[order]] for a, b in pairs], self._prime)
            other = {x: series + self._power(order) * steps[n, 0] for n, (x, series) in enumerate(other.items())}
        return other

    def degrees(self, x: int, uses: set[int]) -> Work[list[tuple[int, dict[int, int]]] | None]:
        """Return the degrees of a value's numerator and denominator, in all and by variable; None if it has none."""
        total = _pade_degrees(self._whole[x], self._power(_LINE))
        if total is None:
            return None
        if math.comb(len(uses) + max(total), len(uses)) <= _FEW_TERMS:
            return [(degree, dict.fromkeys(sorted(uses), degree)) for degree in total]
        single = {}
        for variable in sorted(uses):
            for length in (5, sum(total) + 3):
                if variable not in self._lines or self._lines[variable][0] < length:
                    self._lines[variable] = length, (yield from self._along([variable], length))
                if degrees := _pade_degrees(self._lines[variable][1][x].truncate(length), self._power(length)):
                    single[variable] = degrees
                    break
        return [(total[n], {y: each[n] for y, each in single.items() if each[n]}) for n in (0, 1)]

    def follow_curve(self, variables: Iterable[int], length: int) -> Work[None]:
        """Find `other` along a random curve in these variables.

        A step of Newton's method adds as many coefficients as are known of the Jacobian, which costs far more.
        """
        prime, known, precision = self._prime, 1, 0
        self._curve = {x: self._knowledge.values[x] + self._random_series(length - 1).left_shift(1) for x in variables}
        true = yield from self._values(self._curve, length)
        while known < length:
            if known >= _STEPS * precision and length - known > _STEPS * precision:
                precision = min(known, length // _STEPS + 1)
                inverse = yield from self._inverse_on_curve(precision)
            wanted = min(known + precision, length)
            pairs = zip(true, (yield from self._on_curve({}, wanted)), strict=True)
            errors = [(a - b).truncate(wanted).right_shift(known) for a, b in pairs]
            for x, row in zip(self._start, inverse, strict=True):
                step = sum(
                    (a.mul_low(b, wanted - known) for a, b in zip(row, errors, strict=True)), nmod_poly([], prime)
                )
                self.other[x] += step.left_shift(known)
            known = wanted
        self._length, self._products = length, {(): self._power(0)}

    def _random_series(self, length: int) -> nmod_poly:
        return nmod_poly([self._random.randrange(self._prime) for _ in range(length)], self._prime)

    def _on_curve(self, steps: Series, length: int) -> Work[list[nmod_poly]]:
        point = {x: y.truncate(length) + steps.get(x, 0) for x, y in (self._curve | self.other).items()}
        return self._values(point, length)

    def _inverse_on_curve(self, length: int) -> Work[list[list[nmod_poly]]]:
        if length == 1:
            return [[nmod_poly([x], self._prime) for x in row] for row in self._inverse.tolist()]
        base, columns, count = (yield from self._on_curve({}, 2 * length)), [], len(self.other)
        for x in self.other:
            pairs = zip((yield from self._on_curve({x: self._power(length)}, 2 * length)), base, strict=True)
            columns.append([(a - b).right_shift(length) for a, b in pairs])
        unit = [[self._power(0) * int(m == n) for m in range(count)] for n in range(count)]
        return solve([[*row, *own] for own, *row in zip(unit, *columns, strict=True)], self._power(length))

    def product(self, monomial: Monomial, length: int) -> nmod_poly:
        if monomial not in self._products:
            self._products[monomial] = self.product(monomial[:-1], self._length).mul_low(
                self._curve[monomial[-1]], self._length
            )
        return self._products[monomial].truncate(length)


def _pade_degrees(series: nmod_poly, modulus: nmod_poly) -> tuple[int, int] | None:
    """Return the degrees of a quotient that gives the series, with two coefficients to spare."""
    before, numerator, earlier, denominator = modulus, series, series * 0, series * 0 + 1
    while numerator:
        if numerator.degree() + denominator.degree() + 3 <= modulus.degree():
            return numerator.degree(), denominator.degree()
        quotient, rest = divmod(before, numerator)
        before, numerator, earlier, denominator = numerator, rest, denominator, earlier - quotient * denominator
    return None
