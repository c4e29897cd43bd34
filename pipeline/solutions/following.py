"""How another solution moves when the true one does, as power series in the distance along a curve."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from random import Random

from flint import nmod_mat, nmod_poly

from ..algebra.echelon import SparseEchelon
from ..algebra.polynomials import Monomial
from ..algebra.work import Work
from .knowledge import Knowledge
from .taylor import Trajectory

Series = dict[int, nmod_poly]  # by variable
_FEW_TERMS = 60  # are tried without first finding the degree in each variable
_LINE = 16  # coefficients along a line, which show numerators and denominators of degrees up to 13 together


class Follower:
    """`other` gives the values that differ from the true ones. All the remaining variables move with the true point."""

    def __init__(self, knowledge: Knowledge, other: Mapping[int, int]) -> None:
        self._knowledge, self._prime, self._start = knowledge, knowledge.prime, other
        reached = knowledge.downstream(other, through_known=True)
        self._outputs = [x for x in knowledge.dynamics.outputs if x in reached]
        self._rows = [(x, order) for order in range(knowledge.structure.order + 1) for x in self._outputs]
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
        return nmod_poly([1], self._prime).left_shift(exponent)

    def _values(self, changes: Series, length: int) -> Work[list[nmod_poly]]:
        knowledge, zero = self._knowledge, nmod_poly([], self._prime)
        trajectory = Trajectory(knowledge.dynamics, knowledge.sample, self._outputs, changes, self._power(length))
        yield from trajectory.extend(self._rows[-1][1] + 1)
        return [zero + trajectory.series[x][order] for x, order in self._rows]

    def begin(self) -> Work[bool]:
        """Choose the equations to follow, and return whether they isolate the solution."""
        columns = []
        for x in self._start:
            columns.append(
                [int(y[1]) for y in (yield from self._values(self.other | {x: self.other[x] + self._power(1)}, 2))]
            )
        echelon, rows = SparseEchelon(range(len(columns)), self._prime), list(zip(*columns, strict=True))
        chosen = [n for n, row in enumerate(rows) if echelon.insert(dict(enumerate(row))) is None]
        if len(chosen) < len(columns):
            return False
        self._rows, self._inverse = (
            [self._rows[n] for n in chosen],
            nmod_mat([rows[n] for n in chosen], self._prime).inv(),
        )
        return True

    def is_rational(self, variables: Sequence[int]) -> Work[bool]:
        self._whole = yield from self._along(variables, _LINE)
        return all(_pade_degrees(series, self._power(_LINE)) for series in self._whole.values())

    def dependence(self, variables: Sequence[int]) -> Work[dict[int, set[int]]]:
        """Return on which of the variables each changed value depends."""
        uses: dict[int, set[int]] = {x: set() for x in self._start}
        for variable in set(self._knowledge.dynamics.upstream(self._outputs)).intersection(variables):
            for x, series in (yield from self._along({variable}, 2)).items():
                uses[x] |= {variable} if series[1] else set()
        return uses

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

    def choose_curve(self, variables: Iterable[int]) -> None:
        self._curve = self._constant({x: self._knowledge.values[x] for x in variables})

    def extend(self, length: int) -> Work[None]:
        """Newton's method doubles the number of right coefficients with each step."""
        while (known := self._length) < length:
            wanted = next(n for n in _halved(length) if n <= 2 * known)
            for x in self._curve:
                further = [self._random.randrange(self._prime) for _ in range(wanted - known)]
                self._curve[x] = self._curve[x] + nmod_poly(further, self._prime).left_shift(known)
            point, shift = self._curve | self.other, self._power(known)
            base, columns = (yield from self._values(point, wanted)), []
            for changes in (*(point | {x: self.other[x] + shift} for x in self.other), self._curve):
                pairs = zip((yield from self._values(changes, wanted)), base, strict=True)
                columns.append([(a - b).right_shift(known) for a, b in pairs])
            steps = _solve([list(row) for row in zip(*columns, strict=True)], wanted - known)
            self.other = {x: y + step.left_shift(known) for (x, y), step in zip(self.other.items(), steps, strict=True)}
            self._length, self._products = wanted, {(): self._power(0)}

    def product(self, monomial: Monomial, length: int) -> nmod_poly:
        if monomial not in self._products:
            self._products[monomial] = self.product(monomial[:-1], self._length).mul_low(
                self._curve[monomial[-1]], self._length
            )
        return self._products[monomial].truncate(length)


def _halved(length: int) -> Iterable[int]:
    while True:
        yield length
        length = (length + 1) // 2


def _solve(rows: list[list[nmod_poly]], length: int) -> list[nmod_poly]:
    """Solve linear equations over power series. The last column is the right-hand side."""
    for n in range(len(rows)):
        pivot = rows.pop(next(place for place in range(n, len(rows)) if rows[place][n][0]))
        scale = pivot[n].inverse_series_trunc(length)
        pivot = [entry.mul_low(scale, length) for entry in pivot]
        rows = [[a - row[n].mul_low(b, length) for a, b in zip(row, pivot, strict=True)] for row in rows]
        rows.insert(n, pivot)
    return [row[-1] for row in rows]


def _pade_degrees(series: nmod_poly, modulus: nmod_poly) -> tuple[int, int] | None:
    """Return the degrees of a quotient that gives the series, with two coefficients to spare."""
    before, numerator, earlier, denominator = modulus, series, series * 0, series * 0 + 1
    while numerator:
        if numerator.degree() + denominator.degree() + 3 <= modulus.degree():
            return numerator.degree(), denominator.degree()
        quotient, rest = divmod(before, numerator)
        before, numerator, earlier, denominator = numerator, rest, denominator, earlier - quotient * denominator
    return None
