"""Rational functions with integer coefficients, on FLINT."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

from flint import fmpq, fmpq_mpoly, fmpz_mpoly
from sympy import Add, Expr, Integer, Mul, Symbol

from ..algebra.field import invert


@dataclass(frozen=True, eq=False)
class RationalFunction:
    """In lowest terms, with a positive leading coefficient below."""

    above: fmpz_mpoly
    below: fmpz_mpoly

    @classmethod
    def of(cls, above: fmpz_mpoly, below: fmpz_mpoly | None = None) -> RationalFunction:
        if below is None:
            return cls(above, above.context().constant(1))
        common = above.gcd(below) * (1 if below.leading_coefficient() > 0 else -1)
        return cls(above / common, below / common)

    @property
    def size(self) -> int:
        return sum(len(part) + int(part.total_degree()) for part in (self.above, self.below))

    @property
    def sign(self) -> int:
        """1 or -1 if the coefficients show that sign for all positive values, else 0."""
        above, below = ({x > 0 for x in part.coeffs()} for part in (self.above, self.below))
        return 0 if len(above) > 1 or len(below) > 1 else 1 if above == below else -1

    def is_positive_at(self, point: Sequence[fmpq]) -> bool:
        return bool(fmpq_mpoly(self.above)(*point) * fmpq_mpoly(self.below)(*point) > 0)

    def residue(self, point: Sequence[int], prime: int) -> int:
        return int(self.above(*point)) * invert(int(self.below(*point)), prime) % prime

    def at(self, images: Sequence[RationalFunction]) -> RationalFunction:
        """Return the formula with others in the place of its variables."""
        ring = self.above.context()
        degrees = [int(max(pair)) for pair in zip(self.above.degrees(), self.below.degrees(), strict=True)]
        used = [(place, images[place], degree) for place, degree in enumerate(degrees) if degree > 0]

        def cleared(part: fmpz_mpoly) -> fmpz_mpoly:
            terms = (
                math.prod((x.above ** m[n] * x.below ** (most - m[n]) for n, x, most in used), start=ring.constant(c))
                for m, c in part.terms()
            )
            return sum(terms, ring.constant(0))

        return RationalFunction.of(cleared(self.above), cleared(self.below))

    def expression(self, symbols: Sequence[Symbol]) -> Expr:
        factors: list[Expr] = []
        for part, sign in ((self.above, 1), (self.below, -1)):
            number, parts = part.factor() if max(map(abs, part.coeffs())) < 2**20 else (1, [(part, 1)])
            factors += [Integer(int(number)) ** sign, *(_sum(x, symbols) ** (sign * int(n)) for x, n in parts)]
        sums = [x for x in factors if x.is_Add]
        if sums and (whole := Mul(*factors)).could_extract_minus_sign() and whole.is_Mul:
            factors[factors.index(sums[0])] = -sums[0]
            return -Mul(*factors)
        return Mul(*factors)


def _sum(polynomial: fmpz_mpoly, symbols: Sequence[Symbol]) -> Expr:
    powers = ((value, zip(symbols, exponents, strict=True)) for exponents, value in polynomial.terms())
    return Add(*(Mul(int(value), *(x ** int(n) for x, n in each if n)) for value, each in powers))
