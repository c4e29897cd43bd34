"""Another solution as rational functions of the true one.

The true point is moved along a random curve, a power series, and Newton's method lets the other solution follow.
A formula is a linear relation between that series and the products of the true values. It is accepted only if it
also gives the same outputs at a new random point, modulo another prime.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from random import Random

from flint import fmpz_mpoly, fmpz_mpoly_ctx, nmod_mat, nmod_poly
from sympy import Expr, Symbol

from ..algebra.field import PRIMES, invert, reconstruct
from ..algebra.groebner.points import Orbit
from ..algebra.polynomials import Monomial
from ..algebra.work import Work
from .dynamics import TruePoint
from .following import Follower
from .knowledge import Knowledge
from .quotients import RationalFunction
from .taylor import Trajectory

Map = dict[int, RationalFunction]  # by variable that changes
_MOST_TERMS = 700  # that are tried for one formula
_SURPLUS = 4
_HEIGHT = 2**22  # of a coefficient's numerator and denominator


class FormulaFinder:
    def __init__(self, knowledge: Knowledge, symbols: Mapping[int, Symbol]) -> None:
        self._knowledge, self._prime, self.symbols = knowledge, knowledge.prime, symbols
        self._variables = sorted(symbols.keys() & set(knowledge.nodes))
        self.ring = fmpz_mpoly_ctx.get([f"x{x}" for x in self._variables], "lex")

    def of(self, orbit: Orbit) -> Work[Map | None]:
        """Return the formulas for a solution, or None if none are found."""
        values = self._knowledge.values
        other = {x: int(y[0]) for x, y in orbit.coordinates.items() if y != values[x]}
        if not other.keys() <= self.symbols.keys():
            return None
        guessed = {x: guess for x, value in other.items() if (guess := self._guess(value, other)) is not None}
        if len(guessed) == len(other) and (yield from self._is_verified(guessed)):
            return guessed
        found = yield from self._interpolate(other, guessed)
        return found if found and (yield from self._is_verified(found)) else None

    def _guess(self, value: int, changing: Mapping[int, int]) -> RationalFunction | None:
        """Most other solutions swap values or change signs."""
        for x in changing:
            for sign in (1, -1):
                if self._knowledge.values[x] * sign % self._prime == value:
                    return RationalFunction.of(self.ring.gen(self._variables.index(x)) * sign)
        return None

    def _interpolate(self, other: dict[int, int], guessed: Map) -> Work[Map | None]:
        follower = Follower(self._knowledge, other)
        if not (yield from follower.begin()) or not (yield from follower.is_rational(self._variables)):
            return None
        uses = yield from follower.dependence(self._variables)
        candidates = {}
        for x in sorted(other.keys() - guessed.keys(), key=lambda x: -len(uses[x])):
            degrees = yield from follower.degrees(x, uses[x])
            if degrees is None or (terms := _possible_terms(degrees)) is None:
                return None
            candidates[x] = terms
        length = max((len(above) + len(below) for above, below in candidates.values()), default=0) + _SURPLUS
        yield from follower.follow_curve(set().union(*uses.values()), length)
        found = dict(guessed)
        for x, terms in candidates.items():
            if (formula := (yield from self._fit(follower, x, *terms))) is None:
                return None
            found[x] = formula
        return found

    def _fit(
        self, follower: Follower, x: int, above: Sequence[Monomial], below: Sequence[Monomial]
    ) -> Work[RationalFunction | None]:
        length = len(above) + len(below) + _SURPLUS
        yield 1e-9 * length**3
        columns = [follower.product(m, length) for m in above]
        columns += [-follower.product(m, length).mul_low(follower.other[x], length) for m in below]
        rows = [(column.coeffs() + [0] * length)[:length] for column in columns]
        null, nullity = nmod_mat(rows, self._prime).transpose().nullspace()
        vector = [int(null[n, 0]) for n in range(len(columns))] if nullity else [0]
        if not (scale := next((value for value in reversed(vector) if value), 0)):
            return None
        found = (reconstruct(value * invert(scale, self._prime), self._prime, _HEIGHT) for value in vector)
        if len(numbers := [x for x in found if x is not None]) < len(vector):
            return None
        common = math.lcm(*(x.denominator for x in numbers))
        whole = [int(x * common) for x in numbers]
        return RationalFunction.of(self._polynomial(above, whole), self._polynomial(below, whole[len(above) :]))

    def _polynomial(self, monomials: Sequence[Monomial], numbers: Sequence[int]) -> fmpz_mpoly:
        terms = zip(monomials, numbers, strict=False)
        return self.ring.from_dict({tuple(map(m.count, self._variables)): value for m, value in terms if value})

    def _is_verified(self, solution: Map) -> Work[bool]:
        knowledge, random = self._knowledge, Random(1)
        dynamics, prime = knowledge.dynamics, next(x for x in PRIMES if x != self._prime)
        sample = TruePoint(prime=prime, values={x: random.randrange(1, prime) for x in knowledge.sample.values}, seed=1)
        try:
            changes = {x: self._value(formula, sample.values, prime) for x, formula in solution.items()}
            outputs = knowledge.downstream(solution, through_known=True).intersection(dynamics.outputs)
            true, other = (Trajectory(dynamics, sample, outputs, each) for each in (None, changes))
            for trajectory in (true, other):
                yield from trajectory.extend(knowledge.structure.order + 1)
        except ZeroDivisionError:
            return False
        return all(true.series[x] == other.series[x] for x in outputs)

    def _value(self, formula: RationalFunction, values: Mapping[int, int], prime: int) -> int:
        return formula.residue([values[x] for x in self._variables], prime)

    def point_after(self, first: Map, second: Map) -> Orbit:
        values = dict(self._knowledge.values)
        for solution in (first, second):
            values |= {x: self._value(formula, values, self._prime) for x, formula in solution.items()}
        return Orbit(nmod_poly([0, 1], self._prime), {x: nmod_poly([values[x]], self._prime) for x in first | second})

    def composed(self, first: Map, second: Map) -> Map:
        """Return the solution that `second` makes of the one that `first` gives."""
        own = dict(zip(self._variables, map(RationalFunction.of, self.ring.gens()), strict=True))
        images = list((own | first).values())
        both = first | {x: formula.at(images) for x, formula in second.items()}
        return {x: formula for x, formula in both.items() if formula.above != own[x].above * formula.below}

    def expression(self, formula: RationalFunction) -> Expr:
        return formula.expression([self.symbols[x] for x in self._variables])

    def by_name(self, solution: Map) -> dict[str, Expr]:
        ordered = sorted(solution, key=lambda x: (x in self._knowledge.dynamics.initials, x))
        return {self.symbols[x].name: self.expression(solution[x]) for x in ordered}


def _possible_terms(degrees: Sequence[tuple[int, dict[int, int]]]) -> list[list[Monomial]] | None:
    """Return those of numerator and denominator, given their degrees in all and by variable; None if too many."""
    terms = [list(islice(_monomials(*each), _MOST_TERMS)) for each in degrees]
    return terms if sum(map(len, terms)) + _SURPLUS <= _MOST_TERMS else None


def _monomials(total: int, most: Mapping[int, int]) -> Iterator[Monomial]:
    layer: list[Monomial] = [()]
    for _ in range(total + 1):
        yield from layer
        layer = [(*m, x) for m in layer for x in most if (not m or x >= m[-1]) and m.count(x) < most[x]]
